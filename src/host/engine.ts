/** What an open graph keeps from one run to the next: its files, views, threads and memory. */

import { closeSync } from 'node:fs';
import { warnOfFallback } from '../base/fallbacks.js';
import { collectGarbage } from '../base/garbage.js';
import { type Budget, MIB, resolveBudget } from '../base/memory.js';
import type { Monitor } from '../base/monitor.js';
import { warnIfNoWorkerFiles } from '../base/workers.js';
import type { ViewKind } from '../convert/views.js';
import { hasSimd, hasWebAssembly } from '../platform/webassembly.js';
import type { AnyView } from '../program/program.js';
import type { Dataset } from '../tiles/dataset.js';
import type { IdMap } from '../tiles/id-map.js';
import type { Context, FullNeeds } from './algorithm.js';
import { factsOf, type GraphFacts } from './facts.js';
import { Arena } from './memory/arena.js';
import { idsFree, needsWorker, scratchBytesOf, viewsOf } from './memory/needs.js';
import { adviseHugePages } from './memory/pages.js';
import { planRun, type RunPlan, type Setting } from './memory/plan.js';
import type { OpenOptions } from './options.js';
import type { Ranks } from './ranks/ranks.js';
import { ScratchSpace } from './scratch.js';
import { Pool } from './threads/pool.js';
import { planThreads, wantsWorkers, workerCount } from './threads/thread-plan.js';
import { openDirect } from './tile-scan/prefetcher.js';

const NO_WEBASSEMBLY =
  'This Node has no WebAssembly, as under --jitless, so runs are in JavaScript. That is slower, with the same results.';
const NO_SIMD =
  'WebAssembly has no SIMD here, as on a processor or a virtual machine without SSE4.1, so runs do without it. ' +
  'That is slower, with the same results.';

/** The algorithms that every context offers. */
export interface Services {
  findComponents(context: Context<unknown>): Promise<Uint32Array>;
}

export class Engine {
  readonly facts: GraphFacts;
  readonly pool = new Pool();
  readonly scratch: ScratchSpace;
  private readonly views = new Map<ViewKind, Dataset>();
  private readonly direct = new Map<Dataset, number[] | null>();
  private arena?: Arena;
  /** As it was when the arena was made, before any of that was resident. */
  private heldBudget?: Budget;
  private hasPaged = false;

  constructor(
    readonly dataset: Dataset,
    readonly options: OpenOptions,
    readonly services: Services,
    readonly ranks?: Ranks,
  ) {
    this.facts = factsOf(dataset.manifest);
    this.scratch = new ScratchSpace(dataset, options.scratch);
  }

  get budget(): Budget {
    return this.heldBudget ?? resolveBudget(this.options);
  }

  /** The graph and those of its views that are open, for planning one of some `ways` to run. */
  setting(ways: FullNeeds[] = []): Setting {
    const kinds = new Set(ways.flatMap((needs) => viewsOf(needs, this.dataset)));
    const views = [...kinds].flatMap((kind) => this.views.get(kind) ?? []);
    const { dataset, options, budget } = this;
    return { datasets: [dataset, ...views], openViews: [...this.views.keys()], options, budget };
  }

  /** The id map. Before a run is planned, it is left on disk where it would take much of the budget. */
  ids(onDisk = idsFree(this.dataset, this.options, this.budget.usableBytes / 8)): IdMap {
    return onDisk ? this.dataset.storedIds(this.options.tuning?.idPartBytes) : this.dataset.ids();
  }

