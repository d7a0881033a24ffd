/** What is known of a run before its graph has been converted. */

import { traverses } from '../program/traits.js';
import { checkRunOptions, type RunOptions } from './options.js';
import { needsOf, type Runnable } from './run.js';

const ANY_GRAPH = { vertexCount: 2, edgeCount: 2, undirected: false, weighted: true, minWeight: 1, maxWeight: 2 };

/**
 * Whether a run may gain from the adjacency stream. Where it does not, convert with `adjacency: false`.
 * It throws for options and parameters that no graph would make right.
 */
export function usesAdjacency(runnable: Runnable, options: RunOptions = {}): boolean {
  checkRunOptions(options);
  const { phases, scans, streams, readsEdges } = needsOf(ANY_GRAPH, runnable, options).ways[0];
  // A dataset with the stream can often stand in for a view, which then need not be built.
  return (
    streams.length + readsEdges.length > 0 ||
    scans.some(({ over, view = 'stored' }) => over !== 'tiles' || view !== 'stored') ||
    phases.some(([program, params]) => (program.view ?? 'stored') !== 'stored' || traverses(program, params))
  );
}
