/** Leiden's one scan. Its levels lie in a list store, with their weights as f32. */

import type { GraphFacts } from '../../host/facts.js';
import { defineListScan } from '../../host/lists/definition.js';
import type { Tuning } from '../../host/options.js';
import type { Scan, ScanItem } from '../../host/scan/definition.js';
import { weightedView } from '../shared/link-view.js';
import { type Arrays, arraysOf, type Limits, NONE, PLACES, STAGED_EDGES } from './definition.js';
import { isLeft, MERGING } from './merging.js';
import { CHOOSING, MOVING } from './moving.js';
import { type Env, TALLY } from './tally.js';

/** The places of a thread's hash table, of which half may be in use. */
const TABLE_PLACES = 1 << 18;

/** Sets the volumes of the graph's own vertices, and returns the weight of the edges within their communities. */
function measure(k: Env, block: ScanItem<Arrays>): number {
  let inside = k.float(0);
  k.eachSource(block, (vertex, from, to) => {
    const own = k.names[vertex];
    let volume = block.part > 0 ? k.volumes[vertex] : k.float(0);
    for (let edge = from; edge < to; edge++) {
      const weight = k.weighted ? k.weights[edge] * k.weightScale : k.float(1);
      volume += weight;
      inside += weight * Number(k.names[k.targets[edge]] === own);
    }
    k.volumes[vertex] = volume;
  });
  return inside;
}

export function leidenScan(graph: GraphFacts, weighted: boolean, tuning: Tuning = {}) {
  // A power of two changes no ratio, and brings any weights within the range of f32.
  const weightScale =
    weighted && graph.maxWeight > 0 ? 2 ** -Math.max(-1000, Math.ceil(Math.log2(graph.maxWeight))) : 1;
  const view = weightedView(weighted, graph);
  const places = Math.min(TABLE_PLACES, 2 ** (35 - Math.clz32(graph.vertexCount)));
  const mostLabels = tuning.tableEntries ?? places / 2;
  const limits: Limits = { NONE, STAGED_EDGES, mostLabels, leastShift: Math.clz32(places - 1) };
  return defineListScan(graph, { view, weights: 'f32', weightScale, rewrites: true, tuning }, (shape) => ({
    weighted,
    arrays: arraysOf(graph.vertexCount, shape, places),
    constants: { ...PLACES, ...limits, ...TALLY, ...CHOOSING, isLeft },
    visitors: { measure },
    functions: { ...MOVING, ...MERGING },
  }));
}

export type LeidenScan = Scan<ReturnType<typeof leidenScan>>;
