/** Copies the columns of an outcome out of the arena, so that the result owns them. */

import { ARRAYS, type ElementType, elementOf, type NumberArray } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import type { Execution } from '../execution.js';
import { adviseHugePages } from '../memory/huge-pages.js';
import type { Column } from './result.js';

/** Copies some values, each of `width` numbers, to the places that `orders` gives. */
function scatter(values: NumberArray, orders: Uint32Array, into: NumberArray, width: number, from: number, to: number) {
  if (width === 1) for (let i = from; i < to; i++) into[orders[i]] = values[i];
  else for (let i = from * width; i < to * width; i++) into[orders[(i / width) | 0] * width + (i % width)] = values[i];
}

/** The copy is in the order of the ids, unless the column is by row. */
export async function ownColumn(execution: Execution, column: Column, rowCount?: number): Promise<Required<Column>> {
  const { engine, vertices } = execution;
  const { name, kind = 'float', width = 1, split = false, texts = [], values } = column;
  const length = (rowCount ?? engine.facts.vertexCount) * width;
  if (!elementOf(values) || values.length < length) {
    throw new MosaicError('PROGRAM', `The column "${name}" must be a typed array of ${length} numbers.`);
  }
  const own = new ARRAYS[elementOf(values) as ElementType](length);
  if (engine.options.tuning?.hugePages !== false) adviseHugePages(own);
  if (rowCount !== undefined) own.set(values.subarray(0, length));
  else if (engine.dataset.isInOrder)
    await execution.overVertices((from, to) => own.set(values.subarray(from * width, to * width), from * width));
  else {
    const orders = vertices.orders();
    await execution.overVertices((from, to) => scatter(values, orders, own, width, from, to));
  }
  return { name, kind, width, split, texts, values: own };
}
