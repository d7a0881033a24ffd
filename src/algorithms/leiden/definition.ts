/** The arrays of Leiden's scan, and the type of its kernels' environment. All are of the present level, unless they say otherwise. */

import type { ListEnv, ListShape } from '../../host/lists/definition.js';
import type { ScanEnv } from '../../host/scan/definition.js';

/** The edges whose labels are looked up together. */
export const STAGED_EDGES = 2048;

export const PLACES = {
  /** In `settings`: the level's vertices, and the resolution over the sum of all volumes. */
  COUNT: 0,
  PENALTY: 1,
  /** And the weight that a pass has gained so far. */
  GAIN: 2,
  /** In `output`, while lists are merged: the next cluster, the places of the buffer, and its file and chunk. */
  NEXT: 0,
  OUT: 1,
  OUT_START: 2,
  OUT_END: 3,
  OUT_FILE: 4,
  OUT_CHUNK: 5,
  /** In `tallied`: the labels in use, in the thread's table and in that of giants. */
  USED: 0,
  GIANT_USED: 1,
};

/** No proposal. */
export const NONE = 2 ** 32 - 1;

export const arraysOf = (vertexCount: number, { mostJobs }: ListShape, tablePlaces: number) =>
  ({
    /** For each of the graph's own vertices, the vertex of this level that holds it. Between iterations, its community's first vertex. */
    names: { type: 'u32', result: true, uninitialized: true },
    orders: { type: 'u32', column: 'order' },
    /** Each is named by a vertex. A cluster is a connected part of a community, and a vertex of the next level. */
    communities: { type: 'u32', uninitialized: true },
    clusters: { type: 'u32', uninitialized: true },
    /** The weight of a vertex's edges, with those inside it. */
    volumes: { type: 'f64', uninitialized: true },
    /** The volume of each community, and then of each cluster. While lists are merged, the position of each cluster's. */
    totals: { type: 'f64', length: vertexCount + 1, uninitialized: true },
    lengths: { type: 'u32', uninitialized: true },
    nextLengths: { type: 'u32', uninitialized: true },
    /** Ascending. The vertices of one batch choose at once. */
    batches: { type: 'u8', uninitialized: true },
    /** Whether a vertex is to choose: in an even pass, and then in an odd one. */
    due: { type: 'u8', length: 2 * vertexCount, uninitialized: true },
    /** What each vertex has chosen; `starts` then has the weight that this gains. Otherwise, an order of the vertices. */
    choices: { type: 'u32', uninitialized: true },
    /** Whether a job has left a vertex to the main thread. */
    hasGiant: { type: 'u8', length: mostJobs },
    settings: { type: 'f64', length: 3 },
    output: { type: 'i32', length: 6 },
    giantSums: { type: 'f64' },
    giantUsed: { type: 'u32', length: vertexCount + 1, uninitialized: true },
    keys: { type: 'u32', per: 'thread', length: tablePlaces, uninitialized: true },
    sums: { type: 'f64', per: 'thread', length: tablePlaces },
    used: { type: 'u32', per: 'thread', length: tablePlaces, uninitialized: true },
    /** Some vertices' edges: the labels at their ends, and their weights. */
    seen: { type: 'u32', per: 'thread', length: STAGED_EDGES + tablePlaces / 2, uninitialized: true },
    seenWeights: { type: 'f32', per: 'thread', length: STAGED_EDGES + tablePlaces / 2, uninitialized: true },
    tallied: { type: 'f64', per: 'thread', length: 2 },
  }) as const;

export type Arrays = ReturnType<typeof arraysOf>;

export type Limits = { NONE: number; STAGED_EDGES: number; mostLabels: number; leastShift: number };

export interface LevelEnv extends ListEnv, ScanEnv<Arrays, typeof PLACES & Limits> {}
