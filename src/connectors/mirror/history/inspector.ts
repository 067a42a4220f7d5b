/**
 * Reads a mirror back, table by table. The result that it is held against has the last event of each
 * row under [line, ...key], and the last change of each table's schema under [line].
 */
import { TailraceError } from '../../../errors.js';
import type {
  DifferentColumn,
  HeldRow,
  Inspector,
  Listing,
  Mismatch,
} from '../../../runtime/ports/inspector.js';
import type { Row } from '../../../values/value.js';
import { mismatchIn } from '../../keyed/findings.js';
import { tableLabel } from '../../relational/names.js';
import { isDelete } from '../adapter/event-rows.js';
import { isRowEvent, type TableShape } from '../events.js';
import type { MirrorOptions } from '../options.js';
import type { CopyInspection, TableInspector } from '../ports.js';
import { describeKeyOf } from '../targets/keys.js';
import type { History } from './history.js';
import type { Line } from './lines.js';
import { OpenTables } from './open-tables.js';

interface HeldInTable extends HeldRow {
  readonly line: number;
  readonly inner: HeldRow;
}

interface Run {
  readonly line: Line;
  readonly places: number[];
  readonly rows: Row[];
}

type Cursor = readonly [line: number, after?: string];

const NO_COLUMNS: ReadonlySet<number> = new Set();

export class MirrorInspector implements Inspector {
  private readonly tables: OpenTables;

  private constructor(
    private readonly inspection: CopyInspection,
    private readonly history: History,
    private readonly options: MirrorOptions,
  ) {
    const marks = options['sink.on-delete'] === 'mark';
    this.tables = new OpenTables(inspection, marks ? options['sink.deleted-column'] : undefined);
  }

  /** Opens every table, since `listedKey` cannot wait for one. */
  static async open(
    inspection: CopyInspection,
    history: History,
    options: MirrorOptions,
  ): Promise<Inspector> {
    const inspector = new MirrorInspector(inspection, history, options);
    for (const line of [...history.lines.from(0)]) {
      const shape = history.shapeOf(line);
      if (shape.key.length > 0) await inspector.tables.use(line, shape, async () => {});
    }
    return inspector;
  }

  readonly listedKey = (row: Row): Row => {
    const [line, ...key] = row[0] as Row;
    return key.length === 0 ? [row[0]] : [[line, ...this.tables.listedKey(line as number, key)]];
  };

  countRows(rows: readonly Row[]): number {
    const events = rows.map((row) => this.history.present(row)?.event);
    return events.filter((event) => event && isRowEvent(event) && event.after).length;
  }

  async compare(rows: readonly Row[]): Promise<(Mismatch | undefined)[]> {
    const mismatches: (Mismatch | undefined)[] = rows.map(() => undefined);
    const runs = new Map<TableShape, Run>();
    for (const [place, present] of rows.map((row) => this.history.present(row)).entries()) {
      if (present === undefined) continue;
      const { line, event } = present;
      if (!isRowEvent(event)) mismatches[place] = await this.compareTable(line, event.table);
      else if (event.after && event.table.key.length > 0) {
        const run = runs.get(event.table) ?? { line, places: [], rows: [] };
        run.places.push(place);
        run.rows.push(event.after);
        runs.set(event.table, run);
      }
    }
    for (const [shape, run] of runs) {
      for (const [i, mismatch] of (await this.compareRun(shape, run)).entries()) {
        const key = shape.key.map((index) => run.rows[i][index]);
        mismatches[run.places[i]] = mismatch && { ...mismatch, shownKey: shown(shape, key) };
      }
    }
    return mismatches;
  }

