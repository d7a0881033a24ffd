/**
 * The second step: finds the vertices in the log, counts their edges and writes their ids. Dense ids index a table
 * directly; all others go through a dictionary first. The stored bytes are the same either way.
 */

import { MIB, WORKER_BYTES } from '../../base/memory.js';
import type { IdKind, IdSection } from '../../tiles/manifest.js';
import type { StoredFile } from '../../tiles/stored-file.js';
import { encodeU32Ids, writeIds } from '../publish/tables.js';
import type { EdgeLog, LoggedBatch } from '../read/edge-log.js';
import type { BuildContext } from '../runtime/build-context.js';
import { sharedWords } from '../runtime/bump-allocator.js';
import { MAX_DICTIONARY_IDS, MAX_VERTICES, requireVertexCount, THREAD_TABLE_BYTES } from '../runtime/sizing.js';
import type { KeyKind } from './keys.js';
import { type DegreeCounts, inSteps } from './recode.js';

export interface Vertices extends DegreeCounts {
  /** What to subtract from an id in the log to get its slot. */
  firstId: number;
  ids: IdSection;
  idKind: IdKind;
}

/** A table with no more slots than this, and than the log has ids, is used without counting the vertices first. */
const MAX_UNCOUNTED_SLOTS = 1 << 24;
const ALWAYS_DIRECT_SLOTS = 1 << 16;

/** With more slots for each vertex, a table takes more memory than the dictionary. */
const MAX_SLOTS_PER_VERTEX = 5;

/** Further threads would take longer to add up than they save. */
const MAX_COUNTING_THREADS = 8;

/** A thread's buffers for a batch of keys. */
const KEY_BUFFER_BYTES = THREAD_TABLE_BYTES + 3 * MIB;

export const idCountIn = (batches: LoggedBatch[]): number => batches.reduce((sum, batch) => sum + batch.idCount, 0);

function keyKindOf(batches: LoggedBatch[]): KeyKind {
  const huge = batches.some((batch) => batch.greatest >= 2 ** 63);
  if (batches.some((batch) => batch.kind === 'text' || (huge && batch.least < 0))) return 'text';
  return huge ? 'unsigned' : 'signed';
}

function addLocalCounts(counts: Uint32Array, localCounts: Uint8Array, from: number, to: number): void {
  for (let slot = from; slot < to; slot++) counts[slot] += localCounts[slot];
}

/** 1 for a vertex and 0 for a gap, without a branch, as the two may alternate at random. */
const presence = (count: number): number => 1 - (Math.clz32(count) >> 5);

function countVertices(counts: Uint32Array, from: number, to: number): number {
  let found = 0;
  for (let slot = from; slot < to; slot++) found += presence(counts[slot]);
  return found;
}

/** The last slot is a vertex, so this never writes past the list. */
function listVertices(counts: Uint32Array, from: number, to: number, slots: Uint32Array, listed: number): number {
  let at = listed;
  for (let slot = from; slot < to; at += presence(counts[slot++])) slots[at] = slot;
  return at;
}

export class VertexFinder {
  private readonly idCount: number;

  constructor(
    private readonly context: BuildContext,
    private readonly log: EdgeLog,
    private readonly tables: StoredFile,
    /** What the rest of the build needs for so many vertices, apart from the table of slots. */
    private readonly laterBytes: (vertexCount: number) => number,
  ) {
    this.idCount = idCountIn(log.batches);
  }

  async find(): Promise<Vertices> {
    const { context, log, idCount, laterBytes } = this;
    const narrow = log.batches.every((batch) => batch.kind === 'u32');
    const firstId = log.batches.reduce((least, batch) => Math.min(least, batch.least), log.batches[0]?.least ?? 0);
    const span = narrow
      ? log.batches.reduce((most, batch) => Math.max(most, batch.greatest - firstId + 1), 0)
      : Infinity;
    const fits = () => 4 * span + laterBytes(Math.min(span, idCount)) <= context.budget.usableBytes;
    if (span <= ALWAYS_DIRECT_SLOTS || (span <= Math.min(MAX_UNCOUNTED_SLOTS, idCount) && fits()))
      return this.direct(firstId, span, span);

    const kind = keyKindOf(log.batches);
    await this.resizePool(0, KEY_BUFFER_BYTES);
    const sketches = await context.pool.run('sketchIds', { log, kind }, this.progress('surveying ids'));
    const { count, textBytes } = (await import('./sketch.js')).estimateIds(sketches);
    if (span <= Math.min(MAX_VERTICES, MAX_SLOTS_PER_VERTEX * count))
      return this.direct(firstId, span, Math.min(span, count));
    return this.throughDictionary({ kind, count, textBytes });
  }

