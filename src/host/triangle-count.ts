/**
 * Counts the triangles at each vertex. A round holds the lower neighbours of as many vertices as fit, and reads the stream
 * up to the last of them. One round is enough where each undirected edge fits in memory once.
 */

import { MIB } from '../base/memory.js';
import { FIRST_BLOCK } from '../coprocessor/scan/block-reader.js';
import { triangleKernel } from '../coprocessor/scan/triangle-loops.js';
import {
  CREDIT_COUNT,
  END_HELD,
  FIRST_HELD,
  type TriangleSetup,
  type TriangleSlot,
} from '../coprocessor/scan/triangle-stage.js';
import { instantiate, type Loops } from '../kernel/text/kernel.js';
import { BLOCK_EDGES, BLOCK_SOURCES } from '../tiles/adjacency.js';
import { kernelOf, type LinkView, READER_BYTES, roomFor, StreamWalk } from './adjacency/stream-walk.js';
import type { GraphFacts, Needs } from './algorithm.js';
import type { Execution } from './execution.js';
import type { Dispatcher } from './threads/dispatcher.js';

const MARK_COUNT = 1 << 20;

/** Beside those of lower neighbours, a job has a credit for each edge and vertex of its block, and writes one past. */
const MORE_CREDITS = BLOCK_EDGES + BLOCK_SOURCES + 1;

/** An edge processor has fewer slots than this. */
const SLOTS = 6;

export function triangleNeeds(view: LinkView, { vertexCount, edgeCount }: GraphFacts): Needs {
  // Indexes follow the degrees, so a vertex with k lower neighbours proves on the order of k² edges.
  const longestList = Math.max(BLOCK_EDGES, Math.min(vertexCount, Math.ceil(6 * Math.sqrt(edgeCount))));
  return {
    streams: [view],
    // Totals, degrees and starts.
    bytesPerVertex: 16,
    // With room for an edge a vertex, the rounds are no more than the mean degree.
    fixedBytes: MIB + 5 * (longestList + Math.min(vertexCount, 2 ** 26)),
    processorBytes:
      READER_BYTES +
      4 * Math.min(vertexCount, MARK_COUNT) +
      4 * longestList +
      SLOTS * (17 * longestList + 12 * MORE_CREDITS + 4 * BLOCK_SOURCES),
  };
}

/** The most lower neighbours that a span's vertices can have. */
function listBound(walk: StreamWalk, span: number): number {
  const edgeCount = walk.edgeCount(span);
  return edgeCount > BLOCK_EDGES ? Math.min(edgeCount, walk.firstVertex(span)) : edgeCount;
}

class TriangleCount {
  private readonly execution: Execution;
  private readonly walk: StreamWalk;
  private readonly setup: TriangleSetup;
  private readonly loops: Loops;
  private heldEdges = 0;
  private edgesDone = 0;

  constructor(execution: Execution, view: LinkView, totals: Float64Array) {
    const { arena, engine } = execution;
    const walk = new StreamWalk(execution, view);
    const { processorCount, slotCount } = walk.threads;
    const weighted = view === 'simple-directions';
    const longest = walk.spans.reduce((most, span) => Math.max(most, listBound(walk, span)), 0);
    const markCount = Math.min(totals.length, engine.options.tuning?.tableEntries ?? MARK_COUNT);
    const takeSlot = (): TriangleSlot => ({
      lists: [arena.take('u32', longest), arena.take('u8', weighted ? longest : 0), arena.take('u32', BLOCK_SOURCES)],
      credits: [arena.take('u32', longest + MORE_CREDITS), arena.take('f64', longest + MORE_CREDITS)],
    });
    const kernel = kernelOf(execution, triangleKernel(weighted));
    const [degrees, starts] = [walk.takeDegrees(), arena.state('u32', totals.length + 1)];
    const blocks = walk.takeBlocks(weighted ? 'u8' : 'none', processorCount);
    const takeTables = () => ({ marks: arena.take('i32', markCount).fill(0), merged: arena.take('i32', longest + 1) });
    const tables = Array.from({ length: processorCount }, takeTables);
    const slots = Array.from({ length: slotCount }, takeSlot);
    const room = roomFor(execution, weighted ? 5 : 4, longest, walk.view.manifest.edgeCount / 2 + longest);
    const [held, heldWeights] = [arena.take('u32', room), arena.take('u8', weighted ? room : 0)];

    this.execution = execution;
    this.walk = walk;
    this.setup = { kernel, blocks, arrays: { degrees, starts, held, heldWeights }, tables, slots };
    this.loops = instantiate(kernel, { totals }, arena.memory);
  }

