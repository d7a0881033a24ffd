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

const SCRATCH = { type: 'i32', per: 'thread', length: 'tile', uninitialized: true } as const;

/** With fewer edges than this for each vertex, most are needed to join the giant, and none is skipped. */
const LEAST_DEGREE = 4;

/** With more vertices, the arrays for skipping would not leave the parents in one WebAssembly memory. */
const MOST_VERTICES = 2 ** 28;

const maySkip = ({ vertexCount, edgeCount }: GraphFacts): boolean =>
  edgeCount > LEAST_DEGREE * vertexCount && vertexCount <= MOST_VERTICES;

const arraysFor = (vertexCount: number, counts: boolean) =>
  ({
    parents: { type: 'u32', result: true, uninitialized: true },
    // In an undirected graph a skipped edge is also stored the other way.
    counted: { type: 'i32', uninitialized: true, length: counts ? vertexCount : 0 },
    degrees: { type: 'u32', length: counts ? vertexCount : 0, column: counts ? 'outDegree' : undefined },
    // Without room for these, no edge is skipped.
    joined: { type: 'u8', length: 0, elastic: { least: 0, most: vertexCount } },
    /** By a source's local id: its root, and its index or how many of its edges were looked at. */
    sourceRoots: SCRATCH,
    sourceNotes: SCRATCH,
    /** The local ids of a group's targets that are not joined. */
    open: SCRATCH,
    /** For every 256 local ids, the first run of sources that they may lie in, and its first local id. */
    firstRuns: { type: 'i32', per: 'thread', length: 512 },
  }) as const;

type Arrays = ReturnType<typeof arraysFor>;
type Env = ScanEnv<Arrays, typeof CONSTANTS & { undirected: boolean }, 'tiles'>;
type Tile = ScanItem<Arrays, 'tiles'>;

const CONSTANTS = { rootOf, unite, eachTargetGroup };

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

type VisitGroup = (base: number, degree: number, first: number, last: number, firstEdge: number) => void;

/** As `eachGroup`, with the base of the run that the group lies in. */
function eachTargetGroup(
  k: Pick<ScanEnv<Arrays, unknown, 'tiles'>, 'eachGroup'>,
  { groups, targets }: Tile,
  visit: VisitGroup,
): void {
  let run = -2;
  let runEnd = 0;
  k.eachGroup(groups, 0, 2 ** 16, (degree, first, last, firstEdge) => {
    for (; runEnd <= first; runEnd += targets.runs[run + 1]) run += 2;
    visit(targets.runs[run] | 0, degree, first | 0, last | 0, firstEdge | 0);
  });
}

/** Unites the ends of every edge. */
function union(k: Env, tile: Tile): void {
  const { parents, sourceRoots, sourceNotes: indexes, rootOf } = k;
  k.eachVertex(k, tile.sources, false, (local, vertex) => {
    sourceRoots[local] = parents[vertex];
    if (k.undirected) indexes[local] = vertex;
  });
  k.eachTargetGroup(k, tile, (base, degree, first, last, firstEdge) => {
    for (let i = first | 0, start = firstEdge | 0; i < last; i = (i + 1) | 0, start = (start + degree) | 0) {
      const target = (base + tile.targets.offsets[i]) | 0;
      let root = rootOf(parents, target) | 0;
      for (let p = start | 0; p < start + degree; p = (p + 1) | 0) {
        const local = tile.edges[p];
        // A target's sources ascend, and each of the rest has this edge the other way.
        if (k.undirected && indexes[local] >= target) break;
        // A root may be stale, but it is still in its vertex's set, so equal ones prove that an edge joins nothing.
        if (sourceRoots[local] === root) continue;
        root = k.unite(k, root, sourceRoots[local]);
        sourceRoots[local] = root;
      }
    }
  });
}

