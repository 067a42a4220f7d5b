import fc from 'fast-check';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/runtime/limits.js';
import { KeyIndex } from '../../src/state/key-index.js';
import { Store } from '../../src/state/store.js';
import { unitCodec } from '../../src/values/codec/codec.js';
import { valueCodec } from '../../src/values/codec/row.js';
import { temporaryState } from '../support/state.js';

let state;
beforeEach(async () => {
  state = await temporaryState({ cacheBytes: 5000 });
});
afterEach(() => state.close());

const values = (name = 'values') => state.space().values(name, valueCodec, valueCodec);
const read = (...keys) =>
  values()
    .atEach(keys)
    .map((cell) => cell.get());

it('goes on after a value that is far larger than the cache', async () => {
  const huge = 'h'.repeat(20 << 20);
  const held = values().at('small');
  values().at('huge').set(huge);
  for (let turn = 0; turn < 4; turn++) {
    held.set(turn);
    values().at(turn).set('f'.repeat(3000));
    await state.commit();
  }
  await state.reopen();
  expect(read('small', 3)).toEqual([3, 'f'.repeat(3000)]);
  expect(read('huge')[0] === huge).toBe(true);
});

it('keeps what was committed and nothing else', async () => {
  values().at('kept').set(1);
  await state.commit();
  values().at('kept').set(2);
  values().at('lost').set(3);
  await state.reopen();
  expect(read('kept', 'lost')).toEqual([1, undefined]);
});

it('commits the values of its own epoch while the next one changes them', async () => {
  values().at('key').set('first');
  const committing = state.commit();
  values().at('key').set('later');
  await committing;
  await state.reopen();
  expect(read('key')).toEqual(['first']);
});

it.each([
  ['is undone by a crash', false, ['old', 'old', undefined, 'old']],
  ['is kept by its commit', true, ['second', undefined, 'new', 'new']],
])('a spilled epoch %s', async (_name, commits, expected) => {
  const long = 'k'.repeat(5000);
  for (const key of ['changed', 'deleted', long]) values().at(key).set('old');
  state.store.records.writeJson('position', 'old');
  await state.commit();

  values().at('changed').set('first');
  values().at('deleted').delete();
  values().at(long).set('new');
  state.store.records.writeJson('position', 'new');
  await state.store.spill();
  values().at('changed').set('second');
  values().at('added').set('new');
  await state.store.spill();
  if (commits) await state.commit();
  await state.reopen();

  expect(read('changed', 'deleted', 'added', long)).toEqual(expected);
  expect(state.store.records.readJson('position')).toBe(commits ? 'new' : 'old');
});

it('ends as a Map does, through commits, spills, turns of the cache and crashes', async () => {
  let [open, committed] = [new Map(), new Map()];
  const keys = Array.from({ length: 150 }, (_, key) => key);
  const steps = fc.sample(fc.noBias(fc.tuple(fc.nat(199), fc.nat(149))), {
    seed: 3,
    numRuns: 6000,
  });
  for (const [step, [action, key]] of steps.entries()) {
    if (action < 110) {
      open.set(key, `${step}`.repeat(key % 9));
      values().at(key).set(open.get(key));
    } else if (action < 190) {
      open.delete(key);
      values().at(key).delete();
    } else if (action < 195) {
      await state.commit();
      committed = new Map(open);
    } else if (action < 198) {
      await state.store.spill();
    } else {
      await state.reopen();
      open = new Map(committed);
      if (action === 198) expect(read(...keys)).toEqual(keys.map((each) => open.get(each)));
      expect(state.entryCount()).toBe(open.size);
    }
  }
});

it('stops growing under the churn of a queue', async () => {
  const sizes = [];
  for (let round = 0; round < 300; round++) {
    for (let i = round * 100; i < round * 100 + 100; i++) {
      values()
        .at(i)
        .set('x'.repeat(i % 300));
      values()
        .at(i - 1000)
        .delete();
    }
    await state.commit();
    sizes.push(state.store.size.fileBytes);
  }
  expect(sizes[299]).toBeLessThan(sizes[99] * 1.5);
});

it('tells apart keys that differ only past the longest that LMDB takes', async () => {
  const keys = ['a', 'b'].map((end) => 'k'.repeat(4000) + end);
  for (const key of keys) values().at(key).set(key.at(-1));
  await state.commit();
  await state.reopen();
  expect(read(...keys)).toEqual(['a', 'b']);
});

it('finds the last stored key of each collection, an empty one too', async () => {
  const single = (name) => state.space().values(name, unitCodec, valueCodec).at(null);
  for (const name of ['first', 'second']) single(name).set(name);
  for (let turn = 0; turn < 4; turn++) {
    values().at(turn).set('x'.repeat(5000));
    await state.commit();
  }
  expect([single('first').get(), single('second').get()]).toEqual(['first', 'second']);
  expect(read(0, 1, 2, 3, 4).map((value) => value?.length)).toEqual([
    5000,
    5000,
    5000,
    5000,
    undefined,
  ]);
});

it('turns a full cache, and held cells find their values again', async () => {
  const held = values().at('held');
  held.set('x'.repeat(100_000));
  expect(state.store.isTurnDue).toBe(true);
  await state.commit();
  expect(state.store.isTurnDue).toBe(false);
  values().at('other').set(1);
  expect(held.get()).toHaveLength(100_000);
});

it('opens a key once over several batches, though the cache turns between them', async () => {
  const opener = values().opener((cell, key) => ({ cell, key }));
  const [first, second] = opener.each(['a', 'b']);
  first.cell.set('x'.repeat(100_000));
  await state.store.spill();
  const later = opener.each(['c', 'b', 'a']);
  expect(later.map((each) => [first, second].indexOf(each))).toEqual([-1, 1, 0]);
  expect(opener.takeAll().map(({ key }) => key)).toEqual(['a', 'b', 'c']);
  expect(opener.each(['a'])[0]).not.toBe(first);
});

it('sweeps a dropped collection away over the next commits', async () => {
  const doomed = values('doomed');
  for (let i = 0; i < 20_000; i++) doomed.at(i).set(i);
  values().at('kept').set(1);
  state.space().drop('doomed');
  expect(values('doomed').at(5).get()).toBeUndefined();
  await state.commit();
  await state.reopen();
  while (state.store.hasChanges) await state.commit();
  expect(state.entryCount()).toBe(1);
});

it('refuses a second owner', async () => {
  const second = Store.open(state.directory, DEFAULT_LIMITS);
  await expect(second).rejects.toMatchObject({ code: 'state.locked' });
});

it('refuses the format of a later release', async () => {
  const later = await temporaryState();
  later.store.records.writeJson('format', 99);
  await later.commit();
  await expect(later.reopen()).rejects.toMatchObject({ code: 'state.newer-format' });
});

it('interns and sorts keys as a Map and a sort do', () => {
  const index = new KeyIndex();
  const raw = { write: (out, key) => out.utf8(key) };
  const keys = Array.from({ length: 30_000 }, (_, i) => String((i * 7919) % 10_007).repeat(i % 7));
  const slots = new Map([...new Set(keys)].map((key, slot) => [key, slot]));
  expect([...index.slotsOf(raw, keys)]).toEqual(keys.map((key) => slots.get(key)));
  expect(index.slotOf(raw, keys[123])).toBe(slots.get(keys[123]));
  const inOrder = [...slots.keys()].sort().map((key) => slots.get(key));
  const listAll = () => {
    index.exchanged(slots.size).set([...slots.values()]);
    return slots.size;
  };
  expect([...index.sorted(listAll)]).toEqual(inOrder);
});