  /** Builds the views that a run needs, and gives it an arena. A run that cannot fit is refused before either. */
  async prepare(name: string, ways: FullNeeds[], monitor: Monitor): Promise<{ arena: Arena; plan: RunPlan }> {
    if (!hasSimd()) warnOfFallback(monitor, hasWebAssembly() ? NO_SIMD : NO_WEBASSEMBLY);
    if (wantsWorkers(this.options, ways[0].passes * this.facts.edgeCount)) warnIfNoWorkerFiles(monitor);
    const planning = () => this.planWithViews(name, ways, monitor);
    let plan = await (this.ranks?.inTurns(planning) ?? planning());
    const held = this.arena?.plan;
    const suits = held?.stateOutside === plan.stateOutside && held.capacityBytes >= plan.leastBytes;
    if (held && (!suits || held.capacityBytes > plan.roomBytes || plan.stateOutside)) {
      await this.releaseArena();
      plan = await planning();
    }
    const { needs } = plan;
    this.hasPaged ||= needs.isPaged;
    this.heldBudget = this.budget;
    // Workers take as long to start as the run takes to load its columns. The budget has room for these either way.
    if (this.options.oneRun && needs.phases.length + needs.scans.length > 0)
      this.pool.prepare(workerCount(planThreads(this.options, plan.processors, !needsWorker(needs))));
    this.arena ??= this.createArena(plan);
    return { arena: this.arena, plan };
  }

  /** What building a view leaves resident may change the plan, and with it the views. */
  private async planWithViews(name: string, ways: FullNeeds[], monitor: Monitor): Promise<RunPlan> {
    for (;;) {
      const plan = planRun(name, ways, this.setting(ways));
      if (plan.needs.isPaged)
        this.scratch.requireRoom(scratchBytesOf(plan.needs, this.dataset), `Paging the state of ${name}`);
      const missing = viewsOf(plan.needs, this.dataset).filter((kind) => !this.views.has(kind));
      if (missing.length === 0) return plan;
      for (const kind of missing) await this.openView(kind, monitor);
    }
  }

  private createArena(plan: RunPlan): Arena {
    const arena = new Arena(plan);
    const { vertexCount, edgeCount } = this.facts;
    if (arena.memory && this.options.tuning?.hugePages !== false)
      adviseHugePages(new Uint8Array(arena.memory.buffer, 0, arena.plan.capacityBytes), 8 * vertexCount + edgeCount);
    return arena;
  }

  /** A view that `prepare` has opened. */
  view(view: AnyView): Dataset | undefined {
    return view === 'stored' ? this.dataset : this.views.get(view);
  }

  /** The same, with an adjacency stream. */
  streamView(view: AnyView): Dataset | undefined {
    return this.views.get(view === 'stored' ? 'forward' : view);
  }

  directFds(dataset: Dataset, probe: Uint8Array): number[] | null {
    if (!this.direct.has(dataset)) this.direct.set(dataset, openDirect(dataset, probe));
    return this.direct.get(dataset) ?? null;
  }

  async close(): Promise<void> {
    // What follows in this process may need the room.
    if (this.options.outputBytes || this.hasPaged) await this.releaseArena();
    // The command's workers are idle by now, and can end while it prints.
    const closing = this.pool.close();
    if (!this.options.oneRun) await closing;
    this.arena = undefined;
    for (const fd of [...this.direct.values()].flatMap((fds) => fds ?? [])) closeSync(fd);
    for (const dataset of new Set([...this.views.values(), this.dataset])) dataset.close();
  }

  private async openView(kind: ViewKind, { signal, onProgress, onNotice }: Monitor): Promise<void> {
    const { openView, viewBytes } = await import('../convert/views.js');
    const { memory, wholeProcess, threads, scratch, tuning } = this.options;
    const options = { memory, wholeProcess, threads, scratch, tuning: tuning?.views, signal, onProgress, onNotice };
    const leastBytes = viewBytes(this.dataset, kind, options);
    if (this.arena && leastBytes > 0) {
      // The converter has to fit beside the pages that earlier runs have touched, or else they must go.
      const leftBytes = this.budget.usableBytes - this.arena.touchedBytes;
      if (leftBytes < 2 * leastBytes + 64 * MIB) await this.releaseArena();
      else if (!wholeProcess) options.memory = leftBytes;
    }
    this.views.set(kind, await openView(this.dataset, kind, options));
  }

  /** Pages of a shared memory return to the system only when no thread holds it and it has been collected. */
  async releaseArena(): Promise<void> {
    const touchedBytes = this.arena?.touchedBytes ?? 0;
    this.arena = undefined;
    this.heldBudget = undefined;
    await this.pool.close();
    collectGarbage(touchedBytes);
  }
}
