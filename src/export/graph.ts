/** What the writer of a format is given: the graph by its user's ids, within the budget. */

import { Clock } from '../base/clock.js';
import { MosaicError } from '../base/errors.js';
import { type Budget, MIB, requireMemory, resolveBudget } from '../base/memory.js';
import { type Progress, warn } from '../base/monitor.js';
import { ScratchSpace } from '../host/scratch.js';
import { showId } from '../host/vertices.js';
import type { Id } from '../io/edges.js';
import { forTerminal } from '../io/escape.js';
import { DiskArray, type Numbers } from '../io/scratch/disk-array.js';
import { valuesOf } from '../io/write/table.js';
import type { Dataset } from '../tiles/dataset.js';
import type { IdMap } from '../tiles/id-map.js';
import type { Manifest } from '../tiles/manifest.js';
import { storedIdBytes } from '../tiles/stored-ids.js';
import { edgeCountOf, edgeListBytes, edgesOf, type TileEdges } from './edges.js';
import type { ExportOptions } from './options.js';

/** What a writer holds: the spelled ids of a tile, and a piece of the file. */
const WRITER_BYTES = 12 * MIB;

/** The young generation grows by this where ids, weights or vertices are spelled as strings. */
const GARBAGE_BYTES = 24 * MIB;

/** The buffers of the `order` column, where that is on disk. */
const DISK_ARRAY_BYTES = 2 * MIB;

const SLICE_IDS = 1 << 12;

/** A file, in pieces. Each may be reused once the next is asked for. */
export type Encoded = AsyncGenerator<Uint8Array>;

interface Destination {
  isXml: boolean;
  /** The memory that this format needs beyond others. */
  extraBytes: number;
  /** Keeps users' text from acting on one. */
  isForTerminal: boolean;
}

/** Only whole numbers of 32 bits go straight into bytes. */
const makesStrings = ({ sections, weightType }: Manifest): boolean =>
  !['range', 'bitmap', 'u32'].includes(sections.ids.encoding) || weightType === 'f32' || weightType === 'f64';

export class ExportedGraph {
  readonly manifest: Manifest;
  /** An undirected edge counts once. */
  readonly edgeCount: number;
  readonly weighted: boolean;
  readonly ids: IdMap;
  readonly scratch: ScratchSpace;
  readonly clock: Clock;
  private readonly isForTerminal: boolean;
  private readonly budget: Budget;
  private heldBytes: number;
  private readonly closers: (() => void)[] = [];

  constructor(
    private readonly dataset: Dataset,
    readonly options: ExportOptions,
    { isXml, extraBytes, isForTerminal }: Destination,
  ) {
    const { manifest, idBytes } = dataset;
    this.manifest = manifest;
    this.isForTerminal = isForTerminal;
    this.edgeCount = edgeCountOf(manifest);
    this.weighted = manifest.weightType !== 'none';
    this.scratch = new ScratchSpace(dataset, options.scratch);
    this.clock = new Clock(options.signal);
    this.budget = resolveBudget(options);
    this.heldBytes = edgeListBytes(dataset) + WRITER_BYTES + DISK_ARRAY_BYTES + extraBytes;
    if (isXml || makesStrings(manifest)) this.heldBytes += GARBAGE_BYTES;
    const isTooLarge = idBytes > Math.max(storedIdBytes(idBytes), (this.budget.usableBytes - this.heldBytes) / 2);
    const idsOnDisk = manifest.idKind !== 'string' && idBytes > 0 && (isTooLarge || options.onDisk);
    this.reserve(idsOnDisk ? storedIdBytes(idBytes) : idBytes);
    this.ids = idsOnDisk ? dataset.storedIds() : dataset.ids();
  }

  /** Takes more of the budget, or refuses the export. */
  reserve(bytes: number): void {
    this.heldBytes += bytes;
    requireMemory(this.budget, this.heldBytes, 'Exporting this graph');
  }

  warn(message: string): void {
    warn(this.options, message);
  }

  /** Reports progress, lets the event loop turn, and throws if the export was stopped. */
  pause(progress: Progress): Promise<void> {
    this.options.onProgress?.(progress);
    return this.clock.pause();
  }

  /** Wraps the way in which a format spells users' text. */
  spelling(spell: (text: string) => string): (text: string) => string {
    return this.isForTerminal ? (text) => forTerminal(spell(text)) : spell;
  }

  /** The least and the greatest of numeric ids. Both are 0 in an empty graph. */
  get idRange(): [least: number | bigint, greatest: number | bigint] {
    const { ids } = this;
    return ids.count === 0 ? [0, 0] : [ids.idAt(0) as number, ids.idAt(ids.count - 1) as number];
  }

  /** Calls `visit` on each id, where the ids are strings. */
  async eachStringId(visit: (id: string) => void): Promise<void> {
    const total = this.ids.kind === 'string' ? this.ids.count : 0;
    for (let done = 0; done < total; done += SLICE_IDS) {
      await this.pause({ stage: 'checking ids', done, total, unit: 'vertices' });
      for (const id of valuesOf(this.ids.slice(done, Math.min(total, done + SLICE_IDS))) as string[]) visit(id);
    }
  }

  async countIsolated(): Promise<number> {
    const inDegrees = this.dataset.columnFrames('inDegree');
    let count = 0;
    for (const [outDegrees] of this.dataset.columnFrames('outDegree')) {
      const [others] = inDegrees.next().value;
      for (let i = 0; i < others.length; i++) count += Number((outDegrees[i] | others[i]) === 0);
      await this.clock.pause();
    }
    return count;
  }

  /** It takes what is left of the budget, so nothing can be reserved after this. */
  async *tiles(): AsyncGenerator<TileEdges> {
    const orderColumn = await this.loadOrders();
    const progress = { stage: 'writing', total: this.edgeCount, unit: 'edges' } as const;
    let done = 0;
    await this.pause({ ...progress, done });
    for (const edges of edgesOf(this.dataset, orderColumn)) {
      yield edges;
      done += edges.count;
      await this.pause({ ...progress, done });
    }
  }

  onClose(close: () => void): void {
    this.closers.push(close);
  }

  close(): void {
    for (const close of this.closers) close();
  }

  private async loadOrders(): Promise<Numbers | undefined> {
    const { dataset, scratch } = this;
    const { vertexCount } = this.manifest;
    if (dataset.isInOrder) return undefined;
    const fits = this.heldBytes + 4 * vertexCount <= this.budget.usableBytes && !this.options.onDisk;
    const column = fits ? new Uint32Array(vertexCount) : scratch.array('the order of the ids', 'u32', vertexCount);
    if (column instanceof DiskArray) this.onClose(() => column.release());
    for (const [frame, first] of dataset.columnFrames('order')) {
      column.set(frame, first);
      await this.clock.pause();
    }
    return column;
  }
}

/** `fault` completes "the id 7 …", and ends with what to do. */
export const unfitId = (id: Id, fault: string): MosaicError =>
  new MosaicError('INPUT', `The id ${showId(id)} ${fault}`);
