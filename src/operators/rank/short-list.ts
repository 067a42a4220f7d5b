import type { RankNode } from '../../plan/nodes.js';
import type { Entry } from '../../state/state.js';
import { INSERT, UPDATE_AFTER, UPDATE_BEFORE } from '../../values/change.js';
import type { Row } from '../../values/value.js';
import { joinRows } from '../rows/columns.js';
import type { Output } from '../rows/output.js';
import { Cut, type SavedCut } from './cut.js';
import type { Partition, Position } from './partition.js';
import type { SavedTop } from './top.js';

type Ranked = Entry<Position, Row>;

const LONGEST = 128;

/**
 * The first few ROW_NUMBERs of a partition over insert-only input, for a batch at once. Row by row,
 * each newcomer would renumber all the rows behind it. Here each number changes at most once.
 */
export class ShortList {
  private before: readonly Ranked[] | undefined;
  private after: Ranked[] = [];
  private readonly last: number;
  private readonly kept: Cut;

  static suits({ function: name, emitsRank, last, inputs }: RankNode): boolean {
    const isShort = last !== undefined && last > 1 && last <= LONGEST;
    return isShort && name === 'ROW_NUMBER' && emitsRank && !inputs[0].updating;
  }

  constructor(
    private readonly node: RankNode,
    readonly partition: Partition,
    public saved: SavedTop | undefined,
  ) {
    this.last = node.last as number;
    this.kept = new Cut(partition, this.last, saved?.[1]);
  }

  add(row: Row): void {
    const { partition } = this;
    const prospect = partition.prospect(row);
    if (!this.kept.contains(prospect)) return;
    const rows = this.open();
    let index = rows.length;
    while (index > 0 && partition.compare(prospect, rows[index - 1].key) < 0) index--;
    if (index === this.last) return;
    const neighbour = rows[partition.direction > 0 ? index - 1 : index];
    rows.splice(index, 0, { key: partition.beyond(neighbour?.key, prospect), value: row });
    if (rows.length > this.last) rows.pop();
  }

  /** Stores the rows, and gives the changes. No row takes a number before all have given theirs up. */
  close(output: Output): void {
    const { before, after, node } = this;
    if (before === undefined) return;
    this.store(before);
    for (let i = node.first - 1; i < before.length; i++) {
      if (before[i] !== after[i]) output.add(UPDATE_BEFORE, joinRows(before[i].value, [i + 1]));
    }
    for (let i = node.first - 1; i < after.length; i++) {
      const kind = i < before.length ? UPDATE_AFTER : INSERT;
      if (before[i] !== after[i]) output.add(kind, joinRows(after[i].value, [i + 1]));
    }
    this.saved = [this.cutAt(node.first - 1), this.cutAt(this.last)];
  }

  private open(): Ranked[] {
    if (this.before === undefined) {
      this.before = [...this.partition.rows.entries()];
      this.after = [...this.before];
    }
    return this.after;
  }

  /** The rows that stay are the first of those before, in the same order. */
  private store(before: readonly Ranked[]): void {
    const { rows } = this.partition;
    let staying = 0;
    const newcomers = this.after.filter((entry) => {
      const stays = entry === before[staying];
      if (stays) staying++;
      return !stays;
    });
    for (let i = staying; i < before.length; i++) rows.delete(before[i].key);
    for (const { key, value } of newcomers) rows.set(key, value);
  }

  private cutAt(limit: number): SavedCut {
    const { after } = this;
    return [Math.min(after.length, limit), after[limit - 1]?.key ?? null];
  }
}
