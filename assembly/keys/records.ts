/**
 * The interned keys, one record after another: slot (4 bytes), length (4), then the key, padded
 * with at least one zero to whole words so that keys compare a word at a time.
 */
import { tailWord } from './hash';

const HEADER: u32 = 8;

let records: usize = heap.alloc(1024);
let capacity: u32 = 1024;
/** Offset 0 is never used, so that it can mark an empty bucket. */
let used: u32 = HEADER;
let offsets: usize = heap.alloc(1024);
let offsetCapacity: u32 = 256;
let count: u32 = 0;

export function keyCount(): u32 {
  return count;
}

export function recordBytes(): u32 {
  return used + (count << 2);
}

export function clearRecords(): void {
  used = HEADER;
  count = 0;
}

export function slotOfRecord(record: u32): u32 {
  return load<u32>(records + record);
}

export function keyAddress(slot: u32): usize {
  return records + load<u32>(offsets + (slot << 2)) + HEADER;
}

export function keyLength(slot: u32): u32 {
  return load<u32>(keyAddress(slot) - 4);
}

export function recordHolds(record: u32, key: usize, length: u32): bool {
  const address = records + record;
  if (load<u32>(address, 4) !== length) return false;
  const wholeWords = length & ~7;
  for (let at: u32 = 0; at < wholeWords; at += 8) {
    if (load<u64>(address + at, HEADER) !== load<u64>(key + at)) return false;
  }
  return load<u64>(address + wholeWords, HEADER) === tailWord(key, length);
}

/** Gives the key the next slot, and returns its record. */
export function appendRecord(key: usize, length: u32): u32 {
  const wholeWords = length & ~7;
  const record = used;
  used += HEADER + wholeWords + 8;
  if (used > capacity) {
    capacity = max(used, capacity << 1);
    records = heap.realloc(records, capacity);
  }
  if (count === offsetCapacity) {
    offsetCapacity <<= 1;
    offsets = heap.realloc(offsets, offsetCapacity << 2);
  }
  const address = records + record;
  store<u32>(address, count);
  store<u32>(address, length, 4);
  for (let at: u32 = 0; at < wholeWords; at += 8) {
    store<u64>(address + at, load<u64>(key + at), HEADER);
  }
  store<u64>(address + wholeWords, tailWord(key, length), HEADER);
  store<u32>(offsets + (count++ << 2), record);
  return record;
}

/** Whether the first slot's key sorts before the second's, byte by byte. */
export function sortsBefore(first: u32, second: u32): bool {
  const a = keyAddress(first);
  const b = keyAddress(second);
  const lengthA = load<u32>(a - 4);
  const lengthB = load<u32>(b - 4);
  const shorter = min(lengthA, lengthB);
  for (let at: u32 = 0; at < shorter; at += 8) {
    const wordA = load<u64>(a + at);
    const wordB = load<u64>(b + at);
    if (wordA !== wordB) {
      const shift = ctz(wordA ^ wordB) & ~7;
      return <u8>(wordA >> shift) < <u8>(wordB >> shift);
    }
  }
  return lengthA < lengthB;
}
