/**
 * The second step: finds the vertices in the log, counts their edges and writes their ids. Dense ids index a table
 * directly; all others go through a dictionary first. The stored bytes are the same either way, and in any budget.
 */

import { MIB, WORKER_BYTES } from '../../base/memory.js';
import type { IdKind, IdSection } from '../../tiles/manifest.js';
import type { StoredFile } from '../../tiles/stored-file.js';
import { encodeU32Ids, encodeWideIds, writeIds } from '../publish/tables.js';
import type { EdgeLog, LoggedBatch } from '../read/edge-log.js';
import type { BuildContext } from '../runtime/build-context.js';
import { sharedTemporary } from '../runtime/bump-allocator.js';
import { createColumn } from '../runtime/column.js';
import {
  leastWindowSlots,
  MAX_DICTIONARY_IDS,
  MAX_VERTICES,
  requireVertexCount,
  THREAD_TABLE_BYTES,
} from '../runtime/sizing.js';
import { allocate, spillMemoryBytes } from '../runtime/spill.js';
import type { KeyKind } from './keys.js';
import { type DegreeGroups, groupByDegree } from './recode.js';
import type { IdEstimate } from './sketch.js';
import { SlotTable, STEP_VERTICES } from './slot-table.js';

/** The log's ids as slots, with their degrees. */
interface Counted {
  log: EdgeLog;
  /** What to subtract from an id in that log to get its slot. */
  firstId: number;
  table: SlotTable;
  groups: DegreeGroups;
}

export interface Vertices extends Counted {
  ids: IdSection;
  idKind: IdKind;
}

/** A table with no more slots than this, and than the log has ids, is used without counting the vertices first. */
const MAX_UNCOUNTED_SLOTS = 1 << 24;
const ALWAYS_DIRECT_SLOTS = 1 << 16;

/** With more slots for each vertex, a table takes more memory than the dictionary. */
const MAX_SLOTS_PER_VERTEX = 5;

/** Further threads would take longer to add up than they save. In windows, each takes room that would spare passes. */
const [MAX_COUNTING_THREADS, WINDOW_THREADS] = [8, 2];

/** A thread's buffers for a batch of keys. */
const KEY_BUFFER_BYTES = THREAD_TABLE_BYTES + 3 * MIB;

export const idCountIn = (batches: LoggedBatch[]): number => batches.reduce((sum, batch) => sum + batch.idCount, 0);

/** The ends of all edges: those in the log, and those that a dataset's degrees stand for. */
export const endCountIn = (batches: LoggedBatch[]): number =>
  batches.reduce((sum, { declared, dataset, idCount }) => sum + (declared ? (dataset?.degreeSum ?? 0) : idCount), 0);

function keyKindOf(batches: LoggedBatch[]): KeyKind {
  const huge = batches.some((batch) => batch.greatest >= 2 ** 63);
  if (batches.some((batch) => batch.kind === 'text' || (huge && batch.least < 0))) return 'text';
  return huge ? 'unsigned' : 'signed';
}

function addLocalCounts(counts: Uint32Array, localCounts: Uint8Array, from: number, to: number): void {
  for (let slot = from; slot < to; slot++) counts[slot] += localCounts[slot];
}

/** Yields the ids of a table's vertices. */
function* idsIn(table: SlotTable, firstId: number): Generator<Uint32Array> {
  for (const [{ firstSlot }, slots] of table.steps('reads')) {
    for (let i = 0; i < slots.length; i++) slots[i] += firstId + firstSlot;
    yield slots;
  }
}

export class VertexFinder {
  private readonly idCount: number;

  constructor(
    private readonly context: BuildContext,
    private readonly log: EdgeLog,
    private readonly tables: StoredFile,
    /** What the rest of the build needs for so many vertices, where a table of `tableBytes` is held through the scatter. */
    private readonly laterBytes: (vertexCount: number, tableBytes: number) => number,
  ) {
    this.idCount = idCountIn(log.batches);
  }

  async find(): Promise<Vertices> {
    const { context, log, idCount } = this;
    const narrow = log.batches.every((batch) => batch.kind === 'u32');
    const firstId = log.batches.reduce((least, batch) => Math.min(least, batch.least), log.batches[0]?.least ?? 0);
    const span = narrow
      ? log.batches.reduce((most, batch) => Math.max(most, batch.greatest - firstId + 1), 0)
      : Infinity;
    const fits = () => this.wholeTableBytes(span, span) <= context.budget.usableBytes;
    if (span <= ALWAYS_DIRECT_SLOTS || (span <= Math.min(MAX_UNCOUNTED_SLOTS, idCount) && fits()))
      return this.direct(firstId, span, span);

    const kind = keyKindOf(log.batches);
    await this.resizePool(0, KEY_BUFFER_BYTES);
    const sketches = await context.pool.run('sketchIds', { log, kind }, this.progress('surveying ids'));
    const estimate = (await import('./sketch.js')).estimateIds(sketches);
    if (span <= Math.min(MAX_VERTICES, MAX_SLOTS_PER_VERTEX * estimate.count))
      return this.direct(firstId, span, Math.min(span, estimate.count));
    return this.throughDictionary(kind, estimate);
  }

