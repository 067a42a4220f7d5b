/**
 * The one file that knows zongji's insides. zongji prepares the session and asks for the dump; its
 * packet handler is replaced, so that events arrive as bytes and none is parsed twice.
 */
import type { Socket } from 'node:net';
import { type Connection, createConnection } from 'mysql2';
import ZongJi from 'zongji';
import { TailraceError } from '../../../errors.js';
import type { MysqlClient } from '../../mysql/client.js';
import { silenceError } from '../../mysql/connection/session.js';
import { mysqlError, serverErrno } from '../../mysql/errors.js';
import { positionLost } from '../stops.js';
import type { BinlogEvent, EventSupply } from './event.js';
import { EventQueue } from './event-queue.js';

export interface DumpRequest {
  readonly from: { readonly file: string; readonly offset: number } | { readonly gtids: string };
  readonly serverId: number;
  readonly heartbeatMillis: number;
  /** The server stops at the end of its log, so that no thread of its lingers after the close. */
  readonly stopsAtEnd?: boolean;
  /** Closes the dump. */
  readonly signal: AbortSignal;
  /** Called when events or a failure have arrived after `peek` found none. */
  readonly wake: () => void;
}

/** mysql2 reuses the object, but never the buffer. */
interface Packet {
  readonly sequenceId: number;
  readonly buffer: Buffer;
  readonly offset: number;
  readonly end: number;
}

type PacketHandler = (packet: Packet) => PacketHandler | null;

interface DriverConnection extends Connection {
  readonly stream: Socket;
  readonly packetParser: { onPacket(packet: Packet): void };
  sequenceId: number;
}

interface DumpCommandClass {
  readonly BinlogClass: { prototype: { binlogData: PacketHandler } };
}

/** The ids that Tailrace picks lie from here to twice this, far from those that people pick. */
export const FIRST_OWN_SERVER_ID = 2 ** 30;

/** With more, the socket's buffers would live long enough to need a full garbage collection. */
const QUEUE_BYTES = 2 << 20;
const MISSED_HEARTBEATS = 3;
const LEAST_PATIENCE_MILLIS = 2000;
/** A server sends this many events before it searches for a GTID, which it may do in silence. */
const OPENING_EVENTS = 4;
/** The longest that servers accept. Our queue can stay full for as long as a target is down. */
const WRITE_TIMEOUT_SECONDS = 365 * 24 * 3600;
const ER_FATAL_ERROR_READING_BINLOG = 1236;
const ER_SLAVE_SAME_ID = 4052;

/** A replication connection. A failure is thrown after all the events that came before it. */
export class BinlogDump implements EventSupply {
  /** Settles when the server has accepted the request, or has not. */
  readonly started: Promise<void>;
  private settleStart: (failure?: TailraceError) => void = () => {};
  private readonly queue = new EventQueue(false);
  private readonly connection: DriverConnection;
  private readonly watchdog: NodeJS.Timeout;
  private failure: TailraceError | undefined;
  private awaited = true;
  private paused = false;
  private received = 0;
  private receivedAtLastTick = 0;
  private silentMillis = 0;

  constructor(
    private readonly client: MysqlClient,
    private readonly request: DumpRequest,
  ) {
    this.started = new Promise((resolve, reject) => {
      this.settleStart = (failure) => (failure === undefined ? resolve() : reject(failure));
    });
    this.connection = createConnection(client.driverOptions) as DriverConnection;
    this.connection.on('error', (error) => this.fail(error));
    this.watchdog = setInterval(() => this.checkSilence(), request.heartbeatMillis).unref();
    request.signal.addEventListener('abort', this.close);
    this.connection.query(sessionSetup(request), (error) => {
      if (error) this.fail(error);
      else this.requestDump();
    });
  }

  get isEmpty(): boolean {
    return this.queue.isEmpty;
  }

  peek(): BinlogEvent | undefined {
    if (this.paused && this.queue.waitingBytes < QUEUE_BYTES / 2) {
      this.paused = false;
      this.socket.resume();
    }
    const event = this.queue.peek();
    if (event !== undefined) return event;
    if (this.failure !== undefined) throw this.failure;
    this.awaited = true;
    return undefined;
  }

  advance(): void {
    this.queue.advance();
  }

  readonly close = (): void => {
    this.fail(Object.assign(new Error('it was closed'), { code: 'ECONNABORTED' }));
  };

  private get socket(): Socket {
    return this.connection.stream;
  }

