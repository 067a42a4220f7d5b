import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { column } from '../../src/functions/expression.js';
import { INT, STRING } from '../../src/values/types.js';
import { call, change, inputOf, insert, many, planNode, remove } from './harness.js';
import { checkProperty, histories, playHistory, smallValue, useBench } from './history.js';

const bench = useBench();
const LEFT_BELOW_RIGHT = call('<', column(1, INT), column(3, INT));

/** Both inputs are (key, value). */
function join(type, fields = {}, inputFields = {}) {
  const width = type === 'semi' || type === 'anti' ? 2 : 4;
  const inputs = [inputOf([INT, INT], inputFields), inputOf([INT, INT], inputFields)];
  const keys = { leftKey: [0], rightKey: [0], nullSafe: [false], compact: true };
  return planNode('join', Array(width).fill(INT), { type, inputs, ...keys, ...fields });
}

function nestedLoops(type, matches, lefts, rights) {
  const isMatched = (left) => rights.some((right) => matches(left, right));
  if (type === 'semi') return lefts.filter(isMatched);
  if (type === 'anti') return lefts.filter((left) => !isMatched(left));
  const rows = lefts.flatMap((l) => rights.filter((r) => matches(l, r)).map((r) => [...l, ...r]));
  if (type === 'left' || type === 'full') {
    rows.push(...lefts.filter((left) => !isMatched(left)).map((left) => [...left, null, null]));
  }
  if (type === 'right' || type === 'full') {
    const lonely = rights.filter((right) => !lefts.some((left) => matches(left, right)));
    rows.push(...lonely.map((right) => [null, null, ...right]));
  }
  return rows;
}

const UUID = '0192f3a4-5b6c-7d8e-9f00-112233aabbcc';
const LOOKALIKES = [
  UUID,
  UUID.toUpperCase(),
  UUID.replaceAll('-', ''),
  UUID.replace('a', 'A'),
  null,
];

it('tells the spellings of a UUID apart, in its key and in the key of a row', () => {
  const text = fc.constantFrom(...LOOKALIKES);
  const inputs = [0, 1].map(() => inputOf([STRING, STRING], { uniqueKeys: [[1]] }));
  const node = { ...join('full'), ...planNode('join', Array(4).fill(STRING), { inputs }) };
  const matches = (left, right) => left[0] !== null && left[0] === right[0];
  return checkProperty(histories(fc.tuple(text, text), 2), (history) =>
    playHistory(bench(), node, history, (lefts, rights) =>
      nestedLoops('full', matches, lefts, rights),
    ),
  );
});

describe.each(['inner', 'left', 'right', 'full', 'semi', 'anti'])('%s join', (type) => {
  it('equals nested loops over the live rows', () => {
    const cases = fc.record({
      history: histories(fc.tuple(smallValue, smallValue), 2),
      key: fc.constantFrom('strict', 'strict', 'null-safe', 'none'),
      residual: fc.boolean(),
      uniqueKeys: fc.constantFrom([], [], [[0]], [[1]]),
      stateTtl: fc.constantFrom(undefined, undefined, [1000, 1000]),
    });
    return checkProperty(cases, ({ history, key, residual, uniqueKeys, stateTtl }) => {
      const keys =
        key === 'none'
          ? { leftKey: [], rightKey: [], nullSafe: [] }
          : { nullSafe: [key === 'null-safe'] };
      const keepsLeftKey =
        key !== 'none' && uniqueKeys[0]?.[0] === 0 && !['right', 'full'].includes(type);
      const condition = residual ? LEFT_BELOW_RIGHT : undefined;
      const fields = { ...keys, condition, stateTtl, uniqueKeys: keepsLeftKey ? [[0]] : [] };
      const matches = (l, r) =>
        (key === 'none' || (l[0] === r[0] && (key === 'null-safe' || l[0] !== null))) &&
        (!residual || (l[1] !== null && r[1] !== null && l[1] < r[1]));
      return playHistory(bench(), join(type, fields, { uniqueKeys }), history, (lefts, rights) =>
        nestedLoops(type, matches, lefts, rights),
      );
    });
  });

  it('ignores the retraction of a row that it never held', async () => {
    await bench().start(join(type));
    await bench().push([insert(1, 1)], 0);
    await bench().push([insert(1, 2)], 1);
    await bench().restart();
    for (const input of [0, 1]) {
      expect(await bench().push([remove(1, 9), remove(2, 2), remove(null, 1)], input)).toEqual([]);
    }
  });

  it('does no more work for a change when its own side of the key is large', async () => {
    await bench().start(join(type));
    await bench().push([insert(1, 0)], 1);
    await bench().push([insert(1, 0)], 0);
    const update = [insert(1, -1), remove(1, -1)];
    const small = await bench().workOf(update);
    await bench().push(many(2000, (index) => [1, index]));
    expect(await bench().workOf(update)).toBe(small);
  });
});

