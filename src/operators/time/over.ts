/**
 * Appends to each row the aggregates over the rows up to it in time. A row waits until its time has
 * passed, so that it comes after all earlier rows and, in a RANGE frame, together with its peers.
 *
 * State: the waiting rows by time, partition and arrival, and the partitions.
 */
import type { OverNode } from '../../plan/nodes.js';
import type { Entry, SortedMap } from '../../state/state.js';
import { Timers } from '../../state/timers.js';
import { type Change, INSERT } from '../../values/change.js';
import { orderedIntegerCodec, tupleCodec, unitCodec } from '../../values/codec/codec.js';
import { keyCodec } from '../../values/codec/key.js';
import { rowCodec } from '../../values/codec/row.js';
import { type Row, sameRow } from '../../values/value.js';
import type { OperatorContext } from '../operator.js';
import { keyColumnsCodec } from '../rows/codecs.js';
import { pick, typesOf } from '../rows/columns.js';
import type { Expiry } from '../rows/expiry.js';
import { atRow } from '../rows/failure.js';
import type { Batches } from '../rows/output.js';
import { sortKeyFields } from '../rows/sort-key.js';
import { type OverPartition, OverPartitions } from './over-partitions.js';
import { Tickets } from './tickets.js';
import { TimedOperator } from './timed-operator.js';

type Turn = readonly [time: number, partition: Row, tieBreakers: Row, ticket: number];

export class Over extends TimedOperator<OverNode> {
  private readonly partitions: OverPartitions;
  private readonly waiting: SortedMap<Turn, Row>;
  private readonly tieColumns: readonly number[];
  private readonly tickets: Tickets;
  /** For a bounded RANGE frame: when to see whether a partition's rows have all slid out. */
  private readonly sweeps: Timers<Row>;
  private readonly expiry: Expiry<Row> | undefined;
  /** The bounds of the frame. The one that does not apply is infinite. */
  private readonly frameRows: number;
  private readonly frameMillis: number;

  constructor(node: OverNode, context: OperatorContext) {
    super(node, context, node.domain);
    const { state } = context;
    const [input] = node.inputs;
    const { unit, preceding = Infinity } = node.frame;
    const key = keyColumnsCodec(input, node.partitionBy);
    const { thenBy = [] } = node;
    const tieBreakers = keyCodec(sortKeyFields(typesOf(input), thenBy));
    const turn = tupleCodec(orderedIntegerCodec, key, tieBreakers, orderedIntegerCodec);
    this.tieColumns = thenBy.map(({ column }) => column);
    this.frameRows = unit === 'rows' ? preceding + 1 : Infinity;
    this.frameMillis = unit === 'range' ? preceding : Infinity;
    this.partitions = new OverPartitions(node, context, key);
    this.waiting = state.sorted('waiting', unitCodec, turn, rowCodec(typesOf(input))).at(null);
    this.tickets = new Tickets(state, 'tickets');
    this.sweeps = new Timers(state, 'sweeps', key);
    if (this.frameMillis === Infinity) {
      this.expiry = this.expiryOf(0, key, (row) => this.partitions.clear(row));
    }
  }

  *push(changes: readonly Change[]): Batches {
    // As in Flink, by the clock a row waits only for a bounded RANGE frame or a further sort key.
    const waits =
      this.domain === 'event' || this.frameMillis !== Infinity || this.tieColumns.length > 0;
    const passed = this.passed();
    const earliest = waits ? this.earliestArrival() : this.context.functions.now();
    for (const { row } of changes) {
      const stamp = row[this.node.time] as number | null;
      const time = Math.max(stamp ?? -Infinity, earliest);
      if (!waits) this.takeAlone(earliest, row);
      else if (time <= passed && this.isLate(time, row)) this.context.count('lateRows', 1);
      else this.waiting.set([time, row, pick(row, this.tieColumns), this.tickets.take()], row);
    }
    yield* this.output.drain();
  }

