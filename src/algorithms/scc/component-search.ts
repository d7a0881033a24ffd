/**
 * Tarjan's search for strongly connected components, with one number a vertex as Pearce has it, and a stack of its own
 * in place of recursion. It takes 13 bytes a vertex, and follows each edge once.
 *
 * It may start from a core: vertices that are known to be in one component, and that stand at the bottom of the stack as
 * if they were one vertex with an edge to all that they reach. So their own edges are never read.
 */

import type { EdgeReader } from '../../host/adjacency/adjacency-cache.js';
import type { Context } from '../../host/algorithm.js';

// A vertex's mark is one of these, or while it is open the earliest visit that it is known to reach.
const UNSEEN = 0;
export const REACHED = 1;
export const CORE = 2;
/** Added to the vertex's label. It is above every visit, so an edge into a finished component lowers nothing. */
const DONE = 2 ** 31 + CORE;

/** What is known of a vertex on the path: that an edge has led to an earlier visit, and that one has led to itself. */
const [LOWERED, LOOPS] = [1, 2];

/** The most between two pauses. Each read may have to go to the disk. */
const READS_PER_PAUSE = 1024;
const VERTICES_PER_PAUSE = 1 << 20;

function hasLoop(edges: EdgeReader, vertex: number): boolean {
  for (let done = 0; done < edges.degrees[vertex]; done += edges.end - edges.start) {
    edges.read(vertex, done);
    if (edges.targets.subarray(edges.start, edges.end).includes(vertex)) return true;
  }
  return false;
}

export class ComponentSearch {
  /** The components so far that have a cycle: several vertices, or one with a loop. */
  cyclic = 0;
  private readonly orders: Uint32Array;
  /** The path grows from the start. From the end grow the vertices that have left it and wait for their root. */
  private readonly stack: Uint32Array;
  /** For each vertex on the path, how many of its edges are done, and what those have shown. */
  private readonly positions: Uint32Array;
  private readonly findings: Uint8Array;
  private depth = 0;
  private waiting: number;
  private visits = CORE;
  private reads = 0;

  /** `marks` holds 0, `REACHED` or `CORE` for each vertex, and in the end the least order in its component. */
  constructor(
    private readonly context: Context<unknown>,
    private readonly marks: Uint32Array,
  ) {
    this.orders = context.column('order');
    this.stack = context.allocate('u32');
    this.positions = context.allocate('u32');
    this.findings = context.allocate('u8');
    this.waiting = marks.length;
  }

  async run(): Promise<void> {
    const { marks, stack } = this;
    for (let vertex = 0; vertex < marks.length; vertex++) if (marks[vertex] === CORE) stack[--this.waiting] = vertex;
    await this.context.readEdges('stored', async (edges) => {
      await this.searchFromAll(edges, REACHED);
      const core = stack[marks.length - 1];
      if (this.waiting < marks.length && (this.finish(core) > 1 || hasLoop(edges, core))) this.cyclic++;
      await this.searchFromAll(edges, UNSEEN);
    });
    for (let vertex = 0; vertex < marks.length; vertex++) marks[vertex] -= DONE;
  }

  private async searchFromAll(edges: EdgeReader, mark: number): Promise<void> {
    const total = this.marks.length;
    for (let next = 0; next < total || this.depth > 0; ) {
      const end = Math.min(total, next + VERTICES_PER_PAUSE);
      for (this.reads = 0; this.reads < READS_PER_PAUSE; ) {
        if (this.depth > 0) this.advance(edges);
        else if (next === end) break;
        else if (this.marks[next++] === mark) this.enter(next - 1);
      }
      await this.context.pause({ done: this.visits - CORE, unit: 'vertices' });
    }
  }

  private enter(vertex: number): void {
    this.marks[vertex] = ++this.visits;
    this.stack[this.depth] = vertex;
    this.positions[this.depth] = 0;
    this.findings[this.depth++] = 0;
  }

  /** Follows the last vertex's edges up to the first that leads somewhere new, or leaves it if it has none left. */
  private advance(edges: EdgeReader): void {
    const { marks, positions } = this;
    const top = this.depth - 1;
    const vertex = this.stack[top];
    this.reads++;
    if (positions[top] === edges.degrees[vertex]) {
      this.leave(vertex);
      return;
    }
    edges.read(vertex, positions[top]);
    const { targets, start, end } = edges;
    let earliest = marks[vertex];
    let at = start;
    for (; at < end; at++) {
      const mark = marks[targets[at]];
      if (mark < CORE) break;
      if (mark < earliest) earliest = mark;
      else if (targets[at] === vertex) this.findings[top] |= LOOPS;
    }
    this.lower(earliest);
    positions[top] += at - start + Number(at < end);
    if (at < end) this.enter(targets[at]);
  }

  private lower(mark: number): void {
    const top = this.depth - 1;
    if (mark >= this.marks[this.stack[top]]) return;
    this.marks[this.stack[top]] = mark;
    this.findings[top] |= LOWERED;
  }

  private leave(vertex: number): void {
    const found = this.findings[--this.depth];
    if (found & LOWERED) this.stack[--this.waiting] = vertex;
    else if (this.finish(vertex) > 0 || found & LOOPS) this.cyclic++;
    if (this.depth > 0) this.lower(this.marks[vertex]);
  }

  /** Labels a root, and the waiting vertices that reach no earlier visit. Returns how many of those there were. */
  private finish(root: number): number {
    const { marks, orders, stack } = this;
    let label = orders[root];
    let end = this.waiting;
    for (; end < stack.length && marks[stack[end]] >= marks[root]; end++) label = Math.min(label, orders[stack[end]]);
    const count = end - this.waiting;
    marks[root] = DONE + label;
    while (this.waiting < end) marks[stack[this.waiting++]] = DONE + label;
    return count;
  }
}
