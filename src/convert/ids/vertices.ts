/**
 * The second step: finds the vertices in the log, counts their edges and writes their ids. Dense ids index a table
 * directly; all others go through a dictionary first. The stored bytes are the same either way.
 */

import { MIB, requireMemory, WORKER_BYTES } from '../../base/memory.js';
import type { IdKind, IdSection } from '../../tiles/manifest.js';
import type { StoredFile } from '../../tiles/stored-file.js';
import { encodeU32Ids, writeIds } from '../publish/tables.js';
import type { EdgeLog, LoggedBatch } from '../read/edge-log.js';
import type { Site } from '../runtime/build-context.js';
import { LANE_TABLE_BYTES, MAX_DICTIONARY_IDS, MAX_VERTICES, requireVertexCount } from '../runtime/sizing.js';
import { sharedWords } from '../runtime/workspace.js';
import type { KeyKind } from './keys.js';
import { type Census, inSteps } from './recode.js';

export interface Vertices extends Census {
  /** What to take from an id in the log to get its slot. */
  firstId: number;
  ids: IdSection;
  idKind: IdKind;
}

/** What the rest of the build needs for so many vertices, apart from the table of slots. */
export type RestBytes = (vertexCount: number) => number;

/** A table with no more slots than this, and than the log has ids, is used without counting the vertices first. */
const SURE_SLOTS = 1 << 24;
const ALWAYS_SLOTS = 1 << 16;

/** With more slots for each vertex, a table takes more memory than the dictionary. */
const MAX_SLOTS_PER_VERTEX = 5;

/** Further lanes would take longer to add up than they save. */
const MAX_TALLIES = 8;

/** A lane's buffers for a batch of keys. */
const KEY_BUFFER_BYTES = LANE_TABLE_BYTES + 3 * MIB;

export const idCountIn = (batches: LoggedBatch[]): number => batches.reduce((sum, batch) => sum + batch.idCount, 0);

function keyKindOf(batches: LoggedBatch[]): KeyKind {
  const huge = batches.some((batch) => batch.greatest >= 2 ** 63);
  if (batches.some((batch) => batch.kind === 'text' || (huge && batch.least < 0))) return 'text';
  return huge ? 'unsigned' : 'signed';
}

function addTally(counts: Uint32Array, tally: Uint8Array, from: number, to: number): void {
  for (let slot = from; slot < to; slot++) counts[slot] += tally[slot];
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

class VertexFinder {
  private readonly site: Site;
  private readonly log: EdgeLog;
  private readonly tables: StoredFile;
  private readonly restBytes: RestBytes;
  private readonly idCount: number;

  constructor(site: Site, log: EdgeLog, tables: StoredFile, restBytes: RestBytes) {
    this.site = site;
    this.log = log;
    this.tables = tables;
    this.restBytes = restBytes;
    this.idCount = idCountIn(log.batches);
  }

  async find(): Promise<Vertices> {
    const { site, log, idCount, restBytes } = this;
    const narrow = log.batches.every((batch) => batch.kind === 'u32');
    const firstId = log.batches.reduce((least, batch) => Math.min(least, batch.least), log.batches[0]?.least ?? 0);
    const span = narrow
      ? log.batches.reduce((most, batch) => Math.max(most, batch.greatest - firstId + 1), 0)
      : Infinity;
    const fits = () => 4 * span + restBytes(Math.min(span, idCount)) <= site.budget.usableBytes;
    if (span <= ALWAYS_SLOTS || (span <= Math.min(SURE_SLOTS, idCount) && fits()))
      return this.direct(firstId, span, span);

    const kind = keyKindOf(log.batches);
    await this.staff(0, KEY_BUFFER_BYTES);
    const sketches = await site.crew.run('sketchIds', { log, kind }, this.progress('surveying ids'));
    const { count, textBytes } = (await import('./sketch.js')).estimateIds(sketches);
    if (span <= Math.min(MAX_VERTICES, MAX_SLOTS_PER_VERTEX * count))
      return this.direct(firstId, span, Math.min(span, count));
    return this.throughDictionary({ kind, count, textBytes });
  }

  private async direct(firstId: number, span: number, mostVertices: number): Promise<Vertices> {
    const { pause } = this.site.crew;
    const { counts, endCount } = await this.count(firstId, span, Math.min(mostVertices, this.idCount));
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
    const { site, log, tables } = this;
    const bytes = (await import('./number-ids.js')).dictionaryBytes(size);
    requireVertexCount(size.count, MAX_DICTIONARY_IDS);
    requireMemory(
      site.budget,
      Math.max(bytes + KEY_BUFFER_BYTES, 4 * size.count + this.restBytes(size.count)),
      site.work,
    );
    await this.staff(bytes, KEY_BUFFER_BYTES);
    const progress = this.progress('numbering ids');
    const [{ sorted, ids, idKind }] = await site.crew.run('numberIds', { ...size, log, tables }, progress, 1);
    site.crew.discard(bytes);
    return { ...(await this.count(0, sorted.length, sorted.length)), slots: sorted, firstId: 0, ids, idKind };
  }

  private async count(firstId: number, slotCount: number, mostVertices: number) {
    const { site } = this;
    const { crew, budget } = site;
    const neededBytes = 4 * slotCount + this.restBytes(mostVertices);
    requireMemory(budget, neededBytes, site.work);
    await this.staff(neededBytes, 0);
    // A lane's tally is gone before the rest of the build needs its memory.
    const spareBytes = budget.usableBytes - 4 * slotCount - crew.laneCount * (WORKER_BYTES + LANE_TABLE_BYTES);
    const laneCount = Math.max(1, Math.min(MAX_TALLIES, crew.laneCount, Math.floor(spareBytes / (slotCount + 1))));
    const tallies = Array.from({ length: laneCount }, () => new Uint8Array(new SharedArrayBuffer(slotCount)));
    const counts = sharedWords(slotCount);
    const [edges, declared] = [false, true].map((wanted) => {
      const batches = this.log.batches.filter((batch) => batch.declared === wanted);
      return { log: { spill: this.log.spill, batches }, firstId, counts };
    });
    const endCount = idCountIn(edges.log.batches);
    await crew.run('countDegrees', { ...edges, tallies }, this.progress('counting degrees', endCount), laneCount);
    for (const tally of tallies.splice(0)) {
      await inSteps(slotCount, crew.pause, (from, to) => addTally(counts, tally, from, to));
    }
    crew.discard(slotCount * laneCount);
    if (endCount < this.idCount) {
      await crew.run('markDeclared', declared, {
        stage: 'declaring',
        total: this.idCount - endCount,
        unit: 'vertices',
      });
    }
    return { counts, endCount };
  }

  private async staff(sharedBytes: number, laneBytes: number): Promise<void> {
    const { site } = this;
    const small = site.isSmall(this.idCount / 2);
    await site.crew.staff(small ? 0 : site.workersFor(sharedBytes, laneBytes));
    if (site.crew.hasWorkers) site.toDisk(this.log.spill);
  }

  private progress(stage: string, idCount = this.idCount) {
    return { stage, total: idCount / 2, unit: 'edges' as const };
  }
}

export const findVertices = (site: Site, log: EdgeLog, tables: StoredFile, restBytes: RestBytes): Promise<Vertices> =>
  new VertexFinder(site, log, tables, restBytes).find();
