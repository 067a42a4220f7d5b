import { integerCodec } from '../../values/codec/codec.js';
import { quickHash } from '../../values/quick-hash.js';
import type { Value } from '../../values/value.js';
import type { Accumulation, BoundCall, Group } from './definition.js';
import { addCopy, orderedValueCodec, removeCopy } from './state/multiset.js';

/** Shows a function only the first copy of a value to come, and the last to go. */
export function distinct(inner: Accumulation, call: BoundCall): Accumulation {
  const seen = call.collection('distinct', orderedValueCodec(inner.operand.type), integerCodec);
  const recent = new RecentValues();

  function isNew(value: Value, group: Group): boolean {
    const values = seen(group);
    if (call.retracts) return addCopy(values, value) === 1;
    if (recent.repeats(values, value)) return false;
    // Nothing is counted, so a repeated value writes nothing to disk.
    let wasAbsent = false;
    values.update(value, (held) => {
      wasAbsent = held === undefined;
      return 1;
    });
    return wasAbsent;
  }

  function add(accumulator: unknown, value: Value, group: Group): unknown {
    return isNew(value, group) ? inner.add(accumulator, value, group) : accumulator;
  }

  function merge(into: unknown, _: unknown, group: Group, fromGroup: Group): unknown {
    let merged = into;
    for (const { key } of seen(fromGroup).entries()) merged = add(merged, key, group);
    return merged;
  }

  return {
    ...inner,
    add,
    retract: (accumulator, value, group) =>
      removeCopy(seen(group), value) === 1 ? inner.retract(accumulator, value, group) : accumulator,
    merge: inner.merge && merge,
  };
}

const RECENT_BITS = 10;
const LONGEST_RECENT = 64;

/** Some values that are known to be in a set, which only grows while its handle is held. */
class RecentValues {
  private readonly sets = new Array<unknown>(1 << RECENT_BITS).fill(null);
  private readonly values = new Array<Value>(1 << RECENT_BITS).fill(null);

  /** Notes a value that is about to be added, and tells whether it surely is there already. */
  repeats(set: unknown, value: Value): boolean {
    if (typeof value === 'object' || (typeof value === 'string' && value.length > LONGEST_RECENT)) {
      return false;
    }
    const place = quickHash(0, value) >>> (32 - RECENT_BITS);
    if (this.sets[place] === set && this.values[place] === value) return true;
    this.sets[place] = set;
    this.values[place] = value;
    return false;
  }
}
