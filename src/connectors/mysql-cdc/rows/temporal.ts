/**
 * Dates and times in their three encodings: that of MySQL 5.6 and later, the older one without
 * fractions, and MariaDB's own older one with fractions, whose width only the schema can tell.
 */

import { divideExact, multiplyExact, remainderExact } from '../../../values/integer.js';
import { timestampOf } from '../../../values/time/timestamp.js';
import type { Value } from '../../../values/value.js';
import { dateTimeValue, dateValue, instantValue } from '../../mysql/dates.js';
import { uint32At } from '../binlog/event.js';
import { malformed } from '../stops.js';
import { bigEndian, INTEGERS, wideBigEndian } from './numbers.js';
import type { FixedReader } from './stored-value.js';

const MOST_DIGITS = 6;
const SECONDS_PER_DAY = 86_400;
/** MariaDB's older TIME counts from one second before -838:59:59. */
const OLD_TIME_ZERO_SECONDS = 3_020_400;
const OLD_DATETIME_BYTES = [5, 6, 6, 7, 7, 7, 8];
const OLD_TIME_BYTES = [3, 4, 4, 5, 5, 5, 6];

export const DATE_READER: FixedReader = {
  width: 3,
  read(bytes, at) {
    const packed = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16);
    return dateValue(packed >> 9, (packed >> 5) & 15, packed & 31);
  },
};

export const YEAR_READER: FixedReader = {
  width: 1,
  read: (bytes, at) => (bytes[at] === 0 ? 0 : 1900 + bytes[at]),
};

/** A byte holds two digits. */
function fractionOf(digits: number): { bytes: number; micros: number } {
  if (digits > MOST_DIGITS) throw malformed(`a time has ${digits} fraction digits`);
  const bytes = (digits + 1) >> 1;
  return { bytes, micros: 100 ** (3 - bytes) };
}

/** Hours, minutes and seconds in 6-bit fields. */
function clockSeconds(packed: number): number {
  return (packed >> 12) * 3600 + ((packed >> 6) & 63) * 60 + (packed & 63);
}

export function timestampReader(digits: number): FixedReader {
  const { bytes: fractionBytes, micros } = fractionOf(digits);
  return {
    width: 4 + fractionBytes,
    read: (bytes, at, end) =>
      instantValue(bigEndian(bytes, at, at + 4), bigEndian(bytes, at + 4, end) * micros, digits),
  };
}

export function dateTimeReader(digits: number): FixedReader {
  const { bytes: fractionBytes, micros } = fractionOf(digits);
  // Neighbouring rows mostly share their day.
  let lastDate = -1;
  let lastDays: number | string = 0;
  return {
    width: 5 + fractionBytes,
    read(bytes, at, end) {
      const date = ((bytes[at] & 0x7f) << 15) | (bytes[at + 1] << 7) | (bytes[at + 2] >> 1);
      const second = clockSeconds(
        ((bytes[at + 2] & 1) << 16) | (bytes[at + 3] << 8) | bytes[at + 4],
      );
      const fraction = bigEndian(bytes, at + 5, end) * micros;
      const year = ((date >> 5) / 13) | 0;
      const month = (date >> 5) % 13;
      if (date !== lastDate) lastDays = dateValue(year, month, date & 31);
      lastDate = date;
      return typeof lastDays === 'number'
        ? timestampOf((lastDays * SECONDS_PER_DAY + second) * 1000, fraction * 1000, digits)
        : dateTimeValue(year, month, date & 31, second, fraction, digits);
    },
  };
}

/** Clock and fraction together are one signed number, stored with an offset. */
export function timeReader(digits: number): FixedReader {
  const { bytes: fractionBytes, micros } = fractionOf(digits);
  const unit = 256 ** fractionBytes;
  return {
    width: 3 + fractionBytes,
    read(bytes, at, end) {
      const packed = bigEndian(bytes, at, end) - 0x800000 * unit;
      const size = Math.abs(packed);
      const value = clockSeconds(Math.floor(size / unit)) * 1e6 + (size % unit) * micros;
      return packed < 0 ? 0 - value : value;
    },
  };
}

export function oldTimestampReader(digits: number): FixedReader {
  if (digits === 0)
    return { width: 4, read: (bytes, at) => instantValue(uint32At(bytes, at), 0, 0) };
  const micros = 10 ** (MOST_DIGITS - digits);
  return {
    width: 4 + fractionOf(digits).bytes,
    read: (bytes, at, end) =>
      instantValue(bigEndian(bytes, at, at + 4), bigEndian(bytes, at + 4, end) * micros, digits),
  };
}

export function oldDateTimeReader(digits: number): FixedReader {
  if (digits === 0) return { width: 8, read: readDecimalDateTime };
  return {
    width: OLD_DATETIME_BYTES[digits],
    read(bytes, at, end) {
      const micros = multiplyExact(wideBigEndian(bytes, at, end), 10 ** (MOST_DIGITS - digits));
      const seconds = Number(divideExact(micros, 1e6));
      const days = Math.floor(seconds / SECONDS_PER_DAY);
      const months = days >> 5;
      const fraction = Number(remainderExact(micros, 1e6));
      return dateTimeValue(
        (months / 13) | 0,
        months % 13,
        days & 31,
        seconds % SECONDS_PER_DAY,
        fraction,
        digits,
      );
    },
  };
}

export function oldTimeReader(digits: number): FixedReader {
  if (digits === 0) return { width: 3, read: readDecimalTime };
  const micros = 10 ** (MOST_DIGITS - digits);
  return {
    width: OLD_TIME_BYTES[digits],
    read: (bytes, at, end) => bigEndian(bytes, at, end) * micros - OLD_TIME_ZERO_SECONDS * 1e6,
  };
}

/** The number YYYYMMDDhhmmss. */
function readDecimalDateTime(bytes: Buffer, at: number): Value {
  const number = Number(INTEGERS.bigint[1](bytes, at));
  const [year, month, day] = splitDecimal(Math.floor(number / 1e6));
  return dateTimeValue(year, month, day, decimalClockSeconds(number % 1e6), 0, 0);
}

/** The signed number hhmmss. */
function readDecimalTime(bytes: Buffer, at: number): Value {
  const number = INTEGERS.mediumint[1](bytes, at);
  return Math.sign(number) * decimalClockSeconds(Math.abs(number)) * 1e6;
}

function decimalClockSeconds(number: number): number {
  const [hour, minute, second] = splitDecimal(number);
  return hour * 3600 + minute * 60 + second;
}

function splitDecimal(number: number): [number, number, number] {
  return [Math.floor(number / 10_000), Math.floor(number / 100) % 100, number % 100];
}
