/** Lets timers, signals and aborts through while a long loop works. */

import { setImmediate } from 'node:timers/promises';

const TURN_MS = 20;

/** Returns a function to await between pieces of work. It yields once a turn is used up, and throws once aborted. */
export function pacer(signal?: AbortSignal): () => Promise<void> {
  let turnEnd = performance.now() + TURN_MS;
  return async () => {
    if (performance.now() > turnEnd) {
      await setImmediate();
      turnEnd = performance.now() + TURN_MS;
    }
    signal?.throwIfAborted();
  };
}
