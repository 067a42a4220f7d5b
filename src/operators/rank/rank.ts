import type { RankNode } from '../../plan/nodes.js';
import type { Cell, ValueState } from '../../state/state.js';
import { type Change, isRetraction, UPDATE_AFTER, UPDATE_BEFORE } from '../../values/change.js';
import type { Codec } from '../../values/codec/codec.js';
import { valueCodec } from '../../values/codec/row.js';
import { type Row, sameRow } from '../../values/value.js';
import type { OperatorContext } from '../operator.js';
import { keyColumnsCodec } from '../rows/codecs.js';
import { rowsOf } from '../rows/columns.js';
import { ExpiringOperator, type Expiry } from '../rows/expiry.js';
import { type Batches, type Mark, Output } from '../rows/output.js';
import { netChanges } from './net.js';
import { Partition, RankState } from './partition.js';
import { ShortList } from './short-list.js';
import { type SavedTop, Top } from './top.js';

/** A smaller batch gives each step, as Flink does. */
const LEAST_NETTED = 128;

/**
 * Top-N. State: for each partition its rows in order, and where the shown ranks begin and end. On
 * insert-only input a row past the last rank can never come back, so it is not kept.
 */
export class Rank extends ExpiringOperator<RankNode> {
  private readonly state: RankState;
  private readonly tops: ValueState<Row, SavedTop>;
  private readonly expiry: Expiry<Row> | undefined;

  constructor(node: RankNode, context: OperatorContext) {
    super(node, context);
    const key = keyColumnsCodec(node.inputs[0], node.partitionBy);
    this.state = new RankState(node, context.state, key);
    this.tops = context.state.values('cuts', key, valueCodec as Codec<SavedTop>);
    this.expiry = this.expiryOf(0, key, (row) => {
      this.tops.at(row).delete();
      new Partition(this.state, row).clear();
    });
  }

  push(changes: readonly Change[]): Batches {
    const { node } = this;
    if (node.last !== undefined && node.last < node.first) return [];
    const isNetted = changes.length >= LEAST_NETTED && ShortList.suits(node);
    return isNetted ? this.addAll(rowsOf(changes)) : this.applyOneByOne(changes);
  }

  private *addAll(rows: readonly Row[]): Batches {
    const cells = this.tops.atEach(rows);
    const opened = new Map<Cell<SavedTop>, ShortList>();
    for (let i = 0; i < rows.length; i++) {
      let list = opened.get(cells[i]);
      if (list === undefined) {
        list = new ShortList(this.node, new Partition(this.state, rows[i]), cells[i].get());
        opened.set(cells[i], list);
      }
      list.add(rows[i]);
    }
    const output = new Output();
    for (const [cell, list] of opened) {
      list.close(output);
      this.save(cell, list);
      if (output.step()) yield* output.drain();
    }
    yield* output.drain();
  }

  private *applyOneByOne(changes: readonly Change[]): Batches {
    const { node, state } = this;
    const cells = this.tops.atEach(rowsOf(changes));
    const opened = new Map<Cell<SavedTop>, Top>();
    const output = new Output();
    let update: Mark | undefined;
    for (let i = 0; i < changes.length; i++) {
      const { kind, row } = changes[i];
      let top = opened.get(cells[i]);
      if (top === undefined) {
        top = new Top(node, new Partition(state, row), output, cells[i].get());
        opened.set(cells[i], top);
      }
      const start = kind === UPDATE_BEFORE ? output.mark() : undefined;
      const consequences = isRetraction(kind) ? top.remove(row) : top.add(row);
      if (consequences !== undefined) yield* consequences;
      // The rows that move up for the first half of an update mostly move back for the second.
      if (update !== undefined && kind === UPDATE_AFTER) output.shorten(update, netChanges);
      update = start;
      if (output.step()) yield* output.drain();
    }
    for (const [cell, top] of opened) this.save(cell, top);
    yield* output.drain();
  }

  private save(cell: Cell<SavedTop>, { saved, partition }: Top | ShortList): void {
    if (saved === undefined) {
      cell.delete();
      this.expiry?.forget(partition.key);
      return;
    }
    // Most changes miss the top, and should not cost a write for it.
    const before = cell.get();
    if (before === undefined || !sameRow(before, saved)) cell.set(saved);
    this.expiry?.touch(partition.key);
  }
}
