/** What the host knows of vertices during a run: their columns, and the way between indexes and ids. */

import { MosaicError } from '../base/errors.js';
import { excerpt } from '../io/escape.js';
import type { Id, Vertex } from '../program/program.js';
import type { VertexColumn } from '../tiles/columns.js';
import type { Dataset } from '../tiles/dataset.js';
import type { Arena } from './memory/arena.js';

/** Up to this many ids are found by scanning, which needs no table. */
const SCANNED_IDS = 16;

export class Vertices {
  /** Columns for which the arena had no room. */
  private readonly loose = new Map<string, Uint32Array>();
  private readonly found = new Map<number, number>();
  private indexes?: Uint32Array;

  constructor(
    private readonly dataset: Dataset,
    private readonly arena: Arena,
  ) {}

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

  /** `orders` gives the column, where that is needed. */
  idAt(index: number, orders: () => Uint32Array): Id {
    return this.dataset
      .ids()
      .idAt(this.dataset.isInOrder && index < this.dataset.manifest.vertexCount ? index : orders()[index]);
  }

  idOfOrder(order: number): Id {
    return this.dataset.ids().idAt(order);
  }

  indexOf(id: Id, orders = () => this.column('order')): number {
    const order = this.dataset.ids().orderOf(id);
    if (order < 0 || this.dataset.isInOrder) return order;
    let index = this.indexes?.[order] ?? this.found.get(order);
    if (index !== undefined) return index;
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
export function requireOrder(dataset: Dataset, id: unknown, role: string): number {
  const ids = dataset.ids();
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
  #orders?: Uint32Array;
  #outDegrees?: Uint32Array;
  #inDegrees?: Uint32Array;

  constructor(vertices: Vertices, view: Dataset) {
    this.#vertices = vertices;
    this.#view = view;
  }

  get order(): number {
    this.#orders ??= this.#vertices.column('order');
    return this.#orders[this.index];
  }

  get id(): Id {
    return this.#vertices.idOfOrder(this.order);
  }

  get outDegree(): number {
    this.#outDegrees ??= this.#vertices.column('outDegree', this.#view);
    return this.#outDegrees[this.index];
  }

  get inDegree(): number {
    this.#inDegrees ??= this.#vertices.column('inDegree', this.#view);
    return this.#inDegrees[this.index];
  }
}
