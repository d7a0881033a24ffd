/** Gives each vertex of a span the label that is most common among its neighbours. */

import { type CompiledKernel, instantiate } from '../../kernel/text/kernel.js';
import type { JobHandler, WorkerContext } from '../handler.js';
import { BlockReader, type BlockSetup, END_BLOCK, FIRST_BLOCK, STAGE_WORDS } from './block-reader.js';
import { BEST, MOST, USED } from './vote-loops.js';

/** The words of a job: which of `labels` is read, and how many labels changed. */
const CURRENT = STAGE_WORDS;
export const CHANGED = STAGE_WORDS + 1;

export interface VoteSetup {
  kernel: CompiledKernel;
  blocks: BlockSetup;
  degrees: Uint32Array;
  labels: [Uint32Array, Uint32Array];
  /** For each edge processor. */
  tables: { seen: Int32Array; table: Int32Array; used: Int32Array; ballot: Int32Array }[];
  /** A hub that sees more labels than this leaves its table for `votes`, which the threads take in turns. */
  mostLabels: number;
  votes: Uint32Array;
  /** 1 while a thread has `votes`. */
  lock: Int32Array;
}

export function createHandler(setup: VoteSetup, worker: WorkerContext): JobHandler {
  const { blocks, degrees, votes, lock } = setup;
  const reader = new BlockReader(blocks, worker);
  const { firstSource, sourceCount, edgeCount } = reader.stream;
  const own = setup.tables[worker.processor];
  const { targets, weights } = blocks;
  const loops = instantiate(setup.kernel, { ...own, degrees, targets, weights }, worker.memory);
  const leastShift = Math.clz32(own.table.length / 2 - 1);

  function electAmongAll(job: Int32Array, labels: Uint32Array): number {
    while (Atomics.compareExchange(lock, 0, 0, 1) !== 0) Atomics.wait(lock, 0, 1);
    try {
      own.ballot[MOST] = 0;
      for (const loop of [loops.tallyAll, loops.electAll]) {
        for (let block = job[FIRST_BLOCK]; block < job[END_BLOCK]; block++) {
          loop(reader.open(block), edgeCount[block], labels, votes);
        }
      }
      return own.ballot[BEST];
    } finally {
      Atomics.store(lock, 0, 0);
      Atomics.notify(lock, 0);
    }
  }

  function electForHub(job: Int32Array, hub: number, labels: Uint32Array): number {
    const shift = Math.max(leastShift, Math.clz32(degrees[hub]) - 1);
    let block = job[FIRST_BLOCK];
    for (; block < job[END_BLOCK] && own.ballot[USED] <= setup.mostLabels; block++) {
      loops.tallyHub(labels[hub], shift, reader.open(block), edgeCount[block], labels);
    }
    const best = loops.electHub(labels[hub]);
    return block === job[END_BLOCK] ? best : electAmongAll(job, labels);
  }

  return {
    process(job) {
      const [labels, next] = [setup.labels[job[CURRENT]], setup.labels[1 - job[CURRENT]]];
      const block = job[FIRST_BLOCK];
      const first = firstSource[block];
      if (job[END_BLOCK] === block + 1) {
        job[CHANGED] = loops.voteBlock(first, sourceCount[block], reader.open(block), edgeCount[block], labels, next);
      } else {
        next[first] = electForHub(job, first, labels);
        job[CHANGED] = Number(next[first] !== labels[first]);
      }
    },
  };
}
