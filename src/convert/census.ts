/**
 * Counts the edges at each vertex. A vertex is known here by its *slot*: its id less the least id where ids are
 * dense, else its number in the dictionary.
 */

import { type EdgeLog, LogReader } from './edge-log.js';
import type { Lane } from './lane.js';

/** The count of a vertex that is declared and has no edge. A slot that is no vertex has 0. */
export const ISOLATED = 0xffffffff;

export interface CensusTask {
  log: EdgeLog;
  /** What to take from a logged id to get its slot. */
  firstId: number;
  /** A table of counts for each lane, as atomic increments would cost several times as much. */
  tables: Uint32Array[];
}

function countIds(ids: Int32Array, firstId: number, counts: Uint32Array): void {
  for (let i = 0; i < ids.length; i++) counts[(ids[i] - firstId) | 0]++;
}

function markIsolated(ids: Int32Array, firstId: number, counts: Uint32Array): void {
  for (let i = 0; i < ids.length; i++) counts[(ids[i] - firstId) | 0] ||= ISOLATED;
}

/** The stage. Batches of declared vertices must come in a run of their own, once the counts are whole. */
export async function countDegrees({ log, firstId, tables }: CensusTask, lane: Lane): Promise<void> {
  const reader = new LogReader(log.spill, lane.arena);
  for (const job of lane.jobs(log.batches.length)) {
    const batch = log.batches[job];
    (batch.declared ? markIsolated : countIds)(reader.words(batch), firstId | 0, tables[lane.number]);
    lane.advance(batch.idCount / 2);
    await lane.pause();
  }
}
