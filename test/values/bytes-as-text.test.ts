import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ByteReader, ByteWriter, copyRegion } from '../../src/values/codec/bytes.js';
import { rowCodec } from '../../src/values/codec/row.js';
import { TextWindow } from '../../src/values/codec/text-window.js';
import { INT, STRING } from '../../src/values/types.js';

const seeded = { seed: 23, numRuns: 300 };
const texts = fc.oneof(
  fc.string({ maxLength: 8 }),
  fc.string({ minLength: 100, maxLength: 400 }),
  fc.string({ unit: 'grapheme', maxLength: 6 }),
  fc.tuple(fc.string(), fc.string()).map(([head, tail]) => `${head}é${tail}`),
);

it('reads through a window what a buffer reads, in any order and from any buffer', () => {
  const window = new TextWindow();
  const cases = fc.tuple(fc.array(texts, { minLength: 1, maxLength: 30 }), fc.array(fc.nat()));
  fc.assert(
    fc.property(cases, ([all, picks]) => {
      const bytes = Buffer.from(`ÿ${all.join('')}`).subarray(2);
      const startOf = (index) => Buffer.byteLength(all.slice(0, index).join(''));
      for (const index of [...all.keys(), ...picks.map((pick) => pick % all.length)]) {
        expect(window.read(bytes, startOf(index), startOf(index + 1))).toBe(all[index]);
      }
    }),
    seeded,
  );
});

it('reads the texts of a row anew when its buffer has been written again', () => {
  const codec = rowCodec([STRING, INT, STRING, STRING]);
  const out = new ByteWriter(4096);
  fc.assert(
    fc.property(fc.tuple(texts, fc.integer(), fc.option(texts), texts), (row) => {
      codec.write(out.reset(), row);
      expect(codec.read(new ByteReader(out.bytes))).toEqual(row);
    }),
    seeded,
  );
});

it('copies a range of any length, and nothing around it', () => {
  const [from, to] = [new ByteWriter(100), new ByteWriter(100)];
  from.raw(Uint8Array.from({ length: 100 }, (_, i) => i + 1));
  for (let length = 0; length < 90; length++) {
    to.bytes.fill(0);
    copyRegion(from, 3, 3 + length, to, 5);
    const expected = Buffer.alloc(100);
    from.bytes.copy(expected, 5, 3, 3 + length);
    expect(to.bytes).toEqual(expected);
  }
});
