/**
 * Where a phase's history lies. It needs no budget: it takes only room that is left once every tile is cached, and is
 * otherwise a scratch file, which is made when the first superstep is recorded.
 */

import { ftruncateSync } from 'node:fs';
import { FD, type HistoryKernel, type HistorySetup, ROW } from '../../coprocessor/dense/history.js';
import { FACTORS, historyKernel, PRODUCTS, WINDOW } from '../../coprocessor/dense/history-kernels.js';
import type { VertexOptions } from '../../coprocessor/dense/vertex-kernels.js';
import { programEnv } from '../../coprocessor/program-env.js';
import { attempt, requireRoom } from '../../io/disk.js';
import type { Numbers } from '../../io/scratch/disk-array.js';
import type { OpenScratch, ScratchFile } from '../../io/scratch/scratch-file.js';
import type { Section } from '../checkpoints/checkpoint-file.js';
import { padded } from '../memory/arena.js';
import type { PagedState } from '../paging/paged-state.js';
import type { Phase } from '../phases/phase.js';
import { workerCount } from '../threads/thread-plan.js';
import { wholeCacheBytes } from '../tile-scan/tile-cache.js';
import type { TileScan } from '../tile-scan/tile-scan.js';

/** For the padding of arrays, and the few small ones that a phase takes later. */
const MARGIN_BYTES = 1 << 16;

/** For each vertex. */
export const HISTORY_BYTES = 4 * WINDOW;

export class HistoryStore {
  readonly setup: HistorySetup;
  readonly factors: Float64Array;
  /** PRODUCTS places for each job of a pass over the vertices. */
  readonly sums: Float64Array;
  private readonly makeFile: OpenScratch;
  private readonly rowBytes: number;
  private file?: ScratchFile;
  private compiled?: HistoryKernel;

  /** Takes its arrays from the arena's stack, and binds them. The phase must have all its others. */
  constructor(
    private readonly phase: Phase<Numbers>,
    { threads, prefetchBytes }: TileScan,
    private readonly options: VertexOptions,
    chunkVertices: number,
    jobCount: number,
    private readonly paged?: PagedState,
  ) {
    const { execution, plan, routes } = phase;
    const { arena } = execution;
    this.makeFile = execution.scratchFiles();
    this.rowBytes = 4 * plan.vertexCount;
    this.factors = arena.take('f64', FACTORS);
    this.sums = arena.take('f64', jobCount * PRODUCTS);
    Object.assign(phase.bindings, { factors: this.factors, sums: this.sums });

    // What the phase has yet to take: its frames, or the degrees.
    const laterBytes = paged?.leastBytes ?? 4 * plan.vertexCount;
    const hasRoom = (bytes: number) => padded(bytes) + laterBytes + MARGIN_BYTES <= arena.stackRoomBytes;
    const tileBytes = wholeCacheBytes(routes[0].dataset, plan.weights !== null) + prefetchBytes;
    const bytes = WINDOW * this.rowBytes;
    const inMemory = !paged && bytes <= arena.plan.cacheBytes && hasRoom(bytes + tileBytes);
    const rows = inMemory ? arena.take('f32', bytes / 4) : null;
    // Outside the arena a buffer is smaller than the window on edges' states, which every thread has in its budget.
    const length = rows ? 0 : WINDOW * chunkVertices;
    const buffer = () =>
      hasRoom(4 * length) ? arena.take('f32', length) : new Float32Array(new SharedArrayBuffer(4 * length));
    this.setup = {
      kernel: workerCount(threads) > 0 ? this.kernel : null,
      rows,
      cursor: arena.take('i32', 2),
      buffers: Array.from({ length: threads.processorCount }, buffer),
    };
  }

  get kernel(): HistoryKernel {
    const { execution, program, params, plan } = this.phase;
    this.compiled ??= execution.compile(
      historyKernel(programEnv(program, params, plan, this.paged?.entries), plan, this.options),
    );
    return this.compiled;
  }

  /** Makes `row` the next to be filled, and drops those from there on. */
  startRow(row: number): void {
    this.setup.cursor[ROW] = row;
    if (this.setup.rows) return;
    const { path, fd } = this.openFile();
    attempt('write', path, () => ftruncateSync(fd, row * this.rowBytes));
  }

  /** The rows that are filled, for a checkpoint. */
  section(rowCount: number): Section {
    return this.setup.rows?.subarray(0, (rowCount * this.rowBytes) / 4) ?? this.openFile();
  }

  private openFile(): ScratchFile {
    if (this.file) return this.file;
    const file = this.makeFile("the ranks' history");
    requireRoom(file.folder, WINDOW * this.rowBytes, 'The history of the ranks', 'scratch');
    this.setup.cursor[FD] = file.fd;
    this.file = file;
    return file;
  }
}
