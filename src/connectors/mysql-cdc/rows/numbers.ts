import {
  ALWAYS_SAFE_LENGTH,
  addExact,
  multiplyExact,
  negateExact,
} from '../../../values/integer.js';
import { type Exact, exact } from '../../../values/value.js';
import { uint32At } from '../binlog/event.js';
import { malformed } from '../stops.js';

type NumberReader = (bytes: Buffer, at: number) => Exact;

/** Below this, the high half of a 64-bit integer leaves it safe. */
const SAFE_HIGH = 2 ** 21 - 1;

const int32: NumberReader = (b, at) =>
  b[at] | (b[at + 1] << 8) | (b[at + 2] << 16) | (b[at + 3] << 24);

function int64(bytes: Buffer, at: number): Exact {
  const high = int32(bytes, at + 4) as number;
  const low = int32(bytes, at) as number;
  if (high === low >> 31) return low;
  if (Math.abs(high) < SAFE_HIGH) return high * 2 ** 32 + (low >>> 0);
  return exact(bytes.readBigInt64LE(at));
}

function uint64(bytes: Buffer, at: number): Exact {
  return bytes[at + 7] < 0x80 ? int64(bytes, at) : bytes.readBigUInt64LE(at);
}

/** The width of each, and its signed and unsigned reader. */
export const INTEGERS = {
  tinyint: [1, (b, at) => (b[at] << 24) >> 24, (b, at) => b[at]],
  smallint: [
    2,
    (b, at) => ((b[at] << 16) | (b[at + 1] << 24)) >> 16,
    (b, at) => b[at] | (b[at + 1] << 8),
  ],
  mediumint: [
    3,
    (b, at) => ((b[at] << 8) | (b[at + 1] << 16) | (b[at + 2] << 24)) >> 8,
    (b, at) => b[at] | (b[at + 1] << 8) | (b[at + 2] << 16),
  ],
  int: [4, int32, uint32At],
  bigint: [8, int64, uint64],
} as const satisfies Record<string, readonly [number, NumberReader, NumberReader]>;

/** Up to six bytes. */
export function bigEndian(bytes: Buffer, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) value = value * 256 + bytes[at];
  return value;
}

export function wideBigEndian(bytes: Buffer, start: number, end: number): Exact {
  if (end - start <= 6) return bigEndian(bytes, start, end);
  const high = multiplyExact(bigEndian(bytes, start, end - 4), 2 ** 32);
  return addExact(high, bigEndian(bytes, end - 4, end));
}

const GROUP_DIGITS = 9;
const BYTES_FOR_DIGITS = [0, 1, 1, 2, 2, 3, 3, 4, 4, 4];
const MOST_DECIMAL_DIGITS = 81;

/** The digits in each group of a decimal: whole groups of nine on both sides of the point. */
function digitGroups(precision: number, scale: number): number[] {
  const whole = precision - scale;
  if (whole < 0 || precision < 1 || precision > MOST_DECIMAL_DIGITS) {
    throw malformed(`DECIMAL(${precision}, ${scale}) is no type`);
  }
  const full = Math.floor(whole / GROUP_DIGITS) + Math.floor(scale / GROUP_DIGITS);
  const groups = [
    whole % GROUP_DIGITS,
    ...new Array(full).fill(GROUP_DIGITS),
    scale % GROUP_DIGITS,
  ];
  return groups.filter((digits) => digits > 0);
}

export function decimalBytes(precision: number, scale: number): number {
  return digitGroups(precision, scale).reduce((sum, digits) => sum + BYTES_FOR_DIGITS[digits], 0);
}

/** Groups are big-endian. The first bit is inverted, and in a negative number all of them are. */
export function decimalReader(precision: number, scale: number): NumberReader {
  const groups = digitGroups(precision, scale);
  const widths = groups.map((digits) => BYTES_FOR_DIGITS[digits]);
  const weights = groups.map((digits) => 10 ** digits);
  if (precision <= ALWAYS_SAFE_LENGTH) return shortDecimalReader(widths, weights);
  const signBit = firstBitOf(widths[0]);
  return (bytes, start) => {
    const inversion = bytes[start] < 0x80 ? 0xff : 0;
    let value: Exact = groupAt(bytes, start, widths[0], inversion) ^ signBit;
    for (let i = 1, at = start + widths[0]; i < widths.length; at += widths[i++]) {
      value = addExact(multiplyExact(value, weights[i]), groupAt(bytes, at, widths[i], inversion));
    }
    return inversion === 0 ? value : negateExact(value);
  };
}

/** For at most three groups, whose value is a safe integer. */
function shortDecimalReader(widths: readonly number[], weights: readonly number[]): NumberReader {
  const [firstWidth, secondWidth = 0, thirdWidth = 0] = widths;
  const [, secondWeight = 1, thirdWeight = 1] = weights;
  const signBit = firstBitOf(firstWidth);
  return (bytes, at) => {
    const inversion = bytes[at] < 0x80 ? 0xff : 0;
    const first = groupAt(bytes, at, firstWidth, inversion) ^ signBit;
    const second = groupAt(bytes, at + firstWidth, secondWidth, inversion);
    const third = groupAt(bytes, at + firstWidth + secondWidth, thirdWidth, inversion);
    const value = (first * secondWeight + second) * thirdWeight + third;
    return inversion === 0 ? value : 0 - value;
  };
}

function firstBitOf(width: number): number {
  return 0x80 << (8 * width - 8);
}

function groupAt(bytes: Buffer, start: number, width: number, inversion: number): number {
  let group = 0;
  for (let at = start; at < start + width; at++) group = (group << 8) | (bytes[at] ^ inversion);
  return group;
}
