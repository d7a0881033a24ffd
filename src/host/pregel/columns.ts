/** The columns that not every Pregel program reads. Their pages stay untouched until one does. */

import type { Id } from '../../program/program.js';
import type { VertexColumn } from '../../tiles/columns.js';
import type { Dataset } from '../../tiles/dataset.js';
import type { Execution } from '../execution.js';
import { lengthOf } from '../ranks/ranks.js';

/** Fills `into` with a column from the vertex `first` on. */
export function readRange(dataset: Dataset, name: VertexColumn, first: number, into: Uint32Array): Uint32Array {
  for (const [frame, from] of dataset.columnFrames(name)) {
    if (from >= first + into.length) break;
    const part = frame.subarray(Math.max(0, first - from), first + into.length - from);
    into.set(part, part.length > 0 ? Math.max(0, from - first) : 0);
  }
  return into;
}

function lazily(fill: () => Uint32Array): () => Uint32Array {
  let column: Uint32Array | undefined;
  return () => (column ??= fill());
}

export class Columns {
  /** Of the vertices that this process computes. */
  readonly ownOrders: () => Uint32Array;
  readonly inDegrees: () => Uint32Array;
  /** Of all vertices: by index, and by order. One of several ranks has no room for them in its arena. */
  readonly orders: () => Uint32Array;
  readonly indexes: () => Uint32Array;
  readonly idAt: (own: number) => Id;

  constructor({ arena, engine, own, vertices }: Execution, view: Dataset) {
    const { dataset, ranks, facts } = engine;
    const [orders, inDegrees] = [0, 0].map(() => arena.state('u32', lengthOf(own)));
    const indexes = ranks ? undefined : arena.state('u32', facts.vertexCount);
    this.ownOrders = lazily(() => readRange(dataset, 'order', own.first, orders));
    this.inDegrees = lazily(() => readRange(view, 'inDegree', own.first, inDegrees));
    this.orders = ranks
      ? lazily(() => readRange(dataset, 'order', 0, new Uint32Array(facts.vertexCount)))
      : this.ownOrders;
    this.indexes = lazily(() => {
      const [all, column] = [this.orders(), indexes ?? new Uint32Array(facts.vertexCount)];
      for (let index = 0; index < all.length; index++) column[all[index]] = index;
      return column;
    });
    this.idAt = (at) => vertices.ids().idAt(this.ownOrders()[at]);
  }
}
