import { addCopy, removeCopy } from '../../functions/aggregates/state/multiset.js';
import type { NodeBase } from '../../plan/nodes.js';
import type { SortedState, StateSpace } from '../../state/state.js';
import { integerCodec } from '../../values/codec/codec.js';
import { keyEncoder } from '../../values/codec/key.js';
import type { Row } from '../../values/value.js';
import { keyColumnsCodec } from '../rows/codecs.js';
import { typesOf } from '../rows/columns.js';

/**
 * The clock columns of the rows that an operator holds, by their other columns. A retraction reads
 * the clock anew, and this turns it back into the row that was added.
 */
export class ClockIndex {
  private readonly readings: SortedState<Row, Row, number>;

  constructor(
    state: StateSpace,
    name: string,
    input: NodeBase,
    private readonly clockColumns: readonly number[],
  ) {
    const others = [...input.columns.keys()].filter((column) => !clockColumns.includes(column));
    const identity = keyEncoder(typesOf(input), others);
    this.readings = state.sorted(
      name,
      identity,
      keyColumnsCodec(input, clockColumns),
      integerCodec,
    );
  }

  add(row: Row): void {
    addCopy(this.readings.at(row), row);
  }

  /** Removes the oldest row that differs only in its clock columns, and returns it. */
  take(retracted: Row): Row | undefined {
    const readings = this.readings.at(retracted);
    const oldest = readings.firstKey();
    if (oldest === undefined) return undefined;
    removeCopy(readings, oldest);
    const row = [...retracted];
    for (const column of this.clockColumns) row[column] = oldest[column];
    return row;
  }

  /** Removes all copies of exactly this row. */
  forget(row: Row): void {
    this.readings.at(row).delete(row);
  }
}
