import { deepStrictEqual } from 'node:assert';
import { foldChangelog } from '../../../scripts/flink/cases.js';
import type { Flavor } from '../../../scripts/servers/mysql-install.js';
import type { Bench, Workload } from '../bench.js';
import { type Contest, onFlink, onTailrace, play, stoppedJob, warmUp } from '../contest.js';
import { bareDump } from '../engines/bare-dump.js';
import { debeziumJob, debeziumProgram } from '../engines/debezium.js';
import type { Run, SqlJob } from '../engines/engine.js';
import { Jvm } from '../engines/jvm.js';
import { meter, startedUp } from '../meter.js';
import { type Position, Server } from '../shop/server.js';
import { Shop } from '../shop/shop.js';
import { orderColumns, printTable, sourceTable } from '../shop/tables.js';

const CUSTOMERS = 100_000;
const SAMPLED_EVERY = 1000;
/** The order that ends each backlog. */
const LAST_ID = 1_000_000 * SAMPLED_EVERY;
/** Only the first term ever holds. The others make an engine decode every column of every row. */
const SAMPLE = `SELECT * FROM orders WHERE MOD(id, ${SAMPLED_EVERY}) = 0
  OR customer_id < 0 OR total < 0 OR status = '' OR reference = '' OR note = ''
  OR placed_at < TIMESTAMP '2000-01-01 00:00:00'`;

const BACKLOGS: Record<string, (bench: Bench, shop: Shop) => Promise<number>> = {
  'large transactions': async (bench, shop) =>
    (await shop.addOrders(bench.scaled(1_000_000))) +
    (await shop.updateOrders(bench.scaled(400_000))) +
    (await shop.deleteOrders(bench.scaled(100_000))),
  'one-row transactions': (bench, shop) => shop.trickle(bench.scaled(250_000)),
};
const SERVERS: Record<Flavor, string> = { mariadb: 'MariaDB', mysql: 'MySQL' };

export const drain: Workload = async (bench) => {
  for (const flavor of ['mariadb', 'mysql'] as const) {
    let server: Server | undefined;
    for (const [backlog, write] of Object.entries(BACKLOGS)) {
      const name = `${SERVERS[flavor]}, ${backlog}`;
      if (!bench.wants(name)) continue;
      server ??= await Server.start(bench, flavor);
      const shop = await Shop.create(server, 'integer', CUSTOMERS);
      const from = await server.position();
      const job = sampleJob(shop, from);
      const stopped = await stoppedJob(bench, shop, job);
      const contest = { name, job, stopped, ...(await endBacklog(shop, await write(bench, shop))) };
      await onTailrace(bench, contest);
      await bench.measure({ case: name, engine: 'Bare dump', count: contest.count }, async () => ({
        rate: contest.count / (await bareDump(shop.server, from)),
      }));
      // Flink CDC 3.5 cannot read MySQL 8.4 or later.
      await (flavor === 'mariadb'
        ? onFlink(bench, contest)
        : onDebezium(bench, contest, server, from));
    }
  }
};

/** Its MySQL connector has one task, so there is no parallelism to choose. */
function onDebezium(bench: Bench, contest: Contest, server: Server, from: Position): Promise<void> {
  const { name, count } = contest;
  return bench.withPeer(`${name}, Debezium`, async () => {
    const jvm = new Jvm(bench, await debeziumProgram());
    const start = (): Run => jvm.start(debeziumJob(bench, server, from, SAMPLED_EVERY));
    try {
      await warmUp(contest, start);
      await bench.measure({ case: name, engine: 'Debezium', count }, () => play(contest, start));
    } finally {
      await jvm.close();
    }
  });
}

function sampleJob(shop: Shop, from: Position): SqlJob {
  return {
    tables: [sourceTable(shop, 'orders', from), printTable('sampled', orderColumns('integer'))],
    insert: `INSERT INTO sampled ${SAMPLE}`,
    tuning: 'throughput',
  };
}

/** Ends a backlog of `changes`, and gives the measure of a job that drains it. */
async function endBacklog(
  shop: Shop,
  changes: number,
): Promise<Required<Pick<Contest, 'count' | 'measure'>>> {
  const { server } = shop;
  const count =
    changes + (await server.execute(`INSERT INTO orders VALUES (${shop.order(`${LAST_ID}`)})`));
  const expected = (await server.rows(SAMPLE)).map(withPlainTime).sort();
  return {
    count,
    async measure(run) {
      await startedUp(run, () => run.printed());
      const round = await meter(run, count, () => run.printed(`+I[${LAST_ID},`));
      deepStrictEqual(foldChangelog(run.rows.map(withPlainTime)), expected);
      return round;
    },
  };
}

/** Java leaves out a time's zeros, and MySQL does not. */
function withPlainTime(row: string): string {
  return row.replace(/(\d{4}-\d\d-\d\d)[T ]([\d:.]+)\]$/, (_, day, time) => {
    return `${Date.parse(`${day}T${time}Z`)}]`;
  });
}