describe('join', () => {
  it("gives Flink's kinds for an inner join", async () => {
    await bench().start(join('inner'));
    await bench().push([insert(1, 10)], 1);
    const printed = await bench().push([insert(1, 1), change('-U', 1, 1), change('+U', 2, 1)]);
    expect(printed).toEqual(['+I[1, 1, 1, 10]', '-U[1, 1, 1, 10]']);
  });

  it("gives Flink's kinds for a left join", async () => {
    await bench().start(join('left'));
    await bench().push([insert(1, 10)], 1);
    await bench().push([insert(1, 1)]);
    expect(await bench().push([change('-U', 1, 10), change('+U', 1, 11)], 1)).toEqual([
      '-U[1, 1, 1, 10]',
      '+I[1, 1, null, null]',
      '-D[1, 1, null, null]',
      '+I[1, 1, 1, 11]',
    ]);
    expect(await bench().push([change('-U', 1, 1), change('+U', 1, 2)])).toEqual([
      '-D[1, 1, 1, 11]',
      '+I[1, 2, 1, 11]',
    ]);
  });

  it('stays right when a declared key is not unique', async () => {
    await bench().start(join('inner', {}, { uniqueKeys: [[0]] }));
    await bench().push([insert(1, 1), insert(1, 2), remove(1, 1)]);
    expect(await bench().push([insert(1, 5)], 1)).toEqual(['+I[1, 2, 1, 5]']);
  });

  it.each([
    ['distinct rows', (index) => [1, index]],
    ['copies of one row', () => [1, 1]],
  ])('streams a hot key of %s, reading only as far as it is asked', async (_, row) => {
    await bench().start(join('inner'));
    await bench().push(many(10_000, row));
    const before = bench().work;
    const batches = bench().operator.push([insert(1, 0)], 1);
    const first = batches.next().value;
    expect(bench().work - before).toBeLessThan(1100);
    const lengths = [first, ...batches].map((batch) => batch.length);
    expect(Math.max(...lengths)).toBe(1024);
    expect(lengths.reduce((sum, length) => sum + length)).toBe(10_000);
  });

  it('gives way while a condition rejects a long run of partners', async () => {
    await bench().start(join('inner', { condition: LEFT_BELOW_RIGHT }));
    await bench().push(many(10_000, (index) => [1, index]));
    expect([...bench().operator.push([insert(1, -1)], 1)]).toEqual([[]]);
  });

  it.each(['semi', 'anti'])('does not scan for a %s join without a condition', async (type) => {
    await bench().start(join(type));
    for (const input of [0, 1])
      await bench().push(
        many(500, (index) => [1, index]),
        input,
      );
    for (const input of [0, 1]) {
      expect(await bench().workOf([insert(1, -1), remove(1, -1)], input)).toBeLessThan(10);
    }
  });

  it('names both rows when its condition fails', async () => {
    const condition = call('>', call('/', column(1, INT), column(3, INT)), column(0, INT));
    await bench().start(join('inner', { condition }, { uniqueKeys: [[0]] }));
    await bench().push([insert(7, 0)], 1);
    await expect(bench().push([insert(7, 1)])).rejects.toMatchObject({
      blame: 'data',
      message: expect.stringMatching(/\/.*c0 = 7.*c0 = 7/),
    });
  });
});