  private async direct(firstId: number, span: number, maxVertices: number): Promise<Vertices> {
    const counted = await this.count(this.log, firstId, span, Math.min(maxVertices, this.idCount));
    const bounds = { count: counted.groups.vertexCount, least: firstId, greatest: firstId + span - 1 };
    const ids = await writeIds(
      this.tables,
      encodeU32Ids(bounds, idsIn(counted.table, firstId)),
      this.context.pool.pause,
    );
    return { ...counted, ids, idKind: 'number' };
  }

  private async throughDictionary(kind: KeyKind, estimate: IdEstimate): Promise<Vertices> {
    const { context, log, tables } = this;
    const { count, textBytes } = estimate;
    const bytes = (await import('./number-ids.js')).dictionaryBytes({ kind, count, textBytes });
    const neededBytes = Math.max(bytes + KEY_BUFFER_BYTES, 4 * count + this.wholeTableBytes(count, count));
    const fits =
      neededBytes <= context.budget.usableBytes && count <= (context.tuning.windowSlots ?? MAX_DICTIONARY_IDS);
    if (!fits && kind !== 'text') return this.inRanges(kind, estimate);
    requireVertexCount(count, MAX_DICTIONARY_IDS);
    context.requireMemory(neededBytes);
    await this.resizePool(bytes, KEY_BUFFER_BYTES);
    const task = { kind, count, textBytes, log, tables };
    const [{ sorted, ids, idKind, warnings }] = await context.pool.run(
      'numberIds',
      task,
      this.progress('numbering ids'),
      1,
    );
    context.pool.discard(bytes);
    for (const warning of warnings) context.options.onNotice?.(warning);
    return { ...(await this.count(log, 0, sorted.length, sorted.length, sorted)), ids, idKind };
  }

  private async inRanges(kind: KeyKind, { count, samples }: IdEstimate): Promise<Vertices> {
    const { context, log, idCount } = this;
    const { pool, budget, tuning } = context;
    const { dictionaryBytes } = await import('./number-ids.js');
    const { MAX_RANGES, cutRanges, greatestIn, idsIn, idsPerRange } = await import('./id-ranges.js');
    let rangeCount = 1;
    const most = () => idsPerRange(count, rangeCount, samples.length);
    const bytes = () => dictionaryBytes({ kind, count: most(), textBytes: 0 });
    const fits = () =>
      bytes() + 2 * KEY_BUFFER_BYTES + WORKER_BYTES <= budget.usableBytes &&
      most() <= (tuning.windowSlots ?? MAX_DICTIONARY_IDS);
    while (rangeCount < MAX_RANGES && !fits()) rangeCount++;
    context.requireMemory(Math.max(bytes() + 2 * KEY_BUFFER_BYTES, this.windowedBytes(count, count)));
    context.requireDisk(4 * idCount + 8 * count, 0);
    context.toDisk(log.spill);
    await this.resizePool(bytes(), 2 * KEY_BUFFER_BYTES);

    const numbered = log.batches.map((batch, i) => ({ ...batch, address: allocate(log.spill, i, 4 * batch.idCount) }));
    const signed = kind === 'signed';
    const task = { log, numbered, signed, bounds: cutRanges(samples, rangeCount), count: most() };
    const [ranges] = await pool.run('numberRanges', task, this.progress('numbering ids', idCount, 0, rangeCount), 1);
    await pool.stopWorkers();
    pool.discard(bytes());
    const vertexCount = ranges.reduce((sum, range) => sum + range.count, 0);
    const [least] = idsIn(log.spill, ranges);
    const encoded = encodeWideIds(signed, vertexCount, least, greatestIn(log.spill, ranges), idsIn(log.spill, ranges));
    const ids = await writeIds(this.tables, encoded, pool.pause);
    return {
      ...(await this.count({ ...log, batches: numbered }, 0, vertexCount, vertexCount)),
      ids,
      idKind: encoded.idKind,
    };
  }

  /** A table that is whole takes a byte more for each slot while it is counted, and is then held through the scatter. */
  private wholeTableBytes(slotCount: number, maxVertices: number): number {
    const countingBytes = 5 * slotCount + THREAD_TABLE_BYTES;
    return Math.max(countingBytes, this.laterBytes(maxVertices, 4 * slotCount)) + spillMemoryBytes(this.log.spill);
  }

