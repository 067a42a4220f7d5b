import { addCopy, removeCopy } from '../../functions/aggregates/state/multiset.js';
import type { NodeBase } from '../../plan/nodes.js';
import type { SortedMap, SortedState } from '../../state/state.js';
import { type Codec, integerCodec } from '../../values/codec/codec.js';
import type { Row } from '../../values/value.js';
import type { OperatorContext } from '../operator.js';
import { rowAsKeyCodec } from './codecs.js';
import { ExpiringOperator, type Expiry } from './expiry.js';

/** What the live copies of one input row gave. */
export type Memory<Result> = SortedMap<Result, number>;

/**
 * An operator that cannot work out a row's result a second time, and so answers a retraction from
 * memory. State: for each input row, a multiset of results.
 */
export abstract class RememberingOperator<
  Node extends NodeBase,
  Result,
> extends ExpiringOperator<Node> {
  protected readonly memories: SortedState<Row, Result, number>;
  private readonly expiry: Expiry<Row> | undefined;

  constructor(node: Node, context: OperatorContext, result: Codec<Result>) {
    super(node, context);
    const row = rowAsKeyCodec(node.inputs[0]);
    this.memories = context.state.sorted('results', row, result, integerCodec);
    this.expiry = this.expiryOf(0, row, (expired) => this.memories.at(expired).clear());
  }

  protected remember(memory: Memory<Result>, row: Row, result: Result): Result {
    addCopy(memory, result);
    this.expiry?.touch(row);
    return result;
  }

  /** Takes back what one copy of the row gave. Undefined for a row that is not held. */
  protected recall(memory: Memory<Result>, row: Row): Result | undefined {
    const result = memory.firstKey();
    if (result === undefined) return undefined;
    removeCopy(memory, result);
    if (this.expiry && memory.isEmpty()) this.expiry.forget(row);
    return result;
  }
}
