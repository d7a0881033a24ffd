/**
 * A scratch file of edges that grows only at its end, and a small cache of it. A page of the file is
 *
 *   u32 each     the targets
 *   f64 each     the weights, if the file is weighted
 *
 * The page that is being filled stays in memory. Lists are written and read by ascending vertex, so few pages are in use at a time.
 */

import { ftruncateSync } from 'node:fs';
import { attempt, writeFully } from '../../../io/disk.js';
import type { ScratchFile } from '../../../io/scratch/scratch-file.js';
import { bytesOf, readStored } from '../../../tiles/stored-file.js';
import type { WeightArray } from '../../../tiles/tile.js';
import type { Execution } from '../../execution.js';
import { CACHED_PAGES, PAGE_EDGES } from './needs.js';

export class ListFile {
  /** The cached pages, and then the last one. */
  readonly targets: Uint32Array;
  weights: Float64Array | null = null;
  readonly file: () => ScratchFile;
  /** Apart from this object, as the result keeps the stats and must not keep the arena. */
  private readonly counter = { bytesRead: 0 };
  private readonly allWeights: Float64Array;
  private readonly pageEdges: number;
  /** The page in each place of the cache, or -1. A page has only one place that it can be in. */
  private readonly cached: Float64Array;
  private lastPage = 0;
  /** The last page's edges lie from `lastStart` up to `lastEnd` in the arrays. */
  private readonly lastStart: number;
  private lastEnd: number;

  constructor(execution: Execution) {
    const { arena, engine, stats } = execution;
    const { chunkEdges = PAGE_EDGES, frames = CACHED_PAGES } = engine.options.tuning ?? {};
    this.pageEdges = chunkEdges;
    this.cached = new Float64Array(frames).fill(-1);
    this.lastStart = this.lastEnd = frames * chunkEdges;
    this.targets = arena.take('u32', this.lastStart + chunkEdges);
    this.allWeights = arena.take('f64', this.lastStart + chunkEdges);
    const scratchFile = execution.scratchFiles();
    let file: ScratchFile | undefined;
    this.file = () => (file ??= scratchFile('the changed edges'));
    stats.watch(this.counter);
  }

  get length(): number {
    return this.lastPage * this.pageEdges + this.lastEnd - this.lastStart;
  }

  /** The edges from a position to the end of its page. */
  edgesInPage(position: number): number {
    return this.pageEdges - (position % this.pageEdges);
  }

  /** Where the edge at a position lies in the arrays, until the next call. */
  locate(position: number): number {
    const { pageEdges, cached } = this;
    const page = Math.floor(position / pageEdges);
    const offset = position - page * pageEdges;
    if (page === this.lastPage) return this.lastStart + offset;
    const place = page % cached.length;
    if (cached[place] !== page) {
      this.transfer(page, place * pageEdges, 'read');
      cached[place] = page;
    }
    return place * pageEdges + offset;
  }

  /** Returns how many edges `append` can take, which is at least one. It may move the edges of the last page. */
  makeRoom(): number {
    if (this.lastEnd === this.targets.length) {
      this.transfer(this.lastPage++, this.lastStart, 'write');
      this.lastEnd = this.lastStart;
    }
    return this.targets.length - this.lastEnd;
  }

  append(targets: Uint32Array, weights: WeightArray | null, from: number, to: number): void {
    const [own, ownWeights, shift] = [this.targets, this.weights, this.lastEnd - from];
    for (let at = from; at < to; at++) own[at + shift] = targets[at];
    if (ownWeights) for (let at = from; at < to; at++) ownWeights[at + shift] = weights ? weights[at] : 1;
    this.lastEnd += to - from;
  }

  push(target: number, weight: number): void {
    this.makeRoom();
    if (this.weights) this.weights[this.lastEnd] = weight;
    this.targets[this.lastEnd++] = target;
  }

  /** Empties the file, and sets whether it will hold weights. */
  reset(isWeighted: boolean): void {
    if (this.length > 0) attempt('write', this.file().path, () => ftruncateSync(this.file().fd));
    this.weights = isWeighted ? this.allWeights : null;
    this.cached.fill(-1);
    [this.lastPage, this.lastEnd] = [0, this.lastStart];
  }

  /** Writes the last page too, so that the file has every edge. */
  flush(): void {
    if (this.lastEnd > this.lastStart) this.transfer(this.lastPage, this.lastStart, 'write');
  }

  /** Takes over what a checkpoint has put into the file, which was empty. */
  restored(length: number, isWeighted: boolean): void {
    this.reset(isWeighted);
    this.lastPage = Math.floor(length / this.pageEdges);
    this.lastEnd += length % this.pageEdges;
    if (this.lastEnd > this.lastStart) this.transfer(this.lastPage, this.lastStart, 'read');
  }

  private transfer(page: number, at: number, way: 'read' | 'write'): void {
    const { targets, weights, pageEdges } = this;
    const file = this.file();
    let position = page * pageEdges * (weights ? 12 : 4);
    for (const array of weights ? [targets, weights] : [targets]) {
      const bytes = bytesOf(array.subarray(at, at + pageEdges));
      if (way === 'write') writeFully(file.fd, bytes, position, file.path);
      else {
        readStored(file, bytes, position);
        this.counter.bytesRead += bytes.length;
      }
      position += bytes.length;
    }
  }
}
