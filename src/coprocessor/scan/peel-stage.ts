/** Loads the lists that peeling has made a place for. */

import { type CompiledKernel, instantiate } from '../../kernel/text/kernel.js';
import type { JobHandler, WorkerContext } from '../handler.js';
import { BlockReader, type BlockSetup, END_BLOCK, FIRST_BLOCK, STAGE_WORDS } from './block-reader.js';

/** The word of a job. */
const LEVEL = STAGE_WORDS;

export interface PeelSetup {
  kernel: CompiledKernel;
  blocks: BlockSetup;
  arrays: Record<'degrees' | 'targets' | 'cores' | 'starts' | 'held' | 'queue' | 'left' | 'counters', Uint32Array>;
}

export function createHandler({ kernel, blocks, arrays }: PeelSetup, worker: WorkerContext): JobHandler {
  const reader = new BlockReader(blocks, worker);
  const { firstSource, sourceCount, edgeCount } = reader.stream;
  const loops = instantiate(kernel, arrays, worker.memory);

  return {
    process(job) {
      for (let block = job[FIRST_BLOCK]; block < job[END_BLOCK]; block++) {
        const fresh = Number(block === job[FIRST_BLOCK]);
        loops.load(firstSource[block], sourceCount[block], reader.open(block), edgeCount[block], job[LEVEL], fresh);
      }
    },
  };
}
