import type { Accumulation, Group } from '../../functions/aggregates/definition.js';
import type { Row } from '../../values/value.js';

export interface RunningCall {
  readonly accumulation: Accumulation;
  /** The column that says whether a row counts, for a call with a FILTER. */
  readonly filter: number | undefined;
}

/** Adds a row to the accumulators of all calls, or takes it back. */
export type Fold = (accumulators: unknown[], row: Row, group: Group) => void;

/** Generated, so that each call's functions have a call site of their own to inline at. */
export function compileFold(calls: readonly RunningCall[], verb: 'add' | 'retract'): Fold {
  const bindings = calls.map(
    (_, i) => `const call${i} = calls[${i}], read${i} = call${i}.operand.read;`,
  );
  const steps = calls.map(
    ({ filter }, i) => `
      value = ${filter === undefined ? '' : `row[${filter}] !== true ? undefined : `}read${i}(row);
      if (value !== undefined) accumulators[${i}] = call${i}.${verb}(accumulators[${i}], value, group);`,
  );
  const source = `${bindings.join('\n')}
    return (accumulators, row, group) => {
      let value;
      ${steps.join('')}
    };`;
  return new Function('calls', source)(calls.map(({ accumulation }) => accumulation));
}
