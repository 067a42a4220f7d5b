/**
 * Changes a tree where its last search has stopped. Pages split when they are full and go when
 * they are empty; they are not merged.
 */
import { copy, newArea, varintSize, writeVarint } from '../bytes';
import { overwrite, remove, splice } from '../cache/segment';
import { lengthOf } from '../cache/slots';
import { newPageNumber } from '../host';
import { keyArea, valueArea } from './operands';
import * as page from './page';
import * as path from './path';

/** Small enough to stay inline in a page of LMDB. */
const PAGE_BYTES: i32 = 1024;

const separator = newArea();
const childNumber = memory.data(16);

/** Follows a `find` of the key, and takes the value from the value area. */
export function put(keyLength: u32, valueLength: u32): void {
  const slot = page.pageSlot;
  const replaced = <u32>(page.entryEnd - page.entryStart);
  if (replaced > 0 && page.entryEnd - page.valueStart === valueLength) {
    const offset = <u32>(page.valueStart - page.pageStart);
    copy(splice(slot, offset, valueLength, valueLength), valueArea.address, valueLength);
  } else if (page.isAbsent()) {
    const start = startPage(slot, page.LEAF, page.entrySize(keyLength, valueLength));
    page.writeEntry(start, keyArea.address, keyLength, valueArea.address, valueLength);
  } else {
    const offset = <u32>(page.entryStart - page.pageStart);
    insert(offset, replaced, keyArea.address, keyLength, valueArea.address, valueLength);
  }
}

/** Removes the entry that the last search stands on. */
export function removeFound(): void {
  const isDeep = path.depth > 0;
  let slot = page.pageSlot;
  let offset = <u32>(page.entryStart - page.pageStart);
  let length = <u32>(page.entryEnd - page.entryStart);
  while (<u32>lengthOf(slot) === length + 1) {
    remove(slot);
    if (path.depth === 0) return;
    const step = path.pop();
    slot = step.slot;
    offset = step.offset;
    length = step.length;
  }
  splice(slot, offset, length, 0);
  if (isDeep && path.depth === 0) lowerRoot(slot);
}

export function removeAll(slot: u32, pages: u32): void {
  path.begin(pages);
  page.open(slot);
  if (page.isBranch()) {
    const end = page.pageEnd;
    for (let at = page.pageStart + 1; at < end; ) {
      page.moveTo(at);
      at = page.entryEnd;
      removeAll(path.childSlot(), pages);
    }
  }
  remove(slot);
}

/** Puts an entry into the open page, which is listed, and splits the page if that fills it. */
function insert(
  offset: u32,
  replaced: u32,
  key: usize,
  keyLength: u32,
  value: usize,
  valueLength: u32,
): void {
  const slot = page.pageSlot;
  const appended = offset === <u32>lengthOf(slot);
  const gap = splice(slot, offset, replaced, page.entrySize(keyLength, valueLength));
  page.writeEntry(gap, key, keyLength, value, valueLength);
  const hasTooMany = replaced === 0 && page.count >= page.MOST_ENTRIES;
  if (hasTooMany || lengthOf(slot) > PAGE_BYTES) split(slot, appended);
}

function split(slot: u32, appended: bool): void {
  page.open(slot);
  page.list();
  // Branches keep two children on each side, or long keys would make the tree a list.
  const fewest = page.isBranch() ? 2 : 1;
  if (page.count < fewest * 2) return;
  // Keys that come in order leave full pages behind.
  const cutIndex = appended ? page.count - fewest : page.count >> 1;
  const cut = page.startAt(cutIndex);
  const separatorLength = findSeparator(cutIndex);
  const right = copyToNewPage(cut, page.pageEnd);
  if (path.depth === 0) {
    raiseRoot(slot, copyToNewPage(page.startAt(0), cut), separatorLength, right);
    return;
  }
  splice(slot, <u32>(cut - page.pageStart), <u32>(page.pageEnd - cut), 0);
  const parent = path.pop();
  page.open(parent.slot);
  page.list();
  const offset = parent.offset + parent.length;
  insert(offset, 0, separator.address, separatorLength, childNumber, spell(right));
}

/** Sets the key that divides an entry from the one before. Between leaves, the shortest will do. */
function findSeparator(index: i32): u32 {
  page.moveTo(page.startAt(index - 1));
  const lower = page.keyStart;
  const lowerLength = <u32>(page.valueStart - lower);
  page.moveTo(page.startAt(index));
  const length = page.isBranch()
    ? <u32>(page.valueStart - page.keyStart)
    : page.firstDifference(lower, page.keyStart, lowerLength) + 1;
  copy(separator.reserve(length), page.keyStart, length);
  return length;
}

/** Makes a page of the same kind from some entries of the open page, and gives its number. */
function copyToNewPage(start: usize, end: usize): u64 {
  const pageNumber = <u64>newPageNumber();
  const length = <u32>(end - start);
  copy(startPage(path.slotOfPage(pageNumber), load<u8>(page.pageStart), length), start, length);
  return pageNumber;
}

function raiseRoot(root: u32, left: u64, separatorLength: u32, right: u64): void {
  const size =
    page.entrySize(0, varintSize(left)) + page.entrySize(separatorLength, varintSize(right));
  const first = startPage(root, page.BRANCH, size);
  const second = page.writeEntry(first, 0, 0, childNumber, spell(left));
  page.writeEntry(second, separator.address, separatorLength, childNumber, spell(right));
}

/** A root with a single child gives way to that child. */
function lowerRoot(root: u32): void {
  for (page.open(root); page.isBranch(); page.open(root)) {
    page.moveTo(page.pageStart + 1);
    if (page.entryEnd < page.pageEnd) return;
    page.open(path.childSlot());
    const length = <u32>(page.pageEnd - page.pageStart);
    copy(overwrite(root, length), page.pageStart, length);
    remove(page.pageSlot);
  }
}

/** Gives the address at which to write that many bytes of entries. */
function startPage(slot: u32, kind: u8, entryBytes: u32): usize {
  const start = overwrite(slot, entryBytes + 1);
  store<u8>(start, kind);
  return start + 1;
}

/** Writes a page's number at `childNumber`, and gives its length. */
function spell(pageNumber: u64): u32 {
  return <u32>(writeVarint(childNumber, pageNumber) - childNumber);
}
