import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { TailraceError } from '../../errors.js';
import { decodeText, detectEncoding, type TextEncoding } from '../../formats/text-encoding.js';

const CHUNK_BYTES = 128 << 10;
const LONGEST_RECORD = 64 << 20;
const [LINE_FEED, RETURN] = Buffer.from('\n\r');
const UNMARKED: TextEncoding = { name: 'utf-8', markBytes: 0, guessed: false };

/** A place between two lines of a file. Lines count from 1. */
export interface FilePosition {
  readonly offset: number;
  readonly line: number;
}

/**
 * Steps through the lines of a text file in any encoding that Tailrace knows, up to a given size.
 * It loads a block of whole lines at a time, and allocates nothing for a line.
 */
export class LineReader {
  readonly encoding: TextEncoding;
  /** What ends a line, in UTF-8. */
  readonly lineEnd: Buffer;
  /** The line at hand is a range of the block, in UTF-8 and without its line end. */
  block: Buffer = Buffer.alloc(0);
  start = 0;
  end = 0;
  /** Where the next line begins in the file, and its number. */
  nextOffset: number;
  nextLine: number;
  private readonly descriptor: number;
  private readonly newline: Buffer;
  /** Where each line of the block ends in the file. */
  private fileEnds: number[] = [];
  private index = 0;
  private isRecoded = false;
  /** Where `holds` last found its byte in the block. */
  private foundAt = -1;

  constructor(
    private readonly path: string,
    private readonly size: number,
    from: FilePosition,
    /** Whether lines are given as they are in the file, whatever they hold. */
    private readonly verbatim: boolean,
  ) {
    this.descriptor = openSync(path, 'r');
    const head = this.bytesAt(0, verbatim ? 0 : CHUNK_BYTES);
    this.encoding = verbatim ? UNMARKED : detectEncoding(head);
    const { name, markBytes } = this.encoding;
    const end = endsLinesWithReturn(head, name) ? RETURN : LINE_FEED;
    this.lineEnd = Buffer.of(end);
    this.newline = Buffer.from({ 'utf-16le': [end, 0], 'utf-16be': [0, end] }[name] ?? [end]);
    this.nextOffset = Math.max(from.offset, markBytes);
    this.nextLine = from.line;
  }

  /** False at the end. A last line need not have a line end. */
  advance(): boolean {
    if (this.index === this.fileEnds.length) {
      if (this.nextOffset >= this.size) return false;
      this.load();
    }
    const { block } = this;
    const fileEnd = this.fileEnds[this.index++];
    const isLast = this.index === this.fileEnds.length;
    this.start = this.end + 1;
    const end =
      this.isRecoded || isLast
        ? block.indexOf(this.lineEnd[0], this.start)
        : this.end + fileEnd - this.nextOffset;
    this.end = end < 0 ? block.length : end;
    this.nextOffset = fileEnd;
    this.nextLine++;
    return true;
  }

  /** Whether the line holds a byte, which is the same at each call. */
  holds(byte: number): boolean {
    if (this.foundAt < this.start) {
      const at = this.block.indexOf(byte, this.start);
      this.foundAt = at < 0 ? this.block.length : at;
    }
    return this.foundAt < this.end;
  }

  view(): Buffer {
    return this.block.subarray(this.start, this.end);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  /** Stops the job when what began at `start` has grown too long. */
  checkLength(start: FilePosition, end: number): void {
    if (end - start.offset <= LONGEST_RECORD) return;
    throw new TailraceError({
      code: 'file.record-too-long',
      blame: 'data',
      message: `A record is longer than the limit of ${LONGEST_RECORD >> 20} MiB.`,
      fix: 'Check that the file has one record on each line, and that its quotes are closed.',
      place: { file: this.path, line: start.line, column: 1 },
    });
  }

  private load(): void {
    const { nextOffset: offset, nextLine: line } = this;
    for (let wanted = CHUNK_BYTES; ; wanted *= 2) {
      const bytes = this.bytesAt(offset, wanted);
      const ends = this.lineEnds(bytes);
      const atEnd = offset + bytes.length >= this.size;
      if (atEnd && ends.at(-1) !== bytes.length) ends.push(bytes.length);
      this.checkLength({ offset, line }, offset + (ends[0] ?? bytes.length));
      if (ends.length === 0) continue;

      const lines = bytes.subarray(0, ends.at(-1));
      this.block = this.inUtf8(lines, line);
      this.isRecoded = this.block !== lines;
      this.fileEnds = ends.map((end) => offset + end);
      this.index = 0;
      this.end = this.foundAt = -1;
      return;
    }
  }

  private inUtf8(lines: Buffer, firstLine: number): Buffer {
    if (this.verbatim || (this.encoding.name === 'utf-8' && isUtf8(lines))) return lines;
    return Buffer.from(decodeText(lines, this.encoding, this.path, firstLine));
  }

  private lineEnds(bytes: Buffer): number[] {
    const { newline } = this;
    const needle = newline.length === 1 ? newline[0] : newline;
    const ends: number[] = [];
    for (let at = bytes.indexOf(needle); at >= 0; at = bytes.indexOf(needle, at + 1)) {
      if (at % newline.length === 0) ends.push(at + newline.length);
    }
    return ends;
  }

  private bytesAt(offset: number, wanted: number): Buffer {
    const bytes = Buffer.allocUnsafe(Math.min(wanted, this.size - offset));
    const length = readSync(this.descriptor, bytes, 0, bytes.length, offset);
    if (length < bytes.length) throw new Error('it has been cut short while it was being read');
    return bytes;
  }
}

/** As spreadsheets on a Mac save CSV. A quoted field can hold either character, and proves nothing. */
function endsLinesWithReturn(head: Buffer, encoding: string): boolean {
  if (!head.includes(RETURN) || encoding.startsWith('utf-32')) return false;
  const text = new TextDecoder(encoding).decode(head);
  const unquoted = text.includes('\n') ? text.replace(/"[^"]*(?:"|$)/g, '""') : text;
  return /\r[^\n]/.test(unquoted) && !unquoted.includes('\n');
}
