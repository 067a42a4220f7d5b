import { seconds } from '../../harness.js';
import type { Bench, Workload } from '../bench.js';
import { onTailrace } from '../contest.js';
import { type Run, using } from '../engines/engine.js';
import { betterParallelism, Flink, flinkProgram } from '../engines/flink.js';
import { TailraceJob } from '../engines/tailrace.js';
import type { Round } from '../results.js';
import { OrderFeed } from '../shop/order-feed.js';
import type { Server } from '../shop/server.js';
import { Shop } from '../shop/shop.js';
import { sourceTable, targetTable } from '../shop/tables.js';

const POLL_INTERVAL_MS = 5;
const NEW_JOB = 'new job';
const RESTART = 'restart with large state';
/** Each order is widened to its reference this many times over, which is 10 kB. */
const REPEATS = 278;
const BYTES_PER_ORDER = REPEATS * 36;

export const startUp: Workload = async (bench) => {
  const feed = await OrderFeed.create(bench);
  if (bench.wants(NEW_JOB)) await newJob(bench, feed);
  if (bench.wants(RESTART)) await restart(bench, feed.server);
};

/** Each round is a new process, for Flink too. */
async function newJob(bench: Bench, feed: OrderFeed): Promise<void> {
  const hasRow = async (): Promise<boolean> =>
    (await feed.server.values('SELECT id FROM feed LIMIT 1')).length > 0;
  const measure = async (run: Run): Promise<Round> => {
    const startSeconds = await seconds(() => run.until(hasRow, POLL_INTERVAL_MS));
    const cpuSeconds = run.cpuSeconds();
    await feed.completed(run);
    return { startSeconds, cpuSeconds };
  };
  await onTailrace(bench, { name: NEW_JOB, job: feed.job, prepare: () => feed.reset(), measure });
  await bench.withPeer(`${NEW_JOB}, Flink`, async () => {
    const program = await flinkProgram();
    const round = async (slots: number): Promise<Round> => {
      await feed.reset();
      const flink = new Flink(bench, program);
      return measure(flink.submit(feed.job, slots)).finally(() => flink.close());
    };
    const { parallelism, result } = await betterParallelism(
      round,
      ({ startSeconds = 0 }) => -startSeconds,
    );
    const rounds = await bench.repeat(() => round(parallelism), [result]);
    bench.record({ case: NEW_JOB, engine: 'Flink', parallelism, rounds });
  });
}

/**
 * The sum reads both sides of the join at once, so the join has to hold each wide order whole. Its
 * key rises with the snapshot, which is the quickest way to build many gigabytes of state.
 */
const WIDE_JOIN = `SELECT o.status, COUNT(*), SUM(CAST(POSITION(o.status IN w.body) + CHAR_LENGTH(w.body) AS BIGINT))
  FROM (SELECT id, REPEAT(reference, ${REPEATS}) AS body FROM orders) w
  JOIN orders o ON w.id = o.id GROUP BY o.status`;
/** The server's answer, from what is known: no status is part of a reference. */
const WIDE_ANSWER = `SELECT status, COUNT(*), SUM(CHAR_LENGTH(reference) * ${REPEATS})
  FROM orders GROUP BY status`;

/** While the job is down, one of the orders in its state is deleted. */
async function restart(bench: Bench, server: Server): Promise<void> {
  const orders = bench.scaled((bench.options.stateGigabytes * 1e9) / BYTES_PER_ORDER);
  const shop = await Shop.create(server, 'integer', Math.ceil(orders / 10));
  await server.unlogged(() => shop.addOrders(orders));
  await server.execute(
    'CREATE TABLE sizes (status VARCHAR(40) PRIMARY KEY, placed BIGINT, size BIGINT)',
  );
  const columns = 'status STRING, placed BIGINT, size BIGINT, PRIMARY KEY (status) NOT ENFORCED';
  const job = new TailraceJob(bench, RESTART, {
    tables: [sourceTable(shop, 'orders'), targetTable(server, 'sizes', columns, 'latency')],
    insert: `INSERT INTO sizes ${WIDE_JOIN}`,
    tuning: 'latency',
  });
  const counted = (run: Run, count: number, intervalMs: number): Promise<void> =>
    run.until(
      async () => Number(await server.value('SELECT SUM(placed) FROM sizes')) === count,
      intervalMs,
    );
  let left = orders;
  await using(job.start(), (run) => counted(run, left, 200));
  await bench.measure({ case: RESTART, engine: 'Tailrace' }, async () => {
    left -= await shop.deleteOrders(1);
    const round = await using(job.start(), async (run) => ({
      startSeconds: await seconds(() => counted(run, left, POLL_INTERVAL_MS)),
      cpuSeconds: run.cpuSeconds(),
    }));
    await server.expectRows('sizes', await server.rows(WIDE_ANSWER));
    return { ...round, stateBytes: job.stateBytes() };
  });
}
