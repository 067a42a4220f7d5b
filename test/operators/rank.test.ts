import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BIGINT, DOUBLE, INT } from '../../src/values/types.js';
import { change, inputOf, insert, many, planNode, remove } from './harness.js';
import { checkProperty, histories, playHistory, smallValue, useBench } from './history.js';

const bench = useBench();
const FUNCTIONS = ['ROW_NUMBER', 'RANK', 'DENSE_RANK'];
const ASCENDING = { column: 1, descending: false, nullsFirst: true };

/** The input is (partition, score, id). */
function rank(fields, inputFields = {}, scoreType = INT) {
  const types = [INT, scoreType, INT];
  const ranking = {
    function: 'ROW_NUMBER',
    partitionBy: [0],
    orderBy: [ASCENDING],
    first: 1,
    emitsRank: false,
    ...fields,
  };
  const inputs = [inputOf(types, inputFields)];
  return planNode('rank', ranking.emitsRank ? [...types, BIGINT] : types, { inputs, ...ranking });
}

function sortAndNumber(node, rows) {
  const compare = (a, b) => {
    for (const { column, descending, nullsFirst } of node.orderBy) {
      const [x, y] = [a[column], b[column]];
      if (x === y) continue;
      if (x === null || y === null) return (x === null) === nullsFirst ? -1 : 1;
      return descending ? y - x : x - y;
    }
    return 0;
  };
  const arrived = node.laterWins ? rows.toReversed() : rows;
  return [...new Set(rows.map(([partition]) => partition))].flatMap((partition) => {
    const sorted = arrived.filter((row) => row[0] === partition).sort(compare);
    const heads = sorted.filter(
      (row, index) => index === 0 || compare(sorted[index - 1], row) !== 0,
    );
    const ranks = {
      ROW_NUMBER: (_, index) => index + 1,
      RANK: (row) => sorted.findIndex((peer) => compare(peer, row) === 0) + 1,
      DENSE_RANK: (row) => heads.findIndex((peer) => compare(peer, row) === 0) + 1,
    };
    return sorted
      .map((row, index) => [...row, ranks[node.function](row, index)])
      .filter((row) => row[3] >= node.first && row[3] <= (node.last ?? Infinity))
      .map((row) => (node.emitsRank ? row : row.slice(0, 3)));
  });
}

describe.each(FUNCTIONS)('%s', (name) => {
  it.each([true, false])('equals sorting the live rows (updating: %s)', (updating) => {
    const direction = { descending: fc.boolean(), nullsFirst: fc.boolean() };
    const cases = fc.record({
      history: histories(fc.tuple(fc.constantFrom(1, 1, 1, null), smallValue, fc.nat(12))),
      orderBy: fc
        .tuple(
          fc.record({ column: fc.constant(1), ...direction }),
          fc.record({ column: fc.constant(2), ...direction }),
          fc.constantFrom(0, 1, 1, 1, 2),
        )
        .map(([score, id, count]) => [score, id].slice(0, count)),
      first: fc.constantFrom(1, 1, 2, 3),
      last: fc.constantFrom(undefined, 0, 1, 2, 3, 3, 5, 5),
      emitsRank: fc.boolean(),
      laterWins: fc.constantFrom(undefined, undefined, true),
      keyed: fc.boolean(),
    });
    return checkProperty(
      cases,
      ({ history, keyed, ...ranking }) => {
        const inputKeys = keyed ? [[2]] : [];
        const uniqueKeys = [...inputKeys];
        if (name === 'ROW_NUMBER' && ranking.emitsRank) uniqueKeys.push([0, 3]);
        if (name === 'ROW_NUMBER' && ranking.first === ranking.last) uniqueKeys.push([0]);
        const node = rank(
          { function: name, ...ranking, uniqueKeys },
          { updating, uniqueKeys: inputKeys },
        );
        return playHistory(bench(), node, history, (rows) => sortAndNumber(node, rows));
      },
      100,
    );
  });

  it.each([
    ['distinct', (index) => [1, index + 10, index]],
    ['tied', (index) => [1, 10, index]],
  ])('does no more work in a large partition of %s rows', async (_, row) => {
    const workAt = async (size) => {
      await bench().start(rank({ function: name, last: 5, emitsRank: true }));
      await bench().push(many(size, row));
      const [top, middle] = [row(0), row(size / 2)];
      return bench().workOf([remove(...middle), insert(...middle), remove(...top), insert(...top)]);
    };
    expect(await workAt(2000)).toBe(await workAt(20));
  });
});

