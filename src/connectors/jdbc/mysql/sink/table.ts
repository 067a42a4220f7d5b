import type { TailraceError } from '../../../../errors.js';
import type { Reduction } from '../../../../runtime/reduce.js';
import { ByteWriter } from '../../../../values/codec/bytes.js';
import type { Row } from '../../../../values/value.js';
import type { MysqlClient } from '../../../mysql/client.js';
import { serverErrno } from '../../../mysql/errors.js';
import { quoteTable } from '../../../mysql/quote.js';
import { rowReader } from '../../../mysql/reader.js';
import { tableLabel } from '../../../relational/names.js';
import type { OnObstacle, TableWriter } from '../../dialect.js';
import { UNSTORABLE } from '../../sink/cells.js';
import type { Conveyor } from '../../sink/conveyor.js';
import { isEnforced, isOnlyKey } from '../../sink/keys.js';
import { GUARDED_COLLISION, type Handling, RowSender } from '../../sink/row-sender.js';
import {
  columnList,
  equalityWriter,
  isListable,
  naturalCell,
  naturalOf,
  type RowWriter,
  tupleWriter,
} from './cells.js';
import { withLaxValues } from './lax-values.js';
import type { Mapping } from './mapping.js';
import { packerOf } from './packer.js';
import {
  deleteForm,
  deleteOneForm,
  insertForm,
  isCollated,
  type StatementForm,
  upsertForm,
} from './statements.js';

/** ER_DUP_ENTRY in its spellings, and the overflow by which an upsert spares another row. */
const DUPLICATE_ERRORS = [1022, 1062, 1169, 1586];
const GUARD_ERROR = 1690;
/** A key holds characters that the column's charset lacks, or is no date, so no row has it. */
const IMPOSSIBLE_KEY_ERRORS = [1267, 1270, 1271, 1292, 1300, 1366, 1525, 3854, 3988];
const MOST_KEYS_READ = 200;
const NO_CONVERSION = { timeZone: 'UTC', zeroDates: 'error' } as const;

export class MysqlTable implements TableWriter {
  readonly label: string;
  readonly hasOwnColumns: boolean;
  readonly canConflict: boolean;
  readonly depth = 0;
  readonly deletesLast = false;
  private readonly sender: RowSender;
  private readonly inserting: StatementForm;
  private readonly deleting: StatementForm;
  /** Undefined where no index keeps the key unique, so that the server would add a second row. */
  private readonly upserting: StatementForm | undefined;

  constructor(
    private readonly client: MysqlClient,
    private readonly conveyor: Conveyor,
    private readonly mapping: Mapping,
    private readonly isCopy: boolean,
  ) {
    const { schema, cells, key, ownColumns } = mapping;
    const names = key.map(({ column }) => column.name);
    this.label = tableLabel(schema);
    this.hasOwnColumns = ownColumns.length > 0;
    this.canConflict = !isOnlyKey(schema, names) || key.some(isCollated);
    this.inserting = insertForm(schema, cells);
    this.deleting = key.length > 0 ? deleteForm(schema, key) : deleteOneForm(schema, cells);
    this.sender = new RowSender(conveyor, mapping, (error) => this.collisionReason(error));
    this.upserting = isEnforced(schema, names)
      ? upsertForm(schema, cells, key, client.server)
      : undefined;
  }

  /** The kinds of statement that it will send. */
  forms(updating: boolean): StatementForm[] {
    const deletes = this.mapping.key.length > 0 && (updating || this.upserting === undefined);
    return [this.upserting ?? this.inserting, ...(deletes ? [this.deleting] : [])];
  }

  async writeAlone({ deletes, upserts }: Reduction): Promise<boolean> {
    const { client, conveyor, upserting, deleting } = this;
    if (upserting === undefined || (deletes.length > 0 && upserts.length > 0)) return false;
    return deletes.length > 0
      ? conveyor.sendAlone(packerOf(client, deleting), deletes)
      : conveyor.sendAlone(packerOf(client, upserting), upserts);
  }

