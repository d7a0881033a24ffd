/**
 * A dataset as an input. Only its vertices go into the edge log, in the order of their indexes and with their degrees, to be
 * numbered and recoded with all others. Its edges then go straight from its tiles to the buckets.
 */

import { hasBit, wordsFor } from '../../base/bits.js';
import { collectGarbage } from '../../base/garbage.js';
import { MIB, WORKER_BYTES } from '../../base/memory.js';
import { option } from '../../base/option-names.js';
import { BATCH_EDGES } from '../../io/edges.js';
import { IdList } from '../../io/read/batcher.js';
import { addId } from '../../io/read/values.js';
import { FRAME_VERTICES } from '../../tiles/columns.js';
import type { Dataset } from '../../tiles/dataset.js';
import type { IdMap } from '../../tiles/id-map.js';
import { storedIdBytes } from '../../tiles/stored-ids.js';
import type { EdgeLog, LogWriter } from '../read/edge-log.js';
import type { BuildContext } from '../runtime/build-context.js';
import { sharedTemporary } from '../runtime/bump-allocator.js';
import { addUp, framesOf, type SpilledColumn, writeColumn } from '../runtime/column.js';
import { leastWindowSlots, THREAD_TABLE_BYTES } from '../runtime/sizing.js';
import { allocate, readSpill } from '../runtime/spill.js';
import type { ResultOf, StageName, TaskOf } from '../runtime/stages.js';
import type { Buckets } from '../sort/buckets.js';
import { type DroppedEdges, type TilesTask, tileEdgesBytes } from './tile-edges.js';
import { loadTable } from './vertex-table.js';

/** Numeric ids stay on disk where they would take more than this share of the budget. */
const IDS_SHARE = 1 / 4;

/** A thread's garbage from decoding tiles, or the batch of spelled ids on the main one. */
const PASSING_BYTES = 8 * MIB;

export class InputDataset {
  /** The vertices that stay, by index. By default all do. */
  kept?: Int32Array;
  /** The edges that stay, as the rows of a list would count them. */
  edgeCount = 0;
  /** Those among them that are loops, where the edges are `isPaired`. */
  loopCount = 0;
  /** What a thread needs to read the tiles. */
  readonly threadBytes: number;

  private hasSides = false;
  private dropped?: DroppedEdges;
  private indexes?: SpilledColumn;

  constructor(
    readonly dataset: Dataset,
    /** The path as the user gave it. */
    readonly name: string,
    readonly context: BuildContext,
    /** Whether the new graph is undirected. */
    readonly undirected: boolean,
  ) {
    this.threadBytes = tileEdgesBytes(dataset);
  }

  /** Whether each edge is stored both ways, and is to stay one undirected edge. */
  get isPaired(): boolean {
    return this.undirected && this.dataset.manifest.undirected;
  }

  /** What the budget has for arrays of a pass, beside its threads. */
  get spareBytes(): number {
    const { budget, threads } = this.context;
    const threadBytes = this.passBytes + WORKER_BYTES;
    const roomy = budget.usableBytes - Math.min(threads * threadBytes, budget.usableBytes / 2);
    return Math.max(0, Math.min(roomy, budget.usableBytes - this.passBytes) - (this.kept?.byteLength ?? 0));
  }

  private get passBytes(): number {
    return this.threadBytes + THREAD_TABLE_BYTES + PASSING_BYTES;
  }

  /** Lends the id map, which is in memory for no longer than the call. */
  async withIds<T>(use: (ids: IdMap) => Promise<T>): Promise<T> {
    const { dataset, context } = this;
    const { idKind, sections } = dataset.manifest;
    const onDisk = idKind !== 'string' && dataset.idBytes > IDS_SHARE * context.budget.usableBytes;
    const bytes = onDisk ? storedIdBytes(sections.ids.bytes) : dataset.idBytes;
    context.requireMemory(bytes + PASSING_BYTES + (this.kept?.byteLength ?? 0));
    await this.rest();
    const outcome = await use(onDisk ? dataset.storedIds() : dataset.ids());
    dataset.forgetIds();
    context.pool.discard(bytes);
    return outcome;
  }

  /** Runs a stage over the tiles, on the threads that fit beside `sharedBytes`. */
  async pass<Name extends StageName>(
    name: Name,
    task: Omit<TaskOf<Name>, keyof TilesTask>,
    stage: string,
    sharedBytes: number,
  ): Promise<ResultOf<Name>[]> {
    const { context, dataset, dropped, passBytes } = this;
    const { edgeCount } = dataset.manifest;
    const heldBytes = sharedBytes + (this.kept?.byteLength ?? 0);
    context.requireMemory(heldBytes + passBytes);
    await context.pool.resize(context.isSmall(edgeCount) ? 0 : context.workersFor(heldBytes, passBytes), passBytes);
    const whole = { ...task, parent: dataset.share(), dropped } as TaskOf<Name>;
    return context.pool.run(name, whole, { stage, total: edgeCount, unit: 'edges' });
  }

  /** Makes room for the marks of the passes that drop edges. */
  prepareToDrop(): void {
    if (this.dropped) return;
    const { context, dataset } = this;
    const spill = context.spill();
    if (!context.isSmall(dataset.manifest.edgeCount)) context.toDisk(spill);
    const addresses = Float64Array.from(dataset.tiles, (tile, i) => allocate(spill, i, 4 * wordsFor(tile.edgeCount)));
    this.dropped = { spill, addresses };
  }

