import { parseArgs } from 'node:util';
import type { Options } from './bench.js';

const FLAGS = {
  peers: { type: 'boolean' },
  alone: { type: 'boolean', default: false },
  draw: { type: 'boolean', default: false },
  size: { type: 'string', default: '1' },
  rounds: { type: 'string', default: '3' },
  'state-gb': { type: 'string', default: '8' },
  'flink-state': { type: 'string', default: 'rocksdb' },
  case: { type: 'string', default: '' },
  'cpu-prof': { type: 'string' },
  results: { type: 'string' },
} as const;
const USAGE = `Usage: npm run bench -- --peers [WORKLOAD…] [--case REGEX] [--size FACTOR] [--rounds N]
  [--state-gb N] [--flink-state rocksdb|hashmap] [--alone] [--cpu-prof DIR] [--results FILE] [--draw]`;

export interface Call {
  readonly workloads: readonly string[];
  readonly options: Options;
  readonly resultsFile?: string;
}

/** Exits with the usage when the call is wrong. */
export function readCall(known: readonly string[]): Call {
  try {
    return parseCall(known);
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}\nWorkloads: ${known.join(', ')}`);
    return process.exit(2);
  }
}

function parseCall(known: readonly string[]): Call {
  const { values, positionals } = parseArgs({ options: FLAGS, allowPositionals: true });
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown) throw new Error(`There is no workload named ${unknown}.`);
  const flinkState = values['flink-state'];
  if (flinkState !== 'rocksdb' && flinkState !== 'hashmap')
    throw new Error(`Flink has no state backend named ${flinkState}.`);
  const positive = (flag: 'size' | 'rounds' | 'state-gb'): number => {
    const value = Number(values[flag]);
    if (value > 0 && Number.isFinite(value)) return value;
    throw new Error(`--${flag} takes a number above 0.`);
  };
  const named = positionals.length > 0 ? positionals : known;
  return {
    workloads: values.draw ? [] : named,
    resultsFile: values.results,
    options: {
      size: positive('size'),
      rounds: positive('rounds'),
      stateGigabytes: positive('state-gb'),
      flinkState,
      withPeers: !values.alone,
      cases: new RegExp(values.case, 'i'),
      profiles: values['cpu-prof'],
    },
  };
}
