/** Keeps a thread's event loop turning during long work, which lets timers, signals and aborts through. */

import { setImmediate } from 'node:timers/promises';

export const TURN_MS = 20;

export class Clock {
  private turnedAt = performance.now();
  private hurried = false;

  constructor(private readonly signal?: AbortSignal) {}

  /** A hot loop asks this first, as even an `await` that does not yield costs time. */
  isDue(afterMs = TURN_MS): boolean {
    return performance.now() - this.turnedAt >= (this.hurried ? Math.min(1, afterMs) : afterMs);
  }

  /** Turns often for as long as some work needs the event loop for each of its steps. */
  hurryUntil(work: Promise<void> | undefined): void {
    this.hurried = true;
    void work?.then(() => {
      this.hurried = false;
    });
  }

  /** Lets the event loop turn, and throws if the work was stopped. */
  async turn(): Promise<void> {
    await setImmediate();
    this.turnedAt = performance.now();
    this.check();
  }

  /** To be awaited between pieces of work. */
  readonly pause = async (): Promise<void> => (this.isDue() ? this.turn() : this.check());

  check(): void {
    this.signal?.throwIfAborted();
  }
}

let sleeper: Int32Array | undefined;

/** Leaves the core to others, where the caller cannot await or a timer is too coarse. The event loop stands still. */
export function sleepSync(ms: number): void {
  sleeper ??= new Int32Array(new SharedArrayBuffer(4));
  Atomics.wait(sleeper, 0, 0, ms);
}

/** Rejects as soon as `signal` aborts, as a pipe or an iterator may never answer. */
export async function untilAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  if (!signal) return work;
  let onAbort = () => {};
  const aborted = new Promise<never>((_, reject) => {
    onAbort = () => reject(signal.reason);
    if (signal.aborted) onAbort();
  });
  signal.addEventListener('abort', onAbort);
  return Promise.race([work, aborted]).finally(() => signal.removeEventListener('abort', onAbort));
}
