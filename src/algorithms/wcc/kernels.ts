/**
 * Union-find over tiles, on many threads without locks. A root is only ever hung under a smaller index, by
 * compare-and-swap, so no cycle can form; any other write replaces a parent by one of its ancestors.
 *
 * As in Afforest (Sutton, Ben-Nun and Barak, 2018), the edges into a giant component are skipped. A target that is known to
 * be `joined` to it needs no look, and one with a joined source is joined too. Afforest finds the sources of skipped edges
 * in the reverse graph. Here each source's other edges are `counted`: where they are fewer than its degree, it is joined.
 */

import type { GraphFacts } from '../../host/facts.js';
import { defineScan, type ScanEnv, type ScanItem } from '../../host/scan/definition.js';

const scratch = (type: 'i32') => ({ type, per: 'thread', length: 'tile' }) as const;

const arraysFor = ({ vertexCount, undirected }: GraphFacts) =>
  ({
    parents: { type: 'u32', result: true, uninitialized: true },
    // In an undirected graph a skipped edge is also stored the other way.
    counted: { type: 'i32', uninitialized: true, length: undirected ? 0 : vertexCount },
    degrees: undirected ? ({ type: 'u32', length: 0 } as const) : ({ type: 'u32', column: 'outDegree' } as const),
    // Without room for these, no edge is skipped.
    joined: { type: 'u8', length: 0, elastic: { least: 0, most: vertexCount } },
    /** By a source's local id: 1 more than its root, or 0; and its edges that were looked at. */
    sourceRoots: scratch('i32'),
    sourceEdges: scratch('i32'),
    /** The local ids that have been given a root. */
    fetched: scratch('i32'),
    /** For every 256 local ids, the first run of sources that they may lie in, and its first local id. */
    firstRuns: { type: 'i32', per: 'thread', length: 512 },
  }) as const;

type Arrays = ReturnType<typeof arraysFor>;
type Env = ScanEnv<Arrays, typeof CONSTANTS, 'tiles'>;

const CONSTANTS = { rootOf, unite };

/** The path to the root is halved on the way. */
function rootOf(parents: Uint32Array, vertex: number): number {
  let at = vertex | 0;
  for (let up = parents[at] | 0; up !== at; up = parents[at] | 0) {
    const above = parents[up] | 0;
    if (above !== up) parents[at] = above;
    at = above;
  }
  return at;
}

/** Returns the root of both. */
function unite(k: { parents: Uint32Array; rootOf: typeof rootOf }, first: number, second: number): number {
  let a = first | 0;
  let b = second | 0;
  while (a !== b) {
    a = k.rootOf(k.parents, a);
    b = k.rootOf(k.parents, b);
    const low = Math.min(a, b);
    const high = Math.max(a, b);
    if (low === high || Atomics.compareExchange(k.parents, high, high, low) === high) a = b = low;
  }
  return a;
}

function union(k: Env, { sources, targets, groups, edges }: ScanItem<Arrays, 'tiles'>, skips: number): void {
  const { parents, joined, sourceRoots, sourceEdges, fetched, firstRuns } = k;
  for (let run = 0, start = 0, part = 0; run < sources.runs.length; start += sources.runs[run + 1], run += 2) {
    for (; part * 256 < start + sources.runs[run + 1]; part++) {
      firstRuns[2 * part] = run;
      firstRuns[2 * part + 1] = start;
    }
  }
  const sourceAt = (local: number): number => {
    let run = firstRuns[2 * (local >> 8)];
    let start = firstRuns[2 * (local >> 8) + 1];
    for (; local >= start + sources.runs[run + 1]; run += 2) start += sources.runs[run + 1];
    return (sources.runs[run] + (sources.offsets.length === 0 ? local - start : sources.offsets[local])) | 0;
  };
  let fetchedCount = 0;
  let run = -2;
  let runEnd = 0;
  k.eachGroup(groups, 0, 2 ** 16, (degree, first, last, firstEdge) => {
    // A group lies within one run.
    for (; runEnd <= first; runEnd += targets.runs[run + 1]) run += 2;
    const base = targets.runs[run];
    const isJoined = (i: number) => joined[base + targets.offsets[i]];
    for (let i = first | 0; i < last; i = (i + 1) | 0) {
      while (skips && i + 4 <= last && isJoined(i) & isJoined(i + 1) & isJoined(i + 2) & isJoined(i + 3))
        i = (i + 4) | 0;
      while (skips && i < last && isJoined(i)) i = (i + 1) | 0;
      if (i === last) break;
      const target = (base + targets.offsets[i]) | 0;
      const start = firstEdge + Math.imul(i - first, degree);
      const end = start + degree;
      // One look settles most targets, and costs little where there is no giant.
      if (skips && joined[sourceAt(edges[start])]) {
        joined[target] = 1;
        continue;
      }
      let root = k.rootOf(parents, target) | 0;
      for (let p = start; p < end; p++) {
        const local = edges[p];
        if (sourceRoots[local] === 0) {
          const source = sourceAt(local);
          if (skips && joined[source]) {
            joined[target] = 1;
            break;
          }
          sourceRoots[local] = k.rootOf(parents, source) + 1;
          fetched[fetchedCount++] = local;
        }
        sourceEdges[local]++;
        // A root may be stale, but it is still in its vertex's set, so equal ones prove that an edge joins nothing.
        if (sourceRoots[local] === root + 1) continue;
        root = k.unite(k, root, sourceRoots[local] - 1);
        sourceRoots[local] = root + 1;
      }
    }
  });
  for (let i = 0; i < fetchedCount; i++) {
    const local = fetched[i];
    if (skips && k.counted.length > 0) Atomics.add(k.counted, sourceAt(local), sourceEdges[local]);
    sourceRoots[local] = 0;
    sourceEdges[local] = 0;
  }
}

export const unionFindOn = (graph: GraphFacts) =>
  defineScan({
    over: 'tiles',
    arrays: arraysFor(graph),
    constants: CONSTANTS,
    visitors: { union },
    functions: {
      separate({ parents, counted, joined, vertexCount }, from, to) {
        for (let v = from; v < to; v++) parents[v] = v;
        if (joined.length < vertexCount) return;
        for (let v = from; v < to; v++) joined[v] = 0;
        if (counted.length > 0) for (let v = from; v < to; v++) counted[v] = 0;
      },
      findRoot: ({ parents, rootOf }, vertex) => rootOf(parents, vertex),
      markJoined({ parents, joined, rootOf }, from, to, giant) {
        for (let v = from; v < to; v++) joined[v] = Number(rootOf(parents, v) === giant);
      },
      // Every union here is with the giant, whose root is never above `giant`. So a root above that needs no atomic.
      attach(k, from, to, giant) {
        const { parents, joined, counted, degrees } = k;
        for (let v = from; v < to; v++) {
          if (!joined[v] && !(counted.length > 0 && counted[v] >>> 0 < degrees[v])) continue;
          if (parents[v] === v && v > giant) parents[v] = giant;
          else if (parents[v] !== giant) k.unite(k, v, giant);
        }
      },
      // Halving a path here could undo what another thread has finished.
      flatten({ parents }, from, to) {
        for (let v = from; v < to; v++) {
          let root = parents[v] | 0;
          while (parents[root] !== root) root = parents[root] | 0;
          parents[v] = root;
        }
      },
    },
  });
