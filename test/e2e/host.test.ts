import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/runtime/limits.js';
import { Store } from '../../src/state/store.js';
import { DaemonProcess, runCli } from '../support/cli.js';
import { temporaryDirectory } from '../support/temporary-directory.js';

const ROWS = 60_000;
const GROUPS = 20_000;

/** Numbers the rows of each group, so a row is right only if the state was. */
const countingJob = (rowsPerSecond = 1e7, path = 'out') => `
  CREATE TABLE numbers (id INT, seen AS PROCTIME()) WITH (
    'connector' = 'datagen', 'rows-per-second' = '${rowsPerSecond}',
    'fields.id.kind' = 'sequence', 'fields.id.start' = '0', 'fields.id.end' = '${ROWS - 1}');
  CREATE TABLE counted (id INT, nth BIGINT)
  WITH ('connector' = 'filesystem', 'path' = '${path}', 'format' = 'csv');
  INSERT INTO counted
  SELECT id, COUNT(*) OVER (PARTITION BY MOD(id, ${GROUPS}) ORDER BY seen
                            ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) FROM numbers;`;

function linesIn(directory: string): string[] {
  const parts = readdirSync(directory).filter((name) => name.startsWith('part-'));
  return parts.flatMap((name) =>
    readFileSync(join(directory, name), 'utf8').split('\n').slice(0, -1),
  );
}

function expectAllCounted(directory: string): void {
  const lines = linesIn(directory).sort((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10));
  expect(lines).toHaveLength(ROWS);
  expect(lines.find((line, id) => line !== `${id},${Math.floor(id / GROUPS) + 1}`)).toBeUndefined();
}

const RUN = ['run', 'count.sql', '--listen', '127.0.0.1:0'];

/** Runs a script in which `run` starts the job, and prints its error codes and exit code. */
function script(cwd: string, text: string, shell = ['sh']): string[] {
  const run = `run() { "$NODE" "$MAIN" ${RUN.join(' ')} 2> log; code=$?
    echo $(grep -o '\\[[a-z.-]*\\]$' log) $code; }`;
  const env = { ...process.env, NODE: process.execPath, MAIN: resolve('dist/cli/main.js') };
  const [program, ...args] = [...shell, '-c', `${run}\n${text}`];
  return spawnSync(program, args, { cwd, env, encoding: 'utf8' }).stdout.trim().split('\n');
}

const WITH_OWN_MOUNTS = ['unshare', '--map-root-user', '--mount', 'sh'];
const MOUNT = 'mkdir tailrace-state && mount -t tmpfs -o size=64m none tailrace-state';
const canMount =
  spawnSync('unshare', [...WITH_OWN_MOUNTS.slice(1), '-c', 'mount -t tmpfs none /mnt']).status ===
  0;

it.skipIf(!canMount)('stops on a full or read-only disk, and resumes exactly', () => {
  const cwd = temporaryDirectory({ 'count.sql': countingJob() });
  const steps = `${MOUNT}
    cat /dev/zero > tailrace-state/filler; run
    truncate -s -600K tailrace-state/filler; run
    cat /dev/zero >> tailrace-state/filler; run
    rm tailrace-state/filler; mount -o remount,ro,bind tailrace-state; run
    mount -o remount,rw,bind tailrace-state; run`;
  expect(script(cwd, steps, WITH_OWN_MOUNTS)).toEqual([
    ...Array(3).fill('[state.disk-full] 1'),
    '[state.unusable] 1',
    '0',
  ]);
  expectAllCounted(join(cwd, 'out'));
});

it('stops at a limit on the size of files, and resumes exactly', () => {
  const cwd = temporaryDirectory({ 'count.sql': countingJob() });
  expect(script(cwd, '(ulimit -f 1500; run); run')).toEqual(['[state.unusable] 1', '0']);
  expectAllCounted(join(cwd, 'out'));
});

