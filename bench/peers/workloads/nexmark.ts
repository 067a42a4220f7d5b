import { deepStrictEqual, ok } from 'node:assert';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { foldChangelog } from '../../../scripts/flink/cases.js';
import { DIGESTED_QUERIES, digestJob } from '../../nexmark/digests.js';
import { writeNexmarkFiles } from '../../nexmark/suite.js';
import type { Bench, Workload } from '../bench.js';
import { type Run, using } from '../engines/engine.js';
import { betterParallelism, Flink, flinkProgram } from '../engines/flink.js';
import { TailraceJob } from '../engines/tailrace.js';
import { peakMemory } from '../meter.js';
import type { Round, Series } from '../results.js';

/** With fewer, a light query's CPU time is lost in the noise of starting a process. */
const EVENTS = 1_500_000;
const EVENTS_PER_SECOND = 2000;
/** The cost of a run over this share of the events is taken off: start-up and warming up. */
const LEAD_IN = 0.1;
/** These read only people and auctions, 8% of the events, and need more events to be measurable. */
const WITHOUT_BIDS = { queries: ['q3', 'q8'], events: 5 * EVENTS };
/** A projection, a window, a group and a join, on which Flink's parallelism is chosen. */
const TRIAL_QUERIES = ['q0', 'q5', 'q17', 'q20'];

/** Starts a query on the events in a directory. */
type Start = (query: string, input: string) => Run;

interface Inputs {
  /** How many more events `full` has than `leadIn`. */
  readonly count: number;
  readonly full: string;
  readonly leadIn: string;
}

export const nexmark: Workload = async (bench) => {
  const usual = writeInputs(bench, EVENTS, false);
  let sparse: Inputs | undefined;
  const tailrace: Start = (query, input) =>
    new TailraceJob(bench, query, digestJob(query, input)).start();
  const flink = bench.options.withPeers ? await tunedFlink(bench, usual) : undefined;
  for (const query of DIGESTED_QUERIES.filter((name) => bench.wants(name))) {
    const isSparse = WITHOUT_BIDS.queries.includes(query);
    if (isSparse) sparse ??= writeInputs(bench, WITHOUT_BIDS.events, true);
    const inputs = isSparse && sparse ? sparse : usual;
    await bench.attempt(query, async () => {
      const answers: string[][] = [];
      const head = { case: query, count: inputs.count };
      const rounds = (start: Start): Promise<Round[]> =>
        measure(bench, inputs, (input) => start(query, input), answers);
      const all: Series[] = [{ ...head, engine: 'Tailrace', rounds: await rounds(tailrace) }];
      if (flink) {
        const { start, parallelism } = flink;
        await runToEnd(start(query, inputs.leadIn));
        all.push({ ...head, engine: 'Flink', parallelism, rounds: await rounds(start) });
      }
      for (const answer of answers) deepStrictEqual(answer, answers[0]);
      ok(answers[0].length === 1 && !answers[0][0].startsWith('[0,'), 'The result is empty.');
      for (const series of all) bench.record(series);
    });
  }
};

function writeInputs(bench: Bench, fullSize: number, withoutBids: boolean): Inputs {
  const write = (events: number): string => {
    const directory = mkdtempSync(join(bench.scratch, 'events-'));
    writeNexmarkFiles(directory, {
      events,
      seed: 1,
      eventsPerSecond: EVENTS_PER_SECOND,
      withoutBids,
    });
    return directory;
  };
  const [full, leadIn] = [bench.scaled(fullSize), bench.scaled(fullSize * LEAD_IN)];
  return { count: full - leadIn, full: write(full), leadIn: write(leadIn) };
}

async function tunedFlink(
  bench: Bench,
  inputs: Inputs,
): Promise<{ start: Start; parallelism: number }> {
  const flink = new Flink(bench, await flinkProgram());
  const trial = async (slots: number): Promise<number> => {
    let cpuSeconds = 0;
    for (const query of TRIAL_QUERIES)
      cpuSeconds += (await runToEnd(flink.submit(digestJob(query, inputs.leadIn), slots)))
        .cpuSeconds;
    return cpuSeconds;
  };
  await trial(1);
  const { parallelism } = await betterParallelism(trial, (cpuSeconds) => -cpuSeconds);
  return {
    parallelism,
    start: (query, input) => flink.submit(digestJob(query, input), parallelism),
  };
}

async function measure(
  bench: Bench,
  inputs: Inputs,
  start: (input: string) => Run,
  answers: string[][],
): Promise<Round[]> {
  const wholes = await bench.repeat(async () => {
    const run = start(inputs.full);
    const whole = await runToEnd(run);
    answers.push(foldChangelog(run.rows));
    return whole;
  });
  // Last, since a JVM that is still warming up would have too much taken off.
  const leadIn = await runToEnd(start(inputs.leadIn));
  return wholes.map(({ cpuSeconds: whole, ...memory }) => {
    const cpuSeconds = whole - leadIn.cpuSeconds;
    // At a small size, the difference can be lost in the noise.
    if (cpuSeconds < 0.01) return memory;
    return { ...memory, cpuSeconds, eventsPerCpuSecond: inputs.count / cpuSeconds };
  });
}

function runToEnd(started: Run): Promise<Round & { cpuSeconds: number }> {
  return using(started, async (run) => {
    const memory = await peakMemory(run, run.inTime(run.ended));
    return { ...memory, cpuSeconds: run.steadyCpuSeconds() };
  });
}
