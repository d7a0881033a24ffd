import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { parquetReadObjects } from 'hyparquet';
import { expect, test } from 'vitest';
import { conductance } from '../../src/index.js';
import { edgeLists, idsOf, seeded } from '../support/graphs.js';
import { runners } from '../support/outcomes.js';

const { dataset, fresh, run, runEveryWay, runOn } = runners();

/** Two triangles and a bridge. */
const BARBELL = [
  [1, 2],
  [2, 3],
  [3, 1],
  [3, 4],
  [4, 5],
  [5, 6],
  [6, 4],
];

function withSets(text, name = 'sets.csv') {
  const sets = fresh(name);
  writeFileSync(sets, text);
  return run(BARBELL, conductance, { sets }, { undirected: true });
}

function byDefinition(edges, sets, weighted) {
  const sum = (counts) => edges.reduce((total, [a, b, weight]) => total + (weighted ? weight : 1) * counts(a, b), 0);
  return [...new Set(sets.values())].map((name) => {
    const has = (id) => sets.get(id) === name;
    const [cut, volume, rest] = [sum((a, b) => has(a) !== has(b)), sum((a) => has(a)), sum((a) => !has(a))];
    const least = Math.min(volume, rest);
    return [name, least > 0 ? cut / least : NaN, [...sets.keys()].filter(has).length, cut, volume];
  });
}

test('follows the definition on directed graphs', async () => {
  const names = fc.infiniteStream(fc.constantFrom('a', 'b', '007', undefined));
  await fc.assert(
    fc.asyncProperty(edgeLists(), names, fc.boolean(), async (edges, stream, weighted) => {
      const sets = new Map(
        idsOf(edges)
          .map((id) => [id, stream.next().value])
          .filter(([, name]) => name),
      );
      const result = await runEveryWay(edges, conductance, { sets, weighted });
      expect([...result]).toEqual(byDefinition(edges, sets, weighted));
      expect(result.facts.unassigned).toBe(idsOf(edges).length - sets.size);
      expect(result.kernel).toBe('wasm');
    }),
    seeded(6),
  );
});

test('an undirected edge is cut once, and a loop adds two to the volume', async () => {
  const sets = (id) => (id <= 3 ? 'left' : 'right');
  expect([...(await run([...BARBELL, [1, 1]], conductance, { sets }, { undirected: true }))]).toEqual([
    ['left', 1 / 7, 3, 1, 9],
    ['right', 1 / 7, 3, 1, 7],
  ]);
});

test('takes a plain list of ids as one set, and has no value for a set of everything', async () => {
  expect([...(await withSets('1\n2\n3\n', 'ids.txt'))]).toEqual([['set', 1 / 7, 3, 1, 7]]);
  expect([...(await run(BARBELL, conductance, { sets: new Set([1, 2, 3, 4, 5, 6]) }))]).toEqual([
    ['set', NaN, 6, 0, 7],
  ]);
});

test('without sets it takes the even and the odd ids, and says so', async () => {
  const notices = [];
  const result = await run(
    [
      [-3, 8],
      [8, 10],
      [10, 8],
    ],
    conductance,
    { onNotice: (text) => notices.push(text) },
  );
  expect([...result]).toEqual([
    ['even', 1, 2, 1, 2],
    ['odd', 1, 1, 1, 1],
  ]);
  expect(notices).toEqual([expect.stringContaining('even and the odd')]);
});

test('names stay text in every format', async () => {
  const result = await withSets('id,set\n1,007\n2,"=1,2"\n3,7\n4,\n');
  const saved = async (name) => {
    const path = fresh(name);
    await result.save(path);
    return readFileSync(path);
  };
  const names = ['007', '=1,2', '7'];
  expect(String(await saved('x.csv'))).toContain(`\n007,1,1,2,2\n"'=1,2",1,1,2,2\n`);
  expect(
    String(await saved('x.jsonl'))
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).set),
  ).toEqual(names);
  const file = new Uint8Array(await saved('x.parquet')).buffer;
  expect((await parquetReadObjects({ file })).map(({ set }) => set)).toEqual(names);
});

test.each([
  ['id,set\n1,a\n9,a\n', /sets.csv, line 3: 9 is not a vertex/],
  ['id,set\n1,a\n1,b\n', /line 3: the vertex 1 is in both "a" and "b"/],
  ['id,set,more\n1,a,b\n', /line 2: the vertex 1 has 2 values/],
])('refuses %j', (text, message) => expect(withSets(text)).rejects.toThrow(message));

test('refuses negative weights only where it would use them', async () => {
  await expect(run([[1, 2, -1]], conductance, { weighted: true })).rejects.toThrow('the edge 1 → 2 weighs -1');
  expect((await run([[1, 2, -1]], conductance)).length).toBe(2);
});

test('refuses more names than the budget holds', async () => {
  const sets = (id) => String(id).repeat(2 ** 22);
  const running = runOn(await dataset(BARBELL), conductance, { sets }, { memory: '32M' });
  await expect(running).rejects.toThrow(/holds only the first \d sets/);
});
