/**
 * Holds a lane's result against its target while both keep changing.
 *
 * It walks the target for rows that the result lacks, and then the result for rows that the target
 * lacks or has otherwise. What it sees on the way is only a suspicion, which is looked at again with
 * the job at rest. Rows are written through the outbox as they are at that moment, so a repair
 * cannot overtake a change.
 */
import { type Change, DELETE, INSERT } from '../../../values/change.js';
import type { Row } from '../../../values/value.js';
import type { HeldRow, Inspector, Listing, Mismatch } from '../../ports/inspector.js';
import type { Assignment, Leeway } from './assignment.js';
import type { Moments } from './moments.js';
import type { ResultRow, ResultSet } from './result-set.js';

/** Runs work with an inspector, again after each transient failure. */
export type Inspecting = <T>(work: (inspector: Inspector) => Promise<T>) => Promise<T>;

interface Wrong extends ResultRow {
  readonly mismatch: Mismatch;
}

const NO_COLUMNS: ReadonlySet<number> = new Set();

export class Reconciler {
  constructor(
    private readonly task: Assignment,
    private readonly moments: Moments,
  ) {}

  /** Strays go first, since they may hold a unique value that a missing row needs. */
  async compare(inspecting: Inspecting): Promise<void> {
    const { result, leeway, findings } = this.task;
    await this.learnListedKeys(await inspecting(async ({ listedKey }) => listedKey));
    let listing: Listing | undefined;
    do {
      const after = listing?.next;
      listing = await inspecting((inspector) => inspector.list(after));
      await this.judgeHeld(listing.rows, inspecting);
      findings.rowsCompared += listing.rows.length;
    } while (listing.next !== undefined);

    for await (const rows of this.pagesOf(result)) {
      await (leeway ? this.verify(rows, leeway, inspecting) : this.correct(rows, inspecting));
      if (leeway && this.writes) await this.adoptChoices(rows, leeway, inspecting);
      const counted = await inspecting(async (inspector) =>
        inspector.countRows?.(rows.map(({ row }) => row)),
      );
      findings.tally.rows += counted ?? rows.length;
      findings.rowsCompared += rows.length;
    }
  }

  /** For a target that cannot be read back: deletes the replaced query's rows, and writes all. */
  async overwrite(): Promise<void> {
    const { result, formers, findings } = this.task;
    for (const former of formers) {
      for await (const rows of this.pagesOf(former)) {
        await this.write(() =>
          rows
            .filter(({ key }) => !this.isExpected(key))
            .map(({ key }) => ({ kind: DELETE, row: result.rowOf(key) })),
        );
      }
    }
    findings.tally.rows = 0;
    for await (const rows of this.pagesOf(result)) {
      await this.rewrite(rows);
      findings.tally.rows += rows.length;
      findings.rowsCompared += 2 * rows.length;
    }
  }

  private get writes(): boolean {
    return this.task.lane.sink !== undefined;
  }

  private async learnListedKeys(listedKey: Inspector['listedKey']): Promise<void> {
    if (!listedKey) return;
    const { result, siblings, formers } = this.task;
    const keyOnly = (set: ResultSet) => (row: Row) => listedKey(result.rowOf(set.keyOf(row)));
    for (const set of [result, ...formers, ...siblings.flatMap((each) => each.result ?? [])]) {
      set.learnListedKeys(keyOnly(set), []);
      for await (const rows of this.pagesOf(set)) {
        const keys = rows.map(({ key }) => key);
        await this.moments.interludes.between(() => set.learnListedKeys(keyOnly(set), keys));
      }
    }
  }

  private async judgeHeld(held: readonly HeldRow[], inspecting: Inspecting): Promise<void> {
    const { lane, siblings, deletesStrays, findings } = this.task;
    const suspects = await this.moments.interludes.between(() => this.straysAmong(held));
    if (suspects.length === 0) return;
    const { strays, removed } = await inspecting((inspector) =>
      this.moments.atRest([lane, ...siblings], async () => {
        const unexpected = this.straysAmong(suspects);
        const strays = unexpected.length > 0 ? await inspector.stillHeld(unexpected) : [];
        const removed = strays.filter((row) => this.writes && (deletesStrays || this.isOwn(row)));
        if (removed.length > 0) await inspector.remove(removed);
        return { strays, removed };
      }),
    );
    for (const stray of strays) findings.add('extra', stray.key, stray);
    findings.tally.repaired += removed.length;
  }

  private straysAmong(held: readonly HeldRow[]): HeldRow[] {
    const { strays } = this.task;
    const isAffair = (row: HeldRow): boolean =>
      strays === 'all' || (strays === 'own' && this.isOwn(row));
    return held.filter(
      (row) => !(row.key && this.isExpected(row.key, row.isPlaceOf)) && isAffair(row),
    );
  }

