// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the help shows placeholders
import { z } from 'zod';
import {
  choice,
  FLAG,
  integer,
  NONEMPTY_TEXT,
  type OptionType,
  SIZE,
  TEXT,
} from '../../connectors/option-types.js';
import type { JobLimits } from '../../runtime/limits.js';
import { UNKEYED_POLICIES } from '../../runtime/rebuild/options.js';
import { LISTEN_ADDRESS } from '../listen-address.js';
import { LOG_LEVELS } from '../log-levels.js';
import { listOf, optional, required, SECTION, scalar } from './keys.js';
import { NEVER, SCHEDULE, TIME_ZONE } from './policy.js';

const LIMIT_SIZE: OptionType<number> = {
  ...SIZE,
  expected: "a size of 64 kb or more, such as '512 kb' or '2 gb'",
  parse(text) {
    const bytes = SIZE.parse(text) ?? 0;
    return bytes >= 64 << 10 ? bytes : undefined;
  },
};

const LIMIT_KEYS = {
  'cache-size': optional(
    scalar(LIMIT_SIZE),
    'State that a job keeps in memory, up to 2 gb. The rest is read from disk.',
    '64 mb',
  ),
  'outbox-size': optional(
    scalar(LIMIT_SIZE),
    "Output that may wait on disk for one target. Past it, the job's sources pause.",
    '1 gb',
  ),
  'delivery-size': optional(
    scalar(LIMIT_SIZE),
    'What one transaction in a target aims for. A source transaction is never split.',
    '8 mb',
  ),
  'epoch-size': optional(scalar(LIMIT_SIZE), 'A commit of the state closes at this size.', '4 mb'),
  'epoch-entries': optional(
    scalar(integer(1)),
    'A commit of the state closes at this many changed entries.',
    '50000',
  ),
};

const LIMIT_FIELDS: Record<keyof typeof LIMIT_KEYS, keyof JobLimits> = {
  'cache-size': 'cacheBytes',
  'outbox-size': 'outboxBytes',
  'delivery-size': 'deliveryBytes',
  'epoch-size': 'epochBytes',
  'epoch-entries': 'epochEntries',
};

const LIMITS = z.strictObject(LIMIT_KEYS, SECTION).transform((limits): Partial<JobLimits> => {
  const given = Object.entries(limits) as [keyof typeof LIMIT_KEYS, number][];
  return Object.fromEntries(given.map(([key, value]) => [LIMIT_FIELDS[key], value]));
});

const VERIFY_KEYS = {
  schedule: optional(
    scalar(SCHEDULE),
    'When the daemon verifies the job: a cron pattern such as `30 3 * * *` or `@weekly`.',
    NEVER,
  ),
  'time-zone': optional(scalar(TIME_ZONE), "The schedule's zone, where it is not the host's."),
  repair: optional(
    scalar(FLAG),
    'Whether a scheduled verification also repairs, which deletes extra rows.',
    'false',
  ),
};

/** At the top they hold for every job, and a job's own entry overrides them one by one. */
const SHARED_KEYS = {
  limits: optional(LIMITS, "What bounds a job's memory and disk."),
  verify: optional(z.strictObject(VERIFY_KEYS, SECTION), 'Verification on a schedule.'),
  'auto-resync': optional(
    scalar(FLAG),
    'Whether a job resyncs by itself after a stop that only a resync mends. That deletes target rows which are not in the result.',
    'false',
  ),
  unkeyed: optional(
    scalar(choice(...UNKEYED_POLICIES)),
    'What a rebuild writes to a target with no key: the whole result again, or only later changes. Without it such a rebuild is refused.',
  ),
};

const JOB_KEYS = {
  file: required(scalar(NONEMPTY_TEXT), "A job's file, or a glob."),
  name: optional(scalar(NONEMPTY_TEXT), "The job's name, where it is not that of its file."),
  ...SHARED_KEYS,
};

const JOB = z.preprocess(
  (entry) => (typeof entry === 'string' ? { file: entry } : entry),
  z.strictObject(JOB_KEYS, { error: 'must be a path, or a section with `file`' }),
);

const HTTP_KEYS = {
  token: optional(
    scalar(NONEMPTY_TEXT),
    'What clients must present. It is needed to listen beyond loopback. Without this key it is the variable `TAILRACE_HTTP_TOKEN`.',
  ),
  hosts: optional(
    listOf(scalar(NONEMPTY_TEXT), 'host names', 'NAME'),
    "Further names to accept in the Host header, such as a proxy's.",
  ),
  'show-row-data': optional(
    scalar(FLAG),
    'Whether to serve the messages of errors that can quote a row.',
    'false',
  ),
};

const TOP_KEYS = {
  jobs: optional(
    listOf(JOB, 'files', 'PATH'),
    'Paths and globs of job files, or sections with `file`. The first entry that matches a file counts.',
  ),
  plugins: optional(
    listOf(scalar(NONEMPTY_TEXT), 'modules', 'PATH'),
    'JavaScript modules that add connectors and functions.',
  ),
  'state-dir': optional(
    scalar(NONEMPTY_TEXT),
    'Where jobs keep their state, on a local disk. One daemon at a time can use it.',
    'tailrace-state',
  ),
  listen: optional(
    scalar(LISTEN_ADDRESS),
    'The HTTP address. Port 0 is any free port, which is also taken when the default is in use.',
    '127.0.0.1:7641',
  ),
  http: optional(z.strictObject(HTTP_KEYS, SECTION), 'Who may read the dashboard and metrics.'),
  'log-level': optional(scalar(choice(...LOG_LEVELS)), 'The least level to log.', 'info'),
  variables: optional(
    z.record(z.string(), scalar(TEXT), SECTION),
    'Values for `${NAME}` in the jobs. They come before the environment.',
  ),
  ...SHARED_KEYS,
};

export const CONFIG = z.strictObject(TOP_KEYS, SECTION);
export type Config = z.output<typeof CONFIG>;

const SECTION_KEYS: Record<PropertyKey, object> = {
  limits: LIMIT_KEYS,
  verify: VERIFY_KEYS,
  http: HTTP_KEYS,
};

/** The keys that the section at `path` may have. */
export function keysAt(path: readonly PropertyKey[]): string[] {
  const section = path.at(-1);
  return Object.keys(section === undefined ? TOP_KEYS : (SECTION_KEYS[section] ?? JOB_KEYS));
}
