import { TextWindow } from '../../../values/codec/text-window.js';
import { parseTime } from '../../../values/time/parse.js';
import { type Exact, exact, type Value } from '../../../values/value.js';
import { familyOf, MOST_FRACTION_DIGITS, type MysqlColumn } from '../column.js';
import type { ResultColumn } from '../connection/result.js';
import { dateTimeValue, dateValue } from '../dates.js';
import { quoteName } from '../quote.js';

/** The natural value of a field of a result in the text protocol. */
export type FieldParser = (buffer: Buffer, start: number, end: number) => Value;

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const SAFE_DIGITS = 15;
/** By the number of digits in a fraction of a second. */
const MICROS_PER_LAST_DIGIT = [0, 100_000, 10_000, 1000, 100, 10, 1];
const window = new TextWindow();

/** What to select so that the field shows all that the column holds. */
export function selectExpression(column: MysqlColumn): string {
  const name = quoteName(column.name);
  const family = familyOf(column);
  // As a plain DOUBLE, because a FLOAT is shown with six digits and a DOUBLE(m, d) with d decimals.
  if (family === 'float' || family === 'double') return `${name} * 1e0`;
  return family === 'bit' ? `CAST(${name} AS UNSIGNED)` : name;
}

/** Whether the column's parser reads such a field without loss. */
export function canParse(column: MysqlColumn, shown: ResultColumn): boolean {
  const family = familyOf(column);
  const shownFamily = familyOf(shown);
  switch (family) {
    case 'integer':
    case 'bit':
    case 'decimal':
      return (
        shownFamily === 'integer' || (shownFamily === 'decimal' && shown.decimals <= column.scale)
      );
    case 'date':
    case 'time':
      return shownFamily === family;
    case 'datetime':
    case 'timestamp':
      return (
        (shownFamily === 'datetime' || shownFamily === 'timestamp') &&
        (shown.decimals <= column.precision || shown.decimals > MOST_FRACTION_DIGITS)
      );
    default:
      return true;
  }
}

export function fieldParser(column: MysqlColumn): FieldParser {
  switch (familyOf(column)) {
    case 'integer':
    case 'bit':
      return (buffer, start, end) => unscaledAt(buffer, start, end, 0);
    case 'decimal':
      return (buffer, start, end) => unscaledAt(buffer, start, end, column.scale);
    case 'float':
      return (buffer, start, end) => Math.fround(Number(buffer.toString('latin1', start, end)));
    case 'double':
      return (buffer, start, end) => Number(buffer.toString('latin1', start, end));
    case 'date':
      return dateAt;
    case 'datetime':
    case 'timestamp':
      return (buffer, start, end) => dateTimeAt(buffer, start, end, column.precision);
    case 'time':
      return (buffer, start, end) => parseTime(buffer.toString('latin1', start, end)) as number;
    case 'binary':
    case 'geometry':
    case 'vector':
      return (buffer, start, end) => Buffer.from(buffer.subarray(start, end));
    default:
      return (buffer, start, end) => window.read(buffer, start, end);
  }
}

/** A column of a view can show fewer decimals than its type has. */
function unscaledAt(buffer: Buffer, start: number, end: number, scale: number): Exact {
  const negative = buffer[start] === MINUS;
  let value = 0;
  let decimals = 0;
  for (let at = negative ? start + 1 : start; at < end; at++) {
    if (buffer[at] === POINT) decimals = end - at - 1;
    else value = value * 10 + (buffer[at] - ZERO);
  }
  if (decimals === scale && end - start <= SAFE_DIGITS) return negative ? 0 - value : value;
  const [whole, fraction = ''] = buffer.toString('latin1', start, end).split('.');
  return exact(BigInt(whole + fraction.padEnd(scale, '0').slice(0, scale)));
}

function digitsAt(buffer: Buffer, start: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) value = value * 10 + (buffer[at] - ZERO);
  return value;
}

function dateAt(buffer: Buffer, at: number): Value {
  return dateValue(
    digitsAt(buffer, at, 4),
    digitsAt(buffer, at + 5, 2),
    digitsAt(buffer, at + 8, 2),
  );
}

function dateTimeAt(buffer: Buffer, at: number, end: number, precision: number): Value {
  const minute = digitsAt(buffer, at + 11, 2) * 60 + digitsAt(buffer, at + 14, 2);
  const decimals = end - at - 20;
  return dateTimeValue(
    digitsAt(buffer, at, 4),
    digitsAt(buffer, at + 5, 2),
    digitsAt(buffer, at + 8, 2),
    minute * 60 + digitsAt(buffer, at + 17, 2),
    decimals > 0 ? digitsAt(buffer, at + 20, decimals) * MICROS_PER_LAST_DIGIT[decimals] : 0,
    precision,
  );
}
