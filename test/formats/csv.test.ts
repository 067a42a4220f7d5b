// Records with no quotes have a reader of their own. Flink's answers in flink/ pin both.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { BIGINT, DOUBLE, INT, STRING, timestampType } from '../../src/values/types.js';
import { formatFor } from './messages.js';

const TYPES = {
  first: STRING,
  id: BIGINT,
  n: INT,
  at: timestampType(3),
  fine: timestampType(9),
  s: STRING,
  d: DOUBLE,
};

const slip = fc.tuple(fc.nat(30), fc.constantFrom('', ...' -+:.0369TZé/'));
const mostly = (good) =>
  fc.oneof(
    { weight: 4, arbitrary: good },
    fc.tuple(good, slip).map(([text, [at, by]]) => text.slice(0, at) + by + text.slice(at + 1)),
    fc.constantFrom('', '-1', 'n/a'),
  );
const integers = mostly(
  fc
    .oneof(fc.integer(), fc.bigInt(-(2n ** 34n), 2n ** 34n), fc.bigInt(-(2n ** 64n), 2n ** 64n))
    .map(String),
);
const times = mostly(
  fc
    .tuple(
      fc.constantFrom('0000-01-01', '1970-01-01', '2023-02-29', '2024-02-29', '9999-12-31'),
      fc.constantFrom('00:00:00', '12:34:56', '23:59:59', '24:00:00', '23:60:00', '23:59:60'),
      fc.constantFrom('', '.', '.5', '.123', '.123456', '.123456789', '.1234567891'),
    )
    .map(([day, time, fraction]) => `${day} ${time}${fraction}`),
);
/** Now and then with a field too few or too many. */
const records = fc
  .tuple(integers, integers, times, times, mostly(fc.constant('some text')), integers, fc.nat(20))
  .map((fields) => fields.slice(0, [5, 7][fields[6]] ?? 6));

function outcome(format, record) {
  try {
    return format.decode(record);
  } catch (error) {
    return error.message;
  }
}

it.each([
  [{ 'ignore-parse-errors': 'true' }, undefined],
  [{ 'ignore-parse-errors': 'true', 'null-literal': '-1' }, undefined],
  [{ 'ignore-parse-errors': 'true', 'null-literal': 'n/a' }, [5, 3, 1, 3]],
  [{}, [2]],
  [{}, [4, 5]],
])('reads a record alike when another of its fields has quotes: %j %j', (options, columns) => {
  const format = formatFor('csv', TYPES, { options, columns });
  fc.assert(
    fc.property(records, (fields) => {
      expect(outcome(format, `x,${fields}`)).toEqual(outcome(format, `"x",${fields}`));
    }),
    { seed: 3, numRuns: 1500 },
  );
});
