import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/runtime/limits.js';
import { backUp } from '../../src/state/backup.js';
import { checksum } from '../../src/state/lmdb/checksum.js';
import { ALWAYS_CHECKED_BYTES } from '../../src/state/lmdb/state-file.js';
import { discardState, Store } from '../../src/state/store.js';
import { integerCodec, jsonCodec } from '../../src/values/codec/codec.js';
import { eventually } from '../support/eventually.js';
import { type Random, seededRandom } from '../support/random.js';
import { temporaryDirectory } from '../support/temporary-directory.js';

const ROUNDS = Number(process.env.TAILRACE_FUZZ_ROUNDS ?? 25);
const PAGE = 4096;
/** In a header. The free list's counts and its root follow. */
const FREE_LIST_DEPTH = 54;
const KEYS = 3000;
const DAMAGED = { code: 'state.damaged', fix: expect.stringContaining('tailrace resync') };

const open = (directory: string) =>
  Store.open(directory, { ...DEFAULT_LIMITS, cacheBytes: 128 << 10, epochBytes: 64 << 10 });
const textsOf = (store: Store) =>
  store.space('test').values('texts', integerCodec, jsonCodec<string>());
const contents = (store: Store) => {
  const texts = textsOf(store);
  return Array.from({ length: KEYS }, (_, key) => texts.at(key).get());
};

/** Leaves branches, long values, a journal and free pages. */
async function churn(store: Store, model: (string | undefined)[], epochs: number, random: Random) {
  const texts = textsOf(store);
  for (let epoch = 0; epoch < epochs; epoch++) {
    for (let i = 0; i < 400; i++) {
      const key = random(KEYS);
      const text = `${key}:${random(1e9)}`.repeat(random(100) === 0 ? 600 : 2);
      model[key] = random(5) === 0 ? undefined : text;
      if (model[key] === undefined) texts.at(key).delete();
      else texts.at(key).set(text);
    }
    await store.commit();
  }
}

let sound: Buffer;
const expected = new Array<string | undefined>(KEYS).fill(undefined);
beforeAll(async () => {
  const directory = temporaryDirectory();
  const store = await open(directory);
  await churn(store, expected, 30, seededRandom(1));
  await store.close();
  sound = readFileSync(join(directory, 'state.mdb'));
});

const flip = (file: Buffer, at: number, random: Random) =>
  file.fill(file[at] ^ (1 << random(8)), at, at + 1);
const somePage = (file: Buffer, random: Random) => PAGE * random(file.length / PAGE);

const DAMAGE: Record<string, (file: Buffer, random: Random) => Buffer> = {
  'a flipped bit': (file, random) => flip(file, random(file.length), random),
  'a flipped bit in the header': (file, random) =>
    flip(file, PAGE * random(2) + random(160), random),
  'a flipped bit at the top of a page': (file, random) =>
    flip(file, somePage(file, random) + random(48), random),
  'a zeroed sector': (file, random) => {
    const start = 512 * random(file.length / 512);
    return file.fill(0, start, start + 512);
  },
  'a page written in the wrong place': (file, random) => {
    const from = somePage(file, random);
    file.copy(file, somePage(file, random), from, from + PAGE);
    return file;
  },
  'a cut tail': (file, random) => file.subarray(0, file.length - 1 - random(2 ** random(21))),
};

it.each(Object.keys(DAMAGE))(
  '%s is refused, or has no effect',
  { timeout: ROUNDS * 4000 },
  async (kind) => {
    const random = seededRandom(kind.length);
    const directory = temporaryDirectory();
    let refused = 0;
    for (let round = 0; round < ROUNDS; round++) {
      writeFileSync(join(directory, 'state.mdb'), DAMAGE[kind](Buffer.from(sound), random));
      const store = await open(directory).catch((error) => {
        expect(error).toMatchObject(DAMAGED);
        refused++;
      });
      if (!store) continue;
      expect(contents(store)).toEqual(expected);
      const model = [...expected];
      await churn(store, model, 2, random);
      await store.close();
      const reopened = await open(directory);
      expect(contents(reopened)).toEqual(model);
      await reopened.close();
    }
    expect(refused).toBeGreaterThan(0);
  },
);

it.each([
  ['emptied', () => Buffer.alloc(0)],
  ['cut within its header', () => sound.subarray(0, PAGE + 20)],
  ['zeroed at its start', () => Buffer.from(sound).fill(0, 0, 2 * PAGE)],
  ['something else', () => Buffer.from('SELECT 1;\n'.repeat(5000))],
])('refuses a file that is %s, until it is discarded', async (_, bytes) => {
  const directory = temporaryDirectory({ 'state.mdb': bytes() });
  await expect(open(directory)).rejects.toMatchObject(DAMAGED);
  await expect(backUp(directory, temporaryDirectory())).rejects.toMatchObject(DAMAGED);
  await discardState(directory);
  const store = await open(directory);
  expect(store.size.entries).toBe(0);
  await store.close();
});

