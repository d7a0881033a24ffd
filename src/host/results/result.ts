/** What a run returns. It owns its data, in memory or on disk, so it stays valid after later runs and after the graph is closed. */

import type { NumberArray } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { warnOfUnknownOptions } from '../../base/unknown-options.js';
import { excerpt } from '../../io/escape.js';
import { DiskArray, type Numbers } from '../../io/scratch/disk-array.js';
import type { Id } from '../../program/program.js';
import type { IdMap } from '../../tiles/id-map.js';
import type { ScratchSpace } from '../scratch.js';
import type { RankStats, RunStats, Stages } from '../stats.js';
import { laneNames, laneOf, shown } from './fields.js';
import type { Labels } from './labels.js';
import type { Degrees } from './members.js';
import type { SaveOptions } from './save.js';
import type { Summary } from './summary.js';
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
  /** @internal Each vertex's value names its group, whose best-known members a summary can then show. */
  namesGroups?: boolean;
}

export type { SaveOptions, Summary };

/** A number; for a column of vertices an id, for one of text a string, or null for none; for a wide column, a list of those. */
export type Value = Id | null | (Id | null)[];

/** @internal */
export interface OwnColumn extends Required<Omit<Column<Numbers>, 'isOrdered' | 'namesGroups'>> {
  isDistance: boolean;
  degrees?: Degrees;
}

/** @internal What a result has whose columns lie on disk. */
export interface OnDisk {
  scratch: ScratchSpace;
  /** Closes its files. */
  release(): void;
}

/** Closes the files of results that were dropped and not disposed. */
const dropped = new FinalizationRegistry((files: Pick<OnDisk, 'release'>[]) => {
  for (const file of files.splice(0)) file.release();
});

/** @internal */
export interface ResultData {
  ids: IdMap;
  disk?: OnDisk;
  /** The place for the files of sorting. */
  scratch?: ScratchSpace;
  labels?: Labels;
  parts?: Record<string, Result>;
  /** In the order of the ids, or by row. */
  columns: OwnColumn[];
  rowCount: number | undefined;
  facts: Record<string, unknown>;
  /** Whether the summary's facts join them. */
  summaryAddsFacts: boolean;
  stats: Pick<
    RunStats,
    'supersteps' | 'mainSupersteps' | 'converged' | 'kernel' | 'bytesRead' | 'bytesPaged' | 'stages' | 'ranks'
  >;
  seconds: number;
  summarize: (result: Result, top: number) => Summary;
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
  /** From `runAll`: each algorithm's own result, by its name. */
  declare readonly parts?: Readonly<Record<string, Result>>;
  /** The vertices; or the rows, in a table such as a forest's edges. */
  readonly length: number;
  readonly #data: ResultData;
  /** A summary's facts take a pass over the values, which waits until one is asked for. */
  #lacksSummaryFacts: boolean;
  /** The lanes, and the columns on disk, that have been asked for as arrays. Each is copied once. */
  readonly #copies = new Map<string, NumberArray>();
  readonly #files: Pick<OnDisk, 'release'>[];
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
    if (data.parts) this.parts = data.parts;
    this.#lacksSummaryFacts = data.summaryAddsFacts;
    const allFacts = () => {
      if (this.#lacksSummaryFacts) this.summary(0);
      return data.facts;
    };
    const plain = { value: data.facts, writable: true };
    Object.defineProperty(this, 'facts', { enumerable: true, ...(data.summaryAddsFacts ? { get: allFacts } : plain) });
    this.length = data.rowCount ?? data.ids.count;
    this.#files = [data.disk, ...data.columns.map(({ degrees }) => degrees)].filter((file) => file !== undefined);
    dropped.register(this, this.#files);
  }

  /** @internal Changes where the result's data lies, or adds to it. The result takes over any files. */
  amend(changes: Pick<Partial<ResultData>, 'disk' | 'scratch' | 'labels'>): this {
    Object.assign(this.#data, changes);
    if (changes.disk) this.#files.push(changes.disk);
    if (!changes.labels) return this;
    this.#files.push(changes.labels.hold());
    for (const part of Object.values(this.parts ?? {})) part.amend({ labels: changes.labels });
    return this;
  }

  /** @internal */
  get data(): Readonly<ResultData> {
    this.#requireFiles();
    return this.#data;
  }

  /** The columns that the option `labels` has added, under the names that they have in a file. */
  get labels(): string[] {
    return [...(this.#data.labels?.names ?? [])];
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

  /** @internal Where the first column names groups. */
  get degrees(): Degrees | undefined {
    const { degrees } = this.#find()[0];
    return degrees?.isOpen ? degrees : undefined;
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
    if (order < 0) return undefined;
    const { labels } = this.#data;
    const label = labels && !this.columns.includes(column as string) ? labels.names.indexOf(column as string) : -1;
    return label >= 0 ? labels?.at(order)[label] : this.#valueAt(order, ...this.#find(column));
  }

  /**
   * The vertices with the highest values, ties to the smallest id. A wide value counts by its first number. With `nearest`, those
   * with the lowest, and none that was not reached.
   */
  top(count = 10, options?: { nearest?: boolean }): [Id, V][] {
    this.#requireVertices('top');
    if (typeof options === 'object' && options !== null) warnOfUnknownOptions('top', options as object, ['nearest']);
    const nearest = options?.nearest;
    const [column] = this.#find();
    const ranked = highest(column.values, count, column.width, nearest ? Infinity : undefined, nearest ? -1 : 1);
    return ranked.map(([order]) => [this.idAt(order), this.#valueAt(order, column) as V]);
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
    const hadCopies = this.#copies.size > 0;
    const summary = this.#data.summarize(this as Result<unknown> as Result, top);
    // The columns of several results on disk must not pile up in memory.
    if (!hadCopies) this.#copies.clear();
    if (addsFacts) Object.assign(this.#data.facts, summary.facts);
    return this.#data.labels?.label(summary, this.#data) ?? summary;
  }

  /** Writes .tsv, .csv, .jsonl or .parquet, whole or not at all; or with `-`, TSV to standard output. */
  async save(path: string, options: SaveOptions = {}): Promise<void> {
    const { save } = await import('./save.js');
    await save(() => this.data, path, options);
  }

  /** Gives back the files of a result that lies on disk, which then cannot be read. One in memory stays as it is. */
  dispose(): void {
    const { disk, labels, parts = {} } = this.#data;
    this.#isDisposed = Boolean(disk ?? labels);
    for (const file of this.#files.splice(0)) file.release();
    for (const part of Object.values(parts)) part.dispose();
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

  #valueAt(row: number, column: OwnColumn, lane = column.width === 1 ? 0 : undefined): Value {
    const { values, width } = column;
    if (lane === undefined) return Array.from({ length: width }, (_, lane) => this.#valueAt(row, column, lane) as Id);
    const place = row * width + lane;
    return shown(column, this.#data.ids, values instanceof DiskArray ? (values.at(place) as number) : values[place]);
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
