import type { StateSpace } from '../../state/state.js';
import type { Row } from '../../values/value.js';
import type { Log } from './log.js';

/** What the sources of a target's pipeline keep. */
export interface LaneState {
  /** As in `SinkContext`. */
  readonly shared: StateSpace;
  /** The id of each scan, and its source's `SourceContext.state`. Only read here. */
  readonly scans: readonly { readonly id: string; readonly state: StateSpace }[];
}

export interface InspectorContext extends LaneState {
  readonly log: Log;
  /** Aborted when the comparison is given up, which must end a pending `inspect`. */
  readonly signal: AbortSignal;
}

/**
 * Reads back one keyed target for a rebuild, while its sink may be writing. Each call sees all that
 * the sink had delivered when the call began, unless its own comment says less.
 *
 * It does not retry. After a transient error the runtime closes it, opens another and repeats the call.
 */
export interface Inspector {
  /**
   * Set where the target can store a key in another form, as by rounding or padding it: the `key`
   * that `list` gives for this row once it is written. It reads only the key, and holds after `close`.
   */
  readonly listedKey?: (row: Row) => Row;
  /** Set where a result holds other things too: how many of these stand for a row in the target. */
  countRows?(rows: readonly Row[]): number;
  /**
   * For each row, how the target differs from what the sink would leave there after writing it, or
   * undefined if it does not. So whatever the target does to a value on the way in, such as rounding
   * or padding it, is no difference. The rows have distinct keys, and are a thousand at most.
   */
  compare(
    rows: readonly Row[],
    ignoredColumns: ReadonlySet<number>,
  ): Promise<(Mismatch | undefined)[]>;
  /**
   * About a thousand of the rows that the target holds, from its beginning or after a page's `next`.
   * Rows that are written meanwhile may be missed. Rows that the sink keeps on purpose after their
   * deletion, as in an archive, are left out.
   */
  list(after: string | undefined): Promise<Listing>;
  /** Those of the rows that `list` would still give. */
  stillHeld(rows: readonly HeldRow[]): Promise<HeldRow[]>;
  /** Deletes as the sink would, durably. The sink is at rest meanwhile. */
  remove(rows: readonly HeldRow[]): Promise<void>;
  close(): Promise<void>;
}

export type Mismatch =
  | {
      readonly kind: 'missing';
      readonly shownKey?: string;
      /** Set where the target lets rows expire, so that a verification cannot hold it against it. */
      readonly mayHaveExpired?: true;
    }
  | {
      readonly kind: 'different';
      /** For people, where the row's key columns would not tell them which row is meant. */
      readonly shownKey?: string;
      readonly columns: readonly DifferentColumn[];
      /** Set where writing the row again would not mend it: what would. */
      readonly fix?: string;
    };

/** The values are text for people, or null for NULL. */
export interface DifferentColumn {
  readonly name: string;
  readonly expected: string | null;
  readonly found: string | null;
}

export interface Listing {
  readonly rows: readonly HeldRow[];
  /** Absent on the last page. It holds for another inspector of the same target, too. */
  readonly next?: string;
}

/** An inspector may add what it needs to find the row again. */
export interface HeldRow {
  /**
   * The values of `Target.key` under which the sink would write this very row, in their declared
   * types. Undefined where there are none, as for a row that someone else has put there.
   */
  readonly key: Row | undefined;
  /** For people, where `key` is undefined or would not tell them which row is meant. */
  readonly shownKey?: string;
  /** Set where only this job can have written it, so that a rebuild may delete it unasked. */
  readonly owned?: true;
  /** Set where the key does not settle it: whether the sink would leave this row of that key here. */
  readonly isPlaceOf?: (row: Row) => boolean;
}
