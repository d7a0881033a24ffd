/** What a dense phase does on one of several ranks: each passes over its own vertices, and all share the pass over the tiles. */

import { bufferOf, bytesOf, type NumberArray } from '../../base/arrays.js';
import { formatBytes } from '../../base/memory.js';
import { option } from '../../base/option-names.js';
import type { Cluster } from '../../cluster/cluster.js';
import { JOB_CHUNKS, type VertexPass } from '../../coprocessor/dense/chunk-passes.js';
import type { DenseSetup } from '../../coprocessor/dense/handler.js';
import { PRODUCTS } from '../../coprocessor/dense/history-kernels.js';
import { leastPackets, Packet, packetBytes } from '../../coprocessor/dense/packets.js';
import { DIRTY, pageOf } from '../../coprocessor/paging/frames.js';
import { VALUES } from '../../coprocessor/paging/pager.js';
import type { Numbers } from '../../io/scratch/disk-array.js';
import { sourceOf } from '../../kernel/syntax.js';
import { fieldsRead } from '../../program/function-source.js';
import type { Dataset } from '../../tiles/dataset.js';
import type { Section } from '../checkpoints/checkpoint-file.js';
import { TRANSFER_FRAMES } from '../paging/layout.js';
import type { PagedState } from '../paging/paged-state.js';
import type { Phase } from '../phases/phase.js';
import type { Dispatcher } from '../threads/dispatcher.js';
import type { TileJob, TileScan } from '../tile-scan/tile-scan.js';
import { Backlog } from './backlog.js';
import { Copies } from './copies.js';
import { edgeStatesPart } from './edge-states.js';
import { gatherRows, type Part, partOf } from './parts.js';
import { lengthOf, type Ranks } from './ranks.js';
import { SharedPass, type Team } from './shared-pass.js';
import { Speed } from './stealing.js';
import { type Task, taskOf, workOf } from './tasks.js';

/** For the pages of borrowed tasks, beside those that the rank's own tasks read. */
const SPARE_FRAMES = 16;

/** How many tasks ahead a rank looks. Where frames are short, pages that came early would only be paged out. */
const [WINDOW_TASKS, FEW_TASKS] = [256, 8];

/** The packets that a rank would like for results that wait for their turn, and for each rank that may borrow from it. */
const [WAITING_PACKETS, PACKETS_PER_RANK] = [24, 8];

/** The share of the spare room that packets may take. */
const PACKETS_SHARE = 1 / 8;

export class SplitPhase {
  readonly packets: Uint8Array[];
  /** The frames that it would like for others' pages. */
  readonly windowFrames: number;
  private readonly ranks: Ranks;
  private readonly cluster: Cluster;
  /** By pass and place. */
  private readonly tasks: (Task | undefined)[][];
  private readonly rowBytes: number;
  private team!: Team;
  private setup!: DenseSetup;
  private sums?: Float64Array;
  private isShort = false;

  /** Takes the packets from the arena's stack. */
  constructor(
    private readonly phase: Phase<Numbers>,
    readonly paged: PagedState,
    private readonly tiles: TileScan,
    private readonly fusesSend: boolean,
  ) {
    const { execution, plan, routes } = phase;
    const { arena, engine } = execution;
    const { layout, blocks } = paged;
    this.ranks = engine.ranks as Ranks;
    this.cluster = this.ranks.cluster;
    this.rowBytes = bytesOf(plan.element) * plan.width;
    this.tasks = routes.map(() => []);
    for (const job of tiles.select())
      this.tasks[job.pass][job.place] = taskOf(job, routes[job.pass], blocks, layout, this.rowBytes);
    const isOwn = (page: number) => page % layout.blockCount >= blocks.first && page % layout.blockCount < blocks.end;
    const read = new Set(this.tasks.flat().flatMap((task) => task?.pages.filter((page) => !isOwn(page)) ?? []));
    const vectors = layout.arrays.filter(({ role }) => role === 'vector').length;
    this.windowFrames = read.size * (1 + vectors) + SPARE_FRAMES + TRANSFER_FRAMES;

    const bytes = packetBytes(tiles.limits, this.rowBytes);
    const least = leastPackets(tiles.threads);
    const wanted = 4 * least + WAITING_PACKETS + PACKETS_PER_RANK * this.cluster.size;
    const count = Math.min(wanted, least + Math.floor((PACKETS_SHARE * this.spareBytes(least * bytes)) / bytes));
    this.packets = Array.from({ length: count }, () => arena.take('u8', bytes));
  }

