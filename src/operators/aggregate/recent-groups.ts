import type { OpenCells } from '../../state/state.js';
import { quickHash } from '../../values/quick-hash.js';
import type { Row } from '../../values/value.js';
import type { OpenGroup } from './accumulators.js';

const PLACE_BITS = 14;

/** Finds the groups that are open already by their values, which spares encoding the key. */
export class RecentGroups {
  /** By a hash of the key: which of the open groups had it last. It is a guess, and is checked. */
  private readonly guesses = new Int32Array(1 << PLACE_BITS);

  constructor(
    private readonly groups: OpenCells<Row, OpenGroup<Row>>,
    private readonly columns: readonly number[],
  ) {}

  each(rows: readonly Row[]): OpenGroup<Row>[] {
    const { guesses } = this;
    const { opened } = this.groups;
    const found = new Array<OpenGroup<Row>>(rows.length);
    const missed: number[] = [];
    for (let i = 0; i < rows.length; i++) {
      const guess = guesses[this.placeOf(rows[i])];
      if (guess < opened.length && this.hasKey(opened[guess].key, rows[i]))
        found[i] = opened[guess];
      else missed.push(i);
    }
    if (missed.length === 0) return found;
    const groups = this.groups.each(missed.map((i) => rows[i]));
    for (let i = 0; i < missed.length; i++) {
      found[missed[i]] = groups[i];
      guesses[this.placeOf(rows[missed[i]])] = groups[i].ordinal;
    }
    return found;
  }

  private placeOf(row: Row): number {
    const { columns } = this;
    let hash = 0;
    for (let i = 0; i < columns.length; i++) hash = quickHash(hash, row[columns[i]]);
    return hash >>> (32 - PLACE_BITS);
  }

  private hasKey(member: Row, row: Row): boolean {
    const { columns } = this;
    for (let i = 0; i < columns.length; i++)
      if (member[columns[i]] !== row[columns[i]]) return false;
    return true;
  }
}
