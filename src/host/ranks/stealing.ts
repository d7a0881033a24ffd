/**
 * When a task is worth lending, after Chaos (Roy et al. 2015): where moving its results costs less than the work saved, and
 * the borrower would be done with it before its owner had run out of tasks. Speeds are measured as the run goes.
 */

import type { Backlog, Entry } from './backlog.js';
import type { Task } from './tasks.js';

/** What a rank says as it asks for a task. */
export interface Request {
  /** Its speed, and the work that it has yet to do, of its own and borrowed. */
  msPerWork: number;
  owedWork: number;
  /** Set while it has tasks of its own. Then it gets only what has been set aside for lending. */
  isEarly: boolean;
}

/** A guess that stands for so much measured work. */
const [FIRST_MS_PER_WORK, FIRST_WORK] = [1e-6, 1e5];

/** The owner goes on with other tasks while a packet travels, so the link may take as long as this many do. */
const OVERLAP = 4;

export class Speed {
  private ms = FIRST_MS_PER_WORK * FIRST_WORK;
  private work = FIRST_WORK;

  constructor(private readonly processors: number) {}

  /** Of all edge processors together. */
  get msPerWork(): number {
    return this.ms / this.work / this.processors;
  }

  add({ work }: Task, ms: number): void {
    this.work += work;
    this.ms += ms;
  }

  /** Comes with each superstep, so that a change of speed soon shows. */
  age(): void {
    if (this.work > FIRST_WORK) [this.ms, this.work] = [this.ms / 2, this.work / 2];
  }
}

export function isWorthLending(entry: Entry, backlog: Backlog, speed: Speed, request: Request, bytesPerMs: number) {
  const { task, isForLending } = entry;
  if (request.isEarly && !isForLending) return false;
  const moveMs = task.bytes / bytesPerMs;
  const borrowerMs = (request.owedWork + task.work) * request.msPerWork + moveMs;
  return moveMs < OVERLAP * task.work * speed.msPerWork && borrowerMs < backlog.work * speed.msPerWork;
}
