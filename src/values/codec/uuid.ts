/**
 * A UUID that is kept as text, in 17 bytes: a tag for its spelling, and its digits. UUIDs of one
 * spelling sort as their texts do, so those that rise with time still land side by side.
 */
import { withDashes } from '../uuid-text.js';
import type { ByteReader, ByteWriter } from './bytes.js';

/** A tag is the first one plus these flags. Lower tags are free for other texts and for NULL. */
export const FIRST_UUID_TAG = 4;
const IS_UPPER_CASE = 1;
const HAS_DASHES = 2;

const UUID_BYTES = 16;
const DASH = 0x2d;
/** Where the two digits of each byte stand in the text. */
const PLAIN_PLACES = Uint8Array.from({ length: UUID_BYTES }, (_, byte) => 2 * byte);
const DASHED_PLACES = Uint8Array.of(0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34);

/** By character: its value as a digit, and one of these flags. */
const DIGITS = new Uint8Array(128);
const LOWER = 0x10;
const UPPER = 0x20;
const NO_DIGIT = LOWER | UPPER;
DIGITS.fill(NO_DIGIT);
for (let value = 0; value < 16; value++) {
  const digit = value.toString(16);
  DIGITS[digit.charCodeAt(0)] = value < 10 ? value : value | LOWER;
  if (value >= 10) DIGITS[digit.toUpperCase().charCodeAt(0)] = value | UPPER;
}

/** Writes nothing and gives false, unless the text is 32 digits in one case, with all dashes or none. */
export function writeUuid(out: ByteWriter, text: string): boolean {
  const hasDashes = text.length === 36;
  if (hasDashes ? !hasDashesInPlace(text) : text.length !== 32) return false;
  const places = hasDashes ? DASHED_PLACES : PLAIN_PLACES;
  out.reserve(1 + UUID_BYTES);
  const { bytes, length } = out;
  let seen = 0;
  for (let byte = 0; byte < UUID_BYTES; byte++) {
    const high = digitOf(text.charCodeAt(places[byte]));
    const low = digitOf(text.charCodeAt(places[byte] + 1));
    seen |= high | low;
    bytes[length + 1 + byte] = (high << 4) | (low & 15);
  }
  if ((seen & NO_DIGIT) === NO_DIGIT) return false;
  bytes[length] =
    FIRST_UUID_TAG + (hasDashes ? HAS_DASHES : 0) + (seen & UPPER ? IS_UPPER_CASE : 0);
  out.length += 1 + UUID_BYTES;
  return true;
}

export function readUuid(input: ByteReader): string {
  const spelling = input.byte() - FIRST_UUID_TAG;
  const digits = input.bytes.toString('hex', input.position, input.position + UUID_BYTES);
  input.position += UUID_BYTES;
  const text = spelling & HAS_DASHES ? withDashes(digits) : digits;
  return spelling & IS_UPPER_CASE ? text.toUpperCase() : text;
}

function hasDashesInPlace(text: string): boolean {
  return (
    text.charCodeAt(8) === DASH &&
    text.charCodeAt(13) === DASH &&
    text.charCodeAt(18) === DASH &&
    text.charCodeAt(23) === DASH
  );
}

function digitOf(character: number): number {
  return character < DIGITS.length ? DIGITS[character] : NO_DIGIT;
}
