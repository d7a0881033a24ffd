/**
 * The stages that go over the log with a window of the slot table. A vertex is known here by its *slot*: its id less the
 * least id where ids are dense, else its number in the dictionary.
 */

import { BATCH_EDGES } from '../../io/edges.js';
import { type EdgeLog, forEachBatch, type LoggedBatch, LogReader } from '../read/edge-log.js';
import { compiledLoop } from '../runtime/compiled-loops.js';
import { writeSpill } from '../runtime/spill.js';
import type { ThreadContext } from '../runtime/thread-context.js';
import type { SlotWindow } from './slot-table.js';

/** The count of a vertex that is declared and has no edge. A slot that is no vertex has 0. */
export const ISOLATED = 0xffffffff;

export const degreeOf = (count: number): number => (count === ISOLATED ? 0 : count);

interface DegreeCountTask {
  log: EdgeLog;
  /** What to subtract from a logged id to get its slot. */
  firstId: number;
  window: SlotWindow;
  /** Whether the window is the whole table. */
  isWhole: boolean;
}

/** Turns ids into places in a window. */
function toWindow(ids: Int32Array, idCount: number, firstId: number, outside: number): void {
  for (let i = 0; i < idCount; i++) ids[i] = Math.min((ids[i] - firstId) >>> 0, outside);
}

/** Returns a function that loads a batch, and what to subtract from its ids to get their places in the window. */
function loaderOf(
  { firstId, window, isWhole }: DegreeCountTask,
  reader: LogReader,
): [(batch: LoggedBatch) => number, number] {
  if (isWhole) return [(batch) => reader.load(batch), firstId | 0];
  const load = (batch: LoggedBatch) => {
    toWindow(reader.words, reader.load(batch), (firstId + window.firstSlot) | 0, window.slotCount);
    return batch.idCount;
  };
  return [load, 0];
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

/** The stage that counts. Each of `threadCounts` starts as zeros, and must be added to the window afterwards. */
export async function countDegrees(task: DegreeCountTask & { threadCounts: Uint8Array[] }, thread: ThreadContext) {
  const reader = new LogReader(task.log.spill, thread.allocator);
  const [load, firstId] = loaderOf(task, reader);
  const count = counter(reader.words, firstId, task.threadCounts[thread.number], task.window.words);
  await forEachBatch(task.log, thread, (batch) => count(load(batch)));
}

function markSlots(ids: Int32Array, idCount: number, firstId: number, counts: Uint32Array): void {
  for (let i = 0; i < idCount; i++) counts[(ids[i] - firstId) | 0] ||= ISOLATED;
}

function addDegrees(ids: Int32Array, degrees: Float64Array, firstId: number, counts: Uint32Array): void {
  for (let i = 0; i < degrees.length; i++) {
    const slot = (ids[i] - firstId) | 0;
    counts[slot] = degreeOf(counts[slot]) + degrees[i] || ISOLATED;
  }
}

/** The stage that marks declared vertices, once the log's edges are counted. With those of a dataset, it takes one thread. */
export async function markDeclared(task: DegreeCountTask, thread: ThreadContext) {
  const { log, window } = task;
  const reader = new LogReader(log.spill, thread.allocator);
  const [load, firstId] = loaderOf(task, reader);
  const degrees = thread.allocator.take(Float64Array, BATCH_EDGES);
  await thread.runJobs(log.batches.length, (job) => {
    const batch = log.batches[job];
    const idCount = load(batch);
    if (batch.dataset) {
      reader.weights(batch, degrees);
      addDegrees(reader.words, degrees.subarray(0, idCount), firstId, window.words);
    } else markSlots(reader.words, idCount, firstId, window.words);
    thread.advance(idCount);
  });
}

/** A slot is below this. So where this is added to an index, it cannot be taken for one. */
export const INDEXED = 2 ** 31;

function indexWindow(
  ids: Int32Array,
  idCount: number,
  firstId: number,
  { firstSlot, slotCount, words }: SlotWindow,
): void {
  const [first, added] = [(firstId + firstSlot) | 0, (firstId + INDEXED) | 0];
  for (let i = 0; i < idCount; i++) {
    const place = (ids[i] - first) >>> 0;
    if (place < slotCount) ids[i] = words[place] + added;
  }
}

/** The stage that replaces, in the log, each id of a window of indexes with its index plus `firstId` and INDEXED. */
export async function indexLog({ log, firstId, window }: Omit<DegreeCountTask, 'isWhole'>, thread: ThreadContext) {
  const reader = new LogReader(log.spill, thread.allocator);
  await forEachBatch(log, thread, (batch) => {
    indexWindow(reader.words, reader.load(batch), firstId, window);
    writeSpill(log.spill, batch.address, reader.words.subarray(0, batch.idCount));
  });
}
