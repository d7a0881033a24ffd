/** What a run returns. It owns its data, in memory or on disk, so it stays valid after later runs and after the graph is closed. */

import { ARRAYS, type ElementType, type NumberArray } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { warn } from '../../base/monitor.js';
import { option } from '../../base/option-names.js';
import { excerpt } from '../../io/escape.js';
import type { OutputOptions, Table } from '../../io/output.js';
import { DiskArray, type Numbers, partsOf, typeOf } from '../../io/scratch/disk-array.js';
import type { Id } from '../../program/program.js';
import type { IdMap } from '../../tiles/id-map.js';
import type { ScratchSpace } from '../scratch.js';
import type { RankStats, RunStats, Stages } from '../stats.js';
import { highest } from './top.js';

export interface Column<Values = NumberArray> {
  name: string;
  /**
   * A `vertex` is held as its `order` and shown as its id, and `text` as its place in `texts`. Any other number there
   * stands for none. Float by default.
   */
  kind?: 'float' | 'integer' | 'vertex' | 'text';
  texts?: readonly string[];
  /** By index, or by row where the outcome gives `rowCount`. */
  values: Values;
  /** 1 by default. */
  width?: number;
  /** @internal Lists each lane among the result's `columns`, under the name that it has in a file. */
  split?: boolean;
  /** @internal The values are a plain array in the order of the ids already, which the result takes as it is. */
  isOrdered?: boolean;
}

/** What `mosaic run` prints where no output file is asked for. */
export interface Summary {
  lines: string[];
  table?: { header: string[]; rows: unknown[][] };
  /** The lines' figures, for `--json`. A built-in algorithm's are among its result's `facts` too. */
  facts?: Record<string, unknown>;
}

/** A number; for a column of vertices an id, for one of text a string, or null for none; for a wide column, a list of those. */
export type Value = Id | null | (Id | null)[];

export type SaveOptions = OutputOptions;

/** @internal */
export type OwnColumn = Required<Omit<Column<Numbers>, 'isOrdered'>>;

/** @internal What a result has whose columns lie on disk. */
export interface OnDisk {
  scratch: ScratchSpace;
  /** Closes its files. */
  release(): void;
}

/** Closes the files of results that were dropped and not disposed. */
const dropped = new FinalizationRegistry((disk: OnDisk) => disk.release());

/** @internal */
export interface ResultData {
  ids: IdMap;
  disk?: OnDisk;
  /** In the order of the ids, or by row. */
  columns: OwnColumn[];
  rowCount: number | undefined;
  facts: Record<string, unknown>;
  /** Whether the summary's facts join them. */
  summaryAddsFacts: boolean;
  stats: RunStats;
  seconds: number;
  summarize: (result: Result, top: number) => Summary;
}

/** The names of a column's lanes: `belief0`, `belief1` and so on. */
const laneNames = ({ name, width }: OwnColumn): string[] =>
  width === 1 ? [name] : Array.from({ length: width }, (_, lane) => `${name}${lane}`);

function laneOf(values: Numbers, width: number, lane: number): NumberArray {
  const own = new ARRAYS[typeOf(values) as ElementType](values.length / width);
  for (const [part, first] of partsOf(values, width))
    for (let row = first, at = lane; at < part.length; at += width) own[row++] = part[at];
  return own;
}

export class Result<V = number> implements Iterable<[Id, V]> {
  /** Of the main phase, or where an algorithm has none, of all. */
  readonly supersteps: number;
  /** False where the run ended at `iterations` or at a cap, with more to do. */
  readonly converged: boolean;
  /** How the loops over edges ran. */
  readonly kernel: 'wasm' | 'js';
  /** Of tiles and adjacency, from files. */
  readonly bytesRead: number;
  /** Of vertex state, to and from scratch files or memory outside WebAssembly's. 0 where none was paged. */
  readonly bytesPaged: number;
  readonly seconds: number;
  readonly stages: Stages;
  /** With `mpi`, what each rank did. The figures above are those of this rank. */
  declare readonly ranks?: RankStats[];
  /** Findings about the whole graph, such as the source that was chosen. A program's aggregates are here too. */
  declare readonly facts: Readonly<Record<string, unknown>>;
  /** The vertices; or the rows, in a table such as a forest's edges. */
  readonly length: number;
  readonly #data: ResultData;
  /** A summary's facts take a pass over the values, which waits until one is asked for. */
  #lacksSummaryFacts: boolean;
  /** The lanes, and the columns on disk, that have been asked for as arrays. Each is copied once. */
  readonly #copies = new Map<string, NumberArray>();
  #isDisposed = false;

