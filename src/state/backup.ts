import { existsSync, realpathSync, statSync } from 'node:fs';
import { TailraceError } from '../errors.js';
import { auditFile } from './lmdb/audit/audit.js';
import { PageFile } from './lmdb/audit/page-file.js';
import { Environment, Visit } from './lmdb/environment.js';
import { fileFault } from './lmdb/faults.js';
import { draftOf, publishDraft, removeStateFile, sealOf, stateFileIn } from './lmdb/files.js';
import { WriteSet } from './lmdb/write-set.js';
import { lockDirectory } from './lock.js';
import { betweenCommits } from './pause.js';
import { Records } from './records.js';

/** True in a backup, until the job that it was restored for has dealt with its targets. */
export const RESTORED_RECORD = 'restored';

export function hasState(directory: string): boolean {
  return existsSync(stateFileIn(directory));
}

/**
 * Copies the last commit of a job, running or not, into another directory, and gives the copy's
 * size. An earlier backup there is replaced in one step, and only by a sound one.
 */
export async function backUp(directory: string, destination: string): Promise<number> {
  const copy = stateFileIn(destination);
  const isSame = existsSync(destination) && realpathSync(destination) === realpathSync(directory);
  if (isSame || existsSync(sealOf(copy))) throw holdsLiveState(destination);
  const lock = await lockDirectory(destination);
  try {
    removeStateFile(draftOf(copy));
    await copyIfSound(directory, draftOf(copy));
    await markAsBackup(draftOf(copy));
    await auditFile(draftOf(copy), 'all');
    publishDraft(copy);
    return statSync(copy).size;
  } catch (cause) {
    removeStateFile(draftOf(copy));
    throw fileFault(copy, 'written', cause);
  } finally {
    await lock.release();
  }
}

async function copyIfSound(directory: string, copy: string): Promise<void> {
  const file = stateFileIn(directory);
  checkHeaders(file);
  const visit = await betweenCommits(directory, () => new Visit(file));
  try {
    await visit.inspect(() => auditFile(file, 'all'));
    await visit.copyTo(copy);
  } finally {
    await visit.close();
  }
}

function checkHeaders(file: string): void {
  try {
    new PageFile(file).close();
  } catch (cause) {
    throw fileFault(file, 'read', cause);
  }
}

async function markAsBackup(file: string): Promise<void> {
  const lmdb = new Environment(file);
  try {
    const records = new Records(lmdb);
    records.writeJson(RESTORED_RECORD, true);
    await lmdb.commit({ writes: [['records', records.exchange(new WriteSet())]] });
  } finally {
    await lmdb.close();
  }
}

function holdsLiveState(destination: string): TailraceError {
  return new TailraceError({
    code: 'backup.live-state',
    blame: 'job',
    message: `${destination} holds state that a job has run on, which a backup would overwrite.`,
    fix: 'Name another directory, or remove that one first.',
  });
}
