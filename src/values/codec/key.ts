/**
 * Keys whose bytes sort as their values do. A field starts with a byte that is neither 0 nor 255,
 * which stand for NULL first and NULL last. A descending field is the same with its bytes inverted.
 * Text sorts by its UTF-8 bytes, as in Flink. The two floating-point zeros are one key.
 */

import { isText, type SqlType } from '../types.js';
import type { Exact, Row, Value } from '../value.js';
import { ByteReader, type ByteWriter } from './bytes.js';
import type { Codec, Encoder } from './codec.js';
import { invertFrom, readOrderedInteger, writeOrderedInteger } from './ordered-integer.js';
import { readUtf8 } from './utf8.js';
import { FIRST_UUID_TAG, readUuid, writeUuid } from './uuid.js';

export interface KeyField {
  readonly type: SqlType;
  readonly descending?: boolean;
  /** In the field's own direction. By default NULL comes first. */
  readonly nullsLast?: boolean;
  /** For an ascending field that is only tested for equality: a UUID takes less room, out of order. */
  readonly packed?: boolean;
}

/** Reads and writes values that are not NULL. `mask` undoes the inversion of a descending field. */
interface OrderedCodec extends Encoder<Value> {
  read(input: ByteReader, mask: number): Value;
}

const NULL_FIRST = 0;
const NULL_LAST = 0xff;
const PRESENT = 2;
/** Ends text, bytes and lists. In text and bytes, 0 and 1 are written as ESCAPE and 1 or 2. */
const END = 0;
const ESCAPE = 1;

/** A row shorter than `fields` gives the prefix that all keys with those leading values share. */
export function keyCodec(fields: readonly KeyField[]): Codec<Row> {
  const codecs = fields.map(fieldCodec);
  return {
    write(out, key) {
      for (let i = 0; i < key.length; i++) codecs[i].write(out, key[i]);
    },
    read(input) {
      const key = new Array<Value>(codecs.length);
      for (let i = 0; i < codecs.length; i++) key[i] = codecs[i].read(input);
      return key;
    },
  };
}

/** Writes some columns of a whole row, whose types are `types`, as `keyCodec` would write them. */
export function keyEncoder(
  types: readonly SqlType[],
  columns: readonly number[],
  { packed }: Pick<KeyField, 'packed'> = {},
): Encoder<Row> {
  const codecs = columns.map((index) => codecOf({ type: types[index], packed }));
  return {
    write(out, row) {
      for (let i = 0; i < columns.length; i++) {
        const value = row[columns[i]];
        if (value === null) out.byte(NULL_FIRST);
        else if (codecs[i] === integers) writeOrderedInteger(out, value as Exact);
        else codecs[i].write(out, value);
      }
    },
  };
}

/** One field of a key, on its own. */
export function fieldCodec(field: KeyField): Codec<Value> {
  const { descending, nullsLast } = field;
  const codec = codecOf(field);
  const nullByte = nullsLast ? NULL_LAST : NULL_FIRST;
  return {
    write(out, value) {
      const start = out.length;
      if (value === null) {
        out.byte(nullByte);
        return;
      }
      if (codec === integers) writeOrderedInteger(out, value as Exact);
      else codec.write(out, value);
      if (descending) invertFrom(out, start);
    },
    read(input) {
      if (input.bytes[input.position] !== nullByte) return codec.read(input, descending ? 0xff : 0);
      input.position++;
      return null;
    },
  };
}

function codecOf({ type, packed }: KeyField): OrderedCodec {
  return packed && isText(type) ? packedTexts : orderedCodec(type);
}

function orderedCodec(type: SqlType): OrderedCodec {
  switch (type.kind) {
    case 'BOOLEAN':
      return booleans;
    case 'FLOAT':
    case 'DOUBLE':
      return doubles;
    case 'CHAR':
    case 'VARCHAR':
    case 'SYMBOL':
      return texts;
    case 'BINARY':
    case 'VARBINARY':
      return byteStrings;
    case 'ARRAY':
      return lists([orderedCodec(type.element)]);
    case 'ROW':
      return lists(type.fields.map((field) => orderedCodec(field.type)));
    case 'MAP':
      return lists([lists([orderedCodec(type.key), orderedCodec(type.value)])]);
    case 'MULTISET':
      return lists([lists([orderedCodec(type.element), integers])]);
    default:
      return integers;
  }
}

