import type { Encoder } from '../../values/codec/codec.js';
import type { Cache } from './cache.js';
import type { Segment } from './segment.js';

/** The entries of one collection in the cache: every key starts with the collection's number. */
export class Keyspace<Key> implements Encoder<Key> {
  constructor(
    readonly cache: Cache,
    private readonly id: number,
    private readonly encoder: Encoder<Key>,
  ) {}

  write: Encoder<Key>['write'] = (out, key) => {
    out.varint(this.id);
    this.encoder.write(out, key);
  };

  slotOf(key: Key): number {
    return this.cache.young.index.slotOf(this, key);
  }

  /** One handle for each key, made by `open`. Equal keys share theirs. */
  openEach<H>(keys: readonly Key[], open: (key: Key, slot: number) => H): H[] {
    const slots = this.cache.young.slotsOf(this, keys);
    const handles = new Array<H>(keys.length);
    const mask = positionsFor(keys.length);
    for (let i = 0; i < keys.length; i++) {
      const slot = slots[i];
      let bucket = Math.imul(slot, 0x9e3779b1) & mask;
      while (firstPositions[bucket] !== 0 && slots[firstPositions[bucket] - 1] !== slot) {
        bucket = (bucket + 1) & mask;
      }
      if (firstPositions[bucket] === 0) {
        firstPositions[bucket] = i + 1;
        handles[i] = open(keys[i], slot);
      } else {
        handles[i] = handles[firstPositions[bucket] - 1];
      }
    }
    return handles;
  }
}

/** A hash table, reused for every batch, of where each slot first occurs, counted from 1. */
let firstPositions = new Int32Array(0);

/** Empties enough of `firstPositions` for a batch, and returns the mask of that part. */
function positionsFor(count: number): number {
  const size = 1 << (33 - Math.clz32(count));
  if (size > firstPositions.length) firstPositions = new Int32Array(size);
  else firstPositions.fill(0, 0, size);
  return size - 1;
}

/** Remembers a key's slot, and finds it again after the cache has been cleared. */
export class Handle<Key> {
  private generation: number;

  constructor(
    private readonly keyspace: Keyspace<Key>,
    private readonly key: Key,
    private knownSlot: number,
  ) {
    this.generation = keyspace.cache.generation;
  }

  /** In which `slot` counts. */
  protected get segment(): Segment {
    return this.keyspace.cache.young;
  }

  protected slot(): number {
    const { generation } = this.keyspace.cache;
    if (this.generation !== generation) {
      this.knownSlot = this.keyspace.slotOf(this.key);
      this.generation = generation;
    }
    return this.knownSlot;
  }
}
