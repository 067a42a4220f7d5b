import type { TailraceError } from '../../errors.js';
import type { DiscoveredSchema, Table } from '../../plan/table.js';
import type { Log } from '../../runtime/ports/log.js';
import type { Lookup, LookupRequest } from '../../runtime/ports/lookup.js';
import type { Delivery, Target } from '../../runtime/ports/sink.js';
import type { Scan } from '../../runtime/ports/source.js';
import type { Reduction } from '../../runtime/reduce.js';
import type { Row } from '../../values/value.js';
import type { TableShape } from '../mirror/events.js';
import type { TableName } from '../relational/names.js';
import type { Inspection } from './inspect/stored-rows.js';
import type { Alteration } from './mirror/alteration.js';
import type { Conveyor } from './sink/conveyor.js';
import type { ProgressTable } from './sink/progress.js';
import type { StoredColumn, StoredTable } from './stored-table.js';

/**
 * What the connector needs of one kind of database. The order of writes and the resuming of scans
 * are the same for all kinds. Each `open…` throws all the faults that it finds, and changes nothing.
 */
export interface Dialect {
  /** Checks the URL, without I/O. Tables with the same key can share a transaction. */
  connectionKey(table: Table): string;
  /** What its URL says of which table it is: not the server's address, which can change. */
  location(table: Table): string;
  /** The database, or in PostgreSQL the schema, that its URL names. */
  defaultDatabase(table: Table): string | undefined;
  notices(table: Table): readonly string[];
  discoverColumns(table: Table): Promise<DiscoveredSchema>;
  /** With the key by which rows have to be written as its only unique key. */
  discoverTarget(table: Table): Promise<DiscoveredSchema>;
  openScan(scan: Scan, signal?: AbortSignal): Promise<ScanQuery>;
  openLookup(request: LookupRequest, signal?: AbortSignal): Promise<Lookup>;
  openWriter(targets: readonly Target[], log: Log, signal?: AbortSignal): Promise<Writer>;
  openSession(table: Table, signal?: AbortSignal): Promise<WriteSession>;
  openInspection(table: Table, signal: AbortSignal): Promise<Inspection>;
}

export interface ScanQuery {
  /** Names the source in messages. */
  readonly label: string;
  /** The columns in whose order the rows come. Empty where there is no key. */
  readonly key: readonly string[];
  readonly estimatedRows?: number;
  /** Each row holds the scan's projection, then its key in the form that `after` takes. */
  read(after: Row | undefined): AsyncIterable<{ readonly rows: readonly Row[] }>;
  close(): Promise<void>;
}

export interface Writer {
  readonly session: WriteSession;
  /** One for each target. */
  readonly tables: readonly TableWriter[];
  /** Both run within the delivery's transaction. */
  beforeRows?(delivery: Delivery): Promise<void>;
  afterRows?(delivery: Delivery): Promise<void>;
}

/** A connection that writes. */
export interface WriteSession {
  readonly conveyor: Conveyor;
  readonly definer: Definer;
  begin(): Promise<void>;
  commit(): Promise<void>;
  rollBack(): Promise<void>;
  /** Whether the failure only means that the transaction has to be sent again, with more care. */
  repeatsAfter?(thrown: unknown): boolean;
  onDelivered?(): void;
  /** Of the table that a job's table stands for, whether it exists or not. */
  nameOf(table: Table): Promise<TableName>;
  progressTable(table: Table): Promise<ProgressTable>;
  /** Throws if it is plain that the user could not create a mirror's tables. Changes nothing. */
  checkCreation?(database: string | undefined): Promise<void>;
  /** For rows of a MySQL table's natural values. Without a key, a delete takes one equal row. */
  openCopy(target: Target, name: TableName, log: Log): Promise<TableWriter>;
  /** Runs DDL, outside any transaction. It first waits for that of other sessions with this lock. */
  define(
    lock: string,
    subject: TableName,
    statements: () => Promise<readonly string[]>,
  ): Promise<void>;
  close(): Promise<void>;
}

/** Gives DDL, and runs none. Of a list of statements, all but the last can be run twice. */
export interface Definer<Column extends StoredColumn = StoredColumn> {
  describe(name: TableName): Promise<StoredTable<Column> | undefined>;
  findColumn(table: StoredTable<Column>, name: string): Column | undefined;
  create(shape: TableShape): Promise<readonly string[]>;
  alter(alteration: Alteration<Column>): Promise<readonly string[]>;
  /** The new names are all in one database. */
  rename(moves: readonly (readonly [TableName, TableName])[]): Promise<readonly string[]>;
  truncate(table: StoredTable<Column>): string;
  drop(table: TableName): string;
}

/** Takes a row that another row stands in the way of, for now. */
export type OnObstacle = (row: Row, fault: TailraceError) => void;

/**
 * A write may resolve while the server is still working on it. Its failure then comes from a later
 * call, and an obstacle is known only once the conveyor has settled.
 */
export interface TableWriter {
  /** The same for the targets that write one table. */
  readonly label: string;
  /** Whether a row holds values that the job did not write, which a needless delete would lose. */
  readonly hasOwnColumns: boolean;
  /** Whether a row can collide with one of another key, or lack its parent. */
  readonly canConflict: boolean;
  /** How many generations of parents the server checks its rows against. */
  readonly depth: number;
  /** Whether the server acts on foreign keys that point to it, so that children must move first. */
  readonly deletesLast: boolean;
  /** Applies them in one statement, which is its own transaction. False if nothing has changed. */
  writeAlone?(changes: Reduction): Promise<boolean>;
  insert(rows: readonly Row[]): Promise<void>;
  /** A row that children point to is handed to `onBlocked`, or without that is rejected. */
  delete(rows: readonly Row[], onBlocked?: OnObstacle): Promise<void>;
  /** A row that conflicts is not written, but handed to `onConflict`. */
  upsert(rows: readonly Row[], onConflict: OnObstacle): Promise<void>;
  /**
   * Frees the unique values that these keys' rows hold, and those of the `blocked` deletes, before
   * it puts the new rows in. They keep their own columns.
   */
  replace(rows: readonly Row[], blocked: readonly Row[]): Promise<void>;
}
