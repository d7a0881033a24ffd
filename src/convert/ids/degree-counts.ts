/**
 * Counts the edges at each vertex. A vertex is known here by its *slot*: its id less the least id where ids are
 * dense, else its number in the dictionary.
 */

import { type EdgeLog, forEachBatch, LogReader } from '../read/edge-log.js';
import { compiledLoop } from '../runtime/compiled-loops.js';
import type { ThreadContext } from '../runtime/thread-context.js';

/** The count of a vertex that is declared and has no edge. A slot that is no vertex has 0. */
export const ISOLATED = 0xffffffff;

interface DegreeCountTask {
  log: EdgeLog;
  /** What to subtract from a logged id to get its slot. */
  firstId: number;
  /** By slot. */
  counts: Uint32Array;
}

/** Each thread counts in a byte for each slot, which mostly stays in cache, and carries to the shared counts. */
function counter(ids: Int32Array, firstId: number, localCounts: Uint8Array, counts: Uint32Array) {
  // The slots that carry are listed over the ids already seen, as a call in this loop would halve its speed.
  const countLocally = compiledLoop(
    (idCount: number): number => {
      let carries = 0;
      for (let i = 0; i < idCount; i += 2) {
        const source = (ids[i] - firstId) | 0;
        const target = (ids[i + 1] - firstId) | 0;
        const ofSource = localCounts[source] + 1;
        localCounts[source] = ofSource;
        if (ofSource === 256) ids[carries++] = source;
        const ofTarget = localCounts[target] + 1;
        localCounts[target] = ofTarget;
        if (ofTarget === 256) ids[carries++] = target;
      }
      return carries;
    },
    () => ({ ids, firstId, localCounts }),
  );
  return (idCount: number): void => {
    const carries = countLocally(idCount);
    for (let i = 0; i < carries; i++) Atomics.add(counts, ids[i], 256);
  };
}

/** The stage that counts. Each of `threadCounts` starts as zeros, and must be added to `counts` afterwards. */
export async function countDegrees(task: DegreeCountTask & { threadCounts: Uint8Array[] }, thread: ThreadContext) {
  const reader = new LogReader(task.log.spill, thread.allocator);
  const count = counter(reader.words, task.firstId | 0, task.threadCounts[thread.number], task.counts);
  await forEachBatch(task.log, thread, (batch) => count(reader.load(batch)));
}

function markSlots(ids: Int32Array, idCount: number, firstId: number, counts: Uint32Array): void {
  for (let i = 0; i < idCount; i++) counts[(ids[i] - firstId) | 0] ||= ISOLATED;
}

/** The stage that marks declared vertices, once the counts are complete. */
export async function markDeclared({ log, firstId, counts }: DegreeCountTask, thread: ThreadContext) {
  const reader = new LogReader(log.spill, thread.allocator);
  await thread.runJobs(log.batches.length, (job) => {
    markSlots(reader.words, reader.load(log.batches[job]), firstId | 0, counts);
    thread.advance(log.batches[job].idCount);
  });
}
