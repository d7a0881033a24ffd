/** An open dataset. Its tiles, threads and memory serve one run after another. */

import { once, setMaxListeners } from 'node:events';
import { MosaicError } from '../base/errors.js';
import type { Monitor } from '../base/monitor.js';
import { warnOfUnknownOptions } from '../base/unknown-options.js';
import type { Cluster } from '../cluster/cluster.js';
import type { PartitionOrder } from '../hilbert/curve.js';
import type { Dataset, StoredBytes } from '../tiles/dataset.js';
import type { IdKind } from '../tiles/manifest.js';
import type { WeightType } from '../tiles/tile.js';
import { Engine, type Services } from './engine.js';
import { hasParam, type LabelsOption, withLabels } from './labelled.js';
import { leastLimit, type Setting } from './memory/plan.js';
import type { OpenOptions, OptionsFor, RunOptions } from './options.js';
import type { Ranks } from './ranks/ranks.js';
import type { Result } from './results/result.js';
import { needsOf, type Runnable, run } from './run.js';
import type { Runnables } from './several/parts.js';

export interface GraphInfo {
  format: number;
  contentHash: string;
  vertices: number;
  /** As stored: an undirected edge counts twice, and a loop once. */
  edges: number;
  undirected: boolean;
  idKind: IdKind;
  weightType: WeightType;
  loops: number;
  repeats: number;
  tiles: number;
  order: PartitionOrder;
  adjacency: boolean;
  /** On disk. */
  bytes: StoredBytes;
}

type Taking<P> = Runnable & { params: P };

export class Graph<BuiltInOptions = RunOptions> {
  readonly info: GraphInfo;
  /** With `mpi`, this process's place among the ranks, from 0, and how many there are. Otherwise 0 and 1. */
  readonly rank: number;
  readonly rankCount: number;
  readonly #engine: Engine;
  readonly #closing = new AbortController();
  /** Settles when the runs so far have. */
  #queue: Promise<unknown> = Promise.resolve();
  #closed?: Promise<void>;
  #setting?: Setting;

  /** @internal */
  constructor(dataset: Dataset, options: OpenOptions, services: Services, ranks?: Ranks) {
    this.#engine = new Engine(dataset, options, services, ranks);
    [this.rank, this.rankCount] = [ranks?.cluster.rank ?? 0, ranks?.cluster.size ?? 1];
    // Each waiting run listens.
    setMaxListeners(0, this.#closing.signal);
    const { format, contentHash, vertexCount, edgeCount, undirected, idKind, weightType, order, ...rest } =
      dataset.manifest;
    this.info = {
      format,
      contentHash,
      vertices: vertexCount,
      edges: edgeCount,
      undirected,
      idKind,
      weightType,
      loops: rest.loopCount,
      repeats: rest.repeatCount,
      tiles: dataset.tiles.length,
      order,
      adjacency: rest.files.adjacency !== null,
      bytes: dataset.storedBytes(),
    };
  }

  /** Runs an algorithm or a program. Runs that are asked for together take turns. */
  run<V = number, P = unknown>(
    runnable: Taking<P>,
    options?: OptionsFor<P, BuiltInOptions> & LabelsOption,
  ): Promise<Result<V>> {
    const given = (options ?? {}) as RunOptions;
    const work = (rest: RunOptions, signal: AbortSignal) => run(this.#engine, runnable, rest, signal);
    return this.#runInTurn([runnable], given, work) as Promise<Result<V>>;
  }

  /**
   * Runs several, and gives one result with the columns of all. A parameter goes to each that has it, and one such as
   * `'pagerank.tolerance'` to that alone. In an object, the keys are their names.
   */
  runAll<V = number>(runnables: Runnables, options?: RunOptions & LabelsOption): Promise<Result<V>> {
    const work = async (rest: RunOptions, signal: AbortSignal) =>
      (await import('./several/run-all.js')).runAll(this.#engine, runnables, rest, signal);
    return this.#runInTurn(Object.values(runnables ?? {}), options ?? {}, work) as Promise<Result<V>>;
  }

  /** The least `memory`, in bytes, under which a run would go ahead. With `paging: false`, the least that keeps its state in memory. */
  memoryFor<P>(
    runnable: Taking<P>,
    options?: OptionsFor<P, BuiltInOptions> & LabelsOption,
    how?: { paging?: boolean },
  ): number {
    const paging = how?.paging ?? true;
    const given = { ...(options as RunOptions), ...(!hasParam(runnable, 'labels') && { labels: undefined }) };
    const { ways } = needsOf(this.#engine.facts, runnable, given, this.#engine.ranks);
    // A budget for the whole process follows its resident memory, which must not move between calls that are compared.
    if (!this.#setting) queueMicrotask(() => (this.#setting = undefined));
    this.#setting ??= this.#engine.setting();
    return leastLimit(paging ? ways : ways.slice(0, 1), this.#setting);
  }

  /** Draws the adjacency matrix with its tiles, and the degrees, as SVG. It reads every tile once, in little memory. */
  plot(path: string, monitor: Monitor = {}): Promise<void> {
    return this.#inTurn(monitor.signal, async (signal) => {
      warnOfUnknownOptions('plot', monitor, []);
      const { plot } = await import('../plot/plot.js');
      await plot(this.#engine.dataset, path, { ...monitor, signal });
    });
  }

  /** Stops any run, and leaves no thread or file open. Results stay valid. */
  close(): Promise<void> {
    this.#closing.abort(new MosaicError('USAGE', 'The graph is closed. Open it again.'));
    this.#closed ??= this.#queue.then(() => this.#engine.close());
    return this.#closed;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #runInTurn(
    runnables: Runnable[],
    options: RunOptions,
    work: (options: RunOptions, signal: AbortSignal) => Promise<Result>,
  ) {
    const labelled = (signal: AbortSignal) =>
      withLabels(this.#engine, runnables, options, signal, (rest) => work(rest, signal));
    return this.#inTurn(options.signal, labelled, this.#engine.ranks?.cluster);
  }

  /** With a `cluster`, even work that is stopped takes its turn, so that the other ranks learn of that. */
  #inTurn<T>(
    signal: AbortSignal | undefined,
    work: (signal: AbortSignal) => Promise<T>,
    cluster?: Cluster,
  ): Promise<T> {
    const stop = new AbortController();
    const sources = signal ? [signal, this.#closing.signal] : [this.#closing.signal];
    const relay = () => {
      for (const { aborted, reason } of sources) if (aborted) stop.abort(reason);
    };
    for (const source of sources) source.addEventListener('abort', relay);
    relay();
    const before = this.#queue;
    const stopped = stop.signal.aborted ? undefined : once(stop.signal, 'abort');
    const done = Promise.race(cluster ? [before] : [before, stopped])
      .then(() => {
        if (cluster) return cluster.together(work, stop.signal);
        stop.signal.throwIfAborted();
        return work(stop.signal);
      })
      .finally(() => {
        for (const source of sources) source.removeEventListener('abort', relay);
      });
    this.#queue = Promise.allSettled([before, done]).then(() => {});
    return done;
  }
}
