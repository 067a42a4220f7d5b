import { type ByteWriter, copyBytes, copyRegion } from '../../values/codec/bytes.js';
import type { Encoder } from '../../values/codec/codec.js';
import { KeyIndex, type Span } from '../key-index.js';
import type { WriteSet } from '../lmdb/write-set.js';
import { Inbox, Instance } from '../wasm.js';

const ABSENT = -1;
/** The keys and values of this many slots fit in the processor's cache together. */
const WARM_SLOTS = 256;

/**
 * Half of the cache. Its keys and values live in the memory of one WebAssembly instance, so its size
 * is known to the byte and the garbage collector has nothing to trace.
 */
export class Segment extends Instance {
  readonly index = new KeyIndex(this);
  /** For the operands of a sorted map. */
  readonly key = new Inbox(this, this.call.reserveKey);
  readonly value = new Inbox(this, this.call.reserveValue);
  private readonly scanList = this.call.scanned();

  /** The address of one of the entries that the last scan found. */
  scannedAt(index: number): number {
    return this.memory.words.getUint32(this.scanList + index * 4, true);
  }

  slotsOf<Key>(encoder: Encoder<Key>, keys: readonly Key[]): Int32Array {
    const slots = this.index.slotsOf(encoder, keys);
    this.call.warmValues(keys.length);
    // That can grow the memory, which empties the array.
    return slots.length === keys.length ? slots : this.index.exchanged(keys.length);
  }

  set(slot: number, value: ByteWriter): void {
    const address = this.call.overwrite(slot, value.length) >>> 0;
    copyRegion(value, 0, value.length, this.memory, address);
  }

  /** Gives a slot the value that LMDB has for it. */
  fillWith(slot: number, { bytes, start, end }: Span): void {
    const address = this.call.place(slot, end - start) >>> 0;
    copyBytes(bytes, start, end, this.memory.bytes, address);
  }

  /** Gives a slot what an older segment knows of its key. False if that is nothing. */
  fillFrom(old: Segment, slot: number, key: number, keyLength: number): boolean {
    const exchange = old.exchange.reserve(keyLength);
    copyRegion(this.memory, key, key + keyLength, old.memory, exchange);
    const oldSlot = old.call.findLoaded(keyLength);
    if (oldSlot === ABSENT) return false;
    const length = old.call.lengthOf(oldSlot);
    if (length === ABSENT) return true;
    const start = old.call.startOf(oldSlot) >>> 0;
    const address = this.call.place(slot, length) >>> 0;
    copyRegion(old.memory, start, start + length, this.memory, address);
    return true;
  }

  /** Writes the open epoch's changes for the journal, and begins the next epoch. */
  drainInto(out: ByteWriter): void {
    const { call } = this;
    const count = call.changedCount();
    for (let from = 0; from < count; from += WARM_SLOTS) {
      const length = call.writeJournal(from, Math.min(from + WARM_SLOTS, count));
      const start = call.journalPiece() >>> 0;
      out.raw(this.memory.bytes, start, start + length);
    }
    call.forgetChanges();
  }

  /** Takes back what `drainInto` wrote. */
  replay(entries: Uint8Array): void {
    const address = this.value.reserve(entries.length);
    this.memory.bytes.set(entries, address);
    this.call.replay(address, entries.length);
  }

  /** The slots whose changes LMDB's table lacks, in key order. */
  unwrittenSlots(): Int32Array {
    return this.index.sorted(this.call.unwrittenSlots);
  }

  /** Takes slots from the first on until `writes` has that many bytes. Gives how many it took. */
  copyInto(writes: WriteSet, slots: Int32Array, enoughBytes: number): number {
    let taken = 0;
    for (; taken < slots.length && writes.bytes < enoughBytes; taken++) {
      if (taken % WARM_SLOTS === 0) this.warm(slots.subarray(taken, taken + WARM_SLOTS));
      const slot = slots[taken];
      const key = this.index.keyOf(slot);
      const start = this.call.startOf(slot) >>> 0;
      const length = this.call.lengthOf(slot);
      if (length === ABSENT) writes.remove(key);
      else writes.put(key, this.memory.bytes, start, start + length);
    }
    return taken;
  }

  private warm(slots: Int32Array): void {
    this.index.exchanged(slots.length).set(slots);
    this.call.warmKeys(slots.length);
    this.call.warmValues(slots.length);
  }
}
