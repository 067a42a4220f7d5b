import { asTailraceError } from '../../errors.js';
import type { FunctionEnvironment } from '../../functions/environment.js';
import { createOperator } from '../../operators/create.js';
import {
  type Emission,
  END_OF_TIME,
  NO_WATERMARK,
  type Operator,
  type RowFinder,
} from '../../operators/operator.js';
import type { Pipeline } from '../../plan/job-plan.js';
import type { LookupJoinNode, PlanNode, ScanNode } from '../../plan/nodes.js';
import type { Table } from '../../plan/table.js';
import type { StateSpace } from '../../state/state.js';
import type { Change } from '../../values/change.js';
import type { ScanProgress } from '../ports/source.js';
import { type GraphNode, graphOf, type OperatorReport } from './graph.js';
import { type EventTime, mergeEventTimes, type SavedSplits, ScanWatermark } from './watermarks.js';

/** What a pipeline needs of the job around it. */
export interface DataflowHost {
  readonly functions: FunctionEnvironment;
  readonly mayHoldOutput: boolean;
  state(node: PlanNode): StateSpace;
  lookup(node: LookupJoinNode): RowFinder;
  progress(node: ScanNode): ScanProgress | undefined;
  output(changes: readonly Change[]): void;
  /** Called between batches. Gives a promise when the event loop or the disk should have a turn. */
  pause(): Promise<void> | undefined;
}

/** By node id. */
export interface SavedDataflow {
  readonly watermarks: Readonly<Record<number, number>>;
  readonly splits: Readonly<Record<number, SavedSplits>>;
}

/** Where a node's output goes: an input of another stage, or the sink when there is no stage. */
interface Edge {
  readonly stage: Stage | undefined;
  readonly input: number;
  changes: number;
}

interface Stage {
  readonly id: number;
  readonly operator: Operator;
  readonly state: StateSpace;
  readonly next: Edge;
  readonly inputTimes: EventTime[];
  readonly merged: EventTime;
  readonly outputTime: EventTime;
}

interface ScanStage {
  readonly node: ScanNode;
  readonly next: Edge;
  readonly watermarks: ScanWatermark;
  readonly outputTime: EventTime;
}

/** Runs one pipeline's operators, depth first, so that only a batch for each stage is in flight. */
export class Dataflow {
  readonly counts = { changesIn: 0, changesOut: 0, lateRows: 0, expiredEntries: 0 };
  /** Inputs come before the stages that read them. */
  private readonly stages: Stage[] = [];
  private readonly scans = new Map<number, ScanStage>();
  private readonly rootTime: EventTime;
  private begun: boolean;
  private graph: readonly GraphNode[] | undefined;

  constructor(
    readonly pipeline: Pipeline,
    private readonly host: DataflowHost,
    saved: SavedDataflow | undefined,
  ) {
    this.begun = saved !== undefined;
    this.rootTime = this.build(pipeline.root, { stage: undefined, input: 0, changes: 0 }, saved);
  }

  /** Whether all inputs have ended, and all output has been handed on. */
  get hasEnded(): boolean {
    return this.rootTime.watermark === END_OF_TIME;
  }

  /** Whether an operator gains by being flushed seldom. */
  get holdsOutput(): boolean {
    return this.host.mayHoldOutput && this.stages.some(({ operator }) => operator.flush);
  }

  /** The processing time at which `advance` next has work to do. */
  get deadline(): number {
    let earliest = Number.POSITIVE_INFINITY;
    for (const { operator } of this.stages) {
      earliest = Math.min(earliest, operator.nextDeadline?.() ?? earliest);
    }
    for (const { watermarks } of this.scans.values()) {
      earliest = Math.min(earliest, watermarks.deadline ?? earliest);
    }
    return earliest;
  }

  begin(): Promise<void> {
    return this.guarded(async () => {
      if (this.begun) return;
      for (const { operator, next } of this.stages.toReversed()) {
        if (operator.begin) await this.drain(operator.begin(), next);
      }
      this.begun = true;
    });
  }

  push(node: ScanNode, changes: readonly Change[], split: string | undefined): Promise<void> {
    const scan = this.scans.get(node.id) as ScanStage;
    this.counts.changesIn += changes.length;
    const { watermarks, next, outputTime } = scan;
    return this.guarded(async () => {
      let start = 0;
      let end = watermarks.observe(changes, start, split);
      while (end < changes.length) {
        await this.handOn(changes.slice(start, end), next);
        watermarks.advanceWithin(this.host.progress(node), outputTime, split);
        // The clock stays where it is, since other batches of this poll may be still to come.
        for (const stage of this.stages) await this.advanceStage(stage, Number.NEGATIVE_INFINITY);
        start = end;
        end = watermarks.observe(changes, start, split);
      }
      await this.handOn(start === 0 ? changes : changes.slice(start), next);
    });
  }

