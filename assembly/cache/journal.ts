/**
 * An entry of the journal is the key's length, the key, the length of the new bytes plus one, or 0
 * for a removal, how many bytes are kept at the head and at the tail of the value, and the new
 * bytes. A key's first entry in a segment keeps nothing, so a replay never needs LMDB's table,
 * which may hold the value of any time since.
 */
import { copy, newArea, readVarint, varintEnd, writeVarint } from '../bytes';
import { internKey, keep } from '../keys/key-index';
import { keyAddress, keyLength } from '../keys/records';
import { changedSlot, countChange, keptHead, keptTail, PLAIN_FLAGS } from './changes';
import {
  ABSENT,
  cover,
  DIRTY,
  LOADED,
  lengthOf,
  NEVER_STORED,
  openGap,
  place,
  slotAt,
  UNWRITTEN,
  vacate,
} from './slots';

/** Four lengths. */
const MOST_FRAMING_BYTES: u32 = 20;

const piece = newArea();

/** Where `writeJournal` has written. */
export function journalPiece(): usize {
  return piece.address;
}

/** Writes a range of the changes, counts them, and marks them as written. Gives their length. */
export function writeJournal(from: u32, to: u32): u32 {
  warm(from, to);
  let length: u32 = 0;
  for (let index = from; index < to; index++) {
    countChange(index);
    const slot = changedSlot(index);
    const held = slotAt(slot);
    const flags = held.flags & PLAIN_FLAGS & ~DIRTY;
    const cameAndWent = flags === (LOADED | NEVER_STORED) && held.length === ABSENT;
    if (!cameAndWent) length = writeEntry(length, slot);
    held.flags = cameAndWent ? flags : flags | UNWRITTEN;
  }
  return length;
}

/** Takes back what `writeJournal` wrote. */
export function replay(start: usize, length: u32): void {
  for (let at = start; at < start + length; ) {
    const keyBytes = <u32>readVarint(at);
    const key = varintEnd;
    const slot = internKey(key, keyBytes);
    cover(slot);
    const added = <i32>readVarint(key + keyBytes) - 1;
    at = varintEnd;
    if (added === ABSENT) vacate(slot);
    else at = replayValue(slot, at, added);
    slotAt(slot).flags = LOADED | UNWRITTEN;
  }
}

/** No slot's loads wait for another's, so the processor's cache misses overlap. */
function warm(from: u32, to: u32): void {
  for (let index = from; index < to; index++) {
    const slot = changedSlot(index);
    const held = slotAt(slot);
    keep(keyLength(slot) ^ load<u8>(held.start + keptHead(held.flags)));
  }
}

/** Gives where the entry ends in the piece. */
function writeEntry(offset: u32, slot: u32): u32 {
  const held = slotAt(slot);
  const head = keptHead(held.flags);
  const tail = keptTail(held.flags);
  const added = held.length === ABSENT ? 0 : <u32>held.length - head - tail;
  const keyBytes = keyLength(slot);
  const start = piece.reserve(offset + keyBytes + added + MOST_FRAMING_BYTES);
  let at = writeVarint(start + offset, keyBytes);
  copy(at, keyAddress(slot), keyBytes);
  if (held.length === ABSENT) return <u32>(writeVarint(at + keyBytes, 0) - start);
  at = writeVarint(writeVarint(writeVarint(at + keyBytes, added + 1), head), tail);
  copy(at, held.start + head, added);
  return <u32>(at + added - start);
}

/** Gives where the entry ends. */
function replayValue(slot: u32, at: usize, added: u32): usize {
  const head = <u32>readVarint(at);
  const kept = head + <u32>readVarint(varintEnd);
  const bytes = varintEnd;
  const gap = kept === 0 ? place(slot, added) : openGap(slot, head, lengthOf(slot) - kept, added);
  copy(gap, bytes, added);
  return bytes + added;
}
