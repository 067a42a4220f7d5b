import type { AggregateNode } from '../../plan/nodes.js';
import {
  type Change,
  DELETE,
  INSERT,
  isRetraction,
  UPDATE_AFTER,
  UPDATE_BEFORE,
} from '../../values/change.js';
import { type Row, sameRow } from '../../values/value.js';
import { BATCH_ROWS, type OperatorContext } from '../operator.js';
import { keyColumnsCodec } from '../rows/codecs.js';
import { keyOf, rowsOf } from '../rows/columns.js';
import { ExpiringOperator, type Expiry } from '../rows/expiry.js';
import { atRow } from '../rows/failure.js';
import { type Batches, Output } from '../rows/output.js';
import { Accumulators, type OpenGroup } from './accumulators.js';
import { RecentGroups } from './recent-groups.js';

/** Past this many, the open groups do not wait for the end of the epoch. */
const MOST_OPEN_GROUPS = 8 * BATCH_ROWS;

/**
 * GROUP BY and DISTINCT. A group stays open in memory until the batch ends or, where output may
 * wait, the epoch. Then it is written once, and gives one net change. The row to retract is not
 * stored: it is computed from the group as it is opened.
 */
export class GroupAggregate extends ExpiringOperator<AggregateNode> {
  private readonly accumulators: Accumulators<Row>;
  private readonly recent: RecentGroups;
  private readonly expiry: Expiry<Row> | undefined;
  /** Beside each open group, the row that it shows. */
  private shown: (Row | undefined)[] = [];
  private readonly output = new Output();

  constructor(node: AggregateNode, context: OperatorContext) {
    super(node, context);
    const [input] = node.inputs;
    const key = keyColumnsCodec(input, node.groupBy);
    this.accumulators = new Accumulators({
      state: context.state,
      name: 'groups',
      key,
      calls: node.calls,
      functions: context.functions,
      retracts: input.updating,
    });
    this.recent = new RecentGroups(this.accumulators.groups, node.groupBy);
    // The one row of a global aggregate is always on show, so its state has to stay.
    this.expiry = node.emitsWhenEmpty
      ? undefined
      : this.expiryOf(0, key, (row) => this.accumulators.open(row).clear());
  }

  *begin(): Batches {
    if (!this.node.emitsWhenEmpty) return;
    yield [{ kind: INSERT, row: this.accumulators.open([]).results() }];
  }

  push(changes: readonly Change[]): Batches {
    if (this.node.stepwise) return this.applyOneByOne(changes);
    this.accumulate(changes);
    const waits = this.accumulators.settleLate || this.context.mayHoldOutput?.();
    return waits && this.shown.length < MOST_OPEN_GROUPS ? [] : this.flush();
  }

  *flush(): Batches {
    yield* this.closeGroups();
    yield* this.output.drain();
  }

  override *onClock(now: number): Batches {
    yield* this.flush();
    yield* super.onClock(now);
  }

  private *applyOneByOne(changes: readonly Change[]): Batches {
    for (const change of changes) {
      this.accumulate([change]);
      yield* this.closeGroups();
    }
    yield* this.output.drain();
  }

  private *closeGroups(): Batches {
    const { shown, output } = this;
    if (shown.length === 0) return;
    this.shown = [];
    const groups = this.recent.takeAll();
    for (let i = 0; i < groups.length; i++) {
      const group = groups[i];
      this.emit(shown[i], this.resultOf(group));
      group.save();
      if (group.rows > 0) this.expiry?.touch(group.key);
      else this.expiry?.forget(group.key);
      if (output.step()) yield* output.drain();
    }
  }

  private accumulate(changes: readonly Change[]): void {
    const { shown } = this;
    const groups = this.recent.each(rowsOf(changes));
    const { opened } = this.accumulators.groups;
    while (shown.length < opened.length) shown.push(this.resultOf(opened[shown.length]));
    for (let i = 0; i < changes.length; i++) {
      const { kind, row } = changes[i];
      const group = groups[i];
      try {
        if (isRetraction(kind)) group.retract(row);
        else group.add(row);
      } catch (thrown) {
        throw atRow(thrown, this.node.inputs[0], row);
      }
    }
  }

  private resultOf(group: OpenGroup<Row>): Row | undefined {
    const { groupBy, emitsWhenEmpty, inputs } = this.node;
    if (group.rows === 0 && !emitsWhenEmpty) return undefined;
    try {
      return group.results(keyOf(group.key, groupBy));
    } catch (thrown) {
      throw atRow(thrown, inputs[0], group.key, groupBy);
    }
  }

  private emit(before: Row | undefined, after: Row | undefined): void {
    const { output } = this;
    if (before === undefined || after === undefined) {
      if (before !== undefined) output.add(DELETE, before);
      if (after !== undefined) output.add(INSERT, after);
      return;
    }
    // Under a TTL an unchanged row is sent again, which keeps the state downstream alive too.
    const refreshes = this.expiry !== undefined && this.node.updating;
    if (!refreshes && sameRow(before, after)) return;
    output.add(UPDATE_BEFORE, before);
    output.add(UPDATE_AFTER, after);
  }
}