async function startSlowly(cwd: string, env = {}): Promise<DaemonProcess> {
  const daemon = new DaemonProcess(['slow/count.sql'], { cwd, env });
  await daemon.until(() => expect(linesIn(join(cwd, 'out')).length).toBeGreaterThan(500));
  return daemon;
}

const bothSpeeds = () =>
  temporaryDirectory({ 'count.sql': countingJob(), 'slow/count.sql': countingJob(1000) });

it('fails only the job whose state is cut short', async () => {
  const cwd = temporaryDirectory({
    'count.sql': countingJob(),
    'other.sql': countingJob(1e7, 'other'),
  });
  await runCli(RUN, { cwd });
  const file = join(cwd, 'tailrace-state/count/state.mdb');
  truncateSync(file, statSync(file).size >> 2);
  const { code, stderr } = await runCli([...RUN, 'other.sql'], { cwd });
  expect(code).toBe(1);
  expect(stderr).toMatch(/\[state\.damaged\]\n\s+fix: Run `tailrace resync count`/);
  expectAllCounted(join(cwd, 'other'));
});

it('goes on after the clock has stepped back', async () => {
  const cwd = bothSpeeds();
  const ahead = 'const{now}=Date;Date.now=()=>now()+864e5';
  const daemon = await startSlowly(cwd, { NODE_OPTIONS: `--import=data:text/javascript,${ahead}` });
  await daemon.kill('SIGKILL');
  expect(await runCli(RUN, { cwd })).toMatchObject({ code: 0 });
  expectAllCounted(join(cwd, 'out'));
});

it('backs up a running job, and the copy resumes', async () => {
  const cwd = bothSpeeds();
  const daemon = await startSlowly(cwd);
  const elsewhere = temporaryDirectory({ 'count.sql': countingJob() });
  cpSync(join(cwd, 'out'), join(elsewhere, 'out'), { recursive: true });
  const backup = await runCli(['backup', 'count', join(elsewhere, 'tailrace-state')], { cwd });
  expect(backup).toMatchObject({
    stderr: '',
    code: 0,
    stdout: expect.stringMatching(/^Backed up count to /),
  });
  expect(readdirSync(join(elsewhere, 'tailrace-state/count'))).toEqual(['state.mdb']);
  expect(await daemon.kill('SIGTERM')).toBe(0);

  // The target there is older than the backup, so only the rows that follow it are compared.
  expect(await runCli(RUN, { cwd: elsewhere })).toMatchObject({ code: 0 });
  const lines = linesIn(join(elsewhere, 'out'));
  expect(new Set(lines).size).toBe(lines.length);
  expect(lines).toEqual(expect.arrayContaining([`${GROUPS},2`, `${ROWS - 1},3`]));
});

it('stops a restored job whose append target is ahead of it', async () => {
  const cwd = bothSpeeds();
  await (await startSlowly(cwd)).kill('SIGTERM');
  expect(await runCli(['backup', 'saved'], { cwd })).toMatchObject({ code: 0 });
  await runCli(RUN, { cwd });
  const restored = await runCli([...RUN, '--state-dir', 'saved'], { cwd });
  expect(restored).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('state.behind-target'),
  });
  expectAllCounted(join(cwd, 'out'));
});

it.each([
  [['count', 'tailrace-state'], 'backup.live-state'],
  [['count', 'used'], 'backup.live-state'],
  [['count'], 'cli.no-destination'],
  [['other', 'saved'], 'cli.no-state'],
])('refuses to back up %j', async (args, code) => {
  const cwd = temporaryDirectory();
  for (const directory of ['tailrace-state/count', 'used/count']) {
    await (await Store.open(join(cwd, directory), DEFAULT_LIMITS)).close();
  }
  const refusal = await runCli(['backup', ...args], { cwd });
  expect(refusal).toMatchObject({ code: 2, stderr: expect.stringContaining(code) });
});
