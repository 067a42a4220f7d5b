import type { Bench } from './bench.js';
import { calm } from './calm.js';
import { type Run, type SqlJob, using } from './engines/engine.js';
import { betterParallelism, Flink, flinkProgram } from './engines/flink.js';
import { TailraceJob } from './engines/tailrace.js';
import type { Round } from './results.js';
import type { Shop } from './shop/shop.js';

/** The most that a new JVM spends on a job untimed, its start-up included, before it runs it timed. */
const WARM_UP_CPU_SECONDS = 25;
const WARM_UP_CHECK_MS = 500;

/** One case of a workload, as every engine runs it. */
export interface Contest {
  readonly name: string;
  readonly count?: number;
  readonly job: SqlJob;
  /** The run that Tailrace's rounds resume from. */
  readonly stopped?: TailraceJob;
  /** Before each round. */
  prepare?(): Promise<unknown>;
  /** Measures a job that has just been started. Throws unless its result is right. */
  measure(run: Run): Promise<Round>;
}

export async function play(contest: Contest, start: () => Run): Promise<Round> {
  await contest.prepare?.();
  await calm();
  return using(start(), contest.measure);
}

/**
 * Runs a job and stops it before any backlog is written, as if it went down. A new job that starts in
 * the past would first search the whole backlog for DDL, which is part of its start-up.
 */
export async function stoppedJob(bench: Bench, shop: Shop, job: SqlJob): Promise<TailraceJob> {
  await shop.touch();
  const stopped = new TailraceJob(bench, 'before the backlog', job);
  await using(stopped.start('--until-caught-up'), (run) => run.inTime(run.ended));
  return stopped;
}

/** Each round is a new process. */
export function onTailrace(bench: Bench, contest: Contest): Promise<void> {
  const { name, count, job, stopped } = contest;
  return bench.measure({ case: name, engine: 'Tailrace', count }, () => {
    const fresh = new TailraceJob(bench, name, job);
    return play(contest, () => (stopped ? fresh.resuming(stopped) : fresh).start());
  });
}

/** All rounds are jobs of one warm JVM. The first is the faster of the two parallelisms. */
export function onFlink(bench: Bench, contest: Contest): Promise<void> {
  const { name, count, job } = contest;
  return bench.withPeer(`${name}, Flink`, async () => {
    const flink = new Flink(bench, await flinkProgram());
    try {
      await warmUp(contest, () => flink.submit(job, 1));
      const round = (slots: number): Promise<Round> =>
        play(contest, () => flink.submit(job, slots));
      const { parallelism, result } = await betterParallelism(round, ({ rate = 0 }) => rate);
      const rounds = await bench.repeat(() => round(parallelism), [result]);
      bench.record({ case: name, engine: 'Flink', count, parallelism, rounds });
    } finally {
      await flink.close();
    }
  });
}

export async function warmUp(contest: Contest, start: () => Run): Promise<void> {
  await contest.prepare?.();
  await using(start(), async (run) => {
    let cutShort = false;
    const timer = setInterval(() => {
      cutShort ||= run.cpuSeconds() > WARM_UP_CPU_SECONDS;
      if (cutShort) run.stop().catch(() => {});
    }, WARM_UP_CHECK_MS);
    try {
      await contest.measure(run);
    } catch (error) {
      if (!cutShort) throw error;
    } finally {
      clearInterval(timer);
    }
  });
}
