/** The labels of a graph's vertices. They lie in a scratch file in the order of the ids, so there may be any amount. */

import type { Id } from '../../io/edges.js';
import { type RecordFile, type Run, RunReader } from '../../io/scratch/record-file.js';
import type { Cell, Key } from '../../io/scratch/records.js';
import { parseNumber } from '../../io/text/numbers.js';
import type { IdMap } from '../../tiles/id-map.js';
import { firstNotBefore } from '../../tiles/search.js';
import { claimName, type Field, isOrder, laneNames } from './fields.js';
import type { Summary } from './summary.js';

/** Some of the file's blocks: the order that each starts with, and its position. */
export interface BlockIndex {
  orders: number[];
  positions: number[];
}

/** What labels need to know of their result. */
interface Labelled {
  ids: IdMap;
  columns: { name: string; width: number; kind: string }[];
  rowCount: number | undefined;
  facts: Record<string, unknown>;
}

/** The first columns of summaries that hold a row's vertex. */
const VERTEX_HEADERS = ['id', 'farthest'];

/** The labels' names beside other columns. One that is taken gets `label_` in front. */
export function namesBeside(names: string[], others: string[]): string[] {
  const taken = new Set(['id', ...others]);
  const wanted = names.map((name) => (taken.has(name) ? `label_${name}` : name));
  return wanted.map((name) => claimName(name, taken));
}

function keyOf(label: Cell): Key {
  if (!label) return null;
  const number = parseNumber(label as string, 'point');
  return Number.isNaN(number) ? (label as string) : -number;
}

export class Labels {
  private readonly reader: RunReader;
  /** Of the reader's record, and of the one before. */
  private order = -1;
  private passed = -1;
  private holders = 1;
  private last?: { from: number; to: number; columns: Cell[][] };

  /** Each record has an order as its key, and a cell for each of `names`. */
  constructor(
    public names: string[],
    private readonly file: RecordFile,
    run: Run,
    private readonly index: BlockIndex,
    /** The mean length of a record. */
    readonly rowBytes: number,
  ) {
    this.reader = new RunReader(file.file, run);
  }

  /** Renames the labels that have the name of a result's column. */
  beside({ columns }: Labelled): this {
    this.names = namesBeside(
      this.names,
      columns.flatMap((column) => [column.name, ...laneNames(column)]),
    );
    return this;
  }

  /** One vertex's labels, which are null where it has no row. */
  at(order: number): Cell[] {
    return this.slice(order, order + 1).map(([label]) => label);
  }

  /** A field for each label. In a table such as a forest's edges, `of` is the field of vertices that they belong to. */
  fields(ids: IdMap, of?: Field): Field[] {
    let gathered: typeof this.last;
    const gather = (from: number, to: number) => {
      if (gathered?.from === from && gathered.to === to) return gathered.columns;
      const rows = Array.from(of?.orders?.(from, to) ?? [], (order) => (isOrder(order, ids) ? this.at(order) : []));
      gathered = { from, to, columns: this.names.map((_, label) => rows.map((row) => row[label] ?? null)) };
      return gathered.columns;
    };
    return this.names.map((name, label) => {
      const slice = (from: number, to: number) => (of ? gather(from, to) : this.slice(from, to))[label];
      const keys = (from: number, to: number) => slice(from, to).map(keyOf);
      return { name: of ? `${of.name}_${name}` : name, kind: 'text', slice, keys, hasTextKeys: true };
    });
  }

  /** Adds the labels of the vertices that a summary shows. A path becomes a table for that. */
  label(summary: Summary, { ids, columns, rowCount, facts }: Labelled): Summary {
    const labelsOf = (id: unknown) => {
      const order = id === null || id === undefined ? -1 : ids.orderOf(id as Id);
      return order < 0 ? this.names.map(() => null) : this.at(order);
    };
    const labelled = { ...summary };
    if (summary.members) {
      const named = (id: Id) => Object.fromEntries(labelsOf(id).map((label, at) => [this.names[at], label]));
      labelled.members = summary.members.map((group) => group.map(({ id }) => ({ id, ...named(id) })));
    }
    const path = facts.target !== undefined && Array.isArray(facts.path) ? facts.path : undefined;
    const table = summary.table ?? (path && { header: ['id'], rows: path.map((id) => [id]) });
    if (!table) return labelled;
    const holdsVertices = (name: string) =>
      rowCount === undefined
        ? name === table.header[0] && VERTEX_HEADERS.includes(name)
        : columns.some((column) => column.name === name && column.kind === 'vertex');
    const ends = [...table.header.keys()].filter((at) => holdsVertices(table.header[at]));
    const namesOf = (at: number) =>
      this.names.map((name) => (rowCount === undefined ? name : `${table.header[at]}_${name}`));
    const header = [...table.header, ...namesBeside(ends.flatMap(namesOf), table.header)];
    const rows = table.rows.map((row) => [...row, ...ends.flatMap((at) => labelsOf(row[at]))]);
    return { ...labelled, table: { header, rows } };
  }

  /** Keeps the file until one more call of `release`. */
  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders === 0) this.file.close();
  }

  /** Each label's values for a range of orders. Ranges that follow one another read the file once. */
  private slice(from: number, to: number): Cell[][] {
    if (this.last?.from === from && this.last.to === to) return this.last.columns;
    const { reader, index } = this;
    const entry = firstNotBefore(index.orders.length, (at) => index.orders[at] <= from) - 1;
    if (from <= this.passed || index.orders[entry] > this.order) {
      reader.seek(index.positions[entry] ?? 0);
      this.order = this.passed = -1;
    }
    const columns = this.names.map(() => new Array<Cell>(to - from).fill(null));
    while (this.order < to) {
      if (this.order >= from) reader.readCells(columns, this.order - from);
      this.passed = this.order;
      this.order = reader.next() ? reader.number : Infinity;
    }
    this.last = { from, to, columns };
    return columns;
  }
}