  /** Moves event time and processing time on. Tells whether any operator or watermark moved. */
  advance(now: number): Promise<boolean> {
    return this.guarded(async () => {
      let moved = false;
      for (const { node, watermarks, outputTime } of this.scans.values()) {
        const before = outputTime.watermark;
        watermarks.advance(this.host.progress(node), outputTime);
        moved ||= outputTime.watermark > before;
      }
      for (const stage of this.stages) moved = (await this.advanceStage(stage, now)) || moved;
      return moved;
    });
  }

  flush(): Promise<void> {
    return this.guarded(async () => {
      for (const { operator, next } of this.stages) {
        if (operator.flush) await this.drain(operator.flush(), next);
      }
    });
  }

  save(): SavedDataflow {
    const watermarks: Record<number, number> = {};
    const splits: Record<number, SavedSplits> = {};
    for (const [id, scan] of this.scans) {
      watermarks[id] = scan.outputTime.watermark;
      splits[id] = scan.watermarks.save();
    }
    for (const { id, merged } of this.stages) watermarks[id] = merged.watermark;
    return { watermarks, splits };
  }

  operators(tables: ReadonlyMap<string, Table>): OperatorReport[] {
    this.graph ??= graphOf(this.pipeline, tables);
    return this.graph.map((node) => {
      const stage = this.stages.find(({ id }) => id === node.id);
      const edge = (stage ?? this.scans.get(node.id))?.next;
      const changesOut = edge?.changes ?? this.counts.changesOut;
      return { ...node, changesOut, stateBytes: stage?.state.bytes() ?? 0 };
    });
  }

  /** Adds a node and all that feeds it, and returns the event time of its output. */
  private build(node: PlanNode, next: Edge, saved: SavedDataflow | undefined): EventTime {
    const { host } = this;
    const time: EventTime = { watermark: saved?.watermarks[node.id] ?? NO_WATERMARK, idle: false };
    if (node.kind === 'scan') {
      const watermarks = new ScanWatermark(node, host.functions, saved?.splits[node.id]);
      this.scans.set(node.id, { node, next, watermarks, outputTime: time });
      return time;
    }
    const state = host.state(node);
    const operator = createOperator(node, {
      state,
      functions: host.functions,
      watermark: () => time.watermark,
      count: (what, amount) => {
        this.counts[what] += amount;
      },
      mayHoldOutput: () => host.mayHoldOutput,
      lookup: (join) => host.lookup(join),
    });
    const outputTime = { watermark: NO_WATERMARK, idle: false };
    const { id } = node;
    const stage: Stage = { id, operator, state, next, inputTimes: [], merged: time, outputTime };
    for (const [input, source] of node.inputs.entries()) {
      stage.inputTimes.push(this.build(source, { stage, input, changes: 0 }, saved));
    }
    this.stages.push(stage);
    return outputTime;
  }

  private async advanceStage(stage: Stage, now: number): Promise<boolean> {
    const { operator, next, merged, outputTime } = stage;
    const before = merged.watermark;
    mergeEventTimes(stage.inputTimes, merged);
    const { watermark } = merged;
    const risen = watermark > before;
    // Rows that an operator holds back must not fall behind the watermark that follows them.
    if (risen && operator.flush) await this.drain(operator.flush(), next);
    if (risen && operator.onWatermark) await this.drain(operator.onWatermark(watermark), next);
    const due = (operator.nextDeadline?.() ?? Number.POSITIVE_INFINITY) <= now;
    if (due && operator.onClock) await this.drain(operator.onClock(now), next);

    const handedOn = watermark === END_OF_TIME ? watermark : operator.outputWatermark?.(watermark);
    outputTime.watermark = Math.max(outputTime.watermark, handedOn ?? watermark);
    outputTime.idle = merged.idle;
    return risen || due;
  }

  private async drain(emission: Emission, next: Edge): Promise<void> {
    if (Symbol.asyncIterator in emission) {
      for await (const batch of emission) await this.handOn(batch, next);
    } else {
      for (const batch of emission) await this.handOn(batch, next);
    }
  }

  private async handOn(batch: readonly Change[], next: Edge): Promise<void> {
    next.changes += batch.length;
    if (batch.length > 0 && next.stage) {
      await this.drain(next.stage.operator.push(batch, next.input), next.stage.next);
    } else if (batch.length > 0) {
      this.counts.changesOut += batch.length;
      this.host.output(batch);
    }
    const pause = this.host.pause();
    if (pause) await pause;
  }

  private async guarded<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (thrown) {
      const error = asTailraceError(thrown);
      throw error.with({ message: `Pipeline ${this.pipeline.name}: ${error.message}` });
    }
  }
}
