import { addCopy, type Multiset, removeCopy } from '../../functions/aggregates/state/multiset.js';
import type { RankNode } from '../../plan/nodes.js';
import type { Entry, SortedMap, SortedState, StateSpace } from '../../state/state.js';
import {
  type Encoder,
  integerCodec,
  orderedIntegerCodec,
  tupleCodec,
  unitCodec,
} from '../../values/codec/codec.js';
import { keyCodec } from '../../values/codec/key.js';
import { rowCodec } from '../../values/codec/row.js';
import { BIGINT } from '../../values/types.js';
import { type Row, sameRow, sameValue } from '../../values/value.js';
import { rowAsKeyCodec } from '../rows/codecs.js';
import { keyOf, rowComparator, typesOf } from '../rows/columns.js';
import { sortKeyFields } from '../rows/sort-key.js';

/**
 * A row's sort values, then a number that orders rows with equal ones: 0 for the first to arrive,
 * counting up from there, or down where the later row wins.
 */
export type Position = Row;

const PAST_ALL_TIES = Number.MAX_SAFE_INTEGER;

/** The collections of a Top-N, and its order. */
export class RankState {
  readonly rows: SortedState<Row, Position, Row>;
  /** Finds a row among many ties. Only rows that arrived to a tie are in it. */
  readonly tied: SortedState<Row, readonly [Row, number], null>;
  /** For RANK, how many rows have each list of sort values. */
  readonly peerCounts: SortedState<Row, Row, number>;
  /** Zero for positions that share a rank. */
  readonly compare: (a: Position, b: Position) => number;
  readonly sortColumns: readonly number[];

  constructor(
    readonly node: RankNode,
    state: StateSpace,
    partition: Encoder<Row>,
  ) {
    const [input] = node.inputs;
    const types = typesOf(input);
    const fields = sortKeyFields(types, node.orderBy);
    const positions = keyCodec([...fields, { type: BIGINT }]);
    const tiedRows = tupleCodec(rowAsKeyCodec(input, node.partitionBy), orderedIntegerCodec);
    this.rows = state.sorted('rows', partition, positions, rowCodec(types));
    this.tied = state.sorted('tied', partition, tiedRows, unitCodec);
    this.peerCounts = state.sorted('peers', partition, keyCodec(fields), integerCodec);
    this.sortColumns = node.orderBy.map(({ column }) => column);
    const order = node.orderBy.map((field, column) => ({ ...field, column }));
    if (node.function === 'ROW_NUMBER') {
      order.push({ column: order.length, descending: false, nullsFirst: true });
    }
    this.compare = rowComparator([...fields.map(({ type }) => type), BIGINT], order);
  }
}

/**
 * The rows of one partition, in order. Rows that share a rank are peers, and any of their positions
 * stands for them all. Their weight is how far they push back the next rank: their number for RANK,
 * and 1 otherwise.
 */
export class Partition {
  readonly compare: (a: Position, b: Position) => number;
  private readonly function: RankNode['function'];
  readonly direction: 1 | -1;
  readonly rows: SortedMap<Position, Row>;

  constructor(
    private readonly state: RankState,
    readonly key: Row,
  ) {
    this.compare = state.compare;
    this.function = state.node.function;
    this.direction = state.node.laterWins ? -1 : 1;
    this.rows = state.rows.at(key);
  }

  /** Compares with the rows that are held as the row would once added. Reads no state. */
  prospect(row: Row): Position {
    return this.position(row, this.direction * PAST_ALL_TIES);
  }

  /** Where a prospect lands, given its neighbour on the side of the rows that came before it. */
  beyond(latest: Position | undefined, prospect: Position): Position {
    const isTied = latest !== undefined && isTie(latest, prospect);
    return withTie(prospect, isTied ? tieOf(latest) + this.direction : 0);
  }

  /** Gives the row's position, and by how much it pushes back the rows after its peers. */
  add(row: Row): { position: Position; shift: number } {
    const prospect = this.prospect(row);
    const latest = this.rows.firstKey({ from: prospect, reverse: this.direction > 0 });
    const position = this.beyond(latest, prospect);
    const tie = tieOf(position);
    const isTied = tie !== 0;
    this.rows.set(position, row);
    if (isTied && this.state.node.inputs[0].updating) this.tied.set([row, Math.abs(tie)], null);
    if (this.function === 'RANK') addCopy(this.peerCounts, sortValues(position));
    return { position, shift: isTied && this.function === 'DENSE_RANK' ? 0 : 1 };
  }

