/**
 * Metadata such as the offset describes a message, so in a changelog a retraction would differ in it
 * from the row that it takes back. Where anything compares the two, each row's metadata is kept from
 * when it is added, and its retraction is given that instead.
 */
import type { Scan, SourceContext } from '../../../runtime/ports/source.js';
import { type Change, isRetraction } from '../../../values/change.js';
import { integerCodec, listCodec } from '../../../values/codec/codec.js';
import { valueCodec } from '../../../values/codec/row.js';
import type { Row } from '../../../values/value.js';
import type { KafkaTable } from '../table.js';
import type { RecordDecoder } from './partition.js';
import { recordDecoder } from './record-decoder.js';

/** Metadata that tells where a row lives, and so tells apart equal rows of two shards. */
const PLACE_KEY = /^(topic|value\.(source\.)?(database|schema|table))$/;

export function scanDecoder(
  kafka: KafkaTable,
  { projection, looseRetractions }: Scan,
  { state, log }: SourceContext,
): RecordDecoder {
  const { columns, primaryKey } = kafka.table;
  const metadata = projection.filter((column) => columns[column].metadata);
  const places = metadata.filter((column) => PLACE_KEY.test(columns[column].metadata?.key ?? ''));
  const varying = projection.flatMap((column, slot) =>
    metadata.includes(column) && !places.includes(column) ? slot : [],
  );
  if (kafka.value.format.changelog === 'insert-only' || looseRetractions || varying.length === 0) {
    return recordDecoder(kafka, projection, log);
  }
  const physical = columns.flatMap((column, i) => (column.metadata ? [] : i));
  const identity = [...(primaryKey.length > 0 ? primaryKey : physical), ...places];
  const widened = [...new Set([...projection, ...identity])];
  const identitySlots = identity.map((column) => widened.indexOf(column));
  const decode = recordDecoder(kafka, widened, log);
  const values = listCodec(valueCodec);
  /** By row: how many of its copies have each set of metadata. */
  const kept = state.sorted<Row, Row, number>('metadata', values, values, integerCodec);

  const restore = ({ kind, row }: Change): Change => {
    const copies = kept.at(identitySlots.map((slot) => row[slot]));
    const step = isRetraction(kind) ? -1 : 1;
    const own = varying.map((slot) => row[slot]);
    const stamp = step < 0 ? (copies.firstKey() ?? own) : own;
    copies.update(stamp, (count = 0) => (count + step > 0 ? count + step : undefined));
    const given = row.slice(0, projection.length);
    for (const [i, slot] of varying.entries()) given[slot] = stamp[i];
    return { kind, row: given };
  };
  return (record, from, out) => {
    const start = out.length;
    decode(record, from, out);
    for (let i = start; i < out.length; i++) out[i] = restore(out[i]);
  };
}
