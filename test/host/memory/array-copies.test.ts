/** Programs that read a caller's own large arrays: they are compiled, and see the writes that JavaScript sees. */

import { describe, expect, test } from 'vitest';
import { defineAlgorithm, defineProgram } from '../../../src/index.js';
import { bitsOf, onWorkers, withGraph } from '../../support/graphs.js';
import { runners } from '../../support/outcomes.js';

const { dataset, runOn } = runners();
const folder = await dataset(Array.from({ length: 90 }, (_, i) => [i % 29, (7 * i + (i >> 3) + 1) % 29]));

const filled = (array) => {
  for (let i = 0; i < 64; i++) array[i] = 1 + (i % 5);
  return array;
};
const plain = (length = 9000) => filled(new Float64Array(length));
const shared = (length = 9000) => filled(new Float64Array(new SharedArrayBuffer(8 * length)));

const params = { table: { type: 'any' } };
const SUMS = {
  params,
  identity: 0,
  init: (vertex, run) => run.params.table[vertex.index],
  pull: (value, _, edge) => value + edge.params.table[edge.source],
  reduce: (a, b) => a + b,
  apply: (_, sum, vertex, run) => sum / run.params.table[vertex.index],
};
const PATHS = {
  params,
  monotone: true,
  identity: Infinity,
  init: (vertex, run) => (vertex.index === run.source ? 0 : Infinity),
  pull: (distance, _, edge) => distance + edge.params.table[edge.target],
  reduce: Math.min,
  apply: Math.min,
};

async function outcome(runnable, options, openOptions = {}) {
  const notices = [];
  const result = await runOn(folder, runnable, { ...options, onNotice: (text) => notices.push(text) }, openOptions);
  return { kernel: result.kernel, bits: bitsOf(result), notices };
}

/** Each makes a program and its options around one table. */
const DENSE = {
  'nothing writes': () => [SUMS],
  'onSuperstep writes': (table) => [SUMS, { onSuperstep: ({ superstep }) => (table[superstep] += 3) }],
  'stop writes': () => [{ ...SUMS, stop: (run) => run.params.table[run.superstep]++ < 0 }],
  'init writes': (table) => [{ ...SUMS, init: ({ index }) => table[index]++ }],
  'apply writes': (table) => [{ ...SUMS, apply: (_, sum, { index }) => sum / table[(index + 1) % 29]++ }],
};

describe.each([
  ['plain', plain],
  ['shared', shared],
])('a large %s array', (_, create) => {
  async function bothWays(make, openOptions) {
    const run = (way) => {
      const table = create();
      const [definition, options] = make(table);
      return outcome(defineProgram(definition), { table, iterations: 4, ...options }, way);
    };
    const compiled = await run(openOptions);
    expect(compiled.bits).toEqual((await run({ tuning: { compile: false } })).bits);
    return compiled;
  }

  test.each(Object.keys(DENSE))('is read by compiled code where %s', async (name) => {
    expect(await bothWays(DENSE[name])).toMatchObject({ kernel: 'wasm', notices: [] });
  });

  test('is read by compiled code on workers', async () => {
    expect(await bothWays(DENSE['onSuperstep writes'], onWorkers(2))).toMatchObject({ kernel: 'wasm' });
  });

  test.each(['push', 'pull'])('is read by a compiled %s', async (mode) => {
    const program = { ...PATHS, stop: (run) => run.superstep > 9 };
    expect(await bothWays(() => [program], { tuning: { mode: () => mode } })).toMatchObject({
      kernel: 'wasm',
      notices: [],
    });
  });

  test('shows the rest of a superstep what send wrote', async () => {
    await bothWays((table) => [{ ...SUMS, send: (value, { index }) => value + table[index]++ }]);
  });

  test("is read by compiled code in an algorithm's phase", async () => {
    const sums = defineProgram(SUMS);
    const algorithm = defineAlgorithm({
      name: 'sums',
      needs: () => ({ phases: [[sums]] }),
      async run(context) {
        const { values } = await context.run(sums, { params: { table: create() }, iterations: 4 });
        return { columns: [{ name: 'value', values }] };
      },
    });
    expect(await outcome(algorithm)).toEqual(await bothWays(DENSE['nothing writes']));
  });
});

test('init and apply are compiled too', async () => {
  // A function is compiled from its text, so only a call of the closure itself would meet this `Math`.
  const closureOf = (fn) => new Function('Math', `return ${fn}`)({ abs: () => NaN });
  const init = closureOf((vertex, run) => Math.abs(run.params.table[vertex.index]));
  const apply = closureOf((_, sum, vertex, run) => sum / Math.abs(run.params.table[vertex.index]));
  const options = { table: plain(), iterations: 2 };
  const expected = await outcome(defineProgram(SUMS), options);
  expect(await outcome(defineProgram({ ...SUMS, init, apply }), options)).toEqual(expected);
});

test('a traversal keeps to JavaScript where a callback may write to a shared array, and says why', async () => {
  const run = (way, table = shared()) =>
    outcome(defineProgram(PATHS), { table, synchronous: true, onSuperstep: () => table.fill(7) }, way);
  const { bits } = await run({ tuning: { compile: false } });
  expect(await run()).toEqual({ kernel: 'js', bits, notices: [expect.stringMatching(/"table".*may write/)] });
});

test('a compiled traversal sees what init wrote to a shared array', async () => {
  const run = (way, table = shared()) => {
    const init = (vertex, run) => {
      table[vertex.index] += vertex.order;
      return PATHS.init(vertex, run);
    };
    return outcome(defineProgram({ ...PATHS, init }), { table }, way);
  };
  expect(await run()).toEqual({ ...(await run({ tuning: { compile: false } })), kernel: 'wasm' });
});

test('a traversal warns where a plain array that pull reads was written to', async () => {
  const table = plain();
  const { bits } = await outcome(defineProgram(PATHS), { table });
  const notices = [expect.stringMatching(/"table" was written to.*SharedArrayBuffer/)];
  const written = await outcome(defineProgram(PATHS), { table, onSuperstep: () => table.fill(7) });
  expect(written).toEqual({ kernel: 'wasm', bits, notices });
});

test('a "send" that is a closure leaves the loops over edges compiled', async () => {
  const step = [1];
  const program = defineProgram({ ...PATHS, pull: (x) => x, send: (x) => x + step[0] });
  const kernelBy = async (mode) => (await outcome(program, {}, { tuning: { mode: () => mode } })).kernel;
  expect([await kernelBy('push'), await kernelBy('pull')]).toEqual(['wasm', 'wasm']);
});

test('copies count in memoryFor, and a budget without room for them still runs', async () => {
  const program = defineProgram(SUMS);
  const [small, large] = [plain(64), plain(5 << 20)].map((table) => ({ table, iterations: 2 }));
  const [least, withCopies] = await withGraph(folder, {}, (graph) =>
    [small, large].map((options) => graph.memoryFor(program, options)),
  );
  expect(withCopies - least).toBe(2 * large.table.byteLength);
  const expected = await outcome(program, small);
  expect(await outcome(program, large, { memory: withCopies })).toEqual(expected);
  const notices = [expect.stringMatching(/"table".*no room.*"memory"/)];
  expect(await outcome(program, large, { memory: least })).toEqual({ ...expected, kernel: 'js', notices });
});
