/** A run's ways to put numbers on disk. They do not refer to the run, so its result may keep them. */

import { dirname } from 'node:path';
import type { ElementType } from '../base/arrays.js';
import { makeScratch, requireRoom } from '../io/disk.js';
import { CHUNK_LENGTH, createArrayFile } from '../io/scratch/array-file.js';
import { DiskArray } from '../io/scratch/disk-array.js';
import { type OpenScratch, openScratchFile } from '../io/scratch/scratch-file.js';
import { Updates } from '../io/scratch/updates.js';
import type { Dataset } from '../tiles/dataset.js';

/** The vertex blocks in a window of updates. */
const WINDOW_BLOCKS = 16;

export class ScratchSpace {
  private readonly beside: string;
  private readonly blockSize: number;

  /** Without a `folder`, files lie beside the dataset. */
  constructor(
    dataset: Dataset,
    private readonly folder?: string,
  ) {
    this.beside = dataset.folder;
    this.blockSize = dataset.manifest.blockSize;
  }

  readonly open: OpenScratch = (contents) => openScratchFile(contents, this.beside, this.folder);

  /** Each vertex block of it is whole chunks, whatever the width of its rows. */
  array(contents: string, type: ElementType, length: number, fill = 0): DiskArray {
    const chunkLength = Math.min(CHUNK_LENGTH, this.blockSize);
    return new DiskArray(createArrayFile(this.open(contents), { type, length, chunkLength, fill }));
  }

  updates(): Updates {
    return new Updates(this.open, WINDOW_BLOCKS * this.blockSize);
  }

  requireRoom(bytes: number, work: string): void {
    const place = makeScratch(this.beside, this.folder);
    place.remove();
    requireRoom(dirname(place.path), bytes, work, 'scratch');
  }
}
