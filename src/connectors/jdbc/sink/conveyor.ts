/**
 * Sends rows in multi-row statements. One statement runs on the server while the next is built, in
 * the other of two buffers. A statement that the server rejects has changed nothing, so its rows are
 * sent again in halves until the rows at fault stand alone.
 */
import { TailraceError } from '../../../errors.js';
import { RowsRejected } from '../../../runtime/ports/rejection.js';
import { ByteWriter } from '../../../values/codec/bytes.js';
import type { Row } from '../../../values/value.js';

/** Builds a statement of the rows from `start` that fit. Takes the first, or throws for it. */
export type Packer = (out: ByteWriter, rows: readonly Row[], start: number) => Statement;

export interface Statement {
  /** Where the rows that it holds end. */
  readonly end: number;
  run(): Promise<unknown>;
}

export interface Order {
  readonly pack: Packer;
  /** Whether an error is the fault of some of the rows. */
  blamesRows(error: TailraceError): boolean;
  leaveOut(row: Row, error: TailraceError): void;
}

/** The server idles while its answer waits for a busy job, so a statement gives it much to do. */
export const STATEMENT_BYTES = 512 << 10;
const MOST_REJECTIONS = 1000;

export class Conveyor {
  private readonly buffers = [0, 1].map(() => new ByteWriter(STATEMENT_BYTES));
  private running: Promise<void> = Promise.resolve();
  private rejected: { row: Row; fault: TailraceError }[] = [];

  /** Resolves once the last statement is on its way. */
  async send(order: Order, rows: readonly Row[]): Promise<void> {
    for (let start = 0; start < rows.length; ) {
      const [out] = this.buffers;
      const statement = packOrLeaveOut(out, order, rows, start);
      if (statement === undefined) {
        start++;
        continue;
      }
      await this.running;
      this.buffers.reverse();
      this.start(this.run(statement, out, order, rows.slice(start, statement.end)));
      start = statement.end;
    }
  }

  /**
   * Sends the rows, outside any transaction, if one statement holds them. False if it does not, or if
   * the server refuses it, and then nothing has changed.
   */
  async sendAlone(pack: Packer, rows: readonly Row[]): Promise<boolean> {
    try {
      const statement = pack(this.buffers[0], rows, 0);
      if (statement.end < rows.length) return false;
      await statement.run();
      return true;
    } catch (thrown) {
      if (thrown instanceof TailraceError && thrown.blame !== 'transient') return false;
      throw thrown;
    }
  }

  /** For other work on the connection, which must not come between a statement and its halves. */
  async follow(work: () => Promise<unknown>): Promise<void> {
    await this.running;
    this.start(work());
  }

  settle(): Promise<void> {
    return this.running;
  }

  /** Dooms the transaction. It goes on all the same, to find the other such rows in one pass. */
  reject(row: Row, fault: TailraceError): void {
    if (this.rejected.push({ row, fault }) >= MOST_REJECTIONS) this.throwRejections();
  }

  throwRejections(): void {
    if (this.rejected.length === 0) return;
    const { code, fix, cause } = this.rejected[0].fault;
    const rejections = this.rejected.map(({ row, fault }) => ({
      subject: row,
      reason: fault.message,
    }));
    throw new RowsRejected(rejections, { code, fix, cause });
  }

  /** Forgets the failures of a transaction that is given up. */
  async reset(): Promise<void> {
    await this.running.catch(() => undefined);
    [this.running, this.rejected] = [Promise.resolve(), []];
  }

  private start(work: Promise<unknown>): void {
    this.running = work as Promise<void>;
    // Its failure is thrown to whoever waits next, which may be nobody if building fails first.
    work.catch(() => undefined);
  }

  private async run(
    statement: Statement,
    out: ByteWriter,
    order: Order,
    rows: readonly Row[],
  ): Promise<void> {
    try {
      await statement.run();
    } catch (thrown) {
      if (!(thrown instanceof TailraceError && order.blamesRows(thrown))) throw thrown;
      if (rows.length === 1) return order.leaveOut(rows[0], thrown);
      const middle = rows.length >> 1;
      for (const half of [rows.slice(0, middle), rows.slice(middle)]) {
        await this.run(order.pack(out, half, 0), out, order, half);
      }
    }
  }
}

function packOrLeaveOut(
  out: ByteWriter,
  order: Order,
  rows: readonly Row[],
  start: number,
): Statement | undefined {
  try {
    return order.pack(out, rows, start);
  } catch (thrown) {
    if (!(thrown instanceof TailraceError)) throw thrown;
    order.leaveOut(rows[start], thrown);
    return undefined;
  }
}
