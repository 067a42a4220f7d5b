import { strictEqual } from 'node:assert';
import { seconds } from '../../harness.js';
import { bareStatements, upsertAll } from '../../support/bare-upserts.js';
import type { Workload } from '../bench.js';
import { calm } from '../calm.js';
import { type Contest, onFlink, onTailrace } from '../contest.js';
import type { Run } from '../engines/engine.js';
import { meter, startedUp } from '../meter.js';
import { Server } from '../shop/server.js';
import { Shop } from '../shop/shop.js';
import { orderColumns, sourceTable, targetTable } from '../shop/tables.js';

const NAME = 'snapshot';
const ROWS = 600_000;
const CUSTOMERS = 100_000;
const POLL_INTERVAL_MS = 20;
const LANDMARKS = 300;

export const snapshot: Workload = async (bench) => {
  const count = bench.scaled(ROWS);
  const server = await Server.start(bench, 'mariadb');
  const shop = await Shop.create(server, 'integer', CUSTOMERS);
  await server.unlogged(() => shop.addOrders(count));
  const prepare = (): Promise<unknown> =>
    server.execute('CREATE OR REPLACE TABLE copy LIKE orders');
  const columns = `${orderColumns('integer')}, PRIMARY KEY (id) NOT ENFORCED`;
  const contest: Contest = {
    name: NAME,
    count,
    job: {
      tables: [sourceTable(shop, 'orders'), targetTable(server, 'copy', columns, 'throughput')],
      insert: 'INSERT INTO copy SELECT * FROM orders',
      tuning: 'throughput',
    },
    prepare,
    async measure(run) {
      const begun = async (): Promise<boolean> =>
        (await server.values('SELECT id FROM copy LIMIT 1')).length > 0;
      await startedUp(run, () => run.until(begun, POLL_INTERVAL_MS));
      const round = await meter(run, count, () => copied(run, server, count));
      await checkCopy(server);
      return round;
    },
  };
  await onTailrace(bench, contest);
  await onFlink(bench, contest);
  const statements = await bareStatements(server.connection, count);
  await bench.measure({ case: NAME, engine: 'Bare upserts', count }, async () => {
    await prepare();
    await calm();
    const time = await seconds(() => upsertAll(server.connection, statements));
    await checkCopy(server);
    return { rate: count / time };
  });
};

/** Chunks may come in any order. Counting all rows is dear, so it waits for rows from all over. */
async function copied(run: Run, server: Server, count: number): Promise<void> {
  const ids = Array.from(
    { length: LANDMARKS },
    (_, i) => Math.ceil(((i + 1) * count) / LANDMARKS) - 1,
  );
  const has = (rows: number, where: string) => async (): Promise<boolean> =>
    Number(await server.value(`SELECT COUNT(*) FROM copy WHERE ${where}`)) === rows;
  await run.until(has(new Set(ids).size, `id IN (${ids})`), POLL_INTERVAL_MS);
  await run.until(has(count, 'TRUE'), POLL_INTERVAL_MS);
}

async function checkCopy(server: Server): Promise<void> {
  const sums = await server.rows('CHECKSUM TABLE orders, copy');
  const [copy, original] = sums.map((row) => row.split(', ')[1]);
  strictEqual(copy, original, 'The copy differs from its source.');
}
