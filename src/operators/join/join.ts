import type { JoinNode } from '../../plan/nodes.js';
import type { Entry } from '../../state/state.js';
import { type Change, type ChangeKind, DELETE, INSERT, isRetraction } from '../../values/change.js';
import type { Row } from '../../values/value.js';
import type { OperatorContext } from '../operator.js';
import { joinRows, nullRow, rowsOf } from '../rows/columns.js';
import { ExpiringOperator, type Expiry } from '../rows/expiry.js';
import { type Batches, Output } from '../rows/output.js';
import { type JoinCondition, joinCondition } from './keys.js';
import { type Bucket, type Held, JoinSide } from './side.js';

/** The changes of one input on their way through the join. It holds the one at hand. */
interface Probe {
  readonly input: number;
  readonly own: JoinSide;
  readonly other: JoinSide;
  readonly output: Output;
  kind: ChangeKind;
  row: Row;
  /** Whether the change fills an empty bucket or leaves one empty. */
  flipsBucket: boolean;
  matches: number;
}

const NO_PARTNERS: readonly never[] = [];

/**
 * Inner, outer, semi and anti joins. A change updates one entry of its own bucket and walks the
 * other input's, so it costs as much as it has partners.
 *
 * A row's padded form leaves before its first pair comes, and returns after its last pair has gone.
 * The kinds are Flink's: an outer join never gives +U, and gives -U only for its inner input.
 */
export class Join extends ExpiringOperator<JoinNode> {
  private readonly sides: readonly JoinSide[];
  private readonly rowExpiries: readonly (Expiry<Row> | undefined)[];
  private readonly condition: JoinCondition | undefined;
  /** False for semi and anti joins, which give left rows alone. */
  private readonly pairs: boolean;
  private readonly padding: readonly Row[];

  constructor(node: JoinNode, context: OperatorContext) {
    super(node, context);
    this.sides = [0, 1].map((input) => new JoinSide(node, input, context.state));
    this.rowExpiries = this.sides.map(({ rowCodec, byOwnRow }, input) =>
      this.expiryOf(input, rowCodec, (row) => byOwnRow.at(row).delete(row)),
    );
    this.condition = joinCondition(node, context.functions);
    this.pairs = node.type !== 'semi' && node.type !== 'anti';
    this.padding = node.inputs.map(({ columns }) => nullRow(columns.length));
  }

  *push(changes: readonly Change[], input: number): Batches {
    const own = this.sides[input];
    const other = this.sides[1 - input];
    const output = new Output();
    const probe: Probe = {
      input,
      own,
      other,
      output,
      kind: INSERT,
      row: [],
      flipsBucket: false,
      matches: 0,
    };
    const rows = rowsOf(changes);
    const buckets = own.byOwnRow.atEach(rows);
    const otherBuckets = other.byOtherRow.atEach(rows);
    for (let i = 0; i < changes.length; i++) {
      const held = this.store(probe, changes[i], buckets[i]);
      if (held === undefined) continue;
      const partners = this.partners(probe, held, otherBuckets[i]);
      if (Array.isArray(partners)) this.meetFew(probe, partners, otherBuckets[i]);
      else yield* this.meetMany(probe, partners, otherBuckets[i]);
      if (own.preserved) this.settle(probe, held, buckets[i]);
      if (output.step()) yield* output.drain();
    }
    yield* output.drain();
  }

  /** Applies a change to its bucket. Undefined when it has no effect on the result. */
  private store(probe: Probe, { kind, row }: Change, bucket: Bucket): Held | undefined {
    const { own, other, input } = probe;
    if (!own.preserved && own.hasNullKey(row)) return undefined;
    const retracts = isRetraction(kind);
    const watchesBucket = other.preserved && !other.countsMatches;
    const wasEmpty = watchesBucket && bucket.isEmpty();
    let held: Held | undefined;
    bucket.update(row, (before) => {
      if (before === undefined && retracts) return undefined;
      held = { copies: (before?.copies ?? 0) + (retracts ? -1 : 1), matches: before?.matches ?? 0 };
      return held.copies > 0 ? held : undefined;
    });
    if (held === undefined) return undefined;
    if (held.copies > 0) this.rowExpiries[input]?.touch(row);
    else this.rowExpiries[input]?.forget(row);
    probe.kind = kind;
    probe.row = row;
    probe.flipsBucket = watchesBucket && (retracts ? bucket.isEmpty() : wasEmpty);
    probe.matches = 0;
    return held;
  }

