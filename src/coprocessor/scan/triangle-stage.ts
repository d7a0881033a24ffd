/** Lists the lower neighbours of a block's vertices, and finds the triangles that its edges close with the held lists. */

import { type CompiledKernel, instantiate } from '../../kernel/text/kernel.js';
import type { JobHandler, WorkerContext } from '../handler.js';
import { BlockReader, type BlockSetup, FIRST_BLOCK, STAGE_WORDS } from './block-reader.js';

/** The words of a job: the vertices whose lists are held, none in a job that only lists; and its number of credits. */
export const FIRST_HELD = STAGE_WORDS;
export const END_HELD = STAGE_WORDS + 1;
export const CREDIT_COUNT = STAGE_WORDS + 2;

export interface TriangleSlot {
  lists: [lower: Uint32Array, lowerWeights: Uint8Array, ends: Uint32Array];
  credits: [credited: Uint32Array, credits: Float64Array];
}

export interface TriangleSetup {
  kernel: CompiledKernel;
  blocks: BlockSetup;
  arrays: { degrees: Uint32Array; starts: Uint32Array; held: Uint32Array; heldWeights: Uint8Array };
  /** For each edge processor. `marks` are all zero between jobs. */
  tables: { marks: Int32Array; merged: Int32Array }[];
  slots: TriangleSlot[];
}

export function createHandler(setup: TriangleSetup, worker: WorkerContext): JobHandler {
  const reader = new BlockReader(setup.blocks, worker);
  const { firstSource, sourceCount, edgeCount } = reader.stream;
  const { targets, weights } = setup.blocks;
  const own = setup.tables[worker.processor];
  const loops = instantiate(setup.kernel, { ...setup.arrays, ...own, targets, weights }, worker.memory);

  return {
    process(job, slot) {
      const { lists, credits } = setup.slots[slot];
      const first = firstSource[job[FIRST_BLOCK]];
      const open = (block: number) => [first, sourceCount[block], reader.open(block), edgeCount[block]];
      // A hub's neighbours ascend, so its first block that is not kept whole is the last that has any lower ones.
      for (
        let block = reader.stream.blockOf(first), kept = 0, seen = 0;
        firstSource[block] === first && kept === seen;
      ) {
        kept = loops.keepLower(...open(block), kept, ...lists);
        seen += edgeCount[block++];
      }
      if (job[END_HELD] === 0) return;
      const held = [job[FIRST_HELD], job[END_HELD]];
      job[CREDIT_COUNT] = loops.count(...open(job[FIRST_BLOCK]), ...held, own.marks.length, ...lists, ...credits);
    },
  };
}
