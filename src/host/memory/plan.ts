/** Chooses the way to run that a budget holds, and shares the budget among state, threads and caches. */

import { type Budget, limitFor, MIB, requireMemory } from '../../base/memory.js';
import { hasWorkerFiles } from '../../base/workers.js';
import type { ViewKind } from '../../convert/views.js';
import { hasWebAssembly } from '../../platform/webassembly.js';
import type { Dataset } from '../../tiles/dataset.js';
import type { FullNeeds } from '../algorithm.js';
import type { OpenOptions } from '../options.js';
import { wantedProcessors } from '../threads/thread-plan.js';
import { type ArenaPlan, MAX_WASM_BYTES } from './arena.js';
import { copyBytesOf } from './array-copies.js';
import { demandOf, idsFree, needsWorker, totalOf, viewsOf } from './needs.js';

/** In a long run the main thread's young generation doubles once more, so caches leave this much of a budget alone. */
const HEAP_SLACK_BYTES = 24 * MIB;

/** What building a view leaves resident in the process: code, heap and freed pages. */
const VIEW_RESIDUE_BYTES = 32 * MIB;

/** A paged run keeps numeric ids in memory where they take no more than this share of its spare room. */
const ID_SHARE = 1 / 2;

/** What a run is planned on. `datasets` are the graph and then those of its views that are open. */
export interface Setting {
  datasets: Dataset[];
  openViews: ViewKind[];
  options: OpenOptions;
  budget: Budget;
}

export interface RunPlan extends ArenaPlan {
  /** The way to run that was chosen. */
  needs: FullNeeds;
  processors: number | null;
  /** The least capacity in which the run fits, with the copies that the budget has room for. */
  leastBytes: number;
  /** What the arena may take in all. */
  roomBytes: number;
  /** Whether the arena has room for the frames of state that lies outside it. */
  hasFrames: boolean;
  idsOnDisk: boolean;
}

/** Copies of a caller's arrays. A run that has no room for them still goes ahead, and reads the arrays in JavaScript. */
const copyBytesFor = ({ phases }: FullNeeds): number =>
  Math.max(0, ...phases.map(([program, params]) => copyBytesOf(program, params)));

/** The fewest processors that the options allow. Those that only the many `passes` of a small graph call for can be done without. */
function leastProcessors(needs: FullNeeds, { datasets, options }: Setting): number | null {
  if (wantedProcessors(options, datasets[0].manifest.edgeCount) !== null) return options.threads ?? 1;
  return needsWorker(needs) && hasWorkerFiles() ? 1 : null;
}

/** What a way to run needs at the least: for the run, and once the graph is closed for writing its result. */
function leastBytesOf(needs: FullNeeds, setting: Setting): [running: number, writing: number] {
  const { datasets, options } = setting;
  const demand = demandOf(needs, datasets, options, leastProcessors(needs, setting), true);
  return [totalOf(demand), demand.resultBytes + (options.outputBytes?.(datasets[0].manifest.idKind) ?? 0)];
}

/** What a view that has yet to be built will leave resident. */
const residueOf = (needs: FullNeeds, { datasets, options, openViews }: Setting): number =>
  options.wholeProcess && viewsOf(needs, datasets[0]).some((kind) => !openViews.includes(kind))
    ? VIEW_RESIDUE_BYTES
    : 0;

/** The least budget that holds one of some ways to run. */
export function leastLimit(ways: FullNeeds[], setting: Setting): number {
  const bytesOf = (needs: FullNeeds) => {
    const [running, writing] = leastBytesOf(needs, setting);
    return Math.max(writing, running + copyBytesFor(needs)) + residueOf(needs, setting);
  };
  return limitFor(setting.budget, Math.min(...ways.map(bytesOf)));
}

/** The first way that fits. Where none does, it refuses the run with the budget of the one that needs least. */
function chooseWay(name: string, ways: FullNeeds[], setting: Setting): FullNeeds {
  const { budget, options } = setting;
  const allowed = ways.slice(Math.min(ways.length - 1, options.tuning?.firstWay ?? 0));
  const fitting = allowed.find((needs) => Math.max(...leastBytesOf(needs, setting)) <= budget.usableBytes);
  if (fitting) return fitting;
  const refusals = allowed.map((needs) => {
    const [running, writing] = leastBytesOf(needs, setting);
    const work = running >= writing ? `Running ${name} on this graph` : `Writing the result of ${name}`;
    return { work, bytes: Math.max(running, writing) + residueOf(needs, setting) };
  });
  const [{ work, bytes }] = refusals.sort((a, b) => a.bytes - b.bytes);
  return requireMemory(budget, bytes, work) as never;
}

/** `ways` are those that an algorithm can run in, the quickest first. */
export function planRun(name: string, ways: FullNeeds[], setting: Setting): RunPlan {
  const { datasets, options, budget } = setting;
  const { vertexCount, edgeCount } = datasets[0].manifest;
  const needs = chooseWay(name, ways, setting);
  const least = leastProcessors(needs, setting);
  let processors = wantedProcessors(options, needs.passes * edgeCount) ?? least;
  const idRoomBytes = () => budget.usableBytes - Math.max(...leastBytesOf(needs, setting));
  const idsOnDisk = needs.isPaged && idsFree(datasets[0], options, ID_SHARE * idRoomBytes());
  const demand = () => demandOf(needs, datasets, options, processors, idsOnDisk);
  const copyBytes = copyBytesFor(needs);
  while (processors !== null && processors !== least && totalOf(demand()) + copyBytes > budget.usableBytes)
    processors = processors - 1 || null;

  const { stateBytes, workBytes, frameBytes, otherBytes, resultBytes } = demand();
  const slackBytes = options.wholeProcess ? HEAP_SLACK_BYTES : 0;
  const spareBytes = budget.usableBytes - totalOf(demand());
  // The arrays that every rank holds whole are the stores of its frames.
  const holdsStores = needs.ownVertices !== undefined && !needs.isPaged;
  const stateOutside = holdsStores || stateBytes > (options.tuning?.wasmStateBytes ?? MAX_WASM_BYTES - workBytes);
  const hasFrames = stateOutside && frameBytes <= spareBytes;
  const extraBytes = Math.min(spareBytes, copyBytes + (hasFrames ? frameBytes : 0));
  const roomBytes = Math.max(
    stateBytes + workBytes + extraBytes,
    budget.usableBytes - otherBytes - resultBytes - slackBytes,
  );
  const leastBytes = workBytes + extraBytes + (stateOutside ? 0 : stateBytes);
  // More than every cache could fill would only take address space, which some systems count as memory.
  const usefulBytes = 2 * leastBytes + demand().pagedBytes + 128 * vertexCount + 64 * edgeCount + 64 * MIB;
  const capacityBytes = Math.min(roomBytes - (stateOutside ? stateBytes : 0), usefulBytes, MAX_WASM_BYTES - MIB);
  const { compile: wasm = hasWebAssembly(), cacheBytes = Infinity } = options.tuning ?? {};
  const arena = { capacityBytes, outsideBytes: roomBytes - capacityBytes, stateOutside, wasm, cacheBytes };
  return { ...arena, needs, processors, leastBytes, roomBytes, hasFrames, idsOnDisk };
}
