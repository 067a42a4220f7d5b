import type { Row, Value } from '../values/value.js';
import type { FunctionEnvironment } from './environment.js';
import type { Expr } from './expression.js';
import { Program } from './program.js';

// Each of these takes the names of the input's columns, if the caller has them, for its errors.

export function compileExpression(
  expr: Expr,
  env: FunctionEnvironment,
  columnNames?: readonly string[],
): (row: Row) => Value {
  const program = new Program(env, columnNames);
  return program.finish(program.value(expr));
}

export function compileProjection(
  exprs: readonly Expr[],
  env: FunctionEnvironment,
  columnNames?: readonly string[],
): (row: Row) => Row {
  const program = new Program(env, columnNames);
  return program.finish(`[${exprs.map((expr) => program.value(expr)).join(', ')}]`);
}

/** NULL counts as false. */
export function compilePredicate(
  expr: Expr,
  env: FunctionEnvironment,
  columnNames?: readonly string[],
): (row: Row) => boolean {
  const program = new Program(env, columnNames);
  return program.finish(`${program.value(expr)} === true`);
}

/** A predicate over two rows side by side, without joining them first. */
export function compileJoinCondition(
  expr: Expr,
  leftWidth: number,
  env: FunctionEnvironment,
  columnNames?: readonly string[],
): (left: Row, right: Row) => boolean {
  const program = new Program(env, columnNames, leftWidth);
  return program.finish(`${program.value(expr)} === true`);
}

/** A filter and a projection in one. Gives null for a row that fails the filter. */
export function compileCalculation(
  filter: Expr | undefined,
  projections: readonly Expr[] | undefined,
  env: FunctionEnvironment,
): (row: Row) => Row | null {
  const program = new Program(env);
  if (filter) program.line(`if (${program.value(filter)} !== true) return null;`);
  const values = projections?.map((expr) => program.value(expr));
  return program.finish(values ? `[${values.join(', ')}]` : 'left');
}
