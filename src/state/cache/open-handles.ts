import type { OpenCells } from '../state.js';
import type { Keyspace } from './handle.js';

export class OpenHandles<Key, T> implements OpenCells<Key, T> {
  opened: T[] = [];
  private keys: Key[] = [];
  /** Replaced, and never cleared: V8 links a cleared table to the next, which keeps them all alive. */
  private bySlot = new Map<number, T>();
  private generation = -1;

  constructor(
    private readonly keyspace: Pick<Keyspace<Key>, 'cache' | 'slotOf' | 'write'>,
    private readonly open: (key: Key, slot: number) => T,
  ) {}

  each(keys: readonly Key[]): T[] {
    const { keyspace } = this;
    if (this.generation !== keyspace.cache.generation) this.findSlotsAgain();
    const { bySlot } = this;
    // A copy, since opening a key can grow the memory that they are in.
    const slots = keyspace.cache.young.slotsOf(keyspace, keys).slice();
    const found = new Array<T>(keys.length);
    for (let i = 0; i < keys.length; i++) {
      found[i] = bySlot.get(slots[i]) ?? this.add(keys[i], slots[i]);
    }
    return found;
  }

  takeAll(): T[] {
    const { opened } = this;
    this.opened = [];
    this.keys = [];
    this.bySlot = new Map();
    return opened;
  }

  private add(key: Key, slot: number): T {
    const handle = this.open(key, slot);
    this.bySlot.set(slot, handle);
    this.keys.push(key);
    this.opened.push(handle);
    return handle;
  }

  private findSlotsAgain(): void {
    const { keyspace, keys, opened } = this;
    this.generation = keyspace.cache.generation;
    this.bySlot = new Map(keys.map((key, i) => [keyspace.slotOf(key), opened[i]]));
  }
}
