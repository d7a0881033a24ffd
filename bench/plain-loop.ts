/** PageRank as one would write it in an afternoon: one thread, in-edges in typed arrays, the file's own ids. */

import { readFileSync } from 'node:fs';

export interface PlainGraph {
  offsets: Uint32Array;
  sources: Uint32Array;
  outDegrees: Uint32Array;
}

/** Reads a bin32 file of less than 2 GiB. */
export function loadPlain(path: string, vertexCount: number): PlainGraph {
  const bytes = readFileSync(path);
  const ends = new Uint32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
  const [offsets, outDegrees] = [new Uint32Array(vertexCount + 1), new Uint32Array(vertexCount)];
  for (let at = 0; at < ends.length; at += 2) {
    outDegrees[ends[at]]++;
    offsets[ends[at + 1]]++;
  }
  for (let v = 1; v <= vertexCount; v++) offsets[v] += offsets[v - 1];
  const sources = new Uint32Array(ends.length / 2);
  for (let at = 0; at < ends.length; at += 2) sources[--offsets[ends[at + 1]]] = ends[at];
  return { offsets, sources, outDegrees };
}

function superstep({ offsets, sources, outDegrees }: PlainGraph, ranks: Float64Array, shares: Float64Array): void {
  let dangling = 0;
  for (let v = 0; v < ranks.length; v++) {
    if (outDegrees[v] === 0) dangling += ranks[v];
    else shares[v] = ranks[v] / outDegrees[v];
  }
  const base = (0.15 + 0.85 * dangling) / ranks.length;
  for (let v = 0; v < ranks.length; v++) {
    let sum = 0;
    for (let at = offsets[v], end = offsets[v + 1]; at < end; at++) sum += shares[sources[at]];
    ranks[v] = base + 0.85 * sum;
  }
}

export function plainPagerank(graph: PlainGraph, iterations: number): Float64Array {
  const count = graph.outDegrees.length;
  const [ranks, shares] = [new Float64Array(count).fill(1 / count), new Float64Array(count)];
  for (let i = 0; i < iterations; i++) superstep(graph, ranks, shares);
  return ranks;
}
