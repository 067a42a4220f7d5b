import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/runtime/limits.js';
import { lockDirectory } from '../../src/state/lock.js';
import { betweenCommits } from '../../src/state/pause.js';
import { Store } from '../../src/state/store.js';
import { temporaryDirectory } from '../support/temporary-directory.js';

const open = (directory: string) => Store.open(directory, DEFAULT_LIMITS);

it('waits for the commit that is under way, and holds back the next', async () => {
  const directory = temporaryDirectory();
  const store = await open(directory);
  const commit = (count: number) => {
    store.records.writeJson('count', count);
    return store.commit();
  };
  store.records.write(Buffer.from('ballast'), Buffer.alloc(8 << 20));
  let committing = commit(1);
  const seen = await betweenCommits(directory, async () => {
    const before = store.records.readJson('count');
    committing = commit(2);
    await sleep(200);
    return [before, store.records.readJson('count')];
  });
  await committing;
  expect([...seen, store.records.readJson('count')]).toEqual([1, 1, 2]);
  await store.close();
});

it('lets the job go on after a visitor that failed, and after a second job was refused', async () => {
  const directory = temporaryDirectory();
  const store = await open(directory);
  const failing = betweenCommits(directory, () => Promise.reject(new Error('No luck.')));
  await expect(failing).rejects.toThrow('No luck.');
  await expect(open(directory)).rejects.toMatchObject({ code: 'state.locked' });
  store.records.writeJson('count', 1);
  await store.commit();
  expect(store.records.readJson('count')).toBe(1);
  await store.close();
});

it('keeps a stopped job from starting meanwhile', async () => {
  const directory = temporaryDirectory();
  const starting = betweenCommits(directory, () => open(directory));
  await expect(starting).rejects.toMatchObject({ code: 'state.locked' });
  await (await open(directory)).close();
});

it('waits for an owner that has not opened the state, but not for ever', async () => {
  const directory = temporaryDirectory();
  const lock = await lockDirectory(directory);
  const impatient = betweenCommits(directory, () => 'opened', 100);
  const patient = betweenCommits(directory, () => 'opened');
  await expect(impatient).rejects.toMatchObject({ code: 'state.busy' });
  await lock.release();
  expect(await patient).toBe('opened');
});
