import type { Span } from '../key-index.js';
import type { Environment } from '../lmdb/environment.js';
import type { Host } from '../wasm.js';
import { Segment } from './segment.js';
import { StoredEntries } from './stored-entries.js';

/** What a segment's memory may reach without a huge value, as a multiple of what it holds. */
const USUAL_GROWTH = 4;
const LEAST_USUAL_BYTES = 16 << 20;

/** What the cache starts from. */
export interface Totals {
  readonly entries: number;
  readonly sizes: readonly (readonly [collection: number, bytes: number])[];
}

/**
 * The write-back cache in front of LMDB, in two segments. All reads and writes go through the young
 * one. When that is full it becomes the old one, which no longer changes: it is written to LMDB in
 * the background, and answers the young one's misses until it is dropped at the next turn.
 */
export class Cache {
  /** Rises when `rotate` makes all slot numbers void. */
  generation = 0;
  young: Segment;
  /** The pages of all sorted maps are numbered together. */
  nextPage = 0;
  private old: Segment | undefined;
  private readonly stored: StoredEntries;
  /** These two leave out what the young segment has changed. */
  private entries: number;
  private readonly sizes: Map<number, number>;
  private readonly wanted: Span = { bytes: Buffer.alloc(0), start: 0, end: 0 };
  private readonly host: Host = {
    fill: (slot, key, keyLength) => this.fill(slot, key >>> 0, keyLength),
    newPageNumber: () => this.nextPage++,
  };

  constructor(
    lmdb: Environment,
    private readonly segmentBytes: number,
    totals: Totals = { entries: 0, sizes: [] },
  ) {
    this.young = new Segment(this.host);
    this.stored = new StoredEntries(lmdb);
    this.entries = totals.entries;
    this.sizes = new Map(totals.sizes);
  }

  /** In the cache and beneath it. */
  get entryCount(): number {
    return this.entries + this.young.call.entryChange();
  }

  get youngBytes(): number {
    return this.young.call.segmentBytes() >>> 0;
  }

  get dirtyCount(): number {
    return this.young.call.changedCount();
  }

  /** The bytes that the open epoch has changed, roughly. */
  get dirtyBytes(): number {
    return this.young.call.changedBytes();
  }

  /** That many entries have been removed beneath the cache. */
  noteSwept(count: number): void {
    this.entries -= count;
  }

  /**
   * Gives the bytes of keys and values in a collection, without LMDB's own overhead. This call costs
   * a step for each entry that the open epoch has changed, and its result none.
   */
  countSizes(): (collection: number) => number {
    const { call } = this.young;
    call.countChanges();
    return (collection) => (this.sizes.get(collection) ?? 0) + call.sizeChange(collection);
  }

  /** Drops the old segment, which must be in LMDB by now, and returns the new old one. */
  rotate(): Segment {
    const { young } = this;
    const sizeOf = this.countSizes();
    for (let id = 0; id < young.call.collectionLimit(); id++) {
      if (young.call.sizeChange(id) !== 0) this.sizes.set(id, sizeOf(id));
    }
    this.entries = this.entryCount;
    this.stored.forgetLastKeys();
    this.young = this.emptySegment();
    this.old = young;
    this.generation++;
    return young;
  }

  /** An instance never gives memory back, so one that a huge value has blown up is not used again. */
  private emptySegment(): Segment {
    const { old } = this;
    const usualBytes = Math.max(USUAL_GROWTH * this.segmentBytes, LEAST_USUAL_BYTES);
    if (old === undefined || old.memory.bytes.length > usualBytes) return new Segment(this.host);
    old.call.clearSegment();
    return old;
  }

  private fill(slot: number, key: number, keyLength: number): void {
    const { young, old, wanted } = this;
    if (old !== undefined && young.fillFrom(old, slot, key, keyLength)) return;
    wanted.bytes = young.memory.bytes;
    wanted.start = key;
    wanted.end = key + keyLength;
    const stored = this.stored.get(wanted);
    if (stored) young.fillWith(slot, stored);
  }
}
