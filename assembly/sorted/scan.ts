import { valueArea } from './operands';
import * as page from './page';
import { hasNeighbour } from './path';
import { NO_BOUND, seek } from './tree';

const addresses = memory.data((page.MOST_ENTRIES + 1) << 2);
let more = false;

/** Where `scan` lists the addresses of entries. */
export function scanned(): usize {
  return addresses;
}

/** Whether a scan from after the last one's entries may give more. */
export function hasMore(): bool {
  return more;
}

/**
 * Lists the entries from the key on, all in one leaf and at most `limit`, and gives their number. The
 * key to end at is in the value area. It is included, with the keys that extend it.
 */
export function scan(
  root: u32,
  pages: u32,
  fromLength: i32,
  toLength: i32,
  reverse: bool,
  inclusive: bool,
  limit: i32,
): i32 {
  more = false;
  let index = seek(root, pages, fromLength, reverse, inclusive);
  if (index < 0) return 0;
  const step = reverse ? -1 : 1;
  const end = reverse ? -1 : page.count;
  let count = 0;
  for (; index !== end && count < limit; index += step) {
    if (toLength !== NO_BOUND && compareEntry(index, toLength) * step > 0) return count;
    store<usize>(addresses + (count++ << 2), page.startAt(index));
  }
  more = index !== end || hasNeighbour(reverse);
  return count;
}

function compareEntry(index: i32, toLength: u32): i32 {
  page.moveTo(page.startAt(index));
  return page.compareKey(valueArea.address, toLength, true);
}
