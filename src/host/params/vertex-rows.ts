/** Reads what a user gives for some of the vertices, such as priors or sets, in whichever form it comes. */

import { MosaicError } from '../../base/errors.js';
import type { Execution } from '../execution.js';
import { requireOrder, showId } from '../vertices.js';

export interface VertexRow {
  index: number;
  /** What follows the id: numbers, or with `text` as it is spelled. */
  values: readonly unknown[];
  /** Throws an error that says where the row is. `fault` completes "the vertex 7 …", and ends with the fix. */
  refuse(fault: string): never;
}

export interface RowOptions {
  /** The parameter that the rows were given as. */
  name: string;
  text?: boolean;
}

const PAUSE_ROWS = 1 << 14;

const listOf = (value: unknown): readonly unknown[] =>
  Array.isArray(value) ? value : ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : [value];

/** Yields an id and its values. A function that returns nothing leaves its vertex out. */
function* entriesOf({ engine }: Execution, given: unknown, name: string): Generator<readonly unknown[]> {
  if (typeof given === 'function') {
    const ids = engine.dataset.ids();
    for (let order = 0; order < ids.count; order++) {
      const id = ids.idAt(order);
      const value = given(id);
      if (value !== undefined && value !== null) yield [id, value];
    }
  } else if (typeof given === 'object' && given !== null) {
    for (const entry of Symbol.iterator in given ? (given as Iterable<unknown>) : Object.entries(given))
      yield listOf(entry);
  } else
    throw new MosaicError('USAGE', `${name} is ${String(given)}. Give a file, a Map by id, or a function of the id.`);
}

/** @internal */
export async function readRows(
  execution: Execution,
  given: unknown,
  { name, text }: RowOptions,
  onRow: (row: VertexRow) => void,
): Promise<void> {
  const { dataset } = execution.engine;
  await execution.arena.scoped(async () => {
    const indexes = execution.arena.state('u32', dataset.manifest.vertexCount);
    const orders = execution.vertices.orders();
    await execution.overVertices((from, to) => {
      for (let index = from; index < to; index++) indexes[orders[index]] = index;
    });
    const take = (id: unknown, values: readonly unknown[], place: string) => {
      const order = requireOrder(dataset, id, place);
      const refuse = (fault: string): never => {
        throw new MosaicError('INPUT', `${place} the vertex ${showId(dataset.ids().idAt(order))} ${fault}`);
      };
      onRow({ index: indexes[order], values, refuse });
    };

    if (typeof given === 'string') {
      const { readVertexRows } = await import('../../io/table-input.js');
      return readVertexRows(
        given,
        (id, numbers, line, fields) => take(id, text ? fields : numbers, `${given}, line ${line}:`),
        { labels: text, signal: execution.clock.signal, onNotice: execution.options.onNotice },
      );
    }
    let count = 0;
    for (const entry of entriesOf(execution, given, name)) {
      take(entry[0], entry.length === 2 ? listOf(entry[1]) : entry.slice(1), `In ${name},`);
      if (++count % PAUSE_ROWS === 0) await execution.clock.pause();
    }
  });
}

/** @internal A small matrix, from a file or from a list of rows. */
export async function readMatrix(execution: Execution, given: unknown, name: string): Promise<unknown[][]> {
  if (Array.isArray(given)) return given.map((row) => [...listOf(row)]);
  if (typeof given !== 'string') throw new MosaicError('USAGE', `${name} is ${given}. Give a file, or a list of rows.`);
  const table = await import('../../io/table-input.js');
  return table.readRows(given, { signal: execution.clock.signal, onNotice: execution.options.onNotice });
}
