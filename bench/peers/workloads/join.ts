import type { Workload } from '../bench.js';
import { type Contest, onFlink, onTailrace, stoppedJob } from '../contest.js';
import { meter, startedUp } from '../meter.js';
import { Revenue } from '../shop/revenue.js';
import { Server } from '../shop/server.js';
import { Shop } from '../shop/shop.js';

const CASES = [
  { name: 'integer keys', keys: 'integer' },
  { name: 'UUID keys', keys: 'uuid' },
] as const;
const ORDERS = 1_000_000;

export const join: Workload = async (bench) => {
  const server = await Server.start(bench, 'mariadb');
  for (const { name, keys } of CASES.filter(({ name }) => bench.wants(name))) {
    const orders = bench.scaled(ORDERS);
    const shop = await Shop.create(server, keys, Math.ceil(orders / 10));
    const revenue = new Revenue(shop);
    await revenue.emptyTarget();
    const job = revenue.job(await server.position());
    const stopped = await stoppedJob(bench, shop, job);
    const count =
      (await shop.addCustomers()) +
      (await shop.addOrders(orders)) +
      (await shop.updateOrders(Math.ceil(orders / 4))) +
      (await shop.moveCustomers(Math.ceil(orders / 1000))) +
      (await shop.deleteOrders(Math.ceil(orders / 20)));
    await revenue.learnAnswer();
    const contest: Contest = {
      name,
      count,
      job,
      stopped,
      prepare: () => revenue.emptyTarget(),
      async measure(run) {
        await startedUp(run, () => revenue.firstRow(run));
        const round = await meter(run, count, () => revenue.reached(run));
        await revenue.check();
        return round;
      },
    };
    await onTailrace(bench, contest);
    await onFlink(bench, contest);
  }
};
