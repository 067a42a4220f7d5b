// How fast the server can send its binlog at all: to a client that drops the bytes unread.
import type { Socket } from 'node:net';
import { connect } from '../../../scripts/servers/mysql-address.js';
import { seconds } from '../../harness.js';
import type { Position, Server } from '../shop/server.js';

const COM_BINLOG_DUMP = 0x12;
const STOP_AT_END = 1;
const SERVER_ID = 5499;
const HEADER_BYTES = 4;
/** Five bytes long, with any sequence number, and starting with 0xfe. */
const LAST_PACKET = /^050000..fe/;
const LAST_PACKET_BYTES = 9;

/** The seconds from asking for the log to its last byte. */
export async function bareDump(server: Server, from: Position): Promise<number> {
  const connection = await connect(server.address);
  await connection.query(`SET @master_binlog_checksum = @@global.binlog_checksum,
    @source_binlog_checksum = @@global.binlog_checksum, @mariadb_slave_capability = 4`);
  const { stream } = (connection as unknown as { connection: { stream: Socket } }).connection;
  stream.removeAllListeners('data');
  try {
    return await seconds(() => drop(stream, dumpRequest(from)));
  } finally {
    connection.destroy();
  }
}

function drop(socket: Socket, request: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    socket.on('close', () => reject(new Error('The server ended the dump early.')));
    socket.on('data', (chunk) => {
      if (LAST_PACKET.test(chunk.toString('hex', chunk.length - LAST_PACKET_BYTES))) resolve();
    });
    socket.write(request);
  });
}

function dumpRequest({ file, offset }: Position): Buffer {
  const fixed = Buffer.alloc(HEADER_BYTES + 11);
  fixed.writeUIntLE(fixed.length - HEADER_BYTES + Buffer.byteLength(file), 0, 3);
  let at = fixed.writeUInt8(COM_BINLOG_DUMP, HEADER_BYTES);
  at = fixed.writeUInt32LE(offset, at);
  at = fixed.writeUInt16LE(STOP_AT_END, at);
  fixed.writeUInt32LE(SERVER_ID, at);
  return Buffer.concat([fixed, Buffer.from(file)]);
}
