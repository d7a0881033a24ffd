/** Runs belief propagation's supersteps. kernels.ts has the method. */

import type { Context, Needs } from '../../host/algorithm.js';
import type { GraphFacts } from '../../host/facts.js';
import { DEFAULT_CAP } from '../../host/supersteps.js';
import { layoutOf, type Model } from './definition.js';
import { bpScan } from './kernels.js';

/** Priors and coupling are logarithms, of which the greatest is 0. */
export interface Inputs {
  states: number;
  damping: number;
  tolerance: number;
  priors: Float64Array;
  coupling: Float64Array;
}

/**
 * The logarithm of the greatest ratio within one message, and within one vertex's priors, up to which all can be linear. A term
 * of a message's sum may be two such ratios from 1, and a belief that underflows must not matter after two.
 */
const MOST_LOG_RATIO = 300;

/** With more, each thread's power of ψ would take megabytes. */
const MOST_LINEAR_STATES = 256;

/** A checkpoint's `numbers` are the change, and then this. Those of the first release have only the change. */
const LAYOUT = 2;

export const isReleasedLayout = (numbers: number[] | undefined): boolean => numbers?.length === 1;

function canBeLinear({ minWeight, maxWeight }: GraphFacts, { states, priors, coupling }: Inputs): boolean {
  if (states > MOST_LINEAR_STATES) return false;
  const spread = -coupling.reduce((least, entry) => Math.min(least, entry));
  if (!(spread * Math.max(-minWeight, maxWeight) <= MOST_LOG_RATIO)) return false;
  for (let at = 0; at < priors.length; at++) if (priors[at] < -MOST_LOG_RATIO && priors[at] > -Infinity) return false;
  return true;
}

/** The view is not known yet, and has at most twice the edges. A block holds half its 8,192 edges or 4,096 vertices on average. */
export function propagationScans(graph: GraphFacts, states: number): Needs['scans'] {
  const blockCount = Math.ceil((graph.edgeCount + graph.vertexCount) / 1024);
  return [states <= MOST_LINEAR_STATES, false].map((isLinear) => {
    const model = { states, isLinear, isOdds: false, damping: 0 };
    const layout = layoutOf(model);
    const chunkCount = blockCount + Math.ceil((2 * graph.edgeCount) / layout.chunkEdges);
    return bpScan(graph, model, { ...layout, blockCount, chunkCount, keepsResident: true });
  });
}

/** Leaves each vertex's beliefs in place of its priors, as logarithms, and returns the last change. */
export function propagate(context: Context<unknown>, inputs: Inputs): Promise<number> {
  const { states, damping, tolerance, priors, coupling } = inputs;
  const view = context.factsOf('simple-sum');
  const isLinear = canBeLinear(view, inputs);
  const model: Model = {
    states,
    damping,
    isLinear,
    isOdds: !isLinear && states === 2 && !coupling.includes(-Infinity),
  };
  const layout = layoutOf(model, context.tuning.chunkEdges);
  const chunksOf = (edges: number) => Math.ceil(edges / layout.chunkEdges);
  const chunkCount = view.blockEdges.reduce((sum, edges) => sum + chunksOf(edges), 0);
  const extent = { ...layout, chunkCount, blockCount: view.blockCount, keepsResident: !context.checkpoints() };
  const convert = (from: Float64Array, into: Float64Array, map: (value: number) => number) =>
    context.inRanges(from.length, (first, end) => {
      for (let at = first; at < end; at++) into[at] = isLinear ? map(from[at]) : from[at];
    });
  return context.scan(
    bpScan(context, model, extent),
    async ({ arrays: { beliefs, firstChunks }, perThread, files, run }) => {
      for (let block = 1; block < view.blockCount; block++)
        firstChunks[block] = firstChunks[block - 1] + chunksOf(view.blockEdges[block - 1]);
      for (const [thread, { places }] of perThread.entries())
        places.set([thread, perThread.length].map((chunk) => chunk * layout.chunkLength));
      let [now, change] = [0, 0];
      const current = () => beliefs.subarray(now * priors.length, (now + 1) * priors.length);
      await convert(priors, priors, Math.exp);
      await context.runSupersteps(
        {
          cap: DEFAULT_CAP,
          init: async () => current().set(priors),
          start(restored) {
            change = restored?.numbers[0] ?? 0;
          },
          async step(done) {
            const endSuperstep = context.beginSuperstep();
            change = 0;
            const collect = (job: { change: Float64Array }) => {
              change = Math.max(change, job.change[0]);
            };
            await run('propagate', { args: [now, Number(done === 0)], collect, silent: true });
            now = 1 - now;
            endSuperstep('propagate', context.vertexCount);
            return change <= tolerance;
          },
          sections: () => [current(), ...files],
          numbers: () => [change, LAYOUT],
        },
        { exact: true, params: { priors, coupling } },
      );
      await convert(current(), priors, Math.log);
      return change;
    },
    { arrays: { priors, coupling } },
  );
}