  /** With both of its connections set, zongji opens none. It needs no second one for raw events. */
  private requestDump(): void {
    const { from, serverId, stopsAtEnd: nonBlock } = this.request;
    const zongji = new ZongJi({});
    zongji.connection = this.connection;
    zongji.ctrlConnection = this.connection;
    zongji.on('error', (error) => this.fail(error));
    zongji.on('ready', () => {
      this.queue.checksums = zongji.useChecksum;
      (zongji as unknown as DumpCommandClass).BinlogClass.prototype.binlogData = this.onPacket;
    });
    zongji.start(
      'gtids' in from
        ? { serverId, nonBlock, gtidSet: from.gtids }
        : { serverId, nonBlock, filename: from.file, position: from.offset },
    );
  }

  /** An event follows a zero byte. mysql2 has joined the packets of one that passes 16 MB. */
  private readonly onPacket: PacketHandler = ({ buffer, offset, end }) => {
    if (buffer[offset] !== 0) {
      this.fail(Object.assign(new Error('the server ended the binlog'), { code: 'ECONNRESET' }));
      return null;
    }
    this.settleStart();
    this.bypassDriver();
    this.take(buffer, offset + 1, end);
    return this.onPacket;
  };

  /** Events go from mysql2's framing straight to the queue. Only what ends the dump goes its way. */
  private bypassDriver(): void {
    const { connection } = this;
    const { packetParser } = connection;
    const handOver = packetParser.onPacket;
    packetParser.onPacket = (packet) => {
      const { buffer, offset, end } = packet;
      if (this.failure !== undefined) return;
      if (buffer[offset] === 0) return this.take(buffer, offset + 1, end);
      connection.sequenceId = packet.sequenceId;
      handOver(packet);
    };
  }

  private take(bytes: Buffer, start: number, end: number): void {
    this.queue.push(bytes, start, end);
    this.received++;
    if (this.queue.waitingBytes > QUEUE_BYTES && !this.paused) {
      this.paused = true;
      this.socket.pause();
    }
    if (this.awaited) {
      this.awaited = false;
      queueMicrotask(this.request.wake);
    }
  }

  /** Counts bytes, not events, as a large one takes its time, and ticks, as we may have stalled. */
  private checkSilence(): void {
    const { heartbeatMillis } = this.request;
    const { bytesRead } = this.socket;
    const isSilent = bytesRead === this.receivedAtLastTick && !this.paused;
    this.receivedAtLastTick = bytesRead;
    this.silentMillis = isSilent ? this.silentMillis + heartbeatMillis : 0;
    const least =
      this.received > OPENING_EVENTS ? LEAST_PATIENCE_MILLIS : this.client.settings.connectTimeout;
    if (this.silentMillis >= Math.max(least, MISSED_HEARTBEATS * heartbeatMillis)) {
      this.fail(silenceError(this.silentMillis));
    }
  }

  private fail(error: Error): void {
    if (this.failure !== undefined) return;
    this.failure = this.diagnose(error);
    clearInterval(this.watchdog);
    this.request.signal.removeEventListener('abort', this.close);
    this.connection.destroy();
    this.socket.destroy();
    this.settleStart(this.failure);
    this.request.wake();
  }

  private diagnose(error: Error): TailraceError {
    const { settings, server } = this.client;
    const errno = serverErrno(error);
    const isRefusal = errno === ER_FATAL_ERROR_READING_BINLOG;
    // MySQL has one number for all that ends a dump, so there only the text tells a collision.
    const isCollision =
      server.flavor === 'mariadb'
        ? errno === ER_SLAVE_SAME_ID
        : isRefusal && error.message.includes('same server_uuid/server_id');
    if (isCollision) return collision(settings.address, this.request.serverId);
    if (isRefusal) {
      return positionLost(`${settings.address} cannot send its binlog: ${error.message}`, error);
    }
    const purpose = { privilege: 'REPLICATION SLAVE', on: '*.*' };
    return mysqlError(error, { address: settings.address, account: server.account, purpose });
  }
}

/** zongji announces checksums only while they are on, but older files can still have them. */
function sessionSetup({ heartbeatMillis }: DumpRequest): string {
  const nanos = heartbeatMillis * 1e6;
  return `SET @master_heartbeat_period = ${nanos}, @source_heartbeat_period = ${nanos},
    @master_binlog_checksum = @@global.binlog_checksum, net_write_timeout = ${WRITE_TIMEOUT_SECONDS}`;
}

function collision(address: string, serverId: number): TailraceError {
  return new TailraceError({
    code: 'mysql-cdc.server-id-taken',
    blame: 'environment',
    message: `Another client began to read the binlog of ${address} with the server id ${serverId}.`,
    fix: "Give each job its own 'server-id', or leave the option out. Two daemons must not run copies of one state directory.",
  });
}
