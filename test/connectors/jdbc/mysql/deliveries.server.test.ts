import { beforeAll, describe, expect, it, vi } from 'vitest';
import { MysqlSession } from '../../../../src/connectors/jdbc/mysql/sink/session.js';
import { DOUBLE, decimalType, INT, STRING } from '../../../../src/values/types.js';
import { eventually } from '../../../support/eventually.js';
import { FaultProxy } from '../../../support/proxy.js';
import { SHARED_SERVERS } from '../../../support/servers.js';
import { failureOf, openSink } from '../tables.js';
import { ID_NAME, sinksIn } from './sinks.js';

describe.each(SHARED_SERVERS)('the jdbc sink on $flavor', (server) => {
  let db;
  let setUp;
  beforeAll(async () => {
    db = await server.createDatabase();
    setUp = sinksIn(db);
  });

  it('needs no transaction for what one statement holds, and still writes all or nothing', async () => {
    const { write, all } = await setUp('(id INT PRIMARY KEY, name VARCHAR(3))');
    const begin = vi.spyOn(MysqlSession.prototype, 'begin');
    await write([
      ['+I', 1, 'a'],
      ['+I', 2, 'b'],
    ]);
    await write([['-D', 1, 'a']]);
    expect(begin).not.toHaveBeenCalled();
    await write([
      ['-D', 2, 'b'],
      ['+I', 3, 'c'],
    ]);
    expect(begin).toHaveBeenCalledOnce();
    begin.mockRestore();
    const error = await failureOf(
      write([
        ['+I', 4, 'd'],
        ['+I', 5, 'too long'],
      ]),
    );
    expect(error.message).toContain('id = 5');
    expect(await all()).toEqual([[3, 'c']]);
  });

  it('follows a column that is widened, and spares rows under a new index, while it runs', async () => {
    const columns = { id: INT, price: decimalType(9, 2) };
    const { name, write, all } = await setUp(
      '(id INT PRIMARY KEY, price DECIMAL(9,0))',
      '',
      columns,
    );
    await write([['+I', 1, 150]]);
    await db.query(`ALTER TABLE ${name} MODIFY price DECIMAL(9,2) UNIQUE`);
    await write([['+I', 2, 150]]);
    expect(await all()).toEqual([
      [1, '2.00'],
      [2, '1.50'],
    ]);
    expect((await failureOf(write([['+I', 3, 150]]))).code).toBe('jdbc.conflict');
  });

  it('writes a row of any size that the server takes, and names a larger one', async () => {
    const { name, write } = await setUp('(id INT PRIMARY KEY, name LONGTEXT)');
    const [[limit]] = await db.rows('SELECT @@max_allowed_packet');
    const size = Math.min(limit - 1000, 17 << 20);
    await write([
      ['+I', 1, 'a'],
      ['+I', 2, 'b'.repeat(size)],
      ['+I', 3, 'c'],
    ]);
    expect(await db.rows(`SELECT LENGTH(name) FROM ${name}`)).toEqual([[1], [size], [1]]);
    const error = await failureOf(
      write([
        ['+I', 4, 'd'],
        ['+I', 5, 'e'.repeat(limit)],
      ]),
    );
    expect(error).toMatchObject({
      message: expect.stringContaining('id = 5'),
      fix: expect.stringContaining('max_allowed_packet'),
    });
  });

  it('emulates a key that the table lacks, with a warning', async () => {
    const { write, all, warnings } = await setUp(
      '(n INT AUTO_INCREMENT PRIMARY KEY, id INT, name TEXT)',
      "(5, 1, 'a')",
    );
    await write([
      ['+U', 1, 'b'],
      ['+I', 2, 'c'],
    ]);
    await write([
      ['+U', 1, 'b'],
      ['+I', 2, 'c'],
    ]);
    expect(await all()).toEqual([
      [5, 1, 'b'],
      [6, 2, 'c'],
    ]);
    expect(warnings).toEqual([expect.stringContaining('ADD UNIQUE (`id`)')]);
  });

  it.each([
    ['name VARCHAR(3)', STRING, 'abc', 'abcd'],
    ['name VARCHAR(3) CHARSET latin1', STRING, 'é', '汉'],
    ['name TINYINT', INT, 1, 128],
    ['name INT NOT NULL', INT, 1, null],
    ['name INT', STRING, '1', 'one'],
    ['name DOUBLE', DOUBLE, 1, Number.NaN],
    ['name DATETIME', STRING, '2024-02-29', '2023-02-29'],
    ["name ENUM('a')", STRING, 'a', 'b'],
    ['name JSON', STRING, '{}', '{'],
    ['name INT CHECK (name > 0)', INT, 1, 0],
  ])('names the one row that %s rejects, and writes none', async (column, type, good, bad) => {
    const { name, write, all, sink } = await setUp(`(id INT PRIMARY KEY, ${column})`, '', {
      id: INT,
      name: type,
    });
    const error = await failureOf(
      write(Array.from({ length: 50 }, (_, id) => ['+I', id, id === 37 ? bad : good])),
    );
    expect(error).toMatchObject({ code: 'jdbc.row-rejected', blame: 'data' });
    expect(error.message).toMatch(
      new RegExp(`${name} rejects the row with id = 37\\..*(name|chk)`),
    );
    await sink.close();
    expect(await all()).toEqual([]);
  });

  it('writes all its tables in one transaction', async () => {
    const [first, second] = [
      await setUp('(id INT PRIMARY KEY, name TEXT)'),
      await setUp('(id INT PRIMARY KEY, name CHAR(1))'),
    ];
    const { write, sink } = await openSink(first.table, second.table);
    await failureOf(write([[0, '+I', 1, 'a']], [[1, '+I', 1, 'too long']]));
    await sink.close();
    expect(await first.all()).toEqual([]);
  });

  it('takes a deadlock as transient', async () => {
    const { name, write } = await setUp('(id INT PRIMARY KEY, name TEXT)', "(1, ''), (2, '')");
    const other = await db.connect();
    const heavier = Array.from({ length: 50 }, (_, i) => `(${100 + i}, '')`);
    await other.query(
      `BEGIN; INSERT INTO ${name} VALUES ${heavier}; UPDATE ${name} SET name = 'x' WHERE id = 2`,
    );
    const failure = failureOf(
      write([
        ['+U', 2, 'b'],
        ['+U', 1, 'a'],
      ]),
    );
    await other.query('SELECT 1');
    const dirty = await db.connect();
    await dirty.query('SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED');
    await eventually(async () =>
      expect((await dirty.query(`SELECT 1 FROM ${name} WHERE name = 'a'`))[0]).toHaveLength(1),
    );
    await other.query(`UPDATE ${name} SET name = 'x' WHERE id = 1; COMMIT`);
    expect(await failure).toMatchObject({ code: 'mysql.busy', blame: 'transient' });
  });

  it('does not go on in a new session after losing one in mid-transaction', async () => {
    const proxy = await FaultProxy.start(server.address);
    const { sink, all } = await setUp('(id INT PRIMARY KEY, name TEXT)', '', ID_NAME, ['id'], {
      port: proxy.port,
    });
    function* parts() {
      for (let id = 0; id < 9; id++) {
        if (id === 4) proxy.cut();
        yield [{ target: 0, changes: [{ kind: 0, row: [id, ''] }] }];
      }
    }
    expect((await failureOf(sink.write({ sequence: 1, parts }))).blame).toBe('transient');
    expect(await all()).toEqual([]);
  });

  describe('appends', () => {
    it('record their sequence, and wait for a commit that is still on its way', async () => {
      const progress = { 'sink.progress-table': 'progress' };
      const { table, write, all, sink } = await setUp(
        '(id INT, name TEXT)',
        '',
        ID_NAME,
        [],
        progress,
      );
      await write([
        ['+I', 1, 'a'],
        ['+I', 1, 'a'],
      ]);
      expect([sink.appliedSequence, await all()]).toEqual([
        0,
        [
          [1, 'a'],
          [1, 'a'],
        ],
      ]);

      const killed = await db.connect();
      await killed.query('BEGIN; UPDATE progress SET delivered = 9');
      const reopening = openSink(table);
      const waiting = `SELECT 1 FROM information_schema.PROCESSLIST WHERE INFO LIKE 'INSERT INTO \`${db.name}\`.\`progress%'`;
      await eventually(async () => expect(await db.rows(waiting)).toHaveLength(1));
      await killed.query('COMMIT');
      expect((await reopening).sink.appliedSequence).toBe(9);
      expect((await failureOf(write([['+I', 2, 'b']]))).code).toBe('jdbc.progress-moved');
    });

    it('say so where they are only at least once', async () => {
      const { user, password } = await server.createUser(`INSERT ON ${db.name}.*`);
      const { write, all, sink, warnings } = await setUp('(id INT, name TEXT)', '', ID_NAME, [], {
        username: user,
        password,
      });
      await write([['+I', 1, 'a']]);
      expect([sink.appliedSequence, await all()]).toEqual([undefined, [[1, 'a']]]);
      expect(warnings).toEqual([
        expect.stringMatching(/at least once.*GRANT CREATE.*tailrace_progress/),
      ]);
    });
  });
});
