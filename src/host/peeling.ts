/**
 * Core numbers by peeling, with the edges on disk. All threads load what is left of the lists of the vertices that will
 * go first, as many as fit, and the main thread peels. A vertex without a list is read from its block. Once such reads
 * have cost as much as a pass, the lists are loaded afresh: by then they are shorter, and those of other vertices.
 */

import { MIB } from '../base/memory.js';
import { BYTES_READ } from '../coprocessor/job-queue.js';
import { BlockReader } from '../coprocessor/scan/block-reader.js';
import { HEAD, LEFT, PEEL_KERNEL, TAIL, WAITING } from '../coprocessor/scan/peel-loops.js';
import type { PeelSetup } from '../coprocessor/scan/peel-stage.js';
import { instantiate, type Loops } from '../kernel/text/kernel.js';
import { kernelOf, READER_BYTES, roomFor, StreamWalk } from './adjacency/stream-walk.js';
import type { GraphFacts, Needs } from './algorithm.js';
import type { Clock } from './clock.js';
import type { Execution } from './execution.js';
import type { Dispatcher } from './threads/dispatcher.js';

/** Edges between two looks at the clock. */
const TURN_EDGES = 1 << 20;

/** Lists are chosen by their lengths up to this, and beyond it by index. */
const LONG_LIST = 1 << 16;

export const peelingNeeds = ({ vertexCount }: GraphFacts): Needs => ({
  streams: ['simple'],
  bytesPerVertex: 20,
  resultBytesPerVertex: 4,
  // Room for the lists of a path or a tree, whose vertices would otherwise be read one by one.
  fixedBytes: MIB + READER_BYTES + 12 * Math.min(vertexCount, 2 ** 26),
  processorBytes: READER_BYTES,
});

/** Gives the shortest lists among those of `groups` a place in `held`. */
async function placeLists(arrays: PeelSetup['arrays'], groups: Uint32Array[], clock: Clock): Promise<void> {
  const { cores, starts, held } = arrays;
  const forEach = async (visit: (vertex: number, size: number, length: number) => void) => {
    for (const group of groups) {
      for (let i = 0; i < group.length; i++) {
        visit(group[i], cores[group[i]] + 1, Math.min(cores[group[i]], LONG_LIST));
        if (i % TURN_EDGES === 0) await clock.pause();
      }
    }
  };
  // First the words that the lists of each length want, and then those that they get.
  const words = new Float64Array(LONG_LIST + 1);
  await forEach((_, size, length) => {
    words[length] += size;
  });
  for (let length = 0, room = held.length - 1; length <= LONG_LIST; room -= words[length++]) {
    words[length] = Math.min(words[length], room);
  }
  starts.fill(0);
  let at = 1;
  await forEach((vertex, size, length) => {
    if (words[length] < size) return;
    words[length] -= size;
    starts[vertex] = at;
    at += size;
  });
}

class Peeling {
  private readonly execution: Execution;
  private readonly walk: StreamWalk;
  private readonly setup: PeelSetup;
  private readonly loops: Loops;
  private readonly reader: BlockReader;
  private readonly timers = new Float64Array(BYTES_READ + 1);
  private level = -1;
  /** Since the lists were loaded. */
  private blocksRead = 0;
  /** How many passes' worth of such reads call for a load. It doubles with each load that leaves the level unfinished. */
  private patience = 1;

  constructor(execution: Execution, cores: Uint32Array) {
    const { arena } = execution;
    const walk = new StreamWalk(execution, 'simple');
    const { processorCount } = walk.threads;
    const kernel = kernelOf(execution, PEEL_KERNEL);
    const degrees = walk.takeDegrees();
    // The loops write one place past the queue's tail.
    const [starts, left, queue] = [0, 0, 1].map((more) => arena.state('u32', cores.length + more));
    const counters = arena.take('u32', LEFT + 1).fill(0);
    const blocks = walk.takeBlocks('none', processorCount + 1);
    const held = arena.take('u32', roomFor(execution, 4, 1, walk.view.manifest.edgeCount + cores.length + 1));
    const arrays = { degrees, targets: blocks.targets, cores, starts, held, queue, left, counters };
    cores.set(degrees);
    for (let index = 0; index < left.length; index++) left[index] = index;
    counters[LEFT] = left.length;

    this.execution = execution;
    this.walk = walk;
    this.setup = { kernel, blocks, arrays };
    this.loops = instantiate(kernel, arrays, arena.memory);
    this.reader = new BlockReader(blocks, { processor: processorCount, timers: this.timers });
  }

