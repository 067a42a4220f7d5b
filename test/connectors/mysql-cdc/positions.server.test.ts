import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { connector } from '../../../src/connectors/mysql-cdc/index.js';
import { eventually } from '../../support/eventually.js';
import { startPrivateServer, TestDatabase } from '../../support/servers.js';
import { startWriters } from '../../support/writers.js';
import { collectingLog, follow, numbers, scanOf, startReading, versionOf } from './reading.js';

const TABLE =
  'CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT); CREATE TABLE other (id INT PRIMARY KEY)';
const SCAN = { table: 't', columns: ['id', 'a', 'b'] };
const QUERY = 'SELECT id, a, b FROM t';
const insert = (id) => `INSERT INTO t (id, a, b) VALUES (${id}, 10, 20)`;

const startingAt = (mode, options = {}) => ({
  ...SCAN,
  options: {
    'scan.startup.mode': mode,
    ...Object.fromEntries(
      Object.entries(options).map(([name, value]) => [`scan.startup.${name}`, value]),
    ),
  },
});

const SERVERS = [
  {
    name: 'MySQL with GTIDs',
    flavor: 'mysql',
    hasGtids: true,
    flags: ['--gtid-mode=ON', '--enforce-gtid-consistency=ON'],
  },
  {
    name: 'MySQL without GTIDs',
    flavor: 'mysql',
    hasGtids: false,
    flags: ['--gtid-mode=OFF', '--enforce-gtid-consistency=OFF'],
  },
  { name: 'MariaDB', flavor: 'mariadb', hasGtids: true, flags: [] },
];

// Each server's tests take turns, but the servers work side by side.
describe.concurrent.each(SERVERS)('$name', (kind) => {
  describe('on a server of its own', { concurrent: false }, () => defineTests(kind));
});

