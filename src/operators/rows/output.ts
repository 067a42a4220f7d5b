import type { Change, ChangeKind } from '../../values/change.js';
import type { Row } from '../../values/value.js';
import { BATCH_ROWS } from '../operator.js';

/** Work that emits nothing gives way after this many steps. */
const BATCH_STEPS = 8 * BATCH_ROWS;

export type Batches = Iterable<readonly Change[]>;

export interface Mark {
  readonly batch: Change[];
  readonly index: number;
}

/**
 * Collects an operator's changes into batches. Inside each loop that can run long, write
 * `if (output.step()) yield* output.drain()`, and drain once more at the end.
 */
export class Output {
  private changes: Change[] = [];
  /** By index into `changes`: rows with too many copies to spell out in one batch. */
  private runs: (readonly [index: number, copies: number])[] = [];
  private size = 0;
  private steps = 0;

  add(kind: ChangeKind, row: Row, copies = 1): void {
    const change = { kind, row };
    this.size += copies;
    if (copies > 1 && this.size > BATCH_ROWS)
      this.runs.push([this.changes.push(change) - 1, copies]);
    else for (let i = 0; i < copies; i++) this.changes.push(change);
  }

  /** Counts one step of work, and tells whether it is time to drain. */
  step(): boolean {
    return this.size >= BATCH_ROWS || ++this.steps >= BATCH_STEPS;
  }

  /** Where the next change will go. */
  mark(): Mark {
    return { batch: this.changes, index: this.changes.length };
  }

  /** Replaces the single changes since a mark by fewer, unless some have been handed on already. */
  shorten({ batch, index }: Mark, rewrite: (changes: readonly Change[]) => Change[]): void {
    if (batch !== this.changes || batch.length - index < 2) return;
    const replaced = batch.splice(index);
    for (const change of rewrite(replaced)) batch.push(change);
    this.size += batch.length - index - replaced.length;
  }

  *drain(): Batches {
    const { changes, runs } = this;
    const givesWay = this.steps >= BATCH_STEPS;
    this.changes = [];
    this.size = 0;
    this.steps = 0;
    if (runs.length === 0) {
      if (changes.length > 0 || givesWay) yield changes;
      return;
    }
    let start = 0;
    for (const [index, copies] of runs) {
      if (index > start) yield changes.slice(start, index);
      for (let left = copies; left > 0; left -= BATCH_ROWS) {
        yield new Array<Change>(Math.min(left, BATCH_ROWS)).fill(changes[index]);
      }
      start = index + 1;
    }
    this.runs = [];
    if (start < changes.length) yield changes.slice(start);
  }
}
