import { readUtf8, writeUtf8 } from './utf8.js';

/** Below these lengths a loop in JavaScript beats a call into the runtime. */
const SHORT_COPY = 48;
const SHORT_TEXT = 20;

const SHORT_WORD_COPY = 64;
/** How far a writer may stay grown. Steady work fills a few megabytes again and again. */
const ALWAYS_KEPT = 4 << 20;
const MOST_KEPT = 8 << 20;
const NO_BYTES = Buffer.alloc(0);

/** Takes plain buffers only: ones with properties of their own make every caller ten times slower. */
export function copyBytes(
  from: Uint8Array,
  start: number,
  end: number,
  to: Uint8Array,
  at: number,
): void {
  if (end - start > SHORT_COPY) {
    to.set(new Uint8Array(from.buffer, from.byteOffset + start, end - start), at);
    return;
  }
  for (let i = start, j = at; i < end; i++, j++) to[j] = from[i];
}

/** A whole block of memory, by bytes and by words. */
export interface Region {
  readonly bytes: Buffer;
  readonly words: DataView;
}

export function regionOf(buffer: ArrayBufferLike): Region {
  return { bytes: Buffer.from(buffer), words: new DataView(buffer) };
}

/** Twice as fast as `copyBytes`. */
export function copyRegion(from: Region, start: number, end: number, to: Region, at: number): void {
  const length = end - start;
  const source = from.words;
  const target = to.words;
  if (length > SHORT_WORD_COPY) {
    to.bytes.set(new Uint8Array(source.buffer, start, length), at);
  } else if (length >= 4) {
    for (let i = 0; i < length - 4; i += 4) {
      target.setInt32(at + i, source.getInt32(start + i, true), true);
    }
    target.setInt32(at + length - 4, source.getInt32(end - 4, true), true);
  } else {
    for (let i = 0; i < length; i++) target.setUint8(at + i, source.getUint8(start + i));
  }
}

/** A growing buffer that is meant to be reused. `bytes` is replaced when it grows. */
export class ByteWriter implements Region {
  bytes: Buffer;
  words: DataView;
  length = 0;

  constructor(private readonly initialCapacity = 256) {
    this.bytes = Buffer.allocUnsafeSlow(initialCapacity);
    this.words = new DataView(this.bytes.buffer);
  }

  /** Empties the writer, and lets go of a large buffer that its last use did not need. */
  reset(): this {
    const extra = this.bytes.length - this.initialCapacity;
    if (extra > ALWAYS_KEPT && (extra > MOST_KEPT || this.length < extra / 16)) {
      this.use(Buffer.allocUnsafeSlow(this.initialCapacity));
    }
    this.length = 0;
    return this;
  }

  /** Makes room for that many more bytes. */
  reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.grow(count);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  /** A safe integer that is not negative, seven bits to a byte. */
  varint(value: number): void {
    this.reserve(8);
    if (value < 0x80) this.bytes[this.length++] = value;
    else this.longVarint(value);
  }

  private longVarint(value: number): void {
    const { bytes } = this;
    let rest = value;
    for (; rest > 0x7fffffff; rest = Math.floor(rest / 128)) bytes[this.length++] = rest | 0x80;
    for (; rest > 0x7f; rest >>>= 7) bytes[this.length++] = rest | 0x80;
    bytes[this.length++] = rest;
  }

  /** A safe integer that is not negative, in `width` bytes with the most significant first. */
  bigEndian(value: number, width: number): void {
    this.reserve(width);
    const { bytes, length } = this;
    let at = length + width;
    let rest = value >>> 0;
    if (width > 4) {
      for (; at > length + width - 4; rest >>>= 8) bytes[--at] = rest;
      rest = (value / 2 ** 32) >>> 0;
    }
    for (; at > length; rest >>>= 8) bytes[--at] = rest;
    this.length += width;
  }

  /** A byte, and then an integer as `bigEndian` writes it. */
  tagged(tag: number, value: number, width: number): void {
    this.reserve(9);
    const { words, length } = this;
    words.setUint8(length, tag);
    if (width <= 4) {
      words.setInt32(length + 1, value << (32 - 8 * width));
    } else {
      words.setInt32(length + 1, (value / 2 ** 32) << (64 - 8 * width));
      words.setInt32(length + width - 3, value | 0);
    }
    this.length = length + 1 + width;
  }

  double(value: number): void {
    this.reserve(8);
    // Every NaN is written alike, whichever bits the processor gave it.
    this.length = this.bytes.writeDoubleBE(Number.isNaN(value) ? Number.NaN : value, this.length);
  }

  raw(source: Uint8Array, start = 0, end = source.length): void {
    this.reserve(end - start);
    copyBytes(source, start, end, this.bytes, this.length);
    this.length += end - start;
  }

  /** The text's UTF-8 bytes, with no length. */
  utf8(text: string): void {
    this.reserve(text.length < 4096 ? text.length * 3 : Buffer.byteLength(text));
    const { bytes, length } = this;
    if (text.length <= SHORT_TEXT) {
      let all = 0;
      for (let i = 0; i < text.length; i++) {
        const unit = text.charCodeAt(i);
        bytes[length + i] = unit;
        all |= unit;
      }
      if (all < 0x80) {
        this.length += text.length;
        return;
      }
    }
    this.length += writeUtf8(text, bytes, length);
  }

  /** What has been written, valid until the next write. */
  view(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  copy(): Buffer {
    return Buffer.from(this.view());
  }

  private grow(count: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(this.bytes.length * 2, this.length + count));
    this.bytes.copy(larger, 0, 0, this.length);
    this.use(larger);
  }

  private use(bytes: Buffer): void {
    this.bytes = bytes;
    this.words = new DataView(bytes.buffer);
  }
}

/** Reads what a `ByteWriter` wrote. Nothing that it returns shares memory with `bytes`. */
export class ByteReader {
  constructor(
    public bytes: Buffer = NO_BYTES,
    public position = 0,
  ) {}

  seek(bytes: Buffer, position: number): this {
    this.bytes = bytes;
    this.position = position;
    return this;
  }

  byte(): number {
    return this.bytes[this.position++];
  }

  varint(): number {
    const first = this.bytes[this.position++];
    return first < 0x80 ? first : this.longVarint(first);
  }

  private longVarint(first: number): number {
    const { bytes } = this;
    let byte = first;
    let value = byte & 0x7f;
    for (let weight = 128; byte > 0x7f; weight *= 128) {
      byte = bytes[this.position++];
      value += (byte & 0x7f) * weight;
    }
    return value;
  }

  bigEndian(width: number): number {
    const { bytes, position } = this;
    const end = position + width;
    this.position = end;
    // Integer arithmetic for the first bytes, so that a small value needs no box on the heap.
    let at = position;
    let small = 0;
    for (; at < end && small < 1 << 22; at++) small = (small << 8) | bytes[at];
    if (at === end) return small;
    let large = small;
    for (; at < end; at++) large = large * 256 + bytes[at];
    return large;
  }

  double(): number {
    this.position += 8;
    return this.bytes.readDoubleBE(this.position - 8);
  }

  raw(length: number): Buffer {
    this.position += length;
    return Buffer.from(this.bytes.subarray(this.position - length, this.position));
  }

  utf8(length: number): string {
    this.position += length;
    return readUtf8(this.bytes, this.position - length, this.position);
  }
}