  private isExpected(key: Row, isPlaceOf?: HeldRow['isPlaceOf']): boolean {
    const { result, siblings } = this.task;
    return (
      result.holds(key, isPlaceOf) ||
      siblings.some((sibling) => sibling.result?.holds(key, isPlaceOf))
    );
  }

  private isOwn({ key, owned }: HeldRow): boolean {
    return owned ?? this.task.formers.some((former) => key !== undefined && former.holds(key));
  }

  /** Writing a row that was about to be right does no harm, so this needs no second look. */
  private async correct(rows: readonly ResultRow[], inspecting: Inspecting): Promise<void> {
    const wrong = await inspecting((inspector) => mismatchesAmong(rows, inspector, NO_COLUMNS));
    await this.rewrite(wrong);
    // What no write mends is not reported without one.
    this.note(wrong.filter(({ mismatch }) => !fixOf(mismatch)));
  }

  private async verify(
    rows: readonly ResultRow[],
    leeway: Leeway,
    inspecting: Inspecting,
  ): Promise<void> {
    const { lane, siblings } = this.task;
    const unexcused = async (among: readonly ResultRow[], inspector: Inspector): Promise<Wrong[]> =>
      (await mismatchesAmong(among, inspector, leeway.ignored)).filter(
        ({ mismatch, isContested }) =>
          mismatch.kind === 'missing'
            ? !mismatch.mayHaveExpired && !leeway.mayLackRows
            : !isContested,
      );
    const suspects = await inspecting((inspector) => unexcused(rows, inspector));
    if (suspects.length === 0) return;
    const confirmed = await inspecting((inspector) =>
      this.moments.atRest([lane, ...siblings], async () => {
        const wrong = (await unexcused(this.latest(suspects), inspector)).filter(
          ({ key, mismatch }) => mismatch.kind === 'missing' || !this.isShared(key),
        );
        if (this.writes) this.moments.interludes.write(lane, this.insertsOf(wrong));
        return wrong;
      }),
    );
    this.note(confirmed);
  }

  /**
   * Where several answers are right, as in a tie, the target must hold the one that the new state
   * has chosen. It would otherwise keep the other even after that one's row was deleted.
   */
  private async adoptChoices(
    rows: readonly ResultRow[],
    { ignored, historical }: Leeway,
    inspecting: Inspecting,
  ): Promise<void> {
    const chosen = rows.filter(({ isContested }) => isContested || ignored.size > historical.size);
    const others = await inspecting((inspector) => mismatchesAmong(chosen, inspector, historical));
    await this.rewrite(others.filter(({ mismatch }) => mismatch.kind === 'different'));
  }

  private note(wrong: readonly Wrong[]): void {
    const { findings } = this.task;
    for (const { key, mismatch } of wrong) {
      const fix = fixOf(mismatch);
      findings.add(mismatch.kind, key, mismatch);
      if (fix && !findings.notes.includes(fix)) findings.notes.push(fix);
      if (!fix && this.writes) findings.tally.repaired++;
    }
  }

  /** Whether another pipeline writes the same columns of the same row, so that the later one wins. */
  private isShared(key: Row): boolean {
    const { table } = this.task.lane.target;
    return this.task.siblings.some(
      ({ target, result }) => target.table.id === table.id && result?.get(key),
    );
  }

  private latest(rows: readonly ResultRow[]): ResultRow[] {
    return rows.flatMap(({ key }) => this.task.result.get(key) ?? []);
  }

  private insertsOf(rows: readonly ResultRow[]): Change[] {
    return rows.flatMap((each) => {
      const row = this.task.lane.revise(each.row);
      return row ? { kind: INSERT, row } : [];
    });
  }

  private async rewrite(rows: readonly ResultRow[]): Promise<void> {
    if (rows.length > 0) await this.write(() => this.insertsOf(this.latest(rows)));
  }

  private write(changes: () => readonly Change[]): Promise<void> {
    const { lane } = this.task;
    return this.moments.withRoom(lane, () => this.moments.interludes.write(lane, changes()));
  }

  private async *pagesOf(set: ResultSet): AsyncGenerator<readonly ResultRow[]> {
    let from: Row | undefined;
    do {
      const { rows, next } = await this.moments.interludes.between(() => set.page(from));
      yield rows;
      from = next;
    } while (from !== undefined);
  }
}

async function mismatchesAmong(
  rows: readonly ResultRow[],
  inspector: Inspector,
  ignored: ReadonlySet<number>,
): Promise<Wrong[]> {
  if (rows.length === 0) return [];
  const values = rows.map(({ row }) => row);
  const mismatches = await inspector.compare(values, ignored);
  return mismatches.flatMap((mismatch, i) => (mismatch ? { ...rows[i], mismatch } : []));
}

function fixOf(mismatch: Mismatch): string | undefined {
  return mismatch.kind === 'different' ? mismatch.fix : undefined;
}
