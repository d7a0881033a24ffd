/** What passes from the readers of users' files to the converter. */

/** A vertex as the user knows it. */
export type Id = number | bigint | string;

/**
 * Ids in bulk. A reader picks the narrowest kind for each batch. Only canonical decimals (no `+`, no leading zero,
 * no `-0`) are whole numbers, so a converter that meets text later can spell the earlier ids again exactly.
 */
export type IdBatch =
  | { kind: 'u32'; ids: Uint32Array }
  | { kind: 'i64'; ids: BigInt64Array }
  | { kind: 'u64'; ids: BigUint64Array }
  /** UTF-8: id `i` ends at `ends[i]`, and starts where the one before it ends. */
  | { kind: 'text'; bytes: Uint8Array; ends: Uint32Array };

/** The most edges, or declared vertices, in one batch. */
export const BATCH_EDGES = 1 << 16;

/** Takes batches. The reader reuses their arrays once a call returns. */
export interface EdgeSink {
  /** `ends` holds a source, then its target, for each edge. Without `weights`, each weighs 1. No weight is NaN. */
  edges(ends: IdBatch, weights: Float64Array | null): void;
  /** Vertices that exist whether or not an edge names them. */
  vertices(ids: IdBatch): void;
  /** Declares the whole-number ids from `first` to `first + count - 1`. */
  vertexRange(first: number, count: number): void;
  /** Reports `bytes` more of the input consumed, at least every 100 ms of work. It throws to stop the reader. */
  advance(bytes: number): void;
}
