import { integerCodec } from '../../values/codec/codec.js';
import { valueCodec } from '../../values/codec/row.js';
import { comparator } from '../../values/compare.js';
import { withNullable } from '../../values/types.js';
import type { Value } from '../../values/value.js';
import type { Accumulation, AggregateFunction, BoundCall } from './definition.js';
import { presentValues } from './operands.js';
import { addCopy, orderedValueCodec, removeCopy } from './state/multiset.js';

export const MIN: AggregateFunction = extreme('MIN', 'least', -1);
export const MAX: AggregateFunction = extreme('MAX', 'greatest', 1);

function extreme(name: string, adjective: string, direction: 1 | -1): AggregateFunction {
  return {
    name,
    signature: `${name}(value)`,
    help: `The ${adjective} value, or NULL with none. On updating input it keeps each distinct value in state.`,
    resolve(args) {
      if (args.length !== 1) return undefined;
      const { type } = args[0];
      const isOrdered = type.kind !== 'MAP' && type.kind !== 'MULTISET';
      return isOrdered ? { args, type: withNullable(type, true) } : undefined;
    },
    bind: (call) => bindExtreme(call, direction),
  };
}

/** The accumulator is the result. The runners-up are read only when its last copy goes. */
function bindExtreme(call: BoundCall, direction: 1 | -1): Accumulation<Value> {
  const operand = presentValues(call, 0);
  const compare = comparator(operand.type);
  const end = { reverse: direction > 0 };
  const values = call.retracts
    ? call.collection('values', orderedValueCodec(operand.type), integerCodec)
    : undefined;
  const better = (best: Value, value: Value): Value =>
    best === null || (value !== null && compare(value, best) * direction > 0) ? value : best;
  return {
    operand,
    codec: valueCodec,
    create: () => null,
    add(best, value, group) {
      if (values) addCopy(values(group), value);
      return better(best, value);
    },
    retract(best, value, group) {
      if (!values || removeCopy(values(group), value) !== 1) return best;
      // The two floating-point zeros share an entry, and only `===` takes them for equal.
      const wasBest = value === best || compare(value, best) === 0;
      return wasBest ? (values(group).firstKey(end) ?? null) : best;
    },
    result: (best) => best,
    merge: better,
  };
}
