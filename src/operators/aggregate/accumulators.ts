import { bindAggregate } from '../../functions/aggregates/bind.js';
import type { Accumulation, Collection, Group } from '../../functions/aggregates/definition.js';
import type { FunctionEnvironment } from '../../functions/environment.js';
import type { AggregateCall } from '../../plan/nodes.js';
import type {
  Cell,
  OpenCells,
  SortedMap,
  SortedState,
  StateSpace,
  ValueState,
} from '../../state/state.js';
import { type Codec, type Encoder, integerCodec } from '../../values/codec/codec.js';
import type { Row, Value } from '../../values/value.js';
import { compileFold, type Fold, type RunningCall } from './fold.js';

export interface AccumulatorsOptions<Key> {
  readonly state: StateSpace;
  /** Begins the name of each collection in `state`. */
  readonly name: string;
  readonly key: Encoder<Key>;
  readonly calls: readonly AggregateCall[];
  readonly functions: FunctionEnvironment;
  /** Whether `retract` is ever called. */
  readonly retracts: boolean;
}

interface Totals {
  rows: number;
  readonly accumulators: unknown[];
}

const NOWHERE: Cell<Totals> = { get: () => undefined, set() {}, delete() {} };

/** What all the groups of some calls share. */
interface Machinery<Key> {
  readonly calls: readonly RunningCall[];
  readonly collections: readonly SortedState<Key, unknown, unknown>[];
  readonly add: Fold;
  readonly retract: Fold;
}

/**
 * The accumulators of some aggregate calls, for each group.
 *
 * State: one entry for each group, with its row count and an accumulator of fixed size for each
 * call. What grows with the group is in ordered maps beside it, which are opened only when used.
 */
export class Accumulators<Key> {
  /** Whether the results are better computed once for each epoch than once for each batch. */
  readonly settleLate: boolean;
  /** Whether `OpenGroup.merge` may be called. */
  readonly mergeable: boolean;
  /** Reads the groups of batches, each once until they are taken. */
  readonly groups: OpenCells<Key, OpenGroup<Key>>;
  private readonly machinery: Machinery<Key>;
  private readonly collections: SortedState<Key, unknown, unknown>[] = [];
  private readonly totals: ValueState<Key, Totals>;

  constructor(private readonly options: AccumulatorsOptions<Key>) {
    const calls = options.calls.map((call, index) => this.bind(call, `${options.name}.${index}`));
    const [add, retract] = [compileFold(calls, 'add'), compileFold(calls, 'retract')];
    this.machinery = { calls, collections: this.collections, add, retract };
    const accumulations = calls.map(({ accumulation }) => accumulation);
    this.settleLate = accumulations.some(({ settlesLate }) => settlesLate);
    this.mergeable = !options.retracts && accumulations.every(({ merge }) => merge !== undefined);
    this.totals = options.state.values(options.name, options.key, totalsCodec(accumulations));
    this.groups = this.totals.opener(
      (cell, key: Key) => new OpenGroup(key, cell, this.machinery, this.groups.opened.length),
    );
  }

  /** Reads a group. It must be saved before the same key is opened again. */
  open(key: Key): OpenGroup<Key> {
    return new OpenGroup(key, this.totals.at(key), this.machinery);
  }

  /** An empty group that is not stored, to merge others into. It must be cleared after use. */
  scratch(key: Key): OpenGroup<Key> {
    return new OpenGroup(key, NOWHERE, this.machinery);
  }

  private bind(call: AggregateCall, prefix: string): RunningCall {
    const { state, key, functions, retracts } = this.options;
    const collection = <K, V>(name: string, keys: Codec<K>, values: Codec<V>): Collection<K, V> => {
      const slot = this.collections.push(state.sorted(`${prefix}.${name}`, key, keys, values)) - 1;
      return (group) => group.mapAt(slot) as SortedMap<K, V>;
    };
    const { args, type, filter } = call;
    const accumulation = bindAggregate(call, { args, type, functions, retracts, collection });
    return { accumulation, filter };
  }
}

/** One group's accumulators in memory. Call `save` or `clear` before the epoch commits. */
export class OpenGroup<Key> implements Group {
  private totals: Totals;
  private maps: SortedMap<unknown, unknown>[] | undefined = undefined;

  constructor(
    readonly key: Key,
    private readonly cell: Cell<Totals>,
    private readonly machinery: Machinery<Key>,
    /** Its place among `Accumulators.groups.opened`, if it was opened there. */
    readonly ordinal = -1,
  ) {
    this.totals = cell.get() ?? this.emptyTotals();
  }

  /** The rows added less those retracted, whether or not a FILTER let them through. */
  get rows(): number {
    return this.totals.rows;
  }

  add(row: Row): void {
    this.totals.rows++;
    this.machinery.add(this.totals.accumulators, row, this);
  }

  /** Does nothing to an empty group. */
  retract(row: Row): void {
    const { totals } = this;
    if (totals.rows <= 1) {
      if (totals.rows === 1) this.reset();
      return;
    }
    totals.rows--;
    this.machinery.retract(totals.accumulators, row, this);
  }

  /** Adds all the rows of another group of the same calls, which stays as it is. */
  merge(other: OpenGroup<Key>): void {
    const { accumulators } = this.totals;
    const more = other.totals.accumulators;
    this.totals.rows += other.rows;
    this.machinery.calls.forEach(({ accumulation }, i) => {
      accumulators[i] = accumulation.merge?.(accumulators[i], more[i], this, other);
    });
  }

  /** Appends each call's result to `row`, and returns it. */
  results(row: Value[] = []): Value[] {
    const { calls } = this.machinery;
    const { accumulators } = this.totals;
    for (let i = 0; i < calls.length; i++) {
      row.push(calls[i].accumulation.result(accumulators[i], this));
    }
    return row;
  }

  /** An empty group leaves nothing in state. */
  save(): void {
    if (this.totals.rows > 0) this.cell.set(this.totals);
    else this.cell.delete();
  }

  /** Empties the group and removes it from state. */
  clear(): void {
    this.reset();
    this.cell.delete();
  }

  mapAt(slot: number): SortedMap<unknown, unknown> {
    this.maps ??= [];
    this.maps[slot] ??= this.machinery.collections[slot].at(this.key);
    return this.maps[slot];
  }

  private reset(): void {
    this.totals = this.emptyTotals();
    for (let slot = 0; slot < this.machinery.collections.length; slot++) this.mapAt(slot).clear();
    // DISTINCT remembers what it has put into a map by the map's handle.
    this.maps = undefined;
  }

  private emptyTotals(): Totals {
    const { calls } = this.machinery;
    return { rows: 0, accumulators: calls.map(({ accumulation }) => accumulation.create()) };
  }
}

function totalsCodec(accumulations: readonly Accumulation[]): Codec<Totals> {
  const codecs = accumulations.map(({ codec }) => codec);
  return {
    write(out, { rows, accumulators }) {
      integerCodec.write(out, rows);
      for (let i = 0; i < codecs.length; i++) codecs[i].write(out, accumulators[i]);
    },
    read(input) {
      const rows = integerCodec.read(input);
      const accumulators = new Array<unknown>(codecs.length);
      for (let i = 0; i < codecs.length; i++) accumulators[i] = codecs[i].read(input);
      return { rows, accumulators };
    },
  };
}
