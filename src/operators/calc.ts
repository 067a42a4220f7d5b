import { compileCalculation, compileProjection } from '../functions/compile.js';
import type { FunctionEnvironment } from '../functions/environment.js';
import { isVolatile, literal } from '../functions/expression.js';
import type { CalcNode } from '../plan/nodes.js';
import { type Change, isRetraction } from '../values/change.js';
import type { Codec } from '../values/codec/codec.js';
import { valueCodec } from '../values/codec/row.js';
import type { Row } from '../values/value.js';
import { NO_WATERMARK, type Operator, type OperatorContext } from './operator.js';
import { pick, rowsOf } from './rows/columns.js';
import { namingRow } from './rows/failure.js';
import { type Memory, RememberingOperator } from './rows/memory.js';
import type { Batches } from './rows/output.js';

/** Gives the output row, or null for a row that the filter drops. */
type Calculation = (row: Row) => Row | null;

/** What the watermark after the last row is shown as. */
const LAST_INSTANT = Date.UTC(9999, 11, 31, 23, 59, 59, 999);

/** Filters and projects. */
export function createCalc(node: CalcNode, context: OperatorContext): Operator {
  const calculate = calculation(node, {
    ...context.functions,
    watermark: () => knownWatermark(context),
  });
  if (node.remember) return new RememberingCalc(node, context, calculate);
  return {
    push(changes) {
      const output: Change[] = [];
      for (let i = 0; i < changes.length; i++) {
        const change = changes[i];
        const row = calculate(change.row);
        if (row !== null) output.push(row === change.row ? change : { kind: change.kind, row });
      }
      return [output];
    },
  };
}

function knownWatermark(context: OperatorContext): number | null {
  const watermark = context.watermark();
  return watermark === NO_WATERMARK ? null : Math.min(watermark, LAST_INSTANT);
}

function calculation(node: CalcNode, functions: FunctionEnvironment): Calculation {
  const [input] = node.inputs;
  const { projections, filter } = node;
  const keepsRow =
    projections.length === input.columns.length &&
    projections.every((expr, index) => expr.kind === 'column' && expr.index === index);
  return namingRow(
    input,
    compileCalculation(filter, keepsRow ? undefined : projections, functions),
  );
}

/** Keeps only what it cannot work out again: the volatile columns, and whether a row passed. */
class RememberingCalc extends RememberingOperator<CalcNode, Row | null> {
  private readonly volatileColumns: readonly number[];
  private readonly remembersDropped: boolean;
  private readonly projectStable: (row: Row) => Row;

  constructor(
    node: CalcNode,
    context: OperatorContext,
    private readonly calculate: Calculation,
  ) {
    super(node, context, valueCodec as Codec<Row | null>);
    const { projections, filter, inputs } = node;
    this.volatileColumns = [...projections.keys()].filter((i) => isVolatile(projections[i]));
    this.remembersDropped = filter !== undefined && isVolatile(filter);
    const stable = projections.map((expr) => (isVolatile(expr) ? literal(null, expr.type) : expr));
    this.projectStable = namingRow(inputs[0], compileProjection(stable, context.functions));
  }

  push(changes: readonly Change[]): Batches {
    const memories = this.memories.atEach(rowsOf(changes));
    const output: Change[] = [];
    for (let i = 0; i < changes.length; i++) {
      const { kind, row } = changes[i];
      const result = isRetraction(kind)
        ? this.retract(memories[i], row)
        : this.add(memories[i], row);
      if (result !== null) output.push({ kind, row: result });
    }
    return [output];
  }

  private add(memory: Memory<Row | null>, row: Row): Row | null {
    const result = this.calculate(row);
    if (result !== null) this.remember(memory, row, pick(result, this.volatileColumns));
    else if (this.remembersDropped) this.remember(memory, row, null);
    return result;
  }

  private retract(memory: Memory<Row | null>, row: Row): Row | null {
    const kept = this.recall(memory, row);
    if (!kept) return null;
    const result = [...this.projectStable(row)];
    for (let i = 0; i < kept.length; i++) result[this.volatileColumns[i]] = kept[i];
    return result;
  }
}
