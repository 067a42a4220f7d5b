import type { TailraceError } from '../../../errors.js';
import type { Target } from '../../../runtime/ports/sink.js';
import type { Reduction } from '../../../runtime/reduce.js';
import { type Change, DELETE, INSERT } from '../../../values/change.js';
import { comparator } from '../../../values/compare.js';
import type { Row } from '../../../values/value.js';
import type { TableWriter } from '../dialect.js';
import type { Conveyor } from './conveyor.js';

export interface Destination {
  readonly writer: TableWriter;
  readonly target: Target;
  /** Whether another target writes the same table. */
  readonly isShared: boolean;
  reduce(changes: readonly Change[]): Reduction;
}

const MOST_CONFLICTS = 250_000;

/** The changes to one target that have not been written. `changeset.ts` gives the rules. */
export class PendingTable {
  /** Whether upserts have been sent that can still come back as conflicts. */
  awaitsAnswers = false;
  readonly writer: TableWriter;
  private readonly blocked: Row[] = [];
  private conflicts: Row[] = [];
  private held: Change[] = [];
  private arrived: (readonly Change[])[] = [];
  private due: Reduction = { deletes: [], upserts: [] };

  constructor(private readonly destination: Destination) {
    this.writer = destination.writer;
  }

  get heldCount(): number {
    return this.held.length;
  }

  take(changes: readonly Change[]): void {
    this.arrived.push(changes);
  }

  /** Outside any transaction. False if that cannot be done, and then nothing has changed. */
  async writeAlone(changes: readonly Change[]): Promise<boolean> {
    const { writer, target, reduce } = this.destination;
    if (target.key.length === 0 || writer.writeAlone === undefined) return false;
    const { deletes, upserts } = reduce(changes);
    return writer.writeAlone({
      deletes: this.inKeyOrder(deletes),
      upserts: this.inUpsertOrder(upserts),
    });
  }

  /** Settles what `remove` and `add` will write. */
  reduce(mayHold: boolean): void {
    const { isShared, reduce, target } = this.destination;
    const arrived = this.held.concat(...this.arrived);
    [this.held, this.arrived, this.awaitsAnswers] = [[], [], false];
    const holds = mayHold && target.key.length > 0;
    if (holds && isShared) this.held = arrived;
    if (arrived.length === 0 || this.held.length > 0) return;
    this.dropSuperseded(arrived);
    this.due = reduce(arrived);
    if (holds && (this.writer.hasOwnColumns || this.writer.deletesLast)) {
      this.held = this.due.deletes.splice(0).map((row) => ({ kind: DELETE, row }));
    }
  }

  /** Only a delete that no later change can supersede may wait for the rows that point to it. */
  async remove(mayWait: boolean): Promise<void> {
    const rows = this.inKeyOrder(this.due.deletes.splice(0));
    const onBlocked = (row: Row): void => void this.blocked.push(row);
    if (rows.length > 0) await this.writer.delete(rows, mayWait ? onBlocked : undefined);
  }

  add(): Promise<void> {
    return this.write(this.due.upserts.splice(0));
  }

  async untangle(conveyor: Conveyor): Promise<void> {
    if (this.conflicts.length === 0) return;
    await this.write(this.conflicts.splice(0));
    await conveyor.settle();
    if (this.conflicts.length > 0)
      await this.writer.replace(this.conflicts.splice(0), this.blocked);
  }

  async removeBlocked(): Promise<void> {
    if (this.blocked.length > 0) await this.writer.delete(this.blocked.splice(0));
  }

  private async write(rows: Row[]): Promise<void> {
    if (rows.length === 0) return;
    if (this.destination.target.key.length === 0) return this.writer.insert(rows);
    this.awaitsAnswers = this.writer.canConflict;
    await this.writer.upsert(this.inUpsertOrder(rows), (row, fault) => this.onConflict(row, fault));
  }

  /** Key order avoids deadlocks, but the order of the source avoids conflicts. */
  private inUpsertOrder(rows: Row[]): Row[] {
    return this.writer.canConflict ? rows : this.inKeyOrder(rows);
  }

  private inKeyOrder(rows: Row[]): Row[] {
    const { columns, key } = this.destination.target;
    if (key.length === 0 || rows.length < 2) return rows;
    const [first, compare] = [key[0], comparator(columns[key[0]].type)];
    return rows.sort((a, b) => compare(a[first], b[first]));
  }

  private onConflict(row: Row, fault: TailraceError): void {
    if (this.conflicts.push(row) <= MOST_CONFLICTS) return;
    throw fault.with({
      message: `${fault.message} More than ${MOST_CONFLICTS} rows of one transaction collide like this.`,
    });
  }

  private dropSuperseded(newer: readonly Change[]): void {
    if (this.conflicts.length === 0) return;
    const waiting = this.conflicts.map((row): Change => ({ kind: INSERT, row }));
    const removals = newer.map(({ row }): Change => ({ kind: DELETE, row }));
    this.conflicts = this.destination.reduce(waiting.concat(removals)).upserts;
  }
}