function defineTests({ flavor, hasGtids, flags }) {
  let server;
  let account;
  beforeAll(async () => {
    server = await startPrivateServer(flavor, { flags });
    const { user, password } = await server.createUser(
      'SELECT, REPLICATION SLAVE, REPLICATION CLIENT ON *.*',
    );
    account = { username: user, password };
  });

  const logEnd = async () => {
    const { Log_name, File_size } = (await server.query('SHOW BINARY LOGS')).at(-1);
    return { 'specific-offset.file': Log_name, 'specific-offset.pos': File_size };
  };
  const gtids = async (of = server) =>
    (
      await of.query(
        `SELECT @@global.${flavor === 'mysql' ? 'gtid_executed' : 'gtid_binlog_pos'} AS gtids`,
      )
    )[0].gtids;
  const killSessions = async (condition) => {
    const threads = await server.query(
      `SELECT ID FROM information_schema.PROCESSLIST WHERE ${condition}`,
    );
    // One may have ended meanwhile.
    for (const { ID } of threads) await server.query(`KILL ${ID}`).catch(() => {});
  };
  const DUMPS = "COMMAND LIKE 'Binlog Dump%'";
  // A server keeps a file for as long as a reader, even a lost one, or its own recovery needs it.
  const purge = async () => {
    await server.query('FLUSH BINARY LOGS');
    await eventually(async () => {
      await server.query('FLUSH BINARY LOGS');
      await server.query('PURGE BINARY LOGS TO ?', [(await logEnd())['specific-offset.file']]);
      expect((await server.query('SHOW BINARY LOGS')).length).toBeLessThan(3);
    });
  };
  const withGlobal = async (name, value, work) => {
    const [{ before }] = await server.query(`SELECT @@global.${name} AS \`before\``);
    await server.query(`SET GLOBAL ${name} = ?`, [value]);
    await work().finally(() =>
      server.query(`SET GLOBAL ${name} = ?`, [
        flavor === 'mariadb' && /^\d$/.test(before) ? Number(before) : before,
      ]),
    );
  };

  test('every start-up mode, alone and mixed on one connection', async () => {
    const db = await server.createDatabase(
      `${TABLE}; ${insert(1)}; FLUSH BINARY LOGS; ${insert(2)}`,
    );
    const [offset, gtidSet] = [await logEnd(), hasGtids && (await gtids())];
    await db.query(`${insert(3)}; FLUSH BINARY LOGS`);
    // Commit times are whole seconds on MariaDB.
    const millis = (Math.floor(Date.now() / 1000) + 1) * 1000;
    await eventually(() => expect(Date.now()).toBeGreaterThan(millis + 20));
    await db.query(`${insert(4)}; DELETE FROM t WHERE id = 1`);
    const modes = [
      [startingAt('earliest-offset'), '+1 +2 +3 +4 -1 +5'],
      [startingAt('specific-offset', offset), '+3 +4 -1 +5'],
      [startingAt('timestamp', { 'timestamp-millis': millis }), '+4 -1 +5'],
      [startingAt('latest-offset'), '+5'],
      [startingAt('initial'), '+2 +3 +4 +5'],
      [startingAt('snapshot'), '+2 +3 +4'],
      ...(gtidSet
        ? [[startingAt('specific-offset', { 'specific-offset.gtid-set': gtidSet }), '+3 +4 -1 +5']]
        : []),
    ];
    const mixed = await startReading(db, ...modes.map(([scan]) => scan));
    await mixed.restart();
    const alone = await Promise.all(modes.map(([scan]) => follow(db, scan)));
    await mixed.catchUp();
    await db.query(insert(5));
    for (const reading of [mixed, ...alone]) await reading.catchUp();
    const brief = (changes) => changes.map((change) => change[0] + change[3]).join(' ');
    const expected = modes.map(([, changes]) => changes);
    expect(alone.map((reading) => brief(reading.changes()))).toEqual(expected);
    expect(modes.map((_, i) => brief(mixed.changes(i)))).toEqual(expected);
    expect(mixed.source.progress(5).phase).toBe('finished');
    // A start by file must come to the complete set too.
    expect(alone[1].source.checkpoint().position.gtids).toBe(hasGtids ? await gtids() : undefined);
    for (const reading of [mixed, ...alone]) await reading.stop();
  });

  test('a start in the past undoes later DDL where it can, and else needs FULL metadata', async () => {
    const startBefore = async (ddl) => {
      const db =
        await server.createDatabase(`${TABLE}; ALTER TABLE t ADD e ENUM('é', 'b') CHARSET latin1 DEFAULT 'é',
        ADD y YEAR, ADD g POINT, ADD u INT UNSIGNED DEFAULT 4000000000, ADD s TEXT CHARSET gbk; FLUSH BINARY LOGS`);
      const offset = await logEnd();
      await db.query(`${insert(1)}; UPDATE t SET s = '汉'; ${ddl}; ${insert(2)}`);
      return startReading(db, {
        ...startingAt('specific-offset', offset),
        columns: [...SCAN.columns, 'e', 'u', 's'],
      });
    };
    const query = 'SELECT id, a, b, e, u, s FROM t';
    const undone = await startBefore(
      'ALTER TABLE t ADD z INT FIRST; ALTER TABLE t RENAME COLUMN y TO x, ADD KEY (a)',
    );
    await undone.expectEqualTo(query);
    const moved = await startBefore('ALTER TABLE t MODIFY b INT AFTER id');
    expect(await moved.failure()).toMatchObject({ code: 'mysql-cdc.unknown-layout' });
    expect(moved.changes()).toEqual([]);
    await withGlobal('binlog_row_metadata', 'FULL', async () => {
      const named = await startBefore('ALTER TABLE t MODIFY b INT AFTER id');
      await named.expectEqualTo(query);
      expect(named.warnings).toEqual([]);
      await named.stop();
    });
    for (const reading of [undone, moved]) await reading.stop();
  });

  test('with only its three privileges, hands off exactly under writes and a rotation', async () => {
    const db = await server.createDatabase(
      `${TABLE}; CREATE TABLE bag (a INT); INSERT INTO t SELECT n, 0, 0 FROM ${numbers(300)}`,
    );
    const options = { ...account, 'scan.incremental.snapshot.chunk.size': 20 };
    await withGlobal('sync_binlog', 1, async () => {
      const writers = await startWriters(db, 6, (random) => [
        `UPDATE t SET a = a + 1 WHERE id = ${random(300)}`,
        `INSERT INTO bag VALUES (${random(3)})`,
      ]);
      const reading = await startReading(
        db,
        { ...SCAN, options },
        { table: 'bag', columns: ['a'], options },
      );
      await server.query('FLUSH BINARY LOGS');
      await reading.catchUp();
      await writers.stop();
      await reading.expectEqualTo(QUERY);
      await reading.expectEqualTo('SELECT a FROM bag', 1);
      await reading.stop();
    });
  });

  test.runIf(flavor === 'mysql')(
    'misses nothing that is logged but not yet committed, on a table that is never quiet',
    async () => {
      const db = await server.createDatabase(`${TABLE}; CREATE TABLE bag (a INT); ${insert(1)}`);
      await server.query(
        'SET GLOBAL sync_binlog = 1, GLOBAL binlog_group_commit_sync_delay = 5000',
      );
      // Sessions that wait for no client leave no gap between their commits.
      await db.query(`CREATE PROCEDURE churn() WHILE NOT EXISTS (SELECT 1 FROM other) DO
      BEGIN START TRANSACTION; INSERT IGNORE INTO t VALUES (RAND() * 1e9, 0, 0); INSERT INTO bag VALUES (1); COMMIT; END;
      END WHILE`);
      const sessions = await Promise.all([0, 1, 2].map(() => db.connect()));
      const writing = Promise.all(sessions.map((session) => session.query('CALL churn()')));
      const scans = [SCAN, { table: 'bag', columns: ['a'] }].map((scan) => ({
        ...scan,
        options: account,
      }));
      const reading = await follow(db, ...scans).finally(async () => {
        await db.query('INSERT INTO other VALUES (1)');
        await writing;
        await server.query('SET GLOBAL sync_binlog = 0, GLOBAL binlog_group_commit_sync_delay = 0');
      });
      await reading.expectEqualTo(QUERY);
      await reading.expectEqualTo('SELECT a FROM bag', 1);
      await reading.stop();
    },
  );

  test('the position follows other tables, rotations, a change of checksums and a restart', async () => {
    const db = await server.createDatabase(`${TABLE}; ${insert(1)}`);
    const reading = await follow(db, { ...SCAN, options: { 'heartbeat.interval': '100 ms' } });
    await withGlobal('binlog_checksum', 'NONE', async () => {
      await db.query(insert(2));
      await (await reading.catchUp()).restart();
      await db.query(insert(3));
    });
    await db.query(`${insert(4)}; INSERT INTO other VALUES (1)`);
    // MySQL would put off its shutdown for ten seconds.
    if (flavor === 'mysql') {
      await eventually(async () => {
        await killSessions(DUMPS);
        expect(
          await server.query(`SELECT 1 FROM information_schema.PROCESSLIST WHERE ${DUMPS}`),
        ).toEqual([]);
      });
    }
    await server.restart();
    await db.query(insert(5));
    await reading.expectEqualTo(QUERY);
    await purge();
    await reading.catchUp();
    const { position } = reading.source.status();
    for (let heartbeats = 0; heartbeats < 3; heartbeats++) await reading.step();
    expect(reading.source.status()).toMatchObject({ position, lagSeconds: 0 });
    await reading.restart();
    await db.query(insert(6));
    await reading.expectEqualTo(QUERY);
    await reading.stop();
  });

  test('a purged binlog stops the job, unless GTIDs show that nothing was lost', async () => {
    const db = await server.createDatabase(`${TABLE}; ${insert(1)}`);
    const reading = await follow(db, SCAN);
    await reading.stop();
    await purge();
    if (hasGtids) {
      await (await reading.open()).expectEqualTo(QUERY);
      await reading.stop();
    }
    await db.query('DELETE FROM t');
    await purge();
    const failure = await reading.open().then(
      () => reading.failure(),
      (error) => error,
    );
    expect(failure).toMatchObject({ code: 'mysql-cdc.position-lost', needsResync: true });
    await reading.kill();
    await db.query(`ALTER TABLE t MODIFY b INT FIRST; ${insert(2)}`);
    reading.specs = [{ ...SCAN, id: 'resync' }];
    await (await reading.open()).expectEqualTo(QUERY);
    await db.query(insert(3));
    await reading.expectEqualTo(QUERY);
    await reading.stop();
  });

  test('a snapshot waits while the server is loaded, and outlasts the binlog that it began in', async () => {
    const db = await server.createDatabase(
      `${TABLE}; INSERT INTO t SELECT n, 0, 0 FROM ${numbers(100)}`,
    );
    await killSessions(DUMPS);
    const busy = await Promise.all(Array.from({ length: 10 }, () => db.connect()));
    await db.query("DO GET_LOCK('load', 0)");
    const load = busy.map((session) =>
      session.query("DO GET_LOCK('load', 600), RELEASE_LOCK('load')"),
    );
    await eventually(async () =>
      expect(
        await server.query(
          "SELECT 1 FROM information_schema.PROCESSLIST WHERE STATE = 'User lock'",
        ),
      ).toHaveLength(10),
    );
    const options = {
      ...account,
      'scan.snapshot.max-threads-running': 10,
      'scan.incremental.snapshot.chunk.size': 2,
      'heartbeat.interval': '100 ms',
    };
    const reading = await startReading(db, { ...SCAN, options });
    await reading.until(() => reading.warnings.length > 0);
    expect(reading.warnings).toEqual([expect.stringContaining('Threads_running')]);
    await db.query('UPDATE t SET a = 1 WHERE id = 50');
    await reading.until(() => reading.values().length > 0);
    expect(reading.changes()).toEqual(['+I 50|1|0']);
    await db.query("DO RELEASE_LOCK('load')");
    await Promise.all(load);
    await reading.until(() => reading.values().length > 20);
    await db.query('UPDATE t SET a = 2 WHERE id % 9 = 0');
    await purge();
    await reading.expectEqualTo(QUERY);
    await reading.stop();
  });

  test('warns before the binlog expires under a job that has stopped reading', async () => {
    const db = await server.createDatabase(TABLE);
    const setExpiry = (seconds) =>
      server.query(`SET GLOBAL binlog_expire_logs_seconds = ${seconds}`);
    await setExpiry(86_400);
    const reading = await follow(db, {
      ...SCAN,
      options: { ...account, 'heartbeat.interval': '100 ms' },
    });
    const status = () => reading.source.status();
    await eventually(() => expect(status().retentionLeftSeconds).toBe(86_400));
    await db.query(`${insert(1)}; FLUSH BINARY LOGS`);
    await eventually(() => expect(status().lagSeconds).toBeGreaterThan(0));
    expect(reading.warnings).toEqual([]);
    // Files are purged only at a rotation.
    await setExpiry(1);
    await eventually(() => expect(reading.warnings[0]).toMatch(/may purge .*expire_logs_seconds/));
    expect(status().retentionLeftSeconds).toBe(0);
    await setExpiry(86_400);
    await (await reading.catchUp()).stop();
  });

  test.runIf(flavor === 'mariadb')(
    'a scan that joins waits for a transaction that the reader has passed before its commit',
    async () => {
      const db = await server.createDatabase(TABLE);
      const reading = await follow(db, SCAN);
      await server.query(`SET GLOBAL rpl_semi_sync_master_wait_point = AFTER_SYNC,
        GLOBAL rpl_semi_sync_master_timeout = 600000, GLOBAL rpl_semi_sync_master_enabled = ON`);
      const committing = server.query(`USE ${db.name}; ${insert(1)}`);
      await reading.until(() => reading.values().length > 0);
      await reading.stop();
      reading.specs = [SCAN, { ...SCAN, id: 'joins' }];
      const joining = reading.open().then(() => reading.catchUp());
      // One that did not wait would have its snapshot by then.
      await Promise.race([joining, sleep(500)]);
      await server.query('SET GLOBAL rpl_semi_sync_master_enabled = OFF');
      await Promise.all([committing, joining]);
      await reading.expectEqualTo(QUERY, 1);
      await reading.stop();
    },
  );

  test("the server's zone does not matter, nor that it ends idle sessions", async () => {
    const write = (table, id) =>
      `INSERT INTO ${table} VALUES (${id}, FROM_UNIXTIME(86400), '2021-03-14 02:30:00')`;
    await withGlobal('time_zone', '+08:00', async () => {
      const db = await server.createDatabase(
        `CREATE TABLE t1 (id INT PRIMARY KEY, a TIMESTAMP NULL, b DATETIME); ${write('t1', 1)}`,
      );
      const reading = await follow(db, { table: 't.', columns: ['a', 'b'], options: account });
      await killSessions(`USER = '${account.username}' AND COMMAND = 'Sleep'`);
      await db.query(
        `${write('t1', 2)}; CREATE TABLE t2 (id INT, a TIMESTAMP NULL, b DATETIME); ${write('t2', 3)}`,
      );
      expect((await reading.catchUp()).rows()).toEqual(
        Array(3).fill('1970-01-02 00:00:00|2021-03-14 02:30:00'),
      );
      await reading.stop();
    });
  });

  test('check reports every fault with its fix, and passes once they are mended', async () => {
    const db = await server.createDatabase(
      `${TABLE}; CREATE VIEW v AS SELECT 1 AS id; CREATE TABLE hidden (id INT)`,
    );
    const { user, password } = await server.createUser(
      `SELECT ON ${db.name}.t`,
      `SELECT ON ${db.name}.v`,
      `SELECT (id) ON ${db.name}.other`,
    );
    const options = { username: user, password };
    const check = (...specs) =>
      connector.source.check(
        specs.map((spec, i) => scanOf(db, { columns: ['id'], options, ...spec }, i)),
        collectingLog(),
      );
    await withGlobal('binlog_row_image', 'MINIMAL', async () => {
      const faults = await check(
        { table: 't', columns: ['idd', { name: 'a', type: { kind: 'DATE', nullable: true } }] },
        { table: 'v' },
        { table: 'hidden' },
        { table: 'none.*' },
      );
      expect(faults.map(({ code, fix }) => `${code}: ${fix}`)).toEqual([
        expect.stringMatching(/server-setting: SET \w+ binlog_row_image = 'FULL'/),
        `mysql.privilege: GRANT REPLICATION CLIENT ON *.* TO '${user}'@'%';`,
        `mysql.privilege: GRANT REPLICATION SLAVE ON *.* TO '${user}'@'%';`,
        'mysql.no-column: Did you mean id?',
        expect.stringContaining('mysql.column-type'),
        expect.stringContaining('mysql-cdc.unsupported-table'),
        `mysql.privilege: GRANT SELECT ON \`${db.name}\`.\`hidden\` TO '${user}'@'%';`,
        expect.stringContaining('mysql.no-table'),
      ]);
    });
    await server.query(`GRANT REPLICATION CLIENT, REPLICATION SLAVE ON *.* TO ${user}`);
    expect(await check({ table: 't' })).toEqual([]);
  });

  test.runIf(flavor === 'mariadb')(
    "MariaDB's compressed events, old time formats and two-phase ALTER",
    async () => {
      const times = [0, 1, 3, 4, 6].flatMap((digits) =>
        ['DATETIME', 'TIMESTAMP', 'TIME'].map((type) => `${type}(${digits})`),
      );
      const columns = times.map((_, i) => `c${i}`);
      const values = times.map((type) =>
        type.startsWith('TIME(') ? "'-100:15:01.234567'" : "'2021-03-04 05:06:07.891234'",
      );
      await server.query(
        'SET GLOBAL mysql56_temporal_format = OFF, GLOBAL log_bin_compress = ON, GLOBAL log_bin_compress_min_len = 10',
      );
      const db = await server.createDatabase(`SET time_zone = '+00:00', binlog_alter_two_phase = ON;
      CREATE TABLE t (id INT PRIMARY KEY, ${times.map((type, i) => `c${i} ${type} NULL`)}, n INT)`);
      const reading = await follow(db, { table: 't', columns: [...columns, 'n'] });
      await db.query(
        `INSERT INTO t VALUES (1, ${values}, 7); ALTER TABLE t ADD z INT FIRST; UPDATE t SET n = 8`,
      );
      await server.query('SET GLOBAL mysql56_temporal_format = ON, GLOBAL log_bin_compress = OFF');
      await reading.expectEqualTo(
        `SELECT ${columns.map((name) => `CAST(${name} AS CHAR)`)}, n FROM t`,
      );
      expect(reading.warnings).toEqual([]);
      await reading.stop();
    },
  );

  test.runIf(flavor === 'mysql' && hasGtids)('tagged GTIDs', async ({ skip }) => {
    skip((await versionOf(server)) < 80_300);
    const db = await server.createDatabase(TABLE);
    await db.query(
      `SET gtid_next = 'AUTOMATIC:early'; ${insert(1)}; SET gtid_next = 'AUTOMATIC'; FLUSH BINARY LOGS`,
    );
    const reading = await follow(db, startingAt('specific-offset', await logEnd()));
    await db.query(
      `SET gtid_next = 'AUTOMATIC:late'; ${insert(2)}; SET gtid_next = 'AUTOMATIC'; ${insert(3)}`,
    );
    await reading.expectEqualTo(`${QUERY} WHERE id > 1`);
    expect(reading.source.checkpoint().position.gtids).toBe(await gtids());
    await reading.stop();
  });

  test.runIf(flavor === 'mysql' && !hasGtids)(
    'rows that ROLLBACK TO takes back, once the log holds them',
    async () => {
      const db = await server.createDatabase(`${TABLE}; CREATE TABLE plain (id INT) ENGINE MyISAM`);
      const reading = await follow(db, SCAN);
      const undone = (id) =>
        `SAVEPOINT s; ${insert(id)}; INSERT INTO plain VALUES (1); ROLLBACK TO s`;
      await db.query(`BEGIN; ${undone(1)}; ${insert(2)}; ${undone(3)}; ${insert(4)}; COMMIT`);
      await reading.expectEqualTo(QUERY);
      await reading.stop();
    },
  );

  test('another server is followed by GTID if it has all that was read, and else refused', async () => {
    const second = await startPrivateServer(flavor, {
      flags: [...flags, '--server-id=2', '--log-slave-updates', '--binlog-ignore-db=unlogged'],
    });
    const hasNewWords = flavor === 'mysql' && (await versionOf(server)) >= 80_200;
    const reset = hasNewWords ? 'RESET BINARY LOGS AND GTIDS' : 'RESET MASTER';
    await second.query(
      `CREATE DATABASE unlogged; CREATE TABLE unlogged.t (id INT); ${reset}; FLUSH BINARY LOGS; FLUSH BINARY LOGS`,
    );
    const unlogged = scanOf(new TestDatabase(second, 'unlogged'), { table: 't', columns: ['id'] });
    expect(await connector.source.check([unlogged], collectingLog())).toMatchObject([
      { fix: expect.stringContaining('binlog-ignore-db') },
    ]);
    await server.query(reset);
    const db = await server.createDatabase(`${TABLE}; ${insert(1)}`);
    const reading = await follow(db, SCAN);
    await db.query(`INSERT INTO t SELECT n + 10, 0, 0 FROM ${numbers(5000)}; ${insert(2)}`);
    await reading.until(() => reading.source.inTransaction());
    await reading.stop();
    reading.db = new TestDatabase(second, db.name);
    await expect(reading.open()).rejects.toMatchObject({ code: 'mysql-cdc.server-changed' });
    if (!hasGtids) return;

    const { host, port, user, password } = server.address;
    await second.query(
      flavor === 'mysql'
        ? 'CHANGE REPLICATION SOURCE TO SOURCE_HOST = ?, SOURCE_PORT = ?, SOURCE_USER = ?, SOURCE_PASSWORD = ?, SOURCE_AUTO_POSITION = 1, SOURCE_SSL = 1; START REPLICA'
        : 'CHANGE MASTER TO MASTER_HOST = ?, MASTER_PORT = ?, MASTER_USER = ?, MASTER_PASSWORD = ?, MASTER_USE_GTID = slave_pos; START REPLICA',
      [host, port, user, password],
    );
    await eventually(async () => expect(await gtids(second)).toBe(await gtids()));
    await reading.db.query(`STOP REPLICA; UPDATE t SET a = 1 WHERE id < 20`);
    await (await reading.open()).expectEqualTo(QUERY);
    await reading.restart();
    await reading.db.query(insert(3));
    await reading.expectEqualTo(QUERY);
    await reading.stop();

    // A file is told from an earlier one of its name by the second in which it was made.
    await second.query('DO SLEEP(1)');
    await second.query(
      `${reset}; ${'FLUSH BINARY LOGS;'.repeat(2)} INSERT INTO ${db.name}.other SELECT n FROM ${numbers(20_000)}`,
    );
    const failure = await reading.open().then(
      () => reading.failure(),
      (error) => error,
    );
    expect(failure).toMatchObject({ code: 'mysql-cdc.server-changed' });
  });
}
