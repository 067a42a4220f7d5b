/**
 * The history of a versioned table. An added row is its key's version from the row's time on. As in
 * Flink, a delete takes the place of the version with its time, while the first half of an update
 * leaves the old version standing. That half can come alone, so it counts as a delete until the
 * other half arrives.
 *
 * State: for each key, the version that is valid at the watermark and all later ones.
 */
import type { NodeBase } from '../../plan/nodes.js';
import type { SortedMap, SortedState, StateSpace, ValueState } from '../../state/state.js';
import { Timers } from '../../state/timers.js';
import { type Change, DELETE, isRetraction } from '../../values/change.js';
import { type Codec, type Encoder, orderedIntegerCodec } from '../../values/codec/codec.js';
import { rowCodec, valueCodec } from '../../values/codec/row.js';
import type { Row } from '../../values/value.js';
import { typesOf } from '../rows/columns.js';
import type { Batches, Output } from '../rows/output.js';

/** Null where the key had no row. */
export type Version = Row | null;

export const versionCodec = valueCodec as Codec<Version>;

export interface VersionsOptions {
  readonly state: StateSpace;
  readonly input: NodeBase;
  readonly timeColumn: number;
  /** The key of one of the table's rows, and the same key of a row that looks for a version. */
  readonly key: Codec<Row>;
  readonly probeKey: Encoder<Row>;
}

export class Versions {
  private readonly histories: SortedState<Row, number, Version>;
  private readonly probed: SortedState<Row, number, Version>;
  /** The old row of an update whose new row has not come yet. */
  private readonly halfUpdated: ValueState<Row, Row>;
  private readonly timers: Timers<Row>;
  private readonly timeColumn: number;

  constructor({ state, input, timeColumn, key, probeKey }: VersionsOptions) {
    this.histories = state.sorted('versions', key, orderedIntegerCodec, versionCodec);
    this.probed = state.sorted('versions', probeKey, orderedIntegerCodec, versionCodec);
    this.halfUpdated = state.values('versions.half', key, rowCodec(typesOf(input)));
    this.timers = new Timers(state, 'versions.timers', key);
    this.timeColumn = timeColumn;
  }

  /** A row whose time is NULL was never valid. */
  apply({ kind, row }: Change): void {
    const time = row[this.timeColumn] as number | null;
    if (time === null) return;
    const history = this.histories.at(row);
    const half = this.halfUpdated.at(row);
    if (!isRetraction(kind)) {
      const old = half.get();
      if (old !== undefined) history.set(old[this.timeColumn] as number, old);
      half.delete();
      if (!history.isEmpty()) this.timers.set(this.prunableAt(history, time), row);
      history.set(time, row);
    } else if (!history.isEmpty()) {
      if (kind !== DELETE) half.set(row);
      history.set(time, null);
      this.timers.set(time, row);
    }
  }

  /** Undefined where the key is known but its history does not reach back that far. */
  validAt(probe: Row, time: number): Version | undefined {
    const history = this.probed.at(probe);
    return history.isEmpty() ? null : history.first({ from: time, reverse: true })?.value;
  }

  nextDue(): number {
    return this.timers.next() ?? Infinity;
  }

  /** Drops the versions that were replaced or deleted at or before the watermark. */
  *prune(watermark: number, output: Output): Batches {
    for (const { key } of this.timers.due(watermark)) {
      const history = this.histories.at(key);
      const valid = history.first({ from: watermark, reverse: true });
      if (valid === undefined) continue;
      for (const { key: time } of history.entries()) {
        if (time >= valid.key) break;
        history.delete(time);
        if (output.step()) yield* output.drain();
      }
      if (valid.value === null) history.delete(valid.key);
      if (history.isEmpty()) this.halfUpdated.at(key).delete();
      if (output.step()) yield* output.drain();
    }
  }

  forget(key: Row): void {
    this.histories.at(key).clear();
    this.halfUpdated.at(key).delete();
  }

  /** A version that comes out of order goes when its successor becomes valid. */
  private prunableAt(history: SortedMap<number, Version>, time: number): number {
    return Math.max(time, history.firstKey() ?? time);
  }
}
