import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ByteReader, ByteWriter } from '../../src/values/codec/bytes.js';
import { integerCodec, listCodec } from '../../src/values/codec/codec.js';
import { keyCodec, keyEncoder } from '../../src/values/codec/key.js';
import { rowCodec } from '../../src/values/codec/row.js';
import { arrayType, BIGINT, BOOLEAN, BYTES, DOUBLE, STRING } from '../../src/values/types.js';
import { exact, sameRow } from '../../src/values/value.js';

const seeded = { seed: 11, numRuns: 600 };
const sign = (a, b) => Number(a > b) - Number(a < b);
const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));

const integers = fc
  .oneof(
    fc.bigInt(-300n, 300n),
    fc.bigInt(-(2n ** 54n), 2n ** 54n),
    fc.bigInt(-(10n ** 38n), 10n ** 38n),
  )
  .map(exact);
const texts = fc.oneof(
  fc.string({ unit: fc.constantFrom('\0', '\x01', '\x02', 'a', 'é', '汉', '😀', '\uffff') }),
  fc.string({ minLength: 100, maxLength: 200 }),
);

function byElements(a, b) {
  for (let i = 0; i < Math.min(a.length, b.length); i++) {
    const order =
      a[i] === null || b[i] === null ? sign(a[i] !== null, b[i] !== null) : byBytes(a[i], b[i]);
    if (order !== 0) return order;
  }
  return sign(a.length, b.length);
}

const KINDS = [
  ['integers', BIGINT, integers, sign],
  ['doubles', DOUBLE, fc.double({ noNaN: true }).map((value) => value + 0), sign],
  ['booleans', BOOLEAN, fc.boolean(), sign],
  ['text', STRING, texts, byBytes],
  ['bytes', BYTES, fc.uint8Array({ max: 3 }), byBytes],
  ['arrays', arrayType(STRING), fc.array(fc.option(texts), { maxLength: 3 }), byElements],
];

function encode(codec, value) {
  const out = new ByteWriter(1);
  codec.write(out, value);
  return out.copy();
}

const decode = (codec, bytes) => codec.read(new ByteReader(bytes));

describe.each(KINDS)('%s', (_name, type, values, compare) => {
  const nullable = fc.option(values);

  it('come back from a row', () => {
    const codec = rowCodec([type, type]);
    const property = fc.property(nullable, nullable, (...row) =>
      sameRow(decode(codec, encode(codec, row)), row),
    );
    fc.assert(property, seeded);
  });

  it('sort as keys in every direction, and come back', () => {
    const directions = fc.record({ descending: fc.boolean(), nullsLast: fc.boolean() });
    const property = fc.property(directions, nullable, nullable, (direction, a, b) => {
      const codec = keyCodec([{ type, ...direction }, { type: BIGINT }]);
      const expected =
        a === null || b === null
          ? sign(a !== null, b !== null) * (direction.nullsLast ? -1 : 1)
          : compare(a, b) * (direction.descending ? -1 : 1);
      const [first, second] = [encode(codec, [a, 7]), encode(codec, [b, 7])];
      expect(Buffer.compare(first, second)).toBe(expected + 0);
      expect(sameRow(decode(codec, first), [a, 7])).toBe(true);
    });
    fc.assert(property, seeded);
  });
});

it('keeps NaN and the negative zero in a row, and makes one key of the two zeros', () => {
  const rows = rowCodec([DOUBLE, DOUBLE]);
  expect(decode(rows, encode(rows, [Number.NaN, -0]))).toEqual([Number.NaN, -0]);
  const keys = keyCodec([{ type: DOUBLE }]);
  expect(encode(keys, [-0])).toEqual(encode(keys, [0]));
  expect(byBytes(encode(keys, [Number.NaN]), encode(keys, [Number.POSITIVE_INFINITY]))).toBe(1);
});

it('writes the same key from a whole row as from its key values', () => {
  const ofRow = encode(keyEncoder([BIGINT, STRING, DOUBLE], [2, 1]), [1, null, 2.5]);
  expect(ofRow).toEqual(encode(keyCodec([{ type: DOUBLE }, { type: STRING }]), [2.5, null]));
});

it('brings back every safe integer', () => {
  const codec = listCodec(integerCodec);
  const lists = fc.array(fc.oneof(fc.maxSafeInteger(), fc.integer({ min: -200, max: 200 })));
  fc.assert(
    fc.property(lists, (list) => sameRow(decode(codec, encode(codec, list)), list)),
    seeded,
  );
});

describe('a packed text key', () => {
  const codec = keyCodec([{ type: STRING, packed: true }, { type: BIGINT }]);
  const packed = (text) => {
    const out = new ByteWriter(1);
    codec.write(out, [text, 7]);
    return out.copy();
  };
  const spellings = fc
    .tuple(fc.uuid(), fc.boolean(), fc.boolean())
    .map(([uuid, plain, upper]) => [plain ? uuid.replaceAll('-', '') : uuid, upper])
    .map(([uuid, upper]) => (upper ? uuid.toUpperCase() : uuid));
  const nearMisses = fc
    .tuple(spellings, fc.nat(36), fc.constantFrom('', ...'-aAgG/:@`0\0\u0131\u0661汉'))
    .map(([uuid, at, other]) => uuid.slice(0, at) + other + uuid.slice(at + 1));

  it('gives back the very text, so that no two share their bytes', () => {
    const keys = fc.oneof(spellings, nearMisses, nearMisses, texts, fc.constant(null));
    fc.assert(
      fc.property(keys, (text) => {
        expect(codec.read(new ByteReader(packed(text)))).toEqual([text, 7]);
      }),
      { ...seeded, numRuns: 5000 },
    );
  });

  it('keeps UUIDs of one spelling in order', () => {
    fc.assert(
      fc.property(fc.uuid(), fc.uuid(), (a, b) => {
        expect(byBytes(packed(a), packed(b))).toBe(sign(a, b));
      }),
      seeded,
    );
  });

  it.each([
    ['0123456789abcdef0123456789abcdef', '04'],
    ['0123456789ABCDEF0123456789ABCDEF', '05'],
    ['01234567-89ab-cdef-0123-456789abcdef', '06'],
    ['01234567-89AB-CDEF-0123-456789ABCDEF', '07'],
  ])('holds %s in the 17 bytes that stored state depends on', (text, tag) => {
    const out = new ByteWriter();
    keyEncoder([STRING], [0], { packed: true }).write(out, [text]);
    expect(out.view().toString('hex')).toBe(`${tag}0123456789abcdef0123456789abcdef`);
  });
});
