/**
 * The out-edges of a graph that a Pregel program changes. A vertex's list is read from the dataset until it first changes.
 * Each change then writes the whole list anew at the end of a list file, so a superstep costs what the changed lists hold.
 * Once most of the file is outdated, the lists that count are copied into a second one.
 */

import type { WeightArray } from '../../../tiles/tile.js';
import type { AdjacencyCache } from '../../adjacency/adjacency-cache.js';
import type { SequentialCache } from '../../adjacency/sequential-cache.js';
import type { Section } from '../../checkpoints/checkpoint-file.js';
import type { Execution } from '../../execution.js';
import type { Outbox } from '../mailbox.js';
import { ListFile } from './list-file.js';

const UNCHANGED = -1;

/** The clock is looked at after this many edges and vertices. */
export const TURN_EDGES = 1 << 18;

export class Topology implements AdjacencyCache {
  targets: Uint32Array;
  weights: WeightArray | null = null;
  start = 0;
  end = 0;
  lists: ListFile;
  /** The dataset's edges. Their cache takes the rest of the arena, and so is set last. */
  stored!: SequentialCache;
  private spare: ListFile;
  /** By vertex, where its list starts in the file. */
  private readonly starts: Float64Array;
  /** How many of the file's edges are in lists that count. */
  private liveEdges = 0;
  /** For a checkpoint: the file's length, `liveEdges`, and whether the file is weighted. */
  private readonly header = new Float64Array(3);

  constructor(
    private readonly execution: Execution,
    readonly degrees: Uint32Array,
    readonly inDegrees: Uint32Array,
  ) {
    this.starts = execution.arena.state('f64', degrees.length).fill(UNCHANGED);
    [this.lists, this.spare] = [new ListFile(execution), new ListFile(execution)];
    this.targets = this.lists.targets;
  }

  hasChanged(vertex: number): boolean {
    return this.starts[vertex] !== UNCHANGED;
  }

  /** Where one of a vertex's edges lies in `targets` and `weights`, until the next call. */
  locate(vertex: number, edge: number): number {
    const { stored, lists } = this;
    if (!this.hasChanged(vertex)) {
      this.targets = stored.targets;
      this.weights = stored.weights;
      return stored.locate(vertex, edge);
    }
    this.targets = lists.targets;
    this.weights = lists.weights;
    return lists.locate(this.starts[vertex] + edge);
  }

  read(vertex: number, skipped: number): void {
    this.start = this.locate(vertex, skipped);
    if (this.hasChanged(vertex)) this.end = Math.min(this.lists.end, this.start + this.degrees[vertex] - skipped);
    else {
      this.stored.read(vertex, skipped);
      this.end = this.stored.end;
    }
  }

  sendAlong(vertex: number, message: number, outbox: Outbox): void {
    for (let done = 0, degree = this.degrees[vertex]; done < degree; done += this.end - this.start) {
      this.read(vertex, done);
      const { targets, start, end } = this;
      for (let edge = start; edge < end; edge++) outbox.send(targets[edge], message);
    }
  }

  /** Makes the edges from `start` to the end of the file a vertex's list. */
  replaceList(vertex: number, start: number): void {
    const degree = this.lists.length - start;
    this.liveEdges += degree - (this.hasChanged(vertex) ? this.degrees[vertex] : 0);
    this.starts[vertex] = start;
    this.degrees[vertex] = degree;
  }

  /** Sees that the file can hold weights if it must, and that it is not mostly outdated. */
  async prepareFile(needsWeights: boolean): Promise<void> {
    const { lists, spare, liveEdges, degrees } = this;
    const isWeighted = lists.weights !== null;
    // Copying looks at every vertex, so that too must be paid for by outdated edges.
    const isOutdated = lists.length > 2 * liveEdges + degrees.length / 4;
    if (!isOutdated && (isWeighted || !needsWeights)) return;
    spare.reset(isWeighted || needsWeights);
    for (let vertex = 0; vertex < degrees.length; await this.execution.clock.pause()) vertex = this.copyLists(vertex);
    lists.reset(false);
    [this.lists, this.spare] = [spare, lists];
  }

  sections(): Section[] {
    const { lists, header } = this;
    lists.flush();
    header.set([lists.length, this.liveEdges, Number(lists.weights !== null)]);
    return [this.degrees, this.inDegrees, this.starts, header, ...lists.files()];
  }

  restored(): void {
    const [length, liveEdges, isWeighted] = this.header;
    this.liveEdges = liveEdges;
    this.lists.restored(length, isWeighted === 1);
  }

  /** Copies the changed lists of some vertices from `first` on into the spare file, and returns the vertex after them. */
  private copyLists(first: number): number {
    const { spare, degrees } = this;
    let vertex = first;
    for (let work = 0; vertex < degrees.length && work < TURN_EDGES; vertex++, work++) {
      if (!this.hasChanged(vertex)) continue;
      const start = spare.length;
      for (let done = 0; done < degrees[vertex]; done = spare.length - start) {
        this.read(vertex, done);
        if (spare.room === 0) spare.writeTail();
        spare.append(this.targets, this.weights, this.start, Math.min(this.end, this.start + spare.room));
      }
      this.starts[vertex] = start;
      work += degrees[vertex];
    }
    return vertex;
  }
}
