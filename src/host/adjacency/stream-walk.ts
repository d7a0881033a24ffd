/** Passes over a view's adjacency stream on all threads: its jobs, its buffers, and the memory that is left for caches. */

import { MIB } from '../../base/memory.js';
import { type BlockSetup, END_BLOCK, FIRST_BLOCK, STAGE_WORDS } from '../../coprocessor/scan/block-reader.js';
import { compile } from '../../kernel/text/compiler/compile.js';
import { type CompiledKernel, type KernelSource, uncompiled } from '../../kernel/text/kernel.js';
import type { View } from '../../program/program.js';
import { type AdjacencyStream, BLOCK_EDGES } from '../../tiles/adjacency.js';
import type { Dataset } from '../../tiles/dataset.js';
import { WEIGHT_BYTES, type WeightType } from '../../tiles/tile.js';
import type { GraphFacts } from '../algorithm.js';
import type { Execution } from '../execution.js';
import type { Dispatcher } from '../threads/dispatcher.js';
import type { ThreadPlan } from '../threads/thread-plan.js';

/** What a thread takes to read a stream: its read-ahead, and a decoded block. */
export const READER_BYTES = MIB / 2;

/** Positions in an array of edges are 31-bit. */
const MAX_HELD_EDGES = 2 ** 30;

/** The arena pads each array. */
const PADDING_BYTES = 4096;

/** The simple undirected graph. On `simple-directions` an edge weighs 2 where it is there in both directions. */
export type LinkView = 'simple' | 'simple-directions';

/** The plainest view that tells in how many directions a pair is linked. */
export const linkView = ({ undirected }: GraphFacts): LinkView => (undirected ? 'simple' : 'simple-directions');

/** Compiles Mosaic's own loops where there is a WebAssembly memory, and notes where they will run as JavaScript. */
export function kernelOf({ arena, stats }: Execution, source: KernelSource): CompiledKernel {
  const kernel = arena.memory ? compile(source) : uncompiled(source);
  if (!kernel.module || arena.plan.stateOutside || Object.keys(kernel.refusals).length > 0) stats.kernel = 'js';
  return kernel;
}

/** How many items of `itemBytes` the rest of the arena holds, from `least` to `wanted`. Take all other arrays first. */
export function roomFor({ arena, engine }: Execution, itemBytes: number, least: number, wanted: number): number {
  const most = Math.min(wanted, MAX_HELD_EDGES, (engine.options.tuning?.cacheBytes ?? Infinity) / itemBytes);
  arena.makeRoom([['edges of a stream', most * itemBytes + PADDING_BYTES]]);
  return Math.max(least, Math.floor(Math.min(most, (arena.spareBytes - PADDING_BYTES) / itemBytes)));
}

export interface Pass {
  /** Ascending. */
  spans: ArrayLike<number>;
  /** The stage's own words of each job. */
  words: number[];
  /** Takes a span's result on the main thread, in order. */
  consume?(span: number, job: Int32Array, slot: number): void;
}

export class StreamWalk {
  readonly view: Dataset;
  readonly stream: AdjacencyStream;
  readonly threads: ThreadPlan;
  /** Every span, in order. A span is one block, or all the blocks of one hub. */
  readonly spans: Uint32Array;
  private readonly execution: Execution;
  /** For each span, and at last the number of blocks. */
  private readonly firstBlocks: Uint32Array;

  constructor(execution: Execution, view: View | 'reverse') {
    this.execution = execution;
    this.view = execution.engine.streamView(view) as Dataset;
    this.stream = this.view.adjacency() as AdjacencyStream;
    this.threads = { ...execution.threads(true), reducerCount: 1 };
    const { blockCount, firstSource } = this.stream;
    this.firstBlocks = new Uint32Array(blockCount + 1)
      .map((_, block) => block)
      .filter((block) => block === 0 || firstSource[block] !== firstSource[block - 1]);
    this.spans = new Uint32Array(this.firstBlocks.length - 1).map((_, span) => span);
  }

  /** A span's first vertex; past the last span, the number of vertices. */
  firstVertex(span: number): number {
    return this.stream.firstSource[this.firstBlocks[span]] ?? this.view.manifest.vertexCount;
  }

  edgeCount(span: number): number {
    let count = 0;
    for (let block = this.firstBlocks[span]; block < this.firstBlocks[span + 1]; block++) {
      count += this.stream.edgeCount[block];
    }
    return count;
  }

  /** Takes the view's degrees from the arena's stack. */
  takeDegrees(): Uint32Array {
    const degrees = this.execution.arena.state('u32', this.view.manifest.vertexCount);
    this.view.readColumn('outDegree', degrees);
    return degrees;
  }

  /** Takes what the `BlockReader`s of `readerCount` threads need. Their cache may have `share` of the room. */
  takeBlocks(weightType: WeightType, readerCount: number, share = 0): BlockSetup {
    const { arena } = this.execution;
    const { blockCount, edgeCount } = this.stream;
    const decoded = arena.take('u8', share > 0 ? blockCount : 0).fill(0);
    const cacheStart = readerCount * BLOCK_EDGES;
    const wanted = cacheStart + this.view.manifest.edgeCount;
    const length =
      share > 0 ? roomFor(this.execution, (4 + WEIGHT_BYTES[weightType]) / share, cacheStart, wanted) : cacheStart;
    let fitting = 0;
    for (let end = cacheStart; fitting < decoded.length && end + edgeCount[fitting] <= length; ) {
      end += edgeCount[fitting++];
    }
    return {
      view: this.view.share(),
      targets: arena.take('u32', length),
      weights: weightType === 'none' ? null : arena.take(weightType, length),
      cacheStart,
      decoded: decoded.subarray(0, fitting),
    };
  }

  run(dispatcher: Dispatcher, { spans, words, consume }: Pass): Promise<void> {
    return dispatcher.perform({
      count: spans.length,
      describe: (i, job) => {
        job[FIRST_BLOCK] = this.firstBlocks[spans[i]];
        job[END_BLOCK] = this.firstBlocks[spans[i] + 1];
        job.set(words, STAGE_WORDS);
      },
      consume: consume && ((i, job, slot) => consume(spans[i], job, slot)),
    });
  }
}
