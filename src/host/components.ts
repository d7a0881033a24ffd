/** Weakly connected components, by union-find in one pass over the tiles. */

import { UNION_LOOPS } from '../coprocessor/scan/union-loops.js';
import type { UnionSetup } from '../coprocessor/scan/union-stage.js';
import { compile } from '../kernel/text/compiler/compile.js';
import { instantiate, type KernelSource, uncompiled } from '../kernel/text/kernel.js';
import type { Execution } from './execution.js';
import { TileScan } from './tile-scan/tile-scan.js';

const SOURCE: KernelSource = {
  loops: UNION_LOOPS,
  functions: {},
  arrays: { parents: { element: 'i32' }, labels: { element: 'u32' }, order: { element: 'u32' } },
  standIns: {},
};

/** For each vertex, the least order in its component. */
export async function findComponents(execution: Execution): Promise<Uint32Array> {
  const { arena, engine, vertices, stats } = execution;
  const { vertexCount } = engine.facts;
  const labels = arena.state('u32', vertexCount);
  if (vertexCount === 0) return labels;
  const startedAt = performance.now();
  const kernel = arena.memory ? compile(SOURCE) : uncompiled(SOURCE);
  if (!arena.memory || arena.plan.stateOutside) stats.kernel = 'js';

  await arena.scoped(async () => {
    const threads = { ...execution.threads(true), reducerCount: 1 };
    const walk = new TileScan(execution, [{ dataset: engine.dataset, transposed: false }], false, threads);
    const local = () => arena.take('i32', walk.limits.vertices);
    const roots: UnionSetup['roots'] = Array.from({ length: threads.processorCount }, () => [local(), local()]);
    const parents = arena.state('i32', vertexCount);
    const loops = instantiate(kernel, { parents, labels, order: vertices.orders() }, arena.memory);
    walk.openCaches();

    const stage = {
      name: 'union' as const,
      setup: { ...walk.setup, kernel, parents, roots },
      threads,
    };
    const jobs = walk.select();
    const bytesRead = await execution.withDispatcher(stage, async (dispatcher) => {
      dispatcher.start();
      await execution.overVertices(loops.separate);
      let done = 0;
      await walk.run(dispatcher, jobs, (i) => {
        done += jobs[i].tile.edgeCount;
        execution.progress({ done, total: engine.facts.edgeCount, unit: 'edges' }, true);
      });
      return dispatcher.bytesRead;
    });
    await execution.overVertices(loops.flatten);
    await execution.overVertices(loops.label);
    execution.countSuperstep({ mode: 'union', activeVertices: vertexCount, tiles: jobs.length, bytesRead }, startedAt);
  });
  return labels;
}
