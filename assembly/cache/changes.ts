/** The slots that the open epoch has changed, and how much of each value it has left alone. */
import { newArea } from '../bytes';
import { noteSize } from './sizes';
import { DIRTY, lengthOf, slotAt, UNWRITTEN } from './slots';

/** About what an entry of the journal takes besides its new bytes. */
const ENTRY_BYTES: i32 = 16;

/** The flags of a dirty slot also hold how many bytes at each end are as the journal has them. */
const HEAD_SHIFT: u32 = 4;
const TAIL_SHIFT: u32 = 16;
const MOST_KEPT: u32 = 0xfff;
export const PLAIN_FLAGS: u32 = 0xf;

@unmanaged
class Change {
  slot: u32;
  /** The length under which the sizes of the collections count it. */
  counted: i32;
}

const changes = newArea();
let count: u32 = 0;
let bytes: i32 = 0;

export function changedCount(): u32 {
  return count;
}

/** About what they will take in the journal. */
export function changedBytes(): i32 {
  return bytes;
}

export function changedSlot(index: u32): u32 {
  return changeAt(index).slot;
}

/** A value of length `before` has changed, all but `head` bytes at its start and `tail` at its end. */
export function note(slot: u32, before: i32, head: u32, tail: u32): void {
  const held = slotAt(slot);
  const flags = held.flags;
  let mostAtHead = flags & UNWRITTEN ? MOST_KEPT : 0;
  let mostAtTail = mostAtHead;
  if (flags & DIRTY) {
    mostAtHead = keptHead(flags);
    mostAtTail = keptTail(flags);
    bytes -= before - mostAtHead - mostAtTail;
  } else {
    addChange(slot, before);
  }
  const keptAtHead = min(head, mostAtHead);
  const keptAtTail = min(tail, mostAtTail);
  bytes += held.length - keptAtHead - keptAtTail;
  held.flags =
    (flags & PLAIN_FLAGS) | DIRTY | (keptAtHead << HEAD_SHIFT) | (keptAtTail << TAIL_SHIFT);
}

export function keptHead(flags: u32): u32 {
  return (flags >> HEAD_SHIFT) & MOST_KEPT;
}

export function keptTail(flags: u32): u32 {
  return (flags >> TAIL_SHIFT) & MOST_KEPT;
}

/** Brings the sizes up to date. */
export function countChanges(): void {
  for (let index: u32 = 0; index < count; index++) countChange(index);
}

export function countChange(index: u32): void {
  const change = changeAt(index);
  const length = lengthOf(change.slot);
  if (length === change.counted) return;
  noteSize(change.slot, change.counted, length);
  change.counted = length;
}

export function forgetChanges(): void {
  count = 0;
  bytes = 0;
}

function addChange(slot: u32, before: i32): void {
  changes.reserve((count + 1) * <u32>offsetof<Change>());
  const change = changeAt(count++);
  change.slot = slot;
  change.counted = before;
  bytes += ENTRY_BYTES;
}

function changeAt(index: u32): Change {
  return changetype<Change>(changes.address + index * offsetof<Change>());
}
