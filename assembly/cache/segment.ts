/** Half of the cache: keys in the index, values in the arena, and the open epoch's changes to them. */
import { fill } from '../host';
import { clear, exchange, findOne, indexBytes, keep } from '../keys/key-index';
import { keyAddress, keyCount, keyLength } from '../keys/records';
import { arenaBytes, clearArena } from './arena';
import { forgetChanges, note } from './changes';
import { clearSizes } from './sizes';
import {
  ABSENT,
  clearSlots,
  cover,
  DIRTY,
  LOADED,
  lengthOf,
  NEVER_STORED,
  openGap,
  place,
  SLOT_BYTES,
  slotAt,
  slotCount,
  startOf,
  UNWRITTEN,
  vacate,
} from './slots';

const CACHE_LINE: i32 = 64;
/** Of a value, so that a batch of them fits in the processor's cache. */
const MOST_WARMED_BYTES: i32 = 1024;

let entries: i32 = 0;

/** By how many the segment has changed the number of entries. */
export function entryChange(): i32 {
  return entries;
}

export function segmentBytes(): u32 {
  return arenaBytes + indexBytes() + keyCount() * SLOT_BYTES;
}

/** The length of the slot's value, or `ABSENT`. It comes before any other use of a slot. */
export function loadSlot(slot: u32): i32 {
  if (!isLoaded(slot)) fetch(slot);
  return lengthOf(slot);
}

/** The address of the slot's value, until that is next written; 0 if it has none. */
export function valueAt(slot: u32): usize {
  // An empty value may have no block.
  return loadSlot(slot) === ABSENT ? 0 : max(startOf(slot), 1);
}

/** Gives the address at which to write the slot's new value. */
export function overwrite(slot: u32, length: u32): usize {
  const before = loadSlot(slot);
  if (before === ABSENT) entries++;
  const address = place(slot, length);
  note(slot, before, 0, 0);
  return address;
}

/** Gives the address of `added` bytes to write, in place of `removed` at `offset` of a loaded value. */
export function splice(slot: u32, offset: u32, removed: u32, added: u32): usize {
  const before = lengthOf(slot);
  const gap = openGap(slot, offset, removed, added);
  note(slot, before, offset, <u32>before - offset - removed);
  return gap;
}

export function remove(slot: u32): void {
  const before = loadSlot(slot);
  if (before === ABSENT) return;
  entries--;
  vacate(slot);
  note(slot, before, 0, 0);
}

/** The slot that holds the value of the key in the exchange area or knows of its absence, or -1. */
export function findLoaded(length: u32): i32 {
  const slot = findOne(length);
  return slot >= 0 && isLoaded(slot) ? slot : -1;
}

/** Brings the values of the slots in the exchange area into the processor's cache, side by side. */
export function warmValues(count: u32): void {
  cover(keyCount());
  for (let i: u32 = 0; i < count; i++) keep(slotAt(load<u32>(exchange + (i << 2))).flags);
  for (let i: u32 = 0; i < count; i++) {
    const held = slotAt(load<u32>(exchange + (i << 2)));
    warm(held.start, held.length);
  }
}

export function warm(start: usize, length: i32): void {
  const end = min(length, MOST_WARMED_BYTES);
  let loaded: u32 = 0;
  for (let at = 0; at < end; at += CACHE_LINE) loaded ^= load<u8>(start + at);
  keep(loaded);
}

/** Lists the slots whose changes LMDB's table lacks in the exchange area, and gives their number. */
export function unwrittenSlots(): u32 {
  let count: u32 = 0;
  for (let slot: u32 = 0; slot < slotCount; slot++) {
    const held = slotAt(slot);
    const changesNothing = (held.flags & NEVER_STORED) !== 0 && held.length === ABSENT;
    if (held.flags & (DIRTY | UNWRITTEN) && !changesNothing) {
      store<u32>(exchange + (count++ << 2), slot);
    }
  }
  return count;
}

export function clearSegment(): void {
  clear();
  clearSlots();
  clearArena();
  clearSizes();
  forgetChanges();
  entries = 0;
}

function isLoaded(slot: u32): bool {
  return slot < slotCount && (slotAt(slot).flags & LOADED) !== 0;
}

function fetch(slot: u32): void {
  cover(slot);
  slotAt(slot).length = ABSENT;
  fill(slot, keyAddress(slot), keyLength(slot));
  slotAt(slot).flags = lengthOf(slot) === ABSENT ? LOADED | NEVER_STORED : LOADED;
}
