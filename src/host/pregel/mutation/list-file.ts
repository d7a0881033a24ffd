/**
 * Edges on the scratch disk, which grow only at their end: a file of u32 targets and, if they are weighted, one of f64 weights.
 * The last of them, the tail, wait in memory. The others are read through a small cache, as lists are written and read by
 * ascending vertex and so few pages are in use at a time.
 */

import { ftruncateSync } from 'node:fs';
import { attempt, writeFully } from '../../../io/disk.js';
import type { ScratchFile } from '../../../io/scratch/scratch-file.js';
import { bytesOf, readStored } from '../../../tiles/stored-file.js';
import type { WeightArray } from '../../../tiles/tile.js';
import type { Execution } from '../../execution.js';
import { CACHED_PAGES, PAGE_EDGES, TAIL_PAGES } from './needs.js';

export class ListFile {
  /** The cached pages, and then the tail. */
  readonly targets: Uint32Array;
  weights: Float64Array | null = null;
  /** Where the page or the tail that `locate` last found ends in the arrays. */
  end = 0;
  /** Of the targets and of the weights. They are made on first use. */
  readonly files: () => ScratchFile[];
  /** Apart from this object, as the result keeps the stats and must not keep the arena. */
  private readonly counter = { bytesRead: 0 };
  private readonly allWeights: Float64Array;
  private readonly pageEdges: number;
  /** The page in each place of the cache, or -1. A page has only one place that it can be in. */
  private readonly cached: Float64Array;
  /** The edges before the tail, which are whole pages. */
  private written = 0;
  private readonly tailStart: number;
  private tailEnd: number;

  constructor(execution: Execution) {
    const { arena, engine, stats } = execution;
    const { chunkEdges = PAGE_EDGES, frames = CACHED_PAGES } = engine.options.tuning ?? {};
    this.pageEdges = chunkEdges;
    this.cached = new Float64Array(frames).fill(-1);
    this.tailStart = this.tailEnd = frames * chunkEdges;
    this.targets = arena.take('u32', this.tailStart + Math.min(frames, TAIL_PAGES) * chunkEdges);
    this.allWeights = arena.take('f64', this.targets.length);
    const scratchFile = execution.scratchFiles();
    let files: ScratchFile[] | undefined;
    this.files = () => (files ??= [scratchFile('the changed edges'), scratchFile('the changed weights')]);
    stats.watch(this.counter);
  }

  get length(): number {
    return this.written + this.tailEnd - this.tailStart;
  }

  /** How many edges the tail can take. */
  get room(): number {
    return this.targets.length - this.tailEnd;
  }

  /** Where the edge at a position lies in the arrays, until the next call of this or of `writeTail`. */
  locate(position: number): number {
    const { pageEdges, cached } = this;
    if (position >= this.written) {
      this.end = this.tailEnd;
      return (this.tailStart + position - this.written) | 0;
    }
    const page = Math.floor(position / pageEdges);
    // A `%` of numbers that may pass 2^31 is several times slower.
    const place = (page - cached.length * Math.floor(page / cached.length)) | 0;
    const start = place * pageEdges;
    this.end = start + pageEdges;
    if (cached[place] !== page) this.transfer('read', page * pageEdges, start, this.end);
    cached[place] = page;
    return (start + position - page * pageEdges) | 0;
  }

  /** Empties a tail that has no room. */
  writeTail(): void {
    this.flush();
    this.written = this.length;
    this.tailEnd = this.tailStart;
  }

  /** The tail must have the room. */
  append(targets: Uint32Array, weights: WeightArray | null, from: number, to: number): void {
    const { targets: ownTargets, weights: ownWeights } = this;
    const shift = this.tailEnd - from;
    for (let at = from; at < to; at++) ownTargets[at + shift] = targets[at];
    if (ownWeights) for (let at = from; at < to; at++) ownWeights[at + shift] = weights ? weights[at] : 1;
    this.tailEnd += to - from;
  }

  push(target: number, weight: number): void {
    if (this.weights) this.weights[this.tailEnd] = weight;
    this.targets[this.tailEnd++] = target;
  }

  /** Drops all edges, and sets whether the next will have weights. */
  reset(isWeighted: boolean): void {
    for (const { fd, path } of this.length > 0 ? this.files() : []) attempt('write', path, () => ftruncateSync(fd));
    this.weights = isWeighted ? this.allWeights : null;
    this.cached.fill(-1);
    [this.written, this.tailEnd] = [0, this.tailStart];
  }

  /** Sees that the files have the tail too. */
  flush(): void {
    this.transfer('write', this.written, this.tailStart, this.tailEnd);
  }

  /** Takes over the edges that a checkpoint has put into the files, which were empty. */
  restored(length: number, isWeighted: boolean): void {
    this.reset(isWeighted);
    this.written = length - (length % this.pageEdges);
    this.tailEnd += length % this.pageEdges;
    this.transfer('read', this.written, this.tailStart, this.tailEnd);
  }

  /** Moves the edges from `from` up to `to` in the arrays, which lie at `position` in the files. */
  private transfer(way: 'read' | 'write', position: number, from: number, to: number): void {
    for (const [i, array] of [this.targets, this.weights].entries()) {
      if (!array) continue;
      const [file, bytes] = [this.files()[i], bytesOf(array.subarray(from, to))];
      if (way === 'write') writeFully(file.fd, bytes, position * array.BYTES_PER_ELEMENT, file.path);
      else {
        readStored(file, bytes, position * array.BYTES_PER_ELEMENT);
        this.counter.bytesRead += bytes.length;
      }
    }
  }
}
