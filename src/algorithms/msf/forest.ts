/** A growing forest: its edges, and a union-find of its trees. Vertices are known by their orders. 20 bytes a vertex. */

import type { Context } from '../../host/algorithm.js';

interface Edges {
  sources: Uint32Array;
  targets: Uint32Array;
  weights: Float64Array;
}

const allocateEdges = (context: Context<unknown>): Edges => ({
  sources: context.allocate('u32'),
  targets: context.allocate('u32'),
  weights: context.allocate('f64'),
});

export class Forest {
  edgeCount = 0;
  private readonly parents: Uint32Array;
  private readonly edges: Edges;

  constructor(private readonly context: Context<unknown>) {
    this.edges = allocateEdges(context);
    this.parents = context.allocate('u32');
    for (let vertex = 0; vertex < this.parents.length; vertex++) this.parents[vertex] = vertex;
  }

  rootOf(vertex: number): number {
    const { parents } = this;
    let at = vertex;
    for (; parents[at] !== at; at = parents[at]) parents[at] = parents[parents[at]];
    return at;
  }

  /** Adds an edge, unless its ends are in one tree. */
  link(a: number, b: number, weight: number): void {
    const rootA = this.rootOf(a);
    const rootB = this.rootOf(b);
    if (rootA === rootB) return;
    this.parents[Math.max(rootA, rootB)] = Math.min(rootA, rootB);
    this.edges.sources[this.edgeCount] = Math.min(a, b);
    this.edges.targets[this.edgeCount] = Math.max(a, b);
    // -0 ties with 0, so either may have been found.
    this.edges.weights[this.edgeCount++] = weight + 0;
  }

  /** The edges by source and then target. It takes 16 more bytes a vertex, and ends the forest's growth. */
  async sorted(): Promise<Edges> {
    const spare = allocateEdges(this.context);
    await this.countingSort(this.edges, this.edges.targets, spare);
    await this.countingSort(spare, spare.sources, this.edges);
    return this.edges;
  }

  private async countingSort(edges: Edges, keys: Uint32Array, into: Edges): Promise<void> {
    const { context, edgeCount } = this;
    const ends = this.parents.fill(0);
    await context.overVertices((from, to) => {
      for (let edge = from; edge < Math.min(to, edgeCount); edge++) ends[keys[edge]]++;
    });
    for (let key = 0, start = 0; key < ends.length; key++) {
      const count = ends[key];
      ends[key] = start;
      start += count;
    }
    await context.overVertices((from, to) => {
      for (let edge = from; edge < Math.min(to, edgeCount); edge++) {
        const place = ends[keys[edge]]++;
        into.sources[place] = edges.sources[edge];
        into.targets[place] = edges.targets[edge];
        into.weights[place] = edges.weights[edge];
      }
    });
  }
}