  /** The rows that the change has to meet. A semi or anti join can often do without any. */
  private partners(probe: Probe, held: Held, bucket: Bucket): Iterable<Entry<Row, Held>> {
    const { own, other, kind, row } = probe;
    if (own.preserved && own.hasNullKey(row)) return NO_PARTNERS;
    if (this.pairs) return other.countsMatches ? bucket.entries() : bucket.unchangingEntries();
    if (!own.preserved) {
      return other.countsMatches || probe.flipsBucket ? bucket.entries() : NO_PARTNERS;
    }
    if (!own.countsMatches) probe.matches = bucket.isEmpty() ? 0 : 1;
    else if (isRetraction(kind) || held.copies > 1) probe.matches = held.matches;
    else return bucket.entries();
    return NO_PARTNERS;
  }

  /** Apart from `meetMany`, since a loop that can yield allocates at each step. */
  private meetFew(probe: Probe, partners: readonly Entry<Row, Held>[], bucket: Bucket): void {
    for (let i = 0; i < partners.length; i++) this.meet(probe, partners[i], bucket);
  }

  private *meetMany(probe: Probe, partners: Iterable<Entry<Row, Held>>, bucket: Bucket): Batches {
    for (const partner of partners) {
      this.meet(probe, partner, bucket);
      if (probe.output.step()) yield* probe.output.drain();
    }
  }

  private meet(probe: Probe, partner: Entry<Row, Held>, bucket: Bucket): void {
    const { input, kind, row, output } = probe;
    probe.other.omittedKey.restore(partner.key, row);
    const left = input === 0 ? row : partner.key;
    const right = input === 0 ? partner.key : row;
    if (this.condition !== undefined && !this.condition(left, right)) return;
    const { copies } = partner.value;
    const retracts = isRetraction(kind);
    const flips = probe.other.preserved && this.countMatch(probe, partner, bucket);
    probe.matches += copies;
    if (flips && !retracts) this.emitFlip(probe, partner);
    if (this.pairs) output.add(this.pairKind(probe), joinRows(left, right), copies);
    if (flips && retracts) this.emitFlip(probe, partner);
  }

  /** Tells whether the change is the partner's first match, or was its last. */
  private countMatch(probe: Probe, { key, value }: Entry<Row, Held>, bucket: Bucket): boolean {
    if (!probe.other.countsMatches) return probe.flipsBucket;
    const matches = Math.max(value.matches + (isRetraction(probe.kind) ? -1 : 1), 0);
    bucket.set(key, { copies: value.copies, matches });
    return (matches === 0) !== (value.matches === 0);
  }

  private pairKind({ kind, own, other }: Probe): ChangeKind {
    if (isRetraction(kind)) return own.preserved ? DELETE : kind;
    return own.preserved || other.preserved ? INSERT : kind;
  }

  /** The partner has just gained its first match, or lost its last. */
  private emitFlip({ input, kind, output }: Probe, { key, value }: Entry<Row, Held>): void {
    if (this.node.type === 'semi') output.add(kind, key, value.copies);
    else output.add(isRetraction(kind) ? INSERT : DELETE, this.alone(key, 1 - input), value.copies);
  }

  /** Deals with a preserved row itself, once its matches are counted. */
  private settle(probe: Probe, held: Held, bucket: Bucket): void {
    const { input, own, kind, row, matches, output } = probe;
    const retracts = isRetraction(kind);
    if (own.countsMatches && !retracts && matches !== held.matches) {
      bucket.set(row, { copies: held.copies, matches });
    }
    // A row whose partners have expired finds none, but it was never shown as unmatched.
    const matched = matches > 0 || (retracts && held.matches > 0);
    if (matched !== (this.node.type === 'semi')) return;
    if (this.pairs) output.add(retracts ? DELETE : INSERT, this.alone(row, input));
    else output.add(kind, row);
  }

  /** A row of an input as the result shows it without a partner. */
  private alone(row: Row, input: number): Row {
    if (!this.pairs) return row;
    return input === 0 ? joinRows(row, this.padding[1]) : joinRows(this.padding[0], row);
  }
}
