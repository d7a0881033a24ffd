/** Synchronous label propagation: a pass over the adjacency stream a superstep, with as much of it cached as fits. */

import { MOST, voteKernel } from '../coprocessor/scan/vote-loops.js';
import { CHANGED, type VoteSetup } from '../coprocessor/scan/vote-stage.js';
import { BLOCK_EDGES } from '../tiles/adjacency.js';
import { kernelOf, linkView, READER_BYTES, StreamWalk } from './adjacency/stream-walk.js';
import type { GraphFacts, Needs } from './algorithm.js';
import type { Execution } from './execution.js';
import { runSupersteps } from './supersteps.js';

/** The places of an edge processor's table. A hub fills half of them, and one block's more, at most. */
const TABLE_PLACES = 1 << 19;

/** A vertex uses up to eight times as many places as it has neighbours. */
const placesFor = (vertexCount: number): number => Math.min(TABLE_PLACES, 2 ** (34 - Math.clz32(vertexCount)));

export const propagationNeeds = (graph: GraphFacts): Needs => ({
  streams: [linkView(graph)],
  bytesPerVertex: 16,
  resultBytesPerVertex: 4,
  processorBytes: READER_BYTES + 12 * placesFor(graph.vertexCount),
});

function takeSetup(execution: Execution, walk: StreamWalk, labels: Uint32Array): VoteSetup {
  const { arena, engine } = execution;
  const { processorCount } = walk.threads;
  const weighted = !engine.facts.undirected;
  const places = placesFor(labels.length);
  const takeTables = () => ({
    seen: arena.take('i32', BLOCK_EDGES),
    table: arena.take('i32', 2 * places).fill(0),
    used: arena.take('i32', places),
    ballot: arena.take('i32', MOST + 1).fill(0),
  });
  return {
    kernel: kernelOf(execution, voteKernel(weighted)),
    degrees: walk.takeDegrees(),
    labels: [labels, arena.state('u32', labels.length)],
    tables: Array.from({ length: processorCount }, takeTables),
    mostLabels: engine.options.tuning?.tableEntries ?? places / 2,
    votes: arena.state('u32', labels.length).fill(0),
    lock: arena.take('i32', 1).fill(0),
    blocks: walk.takeBlocks(weighted ? 'u8' : 'none', processorCount, 1),
  };
}

/** For each vertex, the `order` that is its label after the user's `iterations`, or else at most `cap` supersteps. */
export async function propagateLabels(execution: Execution, cap: number): Promise<Uint32Array> {
  const { arena, engine } = execution;
  const labels = arena.state('u32', engine.facts.vertexCount);
  if (labels.length === 0) return labels;
  engine.dataset.readColumn('order', labels);

  await arena.scoped(async () => {
    const walk = new StreamWalk(execution, linkView(engine.facts));
    const setup = takeSetup(execution, walk, labels);
    const stage = { name: 'vote' as const, setup, threads: walk.threads };
    let current = 0;
    await execution.withDispatcher(stage, (dispatcher) => {
      async function step(): Promise<boolean> {
        const [startedAt, bytesBefore] = [performance.now(), dispatcher.bytesRead];
        let changed = 0;
        const consume = (_: number, job: Int32Array) => {
          changed += job[CHANGED];
        };
        await walk.run(dispatcher, { spans: walk.spans, words: [current], consume });
        current = 1 - current;
        const bytesRead = dispatcher.bytesRead - bytesBefore;
        execution.countSuperstep({ mode: 'vote', activeVertices: labels.length, tiles: 0, bytesRead }, startedAt);
        return changed === 0;
      }
      return runSupersteps(execution, { cap, step, sections: () => [setup.labels[current]] });
    });
    if (current === 1) labels.set(setup.labels[1]);
  });
  return labels;
}
