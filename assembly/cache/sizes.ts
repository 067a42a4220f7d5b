/** By how many bytes of keys and values the segment has changed each collection, by its number. */
import { extend, newArea, readVarint } from '../bytes';
import { keyAddress, keyLength } from '../keys/records';
import { ABSENT } from './slots';

const changes = newArea();
let limit: u32 = 0;

/** No collection from this number on has changed. */
export function collectionLimit(): u32 {
  return limit;
}

export function sizeChange(collection: u32): f64 {
  return collection < limit ? load<f64>(changes.address + (collection << 3)) : 0;
}

/** Either length of the slot's value can be `ABSENT`. */
export function noteSize(slot: u32, before: i32, after: i32): void {
  const collection = <u32>readVarint(keyAddress(slot));
  if (collection >= limit) {
    extend(changes, limit << 3, (collection + 1) << 3);
    limit = collection + 1;
  }
  const at = changes.address + (collection << 3);
  store<f64>(at, load<f64>(at) + entryBytes(slot, after) - entryBytes(slot, before));
}

export function clearSizes(): void {
  limit = 0;
}

function entryBytes(slot: u32, valueLength: i32): f64 {
  return valueLength === ABSENT ? 0 : <f64>(keyLength(slot) + <u32>valueLength);
}
