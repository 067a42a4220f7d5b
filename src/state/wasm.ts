/** The only file that loads `assembly/`, which says what each of its functions does. */
import { randomInt } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { instantiateSync } from '@assemblyscript/loader';
import { packageFile } from '../package-file.js';
import { type ByteWriter, copyRegion, type Region, regionOf } from '../values/codec/bytes.js';

/** It comes signed, so one past 2 GiB needs `>>> 0`. */
type Address = number;

type Exports = {
  memory: WebAssembly.Memory;

  setSeed(high: number, low: number): void;
  reserveExchange(bytes: number): Address;
  internBatch(count: number): void;
  internOne(length: number): number;
  sortSlots(count: number): void;
  warmKeys(count: number): void;
  keyAddress(slot: number): Address;
  keyLength(slot: number): number;
  keyCount(): number;
  clear(): void;

  valueAt(slot: number): Address;
  startOf(slot: number): Address;
  lengthOf(slot: number): number;
  place(slot: number, length: number): Address;
  overwrite(slot: number, length: number): Address;
  remove(slot: number): void;
  findLoaded(length: number): number;
  warmValues(count: number): void;
  unwrittenSlots(): number;
  segmentBytes(): number;
  entryChange(): number;
  sizeChange(collection: number): number;
  collectionLimit(): number;
  clearSegment(): void;

  changedCount(): number;
  changedBytes(): number;
  countChanges(): void;
  forgetChanges(): void;
  writeJournal(from: number, to: number): number;
  journalPiece(): Address;
  replay(start: Address, length: number): void;

  reserveKey(size: number): Address;
  reserveValue(size: number): Address;
  find(root: number, pages: number, keyLength: number): Address;
  first(root: number, pages: number, keyLength: number, reverse: number): Address;
  countBelow(root: number, pages: number, keyLength: number): number;
  scan(
    root: number,
    pages: number,
    fromLength: number,
    toLength: number,
    reverse: number,
    inclusive: number,
    limit: number,
  ): number;
  scanned(): Address;
  hasMore(): number;
  put(keyLength: number, valueLength: number): void;
  removeFound(): void;
  removeAll(root: number, pages: number): void;
};

/** What `assembly/host.ts` declares. */
export type Host = {
  fill(slot: number, key: Address, keyLength: number): void;
  newPageNumber(): number;
};

let compiled: WebAssembly.Module | undefined;

/** One copy of the module, with a memory of its own. */
export class Instance {
  readonly call: Exports;
  readonly exchange: Inbox;
  private region: Region;

  constructor(host: Host = { fill: noHost, newPageNumber: noHost }) {
    compiled ??= new WebAssembly.Module(readFileSync(packageFile('build/state.wasm')));
    // The loader's own exports wrap each function, at a cost that shows in every lookup.
    this.call = instantiateSync(compiled, { host }).instance.exports as Exports;
    this.call.setSeed(randomInt(2 ** 32), randomInt(2 ** 32));
    this.region = regionOf(this.call.memory.buffer);
    this.exchange = new Inbox(this, this.call.reserveExchange);
  }

  /** Valid until the next call. Growing the memory detaches its old buffer, and empties the views. */
  get memory(): Region {
    if (this.region.bytes.length === 0) this.region = regionOf(this.call.memory.buffer);
    return this.region;
  }
}

/** A place in an instance's memory, through which bytes are passed to it. */
export class Inbox {
  private address = 0;
  private capacity = -1;

  constructor(
    private readonly instance: Instance,
    private readonly resize: (size: number) => Address,
  ) {}

  /** Gives its address. What it held may be lost. */
  reserve(size: number): number {
    if (size > this.capacity) {
      this.capacity = size + 256;
      this.address = this.resize(this.capacity) >>> 0;
    }
    return this.address;
  }

  /** Gives the length of the bytes. */
  take(written: ByteWriter): number {
    const address = this.reserve(written.length);
    copyRegion(written, 0, written.length, this.instance.memory, address);
    return written.length;
  }
}

function noHost(): never {
  throw new Error('A key index holds no values.');
}
