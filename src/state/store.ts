/**
 * One job's durable state. Whatever is written between two commits lands whole or not at all.
 *
 * A commit appends the changed entries to a journal, since putting scattered keys in their places
 * would copy a page for each. They reach LMDB's table later, many epochs at once and in key order,
 * when the cache turns. So the state is the table with the journal on top, and a start replays the
 * journal into the cache.
 */

import { RESTORED_RECORD } from './backup.js';
import { BlobLog, type LogCursors } from './blob-log.js';
import { Cache, type Totals } from './cache/cache.js';
import type { Segment } from './cache/segment.js';
import { Collections } from './collections.js';
import { settleFormat } from './format.js';
import type { Environment } from './lmdb/environment.js';
import { removeStateFile, stateFileIn } from './lmdb/files.js';
import { StateFile } from './lmdb/state-file.js';
import { ALL_UNDO_TABLES, rollBack, undoEntries } from './lmdb/undo.js';
import { WriteSet } from './lmdb/write-set.js';
import { type DirectoryLock, lockDirectory } from './lock.js';
import { grantPause } from './pause.js';
import { Records } from './records.js';
import type { StateSpace } from './state.js';

const JOURNAL_RECORD = 'journal';
/** LMDB may hold a copy of a page for each key of a transaction, and a commit may queue behind it. */
const KEYS_PER_WRITE = 4096;
/** Each half of the cache has to fit in a memory of WebAssembly, with room to grow. */
const LARGEST_CACHE = 2 ** 31;

export interface StoreLimits {
  readonly cacheBytes: number;
  /** An epoch closes at this many changed entries. */
  readonly epochEntries: number;
  /** An epoch closes at this many bytes of changed state and output. */
  readonly epochBytes: number;
}

type SavedJournal = LogCursors & Totals;

export class Store {
  readonly records: Records;
  private readonly lmdb: Environment;
  private readonly cache: Cache;
  private readonly cacheBytes: number;
  private readonly collections: Collections;
  private readonly journal: BlobLog;
  private readonly sweptEntries = new WriteSet();
  private readonly writtenBack = new WriteSet();
  private recordWrites = new WriteSet();
  private writing: Promise<void> | undefined;
  private writingBack: Promise<void> | undefined;
  /** Where the journal stood when the cache last turned. */
  private turnedAt: number;
  private committedEntries: number;
  /** Whether some of the open epoch is on disk already, with undo entries. */
  private spilled = false;
  private closing = false;

  private constructor(
    private readonly file: StateFile,
    private readonly lock: DirectoryLock,
    private readonly limits: StoreLimits,
  ) {
    const { lmdb } = file;
    this.lmdb = lmdb;
    this.records = new Records(lmdb);
    const saved = this.records.readJson<SavedJournal>(JOURNAL_RECORD);
    this.cacheBytes = Math.min(limits.cacheBytes, LARGEST_CACHE);
    this.committedEntries = saved?.entries ?? 0;
    this.cache = new Cache(lmdb, this.cacheBytes / 2 + limits.epochBytes, saved);
    this.collections = new Collections(this.cache, this.records);
    this.journal = new BlobLog(this.records, JOURNAL_RECORD, saved);
    this.turnedAt = this.journal.tail;
    for (let offset = this.journal.tail; offset < this.journal.head; ) {
      const { blob, next } = this.journal.read(offset);
      this.cache.young.replay(blob);
      offset = next;
    }
  }

  /** `signal` gives up the check of the file, which is long for a large one that was copied. */
  static async open(directory: string, limits: StoreLimits, signal?: AbortSignal): Promise<Store> {
    const lock = await lockDirectory(directory);
    let file: StateFile | undefined;
    try {
      file = await StateFile.open(stateFileIn(directory), signal);
      await settleFormat(file.lmdb, directory);
      await rollBack(file.lmdb);
      const { lmdb } = file;
      lock.takeCalls((visitor) => grantPause(lmdb, visitor));
      return new Store(file, lock, limits);
    } catch (error) {
      await file?.close();
      await lock.release();
      throw error;
    }
  }

  /** The state of one owner, such as an operator. Its name is the same at every start. */
  space(owner: string): StateSpace {
    return this.collections.space(owner);
  }

  dropSpace(owner: string): void {
    this.collections.dropSpace(owner);
  }

  /** Whether the state comes from a backup, so that the job's targets may be ahead of it. */
  get isRestored(): boolean {
    return this.records.readJson<boolean>(RESTORED_RECORD) ?? false;
  }

  /** Takes effect with the next commit. */
  forgetRestore(): void {
    this.records.writeJson(RESTORED_RECORD, false);
  }

  /** Whether a commit would have anything to write, or a fault to report. */
  get hasChanges(): boolean {
    const { cache, records, collections } = this;
    if (this.file.hasFault) return true;
    return this.spilled || cache.dirtyCount + records.pendingBytes > 0 || collections.hasGarbage;
  }

