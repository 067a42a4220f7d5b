// The oracle is MySQL's answer over a table that gets every row that the topic gets.
import { expect, it } from 'vitest';
import { startJob } from '../../support/job.js';
import { createTopic } from '../../support/kafka.js';
import { seededRandom } from '../../support/random.js';
import { MYSQL } from '../../support/servers.js';

const TOTALS = 'SELECT shop, COUNT(*), SUM(amount) FROM sales GROUP BY shop';

it('verifies a job that reads a topic, while messages keep coming', async () => {
  const topic = await createTopic(3);
  const database = await MYSQL.createDatabase(`CREATE TABLE sales (shop INT, amount INT);
    CREATE TABLE totals (shop INT PRIMARY KEY, sold BIGINT, amount INT)`);
  const random = seededRandom(5);
  async function sell(): Promise<void> {
    const sales = Array.from({ length: 20 }, () => [random(8), random(100)]);
    await database.query('INSERT sales VALUES ?', [sales]);
    await topic.send(...sales.map(([shop, amount]) => JSON.stringify({ shop, amount })));
  }
  await sell();
  const job = await startJob(`CREATE TABLE sales (shop INT, amount INT) WITH (${topic.options()});
    CREATE TABLE totals (shop INT PRIMARY KEY NOT ENFORCED, sold BIGINT, amount INT)
    WITH (${database.jdbcOptions('totals')});
    INSERT INTO totals ${TOTALS}`);
  const asTexts = async (sql) => (await database.rows(sql)).map(String).sort();
  const settled = () =>
    job.eventually(async () =>
      expect(await asTexts('SELECT * FROM totals')).toEqual(await asTexts(TOTALS)),
    );
  async function foundUnderWrites(): Promise<string[]> {
    let isVerifying = true;
    const verifying = job.job.verify({ repair: false }).finally(() => {
      isVerifying = false;
    });
    while (isVerifying) await sell();
    const [{ skipped, differences }] = (await verifying).targets;
    expect(skipped).toBeUndefined();
    return differences.map(({ kind, key }) => `${kind} ${key}`);
  }

  await settled();
  expect(await foundUnderWrites()).toEqual([]);
  await database.query('INSERT totals VALUES (99, 1, 1)');
  expect(await foundUnderWrites()).toEqual(['extra shop=99']);

  await database.query('DELETE FROM totals WHERE shop = 99');
  await settled();
  await database.query('UPDATE totals SET sold = 0 WHERE shop = 1');
  const { targets } = await job.job.verify({ repair: true });
  expect(targets).toMatchObject([{ rows: 8, different: 1, repaired: 1 }]);
  await sell();
  await settled();
});