  readonly hasTile = (dataset: Dataset, place: number): boolean =>
    this.phase.routes.some((route, pass) => route.dataset === dataset && this.tasks[pass][place]);

  /** Comes once the frames are there. `sums` are those of a history. */
  open(setup: DenseSetup, sums?: Float64Array): void {
    const { phase, paged, ranks, tiles } = this;
    const { execution, plan, routes } = phase;
    const { arrays, pages, frameBytes } = paged.setup.frames;
    const copies = new Copies(ranks, paged, 2 ** plan.blockShift);
    [this.setup, this.sums] = [setup, sums];
    this.team = {
      ...{ ranks, routes, tiles, copies, lenders: [] },
      packets: this.packets.map((bytes) => new Packet(bytes, plan)),
      speed: new Speed(tiles.threads.processorCount),
      stats: execution.stats.rank,
      // The state on a tile's edges lies with its owner.
      lends: setup.edgeStates ? false : execution.engine.options.tuning?.lends,
    };
    const stopServing = copies.serve();
    execution.arena.defer(() => {
      stopServing();
      this.cluster.dropBulk();
    });
    phase.readValue = (at) => this.valueAt(at);
    const lacking = arrays.length * lengthOf(paged.blocks) + this.windowFrames - SPARE_FRAMES - pages.length;
    this.isShort = lacking > 0;
    if (!this.isShort) return;
    const fix = `About ${formatBytes(lacking * frameBytes)} more ${option('memory')}, or more ranks, would avoid that.`;
    execution.noticeOnce(
      `This rank's state does not fit its memory budget, so it is paged through scratch files. ${fix}`,
    );
  }

  /** `jobs` are all ranks', and the same on each. */
  async pull(dispatcher: Dispatcher, jobs: TileJob[]): Promise<void> {
    const { team, tiles, paged, cluster } = this;
    const own = jobs.filter(({ pass, place }) => this.tasks[pass][place]);
    const tasks = own.map(({ pass, place }) => this.tasks[pass][place] as Task);
    const allWork = jobs.reduce((sum, { tile }) => sum + workOf(tile), 0);
    const fairWork = team.lends === false ? undefined : allWork / cluster.size;
    const backlog = new Backlog(tasks, this.isShort ? FEW_TASKS : WINDOW_TASKS, fairWork);
    if (team.lenders.length < cluster.others.length) {
      // This also keeps any rank from asking for a page before its owner has restored a checkpoint.
      const loads = await cluster.gather('load', backlog.work);
      team.lenders = cluster.others.sort((a, b) => loads[b] - loads[a]);
    }
    team.speed.age();
    const pass = new SharedPass(team, backlog);
    await tiles.run(dispatcher, pass.steps, pass.jobs(paged.beforeTiles(own)));
    team.stats.stateBytes = Math.max(team.stats.stateBytes, this.heldBytes());
  }

  /** Tells every rank what a pass over the vertices has found, chunk by chunk, and drops the copies that it has outdated. */
  async afterPass(pass: VertexPass): Promise<void> {
    const { ranks, cluster, setup, sums } = this;
    const { changes, chunkVertices, aggregatorCount, bindings } = setup;
    const findings: [array: NumberArray, vertices: number, numbers: number][] = [
      [changes, chunkVertices, 1],
      [bindings.partials as Float64Array, chunkVertices, aggregatorCount],
    ];
    if (sums && (pass === 'measure' || pass === 'propose')) findings.push([sums, JOB_CHUNKS * chunkVertices, PRODUCTS]);
    const slicesOf = (rank?: number) =>
      findings.map(([array, vertices, numbers]) => {
        const { first, end } = ranks.rangeOf(vertices, rank);
        return array.subarray(first * numbers, end * numbers);
      });
    const all = await cluster.gather('pass', slicesOf());
    for (const rank of cluster.others) for (const [i, slice] of slicesOf(rank).entries()) slice.set(all[rank][i]);
    this.outdate(pass);
  }

