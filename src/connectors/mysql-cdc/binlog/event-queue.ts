/**
 * Events wait in the buffers that the socket gave, as runs of neighbours, so queueing one allocates
 * nothing.
 *
 * A whole run is checked by one call to the native CRC-32. The CRC of any event together with its
 * own checksum is one constant. Between two events lie five bytes of packet framing, which are
 * overwritten with bytes that take the CRC from that constant back to its starting value. So an
 * intact run gives the constant too, and only a run that does not is checked event by event.
 */
import { crc32 } from 'node:zlib';
import { TailraceError } from '../../../errors.js';
import { malformed } from '../stops.js';
import {
  type BinlogEvent,
  CHECKSUM_BYTES,
  type EventSupply,
  FORMAT_DESCRIPTION,
  HEADER_BYTES,
  sizeAt,
  typeOf,
} from './event.js';

interface Run {
  readonly bytes: Buffer;
  start: number;
  end: number;
}

const FRAMING_BYTES = 5;
const INTACT = 0x2144df1c;
const CRC_POLYNOMIAL = 0xedb88320;
const RESTART = restartingBytes();

export class EventQueue implements EventSupply {
  /** The size of the events in the runs that have not been begun. */
  waitingBytes = 0;
  private readonly waiting: Run[] = [];
  private run: Run = { bytes: Buffer.alloc(0), start: 0, end: 0 };
  private runIsIntact = false;
  private readonly event: BinlogEvent = { ...this.run };
  private peeked = false;

  /** Whether events have checksums is told by each file's format description from then on. */
  constructor(public checksums: boolean) {}

  get isEmpty(): boolean {
    return this.run.start >= this.run.end && this.waiting.length === 0;
  }

  /** Takes over the bytes from the end of the event before, if it lies in the same buffer. */
  push(bytes: Buffer, start: number, end: number): void {
    this.waitingBytes += end - start;
    const last = this.waiting.length > 0 ? this.waiting[this.waiting.length - 1] : undefined;
    if (last?.bytes !== bytes || last.end + FRAMING_BYTES !== start) {
      this.waiting.push({ bytes, start, end });
      return;
    }
    for (let i = 0; i < FRAMING_BYTES; i++) bytes[last.end + i] = RESTART[i];
    this.waitingBytes += FRAMING_BYTES;
    last.end = end;
  }

  peek(): BinlogEvent | undefined {
    const { event } = this;
    if (this.peeked) return event;
    if (this.run.start >= this.run.end && !this.beginRun()) return undefined;
    const { bytes, start, end: runEnd } = this.run;
    const end = start + sizeAt(bytes, start);
    if (end < start + HEADER_BYTES || end > runEnd) throw malformed('an event has a wrong size');
    event.bytes = bytes;
    event.start = start;
    if (typeOf(event) === FORMAT_DESCRIPTION)
      this.checksums = bytes[end - CHECKSUM_BYTES - 1] === 1;
    if (this.checksums && !this.runIsIntact && !isIntact(bytes, start, end)) throw damaged();
    event.end = this.checksums ? end - CHECKSUM_BYTES : end;
    this.peeked = true;
    return event;
  }

  advance(): void {
    this.run.start += sizeAt(this.run.bytes, this.run.start) + FRAMING_BYTES;
    this.peeked = false;
  }

  private beginRun(): boolean {
    const run = this.waiting.shift();
    if (run === undefined) return false;
    this.run = run;
    this.waitingBytes -= run.end - run.start;
    this.runIsIntact = this.checksums && isIntact(run.bytes, run.start, run.end);
    return true;
  }
}

function isIntact(bytes: Buffer, start: number, end: number): boolean {
  return crc32(bytes.subarray(start, end)) === INTACT;
}

/** Four bytes can steer a CRC anywhere: they are found by running its register backwards. */
function restartingBytes(): Buffer {
  let register = ~0;
  for (let bit = 0; bit < 32; bit++) {
    register = register < 0 ? ((register ^ CRC_POLYNOMIAL) << 1) | 1 : register << 1;
  }
  const bytes = Buffer.alloc(FRAMING_BYTES);
  bytes.writeInt32LE(register ^ ~crc32(bytes.subarray(0, 1), INTACT), 1);
  return bytes;
}

function damaged(): TailraceError {
  return new TailraceError({
    code: 'mysql-cdc.checksum',
    blame: 'data',
    message: 'A binlog event does not match its checksum.',
    fix: 'Start the job again. If it stops at the same place, the file is damaged: check it with mysqlbinlog --verify-binlog-checksum.',
  });
}