  /** A column that every thread can read. */
  column(): SpilledColumn {
    const { context, dataset } = this;
    const { column } = context.columns(dataset.manifest.vertexCount, 'column');
    if (!context.isSmall(dataset.manifest.edgeCount) || context.pool.hasWorkers) context.toDisk(column.spill);
    return column;
  }

  /** Logs the vertices that stay, as those of the dataset with this `number`. */
  async declare(writer: LogWriter, number: number): Promise<void> {
    const column = await this.countDegrees();
    await this.withIds(async (ids) => {
      const { kept, context } = this;
      this.hasSides = ids.count > 1 && /^L\d+ R\d+$/.test(`${ids.idAt(0)} ${ids.idAt(ids.count - 1)}`);
      const list = new IdList(new Uint32Array(BATCH_EDGES));
      const listed = new Float64Array(BATCH_EDGES);
      const flush = () => writer.datasetVertices(number, listed.subarray(0, list.count), list.take());
      const add = (orders: Uint32Array, degrees: Uint32Array, first: number) => {
        let degreeSum = 0;
        for (let i = 0; i < orders.length; i++) {
          if (kept && !hasBit(kept, first + i)) continue;
          listed[list.count] = degrees[i];
          degreeSum += degrees[i];
          addId(list, ids.idAt(orders[i]));
          if (list.full) flush();
        }
        this.edgeCount += degreeSum / 2;
      };
      const frames = framesOf(column);
      for (const [orders, first] of this.dataset.columnFrames('order')) {
        add(orders, frames.next().value, first);
        context.options.onProgress?.({ stage: 'reading ids', done: first, total: ids.count, unit: 'vertices' });
        await context.pool.pause();
      }
      flush();
    });
    this.context.release(column.spill);
  }

  /** Warns where the dataset was made with `bipartite`, and further edges were read without it. */
  doubtSides(): void {
    const problem = `${this.name} has ids such as L1 and R1, and the other edges were not given such sides.`;
    const { bipartite, onNotice } = this.context.options;
    if (this.hasSides && bipartite === undefined)
      onNotice?.(`${problem} Unless they have them already, give ${option('bipartite', true)}.`);
  }

  /** Takes each vertex's new index from the log, where its id has become `firstId` plus its slot, or without a table plus its index. */
  async takeIndexes({ spill, batches }: EdgeLog, firstId: number, indexOfSlot: Uint32Array | null): Promise<void> {
    const { kept } = this;
    const indexes = this.column();
    const [logged, frame] = [new Int32Array(BATCH_EDGES), new Uint32Array(FRAME_VERTICES)];
    let [batch, at, end] = [0, 0, 0];
    const fill = (part: Uint32Array, first: number) => {
      for (let i = 0; i < part.length; i++) {
        if (kept && !hasBit(kept, first + i)) continue;
        if (at === end) {
          [at, end] = [0, batches[batch].idCount];
          readSpill(spill, batches[batch++].address, logged.subarray(0, end));
        }
        const slot = (logged[at++] - firstId) | 0;
        part[i] = indexOfSlot ? indexOfSlot[slot] : slot;
      }
      return part;
    };
    for (let first = 0; first < indexes.length; first += FRAME_VERTICES) {
      writeColumn(indexes, first, fill(frame.subarray(0, indexes.length - first), first));
      await this.context.pool.pause();
    }
    this.indexes = indexes;
    this.kept = undefined;
  }

  /** The new indexes take the room that the in-degrees will have later. */
  async scatter(buckets: Buckets): Promise<void> {
    const { context, dataset, dropped, isPaired } = this;
    const { pool } = context;
    const indexes = this.indexes as SpilledColumn;
    const spills = dropped ? [indexes.spill, dropped.spill] : [indexes.spill];
    if (pool.hasWorkers) for (const spill of spills) context.toDisk(spill);
    collectGarbage(4 * indexes.length);
    const table = loadTable(indexes, buckets.degreeWindow);
    const scatterRules = { forward: true, mirrored: this.undirected && !isPaired, loops: true, isPaired };
    const task = { buckets, scatterRules, parent: dataset.share(), dropped, indexes: table };
    await pool.run('scatterTiles', task, { stage: 'partitioning', total: dataset.manifest.edgeCount, unit: 'edges' });
    pool.discard(table.head.byteLength);
    for (const spill of spills) context.release(spill);
  }

  private async countDegrees(): Promise<SpilledColumn> {
    const { context, dataset, isPaired } = this;
    const column = this.column();
    // The stored degrees do not say which vertices have loops.
    if (!this.dropped && !(isPaired && dataset.manifest.loopCount > 0)) {
      const inDegrees = dataset.columnFrames('inDegree');
      for (const [degrees, first] of dataset.columnFrames('outDegree')) {
        if (!isPaired) addUp(degrees, inDegrees.next().value[0]);
        writeColumn(column, first, degrees);
        await context.pool.pause();
      }
      return column;
    }
    const fitting = Math.max(leastWindowSlots(column.length), Math.floor(this.spareBytes / 4));
    const room = sharedTemporary('u32', Math.min(column.length, context.tuning.windowSlots ?? fitting));
    for (let first = 0; first < column.length; first += room.length) {
      const window = room.subarray(0, column.length - first).fill(0);
      const loops = await this.pass('countTileDegrees', { window, first, isPaired }, 'reading tiles', room.byteLength);
      this.loopCount = loops.reduce((sum, count) => sum + count);
      writeColumn(column, first, window);
    }
    return column;
  }

  /** Frees the threads of the passes so far, and what those have left. */
  private async rest(): Promise<void> {
    if (this.context.isSmall(this.dataset.manifest.edgeCount)) return;
    await this.context.pool.close();
    collectGarbage(Infinity);
  }
}
