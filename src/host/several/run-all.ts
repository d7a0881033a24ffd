/** Runs several algorithms one after another, each with the whole budget. What would stop a later one is refused before the first. */

import { collectGarbage } from '../../base/garbage.js';
import { MIB } from '../../base/memory.js';
import { DiskArray, typeOf } from '../../io/scratch/disk-array.js';
import type { Engine } from '../engine.js';
import { leastLimit, planRun } from '../memory/plan.js';
import { checkRunOptions, type RunOptions } from '../options.js';
import type { Result } from '../results/result.js';
import { needsOf, run } from '../run.js';
import type { ScratchSpace } from '../scratch.js';
import { requireOrder } from '../vertices.js';
import { type Part, partsOf, type Runnables, watchOptions } from './parts.js';
import { joinResults, notByVertex } from './table.js';

/** The results that wait for later runs may keep this much in memory, which every budget has in reserve. */
const WAITING_BYTES = 2 * MIB;

/** What a run leaves resident in the process: code, heap and the pages of its threads. */
const RESIDUE_BYTES = 32 * MIB;

/** Moves the results that wait to disk, so that the next run has the whole budget. */
function makeRoom(results: Result[], scratch: ScratchSpace): void {
  const inMemory = results.filter(({ data }) => !data.disk);
  const bytesOf = ({ data }: Result) =>
    data.columns.reduce((sum, { values }) => sum + (values as Uint8Array).byteLength, 0);
  const bytes = inMemory.reduce((sum, result) => sum + bytesOf(result), 0);
  if (bytes <= WAITING_BYTES) return;
  scratch.requireRoom(bytes, 'Keeping the results');
  for (const result of inMemory) moveToDisk(result, scratch);
  collectGarbage(bytes);
}

function moveToDisk(result: Result, scratch: ScratchSpace): void {
  const arrays: DiskArray[] = [];
  const release = () => {
    for (const array of arrays) array.release();
  };
  result.amend({ disk: { scratch, release } });
  for (const column of result.data.columns) {
    const { values } = column;
    if (values instanceof DiskArray) continue;
    const array = scratch.array('a result', typeOf(values) ?? 'f64', values.length);
    arrays.push(array);
    array.set(values, 0);
    column.values = array;
  }
}

/** Checks a part's options, and returns the ways in which it can run. */
function check(engine: Engine, { runnable, options }: Part) {
  checkRunOptions(options);
  const { algorithm, params, ways } = needsOf(engine.facts, runnable, options, engine.ranks);
  if (options.source !== undefined) requireOrder(engine.ids(), options.source, 'The source');
  for (const [name, { type }] of Object.entries(algorithm.params))
    if (type === 'vertex' && params[name] !== undefined) requireOrder(engine.ids(), params[name], `The ${name}`);
  return ways;
}

/** Refuses the parts unless the budget holds each, and gives the order to run them in. */
function schedule(engine: Engine, parts: Part[]): Part[] {
  const planned = parts.map((part, at) => {
    const ways = check(engine, part);
    const { budget, ...rest } = engine.setting(ways);
    const usableBytes = budget.usableBytes - (at > 0 && engine.options.wholeProcess ? RESIDUE_BYTES : 0);
    const setting = { ...rest, budget: { ...budget, usableBytes } };
    return { part, leastBytes: leastLimit(ways, setting), plan: () => planRun(part.name, ways, setting) };
  });
  // The most demanding is refused first, so that the budget which it names does for all.
  const lacksRoomForIds = planned.sort((a, b) => b.leastBytes - a.leastBytes).filter(({ plan }) => plan().idsOnDisk);
  // Ids that one run has loaded stay in memory, so those that have no room for them go first. All ranks must keep one order.
  return engine.ranks ? parts : [...new Set([...lacksRoomForIds.map(({ part }) => part), ...parts])];
}

export async function runAll(engine: Engine, runnables: Runnables, options: RunOptions, signal: AbortSignal) {
  const startedAt = performance.now();
  const parts = partsOf(runnables, options);
  const warnOfOptions = watchOptions(parts, options, { onNotice: options.onNotice ?? engine.options.onNotice });
  const results = new Map<Part, Result>();
  try {
    for (const part of schedule(engine, parts)) {
      makeRoom([...results.values()], engine.scratch);
      const result = await run(engine, part.runnable, part.options, signal);
      results.set(part, result.amend({ scratch: engine.scratch }));
      if (result.data.rowCount !== undefined) throw notByVertex(part.name);
    }
    warnOfOptions(results);
  } catch (error) {
    for (const result of results.values()) result.dispose();
    throw error;
  }
  const named = parts.map((part): [string, Result] => [part.name, results.get(part) as Result]);
  return joinResults(named, (performance.now() - startedAt) / 1000);
}
