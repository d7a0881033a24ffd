/**
 * How near the edge loop is to what a core can do. The bound is the bare work of an edge, in the same compiler, with no
 * tile around it: read a 16-bit id, load that double, add it. Here the ids of a tile are spread evenly over its sources.
 */

import { pagerank } from '../../dist/index.js';
import { assemble } from '../../dist/program/compiler/assemble.js';
import { interleave, timed } from '../measure.js';
import { datasetOf, type Suite, withGraphs } from '../setting.js';

const EDGES = 1 << 26;
const IDS_AT = 1 << 19;

const term = (k: number) =>
  `(f64.load (i32.shl (i32.load16_u offset=${IDS_AT + 2 * k} (local.get $at)) (i32.const 3)))`;
const sum = (from: number, count: number): string =>
  count === 1 ? term(from) : `(f64.add ${sum(from, count / 2)} ${sum(from + count / 2, count / 2)})`;

const GATHER = `(func (export "gather") (param $at i32) (param $end i32) (result f64) (local $sum f64)
  (loop $again
    (local.set $sum (f64.add (local.get $sum) ${sum(0, 16)}))
    (br_if $again (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 32))) (local.get $end))))
  (local.get $sum))`;

function gatherOver(sources: number): () => Promise<number> {
  const pages = (IDS_AT + 2 * EDGES) / 65536;
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
  new Float64Array(memory.buffer, 0, 65536).fill(1);
  const ids = new Uint16Array(memory.buffer, IDS_AT, EDGES);
  for (let i = 0; i < EDGES; i++) ids[i] = Math.random() * sources;
  const gather = new WebAssembly.Instance(assemble(GATHER), { host: { memory } }).exports.gather as (
    at: number,
    end: number,
  ) => number;
  const pass = () => {
    for (let at = 0; at < 2 * EDGES; at += 1 << 20) gather(at, at + (1 << 20));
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
