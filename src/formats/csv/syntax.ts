import { malformed } from '../format.js';

export interface CsvSyntax {
  readonly delimiter: string;
  /** Undefined where the dialect has none. */
  readonly quote: string | undefined;
  readonly escape: string | undefined;
}

export interface CsvRecord {
  readonly fields: readonly string[];
  /** Which fields were in quotes, and so are never taken for the NULL literal. It can be shorter. */
  readonly quoted: readonly boolean[];
}

const NONE_QUOTED: readonly boolean[] = [];
const ESCAPED: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', 0: '\0' };

/** Whether a record has no quotes and no escapes, so that every delimiter ends a field. */
export function isPlain(record: string, { quote, escape: escapeMark }: CsvSyntax): boolean {
  return !(quote && record.includes(quote)) && !(escapeMark && record.includes(escapeMark));
}

/** The fields of one record, or undefined when it ends inside quotes. */
export function splitRecord(record: string, syntax: CsvSyntax): CsvRecord | undefined {
  const { delimiter, quote } = syntax;
  if (isPlain(record, syntax))
    return { fields: splitPlain(record, delimiter), quoted: NONE_QUOTED };
  const split = { fields: [] as string[], quoted: [] as boolean[] };
  for (let start = 0; start <= record.length; ) {
    const quoted = record[start] === quote && quote !== undefined;
    const { text, end } = readUntil(record, quoted ? start + 1 : start, quoted, syntax);
    if (quoted && end >= record.length) return undefined;
    split.fields.push(text);
    split.quoted.push(quoted);
    start = (quoted ? delimiterAfter(record, end + 1, delimiter) : end) + 1;
  }
  return split;
}

/** Not `split`, which calls into the runtime and takes twice as long. */
function splitPlain(record: string, delimiter: string): string[] {
  const fields: string[] = [];
  let start = 0;
  for (let end = record.indexOf(delimiter); end >= 0; end = record.indexOf(delimiter, start)) {
    fields.push(record.slice(start, end));
    start = end + delimiter.length;
  }
  fields.push(record.slice(start));
  return fields;
}

/** A line that cannot be split ends its record, so that decoding reports it. */
export function endsInQuotes(line: string, beginsInQuotes: boolean, syntax: CsvSyntax): boolean {
  if (!syntax.quote || !line.includes(syntax.quote)) return beginsInQuotes;
  try {
    return splitRecord(beginsInQuotes ? syntax.quote + line : line, syntax) === undefined;
  } catch {
    return false;
  }
}

/** Reads up to the closing quote, or up to the delimiter for a bare field. */
function readUntil(
  record: string,
  start: number,
  quoted: boolean,
  syntax: CsvSyntax,
): { text: string; end: number } {
  const closer = quoted ? syntax.quote : syntax.delimiter;
  let text = '';
  let uncopied = start;
  let end = start;
  for (; end < record.length; end++) {
    const character = record[end];
    if (character === closer && !(quoted && record[end + 1] === closer)) break;
    if (character !== closer && (character !== syntax.escape || end + 1 === record.length))
      continue;
    text += record.slice(uncopied, end++);
    text += character === closer ? character : (ESCAPED[record[end]] ?? record[end]);
    uncopied = end + 1;
  }
  return { text: text + record.slice(uncopied, end), end };
}

function delimiterAfter(record: string, start: number, delimiter: string): number {
  const found = record.indexOf(delimiter, start);
  const end = found < 0 ? record.length : found;
  if (record.slice(start, end).trim() === '') return end;
  throw malformed(`Text follows the closing quote at character ${start}.`);
}

/** Quotes what Flink quotes: long text, and any with a blank, a comma or a sign below that. */
export function writeField(text: string, syntax: CsvSyntax, alwaysQuoted: boolean): string {
  const { delimiter, quote, escape: escapeMark } = syntax;
  const escaped = escapeMark ? text.replaceAll(escapeMark, escapeMark + escapeMark) : text;
  if (quote === undefined) return bareField(escaped, syntax);
  const isBare = !alwaysQuoted && text.length <= 24 && !/[\0-,]/.test(text);
  if (isBare && escaped === text && !text.includes(delimiter) && !text.includes(quote)) return text;
  return quote + escaped.replaceAll(quote, quote + quote) + quote;
}

function bareField(text: string, { delimiter, escape: escapeMark }: CsvSyntax): string {
  if (!text.includes(delimiter) && !/[\r\n]/.test(text)) return text;
  if (escapeMark === undefined) {
    throw malformed(
      'A value holds the delimiter or a line end, and this CSV has no quotes.',
      "Remove the format's option 'disable-quote-character', or give it an 'escape-character'.",
    );
  }
  const escapedAs: Record<string, string> = { [delimiter]: delimiter, '\n': 'n', '\r': 'r' };
  return Array.from(text, (each) => (each in escapedAs ? escapeMark + escapedAs[each] : each)).join(
    '',
  );
}
