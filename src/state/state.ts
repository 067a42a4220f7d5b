import type { Codec, Encoder } from '../values/codec/codec.js';

/**
 * The durable state of one operator or source. All of it commits with the epoch, and all calls are
 * synchronous. Values are encoded when they are set, so changing an object afterwards stores nothing.
 *
 * A key is kept by reference for as long as its cell or map is held, so it must not be changed.
 *
 * A name identifies a collection across restarts. Opening a name twice, with encoders that write
 * the same bytes, gives two views of the same entries.
 */
export interface StateSpace {
  values<Key, V>(name: string, key: Encoder<Key>, value: Codec<V>): ValueState<Key, V>;
  sorted<Group, Key, V>(
    name: string,
    group: Encoder<Group>,
    key: Codec<Key>,
    value: Codec<V>,
  ): SortedState<Group, Key, V>;
  /** Removes a collection of any size as part of the current epoch. Its open views become void. */
  drop(name: string): void;
  /** The size of all its keys and values, with those of the open epoch. */
  bytes(): number;
}

/** One value for each key. */
export interface ValueState<Key, V> {
  at(key: Key): Cell<V>;
  /** The same for a batch of keys, which are hashed in one call. Equal keys get the same object. */
  atEach(keys: readonly Key[]): Cell<V>[];
  /** `open` may touch only the cell that it is given. */
  opener<K extends Key, T>(open: (cell: Cell<V>, key: K) => T): OpenCells<K, T>;
}

/** Opens each key once, over any number of batches. It stays valid across yields and commits. */
export interface OpenCells<Key, T> {
  /** What has been made of each distinct key, in the order in which they first came. */
  readonly opened: readonly T[];
  /** Beside each key, what has been made of it. */
  each(keys: readonly Key[]): T[];
  /** Gives `opened`, and starts afresh. */
  takeAll(): T[];
}

/** Stays valid for as long as it is held, across yields and commits. */
export interface Cell<V> {
  get(): V | undefined;
  set(value: V): void;
  delete(): void;
}

/** One ordered map for each group. An empty group takes no room. */
export interface SortedState<Group, Key, V> {
  at(group: Group): SortedMap<Key, V>;
  /** The same for a batch of groups, which are hashed in one call. Equal groups get the same object. */
  atEach(groups: readonly Group[]): SortedMap<Key, V>[];
}

export interface Entry<Key, V> {
  readonly key: Key;
  readonly value: V;
}

export interface Range<Key> {
  /**
   * Where to begin, inclusive. Going backwards, keys that extend these bytes are included too, so
   * a key's leading fields can stand for it in either direction.
   */
  readonly from?: Key;
  readonly reverse?: boolean;
}

export interface BoundedRange<Key> extends Range<Key> {
  /** Where to end, inclusive, and with the keys that extend these bytes. */
  readonly to?: Key;
}

/**
 * Entries in the order of their encoded keys. Each call costs the logarithm of the map's size.
 * Stays valid for as long as it is held, across yields and commits.
 */
export interface SortedMap<Key, V> {
  get(key: Key): V | undefined;
  set(key: Key, value: V): void;
  /** Whether the key was there. */
  delete(key: Key): boolean;
  /**
   * Reads and writes in one search; undefined means no entry, and a number that stays the same is
   * not written. `change` must not touch state.
   */
  update(key: Key, change: (current: V | undefined) => V | undefined): void;
  isEmpty(): boolean;
  /** The first entry of the range: `first({ reverse: true })` is the map's last. */
  first(range?: Range<Key>): Entry<Key, V> | undefined;
  /** The same, without decoding the value. */
  firstKey(range?: Range<Key>): Key | undefined;
  /**
   * Reads ahead by at most one page, so memory stays bounded. While iterating, the caller may change
   * or delete entries that it has been given; other changes may or may not be seen. What lies in one
   * page comes as an array.
   */
  entries(range?: BoundedRange<Key>): Iterable<Entry<Key, V>>;
  /** All entries of a map that does not change while this handle is held. A small one is read once. */
  unchangingEntries(): Iterable<Entry<Key, V>>;
  /** Removes and gives the first entry, if its key passes. `test` must not touch state. */
  takeFirstIf(test: (key: Key) => boolean): Entry<Key, V> | undefined;
  /** Decodes nothing, but reads each page that it counts in. */
  countBelow(key: Key): number;
  clear(): void;
}
