import type { Store } from '../../state/store.js';
import type { Doorbell } from '../doorbell.js';
import type { LaneRunner } from '../lane-runner.js';
import type { JobParts } from '../setup/assemble.js';
import type { SourceRunner } from '../source-runner.js';
import type { Committer } from './committer.js';
import type { Errands } from './errands.js';
import { Stride } from './stride.js';

/** What is delivered leaves the outbox with the next epoch, or after this long. */
const TRIM_DELAY = 100;
/** A position that has moved without rows is saved after this long. */
const POSITION_DELAY = 1000;

/**
 * Feeds the sources' changes to the pipelines, and decides when an epoch closes: as soon as the
 * sources pause and the last commit is done, or when it is full. It closes inside a source
 * transaction only when it is full, and that transaction's output then waits in the outbox.
 */
export class EpochLoop {
  /** Whether the open epoch holds anything that should not wait for a commit. */
  private hasWork = true;
  private readonly lanes: readonly LaneRunner[];
  private readonly stride = new Stride();

  constructor(
    private readonly parts: JobParts,
    private readonly store: Store,
    private readonly committer: Committer,
    private readonly doorbell: Doorbell,
    private readonly errands: Errands,
    private readonly outboxBytes: number,
  ) {
    this.lanes = [...parts.lanes.values()];
  }

  get haveInputsEnded(): boolean {
    return this.lanes.every(({ dataflow }) => dataflow.hasEnded);
  }

  /** An errand has given a sink rows. */
  noteWork(): void {
    this.hasWork = true;
  }

  /** After a throw, the open epoch is broken and must not be committed. */
  async runUntil(isDone: () => boolean): Promise<void> {
    for (const { dataflow, fail } of this.lanes) await dataflow.begin().catch(fail);
    while (!isDone()) {
      const polled = await this.pollSources();
      this.stride.notePoll(polled);
      await this.advanceTime();
      if (this.errands.areWaiting && !this.interrupted) await this.runErrands();
      if (this.committer.failure) throw this.committer.failure;
      if (this.store.isEpochFull || this.commitDelay(polled) <= 0) await this.closeEpoch();
      if (polled) await this.parts.pacer.pause();
      else if (!isDone()) await this.sleep();
    }
  }

  /** Commits the open epoch, and waits until it is on disk. */
  async commit(): Promise<void> {
    await this.closeEpoch();
    await this.committer.settled();
  }

  /** The source whose transaction is partly read. No other is polled until it ends. */
  private get interrupted(): SourceRunner | undefined {
    return this.parts.sources.find((source) => source.inTransaction);
  }

  private get isOutboxFull(): boolean {
    return this.parts.sinks.some((sink) => sink.waitingBytes >= this.outboxBytes);
  }

  private get isBoundaryDue(): boolean {
    return this.stride.isBoundaryDue || !this.lanes.some(({ dataflow }) => dataflow.holdsOutput);
  }

  private async pollSources(): Promise<boolean> {
    const { interrupted } = this;
    // A full outbox cannot stop a transaction, because only whole ones can leave it.
    if (interrupted) return this.poll(interrupted);
    if (this.isOutboxFull) return false;
    let polled = false;
    for (const source of this.parts.sources) {
      polled = (await this.poll(source)) || polled;
      if (source.inTransaction) break;
    }
    return polled;
  }

  private async poll(source: SourceRunner): Promise<boolean> {
    const wasInTransaction = source.inTransaction;
    const polled = source.poll();
    if (source.inTransaction !== wasInTransaction) this.hasWork = true;
    // What came before a long transaction can be delivered while that one is being read.
    if (source.inTransaction && !wasInTransaction && this.isBoundaryDue) await this.flush(true);
    for (const { scan, changes, split } of polled ?? []) {
      const { lane, node } = source.group.members[scan];
      const { dataflow, fail } = this.parts.lanes.get(lane) as LaneRunner;
      await dataflow.push(node, changes, split).catch(fail);
      this.hasWork ||= changes.length > 0;
    }
    return polled !== undefined;
  }

  private async advanceTime(): Promise<void> {
    if (this.interrupted || this.isOutboxFull) return;
    const now = this.parts.clock.now();
    for (const { dataflow, fail } of this.lanes) {
      if (await dataflow.advance(now).catch(fail)) this.hasWork = true;
    }
  }

  /** Operators are flushed first: inside an errand, their failure would end only that errand. */
  private async runErrands(): Promise<void> {
    await this.flush(true);
    await this.errands.runWaiting();
  }

  private async flush(endsTransaction: boolean): Promise<void> {
    for (const { dataflow, fail } of this.lanes) await dataflow.flush().catch(fail);
    if (!endsTransaction) return;
    for (const sink of this.parts.sinks) sink.endTransaction();
    this.stride.noteBoundary();
  }

  private async closeEpoch(): Promise<void> {
    await this.committer.settled();
    await this.flush(!this.interrupted);
    this.hasWork = false;
    this.committer.begin();
    // The cache can turn only while nothing is changing it.
    if (this.store.isTurnDue) await this.committer.settled();
  }

  /** How long the open epoch may still wait for its commit. */
  private commitDelay(sourcesHaveMore: boolean): number {
    const { committer, parts } = this;
    if (committer.isBusy) return Number.POSITIVE_INFINITY;
    if (parts.sinks.some((sink) => sink.needsCommit) || this.hasMilestone) return 0;
    const age = performance.now() - committer.beganAt;
    if (this.hasWork || this.store.hasChanges) {
      if (this.interrupted) return POSITION_DELAY - age;
      return sourcesHaveMore ? this.stride.epochMillis - age : 0;
    }
    if (parts.sinks.some((sink) => sink.canTrim)) return TRIM_DELAY - age;
    if (age < POSITION_DELAY && sourcesHaveMore) return POSITION_DELAY - age;
    return committer.positionsMoved ? POSITION_DELAY - age : Number.POSITIVE_INFINITY;
  }

  /** Whether someone may be waiting to hear that a source has started, or that all have caught up. */
  private get hasMilestone(): boolean {
    const { durable, hasCommittedBacklog } = this.committer;
    const { sources } = this.parts;
    return (
      sources.some(
        ({ group, newestLane }) => newestLane > (durable?.sources[group.id]?.newestLane ?? -1),
      ) ||
      (!hasCommittedBacklog && sources.every((source) => source.isPastBacklog))
    );
  }

  private async sleep(): Promise<void> {
    let timeout = this.commitDelay(false);
    if (!this.interrupted && !this.isOutboxFull) {
      for (const { dataflow } of this.lanes) {
        timeout = Math.min(timeout, this.parts.clock.millisUntil(dataflow.deadline));
      }
    }
    if (await this.doorbell.wait(timeout)) this.parts.pacer.startSlice();
    else await this.parts.pacer.pause();
  }
}
