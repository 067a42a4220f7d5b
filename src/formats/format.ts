import { isUtf8 } from 'node:buffer';
import type { OptionSet } from '../connectors/options.js';
import { TailraceError } from '../errors.js';
import type { Table } from '../plan/table.js';
import type { Log } from '../runtime/ports/log.js';
import type { Change } from '../values/change.js';
import { readUtf8 } from '../values/codec/utf8.js';
import { type Field, type SqlType, typeName } from '../values/types.js';

/** What a `'format' = '…'` option names: how one message or line holds changes. */
export interface Format {
  readonly changelog: 'insert-only' | 'retract';
  readonly options: OptionSet;
  /** What a message tells besides its rows, with the type in which it is given. */
  readonly metadata: Readonly<Record<string, SqlType>>;
  /** Both check the format's options, without I/O. */
  decoder(use: FormatUse, reading?: Reading): MessageDecoder;
  encoder(use: FormatUse): MessageEncoder;
}

export interface FormatUse {
  readonly table: Table;
  /** Where the format's options are among the table's, such as `json.` or `value.json.`. */
  readonly prefix: string;
  /** What a message holds, in order. */
  readonly fields: readonly Field[];
}

/** An index into the fields, or a metadata key. */
export type DecodedColumn = number | string;

export interface Reading {
  /** What each decoded row holds: by default, all fields. Others are not converted. */
  readonly columns?: readonly DecodedColumn[];
  readonly log?: Log;
}

export interface MessageDecoder {
  /**
   * Throws a `data` error, to which the connector adds where the message is. The rows share no
   * memory with `bytes`.
   */
  decode(bytes: Buffer, start: number, end: number): readonly Change[];
  /** What a null message gives, where that is more than nothing. */
  readonly absent?: readonly Change[];
  /** Set where messages are not UTF-8 text, so that those in a file must be left as they are. */
  readonly takesBytes?: boolean;
  /** For a format whose messages can span lines of a file. */
  readonly spanning?: {
    /** A message goes on past its first line only if that holds this byte. */
    readonly mark: number;
    goesOn(line: Buffer, isFirstLine: boolean): boolean;
  };
}

/** Text is to be sent as UTF-8. */
export type MessageEncoder = (change: Change) => string | Uint8Array | null;

export const NO_CHANGES: readonly Change[] = [];

export function columnsOf({ fields }: FormatUse, reading: Reading): readonly DecodedColumn[] {
  return reading.columns ?? fields.map((_, index) => index);
}

/** Undefined for bytes that are not UTF-8. */
export function strictUtf8(bytes: Buffer, start: number, end: number): string | undefined {
  const text = readUtf8(bytes, start, end);
  return text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end)) ? undefined : text;
}

export function notUtf8(): TailraceError {
  return malformed('The message is not valid UTF-8.');
}

/**
 * Drops the messages that cannot be read where `ignore-parse-errors` is set, and warns of the first.
 * What is well formed and must stop the job still does.
 */
export function withParseErrors(
  ignored: boolean,
  { table, prefix }: FormatUse,
  { log }: Reading,
  decode: MessageDecoder['decode'],
): MessageDecoder['decode'] {
  const fix = `Mend it, or set '${prefix}ignore-parse-errors' = 'true' to drop such messages.`;
  let hasWarned = false;
  return (bytes, start, end) => {
    try {
      return decode(bytes, start, end);
    } catch (error) {
      if (!(error instanceof TailraceError) || error.code !== MALFORMED) throw error;
      if (!ignored) throw error.with({ fix: error.fix ?? fix });
      if (!hasWarned) log?.warn(`Table ${table.name} drops what it cannot read: ${error.message}`);
      hasWarned = true;
      return NO_CHANGES;
    }
  };
}

const MALFORMED = 'format.malformed';

export function malformed(message: string, fix?: string): TailraceError {
  return new TailraceError({ code: MALFORMED, blame: 'data', message, fix });
}

export function unsupportedType(format: string, type: SqlType): TailraceError {
  return new TailraceError({
    code: 'format.type',
    blame: 'job',
    message: `The ${format} format cannot hold a value of type ${typeName(type)}.`,
    fix: 'Declare the column with another type, and CAST to it.',
  });
}