  /** Whether the epoch should close at the next chance. */
  get isEpochFull(): boolean {
    const { cache, records, limits } = this;
    return (
      cache.dirtyCount >= limits.epochEntries ||
      cache.dirtyBytes + records.pendingBytes >= limits.epochBytes ||
      this.cacheExcess >= 0
    );
  }

  /** Whether memory is so short that the epoch cannot wait for that chance: see `spill`. */
  get mustSpill(): boolean {
    const { epochBytes } = this.limits;
    return this.records.pendingBytes >= 2 * epochBytes || this.cacheExcess >= epochBytes;
  }

  /** The cache turns after a commit, if no state is changed until that commit has resolved. */
  get isTurnDue(): boolean {
    // A start replays the journal, so its length is bounded too.
    const isJournalLong = this.journal.head - this.turnedAt >= this.cacheBytes / 2;
    return this.cacheExcess >= 0 || isJournalLong || this.collections.awaitsTurn;
  }

  get size(): { entries: number; fileBytes: number } {
    return { entries: this.committedEntries, fileBytes: this.lmdb.fileBytes };
  }

  /**
   * Ends the epoch, and resolves when it is on disk. The next epoch may begin at once, but its
   * commit must wait for this one. After a failure the store can only be closed.
   */
  commit(): Promise<void> {
    this.writing = this.endEpoch();
    return this.writing;
  }

  /** Frees memory by moving some of the open epoch to disk, where a crash still undoes it. */
  async spill(): Promise<void> {
    await this.writing;
    this.spilled = true;
    const records = this.takeRecordWrites();
    await this.lmdb.commit({
      writes: [['records', records], undoEntries(this.lmdb, 'records', records)],
    });
    if (this.cacheExcess < 0) return;
    await this.writingBack;
    this.turn();
  }

  /** Whatever has not been committed is lost. */
  async close(): Promise<void> {
    this.closing = true;
    await Promise.allSettled([this.writing, this.writingBack]);
    await this.file.close();
    await this.lock.release();
  }

  private get cacheExcess(): number {
    return this.cache.youngBytes - this.cacheBytes / 2;
  }

  private async endEpoch(): Promise<void> {
    const { cache, journal, spilled } = this;
    // Spilled entries are newer than those in the journal, which must not be replayed over them.
    if (spilled) journal.trim(this.turnedAt);
    this.spilled = false;
    cache.noteSwept(this.collections.sweep(this.lmdb, this.sweptEntries.reset()));
    this.collections.save();
    cache.young.drainInto(journal.open);
    if (journal.openBytes > 0) journal.append();
    const saved: SavedJournal = {
      tail: journal.tail,
      head: journal.head,
      entries: cache.entryCount,
      sizes: this.collections.sizes,
    };
    this.records.writeJson(JOURNAL_RECORD, saved);
    const writes = [
      ['entries', this.sweptEntries],
      ['records', this.takeRecordWrites()],
    ] as const;

    if (spilled) await this.writingBack;
    await this.lmdb.commit({ writes, cleared: spilled ? ALL_UNDO_TABLES : [] });
    this.committedEntries = saved.entries;
    if (!this.isTurnDue) return;
    await this.writingBack;
    if (this.isTurnDue && cache.dirtyCount === 0 && !this.closing) this.turn();
  }

  /** The last write-back must have ended. A failure of this one comes out when it is next awaited. */
  private turn(): void {
    this.turnedAt = this.journal.head;
    this.writingBack = this.writeBack(this.cache.rotate(), this.spilled);
    this.writingBack.catch(() => {});
  }

  private async writeBack(segment: Segment, undoable: boolean): Promise<void> {
    const allowSweep = undoable ? undefined : this.collections.noteTurn();
    const slots = segment.unwrittenSlots();
    for (let next = 0; next < slots.length; ) {
      if (this.closing) throw new Error('The store was closed.');
      const entries = this.writtenBack.reset();
      const some = slots.subarray(next, next + KEYS_PER_WRITE);
      next += segment.copyInto(entries, some, this.limits.epochBytes);
      const undo = undoable ? [undoEntries(this.lmdb, 'entries', entries)] : [];
      await this.lmdb.commit({ writes: [['entries', entries], ...undo] });
    }
    if (!undoable) this.journal.trim(this.turnedAt);
    allowSweep?.();
  }

  private takeRecordWrites(): WriteSet {
    this.recordWrites = this.records.exchange(this.recordWrites);
    return this.recordWrites;
  }
}

/** Removes a job's state without reading it, since it may be damaged. */
export async function discardState(directory: string): Promise<void> {
  const lock = await lockDirectory(directory);
  try {
    removeStateFile(stateFileIn(directory));
  } finally {
    await lock.release();
  }
}
