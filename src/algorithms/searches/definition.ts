/** The arrays and constants of the searches' scan. */

import type { ListScanEnv } from '../../host/lists/definition.js';
import type { AnyView } from '../../program/program.js';

export const PLACES = {
  /** In `control`, which all threads share. */
  SOURCE_COUNT: 0,
  TAKEN: 1,
  FINISHED: 2,
  OVERFLOWED: 3,
  /** In a thread's `state`. The level under way lies in the queue from START up to END, and is done up to HEAD. */
  PHASE: 0,
  LANES: 1,
  BATCH: 2,
  DEPTH: 3,
  START: 4,
  HEAD: 5,
  END: 6,
  /** Going back: where the level after it ends. */
  DEEPER_END: 7,
  /** How many lanes have entered a vertex, and at how many entries, up to a point. */
  VISITS: 8,
  ENTRIES: 9,
  /** The phases. */
  IDLE: 0,
  FORWARD: 1,
  BACK: 2,
};

/** Marks the first entry of a level, and in `staged` the end of a list. */
const MARK = 2 ** 31;

/** The edges whose cache misses are taken together, and the most that one call does. */
const [STAGED_EDGES, STEP_EDGES] = [512, 1 << 16];

/** More paths than this are counted in logarithms. */
const MOST_PATHS = 1e290;

export const arraysOf = (vertexCount: number, lanes: number, countsPaths: boolean) => {
  const entries = vertexCount * (countsPaths ? lanes : 1) + 1;
  const words = (bits: number) => ({ type: 'i32', per: 'thread', length: Math.ceil(vertexCount / bits) + 1 }) as const;
  const state = { per: 'thread', isState: true } as const;
  const masks = { ...state, type: countsPaths ? 'u16' : 'i32' } as const;
  return {
    sources: { type: 'u32', uninitialized: true },
    orders: { type: 'u32', column: 'order' },
    control: { type: 'i32', length: 4 },
    /** What makes a sum exact, and so the same in any order: adding and taking away each of these cuts a number's low bits off. */
    rounders: { type: 'f64', length: 2 },
    state: { type: 'i32', per: 'thread', length: 10 },
    /** For each vertex, the lanes that have reached it, and those that do at the next depth. Most reads are of these, at random. */
    reached: masks,
    next: masks,
    /** Which vertices are next, which words of that are not 0, and which words of that. */
    bits: words(2 ** 5),
    words: words(2 ** 10),
    groups: words(2 ** 15),
    queue: { ...state, type: 'u32', length: entries, uninitialized: true },
    queueMasks: { ...state, type: 'i32', length: entries, uninitialized: true },
    /** For each vertex and lane, its shortest paths; once it is done, what each of them is worth to those before it. */
    paths: { ...state, type: 'f64', length: countsPaths ? vertexCount * lanes : 0 },
    shares: { type: 'f64', per: 'thread', length: 32 },
    /** For each vertex, the high and the low part of the thread's sum. */
    sums: { ...state, type: 'f64', length: 2 * vertexCount },
    /** Edges that lie on a shortest path: their sources, targets and lanes. */
    staged: { type: 'u32', per: 'thread', length: 3 * (2 * STAGED_EDGES + 2) },
  } as const;
};

export const CONSTANTS = { ...PLACES, MARK, STAGED_EDGES, STEP_EDGES, MOST_PATHS };

export interface Method {
  /** The graph whose out-edges it follows. */
  view: AnyView;
  countsPaths: boolean;
  inLogarithms: boolean;
  /** The most sources in a batch: up to 16 with `countsPaths`, and otherwise 32. */
  lanes: number;
}

export interface SearchEnv
  extends ListScanEnv<ReturnType<typeof arraysOf>, typeof CONSTANTS & Omit<Method, 'view' | 'lanes'>> {}
