/** Lists the lower neighbours of a span's vertices, and finds the triangles that they close with the lists in memory. */

import { type CompiledKernel, instantiate } from '../program/kernel.js';
import { BlockReader, type BlockSetup, END_BLOCK, FIRST_BLOCK, STAGE_WORDS } from './block-reader.js';
import type { Seat, Stage } from './stage.js';

/** The words of a job: whether to count or only to list, and the vertices whose lists are in memory. */
const [COUNTS, FIRST_HELD, END_HELD] = [STAGE_WORDS, STAGE_WORDS + 1, STAGE_WORDS + 2];

export interface TriangleSlot {
  lists: [lower: Uint32Array, lowerWeights: Uint8Array, ends: Uint32Array];
  /** For each of `lower`, and for each of the span's vertices. */
  credits: [credits: Uint32Array, ownCredits: Float64Array];
}

export interface TriangleSetup {
  kernel: CompiledKernel;
  blocks: BlockSetup;
  arrays: { degrees: Uint32Array; starts: Uint32Array; held: Uint32Array; heldWeights: Uint8Array };
  /** For each edge processor; all zero between jobs. */
  marks: Int32Array[];
  slots: TriangleSlot[];
}

export function createStage(setup: TriangleSetup, seat: Seat): Stage {
  const reader = new BlockReader(setup.blocks, seat);
  const { firstSource, sourceCount, edgeCount } = reader.stream;
  const { targets, weights } = setup.blocks;
  const marks = setup.marks[seat.processor];
  const loops = instantiate(setup.kernel, { ...setup.arrays, targets, weights, marks }, seat.memory);

  return {
    process(job, slot) {
      const { lists, credits } = setup.slots[slot];
      const span = [firstSource[job[FIRST_BLOCK]], sourceCount[job[FIRST_BLOCK]]];
      // A hub's neighbours ascend, so its first block that is not kept whole is the last that matters.
      for (let block = job[FIRST_BLOCK], kept = 0, seen = 0; block < job[END_BLOCK] && kept === seen; block++) {
        kept = loops.keepLower(...span, reader.open(block), edgeCount[block], job[END_HELD], kept, ...lists);
        seen += edgeCount[block];
      }
      if (job[COUNTS]) loops.count(...span, job[FIRST_HELD], marks.length, ...lists, ...credits);
    },
  };
}
