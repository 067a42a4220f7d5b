// Every state that a release has written must go on in all later ones. After a change to the format,
// `TAILRACE_RECORD_STATE=1 npx vitest run test/state/kept-state` adds the file for the new one.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { foldChangelog } from '../../scripts/flink/cases.js';
import { nodesOf } from '../../src/plan/walk.js';
import { DEFAULT_LIMITS } from '../../src/runtime/limits.js';
import { readManifest } from '../../src/runtime/setup/manifest.js';
import { Store } from '../../src/state/store.js';
import { KEPT_AT, KeptJob, QUERIES, STEPS } from './kept-job.js';

const FIXTURES = new URL('fixtures/', import.meta.url);
/** So small that some of the state is in LMDB's table and some in the journal. */
const RECORDING_LIMITS = { cacheBytes: 96 << 10, epochEntries: 300 };
const STATEFUL =
  `aggregate deduplicate interval-join join lookup-join materialize normalize over rank
  set-operation temporal-join window-aggregate window-assign window-join window-rank`.split(/\s+/);

async function inStore<T>({ directory }: KeptJob, use: (store: Store) => T): Promise<T> {
  const store = await Store.open(directory, DEFAULT_LIMITS);
  try {
    return await use(store);
  } finally {
    await store.close();
  }
}

async function runToEnd(job: KeptJob): Promise<KeptJob> {
  await job.start().caughtUp();
  await job.stop();
  return job;
}

async function record(): Promise<void> {
  const job = new KeptJob(0, KEPT_AT, RECORDING_LIMITS);
  job.targetsAreDown = true;
  await job.start().eventually(() => expect(job.taken).toEqual([0, 50, 150, 200]));
  await job.eventually(() => expect(job.given).toHaveLength(KEPT_AT));
  await job.stop();
  const format = await inStore(job, async (store) => {
    // As when a process dies in an epoch that has outgrown memory. The next start must undo it.
    store.records.writeJson('checkpoint', 'half an epoch');
    await store.spill();
    return store.records.readJson('format');
  });
  const file = readFileSync(join(job.directory, 'state.mdb'));
  writeFileSync(new URL(`format-${format}.mdb.gz`, FIXTURES), gzipSync(file, { level: 9 }));
}

if (process.env.TAILRACE_RECORD_STATE) await record();

let uninterrupted: KeptJob;
beforeAll(async () => {
  uninterrupted = await runToEnd(new KeptJob(0, STEPS));
});

it("keeps a state in today's format", async () => {
  const format = await inStore(uninterrupted, (store) => store.records.readJson('format'));
  expect(readdirSync(FIXTURES)).toContain(`format-${format}.mdb.gz`);
});

it('has results that depend on the state', async () => {
  const before = await runToEnd(new KeptJob(0, KEPT_AT));
  const afresh = await runToEnd(new KeptJob(KEPT_AT, STEPS));
  const withoutState = (name: string) => {
    try {
      return foldChangelog([...before.changesOf(name), ...afresh.changesOf(name)]);
    } catch {
      return 'a retraction of a row that was never given';
    }
  };
  const results = uninterrupted.results();
  for (const name of Object.keys(QUERIES))
    expect(withoutState(name), name).not.toEqual(results[name]);
});

describe.each(readdirSync(FIXTURES))('%s', (name) => {
  function restored(): KeptJob {
    const job = new KeptJob(0, STEPS);
    const file = gunzipSync(readFileSync(new URL(name, FIXTURES)));
    writeFileSync(join(job.directory, 'state.mdb'), file);
    return job;
  }

  it('holds every kind of operator, a journal, and entries beneath it', async () => {
    const job = restored();
    const { kinds, journal } = await inStore(job, (store) => ({
      kinds: readManifest(store).lanes.flatMap(({ pipeline }) =>
        nodesOf(pipeline.root).map(({ kind }) => kind),
      ),
      journal: store.records.readJson('journal'),
    }));
    expect(kinds).toEqual(expect.arrayContaining(STATEFUL));
    expect(journal.tail).toBeGreaterThan(0);
    expect(journal.head).toBeGreaterThan(journal.tail);
  });

  it('is marked as of today, so that an earlier release leaves it alone', async () => {
    const formatOf = (job) => inStore(job, (store) => store.records.readJson('format'));
    expect(await formatOf(restored())).toBe(await formatOf(uninterrupted));
  });

  it('delivers its outbox and its dead letter, and ends as a job that was never stopped', async () => {
    const job = restored();
    job.lenient = true;
    await job.start().caughtUp();
    expect(job.given[0]).toBe(KEPT_AT);
    expect(job.results()).toEqual(uninterrupted.results());

    const letters = await job.job.listDeadLetters(0, 10);
    expect(letters).toMatchObject([{ pipeline: 'picky', reason: 'Not this one.' }]);
    await job.job.retryDeadLetters([letters[0].id]);
    expect(job.taken).toEqual([250, 100]);
  });
});