  async list(after: string | undefined): Promise<Listing> {
    const [from, inner]: Cursor = after === undefined ? [0] : JSON.parse(after);
    const [line] = this.history.lines.from(from);
    if (line === undefined || this.options['sink.on-delete'] === 'ignore') return { rows: [] };
    const shape = this.history.shapeOf(line);
    const { rows, next } = await this.listTable(line, shape, line.id === from ? inner : undefined);
    // Another job can feed a merged table with shards of its own.
    const owned = this.history.isMerged(shape) ? undefined : true;
    const held = rows.map(
      (row): HeldInTable => ({
        key: row.key && [[line.id, ...row.key]],
        shownKey: row.key ? shown(shape, row.key) : `${tableLabel(shape)}: ${row.shownKey}`,
        owned,
        isPlaceOf: (latest) => !isDelete(latest),
        line: line.id,
        inner: row,
      }),
    );
    const cursor: Cursor = next === undefined ? [line.id + 1] : [line.id, next];
    return { rows: held, next: JSON.stringify(cursor) };
  }

  async stillHeld(rows: readonly HeldRow[]): Promise<HeldRow[]> {
    const held = new Set(
      (await this.inEachTable(rows, (table, some) => table.stillHeld(some))).flat(),
    );
    return rows.filter((row) => held.has((row as HeldInTable).inner));
  }

  async remove(rows: readonly HeldRow[]): Promise<void> {
    await this.inEachTable(rows, (table, some) => table.remove(some));
  }

  close(): Promise<void> {
    return this.inspection.close();
  }

  private compareRun(shape: TableShape, { line, rows }: Run): Promise<(Mismatch | undefined)[]> {
    return this.tables.use(line, shape, async (table) =>
      table ? table.compare(rows, NO_COLUMNS) : rows.map((): Mismatch => ({ kind: 'missing' })),
    );
  }

  /** The rows of a table without a key are only counted. */
  private async compareTable(line: Line, shape: TableShape): Promise<Mismatch | undefined> {
    if (line.forebears.length > 0) throw changedMeanwhile(shape);
    const shownKey = `table ${tableLabel(shape)}`;
    const lacking = await this.inspection.lackingColumns(shape);
    if (lacking === undefined) return { kind: 'missing', shownKey };
    const columns: DifferentColumn[] = lacking.map((i) => ({
      name: shape.columns[i].name,
      expected: 'a column',
      found: null,
    }));
    const isCounted = shape.key.length === 0 && this.options['sink.on-delete'] === 'delete';
    const count = isCounted ? await this.inspection.count?.(shape) : undefined;
    if (count === undefined || count === line.rows) {
      const mismatch = mismatchIn(columns);
      return mismatch && { ...mismatch, shownKey };
    }
    columns.push({ name: '(rows)', expected: String(line.rows), found: String(count) });
    const fix = `Table ${tableLabel(shape)} has no key, so only \`tailrace resync JOB\` can put its rows right.`;
    return { kind: 'different', shownKey, columns, fix };
  }

  private async listTable(
    line: Line,
    shape: TableShape,
    after: string | undefined,
  ): Promise<Listing> {
    if (line.forebears.length > 0) throw changedMeanwhile(shape);
    if (shape.key.length === 0) return { rows: [] };
    const listing = await this.tables.use(line, shape, async (table) => table?.list(after));
    if (listing === undefined && line.revision > 0) throw changedMeanwhile(shape);
    return listing ?? { rows: [] };
  }

  private async inEachTable<T>(
    rows: readonly HeldRow[],
    work: (table: TableInspector, rows: HeldRow[]) => Promise<T>,
  ): Promise<T[]> {
    const held = rows as readonly HeldInTable[];
    const outcomes: T[] = [];
    for (const id of new Set(held.map(({ line }) => line))) {
      const line = this.history.lines.get(id);
      const some = held.filter((row) => row.line === id).map(({ inner }) => inner);
      const outcome =
        line &&
        (await this.tables.use(
          line,
          this.history.shapeOf(line),
          async (table) => table && work(table, some),
        ));
      if (outcome !== undefined) outcomes.push(outcome);
    }
    return outcomes;
  }
}

function shown(shape: TableShape, key: Row): string {
  return `${tableLabel(shape)}: ${describeKeyOf(shape, key)}`;
}

function changedMeanwhile(table: TableShape): TailraceError {
  return new TailraceError({
    code: 'mirror.changed-meanwhile',
    blame: 'environment',
    message: `Table ${tableLabel(table)} was changed while it was being compared with its copy.`,
    fix: 'Try again.',
  });
}
