import { type AdjacencyStream, BLOCK_EDGES } from '../tiles/adjacency.js';
import type { Dataset } from '../tiles/dataset.js';
import type { Manifest } from '../tiles/manifest.js';

/** What is known of a graph without reading it. */
export interface GraphFacts {
  readonly vertexCount: number;
  /** As stored: an undirected edge counts twice, and a loop once. */
  readonly edgeCount: number;
  readonly undirected: boolean;
  readonly weighted: boolean;
  /** Both are 1 without weights. */
  readonly minWeight: number;
  readonly maxWeight: number;
}

/** @internal */
export function factsOf(manifest: Manifest): GraphFacts {
  const { vertexCount, edgeCount, undirected, weightType, minWeight, maxWeight } = manifest;
  return { vertexCount, edgeCount, undirected, weighted: weightType !== 'none', minWeight, maxWeight };
}

/** What an adjacency stream's directory adds. A hub has several blocks to itself. */
export interface StreamFacts extends GraphFacts {
  blockCount: number;
  /** The edges in each block. */
  blockEdges: Uint32Array;
  hubs: [index: number, degree: number][];
}

/** @internal */
export function streamFactsOf(dataset: Dataset): StreamFacts {
  const { blockCount, firstSource, edgeCount } = dataset.adjacency() as AdjacencyStream;
  const degrees = new Map<number, number>();
  for (const [block, first] of firstSource.entries()) {
    if (first === firstSource[block - 1]) degrees.set(first, (degrees.get(first) ?? BLOCK_EDGES) + edgeCount[block]);
  }
  return { ...factsOf(dataset.manifest), blockCount, blockEdges: edgeCount, hubs: [...degrees] };
}
