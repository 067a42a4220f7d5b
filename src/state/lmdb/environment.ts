/** The only file that talks to lmdb-js. */
import { existsSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { type Database, type Key, open, type RangeOptions, type RootDatabase } from 'lmdb';
import { messageOf, type TailraceError } from '../../errors.js';
import type { Span } from '../key-index.js';
import { CHECKSUM_BYTES, checksum, isIntact } from './checksum.js';
import { DAMAGED, damaged, fileFault } from './faults.js';
import { readersOf, TABLES, type TableName } from './files.js';
import { storedKey } from './keys.js';
import { spanOf, type WriteSet } from './write-set.js';

const LOWEST_KEY = Uint8Array.of(0);
/** Address space only: the file grows as it is written. */
const MAP_SIZE = 2 ** 36;
const READERS_BYTES = 16 << 10;
/** A backup that was killed keeps old pages from reuse until its place among the readers is freed. */
const COMMITS_PER_READER_CHECK = 64;

export interface Transaction {
  readonly writes: readonly (readonly [TableName, WriteSet])[];
  readonly cleared?: readonly TableName[];
}

export interface Watcher {
  willWrite(): void;
  foundDamage(): void;
}

/** Takes the file on trust. `StateFile` checks it first. */
export class Environment {
  private readonly root: RootDatabase;
  private readonly tables: Record<TableName, Database<Uint8Array>>;
  private readonly value = spanOf(Buffer.alloc(0));
  private reused: Uint8Array | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private commits = 0;
  /** After it, nothing more is written. */
  private failure: TailraceError | undefined;

  constructor(
    private readonly file: string,
    private readonly watcher?: Watcher,
  ) {
    this.root = openRoot(file, false);
    try {
      const tables = TABLES.map((name) => [name, openTable(this.root, name)]);
      this.tables = Object.fromEntries(tables) as typeof this.tables;
    } catch (cause) {
      void this.root.close();
      throw this.fail('opened', cause);
    }
  }

  /** The value is valid until the next read. */
  get(table: TableName, wanted: Span): Span | undefined {
    const key = storedKey(wanted);
    let found: Uint8Array | undefined;
    try {
      found = this.tables[table].getBinaryFast(asKey(key));
    } catch (cause) {
      throw this.fail('read', cause);
    }
    if (!found) return undefined;
    // lmdb-js reuses one buffer, and patches its length. Others get a plain view of it.
    if (found !== this.reused) {
      this.reused = found;
      this.value.bytes = Buffer.from(found.buffer, found.byteOffset);
    }
    if (!isIntact(this.value.bytes, 0, found.length, checksum(key.bytes, key.start, key.end))) {
      throw this.fail('read', damaged(this.file, 'an entry is not as it was written'));
    }
    this.value.end = found.length - CHECKSUM_BYTES;
    return this.value;
  }

  /** Copies of the first keys from `start` up to but without `end`. */
  keys(table: TableName, limit: number, start: Uint8Array = LOWEST_KEY, end?: Uint8Array): Span[] {
    return this.keysIn(table, { start: asBound(start), end: end && asBound(end), limit });
  }

  /** A copy of the last key from `start` up to but without `end`. */
  lastKey(table: TableName, start: Uint8Array, end: Uint8Array): Span | undefined {
    const backwards = { reverse: true, exclusiveStart: true, inclusiveEnd: true, limit: 1 };
    return this.keysIn(table, { start: asBound(end), end: asBound(start), ...backwards })[0];
  }

  count(table: TableName): number {
    return (this.tables[table].getStats() as { entryCount: number }).entryCount;
  }

  get fileBytes(): number {
    return statSync(this.file, { throwIfNoEntry: false })?.size ?? 0;
  }

  /** Writes all or nothing, on LMDB's own thread, and resolves when it is on disk. */
  commit(transaction: Transaction): Promise<void> {
    return this.inTurn('written', () => this.write(transaction));
  }

  /** Looks at the file while no commit is under way. If that throws, so do all later commits. */
  inspect<T>(look: () => T | Promise<T>): Promise<T> {
    return this.inTurn('read', look);
  }

  async close(): Promise<void> {
    await this.queue;
    await this.root.close();
  }

  private keysIn(table: TableName, range: RangeOptions): Span[] {
    try {
      return [...this.tables[table].getKeys(range)] as unknown as Span[];
    } catch (cause) {
      throw this.fail('read', cause);
    }
  }

  private inTurn<T>(verb: string, work: () => T | Promise<T>): Promise<T> {
    const result = this.queue.then(async () => {
      if (this.failure) throw this.failure;
      try {
        return await work();
      } catch (cause) {
        throw this.fail(verb, cause);
      }
    });
    this.queue = result.catch(() => {});
    return result;
  }

  private async write({ writes, cleared = [] }: Transaction): Promise<void> {
    this.watcher?.willWrite();
    if (++this.commits % COMMITS_PER_READER_CHECK === 0) this.root.readerCheck();
    try {
      await this.root.batch(() => {
        for (const name of cleared) void this.tables[name].clearAsync();
        for (const [name, set] of writes) {
          const table = this.tables[name];
          set.forEach((key, value) => {
            void (value ? table.put(asKey(key), value) : table.remove(asKey(key)));
          });
        }
      });
    } catch (error) {
      // lmdb-js tells the reason through a second promise.
      await (error as { commitError?: Promise<never> }).commitError;
      throw error;
    }
  }

  private fail(verb: string, cause: unknown): TailraceError {
    const fault = fileFault(this.file, verb, cause);
    if (fault.code === DAMAGED) this.watcher?.foundDamage();
    this.failure ??= fault;
    return fault;
  }
}

/** The state file, in a process that does not own it. The owner may go on writing. */
export class Visit {
  private readonly root: RootDatabase;

  /** No commit may be under way: see `betweenCommits`. */
  constructor(file: string) {
    this.root = openRoot(file, true);
  }

  /** None of the pages that `look` can find is overwritten until it ends. */
  async inspect(look: () => Promise<void>): Promise<void> {
    const snapshot = this.root.useReadTransaction();
    await look().finally(() => snapshot.done());
  }

  /**
   * Copies the last commit, without its free pages if it can. lmdb-js sometimes loses track of a
   * few, which harms nothing else but makes it refuse a compact copy.
   */
  async copyTo(copy: string): Promise<void> {
    await this.root.backup(copy, true).catch((cause: unknown) => {
      if (!messageOf(cause).startsWith('MDB_INCOMPATIBLE')) throw cause;
      rmSync(copy);
      return this.root.backup(copy, false);
    });
  }

  close(): Promise<void> {
    return this.root.close();
  }
}

function openRoot(file: string, readOnly: boolean): RootDatabase {
  try {
    // LMDB would make this file sparse and write to it through a map: a SIGBUS on a full disk.
    const readers = readersOf(file);
    if (!existsSync(readers) || statSync(readers).size < READERS_BYTES) {
      writeFileSync(readers, Buffer.alloc(READERS_BYTES));
    }
    return open({
      path: file,
      noSubdir: true,
      readOnly,
      mapSize: MAP_SIZE,
      // A commit must resolve when it is on disk, not merely visible.
      overlappingSync: false,
      // This would wrap each commit in a promise that nobody can catch when the disk is full.
      eventTurnBatching: false,
    });
  } catch (cause) {
    throw fileFault(file, 'opened', cause);
  }
}

/** The option `keyEncoder` would also select a comparison that reads past the end of short keys. */
function openTable(root: RootDatabase, name: TableName): Database<Uint8Array> {
  const table = root.openDB<Uint8Array>({ name, encoding: 'binary', keyEncoding: 'binary' });
  return Object.assign(table, { writeKey, readKey });
}

/** lmdb-js types its keys narrowly, although it hands them to `writeKey` untouched. */
function asKey(span: Span): Key {
  return span as unknown as Key;
}

function asBound(key: Uint8Array): Key {
  return asKey(storedKey(spanOf(key)));
}

function writeKey(key: Key, target: Buffer, at: number): number {
  // To clear a table, lmdb-js passes an empty buffer of its own.
  if (key instanceof Uint8Array) return at;
  const { bytes, start, end } = key as unknown as Span;
  for (let from = start, to = at; from < end; from++, to++) target[to] = bytes[from];
  return at + end - start;
}

function readKey(source: Buffer, start: number, end: number): Key {
  return asKey(spanOf(Buffer.from(source.subarray(start, end))));
}
