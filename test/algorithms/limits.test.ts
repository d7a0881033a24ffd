/** What every algorithm owes its caller, whatever it computes. */

import { beforeAll, describe, expect, test } from 'vitest';
import {
  als,
  betweenness,
  bp,
  coloring,
  conductance,
  convert,
  degree,
  eigenvector,
  fastrp,
  generate,
  harmonic,
  hits,
  leiden,
  mis,
  msf,
  scc,
  triangles,
} from '../../src/index.js';
import { bitsOf, withGraph } from '../support/graphs.js';
import { runners } from '../support/outcomes.js';

const { fresh, run, runOn } = runners();
const [plain, ratings] = [fresh('rmat.tiles'), fresh('ratings.tiles')];

beforeAll(async () => {
  const { out } = await generate('rmat', { out: fresh('rmat.wel'), scale: 13, edgeFactor: 4, weights: true });
  await convert(out, { out: plain });
  await convert(out, { out: ratings, bipartite: true });
});

describe.each([
  ['scc', scc, {}],
  ['mis', mis, {}],
  ['msf', msf, {}],
  ['conductance', conductance, { weighted: true }],
  ['bp', bp, { states: 3, priors: (id) => [1, id % 3, 2], iterations: 3 }],
  ['the estimate of triangles', triangles, { approximate: true, samples: 8 }],
  ['degree', degree, { weighted: true }],
  ['leiden', leiden, { weighted: true, starts: 1, iterations: 1 }],
  ['coloring', coloring, {}],
  ['betweenness', betweenness, { samples: 20 }],
  ['harmonic', harmonic, {}],
  ['HyperBall', harmonic, { approximate: true, registers: 16 }],
  ['hits', hits, { weighted: true }],
  ['eigenvector', eigenvector, { weighted: true }],
  ['als', als, { rank: 3, iterations: 2 }],
  ['fastrp', fastrp, { weighted: true, dimensions: 8 }],
])('%s', (_, algorithm, params) => {
  const folder = algorithm === als ? ratings : plain;

  test('takes a graph without vertices, and one without edges', async () => {
    const empty = await run([], algorithm, params);
    expect([empty.length, empty.converged]).toEqual([0, true]);
    for (const result of [empty, await run([], algorithm, params, { vertices: 3 })]) {
      const { lines, table } = result.summary();
      expect([lines, table?.header].join()).toMatch(/^(?!.*(NaN|undefined)).{2}/);
      if (algorithm !== conductance) expect([...result.values, ...Object.values(result.facts)]).not.toContain(NaN);
    }
  });

  test('gives the same bits with its state outside the WebAssembly memory', async () => {
    const outside = await runOn(folder, algorithm, params, { tuning: { wasmStateBytes: 0 } });
    expect(bitsOf(outside)).toEqual(bitsOf(await runOn(folder, algorithm, params, {})));
  });

  test('reports progress, stops when told to, and leaves the graph usable', () =>
    withGraph(folder, {}, async (graph) => {
      const stopper = new AbortController();
      const onProgress = ({ stage }) => stage === algorithm.name && stopper.abort(new Error('enough'));
      await expect(graph.run(algorithm, { ...params, onProgress, signal: stopper.signal })).rejects.toThrow('enough');
      expect((await graph.run(algorithm, params)).length).toBeGreaterThan(0);
    }));
});
