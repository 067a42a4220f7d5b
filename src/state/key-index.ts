import { ByteWriter } from '../values/codec/bytes.js';
import type { Encoder } from '../values/codec/codec.js';
import { Instance } from './wasm.js';

/** Some bytes of a buffer, without the cost of a view. */
export interface Span {
  bytes: Uint8Array;
  start: number;
  end: number;
}

/** Gives each distinct key a slot number, counting from 0, in a hash table in WebAssembly. */
export class KeyIndex {
  private readonly encoded = new ByteWriter(16 << 10);
  private readonly span: Span = { bytes: Buffer.alloc(0), start: 0, end: 0 };

  constructor(private readonly wasm: Instance = new Instance()) {}

  get size(): number {
    return this.wasm.call.keyCount();
  }

  slotOf<Key>(encoder: Encoder<Key>, key: Key): number {
    const { wasm } = this;
    encoder.write(this.encoded.reset(), key);
    return wasm.call.internOne(wasm.exchange.take(this.encoded));
  }

  /** The slots of a batch of keys, in an array that is valid until the next call on the instance. */
  slotsOf<Key>(encoder: Encoder<Key>, keys: readonly Key[]): Int32Array {
    const { wasm } = this;
    const count = keys.length;
    const encoded = this.encoded.reset();
    const firstKey = count * 8;
    encoded.reserve(firstKey);
    encoded.length = firstKey;
    for (let i = 0; i < count; i++) {
      encoder.write(encoded, keys[i]);
      encoded.words.setInt32(i * 4, encoded.length - firstKey, true);
    }
    wasm.exchange.take(encoded);
    wasm.call.internBatch(count);
    return this.exchanged(count);
  }

  /** Gives slots in the order of their keys. `list` puts them in the exchange area, and counts them. */
  sorted(list: () => number): Int32Array {
    // Four bytes for each slot, and half as much again to merge in.
    this.wasm.exchange.reserve(this.size * 6);
    const count = list();
    this.wasm.call.sortSlots(count);
    return this.exchanged(count).slice();
  }

  /** A slot's key, valid until the next call on the instance. */
  keyOf(slot: number): Span {
    const { span, wasm } = this;
    span.bytes = wasm.memory.bytes;
    span.start = wasm.call.keyAddress(slot) >>> 0;
    span.end = span.start + wasm.call.keyLength(slot);
    return span;
  }

  /** The first slots of the exchange area. */
  exchanged(count: number): Int32Array {
    const address = this.wasm.exchange.reserve(count * 4);
    return new Int32Array(this.wasm.memory.words.buffer, address, count);
  }

  clear(): void {
    this.wasm.call.clear();
  }
}
