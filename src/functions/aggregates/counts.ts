import { TailraceError } from '../../errors.js';
import { integerCodec, unitCodec } from '../../values/codec/codec.js';
import { valueCodec } from '../../values/codec/row.js';
import { BIGINT, multisetType, notNull, withNullable } from '../../values/types.js';
import type { Row, Value } from '../../values/value.js';
import type { Accumulation, AggregateFunction, BoundCall, Operand } from './definition.js';
import { allValues, argumentRows, presentValues } from './operands.js';
import { addCopy, orderedValueCodec, removeCopy } from './state/multiset.js';

export const COUNT: AggregateFunction = {
  name: 'COUNT',
  signature: 'COUNT(* | [DISTINCT] value, …)',
  help: 'The number of rows, or of those in which no given value is NULL.',
  resolve: (args) => ({ args, type: notNull(BIGINT) }),
  bind: (call): Accumulation<number> => ({
    operand: counted(call),
    codec: integerCodec,
    create: () => 0,
    add: (count) => count + 1,
    retract: (count) => count - 1,
    result: (count) => count,
    merge: (count, more) => count + more,
  }),
};

function counted(call: BoundCall): Operand {
  if (call.args.length === 0) return { type: BIGINT, read: () => 1 };
  if (call.args.length === 1) return presentValues(call, 0);
  const { type, read } = argumentRows(call, call.args);
  return {
    type,
    read(row) {
      const values = read(row) as Row;
      return values.includes(null) ? undefined : values;
    },
  };
}

export const COLLECT: AggregateFunction = {
  name: 'COLLECT',
  signature: 'COLLECT([DISTINCT] value)',
  help: 'A multiset of the values that are not NULL, in ascending order.',
  resolve: (args) =>
    args.length === 1 ? { args, type: notNull(multisetType(args[0].type)) } : undefined,
  bind(call): Accumulation<null> {
    const operand = presentValues(call, 0);
    const values = call.collection('values', orderedValueCodec(operand.type), integerCodec);
    return {
      operand,
      codec: unitCodec,
      settlesLate: true,
      create: () => null,
      add(_, value, group) {
        addCopy(values(group), value);
        return null;
      },
      retract(_, value, group) {
        removeCopy(values(group), value);
        return null;
      },
      result: (_, group) => Array.from(values(group).entries(), ({ key, value }) => [key, value]),
    };
  },
};

export const SINGLE_VALUE: AggregateFunction = {
  name: 'SINGLE_VALUE',
  signature: 'SINGLE_VALUE(value)',
  help: 'The value of a scalar subquery: NULL with no row, and an error with more than one.',
  internal: true,
  resolve: (args) =>
    args.length === 1 ? { args, type: withNullable(args[0].type, true) } : undefined,
  bind(call): Accumulation<number> {
    const values = call.collection('values', valueCodec, integerCodec);
    return {
      operand: allValues(call, 0),
      codec: integerCodec,
      settlesLate: true,
      create: () => 0,
      add(count, value, group) {
        addCopy(values(group), value);
        return count + 1;
      },
      retract: (count, value, group) => (removeCopy(values(group), value) > 0 ? count - 1 : count),
      result(count, group): Value {
        if (count > 1) throw tooManyRows(count);
        return values(group).firstKey() ?? null;
      },
    };
  },
};

function tooManyRows(count: number): TailraceError {
  return new TailraceError({
    code: 'subquery.many-rows',
    blame: 'data',
    message: `A scalar subquery has ${count} rows, and may have at most one.`,
    fix: 'Narrow its WHERE, or wrap its column in an aggregate such as MAX.',
  });
}
