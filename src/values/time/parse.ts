import type { Exact } from '../value.js';
import { clockMillis, daysFromCivil, isValidDate, MILLIS_PER_DAY } from './civil.js';
import { timestampOf } from './timestamp.js';

// Strict readers for what servers, formats and literals hold. They give undefined for anything else,
// impossible dates included. CAST is more lenient: see cast/from-text.ts.

/** By the number of digits in a fraction of a second. */
export const NANOS_PER_LAST_DIGIT = Array.from({ length: 10 }, (_, digits) => 10 ** (9 - digits));

/** The number that `length` digits spell, or NaN. */
function digitsAt(text: string, start: number, length: number): number {
  let value = 0;
  for (let at = start; at < start + length; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (!(digit >= 0 && digit <= 9)) return Number.NaN;
    value = value * 10 + digit;
  }
  return value;
}

function leadingDate(text: string): number {
  const year = digitsAt(text, 0, 4);
  const month = digitsAt(text, 5, 2);
  const day = digitsAt(text, 8, 2);
  const valid = year >= 0 && text[4] === '-' && text[7] === '-' && isValidDate(year, month, day);
  return valid ? daysFromCivil(year, month, day) : Number.NaN;
}

/** The milliseconds of `:mm:ss`, or NaN. */
function minutesAndSecondsAt(text: string, start: number): number {
  const minute = digitsAt(text, start + 1, 2);
  const second = digitsAt(text, start + 4, 2);
  const valid = text[start] === ':' && text[start + 3] === ':' && minute < 60 && second < 60;
  return valid ? clockMillis(0, minute, second) : Number.NaN;
}

/** The nanoseconds of the optional fraction that ends the text, or NaN. */
function trailingFraction(text: string, start: number): number {
  if (text.length === start) return 0;
  const digits = text.length - start - 1;
  if (text[start] !== '.' || digits > 9) return Number.NaN;
  return digitsAt(text, start + 1, digits) * NANOS_PER_LAST_DIGIT[digits];
}

/** `2024-02-29`, as days. */
export function parseDate(text: string): number | undefined {
  const days = text.length === 10 ? leadingDate(text) : Number.NaN;
  return Number.isNaN(days) ? undefined : days;
}

/** `12:34:56[.789]`, or a MySQL duration such as `-838:59:59`, as microseconds. */
export function parseTime(text: string): number | undefined {
  const start = text[0] === '-' ? 1 : 0;
  const colon = text.indexOf(':');
  if (colon <= start || colon > start + 3) return undefined;
  const millis =
    clockMillis(digitsAt(text, start, colon - start), 0, 0) + minutesAndSecondsAt(text, colon);
  const micros = millis * 1000 + Math.floor(trailingFraction(text, colon + 6) / 1000);
  if (Number.isNaN(micros)) return undefined;
  return start === 0 ? micros : 0 - micros;
}

/** `2024-02-29 12:34:56[.789]`, as ticks. It keeps all the digits that the type's ticks can hold. */
export function parseTimestamp(
  text: string,
  precision: number,
  separator = ' ',
): Exact | undefined {
  const hour = digitsAt(text, 11, 2);
  if (text[10] !== separator || !(hour < 24)) return undefined;
  const millis =
    leadingDate(text) * MILLIS_PER_DAY + clockMillis(hour, 0, 0) + minutesAndSecondsAt(text, 13);
  const nanos = trailingFraction(text, 19);
  return Number.isNaN(millis + nanos) ? undefined : timestampOf(millis, nanos, precision);
}
