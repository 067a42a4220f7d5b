import { compileJoinCondition } from '../../functions/compile.js';
import type { FunctionEnvironment } from '../../functions/environment.js';
import type { Expr } from '../../functions/expression.js';
import type { JoinKeys, NodeBase } from '../../plan/nodes.js';
import type { Encoder } from '../../values/codec/codec.js';
import { keyEncoder } from '../../values/codec/key.js';
import type { Row } from '../../values/value.js';
import { typesOf } from '../rows/columns.js';
import { atRow } from '../rows/failure.js';

export type JoinCondition = (left: Row, right: Row) => boolean;

/** For the left and the right input. Rows with equal keys get the same bytes from both. */
export function joinKeyEncoders(
  node: NodeBase & JoinKeys,
  { packed = false } = {},
): [Encoder<Row>, Encoder<Row>] {
  const [left, right] = node.inputs;
  return [
    keyEncoder(typesOf(left), node.leftKey, { packed }),
    keyEncoder(typesOf(right), node.rightKey, { packed }),
  ];
}

/** Tells the rows of an input that match nothing, because of a NULL in their key. */
export function nullKeyTest(node: JoinKeys, input: number): (row: Row) => boolean {
  const key = input === 0 ? node.leftKey : node.rightKey;
  const strict = key.filter((_, index) => !node.nullSafe[index]);
  return (row) => {
    for (let i = 0; i < strict.length; i++) if (row[strict[i]] === null) return true;
    return false;
  };
}

/** The node's condition, if it has one. A failure names the left row, and a right input's row. */
export function joinCondition(
  node: NodeBase & { readonly condition?: Expr },
  functions: FunctionEnvironment,
): JoinCondition | undefined {
  if (node.condition === undefined) return undefined;
  const [leftInput, rightInput] = node.inputs;
  const test = compileJoinCondition(node.condition, leftInput.columns.length, functions);
  return (left, right) => {
    try {
      return test(left, right);
    } catch (thrown) {
      const atLeft = atRow(thrown, leftInput, left);
      throw rightInput === undefined ? atLeft : atRow(atLeft, rightInput, right);
    }
  };
}
