import type { OpenCells } from '../../state/state.js';
import { quickHash } from '../../values/quick-hash.js';
import type { Row, Value } from '../../values/value.js';
import type { OpenGroup } from './accumulators.js';

const PLACE_BITS = 14;

/** Finds the groups that are open already by their values, which spares encoding the key. */
export class RecentGroups {
  /** By a hash of the key: which of the open groups had it last. It is a guess, and is checked. */
  private readonly guesses = new Int32Array(1 << PLACE_BITS);
  /** The keys of the open groups end to end, so that a check touches little memory. */
  private keys: Value[] = [];

  constructor(
    private readonly groups: OpenCells<Row, OpenGroup<Row>>,
    private readonly columns: readonly number[],
  ) {}

  each(rows: readonly Row[]): OpenGroup<Row>[] {
    const { opened } = this.groups;
    const guessed = rows.map((row) => this.guesses[this.placeOf(row)]);
    const found = new Array<OpenGroup<Row>>(rows.length);
    const missed: number[] = [];
    for (let i = 0; i < rows.length; i++) {
      const guess = guessed[i];
      if (guess < opened.length && this.isKeyOf(guess, rows[i])) found[i] = opened[guess];
      else missed.push(i);
    }
    if (missed.length > 0) this.lookUp(rows, missed, found);
    return found;
  }

  takeAll(): OpenGroup<Row>[] {
    this.keys = [];
    return this.groups.takeAll();
  }

  private lookUp(rows: readonly Row[], missed: readonly number[], found: OpenGroup<Row>[]): void {
    const { opened } = this.groups;
    const known = opened.length;
    const groups = this.groups.each(missed.map((i) => rows[i]));
    for (let i = known; i < opened.length; i++) {
      for (const column of this.columns) this.keys.push(opened[i].key[column]);
    }
    for (let i = 0; i < missed.length; i++) {
      found[missed[i]] = groups[i];
      this.guesses[this.placeOf(rows[missed[i]])] = groups[i].ordinal;
    }
  }

  private placeOf(row: Row): number {
    const { columns } = this;
    let hash = 0;
    for (let i = 0; i < columns.length; i++) hash = quickHash(hash, row[columns[i]]);
    return hash >>> (32 - PLACE_BITS);
  }

  private isKeyOf(ordinal: number, row: Row): boolean {
    const { columns, keys } = this;
    const start = ordinal * columns.length;
    for (let i = 0; i < columns.length; i++) if (keys[start + i] !== row[columns[i]]) return false;
    return true;
  }
}