  insert(rows: readonly Row[]): Promise<void> {
    return this.send(this.inserting, rows);
  }

  delete(rows: readonly Row[]): Promise<void> {
    const excuses = (error: TailraceError): boolean =>
      IMPOSSIBLE_KEY_ERRORS.includes(serverErrno(error) ?? 0) || error.code === UNSTORABLE;
    return this.send(this.deleting, rows, { excuses });
  }

  upsert(rows: readonly Row[], onExcused: OnObstacle): Promise<void> {
    const excuses = (error: TailraceError): boolean =>
      this.canConflict && this.collisionReason(error) !== undefined;
    if (this.upserting === undefined) return this.reinsert(rows, { excuses, onExcused });
    return this.send(this.upserting, rows, { excuses, onExcused });
  }

  replace(rows: readonly Row[]): Promise<void> {
    return this.reinsert(rows, {});
  }

  private async reinsert(rows: readonly Row[], handling: Handling): Promise<void> {
    const { schema, cells, ownColumns } = this.mapping;
    const kept = this.hasOwnColumns ? await this.withOwnValues(rows) : new Map<Row, Row>();
    await this.delete(rows);
    const width = rows[0].length;
    const own = ownColumns.map((column, i) => naturalCell(column, width + i));
    const origins = new Map([...kept].map(([row, whole]) => [whole, row]));
    await this.send(insertForm(schema, [...cells, ...own]), [...kept.values()], { origins });
    const fresh = rows.filter((row) => !kept.has(row));
    await this.send(this.inserting, fresh, handling);
  }

  /** For each row whose key the table holds: the row, followed by the table's own values for it. */
  private async withOwnValues(rows: readonly Row[]): Promise<Map<Row, Row>> {
    const { schema, key, ownColumns } = this.mapping;
    const stored = key.map(({ column }, i) => naturalCell(column, i));
    const fields = [...key.map(({ column }) => column), ...ownColumns].map((column) => ({
      column,
    }));
    const reader = rowReader(schema, fields, NO_CONVERSION);
    const [keyOfRow, keyOfStored] = [key, stored].map(tupleWriter).map(textOf);
    const equality = textOf(
      equalityWriter(
        key,
        key.map((cell) => columnList([cell])),
      ),
    );
    const storable = rows.filter((row) => key.every((cell) => naturalOf(cell, row) !== undefined));
    const kept = new Map<Row, Row>();
    await this.conveyor.settle();
    for (let start = 0; start < storable.length; start += MOST_KEYS_READ) {
      const batch = new Map(
        storable.slice(start, start + MOST_KEYS_READ).map((row) => [keyOfRow(row), row]),
      );
      const where = isListable(key)
        ? `(${columnList(key)}) IN (${[...batch.keys()]})`
        : [...batch.values()].map(equality).join(' OR ');
      const sql = `SELECT ${reader.selectList} FROM ${quoteTable(schema)} WHERE ${where} FOR UPDATE`;
      for (const found of await this.client.rows(sql, reader, this.deleting.purpose)) {
        const row = batch.get(keyOfStored(found));
        if (row !== undefined) kept.set(row, [...row, ...found.slice(key.length)]);
      }
    }
    return kept;
  }

  private send(form: StatementForm, rows: readonly Row[], handling?: Handling): Promise<void> {
    const { client, mapping } = this;
    const strict = packerOf(client, form);
    const pack = this.isCopy ? withLaxValues(strict, client, mapping.cells) : strict;
    return this.sender.send(pack, rows, handling);
  }

  private collisionReason(error: TailraceError): string | undefined {
    const errno = serverErrno(error) ?? 0;
    if (errno === GUARD_ERROR && this.upserting !== undefined) return GUARDED_COLLISION;
    return DUPLICATE_ERRORS.includes(errno) ? error.message : undefined;
  }
}

function textOf(write: RowWriter): (row: Row) => string {
  const out = new ByteWriter();
  return (row) => {
    write(out.reset(), row);
    return out.view().toString();
  };
}
