/** Gives out blocks for values. A block never moves, and a freed one waits for the next of its size. */
import { SLACK } from '../bytes';

const CHUNK_BYTES: u32 = 256 << 10;
const LARGEST_SHARED_BLOCK: u32 = 16 << 10;
const SMALLEST_BLOCK: u32 = 4;
const FREE_LIST_BYTES: u32 = 128 << 2;
/** A chunk begins with the address of the one before. */
const LINK_BYTES: u32 = 16;

/** For each size, the first free block. That begins with the address of the next. */
const freeLists = memory.data(FREE_LIST_BYTES);
let lastChunk: usize = 0;
let next: usize = 0;
let room: u32 = 0;

export let arenaBytes: u32 = 0;

/** The next size that blocks come in: four to each doubling, so at most a fifth of one is spare. */
export function blockSize(length: u32): u32 {
  const step = max((<u32>1) << (29 - clz(length | 4)), SMALLEST_BLOCK);
  return (length + step - 1) & ~(step - 1);
}

/** `size` comes from `blockSize` of a length that is not 0. */
export function allocate(size: u32): usize {
  const list = freeListOf(size);
  const block = load<usize>(list);
  if (block !== 0) {
    store<usize>(list, load<usize>(block));
    return block;
  }
  arenaBytes += size;
  if (size > LARGEST_SHARED_BLOCK) return addChunk(size);
  if (size > room) {
    next = addChunk(CHUNK_BYTES);
    room = CHUNK_BYTES;
  }
  room -= size;
  next += size;
  return next - size;
}

export function free(block: usize, size: u32): void {
  if (size === 0) return;
  const list = freeListOf(size);
  store<usize>(block, load<usize>(list));
  store<usize>(list, block);
}

export function clearArena(): void {
  while (lastChunk !== 0) {
    const chunk = lastChunk;
    lastChunk = load<usize>(chunk);
    heap.free(chunk);
  }
  memory.fill(freeLists, 0, FREE_LIST_BYTES);
  arenaBytes = room = 0;
}

/** Sizes are numbered by the place of their highest bit and the two bits after it. */
function freeListOf(size: u32): usize {
  const magnitude = 29 - clz(size);
  return freeLists + ((magnitude * 4 + ((size >> magnitude) & 3)) << 2);
}

function addChunk(size: u32): usize {
  const chunk = heap.alloc(LINK_BYTES + size + SLACK);
  store<usize>(chunk, lastChunk);
  lastChunk = chunk;
  return chunk + LINK_BYTES;
}
