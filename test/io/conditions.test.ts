/** The option `where`, against filtering the rows by hand. */

import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { edges, files, refusal } from './support.js';

const { load } = files();

const DAY_MS = 86_400_000;
const dayOf = (time) => new Date(time).toISOString().slice(0, 10);
const days = fc.nat(5).map((day) => Date.UTC(2024, 1, 26) + day * DAY_MS);
const amounts = fc.constantFrom(-2.5, 0, 0.1, 9, 10, 100);
const words = fc.constantFrom('card', 'Card', 'cash, small', 'wire', 'é');

const row = fc.record({
  from: fc.nat(9),
  to: fc.nat(9),
  amount: amounts,
  time: fc.tuple(days, fc.constantFrom(0, 1000, DAY_MS - 1000)).map(([day, within]) => day + within),
  kind: words,
});

const OPERATORS = {
  '=': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

const condition = fc
  .tuple(
    fc.constantFrom(...Object.keys(OPERATORS)),
    fc.oneof(
      amounts.map((value) => ['amount', value, (each) => each.amount]),
      fc.nat(9).map((value) => ['from', value, (each) => each.from]),
      days.map((day) => ['time', dayOf(day), (each) => dayOf(each.time)]),
      words.map((value) => ['kind', value, (each) => each.kind]),
    ),
  )
  .map(([sign, [column, value, cellOf]]) => ({
    text: `${column} ${sign} ${value}`,
    holds: (each) => OPERATORS[sign](cellOf(each), value),
  }));

const asText = (rows, mark, spellTime) =>
  [
    ['from', 'to', 'amount', 'time', 'kind'],
    ...rows.map((r) => [r.from, r.to, r.amount, spellTime(r.time), `"${r.kind}"`]),
  ]
    .map((cells) => cells.join(mark))
    .join('\n');

const TYPES = { from: 'INT32', to: 'INT32', amount: 'DOUBLE', time: 'TIMESTAMP', kind: 'STRING' };

const WRITERS = {
  csv: (rows) => asText(rows, ',', (time) => new Date(time).toISOString()),
  'tsv with Unix times': (rows) => asText(rows, '\t', (time) => time / 1000),
  'csv with zones': (rows) =>
    asText(rows, ',', (time) => new Date(time - 5.5 * 3.6e6).toISOString().replace('Z', '-05:30')),
  parquet(rows) {
    const columnData = Object.entries(TYPES).map(([name, type]) => {
      return { name, type, data: rows.map((each) => (name === 'time' ? new Date(each.time) : each[name])) };
    });
    return Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 7 }));
  },
};

test.each(Object.keys(WRITERS))('keeps the rows of %s that meet every condition', async (kind) => {
  const cases = [fc.array(row, { minLength: 1, maxLength: 30 }), fc.array(condition, { minLength: 1, maxLength: 2 })];
  const property = fc.asyncProperty(...cases, async (rows, conditions) => {
    const where = conditions.map(({ text }) => text);
    const found = await load(WRITERS[kind](rows), { where, columns: 'from,to,amount', partBytes: 200 });
    const wanted = rows.filter((each) => conditions.every(({ holds }) => holds(each)));
    expect(found.edges).toEqual(wanted.map(({ from, to, amount }) => [`${from}`, `${to}`, amount]));
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each([
  ['a position', '1 2 5\n2 3 7\n', '3>5', '2 3 7'],
  ['a role', '1 2 5\n2 3 7\n', 'weight<=5', '1 2 5'],
  ['a matrix', '%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 5\n2 3 7\n', 'weight > 6', '2 3 7'],
  ["NetworkX's attributes", "a b {'kind': 'x, y'}\nb c {'n': 1, 'kind': 'z'}\n", 'kind = x, y', 'a b'],
  ['a month', 'src,dst,day\na,b,2024-02-29\nb,c,2024-03-01\n', 'day = 2024-02', 'a b'],
  ['a year', 'src,dst,day\na,b,2023-12-31\nb,c,2024-03-01\n', 'day >= 2024', 'b c'],
  ['a quoted date', 'src,dst,day\na,b,20240229\nb,c,20240301\n', "day > '2024-02-29'", 'b c'],
  ['an id', 'src,dst\n7,b\n007,c\n', 'src != 7', '007 c'],
  ['a compact date', 'src,dst,day\na,b,2024-02-29\nb,c,2024-03-01\n', 'day >= 20240301', 'b c'],
  ['a code', 'src,dst,zip\na,b,007\nb,c,7\n', 'zip = 007', 'a b'],
  ['a quoted number', 'src,dst,zip\na,b,7.0\nb,c,7\n', 'zip == "7"', 'b c'],
  ['64 bits', 'src,dst,key\na,b,9007199254740993\nb,c,9007199254740992\n', 'key > 9007199254740992', 'a b'],
  ['decimal commas', 'src;dst;fee paid\na;b;1,5\nb;c;1,250\n', 'fee paid < 1.3', 'b c'],
  ['missing cells', 'src,dst,fee\na,b,\nb,c,NA\nc,d,3\nd,e\n', 'fee < 5', 'c d'],
  ['an empty cell', 'src,dst,note\na,b,\nb,c,x\n', 'note = ""', 'a b'],
  ['a row that is no edge', 'src,dst,kind\na,b,paid\nb,,void\n', 'kind != void', 'a b'],
])('filters by %s', async (_, text, where, expected) => {
  expect((await load(text, { where })).edges).toEqual(edges(expected));
});

test.each(['day >= 2024-01-01', 'day = 2024-03'])(
  'takes a cell that %s cannot compare for a bad row',
  async (where) => {
    const text = 'src,dst,day\na,b,2024-03-01\nb,c,03/01/2024\n';
    expect(await refusal(load(text, { where }))).toMatch(/line 3: in the column "day", "03\/01\/2024" is no ISO date/);
    expect(await load(text, { where, skipBadRows: true })).toMatchObject({ edges: edges('a b'), skipped: 1 });
  },
);

test.each([
  ['amuont > 1', /no column "amuont".*"from", "to", "amount", "time", "kind"/],
  ['amount', /is not COLUMN OP VALUE/],
  ['amount => 1', /is not COLUMN OP VALUE/],
  ['amount > 1 and kind = card', /joins several conditions/],
  ['time < 2024-02-30', /no valid date/],
  ['amount > $100', /would compare text/],
  ['kind = a or kind = b', /has an "or"/],
  ['time < 03/01/2024', /would compare text/],
])('refuses %s', async (where, message) => {
  const rows = fc.sample(row, { seed: 1, numRuns: 3 });
  for (const kind of ['csv', 'parquet'])
    expect(await refusal(load(WRITERS[kind](rows), { where }), 'USAGE')).toMatch(message);
});
