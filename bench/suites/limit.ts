/**
 * How near the edge loop is to what a core can do. The bound is the bare work of an edge, in the same compiler, with no
 * tile around it: read a 16-bit id, load that double, add it. Here the ids of a tile are spread evenly over its sources.
 */

import { pagerank } from '../../dist/index.js';
import { compile } from '../../dist/kernel/compiler/compile.js';
import { instantiate } from '../../dist/kernel/instantiate.js';
import { defineKernel } from '../../dist/kernel/kernel.js';
import { interleave, timed } from '../measure.js';
import { datasetOf, type Suite, withGraphs } from '../setting.js';

const EDGES = 1 << 26;
const IDS_AT = 1 << 19;

const GATHER = defineKernel(
  {
    values: 'f64',
    ids: 'u16',
    tree: (k, at, count) =>
      count === 1 ? k.values[k.ids[at]] : k.tree(k, at, count / 2) + k.tree(k, at + count / 2, count / 2),
  },
  {
    gather(k, from, to) {
      let sum = k.float(0);
      for (let at = from; at < to; at += 16) sum += k.tree(k, at, 16);
      return sum;
    },
  },
);

function gatherOver(sources: number): () => Promise<number> {
  const pages = (IDS_AT + 2 * EDGES) / 65536;
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
  const values = new Float64Array(memory.buffer, 0, 65536).fill(1);
  const ids = new Uint16Array(memory.buffer, IDS_AT, EDGES);
  for (let i = 0; i < EDGES; i++) ids[i] = Math.random() * sources;
  const { gather } = instantiate(compile(GATHER), { values, ids }, memory);
  const pass = () => {
    for (let at = 0; at < EDGES; at += 1 << 19) gather(at, at + (1 << 19));
  };
  return async () => (await timed(pass)) / EDGES;
}

export const limitSuite: Suite = async function* (setting) {
  const folder = await datasetOf(setting, { kind: 'rmat', scale: setting.scale });
  const seconds = await withGraphs([[folder, { threads: 1, tuning: { hostWorks: true } }]], (graph) =>
    interleave(
      {
        'bare loop, sources in L1': gatherOver(2048),
        'bare loop, 65,536 sources': gatherOver(65536),
        "Mosaic's whole superstep on R-MAT": async () =>
          (await graph.run(pagerank, { iterations: 10 })).seconds / 10 / graph.info.edges,
      },
      setting.rounds,
    ),
  );
  for (const [loop, perEdge] of Object.entries(seconds)) yield { 'on one thread': loop, 'ns an edge': 1e9 * perEdge };
};
