// Each way of installing, outside the checkout. The git URL gives the last commit, not the work tree.
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { stockShop, writeAtRandom } from '../../scripts/demo/shop.js';
import { run } from '../../scripts/servers/program.js';
import { eventually } from '../support/eventually.js';
import { startPrivateServer } from '../support/servers.js';
import { Stranger } from './stranger.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const SALES = `SELECT c.city, COUNT(*) AS orders, SUM(o.quantity * p.price) AS revenue
  FROM shop.orders o JOIN shop.customers c ON c.id = o.customer_id
  JOIN shop.products p ON p.id = o.product_id WHERE o.status <> 'placed' GROUP BY c.city`;

const npm = (...args) => run({ file: 'npm' }, ['--silent', ...args]).then((text) => text.trim());
const stranger = new Stranger(await npm('config', 'get', 'registry'));
const server = await startPrivateServer('mariadb');
const session = await server.connect();

/** Runs the example job under writes, until its target equals the server's own answer. */
async function expectShopToRun(command: string, config: string): Promise<void> {
  await session.query('DROP DATABASE IF EXISTS shop; DROP DATABASE IF EXISTS shop_reports');
  await session.query(readFileSync(join(ROOT, 'config/shop-schema.sql'), 'utf8'));
  await stockShop(session);
  await stranger.sh('rm -rf state');
  const { host, port, user, password } = server.address;
  const daemon = stranger.start(
    command,
    ['run', '--config', config, '--state-dir', 'state', '--listen', '127.0.0.1:0'],
    { MYSQL_HOST: host, MYSQL_PORT: `${port}`, MYSQL_USER: user, MYSQL_PASSWORD: password },
  );
  let log = '';
  daemon.stderr.setEncoding('utf8').on('data', (text) => {
    log += text;
  });
  const rows = (sql) => server.query(`${sql} ORDER BY city`);
  for (let round = 0; round < 2; round++) {
    for (let write = 0; write < 50; write++) await writeAtRandom(session);
    const expected = await rows(SALES);
    await eventually(async () =>
      expect(await rows('SELECT * FROM shop_reports.sales_by_city'), log).toEqual(expected),
    );
  }
  const [, url] = /"url":"([^"]+)"/.exec(log);
  for (const path of ['/', '/main.js', '/metrics']) {
    expect((await fetch(url + path)).status).toBe(200);
  }
  daemon.kill('SIGTERM');
  expect(await once(daemon, 'exit')).toEqual([0, null]);
}

it('is tested as a user who is not root and has no compiler', async () => {
  const tools = 'for tool in cc gcc g++ make python3; do command -v $tool || true; done';
  expect(await stranger.sh(`id -u; ${tools}`)).toMatch(/^[1-9]\d*\n$/);
});

it('installs from the tarball', async () => {
  const tarball = await npm('pack', ROOT, '--pack-destination', stranger.home);
  await stranger.sh('npm install --global --prefix packed "./$1"; rm -f "./$1"', tarball);
  const config = 'packed/lib/node_modules/tailrace/config/tailrace.yaml';
  await expectShopToRun('packed/bin/tailrace', config);
});

describe('from a git URL', () => {
  const url = `git+file://${stranger.home}/repository`;
  beforeAll(async () => {
    const bundle = join(stranger.home, 'head');
    await run({ file: 'git' }, ['-C', ROOT, 'bundle', 'create', bundle, 'HEAD']);
    await stranger.sh('git clone -q head repository; git -C repository switch -qC main');
  });

  it('installs into a project', async () => {
    await stranger.sh('npm install --prefix project "$1"', url);
    const config = 'project/node_modules/tailrace/config/tailrace.yaml';
    await expectShopToRun('project/node_modules/.bin/tailrace', config);
  });

  it('says how to install globally, which npm cannot do in one step', async () => {
    const install = 'npm install --global --prefix global';
    await expect(stranger.sh(`${install} "$1"`, url)).rejects.toThrow('$(npm pack --silent URL)');
    await stranger.sh(`${install} "$(npm pack --silent "$1")"`, url);
    const config = 'global/lib/node_modules/tailrace/config/tailrace.yaml';
    await expectShopToRun('global/bin/tailrace', config);
  });
});

it('installs as a Debian package, keeps an edited config, and leaves when purged', async () => {
  const script = join(ROOT, 'scripts/package/deb.ts');
  const args = ['--import', 'tsx', script, '--out', stranger.home];
  const deb = (await run({ file: process.execPath }, args)).trim();
  const dpkg = `dpkg --root="$PWD/root" --log=dpkg.log --force-not-root --force-script-chrootless --force-depends`;
  const has = (path) => existsSync(join(stranger.home, 'root', path));
  await stranger.sh(
    `mkdir -p root/var/lib/dpkg; ${dpkg} --install "$1"
     cp root/usr/share/doc/tailrace/config/jobs/shop.sql root/etc/tailrace/jobs/
     echo '# edited' >> root/etc/tailrace/tailrace.yaml
     ${dpkg} --install "$1"`,
    deb,
  );
  expect(await stranger.sh('tail -n 1 root/etc/tailrace/tailrace.yaml')).toBe('# edited\n');
  expect(has('usr/lib/systemd/system/tailrace.service')).toBe(true);

  await stranger.sh('mkdir few; cp -P programs/dirname programs/readlink few/');
  expect(await stranger.sh('PATH=$PWD/few root/usr/bin/tailrace --version')).toMatch(/\d+\.\d+/);
  await expectShopToRun('root/usr/bin/tailrace', 'root/etc/tailrace/tailrace.yaml');

  await stranger.sh(`${dpkg} --purge tailrace`);
  const paths = ['usr/lib/tailrace', 'etc/tailrace/tailrace.yaml', 'etc/tailrace/jobs/shop.sql'];
  expect(paths.map(has)).toEqual([false, false, true]);
});
