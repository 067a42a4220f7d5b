import { TextWindow } from '../../../values/codec/text-window.js';
import type { Value } from '../../../values/value.js';
import { familyOf, type MysqlColumn } from '../../mysql/column.js';
import { inflateMariadb } from '../binlog/compression.js';
import { Fields } from '../binlog/event.js';
import type { StoredColumn } from '../binlog/table-map.js';
import { malformed } from '../stops.js';
import { inet4Text, inet6Text, uuidText } from './addresses.js';
import { type Charsets, decodeUtf8, type TextDecoder } from './charsets.js';
import { parseJson, printJson } from './json.js';
import { decimalBytes, decimalReader, INTEGERS, wideBigEndian } from './numbers.js';
import * as temporal from './temporal.js';

/** Gives the natural value of the bytes, which do not include their length. */
export type ValueReader = (bytes: Buffer, start: number, end: number) => Value;

export interface FixedReader {
  readonly width: number;
  readonly read: ValueReader;
}

const ADDRESSES: Readonly<Record<string, (bytes: Buffer) => string>> = {
  uuid: uuidText,
  inet4: inet4Text,
  inet6: inet6Text,
};

const window = new TextWindow();
const readNearby: TextDecoder = (bytes, start, end) => window.read(bytes, start, end);

/** For a column whose `lengthBytes` is 0. */
export function fixedReader(stored: StoredColumn, column: MysqlColumn): FixedReader {
  const { storage, size, scale } = stored;
  switch (storage) {
    case 'decimal':
      return { width: decimalBytes(size, scale), read: decimalReader(size, scale) };
    case 'float':
      return { width: 4, read: (bytes, at) => bytes.readFloatLE(at) };
    case 'double':
      return { width: 8, read: (bytes, at) => bytes.readDoubleLE(at) };
    case 'bit':
      return { width: (size + 7) >> 3, read: wideBigEndian };
    case 'year':
      return temporal.YEAR_READER;
    case 'date':
      return temporal.DATE_READER;
    case 'timestamp':
      return temporal.timestampReader(size);
    case 'datetime':
      return temporal.dateTimeReader(size);
    case 'time':
      return temporal.timeReader(size);
    case 'old-timestamp':
      return temporal.oldTimestampReader(column.precision);
    case 'old-datetime':
      return temporal.oldDateTimeReader(column.precision);
    case 'old-time':
      return temporal.oldTimeReader(column.precision);
    case 'enum':
      return { width: size, read: enumReader(column) };
    case 'set':
      return { width: size, read: setReader(column) };
    default: {
      const [width, signed, unsigned] = INTEGERS[storage as keyof typeof INTEGERS];
      return { width, read: column.unsigned ? unsigned : signed };
    }
  }
}

/** For a column whose values follow their length. Throws `NotYet` for a character set. */
export function sizedReader(
  stored: StoredColumn,
  column: MysqlColumn,
  charsets: Charsets,
): ValueReader {
  if (stored.storage === 'json')
    return (bytes, start, end) => printJson(parseJson(bytes, start, end));
  const read =
    familyOf(column) === 'text'
      ? columnDecoder(charsets.decoder(column.charset ?? 'binary'))
      : bytesReader(stored, column);
  return stored.compressed ? inflating(read) : read;
}

function columnDecoder(decode: TextDecoder): TextDecoder {
  return decode === decodeUtf8 ? readNearby : decode;
}

/** The log leaves out the zeros at the end of a BINARY, and of the types that are stored as one. */
function bytesReader({ storage, size }: StoredColumn, { type }: MysqlColumn): ValueReader {
  if (storage !== 'char') return (bytes, start, end) => Buffer.from(bytes.subarray(start, end));
  const print = ADDRESSES[type];
  return (bytes, start, end) => {
    const padded = Buffer.concat([bytes.subarray(start, end)], size);
    return print === undefined ? padded : print(padded);
  };
}

/** MariaDB's COMPRESSED columns. A value that did not shrink follows a zero byte. */
function inflating(read: ValueReader): ValueReader {
  return (bytes, start, end) => {
    if (start === end || bytes[start] === 0) return read(bytes, Math.min(start + 1, end), end);
    const inflated = inflateMariadb(new Fields(bytes, start, end));
    return read(inflated, 0, inflated.length);
  };
}

/** Index 0 is what a wrong label becomes outside strict mode. */
function enumReader(column: MysqlColumn): ValueReader {
  const labels = ['', ...(column.labels ?? [])];
  return (bytes, start, end) => {
    const index = end - start === 1 ? bytes[start] : bytes[start] | (bytes[start + 1] << 8);
    return labels[index] ?? noLabel(column, index);
  };
}

function setReader(column: MysqlColumn): ValueReader {
  const labels = column.labels ?? [];
  return (bytes, start, end) => {
    let text = '';
    for (let at = start; at < end; at++) {
      for (let bits = bytes[at], index = (at - start) * 8; bits !== 0; bits >>= 1, index++) {
        if ((bits & 1) === 0) continue;
        const label = labels[index] ?? noLabel(column, index + 1);
        text = text === '' ? label : `${text},${label}`;
      }
    }
    return text;
  };
}

function noLabel(column: MysqlColumn, index: number): never {
  throw malformed(
    `column ${column.name} holds label number ${index}, which its known definition lacks`,
  );
}
