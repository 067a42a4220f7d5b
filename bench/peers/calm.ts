import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';

const LOOK_MS = 300;
const MOST_LOOKS = 50;
const CALM_CORES = 0.15;

/** Waits for what the set-up has left running, such as a server's purge, so that no round pays for it. */
export async function calm(): Promise<void> {
  execFileSync('sync');
  for (let look = 0; look < MOST_LOOKS; look++) {
    const before = busyMs();
    await sleep(LOOK_MS);
    if (busyMs() - before < CALM_CORES * LOOK_MS) return;
  }
}

function busyMs(): number {
  return cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys, 0);
}
