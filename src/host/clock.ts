/** Keeps the main thread's event loop turning while a run holds it. */

import { setImmediate } from 'node:timers/promises';

export const TURN_MS = 20;

export class Clock {
  readonly signal: AbortSignal;
  private turnedAt = performance.now();
  private hurried = false;

  constructor(signal: AbortSignal) {
    this.signal = signal;
  }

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

  /** Lets the event loop turn, and throws if the run was stopped. */
  async turn(): Promise<void> {
    await setImmediate();
    this.turnedAt = performance.now();
    this.check();
  }

  async pause(): Promise<void> {
    if (this.isDue()) await this.turn();
    else this.check();
  }

  check(): void {
    this.signal.throwIfAborted();
  }
}