  /** For a phase that only pulls: sets what this rank's vertices send. Every rank calls it at once. */
  async send(own: NumberArray): Promise<void> {
    const { paged, phase } = this;
    const { changes, chunkVertices } = this.setup;
    const blockSize = 2 ** phase.plan.blockShift;
    changes.fill(0);
    for (let block = paged.blocks.first; block < paged.blocks.end; block++) {
      const rows = own.subarray((block - paged.blocks.first) * blockSize).subarray(0, blockSize);
      if (paged.withBlock(VALUES, block, (page) => bufferOf(page).equals(bufferOf(rows)))) continue;
      paged.withBlock(VALUES, block, (page) => page.set(rows), DIRTY);
      changes[(block * blockSize) / chunkVertices] = 1;
      await phase.execution.clock.pause();
    }
    await this.afterPass('apply');
  }

  /** Drops the copies of what a pass may have changed. */
  private outdate(pass: VertexPass): void {
    const { changes, chunkVertices } = this.setup;
    const { program, plan } = this.phase;
    const { accesses, sent } = this.paged.setup;
    const blockChunks = 2 ** plan.blockShift / chunkVertices;
    const applies = pass === 'apply' || pass === 'record';
    const hasChanged = (block: number) =>
      !applies || changes.subarray(block * blockChunks, (block + 1) * blockChunks).some((count) => count > 0);
    // An array among the parameters may be written to, and so change what a vertex sends while its value stays.
    const isSteady = this.fusesSend && !(program.send && fieldsRead(sourceOf(program.send) ?? '', 2)('params'));
    for (const array of new Set([VALUES, sent])) {
      if (accesses[pass][array] !== 'updates' && accesses[pass][array] !== 'overwrites') continue;
      this.team.copies.drop(array, array === VALUES || isSteady ? hasChanged : () => true);
    }
  }

  /** `stop` is asked on every rank. Until all have answered, any may still be reading this rank's values. */
  async anyStops(stops: boolean): Promise<boolean> {
    const verdicts = await this.cluster.gather('stop', stops);
    await this.cluster.until(() => this.team.copies.isIdle);
    return verdicts.includes(true);
  }

  /** For a checkpoint. The `history` has so many rows of one f32 a vertex. */
  parts(history?: Section, rows = 0): Part[] {
    const { execution, plan, routes } = this.phase;
    const { edgeStates } = this.setup;
    const parts = [this.valuesPart()];
    if (edgeStates) parts.push(edgeStatesPart(edgeStates, routes, this.tasks, execution.own, plan.edgeWidth));
    if (!history) return parts;
    const at = (row: number, vertex: number) => 4 * (row * plan.vertexCount + vertex);
    const { first, end } = execution.own;
    const extents = Array.from({ length: rows }, (_, row) => ({ first: at(row, first), end: at(row, end) }));
    return [...parts, { section: history, bytes: at(rows, 0), extents }];
  }

  /** Makes the values whole on each rank that has a use for them, as the algorithm's next phase or its result does. */
  async gatherValues(): Promise<void> {
    const { execution, options } = this.phase;
    const part = this.valuesPart();
    await part.flush?.();
    const isLast = options.main && execution.plan.needs.phases.length === 1;
    await gatherRows(this.ranks, part, part, this.rowBytes, execution.keepsResult || !isLast);
  }

  private valuesPart(): Part {
    const { values, plan, execution } = this.phase;
    return { ...partOf(values, this.rowBytes, plan.vertexCount, execution.own), flush: () => this.paged.flush(VALUES) };
  }

  private valueAt(at: number): number {
    const { frames } = this.paged.setup;
    if (!(Number.isInteger(at) && at >= 0 && at < this.phase.values.length)) return undefined as never;
    const pages = [pageOf(frames, VALUES, Math.floor(at / frames.arrays[VALUES].pageLength))];
    const isHere = () => this.team.copies.require(pages);
    if (!isHere()) this.cluster.blockUntil(isHere);
    return this.paged.reader(VALUES).at(at) as number;
  }

  private spareBytes(takenBytes: number): number {
    const { arena, plan } = this.phase.execution;
    return Math.max(
      0,
      Math.min(arena.stackRoomBytes - this.paged.leastBytes - takenBytes, plan.capacityBytes - plan.leastBytes),
    );
  }

  private heldBytes(): number {
    const { frames } = this.paged.pager;
    return frames.setup.pages.reduce(
      (sum, page, frame) => sum + (page < 0 ? 0 : frames.numbersIn(frame).byteLength),
      0,
    );
  }
}
