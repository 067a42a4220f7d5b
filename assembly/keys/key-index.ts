/**
 * Interns byte strings: each distinct key gets the next slot number, from 0. The table uses open
 * addressing with linear probing, at most half full. A bucket holds a key's hash and its record.
 * Keys are never removed one by one; `clear` starts again.
 *
 * The caller passes a batch through the exchange area, laid out as one 32-bit end offset for each
 * key, as much spare room again, and then the keys' bytes. Slots come back in place of the offsets.
 */
import { hashKey } from './hash';
import {
  appendRecord,
  clearRecords,
  keyCount,
  keyLength,
  recordBytes,
  recordHolds,
  slotOfRecord,
} from './records';
import { mergeSort } from './sort';

const FIRST_BUCKETS: u32 = 1024;

let seed: u64 = 0;
let mask: u32 = FIRST_BUCKETS - 1;
let buckets: usize = emptyBuckets(FIRST_BUCKETS);
export let exchange: usize = heap.alloc(16);
/** Exported only so that the compiler keeps the loads which warm the cache. */
export let warmed: u32 = 0;

/** Hashes are never stored, so a random seed is free, and it defeats keys chosen to collide. */
export function setSeed(high: u32, low: u32): void {
  seed = ((<u64>high) << 32) | <u64>low;
}

/** Keeps a load whose only purpose is to bring memory into the processor's cache. */
export function keep(loaded: u32): void {
  warmed ^= loaded;
}

/** Resizes the exchange area and returns its address. */
export function reserveExchange(bytes: u32): usize {
  heap.free(exchange);
  exchange = heap.alloc(bytes + 8);
  return exchange;
}

export function indexBytes(): u32 {
  return recordBytes() + (keyCount() << 4);
}

/** A table that was mostly empty shrinks, so that one large batch does not slow later small ones. */
export function clear(): void {
  if (mask >= FIRST_BUCKETS && keyCount() << 4 < mask) {
    heap.free(buckets);
    mask = FIRST_BUCKETS - 1;
    buckets = emptyBuckets(FIRST_BUCKETS);
  } else {
    memory.fill(buckets, 0, (mask + 1) << 3);
  }
  clearRecords();
}

export function internBatch(count: u32): void {
  makeRoom(count);
  const hashes = exchange + (count << 2);
  const keys = hashes + (count << 2);
  let start: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    const end = load<u32>(exchange + (i << 2));
    store<u32>(hashes + (i << 2), hashKey(keys + start, end - start, seed));
    start = end;
  }
  // These loads do not depend on each other, so the processor waits for many cache misses at once.
  for (let i: u32 = 0; i < count; i++) {
    warmed ^= load<u32>(buckets + ((load<u32>(hashes + (i << 2)) & mask) << 3));
  }
  for (let i: u32 = 0; i < count; i++) {
    const bucket = buckets + ((load<u32>(hashes + (i << 2)) & mask) << 3);
    warmed ^= slotOfRecord(load<u32>(bucket, 4));
  }
  start = 0;
  for (let i: u32 = 0; i < count; i++) {
    const end = load<u32>(exchange + (i << 2));
    store<u32>(
      exchange + (i << 2),
      intern(keys + start, end - start, load<u32>(hashes + (i << 2))),
    );
    start = end;
  }
}

/** Interns the single key at the start of the exchange area. */
export function internOne(length: u32): u32 {
  return internKey(exchange, length);
}

export function internKey(key: usize, length: u32): u32 {
  makeRoom(1);
  return intern(key, length, hashKey(key, length, seed));
}

/** The slot of the single key at the start of the exchange area, or -1. */
export function findOne(length: u32): i32 {
  const record = load<u32>(bucketOf(exchange, length, hashKey(exchange, length, seed)), 4);
  return record === 0 ? -1 : slotOfRecord(record);
}

/** Loads the keys of the slots at the start of the exchange area into the processor's cache. */
export function warmKeys(count: u32): void {
  for (let i: u32 = 0; i < count; i++) warmed ^= keyLength(load<u32>(exchange + (i << 2)));
}

/** Sorts the slots at the start of the exchange area by their keys. */
export function sortSlots(count: u32): void {
  mergeSort(exchange, count, exchange + (count << 2));
}

/** The address of the key's bucket, or of the empty one where it belongs. */
function bucketOf(key: usize, length: u32, hash: u32): usize {
  let index = hash & mask;
  let record = load<u32>(buckets + (index << 3), 4);
  while (record !== 0) {
    if (load<u32>(buckets + (index << 3)) === hash && recordHolds(record, key, length)) break;
    index = (index + 1) & mask;
    record = load<u32>(buckets + (index << 3), 4);
  }
  return buckets + (index << 3);
}

function intern(key: usize, length: u32, hash: u32): u32 {
  const bucket = bucketOf(key, length, hash);
  if (load<u32>(bucket, 4) === 0) {
    store<u32>(bucket, hash);
    store<u32>(bucket, appendRecord(key, length), 4);
  }
  return slotOfRecord(load<u32>(bucket, 4));
}

function makeRoom(newKeys: u32): void {
  while ((keyCount() + newKeys) << 1 > mask) doubleBuckets();
}

function doubleBuckets(): void {
  const old = buckets;
  const oldEnd = old + ((mask + 1) << 3);
  mask = (mask << 1) | 1;
  buckets = emptyBuckets(mask + 1);
  for (let from = old; from < oldEnd; from += 8) {
    if (load<u32>(from, 4) === 0) continue;
    let index = load<u32>(from) & mask;
    while (load<u32>(buckets + (index << 3), 4) !== 0) index = (index + 1) & mask;
    store<u64>(buckets + (index << 3), load<u64>(from));
  }
  heap.free(old);
}

function emptyBuckets(count: u32): usize {
  const address = heap.alloc(count << 3);
  memory.fill(address, 0, count << 3);
  return address;
}
