// Values in their commonest spelling, read from bytes with no text made in between. Any other
// spelling gives undefined, and is left to the parsers of text.
import { ALWAYS_SAFE_LENGTH } from './integer.js';
import { daysFromCivil, isValidDate, MILLIS_PER_DAY } from './time/civil.js';
import { NANOS_PER_LAST_DIGIT } from './time/parse.js';
import { timestampOf } from './time/timestamp.js';
import type { Exact } from './value.js';

const ZERO = 0x30;
const MINUS = 0x2d;
const POINT = 0x2e;
const COLON = 0x3a;
const BLANK = 0x20;
const SECONDS_END = '0000-00-00 00:00:00'.length;
/** Stands for a pair that is not two digits. It makes a year negative, whichever half it is. */
const NO_PAIR = -1e6;

/** `-123`, of up to 15 characters. */
export function integerAt(bytes: Uint8Array, start: number, end: number): number | undefined {
  if (end - start > ALWAYS_SAFE_LENGTH) return undefined;
  const isNegative = bytes[start] === MINUS;
  const magnitude = digitsAt(bytes, isNegative ? start + 1 : start, end);
  if (magnitude < 0) return undefined;
  return isNegative ? 0 - magnitude : magnitude;
}

/** `2024-02-29 12:34:56[.789]`, as ticks. Neighbouring rows mostly share their day, so it is kept. */
export function timestampReader(
  precision: number,
): (bytes: Uint8Array, start: number, end: number) => Exact | undefined {
  let lastDate = 1970_01_01;
  let lastDays = 0;
  return (bytes, at, end) => {
    if (end - at < SECONDS_END || !hasSeparators(bytes, at)) return undefined;
    const year = pairAt(bytes, at) * 100 + pairAt(bytes, at + 2);
    const month = pairAt(bytes, at + 5);
    const day = pairAt(bytes, at + 8);
    const second = secondOfDayAt(bytes, at + 11);
    const nanos = fractionAt(bytes, at + SECONDS_END, end);
    if ((year | month | day | second | nanos) < 0) return undefined;
    const date = year * 10_000 + month * 100 + day;
    if (date !== lastDate) {
      if (!isValidDate(year, month, day)) return undefined;
      lastDate = date;
      lastDays = daysFromCivil(year, month, day);
    }
    return timestampOf(lastDays * MILLIS_PER_DAY + second * 1000, nanos, precision);
  };
}

function hasSeparators(bytes: Uint8Array, at: number): boolean {
  return (
    bytes[at + 4] === MINUS &&
    bytes[at + 7] === MINUS &&
    bytes[at + 10] === BLANK &&
    bytes[at + 13] === COLON &&
    bytes[at + 16] === COLON
  );
}

// These give a negative number for what they cannot read.

function secondOfDayAt(bytes: Uint8Array, at: number): number {
  const hour = pairAt(bytes, at);
  const minute = pairAt(bytes, at + 3);
  const second = pairAt(bytes, at + 6);
  if ((hour | minute | second) < 0 || hour > 23 || minute > 59 || second > 59) return -1;
  return hour * 3600 + minute * 60 + second;
}

function fractionAt(bytes: Uint8Array, at: number, end: number): number {
  if (at === end) return 0;
  const digits = end - at - 1;
  if (bytes[at] !== POINT || digits >= NANOS_PER_LAST_DIGIT.length) return -1;
  return digitsAt(bytes, at + 1, end) * NANOS_PER_LAST_DIGIT[digits];
}

function pairAt(bytes: Uint8Array, at: number): number {
  const tens = bytes[at] - ZERO;
  const ones = bytes[at + 1] - ZERO;
  return tens >>> 0 > 9 || ones >>> 0 > 9 ? NO_PAIR : tens * 10 + ones;
}

function digitsAt(bytes: Uint8Array, start: number, end: number): number {
  let value = start < end ? 0 : -1;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}
