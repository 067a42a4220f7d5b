/**
 * The short way through the usual record: ASCII with no quotes, and a field for each column. Its
 * numbers and times are read straight from its bytes, and no text is made of a field that is not
 * wanted. Whatever is unusual goes the long way, which also words the errors.
 */
import { integerAt, timestampReader } from '../../values/ascii.js';
import { fitsInteger } from '../../values/integer.js';
import { type Field, isInteger, isText, type SqlType } from '../../values/types.js';
import type { Row, Value } from '../../values/value.js';
import { type CsvSyntax, isPlain } from './syntax.js';

export type FieldReader = (text: string, quoted: boolean) => Value;

/** `record` is the text of the bytes. Gives undefined for one that is not plain. */
type RecordReader = (record: string, bytes: Buffer, start: number, end: number) => Row | undefined;

type ByteParser = (bytes: Buffer, start: number, end: number) => Value | undefined;

export function plainRecordReader(
  fields: readonly Field[],
  columns: readonly number[],
  readers: readonly FieldReader[],
  syntax: CsvSyntax,
  nullLiteral: string | undefined,
): RecordReader {
  const parsers = fields.map(({ type }) => byteParser(type, nullLiteral));
  const values = columns.map((at) => {
    const [from, to] = [`end${at} + 1`, `end${at + 1}`];
    const text = `record.slice(${from}, ${to})`;
    if (isText(fields[at].type) && nullLiteral === undefined) return text;
    const parsed = parsers[at] ? `parse${at}(bytes, start + ${from}, start + ${to}) ?? ` : '';
    return `${parsed}read${at}(${text}, false)`;
  });
  const bindings = [...new Set(columns)].map(
    (at) => `const parse${at} = parsers[${at}], read${at} = readers[${at}];`,
  );
  const source = `${bindings.join('\n')}
    return (record, bytes, start, end) => {
      if (record.length !== end - start || !isPlain(record, syntax)) return undefined;
      ${splitting(fields.length)}
      return [${values.join(', ')}];
    };`;
  const bound = { parsers, readers, isPlain, syntax, delimiter: syntax.delimiter };
  return new Function(...Object.keys(bound), source)(...Object.values(bound));
}

/** Code that sets `endN` to where the first N fields end. */
function splitting(width: number): string {
  const ends = Array.from({ length: width }, (_, i) => {
    const next = `record.indexOf(delimiter, end${i} + 1)`;
    return i + 1 < width
      ? `const end${i + 1} = ${next}; if (end${i + 1} < 0) return undefined;`
      : `const end${i + 1} = record.length; if (${next} >= 0) return undefined;`;
  });
  return `const end0 = -1; ${ends.join('\n')}`;
}

function byteParser(type: SqlType, nullLiteral: string | undefined): ByteParser | undefined {
  // NULL may be spelt like a value, as with -1.
  if (nullLiteral !== undefined && /^-?\d/.test(nullLiteral)) return undefined;
  if (type.kind === 'TIMESTAMP') return timestampReader(type.precision);
  if (type.kind === 'BIGINT') return integerAt;
  if (!isInteger(type)) return undefined;
  return (bytes, start, end) => {
    const value = integerAt(bytes, start, end);
    return value !== undefined && fitsInteger(value, type.kind) ? value : undefined;
  };
}
