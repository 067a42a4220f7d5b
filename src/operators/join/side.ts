import type { JoinNode } from '../../plan/nodes.js';
import type { SortedMap, SortedState, StateSpace } from '../../state/state.js';
import { type Codec, integerCodec } from '../../values/codec/codec.js';
import type { Row } from '../../values/value.js';
import { compactRowAsKeyCodec, rowAsKeyCodec } from '../rows/codecs.js';
import { joinKeyEncoders, nullKeyTest } from './keys.js';
import { OmittedKey } from './omitted-key.js';

/** What is known of one distinct row. */
export interface Held {
  readonly copies: number;
  /** How many rows of the other input match it. Zero where the side does not count them. */
  readonly matches: number;
}

/** The rows of one input that have one join key. */
export type Bucket = SortedMap<Row, Held>;

const copiesCodec: Codec<Held> = {
  write: (out, { copies }) => integerCodec.write(out, copies),
  read: (input) => ({ copies: integerCodec.read(input), matches: 0 }),
};

const countedCodec: Codec<Held> = {
  write(out, { copies, matches }) {
    integerCodec.write(out, copies);
    integerCodec.write(out, matches);
  },
  read: (input) => ({ copies: integerCodec.read(input), matches: integerCodec.read(input) }),
};

/**
 * One input of a join. State: for each join key, a multiset of rows, which stays right when a
 * declared key turns out not to be unique.
 */
export class JoinSide {
  /** Whether the result depends on which of these rows have no match. */
  readonly preserved: boolean;
  /**
   * Whether each row carries its count of matches. Otherwise a row is unmatched exactly when the
   * other bucket is empty, which is no longer so under a condition or a TTL.
   */
  readonly countsMatches: boolean;
  readonly hasNullKey: (row: Row) => boolean;
  readonly rowCodec: Codec<Row>;
  readonly omittedKey: OmittedKey;
  /** The buckets, found by a row of this input or by a row of the other. */
  readonly byOwnRow: SortedState<Row, Row, Held>;
  readonly byOtherRow: SortedState<Row, Row, Held>;

  constructor(node: JoinNode, input: number, state: StateSpace) {
    const { type, condition, stateTtl } = node;
    this.preserved =
      input === 0 ? type !== 'inner' && type !== 'right' : type === 'right' || type === 'full';
    this.countsMatches = this.preserved && (condition !== undefined || !!stateTtl?.[1 - input]);
    this.hasNullKey = nullKeyTest(node, input);
    const own = node.inputs[input];
    const ownKey = input === 0 ? node.leftKey : node.rightKey;
    this.rowCodec = rowAsKeyCodec(own, ownKey);
    this.omittedKey = new OmittedKey(node, input);
    const stored = node.compact
      ? compactRowAsKeyCodec(own, ownKey, this.omittedKey.columns)
      : this.rowCodec;
    const keys = joinKeyEncoders(node, { packed: node.compact });
    const name = input === 0 ? 'left' : 'right';
    const held = this.countsMatches ? countedCodec : copiesCodec;
    this.byOwnRow = state.sorted(name, keys[input], stored, held);
    this.byOtherRow = state.sorted(name, keys[1 - input], stored, held);
  }
}
