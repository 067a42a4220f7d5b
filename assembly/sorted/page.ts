/**
 * A page of a sorted map is one cache entry: a byte for its kind, then entries in key order, each
 * as key length, value length, key, value. A branch's values are page numbers, and its first key
 * is never compared, because everything below the second key belongs to the first child.
 *
 * One page is open at a time, and one of its entries is current. A write to the page voids both.
 */
import { copy, readVarint, varintEnd, varintSize, writeVarint } from '../bytes';
import { loadSlot, warm } from '../cache/segment';
import { startOf } from '../cache/slots';

export const LEAF: u8 = 0;
export const BRANCH: u8 = 1;

/** A page with more entries is split. Each search of a page begins by stepping over them all. */
export const MOST_ENTRIES: i32 = 48;

export let pageSlot: u32 = 0;
export let pageStart: usize = 0;
export let pageEnd: usize = 0;

/** After `list`: how many entries there are, and where each starts, followed by the page's end. */
export let count: i32 = 0;
const starts = memory.data((MOST_ENTRIES + 2) << 2);

export let entryStart: usize = 0;
export let keyStart: usize = 0;
export let valueStart: usize = 0;
export let entryEnd: usize = 0;

/** An absent page has no entries. */
export function open(slot: u32): void {
  const length = max(loadSlot(slot), 0);
  pageSlot = slot;
  pageStart = startOf(slot);
  pageEnd = pageStart + length;
}

export function isAbsent(): bool {
  return pageEnd === pageStart;
}

export function isBranch(): bool {
  return pageEnd > pageStart && load<u8>(pageStart) === BRANCH;
}

export function list(): void {
  const end = pageEnd;
  // Each step waits for the last, so the cache misses would otherwise come one after another.
  warm(pageStart, <i32>(end - pageStart));
  let listed = 0;
  for (let at = pageStart + 1; at < end; listed++) {
    store<usize>(starts + (listed << 2), at);
    const keyLength = <u32>load<u8>(at);
    const valueLength = <u32>load<u8>(at, 1);
    if ((keyLength | valueLength) < 0x80) {
      at += 2 + keyLength + valueLength;
    } else {
      moveTo(at);
      at = entryEnd;
    }
  }
  store<usize>(starts + (listed << 2), end);
  count = listed;
}

export function startAt(index: i32): usize {
  return load<usize>(starts + (index << 2));
}

export function moveTo(start: usize): void {
  let keyLength = <u32>load<u8>(start);
  let valueLength = <u32>load<u8>(start, 1);
  keyStart = start + 2;
  if ((keyLength | valueLength) >= 0x80) {
    keyLength = <u32>readVarint(start);
    valueLength = <u32>readVarint(varintEnd);
    keyStart = varintEnd;
  }
  entryStart = start;
  valueStart = keyStart + keyLength;
  entryEnd = valueStart + valueLength;
}

/** Makes the current entry an empty one, where a new one would go. */
export function moveBefore(start: usize): void {
  entryStart = entryEnd = start;
}

/** The sign of the current key against another. With `byPrefix`, keys that extend that are equal. */
export function compareKey(key: usize, keyLength: u32, byPrefix: bool): i32 {
  const length = <u32>(valueStart - keyStart);
  const shared = min(length, keyLength);
  const at = firstDifference(keyStart, key, shared);
  if (at < shared) return <i32>load<u8>(keyStart + at) - <i32>load<u8>(key + at);
  return byPrefix && length > keyLength ? 0 : <i32>(length - keyLength);
}

/** `length` if there is none. */
export function firstDifference(a: usize, b: usize, length: u32): u32 {
  for (let at: u32 = 0; at < length; at += 8) {
    const difference = load<u64>(a + at) ^ load<u64>(b + at);
    if (difference !== 0) return min(at + (<u32>ctz(difference) >> 3), length);
  }
  return length;
}

/** In a listed page, the index of the first entry that is not below the key, or else `count`. */
export function firstFrom(key: usize, keyLength: u32): i32 {
  return search(key, keyLength, false, 0, 0);
}

/** In a listed page, the index of the last entry that is not above the key, or else -1. */
export function lastUpTo(key: usize, keyLength: u32, byPrefix: bool): i32 {
  return search(key, keyLength, byPrefix, 1, isBranch() ? 1 : 0) - 1;
}

export function entrySize(keyLength: u32, valueLength: u32): u32 {
  return varintSize(keyLength) + varintSize(valueLength) + keyLength + valueLength;
}

/** Gives where it ends. */
export function writeEntry(
  start: usize,
  key: usize,
  keyLength: u32,
  value: usize,
  valueLength: u32,
): usize {
  const at = writeVarint(writeVarint(start, keyLength), valueLength);
  copy(at, key, keyLength);
  copy(at + keyLength, value, valueLength);
  return at + keyLength + valueLength;
}

/** The first index from `first` on whose order against the key is at least `least`. */
function search(key: usize, keyLength: u32, byPrefix: bool, least: i32, first: i32): i32 {
  let low = first;
  let high = count;
  // The last entry is tried first, since keys mostly come in order.
  for (let middle = high - 1; low < high; middle = (low + high) >> 1) {
    moveTo(startAt(middle));
    if (compareKey(key, keyLength, byPrefix) < least) low = middle + 1;
    else high = middle;
  }
  return low;
}
