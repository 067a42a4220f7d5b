/**
 * Keeps a second process out of a directory. Each contender listens on a socket of its own there
 * and then tries the others': one that answers has a live owner, and one that does not was left by
 * a killed process. Two that start at the same instant may both give way, but never both win.
 */
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { messageOf, TailraceError } from '../errors.js';
import { diskFull, isOutOfSpace } from './lmdb/faults.js';
import { SocketDirectory } from './socket-directory.js';

export const LOCKED = 'state.locked';

const SOCKET_NAME = /^owner-(\d+)-\w+\.sock$/;

export interface DirectoryLock {
  /** From now on `answer` gets each connection of another process. Until then they are closed. */
  takeCalls(answer: (caller: Socket) => void): void;
  release(): Promise<void>;
}

/** Creates the directory, for this user alone, if it is missing. */
export async function lockDirectory(directory: string): Promise<DirectoryLock> {
  const ownName = `owner-${process.pid}-${randomBytes(4).toString('hex')}.sock`;
  let answer = (caller: Socket): void => void caller.destroy();
  const server = createServer((caller) => answer(caller)).unref();
  let sockets: SocketDirectory | undefined;
  const release = async (): Promise<void> => {
    await new Promise((resolve) => server.close(resolve));
    sockets?.close();
  };
  try {
    mkdirSync(directory, { recursive: true, mode: 0o700 });
    sockets = new SocketDirectory(directory);
    await once(server.listen(sockets.pathOf(ownName)), 'listening');
    for (const name of readdirSync(directory)) {
      const owner = name === ownName ? undefined : SOCKET_NAME.exec(name)?.[1];
      if (owner === undefined) continue;
      if (await answers(sockets.pathOf(name))) throw inUse(directory, owner);
      rmSync(join(directory, name), { force: true });
    }
    const takeCalls: DirectoryLock['takeCalls'] = (newAnswer) => {
      answer = newAnswer;
    };
    return { takeCalls, release };
  } catch (error) {
    await release();
    throw error instanceof TailraceError ? error : unusableDirectory(directory, error);
  }
}

/** The paths that `call` gets are valid until it ends. */
export async function withOwnerSockets<T>(
  directory: string,
  call: (paths: string[]) => Promise<T>,
): Promise<T> {
  const sockets = new SocketDirectory(directory);
  try {
    const names = readdirSync(directory).filter((name) => SOCKET_NAME.test(name));
    return await call(names.map((name) => sockets.pathOf(name)));
  } finally {
    sockets.close();
  }
}

function answers(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy();
      resolve(true);
    });
    socket.on('error', ({ code }: NodeJS.ErrnoException) => {
      resolve(code !== 'ECONNREFUSED' && code !== 'ENOENT');
    });
  });
}

function inUse(directory: string, owner: string): TailraceError {
  return new TailraceError({
    code: LOCKED,
    blame: 'environment',
    message: `The state directory ${directory} is in use by another Tailrace process (pid ${owner}).`,
    fix: 'Stop that process, or give this one another --state-dir.',
  });
}

export function unusableDirectory(directory: string, cause: unknown): TailraceError {
  if (isOutOfSpace(cause))
    return diskFull(`The state directory ${directory} cannot be used`, cause);
  return new TailraceError({
    code: 'state.unusable',
    blame: 'environment',
    message: `The state directory ${directory} cannot be used: ${messageOf(cause)}`,
    fix: 'Name a directory on a local disk that this user may write to, with --state-dir.',
    cause,
  });
}