  async run(): Promise<void> {
    const { execution, walk, setup, loops } = this;
    const { counters } = setup.arrays;
    const stage = { name: 'peel' as const, setup, threads: walk.threads };
    await execution.withDispatcher(stage, async (dispatcher) => {
      dispatcher.start();
      await this.load(dispatcher);
      for (let least = loops.sift(this.level); counters[LEFT] > 0; least = loops.sift(this.level)) {
        this.level = least;
        this.patience = 1;
        loops.enqueue(least);
        await this.peelLevel(dispatcher);
      }
    });
    execution.stats.bytesRead += this.timers[BYTES_READ];
  }

  private async peelLevel(dispatcher: Dispatcher): Promise<void> {
    const { execution, loops, walk } = this;
    const { counters, queue, cores } = this.setup.arrays;
    while (counters[HEAD] < counters[TAIL]) {
      loops.peel(this.level, TURN_EDGES);
      if (counters[HEAD] === counters[TAIL] && counters[WAITING] > 0) {
        const waiting = queue.subarray(0, counters[WAITING]);
        counters[WAITING] = 0;
        await this.peelFromDisk(waiting.sort());
        if (this.blocksRead >= this.patience * walk.stream.blockCount) await this.load(dispatcher);
      }
      execution.progress({ done: counters[HEAD], total: cores.length, unit: 'vertices' }, true);
      if (execution.clock.isDue()) await execution.clock.turn();
    }
  }

  /** Peels ascending vertices straight from their blocks. */
  private async peelFromDisk(vertices: Uint32Array): Promise<void> {
    const { reader, execution } = this;
    const { stream } = reader;
    const { degrees } = this.setup.arrays;
    for (let i = 0; i < vertices.length; ) {
      let block = stream.blockOf(vertices[i]);
      const first = stream.firstSource[block];
      const end = first + stream.sourceCount[block];
      const from = i;
      for (; stream.firstSource[block] === first; block++, this.blocksRead++) {
        i = from;
        for (let vertex = first, at = reader.open(block); vertices[i] < end; vertex++) {
          const next = at + Math.min(degrees[vertex], stream.edgeCount[block]);
          if (vertex === vertices[i]) {
            this.loops.peelEdges(this.level, at, next);
            i++;
          }
          at = next;
        }
        if (execution.clock.isDue()) await execution.clock.turn();
      }
    }
  }

  /** Loads lists for the vertices that are queued or left. */
  private async load(dispatcher: Dispatcher): Promise<void> {
    const { execution, walk } = this;
    const { arrays } = this.setup;
    const { counters, queue, left, starts } = arrays;
    const [startedAt, bytesBefore] = [performance.now(), dispatcher.bytesRead];
    this.loops.sift(this.level);
    const groups = [queue.subarray(counters[HEAD], counters[TAIL]), left.subarray(0, counters[LEFT])];
    await placeLists(arrays, groups, execution.clock);
    const spans = walk.spans.filter((span) =>
      starts.subarray(walk.firstVertex(span), walk.firstVertex(span + 1)).some((start) => start > 0),
    );
    await walk.run(dispatcher, { spans, words: [this.level] });
    this.blocksRead = 0;
    this.patience *= 2;
    const bytesRead = dispatcher.bytesRead - bytesBefore;
    execution.countSuperstep(
      { mode: 'peel', activeVertices: left.length - counters[HEAD], tiles: 0, bytesRead },
      startedAt,
    );
  }
}

/** For each vertex, its core number. */
export async function findCores(execution: Execution): Promise<Uint32Array> {
  const { arena, engine } = execution;
  const cores = arena.state('u32', engine.facts.vertexCount);
  if (cores.length > 0) await arena.scoped(() => new Peeling(execution, cores).run());
  return cores;
}
