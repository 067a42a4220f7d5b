import type { SortedMap } from '../../../state/state.js';
import {
  type Codec,
  orderedIntegerCodec,
  tupleCodec,
  unitCodec,
} from '../../../values/codec/codec.js';
import { sameValue, type Value } from '../../../values/value.js';

const BACKWARDS = { reverse: true };

/** Opens a named collection that has one ordered map for each group. */
type Declare<Group> = <Key, V>(
  name: string,
  key: Codec<Key>,
  value: Codec<V>,
) => (group: Group) => SortedMap<Key, V>;

/**
 * For each group, values in the order in which they arrived. Every call but `values` costs the
 * logarithm of the list's length.
 *
 * State: position → value and, where values can be removed, an index of (value, position).
 */
export class ArrivalLists<Group, V extends Value> {
  private readonly byPosition: (group: Group) => SortedMap<number, V>;
  private readonly index?: (group: Group) => SortedMap<readonly [V, number], null>;

  constructor(declare: Declare<Group>, codec: Codec<V>, options: { removable: boolean }) {
    this.byPosition = declare('list', orderedIntegerCodec, codec);
    if (options.removable) {
      this.index = declare('index', tupleCodec(codec, orderedIntegerCodec), unitCodec);
    }
  }

  append(group: Group, value: V): void {
    const list = this.byPosition(group);
    const position = (list.firstKey(BACKWARDS) ?? -1) + 1;
    list.set(position, value);
    this.index?.(group).set([value, position], null);
  }

  /** Removes the earliest equal value, and tells whether there was one. */
  remove(group: Group, value: V): boolean {
    const found = this.index?.(group).firstKey({ from: [value, 0] });
    if (found === undefined || !sameValue(found[0], value)) return false;
    this.removeAt(group, found[1], value);
    return true;
  }

  /** Removes and returns the latest value. */
  pop(group: Group): V | undefined {
    const last = this.byPosition(group).first(BACKWARDS);
    if (last !== undefined) this.removeAt(group, last.key, last.value);
    return last?.value;
  }

  first(group: Group): V | undefined {
    return this.byPosition(group).first()?.value;
  }

  last(group: Group): V | undefined {
    return this.byPosition(group).first(BACKWARDS)?.value;
  }

  values(group: Group): V[] {
    return Array.from(this.byPosition(group).entries(), ({ value }) => value);
  }

  clear(group: Group): void {
    this.byPosition(group).clear();
    this.index?.(group).clear();
  }

  private removeAt(group: Group, position: number, value: V): void {
    this.byPosition(group).delete(position);
    this.index?.(group).delete([value, position]);
  }
}
