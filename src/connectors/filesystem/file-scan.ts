import { basename } from 'node:path';
import { TailraceError } from '../../errors.js';
import type { DecodedColumn, MessageDecoder } from '../../formats/format.js';
import type { Log } from '../../runtime/ports/log.js';
import type { Change } from '../../values/change.js';
import { BIGINT, type SqlType, STRING, timestampLtzType } from '../../values/types.js';
import type { Row, Value } from '../../values/value.js';
import type { FoundFile } from './files.js';
import { type FilePosition, LineReader } from './line-reader.js';
import type { FileTable } from './options.js';
import { partitionValue } from './partitions.js';

const METADATA: Readonly<Record<string, [SqlType, (file: FoundFile) => Value]>> = {
  'file.path': [STRING, ({ path }) => path],
  'file.name': [STRING, ({ path }) => basename(path)],
  'file.size': [BIGINT, ({ size }) => size],
  'file.modification-time': [timestampLtzType(3), ({ modifiedAt }) => modifiedAt],
};

export const FILE_METADATA = Object.fromEntries(
  Object.entries(METADATA).map(([key, [type]]) => [key, type]),
);

export const FILE_START: FilePosition = { offset: 0, line: 1 };

const BATCH_BYTES = 1 << 20;
const RETURN = 13;

/** What the format must give for a scan: all that it wants but what is known of the file itself. */
export function formatColumns(
  { use, partitions }: FileTable,
  projection: readonly number[],
): DecodedColumn[] {
  return projection.flatMap((index): DecodedColumn | [] => {
    const column = use.table.columns[index];
    if (!column.metadata) return partitions.includes(column) ? [] : use.fields.indexOf(column);
    return column.metadata.key in METADATA ? [] : column.metadata.key;
  });
}

/** Turns one file into the changes of a scan. */
export class FileScan {
  private readonly lines: LineReader;
  private readonly complete: (decoded: Change) => Change;
  /** Found after some good records, which are given first. */
  private fault: unknown;
  /** After the last record that has been given. */
  private offset: number;
  private line: number;

  constructor(
    readonly file: FoundFile,
    position: FilePosition,
    files: FileTable,
    projection: readonly number[],
    private readonly decoder: MessageDecoder,
    log: Log,
  ) {
    this.offset = position.offset;
    this.line = position.line;
    this.complete = completer(files, projection, file);
    this.lines = new LineReader(file.path, file.size, position, decoder.takesBytes ?? false);
    if (this.lines.encoding.guessed) log.warn(`${file.path} is not UTF-8, and is read as GBK.`);
  }

  get position(): FilePosition {
    return { offset: this.offset, line: this.line };
  }

  get isDone(): boolean {
    return this.offset >= this.file.size;
  }

  read(limit: number): Change[] {
    if (this.fault) throw this.fault;
    const changes: Change[] = [];
    const enough = this.offset + BATCH_BYTES;
    try {
      for (let left = limit; left > 0 && this.offset < enough && !this.isDone; left--) {
        this.readRecord(changes);
      }
    } catch (error) {
      this.fault = error;
    }
    return changes;
  }

  close(): void {
    this.lines.close();
  }

  private readRecord(changes: Change[]): void {
    const { lines } = this;
    if (!lines.advance()) {
      this.offset = this.file.size;
      return;
    }
    const long = this.longRecord();
    const decoded = long
      ? this.decode(long, 0, long.length)
      : this.decode(lines.block, lines.start, lines.end);
    for (let i = 0; i < decoded.length; i++) changes.push(this.complete(decoded[i]));
    this.offset = lines.nextOffset;
    this.line = lines.nextLine;
  }

  /** The record that begins at the line, if it goes on past it. */
  private longRecord(): Buffer | undefined {
    const { lines } = this;
    const { spanning } = this.decoder;
    if (!spanning || !lines.holds(spanning.mark) || !spanning.goesOn(lines.view(), true)) {
      return undefined;
    }
    const parts = [lines.view()];
    while (lines.advance()) {
      lines.checkLength(this.position, lines.nextOffset);
      parts.push(lines.lineEnd, lines.view());
      if (!spanning.goesOn(lines.view(), false)) break;
    }
    return Buffer.concat(parts);
  }

  private decode(bytes: Buffer, start: number, end: number): readonly Change[] {
    const endsInReturn = end > start && bytes[end - 1] === RETURN && !this.decoder.takesBytes;
    try {
      return this.decoder.decode(bytes, start, endsInReturn ? end - 1 : end);
    } catch (error) {
      if (!(error instanceof TailraceError)) throw error;
      throw error.with({ place: { file: this.file.path, line: this.line, column: 1 } });
    }
  }
}

/** Puts the file's own metadata and partition among the columns that the format gave. */
function completer(
  files: FileTable,
  projection: readonly number[],
  file: FoundFile,
): (decoded: Change) => Change {
  let given = 0;
  const pickers = projection.map((index): ((decoded: Row) => Value) => {
    const column = files.use.table.columns[index];
    const constant = files.partitions.includes(column)
      ? partitionValue(files, column, file.path)
      : column.metadata && METADATA[column.metadata.key]?.[1](file);
    if (constant !== undefined) return () => constant;
    const position = given++;
    return (decoded) => decoded[position];
  });
  if (given === projection.length) return (decoded) => decoded;
  return ({ kind, row }) => ({ kind, row: pickers.map((pick) => pick(row)) });
}
