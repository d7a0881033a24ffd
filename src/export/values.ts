/** Joins a result or a table by id to the vertices, and finds a type for each of its columns. */

import { formatCount, plural } from '../base/counts.js';
import { MosaicError } from '../base/errors.js';
import { MIB } from '../base/memory.js';
import { option } from '../base/option-names.js';
import { claimName } from '../host/results/fields.js';
import { showId } from '../host/vertices.js';
import type { Id } from '../io/edges.js';
import { excerpt } from '../io/escape.js';
import { type NextRecord, RecordSorter, SORT_BYTES } from '../io/scratch/record-sort.js';
import { RecordBuilder } from '../io/scratch/records.js';
import type { ExportedGraph } from './graph.js';
import type { ExportOptions } from './options.js';
import { type Cell, type Table, withTable } from './tables.js';

export interface Attribute {
  name: string;
  type: 'long' | 'double' | 'string';
}

export interface Vertices {
  attributes: Attribute[];
  /** All, by ascending id. The cells last until the next is asked for. */
  rows: Iterable<[id: Id, cells: Cell[]]>;
}

/** Says what is wrong with some text, if anything is, in words that complete "the value 7 …". */
type CheckText = (text: string) => string | undefined;

/** What a column holds beside whole numbers of 64 bits. */
const [FRACTIONS, HUGE_INTEGERS, TEXT] = [1, 2, 4];

const KNOWN_KINDS = { integer: 0, float: FRACTIONS, text: TEXT };

/** A zero in front makes a code such as 007, which is text. */
const INTEGER = /^-?(?:0|[1-9]\d*)$/;
const FLOAT = /^(?:-?(?:(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|Infinity)|NaN)$/;

/** What reading a result's file takes at most. Parquet from elsewhere may need more, for its pages. */
const READER_BYTES = 16 * MIB;

/** The memory that `values` need, with a bit for each vertex. */
export const valuesBytes = (vertexCount: number): number => SORT_BYTES + READER_BYTES + vertexCount / 8;

function kindOf(cell: string): number {
  if (!INTEGER.test(cell)) return FLOAT.test(cell) ? FRACTIONS : TEXT;
  return cell.length < 19 || BigInt.asIntN(64, BigInt(cell)) === BigInt(cell) ? 0 : HUGE_INTEGERS;
}

/** Huge integers alone are ids, which a double would round. */
const typeOf = (kind: number): Attribute['type'] =>
  kind & TEXT || kind === HUGE_INTEGERS ? 'string' : kind ? 'double' : 'long';

/** Hands each vertex's row to the sorter, and returns the columns. */
async function gather(table: Table, graph: ExportedGraph, sorter: RecordSorter, check: CheckText) {
  const { ids } = graph;
  graph.reserve(Math.max(0, table.readerBytes - READER_BYTES));
  const taken = new Set<string>();
  const names = table.names.map((name) => claimName(name, taken));
  const kinds = names.map((_, column) => KNOWN_KINDS[table.kinds?.[column] ?? 'integer']);
  const requireFit = (text: string, what: () => string) => {
    const fault = check(text);
    if (fault) throw new MosaicError('INPUT', `${table.name}: ${excerpt(text)}, ${what()}, ${fault} Remove it.`);
  };
  for (const name of names) requireFit(name, () => 'the name of a column');
  const seen = new Uint8Array(Math.ceil(ids.count / 8));
  const record = new RecordBuilder();
  const [strangers, repeats]: { count: number; first?: Id }[] = [{ count: 0 }, { count: 0 }];
  let count = 0;
  await table.read((id, cells) => {
    const order = ids.orderOf(id);
    const skipped = order < 0 ? strangers : seen[order >>> 3] & (1 << (order & 7)) ? repeats : undefined;
    if (skipped) {
      if (skipped.count++ === 0) skipped.first = id;
      return;
    }
    seen[order >>> 3] |= 1 << (order & 7);
    count++;
    record.begin(order);
    for (let column = 0; column < names.length; column++) {
      const cell = cells[column] || null;
      if (cell && !(kinds[column] & TEXT)) kinds[column] |= kindOf(cell);
      if (cell && kinds[column] & TEXT) requireFit(cell, () => `a value of ${showId(id)}`);
      record.add(cell);
    }
    sorter.add(record.end());
  });

  const example = ({ first = '' }: { first?: Id }) => `such as ${showId(first)}`;
  if (count === 0 && strangers.count > 0) {
    const fault = `${table.name} has only ids that are no vertices of this graph, ${example(strangers)}.`;
    throw new MosaicError('INPUT', `${fault} Give ${option('values')} a result of this graph.`);
  }
  if (strangers.count > 0)
    graph.warn(
      `${table.name} has ${plural(strangers.count, 'row')} without a vertex, ${example(strangers)}. Those are left out.`,
    );
  if (repeats.count > 0)
    graph.warn(
      `${table.name} repeats an id in ${plural(repeats.count, 'row')}, ${example(repeats)}. The first row of each counts.`,
    );
  if (count < ids.count)
    graph.options.onNotice?.(
      `${table.name} has no row for ${formatCount(ids.count - count)} of the vertices. Those get no attributes.`,
    );
  return names.map((name, column) => ({ name, type: typeOf(kinds[column]) }));
}

function* rowsOf({ ids }: ExportedGraph, width: number, next?: NextRecord): Vertices['rows'] {
  const columns = Array.from({ length: width }, (): Cell[] => []);
  let record = next?.();
  for (let order = 0; order < ids.count; order++) {
    if (record?.number !== order) yield [ids.idAt(order), []];
    else {
      record.readCells(columns, 0);
      yield [ids.idAt(order), columns.map(([cell]) => cell)];
      record = next?.();
    }
  }
}

/** Reads all of `values`, so that any fault in it comes before the first byte is written. */
export async function verticesWith(
  values: ExportOptions['values'],
  graph: ExportedGraph,
  check: CheckText,
): Promise<Vertices> {
  if (values === undefined) return { attributes: [], rows: rowsOf(graph, 0) };
  const sorter = new RecordSorter(() => graph.scratch.open('the values'));
  graph.onClose(() => sorter.close());
  const attributes = await withTable(values, graph, (table) => gather(table, graph, sorter, check));
  return { attributes, rows: rowsOf(graph, attributes.length, await sorter.sorted(graph.clock.pause)) };
}
