import { type NativeText, readUtf8 } from './utf8.js';

const LONGEST_SLICED = 256;
const HIGH_BITS = 0x80808080 | 0;

/**
 * Reads UTF-8 texts that lie near each other, in buffers that do not change meanwhile. A call into the runtime
 * costs ten times as much as a slice of a string. So one call turns a stretch of the buffer into a
 * string, and each ASCII text in that stretch is a slice of it.
 */
export class TextWindow {
  private bytes: Buffer = Buffer.alloc(0);
  private words: DataView = new DataView(new ArrayBuffer(0));
  private start = 0;
  private end = 0;
  private text = '';

  /** A text that outlives its row keeps `size` bytes alive. */
  constructor(private readonly size = 1024) {}

  /** For when the buffer may have changed. */
  forget(): void {
    this.start = this.end = 0;
  }

  read(bytes: Buffer, start: number, end: number): string {
    if (bytes !== this.bytes) this.enter(bytes);
    if (end - start > LONGEST_SLICED || !this.isAscii(start, end)) {
      return readUtf8(bytes, start, end);
    }
    if (start < this.start || end > this.end) this.moveTo(start);
    return this.text.slice(start - this.start, end - this.start);
  }

  private enter(bytes: Buffer): void {
    this.bytes = bytes;
    this.words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.forget();
  }

  private moveTo(start: number): void {
    this.start = start;
    this.end = Math.min(start + Math.max(this.size, LONGEST_SLICED), this.bytes.length);
    this.text = (this.bytes as Buffer & NativeText).latin1Slice(start, this.end);
  }

  private isAscii(start: number, end: number): boolean {
    const { bytes, words } = this;
    let bits = 0;
    if (end - start < 4) {
      for (let at = start; at < end; at++) bits |= bytes[at];
    } else {
      for (let at = start; at < end - 4; at += 4) bits |= words.getInt32(at, true);
      bits |= words.getInt32(end - 4, true);
    }
    return (bits & HIGH_BITS) === 0;
  }
}
