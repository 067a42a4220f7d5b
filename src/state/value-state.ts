import { ByteReader, ByteWriter } from '../values/codec/bytes.js';
import type { Codec } from '../values/codec/codec.js';
import { Handle, type Keyspace } from './cache/handle.js';
import { OpenHandles } from './cache/open-handles.js';
import type { Cell, ValueState } from './state.js';

const reader = new ByteReader();
const writer = new ByteWriter();

export function valueState<Key, V>(keyspace: Keyspace<Key>, codec: Codec<V>): ValueState<Key, V> {
  const open = (key: Key, slot: number): Cell<V> => new CachedCell(keyspace, key, slot, codec);
  return {
    at: (key) => open(key, keyspace.slotOf(key)),
    atEach: (keys) => keyspace.openEach(keys, open),
    opener: <K extends Key, T>(wrap: (cell: Cell<V>, key: K) => T) =>
      new OpenHandles<K, T>(keyspace, (key, slot) => wrap(open(key, slot), key)),
  };
}

class CachedCell<Key, V> extends Handle<Key> implements Cell<V> {
  constructor(
    keyspace: Keyspace<Key>,
    key: Key,
    slot: number,
    private readonly codec: Codec<V>,
  ) {
    super(keyspace, key, slot);
  }

  get(): V | undefined {
    const { segment } = this;
    const address = segment.call.valueAt(this.slot()) >>> 0;
    return address === 0 ? undefined : this.codec.read(reader.seek(segment.memory.bytes, address));
  }

  set(value: V): void {
    this.codec.write(writer.reset(), value);
    this.segment.set(this.slot(), writer);
  }

  delete(): void {
    this.segment.call.remove(this.slot());
  }
}
