/** One thread's way to a scan's scratch files. */

import type { NumberArray } from '../../base/arrays.js';
import { type ArrayFile, readChunks, writeChunks } from '../../io/scratch/array-file.js';
import { instantiate } from '../../kernel/instantiate.js';
import type { KernelOf } from '../../kernel/kernel.js';
import { timed, type WorkerContext } from '../handler.js';
import { BYTES_READ, READING } from '../job-queue.js';
import type { sumKernel } from '../paging/kernels.js';

export interface FilesSetup {
  /** Each with the array that its chunks go through. */
  files: { file: ArrayFile; through: NumberArray }[];
  sums: KernelOf<typeof sumKernel>;
}

/** The externals `readFile` and `writeFile`. */
export function fileExternals(
  { files, sums }: FilesSetup,
  { memory, timers }: Pick<WorkerContext, 'memory' | 'timers'>,
) {
  const { sumOf } = instantiate(sums, {}, memory);
  const move = (chunks: typeof readChunks, place: number, firstChunk: number, chunkCount: number, at: number) => {
    const { file, through } = files[place];
    const numbers = through.subarray(at, at + chunkCount * file.chunkLength);
    timed(timers, READING, () => chunks(file, firstChunk * file.chunkLength, numbers, sumOf));
    return numbers.byteLength;
  };
  return {
    readFile(place: number, firstChunk: number, chunkCount: number, at: number): number {
      timers[BYTES_READ] += move(readChunks, place, firstChunk, chunkCount, at);
      return 0;
    },
    writeFile(place: number, firstChunk: number, chunkCount: number, at: number): number {
      move(writeChunks, place, firstChunk, chunkCount, at);
      return 0;
    },
  };
}
