import type { CaseResult, Metric } from '../results.js';
import { digits, METRICS, medianOf } from './figures.js';

/** One figure, held against what Tailrace aims for. */
export interface Verdict {
  readonly label: string;
  /** NaN where it was not measured. */
  readonly value: number;
  readonly goal: number;
  readonly met: boolean;
  /** Whether the value says how many times better than a peer Tailrace is. */
  readonly overPeer: boolean;
  readonly shown: string;
  readonly shownGoal: string;
}

const LESS_IS_BETTER: readonly Metric[] = ['p50Ms', 'p99Ms', 'startSeconds'];
const BACKLOGS = ['large transactions', 'one-row transactions'];
const LOADS = ['quiet source', '1,000 transactions/s'];
const KEYS = ['integer keys', 'UUID keys'];

export function verdicts(results: readonly CaseResult[]): Verdict[] {
  const of = (name: string, metric: Metric, engine = 'Tailrace'): number =>
    figure(results, name, metric, engine);
  const over = (peer: string, name: string, metric: Metric = 'rate'): number =>
    advantage(of(name, metric), of(name, metric, peer), metric);
  const nexmark = nexmarkRatios(results).map(({ ratio }) => ratio);
  const restart = 'restart with large state';
  return [
    ...BACKLOGS.flatMap((backlog) => [
      times(`Drain ${backlog}, against Flink CDC`, over('Flink', `MariaDB, ${backlog}`), 10),
      times(`Drain ${backlog}, against Debezium`, over('Debezium', `MySQL, ${backlog}`), 15),
    ]),
    times('Snapshot into a table, against Flink CDC', over('Flink', 'snapshot'), 4),
    share('Snapshot into a table, of bare upserts', over('Bare upserts', 'snapshot'), 0.85),
    ...KEYS.map((keys) => times(`Join and group, ${keys}`, over('Flink', keys), 5)),
    ...KEYS.map((keys) =>
      atMost(
        `Join and group, ${keys}, anonymous memory`,
        of(keys, 'anonymousBytes'),
        300e6,
        'anonymousBytes',
      ),
    ),
    times(`Nexmark, geometric mean of ${nexmark.length} queries`, geometricMean(nexmark), 3),
    times('Nexmark, the worst query', nexmark.length > 0 ? Math.min(...nexmark) : Number.NaN, 1),
    ...LOADS.flatMap((load) => [
      times(`Latency p50, ${load}`, over('Flink', load, 'p50Ms'), 2),
      times(`Latency p99, ${load}`, over('Flink', load, 'p99Ms'), 2),
    ]),
    atMost('At rest, of a core', of('at rest', 'cores'), 0.01, 'cores'),
    atMost('At rest, resident memory', of('at rest', 'residentBytes'), 100e6, 'residentBytes'),
    times('Start to first row', over('Flink', 'new job', 'startSeconds'), 10),
    times(
      'Restart with large state, against a new Flink job',
      of('new job', 'startSeconds', 'Flink') / of(restart, 'startSeconds'),
      10,
    ),
    share(
      'Rate with 10 times the state',
      of('large state', 'rate') / of('small state', 'rate'),
      0.5,
    ),
  ];
}

/** For each query that both engines ran. */
export function nexmarkRatios(results: readonly CaseResult[]): { query: string; ratio: number }[] {
  const rate = (query: string, engine: string): number =>
    figure(results, query, 'eventsPerCpuSecond', engine);
  return results
    .filter(({ workload }) => workload === 'nexmark')
    .map(({ case: query }) => ({ query, ratio: rate(query, 'Tailrace') / rate(query, 'Flink') }))
    .filter(({ ratio }) => !Number.isNaN(ratio));
}

function figure(
  results: readonly CaseResult[],
  name: string,
  metric: Metric,
  engine: string,
): number {
  const series = results.find((each) => each.case === name)?.series;
  return medianOf(
    series?.find((each) => each.engine === engine),
    metric,
  );
}

function advantage(ours: number, theirs: number, metric: Metric): number {
  return LESS_IS_BETTER.includes(metric) ? theirs / ours : ours / theirs;
}

function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

function times(label: string, value: number, goal: number): Verdict {
  const shown = { shown: `${digits(value)}×`, shownGoal: `${goal}×` };
  return { label, value, goal, met: value >= goal, overPeer: true, ...shown };
}

function share(label: string, value: number, goal: number): Verdict {
  const shown = { shown: `${digits(100 * value)}%`, shownGoal: `${digits(100 * goal)}%` };
  return { label, value, goal, met: value >= goal, overPeer: false, ...shown };
}

function atMost(label: string, value: number, goal: number, metric: Metric): Verdict {
  const { format } = METRICS[metric];
  const shown = { shown: format(value), shownGoal: `at most ${format(goal)}` };
  return { label, value, goal, met: value <= goal, overPeer: false, ...shown };
}
