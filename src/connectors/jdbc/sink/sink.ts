import { TailraceError } from '../../../errors.js';
import type { Delivery, Sink, SinkContext, Target } from '../../../runtime/ports/sink.js';
import { keyReducer } from '../../../runtime/reduce.js';
import type { Writer, WriteSession } from '../dialect.js';
import { hasCause, orClosing } from '../faults.js';
import { readOptions } from '../options.js';
import { Changeset } from './changeset.js';
import { type Destination, PendingTable } from './pending-table.js';
import { Progress } from './progress.js';
import { Transactions } from './transactions.js';

/** Applies each delivery in one transaction. */
export class JdbcSink implements Sink {
  readonly appliedSequence: number | undefined;
  private readonly destinations: readonly Destination[];
  private readonly transactions: Transactions;

  private constructor(
    private readonly writer: Writer,
    targets: readonly Target[],
    private readonly progress: Progress | undefined,
  ) {
    this.appliedSequence = progress?.position.delivered;
    this.transactions = new Transactions(writer.session, progress);
    this.destinations = writer.tables.map((table, i) => ({
      writer: table,
      target: targets[i],
      isShared: writer.tables.some((other) => other !== table && other.label === table.label),
      reduce: reducerFor(targets[i]),
    }));
  }

  static open(writer: Writer, targets: readonly Target[], context: SinkContext): Promise<Sink> {
    return orClosing(writer.session, context.signal, async () => {
      const progress = await progressOfAppends(writer.session, targets, context);
      return new JdbcSink(writer, targets, progress);
    });
  }

  async write(delivery: Delivery): Promise<void> {
    if (!(await this.writeAlone(delivery))) await this.writeInTransaction(delivery);
  }

  close(): Promise<void> {
    return this.writer.session.close();
  }

  /** A job that keeps up mostly delivers a row or a few, which need no BEGIN and no COMMIT. */
  private async writeAlone(delivery: Delivery): Promise<boolean> {
    const { writer, progress } = this;
    if (!delivery.isSmall || progress || writer.beforeRows || writer.afterRows) return false;
    const runs = [...delivery.parts()].flat();
    if (runs.length !== 1) return false;
    return new PendingTable(this.destinations[runs[0].target]).writeAlone(runs[0].changes);
  }

  private writeInTransaction(delivery: Delivery): Promise<void> {
    const { writer, transactions } = this;
    return transactions.attempt(async () => {
      const changeset = new Changeset(writer.session.conveyor);
      await writer.beforeRows?.(delivery);
      let isFirst = true;
      // A part is written once the next one is known to exist, so that the last holds nothing back.
      for (const part of delivery.parts()) {
        if (!isFirst) await changeset.writeSome();
        for (const { target, changes } of part) changeset.take(this.destinations[target], changes);
        isFirst = false;
      }
      await changeset.writeAll();
      await writer.afterRows?.(delivery);
      await transactions.commit({ delivered: delivery.sequence, step: 0, mark: '' });
    });
  }
}

function reducerFor({ columns, key }: Target): Destination['reduce'] {
  if (key.length === 0)
    return (changes) => ({ deletes: [], upserts: changes.map(({ row }) => row) });
  const types = columns.map(({ type }) => type);
  return keyReducer(types, key);
}

/** Upserts can be repeated, so only appends need the record. */
async function progressOfAppends(
  session: WriteSession,
  targets: readonly Target[],
  { streamId, log }: SinkContext,
): Promise<Progress | undefined> {
  const appending = targets.find(
    ({ key, table }) => key.length === 0 && readOptions(table)['sink.progress-table'] !== '',
  );
  if (appending === undefined) return undefined;
  const table = await session.progressTable(appending.table);
  try {
    return await Progress.open(table, streamId);
  } catch (thrown) {
    if (!(thrown instanceof TailraceError && hasCause(thrown, 'privilege'))) throw thrown;
    log.warn(
      `Appends are at least once, so a crash can repeat rows: the user may not keep ${table.quotedName}. For exactly once: ${thrown.fix}`,
    );
    return undefined;
  }
}
