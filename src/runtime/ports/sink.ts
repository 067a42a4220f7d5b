import type { TailraceError } from '../../errors.js';
import type { DiscoveredSchema, SinkTraits, Table } from '../../plan/table.js';
import type { StateSpace } from '../../state/state.js';
import type { Change } from '../../values/change.js';
import type { Field } from '../../values/types.js';
import type { Row } from '../../values/value.js';
import type { Inspector, InspectorContext, LaneState } from './inspector.js';
import type { Log } from './log.js';

export interface SinkFactory {
  /** Checks the table's options, without I/O. */
  traits(table: Table): SinkTraits;
  /** Asks the server. The first unique key, if there is one, replaces the declared key. */
  discover?(table: Table, log: Log): Promise<DiscoveredSchema>;
  /** Targets with the same key share one `Sink` and its transactions. Otherwise each has its own. */
  connectionKey?(table: Table): string;
  /** Finds every fault that would stop the writes, logs warnings, and changes nothing. */
  check?(targets: readonly Target[], log: Log): Promise<readonly TailraceError[]>;
  /** Logs the warnings and throws the faults that `check` would. */
  open(targets: readonly Target[], context: SinkContext): Promise<Sink>;
  /** Opens a keyed target for reading back. Undefined where that target cannot be. */
  inspect?(target: Target, context: InspectorContext): Promise<Inspector | undefined>;
  /**
   * Set where a row that has waited, as a dead letter or in a rebuild's result, can go out of date
   * without a change of its key. Gives it as it must be written now, or undefined if it must not be.
   */
  reviser?(target: Target, state: LaneState): (row: Row) => Row | undefined;
  /** Set where rows go nowhere, so that they need no outbox. */
  readonly discards?: boolean;
}

/** One pipeline's use of a table. */
export interface Target {
  readonly table: Table;
  /** What each row holds: the table's columns but the virtual ones. */
  readonly columns: readonly Field[];
  /** Indexes into `columns` by which an upsert sink writes; empty for other sinks. */
  readonly key: readonly number[];
  /** Whether the changes can hold retractions. */
  readonly updating: boolean;
  /** The `timeZone` of the pipeline's sources, where they agree on one. */
  readonly sourceTimeZone?: string;
}

export interface SinkContext {
  /** Names this sink's stream of deliveries for good. Fresh state gives a fresh id. */
  readonly streamId: string;
  /** The `sequence` after which deliveries begin, unless the sink has applied a later one. */
  readonly delivered: number;
  /** What the job's sources keep in `SourceContext.shared`. Only read here. */
  readonly shared: StateSpace;
  readonly log: Log;
  /** Aborted when the job stops, which must end a pending `open`. */
  readonly signal: AbortSignal;
}

/**
 * A sink does not retry, order or buffer: the runtime does. When `open` or `write` throws a
 * transient error, the runtime closes the sink, backs off, opens a new one and delivers again. Any
 * other error stops the job, with the delivery kept in the outbox.
 */
export interface Sink {
  /**
   * The `sequence` of the last delivery that the target recorded along with its rows, read by `open`.
   * Deliveries resume after it. A sink that records none can be given rows again after a crash, and
   * then gets all that it may have applied in one delivery.
   */
  readonly appliedSequence?: number;
  /** Resolves once the target holds the delivery durably: where it can, all of it or none. */
  write(delivery: Delivery): Promise<void>;
  /** Also called during a `write` that has to be given up, which must then reject. */
  close(): Promise<void>;
}

/** Whole source transactions, of one or more epochs. */
export interface Delivery {
  /** Rises from one delivery to the next, with gaps. */
  readonly sequence: number;
  /** Set where it has a few kilobytes at most, so that reading it twice costs little. */
  readonly isSmall?: boolean;
  /**
   * The changes in their order, unreduced, a few megabytes at a time: a delivery can be larger than
   * memory. Each call starts again from the beginning.
   */
  parts(): Iterable<readonly TargetChanges[]>;
}

export interface TargetChanges {
  /** An index into the targets that the sink was opened with. */
  readonly target: number;
  readonly changes: readonly Change[];
  /** Where the target has no key: a number for each change, the same whenever it is delivered. */
  readonly places?: readonly number[];
}