  private windowedBytes(slotCount: number, maxVertices: number): number {
    return Math.max(5 * leastWindowSlots(slotCount) + THREAD_TABLE_BYTES, this.laterBytes(maxVertices, 0));
  }

  /** Makes the table, whole where the budget has room, and returns it with the threads that can count into it. */
  private async createTable(
    slotCount: number,
    maxVertices: number,
    sorted?: Uint32Array,
  ): Promise<[SlotTable, number]> {
    const { context } = this;
    const { pool, budget, tuning } = context;
    const wholeBytes = this.wholeTableBytes(slotCount, maxVertices) + (sorted?.byteLength ?? 0);
    const windowedBytes = this.windowedBytes(slotCount, maxVertices);
    // Windows are quicker than a whole table that leaves room for no worker.
    const isRoomy = wholeBytes + (context.isSmall(this.idCount / 2) ? 0 : WORKER_BYTES) <= budget.usableBytes;
    const isWhole =
      sorted || (slotCount <= (tuning.windowSlots ?? Infinity) && (isRoomy || wholeBytes <= windowedBytes));
    context.requireMemory(isWhole ? wholeBytes : windowedBytes);
    if (!isWhole) context.toDisk(this.log.spill);
    await this.resizePool(isWhole ? wholeBytes : Math.max(windowedBytes, budget.usableBytes / 2), 0);
    const threadBytes = pool.threadCount * (THREAD_TABLE_BYTES + (pool.hasWorkers ? WORKER_BYTES : 0));
    const spareBytes = budget.usableBytes - threadBytes - (sorted?.byteLength ?? 0);
    if (isWhole) {
      const fitting = Math.floor((spareBytes - 4 * slotCount) / (slotCount + 1));
      const threadCount = Math.max(1, Math.min(MAX_COUNTING_THREADS, pool.threadCount, fitting));
      return [new SlotTable(slotCount, slotCount, undefined, sorted), threadCount];
    }
    const threadCount = Math.min(WINDOW_THREADS, pool.threadCount);
    const most = tuning.windowSlots ?? Math.max(1, Math.floor(spareBytes / (4 + threadCount)));
    context.requireDisk(4 * slotCount, 0);
    const stored = createColumn(this.log.spill, slotCount);
    return [new SlotTable(slotCount, Math.ceil(slotCount / Math.ceil(slotCount / most)), stored), threadCount];
  }

  private async count(log: EdgeLog, firstId: number, slotCount: number, maxVertices: number, sorted?: Uint32Array) {
    const { pool } = this.context;
    const [table, threadCount] = await this.createTable(slotCount, maxVertices, sorted);
    const threadCounts = Array.from({ length: threadCount }, () => sharedTemporary('u8', table.words.length));
    const [edges, declared] = [false, true].map((wanted) => ({
      spill: log.spill,
      batches: log.batches.filter((batch) => batch.declared === wanted),
    }));
    const endCount = idCountIn(edges.batches);
    const declaredCount = this.idCount - endCount;
    const declaringThreads = declared.batches.some((batch) => batch.dataset) ? 1 : Infinity;
    let pass = 0;
    for (const window of table.windows('fills')) {
      const task = { firstId, window, isWhole: table.windowCount === 1 };
      const progress = this.progress('counting degrees', endCount, pass, table.windowCount);
      await pool.run('countDegrees', { ...task, log: edges, threadCounts }, progress, threadCount);
      for (const localCounts of threadCounts) {
        for (let from = 0; from < window.slotCount; from += STEP_VERTICES) {
          addLocalCounts(window.words, localCounts, from, Math.min(window.slotCount, from + STEP_VERTICES));
          await pool.pause();
        }
        if (pass + 1 < table.windowCount) localCounts.fill(0);
      }
      const declaring = {
        done: pass++ * declaredCount,
        total: table.windowCount * declaredCount,
        unit: 'vertices' as const,
      };
      if (declaredCount > 0)
        await pool.run(
          'markDeclared',
          { ...task, log: declared },
          { stage: 'declaring', ...declaring },
          declaringThreads,
        );
    }
    pool.discard(table.words.length * threadCounts.splice(0).length);
    return { log, firstId, table, groups: await groupByDegree(table, endCountIn(log.batches), pool.pause) };
  }

  private async resizePool(sharedBytes: number, threadBytes: number): Promise<void> {
    const { context } = this;
    const small = context.isSmall(this.idCount / 2);
    await context.pool.resize(small ? 0 : context.workersFor(sharedBytes, threadBytes), 0, small);
    if (context.pool.hasWorkers) context.toDisk(this.log.spill);
  }

  private progress(stage: string, idCount = this.idCount, pass = 0, passCount = 1) {
    return { stage, done: (pass * idCount) / 2, total: (passCount * idCount) / 2, unit: 'edges' as const };
  }
}
