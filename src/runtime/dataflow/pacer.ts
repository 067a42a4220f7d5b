import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Store } from '../../state/store.js';

/** The longest that a job computes before sockets, HTTP and the other jobs get a turn. */
const SLICE_MILLIS = 2;

/** Decides, between batches, when a job must give way. */
export class Pacer {
  private sliceEnd = 0;

  constructor(private readonly store: Store) {}

  /** Undefined when work can go straight on. */
  readonly pause = (): Promise<void> | undefined => {
    if (this.store.mustSpill) return this.store.spill();
    return performance.now() > this.sliceEnd ? this.giveWay() : undefined;
  };

  /** The job has just been idle, so the others have had their turn. */
  startSlice(): void {
    this.sliceEnd = performance.now() + SLICE_MILLIS;
  }

  private async giveWay(): Promise<void> {
    await nextTurn();
    this.startSlice();
  }
}
