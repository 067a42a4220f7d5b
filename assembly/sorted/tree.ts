/**
 * Searches a B+tree whose pages are cache entries. The root lives under its group's key, so a small
 * group is a single LMDB entry, and a huge one costs the logarithm of its size for each change.
 *
 * A tree is named by the slot of its root and the collection of its other pages. The key to search
 * for is in the key area. Each search leaves a leaf open, and the path to it.
 */
import { keyArea } from './operands';
import * as page from './page';
import * as path from './path';

/** In place of a key's length. */
export const NO_BOUND: i32 = -1;

/** Gives the address of the key's value, or 0. Stands on its entry, or where that would go. */
export function find(root: u32, pages: u32, keyLength: u32): usize {
  descendTo(root, pages, keyLength, false);
  const index = page.firstFrom(keyArea.address, keyLength);
  if (index < page.count) {
    page.moveTo(page.startAt(index));
    if (page.compareKey(keyArea.address, keyLength, false) === 0) return page.valueStart;
  }
  page.moveBefore(page.startAt(index));
  return 0;
}

/** Stands on the first entry from the key on, and gives its address, or 0. */
export function first(root: u32, pages: u32, keyLength: i32, reverse: bool): usize {
  if (keyLength === NO_BOUND) return descendToEdge(root, pages, reverse) ? page.entryStart : 0;
  const index = seek(root, pages, keyLength, reverse, true);
  if (index < 0) return 0;
  page.moveTo(page.startAt(index));
  return page.entryStart;
}

/**
 * Lists the leaf with the first entry from the key on, and gives that entry's index, or -1. Going
 * backwards from an inclusive bound, keys that extend it come first.
 */
export function seek(root: u32, pages: u32, keyLength: i32, reverse: bool, inclusive: bool): i32 {
  if (keyLength === NO_BOUND) {
    if (!descendToEdge(root, pages, reverse)) return -1;
  } else {
    descendTo(root, pages, keyLength, reverse && inclusive);
    const index =
      reverse === inclusive
        ? page.lastUpTo(keyArea.address, keyLength, inclusive)
        : page.firstFrom(keyArea.address, keyLength);
    const found = inclusive ? index : index + (reverse ? -1 : 1);
    if (found >= 0 && found < page.count) return found;
    if (!moveToNeighbour(reverse)) return -1;
  }
  page.list();
  return reverse ? page.count - 1 : 0;
}

/** How many keys lie below the key. It reads each leaf that holds any. */
export function countBelow(root: u32, pages: u32, keyLength: u32): f64 {
  descendTo(root, pages, keyLength, false);
  let below = <f64>page.firstFrom(keyArea.address, keyLength);
  while (moveToNeighbour(true)) below += <f64>page.count;
  return below;
}

function descendTo(root: u32, pages: u32, keyLength: u32, byPrefix: bool): void {
  path.begin(pages);
  page.open(root);
  page.list();
  while (page.isBranch()) {
    page.moveTo(page.startAt(page.lastUpTo(keyArea.address, keyLength, byPrefix)));
    path.follow();
    page.list();
  }
}

/** False for an empty tree. */
function descendToEdge(root: u32, pages: u32, last: bool): bool {
  path.begin(pages);
  page.open(root);
  if (page.isAbsent()) return false;
  followEdge(last);
  return true;
}

/** From the open page to its first or last entry in a leaf. The way to the last one lists pages. */
function followEdge(last: bool): void {
  for (;;) {
    if (last) page.list();
    page.moveTo(last ? page.startAt(page.count - 1) : page.pageStart + 1);
    if (!page.isBranch()) return;
    path.follow();
  }
}

function moveToNeighbour(before: bool): bool {
  while (path.depth > 0) {
    const step = path.pop();
    if (!path.hasSibling(step, before)) continue;
    page.open(step.slot);
    const followed = page.pageStart + step.offset;
    page.moveTo(before ? page.pageStart + 1 : followed + step.length);
    while (before && page.entryEnd < followed) page.moveTo(page.entryEnd);
    path.follow();
    followEdge(before);
    return true;
  }
  return false;
}
