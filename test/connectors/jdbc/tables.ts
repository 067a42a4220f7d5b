// The connector's ports, driven without a job.
import { connector } from '../../../src/connectors/jdbc/index.js';
import { SILENT_LOG } from '../../../src/runtime/ports/log.js';
import { KIND_SYMBOLS } from '../../../src/values/change.js';
import { cleanUpAfterFile } from '../../support/cleanup.js';

const PLACE = { file: 'job.sql', line: 1, column: 1 };

export function tableWith(options, columns = {}, key: string[] = []) {
  const names = Object.keys(columns);
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return {
    id: 't',
    name: 't',
    connector: 'jdbc',
    columns: names.map((name) => ({ name, type: columns[name] })),
    primaryKey: key.map((name) => names.indexOf(name)),
    options: new Map(given.map(([name, value]) => [name, { value, place: PLACE }])),
    timeZone: 'UTC',
    place: PLACE,
  };
}

/** `port` and `properties` go into the URL; the other overrides are options. */
export function jdbcTable(db, name, columns, key: string[] = [], overrides = {}) {
  const { host, port: realPort, user, password } = db.server.address;
  const { port = realPort, properties = '', ...options } = overrides;
  const url = `jdbc:mysql://${host}:${port}/${db.name}?${properties}`;
  return tableWith({ url, username: user, password, 'table-name': name, ...options }, columns, key);
}

export function targetOf(table) {
  return {
    table,
    columns: table.columns,
    key: table.primaryKey,
    updating: table.primaryKey.length > 0,
  };
}

export function warningLog() {
  const warnings: string[] = [];
  return { ...SILENT_LOG, warnings, warn: (message) => void warnings.push(message) };
}

/** `write` takes parts: lists of changes such as `['+I', 1, 'a']`, or `[1, '+I', …]` for target 1. */
export async function openSink(...tables) {
  const log = warningLog();
  const context = { streamId: 'job/sink', log, signal: new AbortController().signal };
  const sink = await connector.sink.open(tables.map(targetOf), context);
  cleanUpAfterFile(() => sink.close());
  let sequence = sink.appliedSequence ?? 0;
  const write = (...parts) =>
    sink.write({
      sequence: ++sequence,
      isSmall: parts.flat().length < 100,
      parts: () => parts.map(runsOf),
    });
  return { sink, write, warnings: log.warnings };
}

function runsOf(part) {
  const runs = [];
  for (const change of part) {
    const [target, symbol, ...row] = typeof change[0] === 'number' ? change : [0, ...change];
    if (runs.at(-1)?.target !== target) runs.push({ target, changes: [] });
    runs.at(-1).changes.push({ kind: KIND_SYMBOLS.indexOf(symbol), row });
  }
  return runs;
}

export function failureOf(promise) {
  return promise.then(
    () => Promise.reject(new Error('Expected a failure.')),
    (error) => error,
  );
}

/** As `jdbcTable`, in PostgreSQL. */
export function postgresTable(db, name, columns, key: string[] = [], overrides = {}) {
  const { user, password } = db.server.address;
  const { port, properties = '', ...options } = overrides;
  const url = `${db.jdbcUrl(port)}?${properties}`;
  return tableWith({ url, username: user, password, 'table-name': name, ...options }, columns, key);
}
