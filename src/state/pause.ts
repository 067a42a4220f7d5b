/**
 * Lets a second process open a state file. On opening, even to read, lmdb-js copies the number of
 * the last commit from the file to the memory that all its users share, and takes no lock for it.
 * If the job commits in between, its count goes back, and its next commit fails or replaces that one.
 *
 * So the visitor calls the socket of the directory's owner. The owner sends a byte once no commit
 * is under way, and starts none until the visitor hangs up.
 */
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { asTailraceError, TailraceError } from '../errors.js';
import type { Environment } from './lmdb/environment.js';
import { LOCKED, lockDirectory, withOwnerSockets } from './lock.js';

/** Opening takes milliseconds. A visitor that has been suspended must not hold up the job for good. */
const LONGEST_PAUSE_MILLIS = 10_000;
const PATIENCE_MILLIS = 60_000;
const RETRY_MILLIS = 50;

type Resume = () => Promise<void> | void;

/** The owner's side. */
export function grantPause(lmdb: Environment, visitor: Socket): void {
  const left = new Promise((resolve) => visitor.once('close', resolve));
  const hangUp = (): void => void visitor.destroy();
  visitor.on('error', hangUp).resume();
  const pause = (): Promise<unknown> => {
    visitor.setTimeout(LONGEST_PAUSE_MILLIS, hangUp).write('.');
    return left;
  };
  lmdb.inspect(pause).catch(hangUp);
}

/** Runs `work`, which must be brief, while nothing commits to the state in `directory`. */
export async function betweenCommits<T>(
  directory: string,
  work: () => T | Promise<T>,
  patienceMillis = PATIENCE_MILLIS,
): Promise<T> {
  const deadline = performance.now() + patienceMillis;
  while (performance.now() < deadline) {
    const resume = await stopCommits(directory, patienceMillis);
    if (resume) {
      try {
        return await work();
      } finally {
        await resume();
      }
    }
    await sleep(RETRY_MILLIS);
  }
  throw ownerIsBusy(directory);
}

/** Takes the directory, or else pauses its owner. Gives nothing if that must be tried again. */
async function stopCommits(directory: string, patienceMillis: number): Promise<Resume | undefined> {
  try {
    return (await lockDirectory(directory)).release;
  } catch (error) {
    // On a full or read-only disk no job can start either, but one may have started earlier.
    const resume = await pauseOwner(directory, patienceMillis);
    return asTailraceError(error).code === LOCKED ? resume : (resume ?? (() => {}));
  }
}

/** Gives nothing if the owner has gone, or has not opened the state yet. */
function pauseOwner(directory: string, patienceMillis: number): Promise<Resume | undefined> {
  return withOwnerSockets(directory, async (paths) => {
    for (const path of paths) {
      const resume = await askForPause(path, patienceMillis);
      if (resume) return resume;
    }
    return undefined;
  });
}

function askForPause(path: string, patienceMillis: number): Promise<Resume | undefined> {
  return new Promise((resolve) => {
    const owner = connect(path);
    const hangUp = (): void => void owner.destroy();
    owner.setTimeout(patienceMillis, hangUp).on('error', hangUp);
    owner.once('data', () => resolve(hangUp)).once('close', () => resolve(undefined));
  });
}

function ownerIsBusy(directory: string): TailraceError {
  return new TailraceError({
    code: 'state.busy',
    blame: 'environment',
    message: `Another Tailrace process holds ${directory}, and has not let this one read it.`,
    fix: 'Try again once the job has started, or stop it first. `tailrace status` shows what it is doing.',
  });
}