/** The same, but for the edges into the giant. */
function unionSkipping(k: Env, tile: Tile): void {
  const { joined, sourceRoots, sourceNotes: looks, open, firstRuns } = k;
  const { sources, edges } = tile;
  const { offsets } = tile.targets;
  let sourceCount = 0;
  for (let run = 0, part = 0; run < sources.runs.length; sourceCount += sources.runs[run + 1], run += 2) {
    for (; part * 256 < sourceCount + sources.runs[run + 1]; part++) {
      firstRuns[2 * part] = run;
      firstRuns[2 * part + 1] = sourceCount;
    }
  }
  const sourceAt = (local: number): number => {
    let run = firstRuns[2 * (local >> 8)];
    let start = firstRuns[2 * (local >> 8) + 1];
    for (; local >= start + sources.runs[run + 1]; run += 2) start += sources.runs[run + 1];
    return (sources.runs[run] + (sources.offsets.length === 0 ? local - start : sources.offsets[local])) | 0;
  };
  // Past this many edges without a joined end, it pays to keep each source's root and count by its local id.
  let untilCached = sourceCount >> 3;
  k.eachTargetGroup(k, tile, (base, degree, first, last, firstEdge) => {
    // These loops have no branch that a mix of joined and other vertices would make hard to guess.
    let count = 0;
    for (let i = first | 0; i < last; i = (i + 16) | 0) {
      let all = Number(i + 16 <= last) | 0;
      if (all)
        k.unroll(16, (j) => {
          all &= joined[base + offsets[i + j]];
        });
      for (let local = i | 0; !all && local < Math.min(last, i + 16); local = (local + 1) | 0) {
        open[count] = local;
        count += joined[base + offsets[local]] ^ 1;
      }
    }
    const edgeOf = (local: number) => (firstEdge + Math.imul(local - first, degree)) | 0;
    let left = 0;
    for (let i = 0; i < count; i++) {
      const local = open[i];
      open[left] = local;
      if (joined[sourceAt(edges[edgeOf(local)])]) joined[base + offsets[local]] = 1;
      else left++;
    }
    for (let i = 0; i < left; i++) {
      const target = (base + offsets[open[i]]) | 0;
      let root = target | 0;
      for (let p = edgeOf(open[i]), end = p + degree; p < end; p = (p + 1) | 0) {
        const local = edges[p];
        if (untilCached === 0) for (let at = 0; at < sourceCount; at++) looks[at] = 0;
        if (untilCached >= 0) untilCached = (untilCached - 1) | 0;
        if (untilCached >= 0 || looks[local] === 0) {
          sourceRoots[local] = sourceAt(local);
          if (joined[sourceRoots[local]]) {
            joined[target] = 1;
            break;
          }
          if (!k.undirected && untilCached >= 0) Atomics.add(k.counted, sourceRoots[local], 1);
        }
        if (untilCached < 0) looks[local]++;
        if (sourceRoots[local] === root) continue;
        root = k.unite(k, root, sourceRoots[local]);
        sourceRoots[local] = root;
      }
    }
  });
  for (let local = 0; !k.undirected && untilCached < 0 && local < sourceCount; local++)
    if (looks[local] > 0) Atomics.add(k.counted, sourceAt(local), looks[local]);
}

/** One that is `lean` skips no edge, and has 4 bytes for each vertex. */
export const unionFindOn = (graph: GraphFacts, lean = false) =>
  defineScan({
    over: 'tiles',
    arrays: maySkip(graph) && !lean ? arraysFor(graph.vertexCount, !graph.undirected) : arraysFor(0, false),
    constants: { ...CONSTANTS, undirected: graph.undirected },
    visitors: { union, unionSkipping },
    functions: {
      separate({ parents, counted, joined, undirected }, from, to, skips) {
        for (let v = from; v < to; v++) parents[v] = v;
        if (!skips) return;
        for (let v = from; v < to; v++) joined[v] = 0;
        if (!undirected) for (let v = from; v < to; v++) counted[v] = 0;
      },
      findRoot: ({ parents, rootOf }, vertex) => rootOf(parents, vertex),
      markJoined({ parents, joined, rootOf }, from, to, giant) {
        for (let v = from; v < to; v++) joined[v] = Number(rootOf(parents, v) === giant);
      },
      // Every union here is with the giant, whose root is never above `giant`. So a root above that needs no atomic.
      attach(k, from, to, giant) {
        const { parents, joined, counted, degrees } = k;
        for (let v = from; v < to; v++) {
          if (!joined[v] && (k.undirected || counted[v] >>> 0 === degrees[v])) continue;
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
