/**
 * Joins each left row to the version of a right row that was valid at the left row's event time.
 * The row waits until the watermark says that no earlier version is still to come.
 *
 * Where the left input retracts, the version that a key had at a time is kept for as long as left
 * rows with that key and time live. It answers their retractions, and their updates as well, long
 * after it has left the table's history.
 */
import { addCopy, removeCopy } from '../../functions/aggregates/state/multiset.js';
import type { TemporalJoinNode } from '../../plan/nodes.js';
import type { SortedMap, ValueState } from '../../state/state.js';
import { type Change, type ChangeKind, INSERT, isRetraction } from '../../values/change.js';
import {
  type Codec,
  integerCodec,
  orderedIntegerCodec,
  tupleCodec,
  unitCodec,
} from '../../values/codec/codec.js';
import type { Row } from '../../values/value.js';
import type { OperatorContext } from '../operator.js';
import type { Expiry } from '../rows/expiry.js';
import type { Batches } from '../rows/output.js';
import { type TemporalPairing, temporalPairing } from './temporal-pairing.js';
import { TimedOperator } from './timed-operator.js';
import { type TimedRow, timedRowCodec } from './timed-rows.js';
import { type Version, Versions, versionCodec } from './versions.js';

/** A time and the key of a left row. */
type Moment = readonly [time: number, row: Row];

export class TemporalJoin extends TimedOperator<TemporalJoinNode> {
  private readonly pairing: TemporalPairing;
  private readonly versions: Versions;
  private readonly waiting: SortedMap<TimedRow, number>;
  private readonly pinned: ValueState<Moment, readonly [rows: number, Version]> | undefined;
  /** Pins that have lost their last row in this epoch. An update's second half may still come. */
  private unpinned: Moment[] = [];
  private readonly pinExpiry: Expiry<Moment> | undefined;
  private readonly versionExpiry: Expiry<Row> | undefined;

  constructor(
    node: TemporalJoinNode,
    context: OperatorContext,
    private readonly leftTime: number,
    rightTime: number,
  ) {
    super(node, context, 'event');
    const { state } = context;
    const [left, right] = node.inputs;
    this.pairing = temporalPairing(node, context.functions);
    const { leftKey: probeKey, rightKey: key } = this.pairing;
    this.versions = new Versions({ state, input: right, timeColumn: rightTime, key, probeKey });
    this.versionExpiry = this.expiryOf(1, key, (row) => this.versions.forget(row));
    this.waiting = state
      .sorted('waiting', unitCodec, timedRowCodec(left, []), integerCodec)
      .at(null);
    if (left.updating) {
      const moment: Codec<Moment> = tupleCodec(orderedIntegerCodec, probeKey);
      this.pinned = state.values('pinned', moment, tupleCodec(integerCodec, versionCodec));
      this.pinExpiry = this.expiryOf(0, moment, (expired) => this.pinned?.at(expired).delete());
    }
  }

  *push(changes: readonly Change[], input: number): Batches {
    for (const change of changes) {
      if (input === 0) {
        this.takeLeft(change);
      } else {
        this.versions.apply(change);
        this.versionExpiry?.touch(change.row);
      }
      if (this.output.step()) yield* this.output.drain();
    }
    yield* this.output.drain();
  }

  flush(): Batches {
    for (const moment of this.unpinned) {
      const pin = this.pinned?.at(moment);
      if (pin?.get()?.[0] !== 0) continue;
      pin.delete();
      this.pinExpiry?.forget(moment);
    }
    this.unpinned = [];
    return [];
  }

  protected nextDue(): number {
    return Math.min(this.waiting.firstKey()?.time ?? Infinity, this.versions.nextDue());
  }

  protected *advance(watermark: number): Batches {
    for (const { key, value: copies } of this.waiting.entries()) {
      if (key.time > watermark) break;
      this.waiting.delete(key);
      this.emit(INSERT, key.row, this.meet([key.time, key.row], copies) ?? null, copies);
      if (this.output.step()) yield* this.output.drain();
    }
    yield* this.versions.prune(watermark, this.output);
  }

  private takeLeft({ kind, row }: Change): void {
    const time = row[this.leftTime] as number | null;
    if (time === null) {
      this.emit(kind, row, null);
    } else if (time > this.passed()) {
      (isRetraction(kind) ? removeCopy : addCopy)(this.waiting, { time, row });
    } else if (isRetraction(kind)) {
      this.retract(kind, [time, row]);
    } else {
      const version = this.meet([time, row], 1);
      if (version === undefined) this.context.count('lateRows', 1);
      this.emit(kind, row, version ?? null);
    }
  }

  private meet(moment: Moment, copies: number): Version | undefined {
    const pin = this.pinned?.at(moment);
    const pinned = pin?.get();
    const version = pinned ? pinned[1] : this.versions.validAt(moment[1], moment[0]);
    pin?.set([(pinned?.[0] ?? 0) + copies, version ?? null]);
    this.pinExpiry?.touch(moment);
    return version;
  }

  private retract(kind: ChangeKind, moment: Moment): void {
    const pin = this.pinned?.at(moment);
    const [rows, version] = pin?.get() ?? [0, null];
    if (rows === 0) return;
    pin?.set([rows - 1, version]);
    if (rows === 1) this.unpinned.push(moment);
    this.emit(kind, moment[1], version);
  }

  private emit(kind: ChangeKind, row: Row, version: Version, copies = 1): void {
    const joined = this.pairing.join(row, version);
    if (joined !== undefined) this.output.add(kind, joined, copies);
  }
}
