/** Lets timers, signals and aborts through while a long loop works. */

import { setImmediate } from 'node:timers/promises';

const YIELD_INTERVAL_MS = 20;

/** Returns a function to await between pieces of work. It yields when that is due, and throws after an abort. */
export function pacer(signal?: AbortSignal): () => Promise<void> {
  let yieldAt = performance.now() + YIELD_INTERVAL_MS;
  return async () => {
    if (performance.now() > yieldAt) {
      await setImmediate();
      yieldAt = performance.now() + YIELD_INTERVAL_MS;
    }
    signal?.throwIfAborted();
  };
}
