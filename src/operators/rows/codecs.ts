import type { NodeBase } from '../../plan/nodes.js';
import type { Codec } from '../../values/codec/codec.js';
import { keyCodec, keyEncoder } from '../../values/codec/key.js';
import { rowCodec } from '../../values/codec/row.js';
import { isInteger, isText, type SqlType } from '../../values/types.js';
import type { Row, Value } from '../../values/value.js';
import { nullRow, typesOf } from './columns.js';

/** Writes the key of a whole row of `node`, and reads it back with NULL in the other columns. */
export function keyColumnsCodec(node: NodeBase, columns: readonly number[]): Codec<Row> {
  const types = typesOf(node);
  const encoder = keyEncoder(types, columns);
  const key = keyCodec(columns.map((column) => ({ type: types[column] })));
  const nulls = nullRow(types.length);
  return {
    write: encoder.write,
    read(input) {
      const values = key.read(input);
      const row = nulls.slice();
      for (let i = 0; i < columns.length; i++) row[columns[i]] = values[i];
      return row;
    },
  };
}

/**
 * A whole row of `node` as a key, among rows that agree in the `shared` columns. A unique key comes
 * first where one is known: tables are mostly written in key order, so new rows land side by side.
 */
export function rowAsKeyCodec(node: NodeBase, shared: readonly number[] = []): Codec<Row> {
  return keyFirstCodec(typesOf(node), leadingKey(node, shared), [], false);
}

/**
 * The same in less room. The `omitted` columns are read back as NULL, and the unique key is packed
 * and not written a second time.
 */
export function compactRowAsKeyCodec(
  node: NodeBase,
  shared: readonly number[],
  omitted: readonly number[],
): Codec<Row> {
  const types = typesOf(node);
  const key = leadingKey(node, shared);
  const known = key.filter((column) => isExactInKey(types[column]));
  return keyFirstCodec(types, key, [...known, ...omitted], true);
}

/** Whether a key tells the very value. Equal doubles can differ in sign. Stored state depends on this. */
export function isExactInKey(type: SqlType): boolean {
  return isText(type) || isInteger(type);
}

function leadingKey(node: NodeBase, shared: readonly number[]): readonly number[] {
  const keys = node.uniqueKeys.map((key) => key.filter((column) => !shared.includes(column)));
  return keys.length === 0 || keys.some((key) => key.length === 0) ? [] : keys[0];
}

/** The key, and then the row with NULL in its `blank` columns. Those of the key are read from it. */
function keyFirstCodec(
  types: readonly SqlType[],
  key: readonly number[],
  blank: readonly number[],
  packed: boolean,
): Codec<Row> {
  const whole = rowCodec(types);
  if (key.length + blank.length === 0) return whole;
  const encoder = keyEncoder(types, key, { packed });
  const prefix = keyCodec(key.map((column) => ({ type: types[column], packed })));
  const restored = [...key.keys()].filter((part) => blank.includes(key[part]));
  return {
    write(out, row) {
      encoder.write(out, row);
      whole.write(out, blank.length === 0 ? row : withNulls(row, blank));
    },
    read(input) {
      const parts = key.length === 0 ? key : prefix.read(input);
      const row = whole.read(input) as Value[];
      for (let i = 0; i < restored.length; i++) row[key[restored[i]]] = parts[restored[i]];
      return row;
    },
  };
}

function withNulls(row: Row, columns: readonly number[]): Row {
  const copy = row.slice();
  for (let i = 0; i < columns.length; i++) copy[columns[i]] = null;
  return copy;
}
