/** `npm run bench -- --peers`: Tailrace, Flink and Debezium in turn, on the same work. */
import { once } from 'node:events';
import { cpus, totalmem } from 'node:os';
import { Bench, type Workload } from './bench.js';
import { readCall } from './options.js';
import { PUBLISHED_RESULTS, redrawPage } from './report/page.js';
import { seriesTable, targetsTable } from './report/tables.js';
import { type CaseResult, merged, readResults, saveResults } from './results.js';
import { drain } from './workloads/drain.js';
import { join } from './workloads/join.js';
import { largeState } from './workloads/large-state.js';
import { latency } from './workloads/latency.js';
import { nexmark } from './workloads/nexmark.js';
import { rest } from './workloads/rest.js';
import { snapshot } from './workloads/snapshot.js';
import { startUp } from './workloads/start-up.js';

const WORKLOADS: Readonly<Record<string, Workload>> = {
  drain,
  snapshot,
  join,
  nexmark,
  latency,
  rest,
  'start-up': startUp,
  'large-state': largeState,
};

const { workloads, options, resultsFile } = readCall(Object.keys(WORKLOADS));
const publishing = !resultsFile && options.withPeers && !options.profiles;
const file = publishing ? PUBLISHED_RESULTS : resultsFile;
let interrupted = false;
/** An interrupted workload still clears away its state, which can be many gigabytes. */
const interruption = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]).then(() => {
  interrupted = true;
});
const failures: string[] = [];
let results = file ? readResults(file) : [];
for (const workload of workloads) {
  const fresh = await run(workload);
  results = merged(results, fresh);
  if (file) {
    saveResults(file, results);
    // Saving rounds the figures, and the page must be drawn from the saved ones.
    results = readResults(file);
  }
  if (publishing) redrawPage(results);
  console.log(seriesTable(fresh.flatMap(({ series }) => series)));
}
if (publishing) redrawPage(results);
console.log(targetsTable(results));
if (failures.length > 0) {
  console.error(`These failed, and have no new figures: ${failures.join('; ')}`);
  process.exitCode = 1;
}

async function run(workload: string): Promise<CaseResult[]> {
  console.error(workload);
  const bench = new Bench(options);
  await Promise.race([bench.attempt(workload, () => WORKLOADS[workload](bench)), interruption]);
  await bench.close();
  if (interrupted) process.exit(1);
  failures.push(...bench.failures);
  return [...new Set(bench.series.map((series) => series.case))].map((name) => ({
    workload,
    case: name,
    command: command(),
    machine: machine(),
    series: bench.series.filter((series) => series.case === name),
  }));
}

function command(): string {
  const quoted = (word: string): string => (/^[\w./=-]+$/.test(word) ? word : `'${word}'`);
  return `npm run bench -- ${process.argv.slice(2).map(quoted).join(' ')}`;
}

function machine(): string {
  const memory = Math.round(totalmem() / 2 ** 30);
  return `${cpus().length} cores (${cpus()[0].model}) and ${memory} GiB, with Node.js ${process.versions.node}`;
}
