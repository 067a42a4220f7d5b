// What `src/state/wasm.ts` can call. An instance is one segment of the cache, or only a key index.
export { changedBytes, changedCount, countChanges, forgetChanges } from './cache/changes';
export { journalPiece, replay, writeJournal } from './cache/journal';
export {
  clearSegment,
  entryChange,
  findLoaded,
  overwrite,
  remove,
  segmentBytes,
  unwrittenSlots,
  valueAt,
  warmValues,
} from './cache/segment';
export { collectionLimit, sizeChange } from './cache/sizes';
export { lengthOf, place, startOf } from './cache/slots';
export {
  clear,
  internBatch,
  internOne,
  reserveExchange,
  setSeed,
  sortSlots,
  warmed,
  warmKeys,
} from './keys/key-index';
export { keyAddress, keyCount, keyLength } from './keys/records';
export { put, removeAll, removeFound } from './sorted/editor';
export { reserveKey, reserveValue } from './sorted/operands';
export { hasMore, scan, scanned } from './sorted/scan';
export { countBelow, find, first } from './sorted/tree';
