import type { SortedState, StateSpace } from '../../../state/state.js';
import { type Change, INSERT, isRetraction, KIND_SYMBOLS } from '../../../values/change.js';
import { integerCodec, listCodec, tupleCodec } from '../../../values/codec/codec.js';
import { valueCodec } from '../../../values/codec/row.js';
import { notNull, STRING, timestampLtzType } from '../../../values/types.js';
import type { Row, Value } from '../../../values/value.js';
import type { TableName } from '../../relational/names.js';

export const METADATA_TYPES = {
  database_name: notNull(STRING),
  table_name: notNull(STRING),
  op_ts: notNull(timestampLtzType(3)),
  row_kind: notNull(STRING),
};

export type MetadataKey = keyof typeof METADATA_TYPES;

/** The metadata of a row of the snapshot. */
export function snapshotMetadata(key: MetadataKey, table: TableName): Value {
  return { database_name: table.database, table_name: table.name, op_ts: 0, row_kind: '+I' }[key];
}

type Stamp = readonly [millis: number, kind: number];

const SNAPSHOT_STAMP: Stamp = [0, INSERT];

/**
 * `op_ts` and `row_kind` describe a change, so a retraction would differ in them from the row that
 * it takes back. Where that matters, each row's stamp is kept from when it is added until then.
 * Rows of the snapshot all have the same stamp, and take no room.
 */
export class Stamps {
  /** By row: how many of its copies have each stamp. */
  private readonly kept: SortedState<Row, Stamp, number> | undefined;

  constructor(
    private readonly timeSlots: readonly number[],
    private readonly kindSlots: readonly number[],
    keeping: { readonly state: StateSpace; readonly scan: string } | undefined,
  ) {
    const stampCodec = tupleCodec<Stamp>(integerCodec, integerCodec);
    this.kept = keeping?.state.sorted(
      collectionOf(keeping.scan),
      listCodec(valueCodec),
      stampCodec,
      integerCodec,
    );
  }

  get areKept(): boolean {
    return this.kept !== undefined;
  }

  setTime(row: Value[], millis: number): void {
    for (const slot of this.timeSlots) row[slot] = millis;
  }

  /** Completes a row whose time has been set. Without a key, the row itself stands for one. */
  complete({ kind, row }: Change, table: TableName, key: Row): void {
    const values = row as Value[];
    let stamp: Stamp = [
      Number(row[this.timeSlots[0]] ?? 0),
      this.kindSlots.length > 0 ? kind : INSERT,
    ];
    if (this.kept !== undefined) {
      this.write(values, SNAPSHOT_STAMP);
      const stamps = this.kept.at([table.database, table.name, ...(key.length > 0 ? key : row)]);
      const step = isRetraction(kind) ? -1 : 1;
      if (step < 0) stamp = stamps.firstKey() ?? SNAPSHOT_STAMP;
      stamps.update(stamp, (count = 0) => (count + step > 0 ? count + step : undefined));
    }
    this.write(values, stamp);
  }

  private write(row: Value[], [millis, kind]: Stamp): void {
    this.setTime(row, millis);
    for (const slot of this.kindSlots) row[slot] = KIND_SYMBOLS[kind];
  }
}

export function forgetStamps(state: StateSpace, scan: string): void {
  state.drop(collectionOf(scan));
}

function collectionOf(scan: string): string {
  return `stamps ${scan}`;
}