  run(): Promise<void> {
    const { execution, walk, setup } = this;
    const stage = { name: 'triangle' as const, setup, threads: walk.threads };
    return execution.withDispatcher(stage, async (dispatcher) => {
      for (let first = 0; first < walk.spans.length; ) {
        const [startedAt, bytesBefore] = [performance.now(), dispatcher.bytesRead];
        const end = await this.hold(dispatcher, first);
        await this.count(dispatcher, first, end);
        const activeVertices = walk.firstVertex(end) - walk.firstVertex(first);
        const bytesRead = dispatcher.bytesRead - bytesBefore;
        execution.countSuperstep({ mode: 'intersect', activeVertices, tiles: 0, bytesRead }, startedAt);
        first = end;
      }
    });
  }

  /** Loads the lists of the spans from `first` on, and returns the first that did not fit. */
  private async hold(dispatcher: Dispatcher, first: number): Promise<number> {
    const { walk } = this;
    const { starts, held, heldWeights } = this.setup.arrays;
    const consume = (span: number, _: Int32Array, slot: number) => {
      const [lower, lowerWeights, ends] = this.setup.slots[slot].lists;
      const [vertex, at] = [walk.firstVertex(span), this.heldEdges];
      const count = walk.firstVertex(span + 1) - vertex;
      for (let i = 0; i < count; i++) starts[vertex + i + 1] = at + ends[i];
      held.set(lower.subarray(0, ends[count - 1]), at);
      if (heldWeights.length > 0) heldWeights.set(lowerWeights.subarray(0, ends[count - 1]), at);
      this.heldEdges += ends[count - 1];
    };
    this.heldEdges = 0;
    starts[walk.firstVertex(first)] = 0;
    // A list's length is known only once it is read, so each batch takes what is sure to fit in the room that is left.
    for (let from = first, to = first; ; from = to) {
      for (let left = held.length - this.heldEdges; to < walk.spans.length && listBound(walk, to) <= left; ) {
        left -= listBound(walk, to++);
      }
      if (to === from) return to;
      await walk.run(dispatcher, { spans: walk.spans.subarray(from, to), words: [0, 0], consume });
    }
  }

  /** Counts the triangles whose last vertex is in the spans from `first` up to `end`. */
  private async count(dispatcher: Dispatcher, first: number, end: number): Promise<void> {
    const { execution, walk, heldEdges } = this;
    const [firstHeld, endHeld] = [walk.firstVertex(first), walk.firstVertex(end)];
    // A job is one block, even of a hub.
    const count = walk.stream.blockOf(endHeld);
    await dispatcher.perform({
      count,
      describe(block, job) {
        job[FIRST_BLOCK] = block;
        job[FIRST_HELD] = firstHeld;
        job[END_HELD] = endHeld;
      },
      consume: (block, job, slot) => {
        this.loops.credit(job[CREDIT_COUNT], ...this.setup.slots[slot].credits);
        const done = this.edgesDone + Math.floor((heldEdges * (block + 1)) / count);
        execution.progress({ done, total: walk.view.manifest.edgeCount / 2, unit: 'edges' }, true);
      },
    });
    this.edgesDone += heldEdges;
  }
}

/** For each vertex, its triangles, each weighted by the edge opposite. */
export async function countTriangles(execution: Execution, view: LinkView): Promise<Float64Array> {
  const { arena, engine } = execution;
  const totals = arena.state('f64', engine.facts.vertexCount).fill(0);
  if (totals.length > 0) await arena.scoped(() => new TriangleCount(execution, view, totals).run());
  return totals;
}