describe('Top-N', () => {
  it('equals sorting the rows when large batches, which are netted, alternate with small ones', () => {
    const row = fc.tuple(fc.nat(40), fc.option(fc.nat(9)));
    const batch = fc
      .constantFrom(3, 150)
      .chain((size) => fc.array(row, { minLength: size, maxLength: size }));
    const cases = fc.record({
      batches: fc.array(batch, { minLength: 2, maxLength: 5 }),
      descending: fc.boolean(),
      first: fc.constantFrom(1, 2, 4),
      last: fc.constantFrom(4, 5, 128),
      laterWins: fc.constantFrom(undefined, true),
    });
    return checkProperty(cases, ({ batches, descending, ...range }) => {
      let id = 0;
      const history = batches.map((rows) => ({
        input: 0,
        edits: rows.map((each) => ({ action: 'insert', row: [...each, id++] })),
      }));
      const orderBy = [{ ...ASCENDING, descending }];
      const node = rank(
        { ...range, orderBy, emitsRank: true, uniqueKeys: [[2], [0, 3]] },
        { updating: false },
      );
      return playHistory(bench(), node, history, (rows) => sortAndNumber(node, rows));
    });
  });

  it('changes each row number once for a large batch', async () => {
    await bench().start(rank({ last: 2, emitsRank: true }, { updating: false }));
    await bench().push([insert(1, 500, 0)]);
    expect(await bench().push(many(200, (index) => [1, 200 - index, index]))).toEqual([
      '-U[1, 500, 0, 1]',
      '+U[1, 1, 199, 1]',
      '+I[1, 2, 198, 2]',
    ]);
  });

  it("gives Flink's kinds with the rank column", async () => {
    await bench().start(rank({ last: 2, emitsRank: true }, { updating: false }));
    expect(await bench().push([insert(1, 5, 1), insert(1, 3, 2), insert(1, 5, 3)])).toEqual([
      '+I[1, 5, 1, 1]',
      '-U[1, 5, 1, 1]',
      '+U[1, 3, 2, 1]',
      '+I[1, 5, 1, 2]',
    ]);
  });

  it('deletes the row that is pushed out first, without the rank column', async () => {
    await bench().start(rank({ last: 1 }, { updating: false }));
    await bench().push([insert(1, 5, 1)]);
    await bench().restart();
    expect(await bench().push([insert(1, 3, 2)])).toEqual(['-D[1, 5, 1]', '+I[1, 3, 2]']);
  });

  it('leaves the other ranks alone when an update does not move its row', async () => {
    await bench().start(rank({ last: 3, emitsRank: true }));
    await bench().push(many(5, (index) => [1, 10 * index, index]));
    expect(await bench().push([change('-U', 1, 0, 0), change('+U', 1, 5, 0)])).toEqual([
      '-U[1, 0, 0, 1]',
      '+U[1, 5, 0, 1]',
    ]);
  });

  it('keeps only the top of an insert-only input', async () => {
    await bench().start(rank({ last: 3 }, { updating: false }));
    await bench().push(many(3, (index) => [1, 0, index]));
    const entries = await bench().entryCount();
    await bench().push(many(3000, (index) => [1, index % 2 ? index : -index, index]));
    expect(await bench().entryCount()).toBe(entries);
  });

  it('does not walk a long top when the rank is not selected', async () => {
    await bench().start(rank({ last: 1000 }));
    await bench().push(many(2000, (index) => [1, index, index]));
    expect(await bench().workOf([insert(1, 500, -1), remove(1, 500, -1)])).toBeLessThan(30);
  });

  it('ignores the retraction of a row that it never held', async () => {
    await bench().start(rank({ last: 1 }));
    await bench().push([insert(1, 5, 1), insert(1, 5, 2)]);
    expect(await bench().push([remove(1, 5, 3), remove(1, 4, 1), remove(2, 5, 1)])).toEqual([]);
  });

  it('takes the two zeros for a tie, and puts NaN last', async () => {
    await bench().start(rank({ function: 'RANK', last: 2, emitsRank: true }, {}, DOUBLE));
    const printed = await bench().push([
      insert(1, 0, 1),
      insert(1, -0, 2),
      insert(1, Number.NaN, 3),
      remove(1, -0, 2),
    ]);
    expect(printed).toEqual([
      '+I[1, 0.0, 1, 1]',
      '+I[1, -0.0, 2, 1]',
      '-D[1, -0.0, 2, 1]',
      '+I[1, NaN, 3, 2]',
    ]);
  });
});
