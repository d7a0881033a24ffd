/** A result's columns as a file has them: the ids, and a field for each lane of each column. */

import { ARRAYS, type ElementType, type NumberArray } from '../../base/arrays.js';
import type { Id } from '../../io/edges.js';
import { type Numbers, partsOf, typeOf } from '../../io/scratch/disk-array.js';
import type { Key } from '../../io/scratch/records.js';
import type { ColumnSlice, TableColumn } from '../../io/write/table.js';
import type { IdMap } from '../../tiles/id-map.js';

export interface Field extends TableColumn {
  slice(from: number, to: number): ColumnSlice;
  /** For sorting. The row with the lowest key comes first. */
  keys(from: number, to: number): ArrayLike<Key>;
  /** Set where the keys are not all numbers. */
  hasTextKeys?: boolean;
  /** For a field of vertices, their positions among the ids. */
  orders?(from: number, to: number): ArrayLike<number>;
}

/** What a field needs to know of its column. */
export interface Source {
  name: string;
  kind: 'float' | 'integer' | 'vertex' | 'text';
  texts: readonly string[];
  values: Numbers;
  width: number;
  isDistance: boolean;
}

/** Whether a column of this name is sorted from the nearest. */
export const isDistance = (name: string): boolean => name === 'distance' || name === 'depth';

/** The names of a column's lanes: `belief0`, `belief1` and so on. */
export const laneNames = ({ name, width }: Pick<Source, 'name' | 'width'>): string[] =>
  width === 1 ? [name] : Array.from({ length: width }, (_, lane) => `${name}${lane}`);

export function laneOf(values: Numbers, width: number, lane: number): NumberArray {
  const own = new ARRAYS[typeOf(values) as ElementType](values.length / width);
  for (const [part, first] of partsOf(values, width))
    for (let row = first, at = lane; at < part.length; at += width) own[row++] = part[at];
  return own;
}

export const isOrder = (held: number, { count }: IdMap): boolean => Number.isInteger(held) && held >= 0 && held < count;

/** What a number that a column holds stands for. */
export function shown({ kind, texts }: Source, ids: IdMap, held: number): Id | null {
  if (kind === 'text') return texts[held] ?? null;
  if (kind !== 'vertex') return held;
  return isOrder(held, ids) ? ids.idAt(held) : null;
}

/** Adds `_2`, `_3` and so on to a name until it is none of `taken`, which it then joins. */
export function claimName(name: string, taken: Set<string>): string {
  let free = name;
  for (let number = 2; taken.has(free); number++) free = `${name}_${number}`;
  taken.add(free);
  return free;
}

function keysOf(length: number, keyAt: (row: number) => number): Float64Array {
  const keys = new Float64Array(length);
  for (let row = 0; row < length; row++) keys[row] = keyAt(row);
  return keys;
}

/** Ids that are numbers are sorted from the highest, as all numbers are. */
const keyOfOrder = (order: number, ids: IdMap): number =>
  isOrder(order, ids) ? (ids.kind === 'string' ? order : -order) : NaN;

export const idField = (ids: IdMap): Field => ({
  name: 'id',
  kind: 'id',
  slice: (from, to) => ids.slice(from, to),
  keys: (from, to) => keysOf(to - from, (row) => keyOfOrder(from + row, ids)),
});

export function fieldsOf(column: Source, ids: IdMap): Field[] {
  const { kind, values, width } = column;
  return laneNames(column).map((name, lane): Field => {
    const held = (from: number, to: number) => {
      const rows = values.subarray(from * width, to * width);
      return width === 1 ? rows : laneOf(rows, width, lane);
    };
    const meant = (from: number, to: number) => Array.from(held(from, to), (number) => shown(column, ids, number));
    if (kind === 'text') return { name, kind, slice: meant, keys: meant as Field['keys'], hasTextKeys: true };
    const sign = column.isDistance ? 1 : -1;
    const keys = (from: number, to: number) => {
      const numbers = held(from, to);
      return keysOf(to - from, (row) => (kind === 'vertex' ? keyOfOrder(numbers[row], ids) : sign * numbers[row]));
    };
    return kind === 'vertex'
      ? { name, kind: 'id', slice: meant, keys, orders: held }
      : { name, kind, slice: held, keys };
  });
}
