/**
 * One thread's way to read a list store (src/host/lists). The lists lie end to end, and an edge's *position* counts from the
 * first. Those up to RESIDENT are in the arrays `listTargets` and `listWeights`. The rest come from scratch files, a few
 * chunks at a time, into the thread's buffer in the same arrays.
 */

import type { NumberArray } from '../../base/arrays.js';

/** The places in `listHeader`. FILE is that of the targets, and the weights' is the next. */
export const HEADER = { RESIDENT_AT: 0, RESIDENT: 1, FILE: 2, HAS_WEIGHTS: 3 };

/** The places in `listReader`: its buffer, the chunks that are there, how far to read ahead, and what `openList` found. */
export const READER = { BUFFER_AT: 0, FIRST_CHUNK: 1, END_CHUNK: 2, LAST_WANTED: 3, AVAILABLE: 4 };

export const BUFFER_CHUNKS = 8;

export const READER_CONSTANTS = { ...HEADER, ...READER, BUFFER_CHUNKS };

export interface ReaderEnv extends Readonly<typeof READER_CONSTANTS> {
  readonly chunkEdges: number;
  readonly keepsWeights: boolean;
  readonly listHeader: Int32Array;
  readonly listReader: Int32Array;
  readonly listTargets: Uint32Array;
  readonly listWeights: NumberArray;
  readFile(file: number, firstChunk: number, chunkCount: number, at: number): number;
}

/** Returns the place of the edge at `position`. AVAILABLE edges lie from there on, and as a rule `count` or more. */
export function openList(k: ReaderEnv, position: number, count: number): number {
  const { listHeader: header, listReader: reader, chunkEdges } = k;
  if (position < header[k.RESIDENT]) {
    reader[k.AVAILABLE] = header[k.RESIDENT] - (position | 0);
    return (header[k.RESIDENT_AT] + (position | 0)) | 0;
  }
  const chunk = (position / chunkEdges) | 0;
  const last = Math.min(((position + count - 1) / chunkEdges) | 0, chunk + k.BUFFER_CHUNKS - 1);
  if (chunk < reader[k.FIRST_CHUNK] || last >= reader[k.END_CHUNK]) {
    const chunks = Math.min(Math.max(last, reader[k.LAST_WANTED]) + 1 - chunk, k.BUFFER_CHUNKS);
    k.readFile(header[k.FILE], chunk, chunks, reader[k.BUFFER_AT]);
    if (k.keepsWeights && header[k.HAS_WEIGHTS] === 1)
      k.readFile(header[k.FILE] + 1, chunk, chunks, reader[k.BUFFER_AT]);
    reader[k.FIRST_CHUNK] = chunk;
    reader[k.END_CHUNK] = chunk + chunks;
  }
  reader[k.AVAILABLE] = reader[k.END_CHUNK] * chunkEdges - position;
  return (reader[k.BUFFER_AT] + (position - reader[k.FIRST_CHUNK] * chunkEdges)) | 0;
}