  /** @internal */
  constructor(data: ResultData) {
    this.#data = data;
    this.supersteps = data.stats.mainSupersteps ?? data.stats.supersteps;
    this.converged = data.stats.converged;
    this.kernel = data.stats.kernel;
    this.bytesRead = data.stats.bytesRead;
    this.bytesPaged = data.stats.bytesPaged;
    this.stages = data.stats.stages;
    this.seconds = data.seconds;
    if (data.stats.ranks) this.ranks = data.stats.ranks;
    this.#lacksSummaryFacts = data.summaryAddsFacts;
    const allFacts = () => {
      if (this.#lacksSummaryFacts) this.summary(0);
      return data.facts;
    };
    const plain = { value: data.facts, writable: true };
    Object.defineProperty(this, 'facts', { enumerable: true, ...(data.summaryAddsFacts ? { get: allFacts } : plain) });
    this.length = data.rowCount ?? data.ids.count;
    if (data.disk) dropped.register(this, data.disk, this);
  }

  get columns(): string[] {
    return this.#data.columns.flatMap((column) => (column.split ? laneNames(column) : [column.name]));
  }

  /** The first column, in the order of `ids()`. */
  get values(): NumberArray {
    return this.column();
  }

  /** A column's own numbers, in the order of `ids()`. There a vertex is its position among the ids. One on disk is read whole. */
  column(name?: string): NumberArray {
    const [column, lane] = this.#find(name);
    const { values, width } = column;
    if (lane === undefined && !(values instanceof DiskArray)) return values;
    const key = name ?? column.name;
    if (!this.#copies.has(key))
      this.#copies.set(key, lane === undefined ? values.slice() : laneOf(values, width, lane));
    return this.#copies.get(key) as NumberArray;
  }

  /** @internal The first column where it lies, for summaries. */
  get numbers(): Numbers {
    return this.#find()[0].values;
  }

  /** @internal Where the result is on disk, the place for a summary's own files. */
  get scratch(): ScratchSpace | undefined {
    return this.#data.disk?.scratch;
  }

  /** The graph's ids in ascending order, as a new array. */
  ids(): Float64Array | BigInt64Array | BigUint64Array | string[] {
    const ids = this.#ids;
    const batch = ids.slice(0, ids.count);
    if (batch.kind === 'text') return Array.from({ length: ids.count }, (_, order) => ids.idAt(order) as string);
    if (batch.kind === 'u32') return new Float64Array(batch.ids);
    return ids.kind === 'number' ? Float64Array.from(batch.ids, Number) : batch.ids.slice();
  }

  /** The id at a position among the sorted ids. */
  idAt(order: number): Id {
    return this.#ids.idAt(order);
  }

  /** A vertex's value, or undefined for an id that the graph lacks. */
  get(id: Id): V | undefined;
  get(id: Id, column: string): Value | undefined;
  get(id: Id, column?: string): unknown {
    this.#requireVertices('get');
    const order = this.#ids.orderOf(id);
    return order < 0 ? undefined : this.#valueAt(order, ...this.#find(column));
  }

  /** The vertices with the highest values, ties to the smallest id. A wide value counts by its first number. */
  top(count = 10): [Id, V][] {
    this.#requireVertices('top');
    const [column] = this.#find();
    return highest(column.values, count, column.width).map(([order]) => [
      this.idAt(order),
      this.#valueAt(order, column) as V,
    ]);
  }

  /** Yields `[id, value]` by ascending id. A table yields each row's values. */
  *[Symbol.iterator](): IterableIterator<[Id, V]> {
    const { columns, rowCount } = this.#data;
    for (let row = 0; row < this.length; row++) {
      const values = (rowCount === undefined ? [columns[0]] : columns).map((column) => this.#valueAt(row, column));
      yield (rowCount === undefined ? [this.idAt(row), ...values] : values) as [Id, V];
    }
  }

  /** What `mosaic run` prints, with up to `top` rows. */
  summary(top = 10): Summary {
    const addsFacts = this.#lacksSummaryFacts;
    this.#lacksSummaryFacts = false;
    const summary = this.#data.summarize(this as Result<unknown> as Result, top);
    if (addsFacts) Object.assign(this.#data.facts, summary.facts);
    return summary;
  }

  /** Writes .tsv, .csv, .jsonl or .parquet, whole or not at all; or with `-`, TSV to standard output. */
  async save(path: string, options: SaveOptions = {}): Promise<void> {
    if (options.formulaGuard !== undefined && !/\.csv$/i.test(path))
      warn(options, `${option('formulaGuard', options.formulaGuard)} has no effect, as only a .csv file is guarded.`);
    const { writeTable } = await import('../../io/output.js');
    await writeTable(path, this.#table(), options);
  }

  /** Gives back the files of a result that lies on disk, which then cannot be read. One in memory stays as it is. */
  dispose(): void {
    if (!dropped.unregister(this)) return;
    this.#isDisposed = true;
    this.#data.disk?.release();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  get #ids(): IdMap {
    this.#requireFiles();
    return this.#data.ids;
  }

  #requireFiles(): void {
    if (this.#isDisposed) throw new MosaicError('USAGE', 'This result lay on disk, and has been disposed. Run again.');
  }

  #table(): Table {
    const { columns, rowCount } = this.#data;
    const ids = this.#ids;
    const lanes = columns.flatMap((column) => Array.from({ length: column.width }, (_, lane) => ({ ...column, lane })));
    const names = columns.flatMap(laneNames);
    const heads = lanes.map(({ kind }, at) => ({
      name: names[at],
      kind: kind === 'vertex' ? ('id' as const) : kind,
    }));
    return {
      columns: rowCount === undefined ? [{ name: 'id', kind: 'id' }, ...heads] : heads,
      rowCount: this.length,
      idType: ids.kind,
      slice: (from, to) => {
        this.#requireFiles();
        const slices = lanes.map((column) => {
          const { kind, values, width, lane } = column;
          const rows = values.subarray(from * width, to * width);
          const numbers = width === 1 ? rows : laneOf(rows, width, lane);
          const isNumeric = kind !== 'vertex' && kind !== 'text';
          return isNumeric ? numbers : Array.from(numbers, (held) => this.#shown(column, held));
        });
        return rowCount === undefined ? [ids.slice(from, to), ...slices] : slices;
      },
    };
  }

  #shown({ kind, texts }: OwnColumn, held: number): Id | null {
    if (kind === 'text') return texts[held] ?? null;
    if (kind !== 'vertex') return held;
    return Number.isInteger(held) && held >= 0 && held < this.#data.ids.count ? this.idAt(held) : null;
  }

  #valueAt(row: number, column: OwnColumn, lane = column.width === 1 ? 0 : undefined): Value {
    const { values, width } = column;
    if (lane === undefined) return Array.from({ length: width }, (_, lane) => this.#valueAt(row, column, lane) as Id);
    const place = row * width + lane;
    return this.#shown(column, values instanceof DiskArray ? (values.at(place) as number) : values[place]);
  }

  /** A column, or one lane of a wide one. */
  #find(name?: string): [column: OwnColumn, lane?: number] {
    this.#requireFiles();
    const { columns } = this.#data;
    const column = columns.find((candidate) => name === undefined || candidate.name === name);
    if (column) return [column];
    const wide = columns.find((candidate) => laneNames(candidate).includes(name as string));
    if (wide) return [wide, laneNames(wide).indexOf(name as string)];
    const known = this.columns.join(', ');
    throw new MosaicError('USAGE', `This result has no column ${excerpt(String(name))}. It has ${known}.`);
  }

  #requireVertices(method: string): void {
    if (this.#data.rowCount === undefined) return;
    const fault = `This result is a table of ${this.columns.join(', ')}, and has no ${method}().`;
    throw new MosaicError('USAGE', `${fault} Iterate over it.`);
  }
}
