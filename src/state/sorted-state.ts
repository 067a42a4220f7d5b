/** Sorted maps. Their trees are in `assembly/sorted`, and this file encodes and decodes for them. */
import { ByteReader, ByteWriter } from '../values/codec/bytes.js';
import type { Codec } from '../values/codec/codec.js';
import { Handle, type Keyspace } from './cache/handle.js';
import type { BoundedRange, Entry, Range, SortedMap, SortedState } from './state.js';
import type { Inbox } from './wasm.js';

/** What all the maps of one collection share. */
export interface Layout<Key, V> {
  /** The number of the collection that holds the pages below the roots. */
  readonly pages: number;
  readonly key: Codec<Key>;
  readonly value: Codec<V>;
}

/** In place of a key's length. */
const NO_BOUND = -1;
/** A scan with no end decodes only a few entries at first, since many callers want no more. */
const FIRST_READ = 8;
const WHOLE_PAGE = 64;
const NO_ENTRIES: readonly never[] = [];

const writer = new ByteWriter();
const reader = new ByteReader();

export function sortedState<Group, Key, V>(
  roots: Keyspace<Group>,
  layout: Layout<Key, V>,
): SortedState<Group, Key, V> {
  const open = (group: Group, slot: number): SortedMap<Key, V> =>
    new PagedMap(roots, group, slot, layout);
  return {
    at: (group) => open(group, roots.slotOf(group)),
    atEach: (groups) => roots.openEach(groups, open),
  };
}

class PagedMap<Group, Key, V> extends Handle<Group> implements SortedMap<Key, V> {
  private decoded: Entry<Key, V>[] | undefined = undefined;

  constructor(
    roots: Keyspace<Group>,
    group: Group,
    slot: number,
    private readonly layout: Layout<Key, V>,
  ) {
    super(roots, group, slot);
  }

  get(key: Key): V | undefined {
    return this.valueAt(this.find(this.pass(key)));
  }

  set(key: Key, value: V): void {
    const keyLength = this.pass(key);
    this.find(keyLength);
    this.put(keyLength, value);
  }

  delete(key: Key): boolean {
    const isFound = this.find(this.pass(key)) !== 0;
    if (isFound) this.segment.call.removeFound();
    return isFound;
  }

  update(key: Key, change: (current: V | undefined) => V | undefined): void {
    const keyLength = this.pass(key);
    const current = this.valueAt(this.find(keyLength));
    const value = change(current);
    if (typeof value !== 'object' && Object.is(value, current)) return;
    if (value === undefined) this.segment.call.removeFound();
    else this.put(keyLength, value);
  }

  isEmpty(): boolean {
    return this.segment.call.valueAt(this.slot()) === 0;
  }

  first(range?: Range<Key>): Entry<Key, V> | undefined {
    const address = this.firstAddress(range);
    return address === 0 ? undefined : this.entryAt(address);
  }

  firstKey(range?: Range<Key>): Key | undefined {
    const address = this.firstAddress(range);
    if (address === 0) return undefined;
    this.moveToKey(address);
    return this.layout.key.read(reader);
  }

  takeFirstIf(test: (key: Key) => boolean): Entry<Key, V> | undefined {
    const first = this.first();
    if (first === undefined || !test(first.key)) return undefined;
    this.segment.call.removeFound();
    return first;
  }

  countBelow(key: Key): number {
    return this.segment.call.countBelow(this.slot(), this.layout.pages, this.pass(key));
  }

  entries(range?: BoundedRange<Key>): Iterable<Entry<Key, V>> {
    const { segment } = this;
    const from = this.passBound(range?.from, segment.key);
    const to = this.passBound(range?.to, segment.value);
    const reverse = range?.reverse ? 1 : 0;
    const limit = range !== undefined && to === NO_BOUND ? FIRST_READ : WHOLE_PAGE;
    const count = segment.call.scan(this.slot(), this.layout.pages, from, to, reverse, 1, limit);
    if (count === 0) return NO_ENTRIES;
    const entries = this.scanned(count);
    if (!segment.call.hasMore()) return entries;
    return this.leaves(entries, this.scannedKey(count - 1), range?.to, reverse);
  }

  unchangingEntries(): Iterable<Entry<Key, V>> {
    const entries = this.decoded ?? this.entries();
    if (Array.isArray(entries)) this.decoded = entries;
    return entries;
  }

  clear(): void {
    this.segment.call.removeAll(this.slot(), this.layout.pages);
  }

  /**
   * Reads on a leaf at a time. Between leaves it holds only the key where it stopped and searches
   * again from the root, so the tree and the cache may change meanwhile.
   */
  private *leaves(
    first: Entry<Key, V>[],
    firstEnd: Uint8Array,
    to: Key | undefined,
    reverse: number,
  ): Generator<Entry<Key, V>> {
    yield* first;
    for (let after: Uint8Array | undefined = firstEnd; after !== undefined; ) {
      const { segment, layout } = this;
      writer.reset().raw(after);
      const from = segment.key.take(writer);
      const end = this.passBound(to, segment.value);
      const count = segment.call.scan(this.slot(), layout.pages, from, end, reverse, 0, WHOLE_PAGE);
      after = segment.call.hasMore() ? this.scannedKey(count - 1) : undefined;
      yield* this.scanned(count);
    }
  }

  /** Hands a key to the tree, and gives its length. */
  private pass(key: Key): number {
    return this.passBound(key, this.segment.key);
  }

  private passBound(key: Key | undefined, inbox: Inbox): number {
    if (key === undefined) return NO_BOUND;
    this.layout.key.write(writer.reset(), key);
    return inbox.take(writer);
  }

  private find(keyLength: number): number {
    return this.segment.call.find(this.slot(), this.layout.pages, keyLength) >>> 0;
  }

  private put(keyLength: number, value: V): void {
    const { segment } = this;
    this.layout.value.write(writer.reset(), value);
    segment.call.put(keyLength, segment.value.take(writer));
  }

  private valueAt(address: number): V | undefined {
    if (address === 0) return undefined;
    return this.layout.value.read(reader.seek(this.segment.memory.bytes, address));
  }

  private firstAddress(range: Range<Key> | undefined): number {
    const { segment } = this;
    const from = this.passBound(range?.from, segment.key);
    return segment.call.first(this.slot(), this.layout.pages, from, range?.reverse ? 1 : 0) >>> 0;
  }

  /** Puts `reader` on the key of the entry at an address, and gives the key's length. */
  private moveToKey(address: number): number {
    const keyLength = reader.seek(this.segment.memory.bytes, address).varint();
    reader.varint();
    return keyLength;
  }

  private entryAt(address: number): Entry<Key, V> {
    const valueStart = this.moveToKey(address) + reader.position;
    const key = this.layout.key.read(reader);
    reader.position = valueStart;
    return { key, value: this.layout.value.read(reader) };
  }

  private scanned(count: number): Entry<Key, V>[] {
    const entries = new Array<Entry<Key, V>>(count);
    for (let i = 0; i < count; i++) entries[i] = this.entryAt(this.segment.scannedAt(i));
    return entries;
  }

  private scannedKey(index: number): Uint8Array {
    return reader.raw(this.moveToKey(this.segment.scannedAt(index)));
  }
}
