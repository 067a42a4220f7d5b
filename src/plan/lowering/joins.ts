import { type Expr, isVolatile } from '../../functions/expression.js';
import { isUpdating } from '../logical/changelog.js';
import { columnsOfAll } from '../logical/expressions.js';
import { keysOf } from '../logical/keys.js';
import { connect } from '../logical/predicates.js';
import {
  type ColumnId,
  type IntervalTiming,
  idsOf,
  type Join,
  type JoinTiming,
  type Lookup,
  type Relation,
  sourceOf,
} from '../logical/relation.js';
import { isClock } from '../logical/time.js';
import type { JoinKeys, NodeBase, PlanNode, WindowEnd } from '../nodes.js';
import { type Demand, Lowered, overRow } from './lowered.js';
import type { Lowering } from './lowering.js';
import { distinguishingColumns, selectHeld } from './scan.js';

type Wanted = ReadonlySet<ColumnId>;

export function lowerJoin(lowering: Lowering, join: Join, wanted: Wanted, demand: Demand): Lowered {
  const { type, keys, conditions, timing } = join;
  const needed = [
    ...wanted,
    ...keys.flatMap(({ left, right }) => [left, right]),
    ...columnsOfAll(conditions),
    ...timingColumns(timing),
  ];
  const inputs = join.inputs.map((_, i) => lowerJoinInput(lowering, join, i, needed, demand));
  const [left, right] = inputs;
  const both = [...left.ids, ...right.ids];
  const ids = type === 'semi' || type === 'anti' ? left.ids : both;
  const shared: NodeBase & JoinKeys = {
    ...lowering.base(join, ids, inputs),
    leftKey: keys.map((key) => left.position(key.left)),
    rightKey: keys.map((key) => right.position(key.right)),
    nullSafe: keys.map((key) => key.nullSafe),
    ...conditionOver(conditions, both),
  };
  return new Lowered(joinNode(lowering, join, shared, left, right), ids);
}

function conditionOver(
  conditions: readonly Expr[],
  ids: readonly ColumnId[],
): { condition?: Expr } {
  return conditions.length > 0 ? { condition: overRow(connect('AND', conditions), ids) } : {};
}

function timingColumns(timing: JoinTiming | undefined): ColumnId[] {
  if (!timing || timing.kind === 'window') return [];
  const times = [timing.leftTime, timing.rightTime].filter((id) => id !== undefined);
  return timing.kind === 'temporal' ? [...times, ...timing.rightPrimaryKey] : times;
}

function lowerJoinInput(
  lowering: Lowering,
  { inputs, timing }: Join,
  side: number,
  needed: readonly ColumnId[],
  demand: Demand,
): Lowered {
  const input = inputs[side];
  const domain = timing?.kind === 'window' ? timing.leftEnd.domain : timing?.domain;
  const passesTime = timing !== undefined && (timing.kind !== 'temporal' || side === 0);
  const watermarks = domain === 'event' || (passesTime && demand.watermarks);
  if (timing?.kind === 'temporal' && side === 1) {
    // A version is found by its key, and a delete's own time says when the version ends.
    return lowering.select(input, needed, { watermarks, retractions: 'any' });
  }
  const isByClock = timing?.kind === 'interval' && domain === 'processing' && isUpdating(input);
  return selectHeld(
    lowering,
    input,
    [...needed, ...(isByClock ? rowKeyOf(input) : [])],
    watermarks,
  );
}

function rowKeyOf(input: Relation): readonly ColumnId[] {
  const scan = sourceOf(input);
  return keysOf(input)[0] ?? (scan.kind === 'scan' ? distinguishingColumns(scan) : []);
}

function joinNode(
  lowering: Lowering,
  { type, timing, inputs }: Join,
  shared: NodeBase & JoinKeys,
  left: Lowered,
  right: Lowered,
): PlanNode {
  if (!timing)
    return { kind: 'join', ...shared, ...lowering.retention(...inputs), type, compact: true };
  if (timing.kind === 'window') {
    const [leftEnd, rightEnd] = [placeEnd(timing.leftEnd, left), placeEnd(timing.rightEnd, right)];
    return { kind: 'window-join', ...shared, type, leftEnd, rightEnd };
  }
  if (timing.kind === 'interval') return intervalJoinNode(type, timing, shared, left, right);
  const { domain, leftTime, rightTime } = timing;
  return {
    kind: 'temporal-join',
    ...shared,
    ...lowering.retention(...inputs),
    type: type === 'inner' ? type : 'left',
    domain,
    ...(leftTime !== undefined && { leftTime: left.position(leftTime) }),
    ...(rightTime !== undefined && { rightTime: right.position(rightTime) }),
    rightPrimaryKey: timing.rightPrimaryKey.map(right.position),
  };
}

export function placeEnd(end: WindowEnd, input: Lowered): WindowEnd {
  return { ...end, column: input.position(end.column) };
}

function intervalJoinNode(
  type: Join['type'],
  { domain, leftTime, rightTime, lowerBound, upperBound }: IntervalTiming,
  shared: NodeBase & JoinKeys,
  left: Lowered,
  right: Lowered,
): PlanNode {
  if (type === 'semi' || type === 'anti') throw new Error(`A ${type} join has no interval.`);
  const [ofLeft, ofRight] = [withoutRemembering(left.node), withoutRemembering(right.node)];
  return {
    kind: 'interval-join',
    ...shared,
    inputs: [ofLeft.node, ofRight.node],
    type,
    domain,
    leftTime: left.position(leftTime),
    rightTime: right.position(rightTime),
    lowerBound,
    upperBound,
    clockColumns: [ofLeft.clocks, ofRight.clocks],
  };
}

/** A calc that remembers its rows only for their clock columns need not, before an interval join. */
function withoutRemembering(node: PlanNode): { node: PlanNode; clocks: number[] } {
  const unchanged = { node, clocks: [] };
  if (node.kind !== 'calc' || !node.remember) return unchanged;
  const others = [
    ...node.projections.filter((expr) => !isClock(expr)),
    ...(node.filter ? [node.filter] : []),
  ];
  const clocks = node.projections.flatMap((expr, i) => (isClock(expr) ? i : []));
  if (clocks.length === 0 || others.some(isVolatile)) return unchanged;
  const { stateTtl: _, ...calc } = node;
  return { node: { ...calc, remember: false }, clocks };
}

export function lowerLookup(
  lowering: Lowering,
  lookup: Lookup,
  wanted: Wanted,
  demand: Demand,
): Lowered {
  const { inputs, columns, keys, conditions } = lookup;
  const needed = new Set([
    ...wanted,
    ...columnsOfAll([...conditions, ...keys.map((key) => key.value)]),
  ]);
  const input = selectHeld(lowering, inputs[0], needed, demand.watermarks);
  const tableIds = idsOf(columns);
  const projection = tableIds.flatMap((id, position) => (needed.has(id) ? position : []));
  const ids = [...input.ids, ...projection.map((position) => tableIds[position])];
  const node: PlanNode = {
    kind: 'lookup-join',
    ...lowering.base(lookup, ids, [input]),
    ...lowering.retention(inputs[0]),
    type: lookup.type,
    table: lookup.table.id,
    projection,
    keyColumns: keys.map((key) => tableIds.indexOf(key.column)),
    keyValues: keys.map((key) => input.expr(key.value)),
    ...conditionOver(conditions, ids),
  };
  return new Lowered(node, ids);
}
