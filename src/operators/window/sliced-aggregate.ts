/**
 * HOP and CUMULATE over insert-only input. A row is added to one slice, a step long, instead of to
 * each of its windows, and a closing window merges its slices. CUMULATE keeps the merged total in
 * its oldest slice, so each slice is merged once.
 *
 * State: accumulators for each group and slice, each group's list of slices, and a timer for the
 * next window of each slice.
 */
import type { WindowAggregateNode } from '../../plan/nodes.js';
import type { SortedMap, SortedState } from '../../state/state.js';
import { Timers } from '../../state/timers.js';
import type { Change } from '../../values/change.js';
import { orderedIntegerCodec, tupleCodec, unitCodec } from '../../values/codec/codec.js';
import type { Row } from '../../values/value.js';
import type { Accumulators, OpenGroup } from '../aggregate/accumulators.js';
import type { OperatorContext } from '../operator.js';
import { keyColumnsCodec } from '../rows/codecs.js';
import { atRow } from '../rows/failure.js';
import type { Batches } from '../rows/output.js';
import { TimedOperator } from '../time/timed-operator.js';
import { type Calendar, calendarOf } from './calendar.js';
import { type AlignedWindowing, type WindowGrid, windowGrid } from './grid.js';
import { WindowResults, windowAccumulators } from './results.js';

/** The end of a slice or of a window, and a row of the group. */
type GroupEnd = readonly [end: number, row: Row];

/** The end under which HOP merges a window's slices. Nothing stays there. */
const SCRATCH = Number.MIN_SAFE_INTEGER;

export class SlicedAggregate extends TimedOperator<WindowAggregateNode> {
  private readonly grid: WindowGrid;
  private readonly calendar: Calendar;
  private readonly slices: SortedState<Row, number, null>;
  private readonly timers: Timers<GroupEnd>;
  private readonly results: WindowResults;

  /** Undefined unless windows overlap, consist of whole steps and can be merged from them. */
  static ifItPays(
    node: WindowAggregateNode,
    context: OperatorContext,
    windowing: AlignedWindowing,
  ): SlicedAggregate | undefined {
    const [input] = node.inputs;
    const steps = windowing.shape.size / windowGrid(windowing.shape).step;
    if (input.updating || steps <= 1 || !Number.isInteger(steps)) return undefined;
    const key = tupleCodec(orderedIntegerCodec, keyColumnsCodec(input, node.groupBy));
    const totals = windowAccumulators(node, context, key);
    return totals.mergeable ? new SlicedAggregate(node, context, windowing, totals) : undefined;
  }

  private constructor(
    node: WindowAggregateNode,
    context: OperatorContext,
    private readonly windowing: AlignedWindowing,
    private readonly totals: Accumulators<GroupEnd>,
  ) {
    super(node, context, windowing.domain);
    const group = keyColumnsCodec(node.inputs[0], node.groupBy);
    this.grid = windowGrid(windowing.shape);
    this.calendar = calendarOf(node, windowing, context);
    this.slices = context.state.sorted('slices', group, orderedIntegerCodec, unitCodec);
    this.timers = new Timers(context.state, 'timers', tupleCodec(orderedIntegerCodec, group));
    this.results = new WindowResults(node, context, this.calendar, this.output);
  }

  push(changes: readonly Change[]): Batches {
    const earliest = this.earliestArrival();
    const passed = this.domain === 'event' ? this.passed() : -Infinity;
    const keys: GroupEnd[] = [];
    for (const { row } of changes) {
      const stamp = row[this.windowing.time] as number | null;
      const slice = stamp === null ? undefined : this.sliceOf(Math.max(stamp, earliest), passed);
      if (slice === undefined) this.context.count('lateRows', 1);
      else keys.push([slice, row]);
    }
    const groups = this.totals.groups.each(keys);
    for (let i = 0; i < keys.length; i++) {
      const [slice, row] = keys[i];
      if (groups[i].rows === 0) {
        this.slices.at(row).set(slice, null);
        this.expect(this.firstOpenEnd(slice, passed), row);
      }
      try {
        groups[i].add(row);
      } catch (thrown) {
        throw atRow(thrown, this.node.inputs[0], row);
      }
    }
    for (const group of this.totals.groups.takeAll()) group.save();
    return [];
  }

  protected nextDue(): number {
    return this.timers.next() ?? Infinity;
  }

  protected *advance(upTo: number): Batches {
    for (const { key } of this.timers.due(upTo)) {
      const [end, row] = key;
      const slices = this.slices.at(row);
      const oldest = slices.firstKey() ?? end;
      const isHop = this.windowing.shape.kind === 'hop';
      const total = isHop ? this.totals.scratch([SCRATCH, row]) : this.totals.open([oldest, row]);
      yield* this.gather(total, slices, end, !isHop);
      this.results.show({ start: this.grid.startOf(end), end, row }, total);
      if (isHop) total.clear();
      else total.save();
      if (this.grid.lastEnd(oldest - 1) === end) this.drop(slices, this.totals.open([oldest, row]));
      if ((slices.firstKey() ?? Infinity) <= end) this.expect(end + this.grid.step, row);
      if (this.output.step()) yield* this.output.drain();
    }
  }

  /** Merges the group's other slices up to `end` into `total`. */
  private *gather(
    total: OpenGroup<GroupEnd>,
    slices: SortedMap<number, null>,
    end: number,
    usesThemUp: boolean,
  ): Batches {
    const [home, row] = total.key;
    for (const { key: slice } of slices.entries()) {
      if (slice > end) return;
      if (slice === home) continue;
      const part = this.totals.open([slice, row]);
      total.merge(part);
      if (usesThemUp) this.drop(slices, part);
      if (this.output.step()) yield* this.output.drain();
    }
  }

  /** Undefined when all the windows of that time have closed. */
  private sliceOf(time: number, passed: number): number | undefined {
    const clock = this.calendar.wallClock(time);
    const slice = this.grid.firstEnd(clock);
    if (time > passed) return slice;
    if (this.calendar.closingTime(this.grid.lastEnd(clock)) <= passed) return undefined;
    return this.windowing.shape.kind === 'hop' ? slice : this.firstOpenEnd(slice, passed);
  }

  private firstOpenEnd(slice: number, passed: number): number {
    let end = slice;
    while (this.calendar.closingTime(end) <= passed) end += this.grid.step;
    return end;
  }

  private expect(end: number, row: Row): void {
    this.timers.set(this.calendar.closingTime(end), [end, row]);
  }

  private drop(slices: SortedMap<number, null>, slice: OpenGroup<GroupEnd>): void {
    slices.delete(slice.key[0]);
    slice.clear();
  }
}
