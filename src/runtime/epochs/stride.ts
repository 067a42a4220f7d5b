/** While the sources have more to give, an epoch goes on for at least this long, to share its commit. */
const SHORTEST_MILLIS = 100;
const LONGEST_MILLIS = 1000;
/** Output may wait for this share of the time for which the job has been behind. */
const SHARE = 1 / 4;

/**
 * How long a job may keep its output to itself. One that is behind its sources gains more from long
 * epochs, in which a key that changes often is written once, than its targets lose by the wait.
 */
export class Stride {
  private behindSince: number | undefined;
  private lastBoundary = 0;

  get epochMillis(): number {
    return Math.max(this.allowedWait, SHORTEST_MILLIS);
  }

  /** Whether the output so far should become deliverable, ahead of a long source transaction. */
  get isBoundaryDue(): boolean {
    const { allowedWait } = this;
    return allowedWait < SHORTEST_MILLIS || performance.now() - this.lastBoundary >= allowedWait;
  }

  notePoll(sourcesHaveMore: boolean): void {
    if (sourcesHaveMore) this.behindSince ??= performance.now();
    else this.behindSince = undefined;
  }

  noteBoundary(): void {
    this.lastBoundary = performance.now();
  }

  private get allowedWait(): number {
    if (this.behindSince === undefined) return 0;
    return Math.min((performance.now() - this.behindSince) * SHARE, LONGEST_MILLIS);
  }
}
