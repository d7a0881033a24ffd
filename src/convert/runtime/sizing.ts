/** How much memory and disk each step of a build needs. */

import { MosaicError } from '../../base/errors.js';
import { type Budget, MIB, requireMemory } from '../../base/memory.js';
import type { InputPlan } from '../../io/input.js';
import { BLOCK_EDGES } from '../../tiles/adjacency.js';
import type { WeightType } from '../../tiles/tile.js';
import { SECTION_PIECES } from '../options.js';
import { type RepeatRules, rulesFor } from '../sort/repeats.js';
import { binBufferWords } from './bins.js';
import { OUTPUT_BUFFER_BYTES } from './ordered-writer.js';

/** Every index, and every count of vertices, is a positive 32-bit integer. */
export const MAX_VERTICES = 2 ** 31 - 1;

/** The dictionary's table is one array, and Node 20 has none of more than 2^32 elements. */
export const MAX_DICTIONARY_IDS = 1e9;

/** Sorting any fewer edges at once saves nothing that matters. */
export const MIN_SORT_EDGES = 1 << 18;

/** A thread's tables that have an entry for each vertex of a block or a tile, and its buffers for the log. */
export const THREAD_TABLE_BYTES = 5 * MIB;

/** A piece's entry in the lists of its section, and in those of the tiling, which also has the last section's open segment. */
const [SECTION_PIECE_BYTES, TILED_PIECE_BYTES] = [56, 48];

/** The vertex blocks on each side of a tile whose sets of vertices a thread holds at once. */
export const SET_BLOCKS = 256;

/** Windows of fewer slots would save no memory, and more than this many would take too many passes. */
const [LEAST_WINDOW_SLOTS, MAX_WINDOWS] = [1 << 22, 64];

export const leastWindowSlots = (slotCount: number): number =>
  Math.min(slotCount, Math.max(LEAST_WINDOW_SLOTS, Math.ceil(slotCount / MAX_WINDOWS)));

/** The entries of a tile and of an adjacency block, as objects and numbers on the heap, spread over their edges. */
const DIRECTORY_EDGE_BYTES = 0.03;

export interface GraphSize {
  vertexCount: number;
  /** The most records that the buckets can get. */
  recordCount: number;
  blockSize: number;
  tileEdges: number;
  rules: RepeatRules;
}

export function requireVertexCount(count: number, limit = MAX_VERTICES): void {
  if (count <= limit) return;
  const message = `The graph has about ${count} vertices, and with such ids the limit is ${limit}. Split it.`;
  throw new MosaicError('LIMIT', message);
}

/**
 * Small buckets sort in cache, but each is written through a buffer of its own and leaves a piece in every partition
 * of its row. So in a very large graph both their size and their number grow as the root of the edges.
 */
export const bucketEdgesFor = (recordCount: number): number =>
  Math.max(1 << 20, Math.ceil(46 * Math.sqrt(recordCount)));

const blockCountOf = ({ vertexCount, blockSize }: GraphSize): number => Math.ceil(vertexCount / blockSize);

const bucketCountOf = (size: GraphSize): number =>
  blockCountOf(size) + Math.ceil(size.recordCount / bucketEdgesFor(size.recordCount));

/** The size of one thread's allocator, from the buckets on. */
export function threadBytes(size: GraphSize, sortEdges: number): number {
  const { weightWords, storedWeightWords } = size.rules;
  const weightBytes = storedWeightWords > 0 ? 8 : 0;
  const recordBytes = 4 * Math.max(2 + weightWords, 1 + storedWeightWords);
  const scatter = 4 * binBufferWords(bucketCountOf(size), 2 + weightWords);
  const sort = (Math.min(sortEdges, size.recordCount) + BLOCK_EDGES) * (2 * recordBytes + 6 + weightBytes);
  const tile = Math.min(size.tileEdges, size.recordCount) * (10 + 4 * storedWeightWords + weightBytes);
  const output = Math.min(OUTPUT_BUFFER_BYTES, size.recordCount * (4 + weightBytes));
  const setBytes = Math.min(size.vertexCount, SET_BLOCKS * size.blockSize) / 4;
  return Math.ceil(Math.max(scatter, sort + output, tile + output + setBytes) + THREAD_TABLE_BYTES);
}

/** What the tiling holds beside the threads' own: the pieces, and at its end a window of in-degrees. */
export function tilingBytes(size: GraphSize): number {
  const pieceCount = Math.min(size.recordCount, bucketCountOf(size) * blockCountOf(size));
  const sectionBytes = SECTION_PIECE_BYTES * Math.min(pieceCount, SECTION_PIECES);
  // A piece has an edge, and a segment at most two tiles' worth of work, of which half is vertices.
  const tiledBytes = TILED_PIECE_BYTES * Math.min(pieceCount, SECTION_PIECES + size.tileEdges);
  return sectionBytes + tiledBytes + 4 * leastWindowSlots(size.vertexCount);
}

/** What all threads share from the buckets on. The scatter's own, `scatterBytes`, is freed before the tiling. */
export const sharedBytes = (size: GraphSize, scatterBytes: number): number =>
  Math.max(scatterBytes, tilingBytes(size)) + DIRECTORY_EDGE_BYTES * (size.recordCount + size.vertexCount);

/** The least memory in which the assembly can run. */
export const assemblyBytes = (size: GraphSize, scatterBytes = 0): number =>
  sharedBytes(size, scatterBytes) + threadBytes(size, MIN_SORT_EDGES);

function buildBytes(vertexCount: number, edgeCount: number, weightType: WeightType): number {
  const rules = rulesFor(weightType, 'keep', false);
  const size = { vertexCount, recordCount: 2 * edgeCount, blockSize: 1 << 16, tileEdges: 1 << 20, rules };
  return assemblyBytes(size, 5 * leastWindowSlots(vertexCount));
}

/** What is known of a graph before it is read. */
type SizeEstimate = Pick<InputPlan, 'declaredVertices' | 'estimatedEdges' | 'readerBytes'>;

/**
 * Refuses a budget that no such graph could fit in. The vertices are not counted yet, so the budget that it names is
 * for a generous guess: two vertices for each edge, or past 2^26 of those one for 8 edges.
 */
export function requireMinimumMemory(budget: Budget, estimate: SizeEstimate, work: string): void {
  const { declaredVertices, estimatedEdges, readerBytes } = estimate;
  requireVertexCount(declaredVertices);
  if (Math.max(readerBytes, buildBytes(declaredVertices, estimatedEdges, 'none')) <= budget.usableBytes) return;
  const guess = Math.max(declaredVertices, estimatedEdges / 8, Math.min(2 * estimatedEdges, 1 << 26));
  requireMemory(budget, readerBytes + buildBytes(guess, estimatedEdges, 'f64'), work);
}

/** About what `edgeCount` records take in the scratch files, and then in a dataset with an adjacency stream. */
export function diskBytes({ rules, vertexCount }: GraphSize, edgeCount: number): { scratch: number; dataset: number } {
  return {
    scratch: 4 * (2 + rules.weightWords) * edgeCount + 8 * vertexCount,
    dataset: (5 + 2 * rules.storedWeightWords) * edgeCount + 4 * vertexCount,
  };
}
