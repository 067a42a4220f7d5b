import type { Expr } from '../functions/expression.js';
import type { Field, SqlType } from '../values/types.js';

/**
 * The typed plan: a tree of plain JSON, with one operator for each node. It is stored with the
 * state, so a field keeps its meaning from release to release.
 *
 * Columns are named by index. A join's `condition` reads the left row followed by the right row,
 * and its key columns are held in the same form on both sides. Time columns are TIMESTAMP or
 * TIMESTAMP_LTZ of precision 3 or less, so their values are epoch milliseconds.
 */
export type PlanNode =
  | ScanNode
  | ValuesNode
  | CalcNode
  | WatermarkNode
  | NormalizeNode
  | CorrelateNode
  | ExpandNode
  | UnionNode
  | SetOperationNode
  | JoinNode
  | IntervalJoinNode
  | LookupJoinNode
  | TemporalJoinNode
  | WindowJoinNode
  | AggregateNode
  | RankNode
  | DeduplicateNode
  | OverNode
  | WindowAssignNode
  | WindowAggregateNode
  | WindowRankNode
  | MaterializeNode;

export interface NodeBase {
  /** Unique in the pipeline. It names the node's state. */
  readonly id: number;
  readonly inputs: readonly PlanNode[];
  readonly columns: readonly Field[];
  /**
   * Sets of columns in which the live rows differ after every single change, with NULL counting
   * as one value. An empty set means that there is at most one row.
   */
  readonly uniqueKeys: readonly (readonly number[])[];
  /** Whether the output can hold retractions. */
  readonly updating: boolean;
  /** For each input, how long untouched state is kept, in milliseconds. Absent or 0 is for ever. */
  readonly stateTtl?: readonly number[];
}

export interface ScanNode extends NodeBase {
  readonly kind: 'scan';
  readonly table: string;
  /** The table's columns that the rows hold. Metadata comes in the connector's own type. */
  readonly projection: readonly number[];
  /** Over the projected row. The source may drop rows that fail it; the plan tests it again. */
  readonly filter?: Expr;
  /** Over the projected row: the watermark that a row stands for. */
  readonly watermark?: {
    readonly expression: Expr;
    readonly idleTimeout: number;
    /** The row's event time, where the watermark also moves between the rows of a batch. */
    readonly eagerTime?: Expr;
  };
  /** Set when nothing downstream compares a retraction with the row that was added. */
  readonly looseRetractions?: true;
}

/** Emits constant rows, once in the life of the pipeline. */
export interface ValuesNode extends NodeBase {
  readonly kind: 'values';
  readonly rows: readonly (readonly Expr[])[];
}

export interface CalcNode extends NodeBase {
  readonly kind: 'calc';
  readonly filter?: Expr;
  readonly projections: readonly Expr[];
  /**
   * Keep each input row's result, answer its retraction from there, and ignore the retraction of a
   * row never seen. For volatile expressions, and for sources that retract unseen rows.
   */
  readonly remember: boolean;
}

/** Makes watermarks from the rows of a view, for Sylph's watermark clause. */
export interface WatermarkNode extends NodeBase {
  readonly kind: 'watermark';
  readonly expression: Expr;
}

/** Turns upserts and deletes by key into changes whose retractions carry the whole old row. */
export interface NormalizeNode extends NodeBase {
  readonly kind: 'normalize';
  readonly key: readonly number[];
}

/** Appends to each row the rows of `UNNEST(args)` or of a user's table function. */
export interface CorrelateNode extends NodeBase {
  readonly kind: 'correlate';
  readonly type: 'inner' | 'left';
  /** The user's table function, or absent for UNNEST. */
  readonly function?: string;
  readonly args: readonly Expr[];
  readonly withOrdinality: boolean;
  readonly condition?: Expr;
  /** As for `CalcNode`. */
  readonly remember: boolean;
}