const integers: OrderedCodec = {
  write: (out, value) => writeOrderedInteger(out, value as Exact),
  read: readOrderedInteger,
};

const booleans: OrderedCodec = {
  write: (out, value) => out.byte(value ? PRESENT + 1 : PRESENT),
  read: (input, mask) => (input.byte() ^ mask) !== PRESENT,
};

const doubles: OrderedCodec = {
  write(out, value) {
    const number = value as number;
    out.byte(number < 0 ? PRESENT : PRESENT + 1);
    out.double(Math.abs(number));
    if (number < 0) invertFrom(out, out.length - 8);
  },
  read(input, mask) {
    const negative = (input.byte() ^ mask) === PRESENT;
    const digitMask = negative ? mask ^ 0xff : mask;
    for (let i = 0; i < 8; i++) doubleBytes.bytes[i] = input.byte() ^ digitMask;
    const magnitude = doubleBytes.seek(doubleBytes.bytes, 0).double();
    return negative ? -magnitude : magnitude;
  },
};

const doubleBytes = new ByteReader(Buffer.alloc(8));

const texts: OrderedCodec = {
  write(out, value) {
    out.byte(PRESENT);
    const start = out.length;
    out.utf8(value as string);
    escapeAndEnd(out, start);
  },
  read(input, mask) {
    const { bytes, position } = input;
    let end = position + 1;
    while (bytes[end] > ESCAPE && mask === 0) end++;
    if (mask !== 0 || bytes[end] !== END) return readEscaped(input, mask).toString();
    input.position = end + 1;
    return readUtf8(bytes, position + 1, end);
  },
};

const packedTexts: OrderedCodec = {
  write(out, value) {
    if (!writeUuid(out, value as string)) texts.write(out, value);
  },
  read: (input, mask) =>
    input.bytes[input.position] >= FIRST_UUID_TAG ? readUuid(input) : texts.read(input, mask),
};

const byteStrings: OrderedCodec = {
  write(out, value) {
    out.byte(PRESENT);
    const start = out.length;
    out.raw(value as Uint8Array);
    escapeAndEnd(out, start);
  },
  read: readEscaped,
};

function escapeAndEnd(out: ByteWriter, start: number): void {
  let escapes = 0;
  const { bytes: plain, length } = out;
  for (let i = start; i < length; i++) if (plain[i] <= ESCAPE) escapes++;
  out.reserve(escapes);
  const { bytes } = out;
  for (let from = out.length - 1, to = from + escapes; to > from; from--) {
    const byte = bytes[from];
    bytes[to--] = byte > ESCAPE ? byte : byte + 1;
    if (byte <= ESCAPE) bytes[to--] = ESCAPE;
  }
  out.length += escapes;
  out.byte(END);
}

function readEscaped(input: ByteReader, mask: number): Buffer {
  input.position++;
  const end = input.bytes.indexOf(END ^ mask, input.position);
  const plain = Buffer.allocUnsafe(end - input.position);
  let length = 0;
  while (input.position < end) {
    const byte = input.byte() ^ mask;
    plain[length++] = byte === ESCAPE ? (input.byte() ^ mask) - 1 : byte;
  }
  input.position++;
  return length === plain.length ? plain : plain.subarray(0, length);
}

/** Element `i` uses codec `i`, counted round and round, which serves both rows and arrays. */
function lists(codecs: readonly OrderedCodec[]): OrderedCodec {
  return {
    write(out, value) {
      out.byte(PRESENT);
      (value as Row).forEach((element, i) => {
        out.byte(element === null ? PRESENT - 1 : PRESENT);
        if (element !== null) codecs[i % codecs.length].write(out, element);
      });
      out.byte(END);
    },
    read(input, mask) {
      input.position++;
      const list: Value[] = [];
      for (let mark = input.byte() ^ mask; mark !== END; mark = input.byte() ^ mask) {
        list.push(mark === PRESENT ? codecs[list.length % codecs.length].read(input, mask) : null);
      }
      return list;
    },
  };
}
