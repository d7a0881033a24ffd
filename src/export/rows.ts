/**
 * Writes a row for each edge. A tile has many edges for each of its vertices, so it spells each id once, together with what
 * stands around it in a row, and then only copies bytes.
 */

import { MIB } from '../base/memory.js';
import type { Id } from '../io/edges.js';
import type { IdMap } from '../tiles/id-map.js';
import { Bytes, PIECE_BYTES } from './bytes.js';
import { LOCAL_IDS, type TileEdges } from './edges.js';
import type { Encoded, ExportedGraph } from './graph.js';

/** Where the ids of a tile's side take more than this, the rest are spelled at each of their edges. */
const CELLS_BYTES = 4 * MIB;

export type PutId = (out: Bytes, id: Id) => void;

/** `row` counts the edges from 0. */
export type PutRest = (out: Bytes, weight: number, row: number) => void;

/** The three parts of a row. */
export interface RowLayout {
  first: PutId;
  second: PutId;
  rest?: PutRest;
  /** Makes the target the first. */
  isSwapped?: boolean;
}

/** An id as text. `spell` is for those that are strings. */
export function idBetween(before: string, spell: (id: string) => string, after = ''): PutId {
  const [opening, closing] = [Bytes.of(before), Bytes.of(after)];
  return (out, id) => {
    out.copy(opening);
    if (typeof id === 'string') out.putText(spell(id));
    else out.putDecimal(id);
    out.copy(closing);
  };
}

/** A weight as text. */
export function weightBefore(after: string): PutRest {
  const closing = Bytes.of(after);
  return (out, weight) => {
    out.putDecimal(weight);
    out.copy(closing);
  };
}

/** The spelled ids of one side of a tile. */
export class Cells {
  private readonly bytes = new Bytes();
  /** Where each starts, and at last where they end. */
  private readonly starts = new Int32Array(LOCAL_IDS + 1);
  private count = 0;
  private orders: Uint32Array = new Uint32Array(0);

  constructor(
    private readonly ids: IdMap,
    private readonly putId: PutId,
  ) {
    this.bytes.reserve(CELLS_BYTES);
  }

  load(orders: Uint32Array): void {
    const { bytes, starts, ids, putId } = this;
    let count = 0;
    for (bytes.take(); count < orders.length && bytes.length < CELLS_BYTES; starts[++count] = bytes.length)
      putId(bytes, ids.idAt(orders[count]));
    [this.count, this.orders] = [count, orders];
  }

  put(out: Bytes, local: number): void {
    if (local < this.count) out.copy(this.bytes, this.starts[local], this.starts[local + 1]);
    else this.putId(out, this.ids.idAt(this.orders[local]));
  }
}

export async function* encodeRows(graph: ExportedGraph, { first, second, rest, isSwapped }: RowLayout): Encoded {
  const out = new Bytes();
  const [firstCells, secondCells] = [first, second].map((putId) => new Cells(graph.ids, putId));
  let rowsAbove = 0;

  /** Stops when a piece is full, and returns where to go on. */
  function putRows({ count, sources, targets, weights }: TileEdges, from: number): number {
    const [firsts, seconds] = isSwapped ? [targets, sources] : [sources, targets];
    let edge = from;
    for (; edge < count && out.length < PIECE_BYTES; edge++) {
      firstCells.put(out, firsts[edge]);
      secondCells.put(out, seconds[edge]);
      rest?.(out, weights.length > 0 ? weights[edge] : 1, rowsAbove + edge);
    }
    return edge;
  }

  for await (const edges of graph.tiles()) {
    firstCells.load(isSwapped ? edges.targetOrders : edges.sourceOrders);
    secondCells.load(isSwapped ? edges.sourceOrders : edges.targetOrders);
    for (let edge = putRows(edges, 0); out.length >= PIECE_BYTES; edge = putRows(edges, edge)) {
      yield out.take();
      await graph.clock.pause();
    }
    rowsAbove += edges.count;
  }
  yield out.take();
}