it('does not go back a commit when the newest header claims to be the older one', async () => {
  const file = Buffer.from(sound);
  const [older, newer] = [152, PAGE + 152].sort(
    (a, b) => file.readInt32LE(a) - file.readInt32LE(b),
  );
  file.writeInt32LE(file.readInt32LE(older) - 1, newer);
  await expect(open(temporaryDirectory({ 'state.mdb': file }))).rejects.toMatchObject(DAMAGED);
});

it('backs up a store after any commit, and the copy takes further ones', async () => {
  const [directory, random] = [temporaryDirectory({ 'state.mdb': sound }), seededRandom(2)];
  const model = [...expected];
  for (let round = 0; round < 4; round++) {
    const store = await open(directory);
    await churn(store, model, 1 + random(3), random);
    await store.close();
    const [copy, ofCopy] = [temporaryDirectory(), [...model]];
    expect(await backUp(directory, copy)).toBeLessThan(statSync(join(directory, 'state.mdb')).size);
    for (const _ of ['as written', 'after more commits']) {
      const restored = await open(copy);
      expect(contents(restored)).toEqual(ofCopy);
      expect(restored.isRestored).toBe(true);
      await churn(restored, ofCopy, 3, random);
      await restored.close();
    }
  }
});

it('backs up a file that has lost track of its free pages', async () => {
  const file = Buffer.from(sound);
  const noTree = Buffer.alloc(42).fill(0xff, 34);
  for (const header of [0, PAGE]) noTree.copy(file, header + FREE_LIST_DEPTH);
  const copy = temporaryDirectory();
  await backUp(temporaryDirectory({ 'state.mdb': file }), copy);
  const restored = await open(copy);
  expect(contents(restored)).toEqual(expected);
  await restored.close();
});

function spoil(file: string, text: string): void {
  const bytes = readFileSync(file);
  for (let at = bytes.indexOf(text); at >= 0; at = bytes.indexOf(text, at)) bytes[at] ^= 1;
  writeFileSync(file, bytes, { flag: 'r+' });
}

it('finds a value that was damaged while the store was open', async () => {
  const directory = temporaryDirectory();
  const store = await open(directory);
  store.records.writeJson('note', 'precious');
  await store.commit();
  spoil(join(directory, 'state.mdb'), 'precious');
  expect(() => store.records.readJson('note')).toThrow(expect.objectContaining(DAMAGED));
  await expect(store.commit()).rejects.toMatchObject(DAMAGED);
  await store.close();
});

describe('a large file', () => {
  async function spoiledLargeState() {
    const directory = temporaryDirectory();
    const file = join(directory, 'state.mdb');
    const store = await open(directory);
    for (let bytes = 0; bytes <= ALWAYS_CHECKED_BYTES; bytes += 1 << 20) {
      store.records.write(Buffer.from(`bulk/${bytes}`), Buffer.alloc(1 << 20));
    }
    store.records.writeJson('note', 'precious');
    await store.commit();
    await store.close();
    await eventually(() => expect(Date.now()).toBeGreaterThan(statSync(file).ctimeMs + 20));
    spoil(file, 'precious');
    return { directory, seal: `${file}-seal` };
  }
  /** As when the disk does the damage, which leaves the file's times alone. */
  function hideWrite(seal: string, more = {}): void {
    const note = JSON.parse(readFileSync(seal, 'utf8'));
    writeFileSync(seal, JSON.stringify({ ...note, ownUntil: Date.now() + 1000, ...more }));
  }

  it('is checked first when something else has written to it', async () => {
    const { directory } = await spoiledLargeState();
    await expect(open(directory)).rejects.toMatchObject(DAMAGED);
  });

  it('is checked first after runs that died before they had checked it', async () => {
    const { directory, seal } = await spoiledLargeState();
    hideWrite(seal, { uncheckedRuns: 2 });
    await expect(open(directory)).rejects.toMatchObject(DAMAGED);
  });

  it('otherwise opens at once, and is checked while it is in use', async () => {
    const { directory, seal } = await spoiledLargeState();
    hideWrite(seal);
    const store = await open(directory);
    await eventually(() => expect(store.hasChanges).toBe(true));
    await expect(store.commit()).rejects.toMatchObject(DAMAGED);
    await store.close();
    expect(existsSync(seal)).toBe(false);
    await expect(open(directory)).rejects.toMatchObject(DAMAGED);
  });
});

it("computes zlib's CRC-32, whole or in two parts", () => {
  for (let length = 0; length < 600; length++) {
    const bytes = randomBytes(length);
    const split = length >> 2;
    expect(checksum(bytes, split, length, checksum(bytes, 0, split))).toBe(crc32(bytes) | 0);
  }
});