  protected nextDue(): number {
    return Math.min(this.waiting.firstKey()?.[0] ?? Infinity, this.sweeps.next() ?? Infinity);
  }

  protected *advance(upTo: number): Batches {
    yield* this.node.frame.unit === 'range' ? this.takeWithPeers(upTo) : this.takeEach(upTo);
    for (const { key } of this.sweeps.due(upTo)) {
      const due = this.sweepTime(this.partitions.lastTime(key) ?? -Infinity);
      if (due > upTo) this.sweeps.set(due, key);
      else this.partitions.clear(key);
      if (this.output.step()) yield* this.output.drain();
    }
  }

  /** For a row behind the watermark. As in Flink, a bounded frame takes it while it is in order. */
  private isLate(time: number, row: Row): boolean {
    const isUnbounded = this.domain === 'event' && this.node.frame.preceding === undefined;
    return isUnbounded || time <= (this.partitions.lastTime(row) ?? -Infinity);
  }

  private *takeEach(upTo: number): Batches {
    for (const { key, value: row } of this.waiting.entries()) {
      if (key[0] > upTo) return;
      this.takeAlone(key[0], row);
      this.dequeue(key);
      if (this.output.step()) yield* this.output.drain();
    }
  }

  private takeAlone(time: number, row: Row): void {
    const partition = this.open(time, row);
    this.enter(partition, time, row);
    partition.slide(-Infinity, this.frameRows);
    this.complete(partition, time, row);
    partition.save();
  }

  /** Reads the queue twice, one reader a group of peers ahead, so that no group is held in memory. */
  private *takeWithPeers(upTo: number): Batches {
    const { output } = this;
    const [ahead, behind] = [0, 1].map(() => reader(this.waiting.entries()));
    for (let next = ahead(); next !== undefined && next.key[0] <= upTo; ) {
      const [time, key] = next.key;
      const partition = this.open(time, next.value);
      while (this.frameMillis !== Infinity && partition.slide(time - this.frameMillis, Infinity)) {
        if (output.step()) yield* output.drain();
      }
      let peers = 0;
      for (; next?.key[0] === time && sameRow(next.key[1], key); next = ahead(), peers++) {
        this.enter(partition, time, next.value);
        if (output.step()) yield* output.drain();
      }
      yield* this.completePeers(partition, behind, peers);
      partition.save();
    }
  }

  private *completePeers(partition: OverPartition, read: Reader, peers: number): Batches {
    for (let i = 0; i < peers; i++) {
      const { key, value: row } = read() as Entry<Turn, Row>;
      this.complete(partition, key[0], row);
      this.dequeue(key);
      if (this.output.step()) yield* this.output.drain();
    }
  }

  private open(time: number, row: Row): OverPartition {
    const partition = this.partitions.open(row);
    if (partition.isNew && this.frameMillis !== Infinity)
      this.sweeps.set(this.sweepTime(time), row);
    this.expiry?.touch(row);
    return partition;
  }

  private enter(partition: OverPartition, time: number, row: Row): void {
    try {
      partition.enter(time, row);
    } catch (thrown) {
      throw atRow(thrown, this.node.inputs[0], row);
    }
  }

  private complete(partition: OverPartition, time: number, row: Row): void {
    try {
      this.output.add(INSERT, partition.complete(time, row));
    } catch (thrown) {
      throw atRow(thrown, this.node.inputs[0], row);
    }
  }

  private dequeue(turn: Turn): void {
    this.waiting.delete(turn);
    this.tickets.giveBack();
  }

  /** Half a frame later than needed, as in Flink, for the sake of rows behind the watermark. */
  private sweepTime(lastTime: number): number {
    return lastTime + Math.ceil(1.5 * this.frameMillis) + 1;
  }
}

type Reader = () => Entry<Turn, Row> | undefined;

function reader(entries: Iterable<Entry<Turn, Row>>): Reader {
  const iterator = entries[Symbol.iterator]();
  return () => iterator.next().value;
}
