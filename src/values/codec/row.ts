/**
 * The compact form of rows in state and in the outbox. Each value starts with a tag that tells how
 * it is held, so one routine serves all types, and a value's one canonical form gives one encoding.
 */

import { isText, type SqlType } from '../types.js';
import type { Row, Value } from '../value.js';
import type { ByteReader, ByteWriter } from './bytes.js';
import type { Codec } from './codec.js';
import { readOrderedInteger, widthOf, writeOrderedInteger } from './ordered-integer.js';
import { TextWindow } from './text-window.js';

const NULL = 0;
const FALSE = 1;
const TRUE = 2;
const DOUBLE = 3;
const BIGINT = 4;
const LONG_TEXT = 5;
const BYTES = 6;
const LIST = 7;
/** These tags are added to: a width of up to 7, the integer itself, or a length in bytes. */
const NEGATIVE = 8;
const POSITIVE = 16;
const SMALL = 24;
const SHORT_TEXT = 128;

export const valueCodec: Codec<Value> = { write: writeValue, read: readValue };

export function rowCodec(types: readonly SqlType[]): Codec<Row> {
  const width = types.length;
  return {
    write(out, row) {
      for (let i = 0; i < width; i++) writeValue(out, row[i]);
    },
    read:
      types.filter(isText).length > 1
        ? (input) => readWordyRow(input, width)
        : (input) => readValues(input, width),
  };
}

const window = new TextWindow(384);

function readWordyRow(input: ByteReader, count: number): Value[] {
  const values = new Array<Value>(count);
  const { bytes } = input;
  window.forget();
  for (let i = 0; i < count; i++) {
    const start = input.position + 1;
    const tag = bytes[start - 1];
    if (tag >= SHORT_TEXT) {
      input.position = start + tag - SHORT_TEXT;
      values[i] = window.read(bytes, start, input.position);
    } else {
      values[i] = readValue(input);
    }
  }
  return values;
}

function writeValue(out: ByteWriter, value: Value): void {
  if (typeof value === 'number') writeNumber(out, value);
  else if (typeof value === 'string') writeText(out, value);
  else if (value === null) out.byte(NULL);
  else if (typeof value === 'boolean') out.byte(value ? TRUE : FALSE);
  else if (typeof value === 'bigint') {
    out.byte(BIGINT);
    writeOrderedInteger(out, value);
  } else {
    const isBytes = value instanceof Uint8Array;
    out.byte(isBytes ? BYTES : LIST);
    out.varint(value.length);
    if (isBytes) out.raw(value);
    else for (const element of value) writeValue(out, element);
  }
}

function writeNumber(out: ByteWriter, value: number): void {
  if (!Number.isSafeInteger(value) || Object.is(value, -0)) {
    out.byte(DOUBLE);
    out.double(value);
  } else if (value >= 0 && value < SHORT_TEXT - SMALL) {
    out.byte(SMALL + value);
  } else {
    const magnitude = Math.abs(value);
    const width = widthOf(magnitude);
    out.tagged((value < 0 ? NEGATIVE : POSITIVE) + width, magnitude, width);
  }
}

/** The length in bytes is known only after encoding, so long text moves up to make room for it. */
function writeText(out: ByteWriter, text: string): void {
  const tagAt = out.length;
  out.byte(LONG_TEXT);
  out.utf8(text);
  const length = out.length - tagAt - 1;
  if (length < 256 - SHORT_TEXT) {
    out.bytes[tagAt] = SHORT_TEXT + length;
    return;
  }
  out.reserve(4);
  out.bytes.copyWithin(tagAt + 5, tagAt + 1, out.length);
  out.bytes.writeUInt32BE(length, tagAt + 1);
  out.length += 4;
}

function readValues(input: ByteReader, count: number): Value[] {
  const values = new Array<Value>(count);
  for (let i = 0; i < count; i++) values[i] = readValue(input);
  return values;
}

function readValue(input: ByteReader): Value {
  const tag = input.byte();
  if (tag >= SHORT_TEXT) return input.utf8(tag - SHORT_TEXT);
  if (tag >= SMALL) return tag - SMALL;
  if (tag >= POSITIVE) return input.bigEndian(tag - POSITIVE);
  if (tag >= NEGATIVE) return -input.bigEndian(tag - NEGATIVE);
  switch (tag) {
    case NULL:
      return null;
    case DOUBLE:
      return input.double();
    case BIGINT:
      return readOrderedInteger(input, 0);
    case LONG_TEXT:
      return input.utf8(input.bigEndian(4));
    case BYTES:
      return input.raw(input.varint());
    case LIST:
      return readValues(input, input.varint());
    default:
      return tag === TRUE;
  }
}