/** Emits each row once for each list of projections, for grouping sets. */
export interface ExpandNode extends NodeBase {
  readonly kind: 'expand';
  readonly projections: readonly (readonly Expr[])[];
}

/** UNION ALL of any number of inputs. */
export interface UnionNode extends NodeBase {
  readonly kind: 'union';
}

export interface SetOperationNode extends NodeBase {
  readonly kind: 'set-operation';
  readonly operation: 'intersect' | 'except';
  readonly all: boolean;
}

/** `semi` and `anti` give the left columns only. */
export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti';

export interface JoinKeys {
  readonly leftKey: readonly number[];
  readonly rightKey: readonly number[];
  /** For each key column, whether NULL matches NULL. */
  readonly nullSafe: readonly boolean[];
  /** What the join asks beyond equal keys. Never volatile. */
  readonly condition?: Expr;
}

export interface JoinNode extends NodeBase, JoinKeys {
  readonly kind: 'join';
  readonly type: JoinType;
  /** Whether keys are packed, and a stored row leaves out what they say. Stored state depends on this. */
  readonly compact?: true;
}

/** Whether time moves with the watermark or with the clock. */
export type TimeDomain = 'event' | 'processing';

/** Pairs rows with `lowerBound <= left time - right time <= upperBound`, in milliseconds. */
export interface IntervalJoinNode extends NodeBase, JoinKeys {
  readonly kind: 'interval-join';
  readonly type: 'inner' | 'left' | 'right' | 'full';
  readonly domain: TimeDomain;
  readonly leftTime: number;
  readonly rightTime: number;
  readonly lowerBound: number;
  readonly upperBound: number;
  /**
   * For each input, the clock columns that a retraction carries with a fresh value. The join finds
   * the row by its other columns, so that nothing upstream has to remember rows for ever.
   */
  readonly clockColumns: readonly [readonly number[], readonly number[]];
}

/** Appends the matching rows of an outside table. Remembers them when its input is updating. */
export interface LookupJoinNode extends NodeBase {
  readonly kind: 'lookup-join';
  readonly type: 'inner' | 'left';
  readonly table: string;
  /** The table's columns that are fetched and appended. */
  readonly projection: readonly number[];
  /** The table's columns that are matched, and the value for each, in that column's type. */
  readonly keyColumns: readonly number[];
  readonly keyValues: readonly Expr[];
  readonly condition?: Expr;
}

/** Joins each left row to the version of a right row that was valid at the left row's time. */
export interface TemporalJoinNode extends NodeBase, JoinKeys {
  readonly kind: 'temporal-join';
  readonly type: 'inner' | 'left';
  readonly domain: TimeDomain;
  /** Absent on processing time, where a row meets the newest version. */
  readonly leftTime?: number;
  readonly rightTime?: number;
  readonly rightPrimaryKey: readonly number[];
}

/** Where a row's window ends, for operators that work on the output of another window operator. */
export interface WindowEnd {
  readonly column: number;
  readonly domain: TimeDomain;
  /** Whether the time attribute is a TIMESTAMP_LTZ, which makes the bound a session-zone time. */
  readonly zoned: boolean;
}

/** Joins insert-only rows of one window when it closes. The keys include the window's bounds. */
export interface WindowJoinNode extends NodeBase, JoinKeys {
  readonly kind: 'window-join';
  readonly type: JoinType;
  readonly leftEnd: WindowEnd;
  readonly rightEnd: WindowEnd;
}

export interface AggregateCall {
  /** Canonical, in upper case. `SINGLE_VALUE` stands for a scalar subquery. */
  readonly name: string;
  readonly user?: true;
  /** Input columns, or literals for constant arguments. `COUNT(*)` has none. */
  readonly args: readonly Expr[];
  readonly distinct: boolean;
  /** A BOOLEAN column: only rows where it is true count. */
  readonly filter?: number;
  readonly type: SqlType;
}