  /** Removes the earliest equal row, and answers as `add` does. Undefined when there is none. */
  remove(row: Row): { position: Position; shift: number } | undefined {
    let position = this.position(row, 0);
    const untied = this.rows.get(position);
    if (untied === undefined || !sameRow(untied, row)) {
      const { tied } = this;
      const found = tied.firstKey({ from: [row, 0] });
      if (found === undefined || !sameRow(found[0], row)) return undefined;
      tied.delete(found);
      position = withTie(position, this.direction * found[1]);
    }
    this.rows.delete(position);
    if (this.function === 'RANK') removeCopy(this.peerCounts, sortValues(position));
    return { position, shift: this.function === 'DENSE_RANK' ? 1 - this.weight(position) : 1 };
  }

  /** Forgets peers that can never come back, on insert-only input. */
  *drop(position: Position): Iterable<undefined> {
    for (const { key } of this.peers(position)) {
      this.rows.delete(key);
      yield;
    }
    if (this.function === 'RANK') this.peerCounts.delete(sortValues(position));
  }

  clear(): void {
    for (const map of [this.rows, this.tied, this.peerCounts]) map.clear();
  }

  /** Zero when no row is left there. */
  weight(position: Position): number {
    if (this.function === 'RANK') return this.peerCounts.get(sortValues(position)) ?? 0;
    const first = this.rows.firstKey({ from: this.start(position) });
    return first !== undefined && this.compare(first, position) === 0 ? 1 : 0;
  }

  last(): Position | undefined {
    return this.rows.firstKey({ reverse: true });
  }

  before(position: Position): Position | undefined {
    return this.rows.firstKey({ from: this.beside(position, -1), reverse: true });
  }

  after(position: Position): Position | undefined {
    return this.rows.firstKey({ from: this.beside(position, 1) });
  }

  peers(position: Position): Iterable<Entry<Position, Row>> {
    const start = this.start(position);
    return this.rows.entries({ from: start, to: start });
  }

  /** Costs as much as there are ranks before it, however many rows share them. */
  rankAt(position: Position): number {
    if (this.function === 'ROW_NUMBER') return this.rows.countBelow(position) + 1;
    let rank = 1;
    for (let at = this.before(position); at !== undefined; at = this.before(at)) {
      rank += this.weight(at);
    }
    return rank;
  }

  /** The rows after the peers at a position, whose rank is given, each with its own rank. */
  *following(position: Position, rankThere: number): Iterable<{ row: Row; rank: number }> {
    let next = rankThere + this.weight(position);
    let rank = rankThere;
    let previous = position;
    for (const { key, value } of this.rows.entries({ from: this.beside(position, 1) })) {
      const isPeer = this.compare(key, previous) === 0;
      if (!isPeer) rank = next;
      if (!isPeer || this.function === 'RANK') next++;
      previous = key;
      yield { row: value, rank };
    }
  }

  private get tied(): SortedMap<readonly [Row, number], null> {
    return this.state.tied.at(this.key);
  }

  private get peerCounts(): Multiset<Row> {
    return this.state.peerCounts.at(this.key);
  }

  private position(row: Row, tie: number): Position {
    const position = keyOf(row, this.state.sortColumns);
    position.push(tie);
    return position;
  }

  private start(position: Position): Position {
    return this.function === 'ROW_NUMBER' ? position : sortValues(position);
  }

  /** A bound just past the peers at a position. */
  private beside(position: Position, side: 1 | -1): Position {
    const isAlone = this.function === 'ROW_NUMBER';
    return withTie(position, isAlone ? tieOf(position) + side : side * PAST_ALL_TIES);
  }
}

function sortValues(position: Position): Row {
  return position.slice(0, -1);
}

function isTie(a: Position, b: Position): boolean {
  for (let i = 0; i < a.length - 1; i++) if (!sameValue(a[i], b[i])) return false;
  return true;
}

function tieOf(position: Position): number {
  return position[position.length - 1] as number;
}

function withTie(position: Position, tie: number): Position {
  const moved = position.slice();
  moved[moved.length - 1] = tie;
  return moved;
}
