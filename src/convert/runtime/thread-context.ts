/**
 * What one thread has while it runs a stage. The threads claim the stage's jobs, in order, from an atomic counter,
 * and count their progress in shared memory, so nothing is posted between a stage's start and its end.
 *
 * The hottest loops of a stage are closures, made once for each thread over the arrays that they use. V8 then compiles
 * the arrays' addresses and lengths into the code, which makes such a loop up to twice as fast.
 */

import type { BumpAllocator } from './bump-allocator.js';

export interface ThreadContext {
  readonly number: number;
  readonly allocator: BumpAllocator;
  /** The jobs that fall to this thread, ascending, out of `count`. */
  jobs(count: number): Iterable<number>;
  advance(amount: number): void;
  /** To be awaited between steps of work: on the main thread it yields, and throws after an abort. */
  pause(): Promise<void>;
}

/** The job counter, padded to 8 bytes, then an f64 of progress for each thread. */
export const createControl = (threadCount: number): SharedArrayBuffer => new SharedArrayBuffer(8 + 8 * threadCount);

export const progressOf = (control: SharedArrayBuffer): number =>
  new Float64Array(control, 8).reduce((sum, done) => sum + done, 0);

export function createThreadContext(
  number: number,
  control: SharedArrayBuffer,
  allocator: BumpAllocator,
  pause: ThreadContext['pause'],
): ThreadContext {
  const counter = new Int32Array(control, 0, 1);
  const progress = new Float64Array(control, 8);
  return {
    number,
    allocator,
    pause,
    *jobs(count) {
      for (let job = Atomics.add(counter, 0, 1); job < count; job = Atomics.add(counter, 0, 1)) yield job;
    },
    advance(amount) {
      progress[number] += amount;
    },
  };
}
