/** Where the value of each interned key lies in the arena. Nothing here notes a change. */
import { copy, extend, newArea } from '../bytes';
import { allocate, blockSize, free } from './arena';

export const ABSENT: i32 = -1;

export const LOADED: u32 = 1;
/** Changed in the open epoch. */
export const DIRTY: u32 = 2;
/** Changed since the segment began, so LMDB's table lacks the change. */
export const UNWRITTEN: u32 = 4;
/** That table is known not to hold the key, so removing it needs no write. */
export const NEVER_STORED: u32 = 8;

/** The table moves when it grows, so a slot is held by its number. */
@unmanaged
export class Slot {
  start: usize;
  length: i32;
  capacity: u32;
  flags: u32;
}

export const SLOT_BYTES: u32 = 16;
const SLOTS_AT_A_TIME: u32 = 256;

const table = newArea();
/** How many slots the table holds. Keys past them have only been interned. */
export let slotCount: u32 = 0;

export function slotAt(slot: u32): Slot {
  return changetype<Slot>(table.address + slot * SLOT_BYTES);
}

/** Comes before the first `slotAt` of a slot. */
export function cover(slot: u32): void {
  if (slot < slotCount) return;
  extend(table, slotCount * SLOT_BYTES, (slot + SLOTS_AT_A_TIME) * SLOT_BYTES);
  slotCount = slot + SLOTS_AT_A_TIME;
}

export function clearSlots(): void {
  slotCount = 0;
}

export function startOf(slot: u32): usize {
  return slotAt(slot).start;
}

export function lengthOf(slot: u32): i32 {
  return slotAt(slot).length;
}

/** Gives the address at which to write a new value of that length. */
export function place(slot: u32, length: u32): usize {
  const held = slotAt(slot);
  if (length > held.capacity) {
    free(held.start, held.capacity);
    held.capacity = blockSize(length);
    held.start = allocate(held.capacity);
  }
  held.length = length;
  return held.start;
}

/** Replaces `removed` bytes at `offset` of a value with a gap of `added`, and gives its address. */
export function openGap(slot: u32, offset: u32, removed: u32, added: u32): usize {
  const held = slotAt(slot);
  const oldStart = held.start;
  const oldCapacity = held.capacity;
  const tailLength = <u32>held.length - offset - removed;
  const length = offset + added + tailLength;
  const moves = length > oldCapacity;
  if (moves) {
    // A value that has grown once is likely to grow again.
    held.capacity = blockSize(length + (length >> 2));
    held.start = allocate(held.capacity);
    copy(held.start, oldStart, offset);
  }
  const gap = held.start + offset;
  if (moves || added !== removed) copy(gap + added, oldStart + offset + removed, tailLength);
  if (moves) free(oldStart, oldCapacity);
  held.length = length;
  return gap;
}

export function vacate(slot: u32): void {
  const held = slotAt(slot);
  free(held.start, held.capacity);
  held.capacity = 0;
  held.length = ABSENT;
}