  private async direct(firstId: number, span: number, maxVertices: number): Promise<Vertices> {
    const { pause } = this.context.pool;
    const { counts, endCount } = await this.count(firstId, span, Math.min(maxVertices, this.idCount));
    let vertexCount = 0;
    await inSteps(span, pause, (from, to) => {
      vertexCount += countVertices(counts, from, to);
    });
    const slots = sharedWords(vertexCount);
    let listed = 0;
    await inSteps(span, pause, (from, to) => {
      listed = listVertices(counts, from, to, slots, listed);
    });
    const ids = await writeIds(this.tables, encodeU32Ids(slots, firstId), pause);
    return { counts, slots, endCount, firstId, ids, idKind: 'number' };
  }

  private async throughDictionary(size: { kind: KeyKind; count: number; textBytes: number }): Promise<Vertices> {
    const { context, log, tables } = this;
    const bytes = (await import('./number-ids.js')).dictionaryBytes(size);
    requireVertexCount(size.count, MAX_DICTIONARY_IDS);
    context.requireMemory(Math.max(bytes + KEY_BUFFER_BYTES, 4 * size.count + this.laterBytes(size.count)));
    await this.resizePool(bytes, KEY_BUFFER_BYTES);
    const progress = this.progress('numbering ids');
    const [{ sorted, ids, idKind, warnings }] = await context.pool.run(
      'numberIds',
      { ...size, log, tables },
      progress,
      1,
    );
    context.pool.discard(bytes);
    for (const warning of warnings) context.options.onNotice?.(warning);
    return { ...(await this.count(0, sorted.length, sorted.length)), slots: sorted, firstId: 0, ids, idKind };
  }

  private async count(firstId: number, slotCount: number, maxVertices: number) {
    const { context } = this;
    const { pool, budget } = context;
    const neededBytes = 4 * slotCount + this.laterBytes(maxVertices);
    context.requireMemory(neededBytes);
    await this.resizePool(neededBytes, 0);
    // A thread's local counts are freed before the rest of the build needs their memory.
    const spareBytes = budget.usableBytes - 4 * slotCount - pool.threadCount * (WORKER_BYTES + THREAD_TABLE_BYTES);
    const threadCount = Math.max(
      1,
      Math.min(MAX_COUNTING_THREADS, pool.threadCount, Math.floor(spareBytes / (slotCount + 1))),
    );
    const threadCounts = Array.from({ length: threadCount }, () => new Uint8Array(new SharedArrayBuffer(slotCount)));
    const counts = sharedWords(slotCount);
    const [edges, declared] = [false, true].map((wanted) => {
      const batches = this.log.batches.filter((batch) => batch.declared === wanted);
      return { log: { spill: this.log.spill, batches }, firstId, counts };
    });
    const endCount = idCountIn(edges.log.batches);
    await pool.run(
      'countDegrees',
      { ...edges, threadCounts },
      this.progress('counting degrees', endCount),
      threadCount,
    );
    for (const localCounts of threadCounts.splice(0)) {
      await inSteps(slotCount, pool.pause, (from, to) => addLocalCounts(counts, localCounts, from, to));
    }
    pool.discard(slotCount * threadCount);
    if (endCount < this.idCount) {
      const total = this.idCount - endCount;
      await pool.run('markDeclared', declared, { stage: 'declaring', total, unit: 'vertices' });
    }
    return { counts, endCount };
  }

  private async resizePool(sharedBytes: number, threadBytes: number): Promise<void> {
    const { context } = this;
    const small = context.isSmall(this.idCount / 2);
    await context.pool.resize(small ? 0 : context.workersFor(sharedBytes, threadBytes), 0, small);
    if (context.pool.hasWorkers) context.toDisk(this.log.spill);
  }

  private progress(stage: string, idCount = this.idCount) {
    return { stage, total: idCount / 2, unit: 'edges' as const };
  }
}
