import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

type Collector = (options?: { type: 'minor' }) => void;

const REST_CHECK_MILLIS = 1000;
const CHECKS_BEFORE_FULL_COLLECTION = 7;
/** A process that takes less of a core than this is at rest. */
const RESTING_SHARE = 0.02;
/** A collection stalls the jobs for some milliseconds, which a smaller gain is not worth. */
const LEAST_GAIN_BYTES = 8 << 20;

/** Fits V8's collector to a job, whose live heap is small and whose rows die with their batch. */
export function keepHeapSmall(): void {
  // On a host with much memory, V8 lets garbage reach several times the live heap before it
  // collects. That memory is the database's.
  setFlagsFromString('--heap-growing-percent=75');
  // One batch that outlives a collection would make V8 allocate all later rows in the old
  // generation, where only a full collection frees them. That took a third of a job's time.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // A collection of young rows is too short to share: its helpers wait for cores that the database has.
  setFlagsFromString('--no-parallel-scavenge');
  collectAtRest();
}

/**
 * V8 gives back what a burst of work has taken only after some 100 s. It shrinks the young
 * generation when little was allocated in the last 5 s, which it measures between collections.
 * So a cheap one marks the start of a rest, and a full one follows if the rest lasts.
 */
function collectAtRest(): void {
  let collect: Collector | undefined;
  let restingBytes = 0;
  let restingChecks = 0;
  let lastMicros = 0;
  setInterval(() => {
    const { user, system } = process.cpuUsage();
    const share = (user + system - lastMicros) / (REST_CHECK_MILLIS * 1000);
    lastMicros = user + system;
    restingChecks = share < RESTING_SHARE ? restingChecks + 1 : 0;
    if (restingChecks === 0 || heapBytes() < restingBytes + LEAST_GAIN_BYTES) return;
    collect ??= exposedCollector();
    if (restingChecks === 1) collect({ type: 'minor' });
    if (restingChecks < CHECKS_BEFORE_FULL_COLLECTION) return;
    collect();
    restingBytes = heapBytes();
  }, REST_CHECK_MILLIS).unref();
}

function heapBytes(): number {
  return getHeapStatistics().total_physical_size;
}

/** The flag adds the function only to contexts that are made after it. */
function exposedCollector(): Collector {
  setFlagsFromString('--expose-gc');
  return runInNewContext('gc');
}
