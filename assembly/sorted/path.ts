/** The way from a tree's root to the open page. */
import { readVarint, writeVarint } from '../bytes';
import { lengthOf } from '../cache/slots';
import { internKey } from '../keys/key-index';
import * as page from './page';

/** A branch, and the entry that was followed, counted from the page's start. */
@unmanaged
export class Step {
  slot: u32;
  offset: u32;
  length: u32;
}

const STEP_BYTES = 12;
/** A split leaves at least two children on each side, and there are fewer than 2^53 pages. */
const MOST_STEPS = 64;
/** As `orderedIntegerCodec` begins a number that is not negative, before it adds the width. */
const ORDERED_ZERO: u32 = 0x80;

const steps = memory.data(MOST_STEPS * STEP_BYTES);
const pageKey = memory.data(24);
let collection: u32 = 0;

export let depth: i32 = 0;

/** Starts on a tree whose pages, but for the root, are in that collection. */
export function begin(pages: u32): void {
  collection = pages;
  depth = 0;
}

export function stepAt(index: i32): Step {
  return changetype<Step>(steps + index * STEP_BYTES);
}

export function pop(): Step {
  return stepAt(--depth);
}

/** Adds the current entry to the path, and opens its child. */
export function follow(): void {
  const step = stepAt(depth++);
  step.slot = page.pageSlot;
  step.offset = <u32>(page.entryStart - page.pageStart);
  step.length = <u32>(page.entryEnd - page.entryStart);
  page.open(childSlot());
}

/** Of the page that the current entry points to. */
export function childSlot(): u32 {
  return slotOfPage(readVarint(page.valueStart));
}

export function slotOfPage(pageNumber: u64): u32 {
  const at = writeVarint(pageKey, collection);
  const width = (71 - <u32>clz(pageNumber)) >> 3;
  store<u8>(at, ORDERED_ZERO + width);
  store<u64>(at, bswap<u64>(pageNumber << (<u64>(64 - (width << 3)))), 1);
  return internKey(pageKey, <u32>(at - pageKey) + 1 + width);
}

export function hasSibling(step: Step, before: bool): bool {
  return before ? step.offset > 1 : step.offset + step.length < <u32>lengthOf(step.slot);
}

/** Whether a leaf lies beyond the open one. */
export function hasNeighbour(before: bool): bool {
  for (let index = 0; index < depth; index++) if (hasSibling(stepAt(index), before)) return true;
  return false;
}
