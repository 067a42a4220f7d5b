import { strippedDecimal } from '../functions/json/numbers.js';
import { INSERT } from '../values/change.js';
import { type Field, isNumeric, isText, type SqlType } from '../values/types.js';
import type { Exact, Row, Value } from '../values/value.js';
import { CSV_OPTIONS, type CsvOptions, syntaxOf } from './csv/options.js';
import { type FieldReader, plainRecordReader } from './csv/plain-record.js';
import { endsInQuotes, splitRecord, writeField } from './csv/syntax.js';
import {
  columnsOf,
  type Format,
  malformed,
  NO_CHANGES,
  notUtf8,
  strictUtf8,
  unsupportedType,
  withParseErrors,
} from './format.js';
import {
  notOfType,
  type ScalarParser,
  type ScalarWriter,
  scalarParser,
  scalarWriter,
} from './scalar-text.js';

/** Fields by position, with no header. An array or a row of scalars takes one field. */
export const csv: Format = {
  changelog: 'insert-only',
  options: CSV_OPTIONS,
  metadata: {},
  decoder(use, reading = {}) {
    const { table, prefix, fields } = use;
    const options = CSV_OPTIONS.read(table, { prefix });
    const syntax = syntaxOf(options);
    const lenient = options['ignore-parse-errors'];
    const readers = fields.map((field) => fieldReader(field, options, prefix));
    const columns = columnsOf(use, reading) as readonly number[];
    const isComment = (record: string): boolean =>
      options['allow-comments'] && /^\s*#/.test(record);
    const [quoteByte] = Buffer.from(syntax.quote ?? '"');
    const readPlain = plainRecordReader(fields, columns, readers, syntax, options['null-literal']);
    return {
      decode: withParseErrors(lenient, use, reading, (bytes, start, end) => {
        const recordEnd = withoutLineEnd(bytes, start, end);
        const record = strictUtf8(bytes, start, recordEnd);
        if (record === undefined) throw notUtf8();
        if (isBlank(record) || isComment(record)) return NO_CHANGES;
        const plain = readPlain(record, bytes, start, recordEnd);
        if (plain) return [{ kind: INSERT, row: plain }];
        const split = splitRecord(record, syntax);
        if (!split) throw malformed('A quote is never closed.');
        const { fields: texts, quoted } = split;
        if (!lenient && texts.length !== fields.length) checkWidth(texts, fields.length, prefix);
        const row = new Array<Value>(columns.length);
        for (let i = 0; i < row.length; i++) {
          const at = columns[i];
          row[i] =
            at < texts.length ? readers[at](texts[at], at < quoted.length && quoted[at]) : null;
        }
        return [{ kind: INSERT, row }];
      }),
      spanning: {
        mark: quoteByte,
        goesOn(bytes, isFirstLine) {
          const line = bytes.toString();
          return !(isFirstLine && isComment(line)) && endsInQuotes(line, !isFirstLine, syntax);
        },
      },
    };
  },
  encoder({ table, prefix, fields }) {
    const options = CSV_OPTIONS.read(table, { prefix });
    const writers = fields.map(({ type }) => fieldWriter(type, options));
    return ({ row }) => writers.map((write, i) => write(row[i])).join(options['field-delimiter']);
  },
};

const [LINE_FEED, RETURN] = Buffer.from('\n\r');

/** Some producers end each message as they would a line. */
function withoutLineEnd(bytes: Buffer, start: number, end: number): number {
  let kept = end;
  while (kept > start && (bytes[kept - 1] === LINE_FEED || bytes[kept - 1] === RETURN)) kept--;
  return kept;
}

function isBlank(record: string): boolean {
  return record === '' || (record[0] === ' ' && /^ *$/.test(record));
}

/** Spreadsheets leave empty fields at the end of a line. */
function checkWidth(split: readonly string[], width: number, prefix: string): void {
  if (split.length >= width && split.slice(width).every((text) => text === '')) return;
  const likely = [',', ';', '\t', '|'].find((each) => split[0].split(each).length === width);
  const option = `'${prefix}field-delimiter'`;
  throw malformed(
    `The record has ${split.length} field${split.length === 1 ? '' : 's'}, and the table has ${width} columns.`,
    likely && split.length < width
      ? `Its fields seem to have another delimiter. Set ${option} = '${likely.replace('\t', '\\t')}'.`
      : `Check the option ${option} and the table's columns. The file must have no title.`,
  );
}

function fieldReader({ name, type }: Field, options: CsvOptions, prefix: string): FieldReader {
  const parse = valueParser(type, options);
  const emptyIsNull = !isText(type) && type.kind !== 'ARRAY';
  const nullLiteral = options['null-literal'];
  return (text, quoted) => {
    if ((!quoted && text === nullLiteral) || (text === '' && emptyIsNull)) return null;
    const value = parse(text);
    if (value !== undefined || options['ignore-parse-errors']) return value ?? null;
    throw notOfType(name, `'${text}'`, type, prefix);
  };
}

function valueParser(type: SqlType, options: CsvOptions): ScalarParser {
  const scalar = scalarParser(type, ' ');
  if (scalar) return scalar;
  const parts = partTypes(type).map((part): ScalarParser => {
    const parse = scalarParser(part, ' ');
    if (!parse) throw unsupportedType('csv', type);
    return (text) =>
      text === options['null-literal'] || (!text && !isText(part)) ? null : parse(text);
  });
  return (text) => {
    const texts = text === '' ? [] : text.split(options['array-element-delimiter']);
    if (type.kind === 'ROW' && texts.length !== parts.length) return undefined;
    const values = texts.map((each, i) => parts[i % parts.length](each));
    return values.includes(undefined) ? undefined : (values as Row);
  };
}

function fieldWriter(type: SqlType, options: CsvOptions): ScalarWriter {
  const syntax = syntaxOf(options);
  const write = valueWriter(type, options);
  const nullLiteral = options['null-literal'];
  const isBare = isNumeric(type) || type.kind === 'BOOLEAN';
  return (value) => {
    if (value === null) return nullLiteral ?? '';
    const text = write(value);
    if (isBare && !text.includes(syntax.delimiter)) return text;
    return writeField(text, syntax, text === nullLiteral);
  };
}

function valueWriter(type: SqlType, options: CsvOptions): ScalarWriter {
  if (type.kind === 'DECIMAL' && options['write-bigdecimal-in-scientific-notation']) {
    return (value) => strippedDecimal(value as Exact, type.scale);
  }
  const scalar = scalarWriter(type, ' ');
  if (scalar) return scalar;
  const parts = partTypes(type).map((part) => {
    if (!scalarWriter(part, ' ')) throw unsupportedType('csv', type);
    return valueWriter(part, options);
  });
  return (value) =>
    (value as Row)
      .map((part, i) =>
        part === null ? (options['null-literal'] ?? '') : parts[i % parts.length](part),
      )
      .join(options['array-element-delimiter']);
}

function partTypes(type: SqlType): SqlType[] {
  if (type.kind === 'ARRAY') return [type.element];
  if (type.kind === 'ROW') return type.fields.map((field) => field.type);
  throw unsupportedType('csv', type);
}