/** Gives the `groupBy` columns and then one column for each call. With no calls it is DISTINCT. */
export interface AggregateNode extends NodeBase {
  readonly kind: 'aggregate';
  readonly groupBy: readonly number[];
  readonly calls: readonly AggregateCall[];
  /** With no `groupBy`: whether an empty input gives a row, such as a count of 0. */
  readonly emitsWhenEmpty: boolean;
  /** Set where each change must give its own result, as a version for a temporal join. */
  readonly stepwise?: true;
}

export interface SortField {
  readonly column: number;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface Ranking {
  readonly function: 'ROW_NUMBER' | 'RANK' | 'DENSE_RANK';
  readonly partitionBy: readonly number[];
  readonly orderBy: readonly SortField[];
  /** The ranks that are kept, counted from 1 and inclusive. No `last` keeps all from `first` on. */
  readonly first: number;
  readonly last?: number;
  /** Whether the rank is appended to the row, as a BIGINT. */
  readonly emitsRank: boolean;
  /** Among equals the earlier row ranks first, unless this is set, as it is to keep a last row. */
  readonly laterWins?: true;
}

/** Top-N, and `ORDER BY … LIMIT`. */
export interface RankNode extends NodeBase, Ranking {
  readonly kind: 'rank';
}

/** Keeps the first or last row of each key of an insert-only input. */
export interface DeduplicateNode extends NodeBase {
  readonly kind: 'deduplicate';
  readonly key: readonly number[];
  readonly keep: 'first' | 'last';
  /** The event-time column that orders the rows, or absent for their order of arrival. */
  readonly time?: number;
}

/**
 * Appends one column for each call, LAG among them, over the rows up to the current one. With no
 * calls it only puts the rows in order.
 */
export interface OverNode extends NodeBase {
  readonly kind: 'over';
  readonly partitionBy: readonly number[];
  readonly domain: TimeDomain;
  readonly time: number;
  /** The order among rows of one time, before that of their arrival. */
  readonly thenBy?: readonly SortField[];
  /** `preceding` counts rows or milliseconds, and is absent for UNBOUNDED PRECEDING. */
  readonly frame: { readonly unit: 'rows' | 'range'; readonly preceding?: number };
  readonly calls: readonly AggregateCall[];
}

/** Lengths are in milliseconds. */
export type WindowShape =
  | { readonly kind: 'tumble'; readonly size: number; readonly offset: number }
  | { readonly kind: 'hop'; readonly size: number; readonly slide: number; readonly offset: number }
  | {
      readonly kind: 'cumulate';
      readonly size: number;
      readonly step: number;
      readonly offset: number;
    }
  | { readonly kind: 'session'; readonly gap: number; readonly partitionBy: readonly number[] };

export interface Windowing {
  readonly shape: WindowShape;
  readonly domain: TimeDomain;
  /** The input's time column. On a TIMESTAMP_LTZ, windows align to the session zone. */
  readonly time: number;
}

/** A window table function: appends `window_start`, `window_end` and `window_time`. */
export interface WindowAssignNode extends NodeBase, Windowing {
  readonly kind: 'window-assign';
}

/**
 * Gives the `groupBy` columns, then `window_start`, `window_end` and `window_time`, then one column
 * for each call. Sessions are formed for each group. It is updating when its input is.
 */
export interface WindowAggregateNode extends NodeBase {
  readonly kind: 'window-aggregate';
  /** How rows get their windows: from their time, or from bounds that they already carry. */
  readonly window: Windowing | { readonly start: number; readonly end: WindowEnd };
  readonly groupBy: readonly number[];
  readonly calls: readonly AggregateCall[];
}

/** Ranks the insert-only rows of one window when it closes. `partitionBy` includes its bounds. */
export interface WindowRankNode extends NodeBase, Ranking {
  readonly kind: 'window-rank';
  readonly end: WindowEnd;
}

/** Keeps the live rows of each sink key that is not proven unique, and shows the newest. */
export interface MaterializeNode extends NodeBase {
  readonly kind: 'materialize';
  readonly key: readonly number[];
}
