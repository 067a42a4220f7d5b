import type { NodeBase } from '../../plan/nodes.js';
import type { Entry, SortedMap } from '../../state/state.js';
import { type Codec, orderedIntegerCodec } from '../../values/codec/codec.js';
import type { Row } from '../../values/value.js';
import { rowAsKeyCodec } from '../rows/codecs.js';

/** A row as a key that sorts by time. */
export interface TimedRow {
  readonly time: number;
  readonly row: Row;
}

const ANY_ROW: Row = [];

/** For whole rows of `node` that agree in the `shared` columns. */
export function timedRowCodec(node: NodeBase, shared: readonly number[]): Codec<TimedRow> {
  const rows = rowAsKeyCodec(node, shared);
  return {
    write(out, { time, row }) {
      orderedIntegerCodec.write(out, time);
      if (row !== ANY_ROW) rows.write(out, row);
    },
    read: (input) => ({ time: orderedIntegerCodec.read(input), row: rows.read(input) }),
  };
}

/** The rows from one time to another, both included, in the order of their times. */
export function rowsBetween<V>(
  rows: SortedMap<TimedRow, V>,
  from: number,
  to: number,
): Iterable<Entry<TimedRow, V>> {
  return rows.entries({ from: { time: from, row: ANY_ROW }, to: { time: to, row: ANY_ROW } });
}

export function timeAtOrAfter<V>(rows: SortedMap<TimedRow, V>, time: number): number | undefined {
  return rows.firstKey({ from: { time, row: ANY_ROW } })?.time;
}

export function timeAtOrBefore<V>(rows: SortedMap<TimedRow, V>, time: number): number | undefined {
  return rows.firstKey({ from: { time, row: ANY_ROW }, reverse: true })?.time;
}
