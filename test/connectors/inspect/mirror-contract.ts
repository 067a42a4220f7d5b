// What a mirror's rebuilds must do in every target. The source is a real MySQL, and the oracle.
import { describe, expect, it } from 'vitest';
import { TestJob } from '../../support/job.js';
import { MYSQL } from '../../support/servers.js';
import { startWriters } from '../../support/writers.js';

export interface MirrorTarget {
  /** What goes inside `WITH (…)`. */
  readonly options: string;
  /** The values of these columns as texts, for each row. */
  rows(table: string, columns: readonly string[]): Promise<string[]>;
  /** Stores `(id, v)`, or without `v` removes the row. */
  tamper(table: string, id: number, v?: string): Promise<unknown>;
  /** Set where it takes SQL, and so tables without a key. */
  query?(sql: string): Promise<unknown>;
}

const TABLES = `CREATE TABLE a (id INT PRIMARY KEY, v VARCHAR(9)); INSERT a VALUES (1, 'a'), (2, 'b'), (3, 'c');
  CREATE TABLE b LIKE a; INSERT b SELECT * FROM a`;
const ODD_TABLE = `SET sql_mode = 'ALLOW_INVALID_DATES';
  CREATE TABLE odd (k CHAR(3) CHARSET latin1, day DATE, bin BINARY(2), at DATETIME(2), f FLOAT, d DECIMAL(40,2),
    u BIGINT UNSIGNED, bits BIT(9), e ENUM('x','y'), s SET('x','y'), j JSON, t TIME(1), y YEAR, p POINT,
    ts TIMESTAMP(6) NULL, PRIMARY KEY (k, day, bin));
  INSERT odd VALUES
    ('é_', '0000-00-00', 'a', '2024-02-30 10:00:00.5', 1.1, 1e37, ~0, 257, 'no', 'y,x', '{"b": 1.50, "a": []}',
      '-100:00:00.5', 0, POINT(1, 2), '2024-02-29 10:00:00.000001'),
    ('', '2024-02-29', X'FF00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)`;

export function testMirrorRebuilds(name: string, create: () => Promise<MirrorTarget>): void {
  describe(`rebuilding a mirror in ${name}`, () => {
    it('finds nothing under writes and schema changes, and then repairs what was tampered with', async () => {
      const { source, target, job, settled, found } = await startMirror(
        create,
        `${TABLES}; ${ODD_TABLE}`,
      );
      const writers = await startWriters(source, 1, (random) => [
        `REPLACE a (id, v) VALUES (${10 + random(20)}, '${random(1e9)}')`,
        `DELETE FROM a WHERE id = ${10 + random(20)}`,
      ]);
      const verifying = found();
      await job.eventually(() =>
        expect(job.status().rebuilds?.at(0)?.rows ?? 1).toBeGreaterThan(0),
      );
      await source.query(`ALTER TABLE b ADD n INT DEFAULT 5, RENAME COLUMN v TO w;
                          CREATE TABLE c LIKE a; INSERT c VALUES (1, 'a'); TRUNCATE c`);
      expect(
        await verifying.catch((error) => (/try again/i.test(error.fix) ? found() : error)),
      ).toEqual([]);
      await writers.stop();
      await settled('a');
      for (const [id, v] of [[1, 'A'], [2], [7, 'stray']]) await target.tamper('a', id, v);
      expect(await found(true)).toEqual([
        'different a: id = 1',
        'extra a: id = 7',
        'missing a: id = 2',
      ]);
      await source.query("UPDATE a SET v = 'later' WHERE id = 3; UPDATE b SET n = 6 WHERE id = 1");
      await settled('a');
      await settled('b', ['id', 'w', 'n']);
    });

    it('adopts its tables in a resync, whatever became of them meanwhile', async () => {
      const { source, target, job, settled, hasKeyless } = await startMirror(create, TABLES);
      await job.stop();
      await source.query(`DELETE FROM a WHERE id = 2; ALTER TABLE a MODIFY id BIGINT, MODIFY v TEXT, ADD n INT;
        INSERT a VALUES (1 << 40, REPEAT('long', 9), 1);
        ALTER TABLE b MODIFY id VARCHAR(9), ADD n INT DEFAULT 0, DROP PRIMARY KEY, ADD PRIMARY KEY (id, n);
        INSERT b VALUES ('1', 'again', 1), ('x', 'text', 0); DELETE FROM b WHERE id = '3'`);
      await job.start().job.resync(job.definition());
      await settled('a', ['id', 'v', 'n']);
      await settled('b', ['id', 'v', 'n']);
      if (hasKeyless) expect(await target.rows('log', ['v'])).toEqual(['x', 'x']);
    });

    it('takes an edit of its clauses, and removes the rows that it no longer gives', async () => {
      const { target, job } = await startMirror(create, TABLES);
      job.sql += " TRANSFORM TABLE 'a' (SELECT id, UPPER(v) AS v WHERE id > 1)";
      await job.job.reload(job.definition());
      await job.eventually(async () =>
        expect(await target.rows('a', ['id', 'v'])).toEqual(['2,B', '3,C']),
      );
      expect(await target.rows('b', ['id'])).toEqual(['1', '2', '3']);
    });

    it('counts rows, and neither tables nor rows that are gone', async () => {
      const { source, job, settled, hasKeyless } = await startMirror(create, TABLES);
      await source.query('DELETE FROM a WHERE id = 1');
      await settled('a');
      const { targets } = await job.job.verify({ repair: false });
      expect(targets).toMatchObject([{ rows: hasKeyless ? 7 : 5 }]);
    });

    it('marks strays in an archive, and keeps the rows that it has marked', async () => {
      const options = ", 'sink.on-delete' = 'mark'";
      const { source, target, job, found } = await startMirror(create, TABLES, { options });
      await source.query('DELETE FROM a WHERE id = 1');
      const marked = async () =>
        (await target.rows('a', ['id', '_deleted'])).filter((row) => /,(1|t|true)$/.test(row));
      await job.eventually(async () => expect(await marked()).toHaveLength(1));
      await source.query('SET sql_log_bin = 0; DELETE FROM a WHERE id = 2; SET sql_log_bin = 1');
      expect(await found(true)).toEqual(['extra a: id = 2']);
      expect(await marked()).toHaveLength(2);
    });
  });
}

export async function startMirror(
  create: () => Promise<MirrorTarget>,
  setup: string,
  { options = '', clauses = '', server = MYSQL } = {},
) {
  const target = await create();
  const hasKeyless = target.query !== undefined;
  const keyless = hasKeyless ? "; CREATE TABLE log (v TEXT); INSERT log VALUES ('x'), ('x')" : '';
  const source = await server.createDatabase(setup + keyless);
  const job = new TestJob(`CREATE DATABASE shop WITH (${source.cdcOptions('.*')});
    CREATE DATABASE copy WITH (${target.options}, 'schema-changes' = 'all' ${options}) AS DATABASE shop ${clauses}`).start();
  await job.caughtUp();
  const settled = (table: string, columns = ['id', 'v']) =>
    job.eventually(async () => {
      const expected = await source.rows(`SELECT ${columns} FROM ${table}`);
      expect(await target.rows(table, columns)).toEqual(expected.map(String).sort());
    });
  const found = async (repair = false) => {
    const [{ skipped, differences }] = (await job.job.verify({ repair })).targets;
    expect(skipped).toBeUndefined();
    return differences.map(({ kind, key }) => `${kind} ${key.replace(/\w+\./, '')}`).sort();
  };
  return { source, target, job, settled, found, hasKeyless };
}
