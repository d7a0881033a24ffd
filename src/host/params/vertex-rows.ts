/** Reads what a user gives for some of the vertices, such as priors or sets, in whichever form it comes. */

import { MosaicError } from '../../base/errors.js';
import { DiskArray, type Numbers } from '../../io/scratch/disk-array.js';
import type { RowOptions, VertexRow } from '../algorithm.js';
import type { Execution } from '../execution.js';
import { requireOrder, showId } from '../vertices.js';

const PAUSE_ROWS = 1 << 14;

const listOf = (value: unknown): readonly unknown[] =>
  Array.isArray(value) ? value : ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : [value];

/** Calls `take` for each entry of a file, a collection or a function of the id. `place` words where it stands. */
export async function readById(
  execution: Execution,
  given: unknown,
  { name, text }: RowOptions,
  take: (order: number, values: readonly unknown[], place: string) => void,
): Promise<void> {
  const ids = execution.vertices.ids();
  if (typeof given === 'string') {
    const { readVertexRows } = await import('../../io/table-input.js');
    const onRow: Parameters<typeof readVertexRows>[1] = (id, numbers, line, fields) => {
      const place = `${given}, line ${line}:`;
      take(requireOrder(ids, id, place), text ? fields : numbers, place);
    };
    return readVertexRows(given, onRow, { ...execution.monitor, labels: text });
  }
  const place = `In ${name},`;
  if (typeof given === 'function') {
    return execution.overVertices((from, to) => {
      for (let order = from; order < to; order++) take(order, [given(ids.idAt(order))], place);
    }, PAUSE_ROWS);
  }
  if (typeof given !== 'object' || given === null)
    throw new MosaicError('USAGE', `${name} is ${String(given)}. Give a file, a Map by id, or a function of the id.`);
  let count = 0;
  for (const entry of Symbol.iterator in given ? (given as Iterable<unknown>) : Object.entries(given)) {
    const [id, ...values] = listOf(entry);
    take(requireOrder(ids, id, place), values, place);
    if (++count % PAUSE_ROWS === 0) await execution.clock.pause();
  }
}

/** Lends `work` each vertex's index by its order. */
function withIndexes(execution: Execution, work: (indexes: Uint32Array) => Promise<void>): Promise<void> {
  return execution.arena.scoped(async () => {
    const indexes = execution.arena.state('u32', execution.engine.facts.vertexCount);
    const orders = execution.vertices.orders();
    await execution.overVertices((from, to) => {
      for (let index = from; index < to; index++) indexes[orders[index]] = index;
    });
    await work(indexes);
  });
}

/** Lends `work` a function that sets a vector's number for the vertex of an order. On disk, the numbers go in window by window. */
export async function fillByOrder(
  execution: Execution,
  vector: Numbers,
  work: (put: (order: number, value: number) => void) => Promise<void>,
): Promise<void> {
  if (!(vector instanceof DiskArray))
    return withIndexes(execution, (indexes) => work((order, value) => (vector[indexes[order]] = value)));
  const { engine, vertices, clock } = execution;
  const updates = engine.scratch.updates();
  try {
    await work((order, value) => updates.add(order, value));
    const store = engine.dataset.isInOrder ? vector.set.bind(vector) : vertices.storedOrder().toIndex(vector);
    const window = new Float64Array(Math.min(vector.length, updates.windowLength));
    for (const [first, replay] of updates.byWindow()) {
      window.fill(vector.file.fill);
      replay((offset, value) => (window[offset] = value));
      store(window.subarray(0, vector.length - first), first);
      await clock.pause();
    }
  } finally {
    updates.close();
  }
}

export function readRows(execution: Execution, given: unknown, options: RowOptions, onRow: (row: VertexRow) => void) {
  return withIndexes(execution, (indexes) =>
    readById(execution, given, options, (order, values, place) => {
      // A function that returns nothing leaves its vertex out.
      if (typeof given === 'function' && (values[0] ?? null) === null) return;
      const refuse = (fault: string): never => {
        const id = execution.vertices.ids().idAt(order);
        throw new MosaicError('INPUT', `${place} the vertex ${showId(id)} ${fault}`);
      };
      onRow({ index: indexes[order], values: values.length === 1 ? listOf(values[0]) : values, refuse });
    }),
  );
}

/** A small matrix, from a file or from a list of rows. */
export async function readMatrix(execution: Execution, given: unknown, name: string): Promise<unknown[][]> {
  if (Array.isArray(given)) return given.map((row) => [...listOf(row)]);
  if (typeof given !== 'string') throw new MosaicError('USAGE', `${name} is ${given}. Give a file, or a list of rows.`);
  const table = await import('../../io/table-input.js');
  return table.readRows(given, execution.monitor);
}
