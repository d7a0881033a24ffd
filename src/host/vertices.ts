/** What the host knows of vertices during a run: their columns, and the way between indexes and ids. */

import { MosaicError } from '../base/errors.js';
import { excerpt } from '../io/escape.js';
import { DiskArray, type Numbers } from '../io/scratch/disk-array.js';
import type { Id, Vertex } from '../program/program.js';
import type { VertexColumn } from '../tiles/columns.js';
import type { Dataset } from '../tiles/dataset.js';
import type { IdMap } from '../tiles/id-map.js';
import type { Arena } from './memory/arena.js';
import { StoredOrder } from './paging/stored-order.js';
import type { ScratchSpace } from './scratch.js';

/** Up to this many ids are found by scanning, which needs no table. */
const SCANNED_IDS = 16;

/** A paged run has no room for the table, and remembers this many of the ids that it has searched for. */
const KEPT_IDS = 1 << 14;

export class Vertices {
  /** Columns for which the arena had no room. */
  private readonly loose = new Map<string, Uint32Array>();
  private readonly found = new Map<number, number>();
  private indexes?: Uint32Array;
  private readonly stored = new Map<string, DiskArray>();
  private runs?: StoredOrder;

  /** With `scratch`, columns are kept on disk until the arena's present scope ends. */
  constructor(
    private readonly dataset: Dataset,
    private readonly arena: Arena,
    readonly ids: () => IdMap,
    private readonly scratch?: ScratchSpace,
  ) {
    arena.defer(() => {
      for (const column of this.stored.values()) column.release();
    });
  }

  /** A column's key in the arena, and its size. Views share the graph's `order`. */
  claim(name: VertexColumn, view = this.dataset): [key: string, bytes: number] {
    return [`${name} ${name === 'order' ? '' : view.folder}`, 4 * view.manifest.vertexCount];
  }

  /** A column that is kept for later runs. It is valid until the arena's stack next grows. */
  column(name: VertexColumn, view = this.dataset): Uint32Array {
    const [key, bytes] = this.claim(name, view);
    const read = (into: Uint32Array): Uint32Array => {
      (name === 'order' ? this.dataset : view).readColumn(name, into);
      return into;
    };
    const held = this.arena.kept<Uint32Array>(key) ?? this.loose.get(key);
    if (held) return held;
    if (!this.arena.plan.stateOutside && bytes + 128 <= this.arena.spareBytes) {
      return this.arena.keep(key, (carve) => read(carve('u32', bytes / 4)));
    }
    return this.loose.set(key, read(new Uint32Array(new SharedArrayBuffer(bytes)))).get(key) as Uint32Array;
  }

  /** The `order` column, for use between phases: there it may displace what else is kept. */
  orders(): Uint32Array {
    if (!this.arena.plan.stateOutside) this.arena.makeRoom([this.claim('order')]);
    return this.column('order');
  }

  /** A column, which in a paged run is on disk. */
  numbers(name: VertexColumn, view = this.dataset): Numbers {
    for (const _ of this.storing(name, view));
    return this.stored.get(this.claim(name, view)[0]) ?? this.column(name, view);
  }

  /** In a paged run, puts a column on disk ahead of `numbers`, which cannot pause. */
  async store(name: VertexColumn, view: Dataset, pause: () => Promise<void>): Promise<void> {
    for (const _ of this.storing(name, view)) await pause();
  }

  private *storing(name: VertexColumn, view: Dataset): Generator<void> {
    const [key] = this.claim(name, view);
    if (!this.scratch || this.stored.has(key)) return;
    const column = this.scratch.array(`the column "${name}"`, 'u32', view.manifest.vertexCount);
    this.stored.set(key, column);
    for (const [frame, first] of (name === 'order' ? this.dataset : view).columnFrames(name))
      yield column.set(frame, first);
  }

  /** For a paged run. */
  storedOrder(): StoredOrder {
    this.runs ??= new StoredOrder(this.numbers('order') as DiskArray, 2 * this.dataset.manifest.blockSize);
    return this.runs;
  }

  /** `orders` gives the column, where that is needed and in memory. */
  idAt(index: number, orders: () => Uint32Array): Id {
    const { isInOrder, manifest } = this.dataset;
    if (isInOrder && index < manifest.vertexCount) return this.ids().idAt(index);
    return this.ids().idAt(this.scratch ? (this.numbers('order').at(index) as number) : orders()[index]);
  }

  indexOf(id: Id, orders = () => this.column('order')): number {
    const order = this.ids().orderOf(id);
    if (order < 0 || this.dataset.isInOrder) return order;
    let index = this.indexes?.[order] ?? this.found.get(order);
    if (index !== undefined) return index;
    if (this.scratch) {
      if (this.found.size === KEPT_IDS) this.found.clear();
      return this.found.set(order, this.storedOrder().indexOf(order)).get(order) as number;
    }
    const column = orders();
    if (this.found.size < SCANNED_IDS) {
      index = column.indexOf(order);
      this.found.set(order, index);
      return index;
    }
    this.indexes = new Uint32Array(column.length);
    for (let i = 0; i < column.length; i++) this.indexes[column[i]] = i;
    return this.indexes[order];
  }
}

/** An id for a message. */
export const showId = (id: Id): string =>
  typeof id === 'string' && !/^-?\d{1,20}$/.test(id) ? excerpt(id) : String(id);

/** The position of an id among the sorted ids. It refuses one that the graph lacks. */
export function requireOrder(ids: IdMap, id: unknown, role: string): number {
  const order = ['number', 'bigint', 'string'].includes(typeof id) ? ids.orderOf(id as Id) : -1;
  if (order >= 0) return order;
  const range =
    ids.count === 0
      ? 'It has no vertices.'
      : `Name one of its ids, which run from ${showId(ids.idAt(0))} to ${showId(ids.idAt(ids.count - 1))}.`;
  throw new MosaicError('INPUT', `${role} ${showId(id as Id)} is not a vertex of this graph. ${range}`);
}

/** The one object that stands for each vertex in turn. Its columns load when they are first read. */
export class VertexCursor implements Vertex {
  index = 0;
  lane = 0;
  readonly #vertices: Vertices;
  readonly #view: Dataset;
  #orders?: Numbers;
  #outDegrees?: Numbers;
  #inDegrees?: Numbers;

  constructor(vertices: Vertices, view: Dataset) {
    this.#vertices = vertices;
    this.#view = view;
  }

  get order(): number {
    this.#orders ??= this.#vertices.numbers('order');
    return this.#read(this.#orders);
  }

  get id(): Id {
    return this.#vertices.ids().idAt(this.order);
  }

  get outDegree(): number {
    this.#outDegrees ??= this.#vertices.numbers('outDegree', this.#view);
    return this.#read(this.#outDegrees);
  }

  get inDegree(): number {
    this.#inDegrees ??= this.#vertices.numbers('inDegree', this.#view);
    return this.#read(this.#inDegrees);
  }

  #read(column: Numbers): number {
    return column instanceof DiskArray ? (column.at(this.index) as number) : column[this.index];
  }
}
