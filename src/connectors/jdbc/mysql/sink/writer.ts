import type { Table } from '../../../../plan/table.js';
import type { Log } from '../../../../runtime/ports/log.js';
import type { Target } from '../../../../runtime/ports/sink.js';
import { ByteWriter } from '../../../../values/codec/bytes.js';
import { MysqlClient } from '../../../mysql/client.js';
import { serverErrno } from '../../../mysql/errors.js';
import { quoteText } from '../../../mysql/quote.js';
import type { ServerSettings } from '../../../mysql/settings.js';
import type { Writer } from '../../dialect.js';
import { Faults, opening } from '../../faults.js';
import { cascade } from '../../sink/cascades.js';
import { locate } from '../location.js';
import { actionsOn, findReferences } from './cascades.js';
import { type Mapping, mapTarget, warningsOf } from './mapping.js';
import { MysqlSession } from './session.js';
import type { StatementForm } from './statements.js';
import { MysqlTable } from './table.js';

/** A server that prepares no more statements, or none of this kind, can still run them. */
const CANNOT_PREPARE_ERRORS = [1235, 1295, 1461];

/** Without what is a matter of one table, so that all the tables on a server share a session. */
export function writerSettings(table: Table): ServerSettings {
  const { settings, options } = locate(table);
  const checks = `foreign_key_checks = ${Number(options['sink.foreign-key-checks'])}`;
  const sessionVariables = [settings.sessionVariables ?? [], checks].flat().join(', ');
  return {
    ...settings,
    sessionVariables,
    database: undefined,
    timeZone: undefined,
    zeroDates: undefined,
  };
}

export function openSession(table: Table, signal?: AbortSignal): Promise<MysqlSession> {
  const connecting = MysqlClient.connect(writerSettings(table), signal);
  return opening(table, connecting, signal, async (client) => new MysqlSession(client));
}

export async function openWriter(
  targets: readonly Target[],
  log: Log,
  signal?: AbortSignal,
): Promise<Writer> {
  const [{ table: first }] = targets;
  return opening(first, openSession(first, signal), signal, async (session) => {
    const { client, conveyor } = session;
    const faults = new Faults();
    const mappings: Mapping[] = [];
    const tables: MysqlTable[] = [];
    for (const target of targets) {
      const { name } = locate(target.table);
      const mapping = await faults.of(target.table, () => mapTarget(client, target, name, false));
      if (mapping === undefined) continue;
      for (const warning of warningsOf(mapping)) log.warn(warning);
      const table = new MysqlTable(client, conveyor, mapping, false);
      for (const form of table.forms(target.updating)) {
        await faults.of(target.table, () => tryOut(client, form, target));
      }
      mappings.push(mapping);
      tables.push(table);
    }
    faults.throwIfAny();
    const serverCascades = locate(first).options['sink.foreign-key-checks'];
    const references = serverCascades ? [] : await findReferences(client, mappings);
    if (references.length === 0) return { session, tables };
    const actions = actionsOn(client);
    return { session, tables, afterRows: (delivery) => cascade(references, delivery, actions) };
  });
}

/** To prepare a statement takes the privileges that it needs, and changes nothing. */
async function tryOut(
  client: MysqlClient,
  form: StatementForm,
  { columns }: Target,
): Promise<void> {
  const out = new ByteWriter();
  form.writeRow(
    out,
    columns.map(() => null),
  );
  const sql = `${form.head}${out.view()}${form.tail}`;
  await client.execute(`SET @tailrace_check = ${quoteText(sql)}`);
  try {
    await client.execute('PREPARE tailrace_check FROM @tailrace_check', form.purpose);
    await client.execute('DEALLOCATE PREPARE tailrace_check');
  } catch (thrown) {
    if (!CANNOT_PREPARE_ERRORS.includes(serverErrno(thrown) ?? 0)) throw thrown;
  }
}
