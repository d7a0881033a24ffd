/** The host's side of the board: it hands out jobs, is the first global reducer, and may process edges in between. */

import { setTimeout } from 'node:timers/promises';
import { metered, processNext, type Stage } from '../../coprocessor/handler.js';
import { createStage, type SetupOf, type StageName } from '../../coprocessor/handlers.js';
import { Board, BUSY, BYTES_READ, READING, WAITING } from '../../coprocessor/job-queue.js';
import { share } from '../../coprocessor/sharing.js';
import { type Clock, TURN_MS } from '../clock.js';
import type { Tally } from '../stats.js';
import type { Pool } from './pool.js';
import { type Staffing, workerCount } from './thread-plan.js';

/** Takes the i-th result on the main thread, in order. */
export type Consume = (i: number, job: Int32Array, slot: number) => void;

export interface Jobs {
  count: number;
  /** Writes the i-th job. */
  describe(i: number, job: Int32Array): void;
  consume?: Consume;
  /** Holds jobs back until their data has been read. While `busy`, it needs the event loop to turn. */
  gate?: { isOpen(i: number): boolean; readonly busy: boolean };
}

export interface StagePlan<Name extends StageName> {
  name: Name;
  /** Plain data and shared arrays. */
  setup: SetupOf<Name>;
  staffing: Staffing;
}

export interface CrewHost {
  pool: Pool;
  clock: Clock;
  tally: Tally;
  memory: WebAssembly.Memory | null;
}

/** After a failure, threads that have not left within this time are ended. */
const GRACE_MS = 300;

/** How long the host sleeps at a time while threads start or reads are under way: both need the event loop. */
const SHORT_MS = 0.25;

export class Crew {
  private readonly host: CrewHost;
  private readonly staffing: Staffing;
  private readonly board: Board;
  private readonly stage: Stage;
  private readonly launch: () => Promise<void>[];
  private tasks?: Promise<unknown>;
  private failure?: { error: unknown };
  private nextTicket = 0;
  private idle = true;

  /** Lends a crew to `work`. When this settles, no thread will touch the run's memory again. */
  static async with<T>(host: CrewHost, plan: StagePlan<StageName>, work: (crew: Crew) => Promise<T>): Promise<T> {
    const board = new Board(plan.staffing);
    const seat = {
      processor: 0,
      reducerCount: plan.staffing.reducerCount,
      memory: host.memory,
      meter: board.meters[0],
    };
    const crew = new Crew(host, plan, board, createStage(plan.name, plan.setup, seat));
    try {
      return await work(crew);
    } finally {
      await crew.dismiss();
    }
  }

  private constructor(host: CrewHost, { name, setup, staffing }: StagePlan<StageName>, board: Board, stage: Stage) {
    this.host = host;
    this.staffing = staffing;
    this.board = board;
    this.stage = stage;
    this.launch = () => {
      if (workerCount(staffing) === 0) return [];
      const { pool, memory } = host;
      pool.prepare(workerCount(staffing));
      const task = { name, setup: share(setup, memory), memory, plan: staffing, board: board.buffer };
      const places = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);
      return [
        ...places(1, staffing.reducerCount).map((place) => pool.run({ ...task, role: 'reducer', place })),
        ...places(Number(staffing.hostWorks), staffing.processorCount).map((place) =>
          pool.run({ ...task, role: 'processor', place }),
        ),
      ];
    };
  }

  /** Calls the workers. `perform` does this too, so a phase that hands out no job never wakes them. */
  summon(): void {
    this.tasks ??= Promise.all(
      this.launch().map((task) =>
        task.catch((error) => {
          this.failure ??= { error };
        }),
      ),
    );
  }

  /** Resolves when every job has been processed and reduced. */
  async perform(jobs: Jobs): Promise<void> {
    this.summon();
    const { board, stage, staffing } = this;
    const { clock } = this.host;
    const reducerMeter = board.meters[staffing.processorCount];
    const ticket = (i: number) => (this.nextTicket + i) | 0;
    this.idle = false;
    for (let issued = 0, consumed = 0, retired = 0; retired < jobs.count; ) {
      const seen = board.progress;
      while (retired < consumed && board.isReduced(ticket(retired))) board.freeSlot(ticket(retired++));
      const before = issued;
      while (issued < Math.min(jobs.count, retired + staffing.slotCount) && (jobs.gate?.isOpen(issued) ?? true)) {
        jobs.describe(issued, board.jobOf(ticket(issued++)));
      }
      if (issued > before) board.offer(ticket(issued));

      const hurried = jobs.gate?.busy || board.joined < workerCount(staffing);
      if (consumed < issued && board.isDone(ticket(consumed))) {
        const [job, slot] = [board.jobOf(ticket(consumed)), board.slotOf(ticket(consumed))];
        metered(reducerMeter, BUSY, () => {
          stage.reduce?.(job, slot, 0);
          jobs.consume?.(consumed, job, slot);
        });
        consumed++;
      } else if (retired < jobs.count && !(staffing.hostWorks && processNext(board, stage, 0))) {
        metered(reducerMeter, WAITING, () => board.awaitProgress(seen, hurried ? SHORT_MS : TURN_MS / 4));
      }
      if (clock.isDue(hurried ? SHORT_MS : TURN_MS)) await clock.turn();
      if (this.failure) throw this.failure.error;
    }
    this.idle = true;
    this.nextTicket = ticket(jobs.count);
  }

  /** What this crew has read from files so far. */
  get bytesRead(): number {
    return this.board.meters.reduce((sum, meter) => sum + meter[BYTES_READ], 0);
  }

  private async dismiss(): Promise<void> {
    this.board.stop();
    if (!this.idle || this.failure) {
      const timer = new AbortController();
      const late = await Promise.race([this.tasks, setTimeout(GRACE_MS, true, { signal: timer.signal })]);
      timer.abort();
      if (late === true || this.failure) await this.host.pool.close();
    }
    const { stages } = this.host.tally;
    for (const [i, meter] of this.board.meters.entries()) {
      const stage = i < this.staffing.processorCount ? stages.edgeProcessors : stages.reducers;
      stage.busy += (meter[BUSY] - meter[READING]) / 1000;
      stage.waiting += meter[WAITING] / 1000;
      stages.reading.busy += meter[READING] / 1000;
    }
    this.host.tally.bytesRead += this.bytesRead;
  }
}
