import type { Encoder } from '../values/codec/codec.js';
import type { Cache } from './cache/cache.js';
import { Keyspace } from './cache/handle.js';
import { keyRange } from './cache/stored-entries.js';
import type { Environment } from './lmdb/environment.js';
import type { WriteSet } from './lmdb/write-set.js';
import type { Records } from './records.js';
import { sortedState } from './sorted-state.js';
import type { StateSpace } from './state.js';
import { valueState } from './value-state.js';

const NAMES_RECORD = 'collections';
const PAGES_RECORD = 'next-page';
const SWEPT_PER_COMMIT = 8192;

interface SavedNames {
  readonly ids: readonly (readonly [string, number])[];
  readonly nextId: number;
  readonly dropped: readonly number[];
}

/**
 * Gives each named collection the number that starts its keys. Dropping one only retires its
 * number, and later commits sweep the entries away a few thousand at a time.
 */
export class Collections {
  private readonly ids: Map<string, number>;
  private readonly dropped: number[];
  private nextId: number;
  private savedNextPage: number;
  private namesChanged = false;
  /** How many of `dropped` have left the cache and the journal, so that LMDB has all their entries. */
  private sweepable = 0;

  constructor(
    private readonly cache: Cache,
    private readonly records: Records,
  ) {
    const saved = records.readJson<SavedNames>(NAMES_RECORD);
    this.ids = new Map(saved?.ids);
    this.nextId = saved?.nextId ?? 1;
    this.dropped = [...(saved?.dropped ?? [])];
    this.savedNextPage = records.readJson<number>(PAGES_RECORD) ?? 0;
    cache.nextPage = this.savedNextPage;
  }

  get hasGarbage(): boolean {
    return this.dropped.length > 0;
  }

  get awaitsTurn(): boolean {
    return this.dropped.length > this.sweepable;
  }

  space(owner: string): StateSpace {
    const idOf = (name: string, role: string): number =>
      this.idOf(JSON.stringify([owner, name, role]));
    const keyspace = <Key>(name: string, key: Encoder<Key>): Keyspace<Key> =>
      new Keyspace(this.cache, idOf(name, 'entries'), key);
    return {
      values: (name, key, value) => valueState(keyspace(name, key), value),
      sorted: (name, group, key, value) =>
        sortedState(keyspace(name, group), { pages: idOf(name, 'pages'), key, value }),
      drop: (name) => {
        for (const role of ['entries', 'pages']) this.drop(JSON.stringify([owner, name, role]));
      },
      bytes: () => this.bytesOf(owner),
    };
  }

  /** For the commit to store. It leaves out what is dropped or empty. */
  get sizes(): [collection: number, bytes: number][] {
    const sizeOf = this.cache.countSizes();
    return [...this.ids.values()].flatMap((id) => (sizeOf(id) > 0 ? [[id, sizeOf(id)]] : []));
  }

  dropSpace(owner: string): void {
    for (const path of this.ids.keys()) if (JSON.parse(path)[0] === owner) this.drop(path);
  }

  /** The cache turns with all drops committed. Call the result once it has been written back. */
  noteTurn(): () => void {
    const last = this.dropped.at(-1);
    return () => {
      this.sweepable = last === undefined ? 0 : this.dropped.indexOf(last) + 1;
    };
  }

  /** Adds the removal of some dropped entries to a commit, and returns their number. */
  sweep(lmdb: Environment, writes: WriteSet): number {
    let room = SWEPT_PER_COMMIT;
    while (room > 0 && this.sweepable > 0) {
      const keys = lmdb.keys('entries', room, ...keyRange(this.dropped[0]));
      for (const key of keys) writes.remove(key);
      room -= keys.length;
      if (room > 0) {
        this.dropped.shift();
        this.sweepable--;
        this.namesChanged = true;
      }
    }
    return SWEPT_PER_COMMIT - room;
  }

  /** Writes what has changed, as part of the commit that ends an epoch. */
  save(): void {
    const { ids, nextId, dropped } = this;
    const { nextPage } = this.cache;
    if (this.namesChanged) this.records.writeJson(NAMES_RECORD, { ids: [...ids], nextId, dropped });
    if (nextPage !== this.savedNextPage) this.records.writeJson(PAGES_RECORD, nextPage);
    this.namesChanged = false;
    this.savedNextPage = nextPage;
  }

  private bytesOf(owner: string): number {
    const prefix = `[${JSON.stringify(owner)},`;
    const sizeOf = this.cache.countSizes();
    let bytes = 0;
    for (const [path, id] of this.ids) if (path.startsWith(prefix)) bytes += sizeOf(id);
    return bytes;
  }

  private idOf(path: string): number {
    let id = this.ids.get(path);
    if (id === undefined) {
      id = this.nextId++;
      this.ids.set(path, id);
      this.namesChanged = true;
    }
    return id;
  }

  private drop(path: string): void {
    const id = this.ids.get(path);
    if (id === undefined) return;
    this.ids.delete(path);
    this.dropped.push(id);
    this.namesChanged = true;
  }
}
