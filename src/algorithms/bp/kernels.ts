/** One superstep of belief propagation, over the adjacency stream. messages.ts has the work of an edge. */

import type { GraphFacts } from '../../host/facts.js';
import { defineScan, type ScanItem } from '../../host/scan/definition.js';
import { type Arrays, arraysOf, type Extent, type Model, powerCountOf } from './definition.js';
import { type Env, MESSAGES } from './messages.js';

/** Above this, one block could keep the main thread from a signal for a second. */
const QUICK_STATES = 32;

/** Reads the beliefs from `now` on. The first superstep has no messages to read. */
function propagate(k: Env, block: ScanItem<Arrays>, now: number, isFirst: number): void {
  const { messages, beliefs, targets, states, chunkLength } = k;
  const current = now === 0 ? 0 : k.vertexCount * states;
  const next = k.vertexCount * states - current;
  const residentCount = ((messages.length - k.places[1]) / chunkLength) | 0;
  let chunk = (k.firstChunks[block.index] - 1) | 0;
  let at = 0 | 0;
  let chunkEnd = block.start | 0;
  const save = () => {
    if (chunkEnd > block.start && chunk >= residentCount) k.writeFile(0, chunk, 1, k.places[0]);
  };
  if (block.part === 0) block.change[0] = 0;
  k.eachSource(block, (vertex, from, to) => {
    if (block.part === 0) {
      k.eachState(k, 0, (x) => {
        k.product[x] = 1;
        k.logs[x] = 0;
      });
      k.product[states] = 1;
      k.logs[states] = 0;
      k.logs[states + 1] = 0;
    }
    for (let edge = from | 0; edge < to; ) {
      if (edge === chunkEnd) {
        save();
        chunk = (chunk + 1) | 0;
        chunkEnd = Math.min(edge + k.chunkEdges, block.start + block.edgeCount) | 0;
        at = chunk < residentCount ? (k.places[1] + Math.imul(chunk, chunkLength)) | 0 : k.places[0];
        if (isFirst === 1) for (let i = 0; i < chunkLength; i++) messages[at + i] = k.isLinear ? 1 : 0;
        else if (chunk >= residentCount) k.readFile(0, chunk, 1, at);
        k.prefetch(k, beliefs, edge, chunkEnd, (ahead) => current + targets[ahead] * states);
      }
      for (const end = Math.min(to, chunkEnd) | 0; edge < end; edge = (edge + 1) | 0) {
        const renew = k.isLinear ? k.renewLinear : k.isOdds ? k.renewOdds : k.renewLogarithms;
        renew(k, at, current + vertex * states, current + targets[edge] * states, k.weighted ? k.weights[edge] : 1);
        at = (at + k.edgeWidth) | 0;
      }
    }
    if (block.part + 1 === block.parts)
      block.change[0] = Math.max(block.change[0], k.believe(k, vertex, next + vertex * states));
  });
  save();
}

export function bpScan(graph: GraphFacts, model: Model, extent: Extent) {
  const { edgeWidth, chunkLength, chunkEdges, chunkCount } = extent;
  return defineScan({
    view: 'simple-sum',
    weighted: true,
    cached: true,
    onWorkers: model.states > QUICK_STATES,
    arrays: arraysOf(graph.vertexCount, model, extent),
    files: [{ contents: "the edges' messages", through: 'messages', chunkCount, chunkLength }],
    constants: { ...model, edgeWidth, chunkLength, chunkEdges, powerCount: powerCountOf(model.states), ...MESSAGES },
    visitors: { propagate },
  });
}
