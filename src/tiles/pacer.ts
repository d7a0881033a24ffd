/** Keeps long work on the main thread responsive. */

import { setImmediate } from 'node:timers/promises';

const TURN_MS = 25;

/** Returns a function to await between steps of work. It lets the event loop turn, and throws once `signal` aborts. */
export function createPacer(signal?: AbortSignal): () => Promise<void> {
  let due = performance.now() + TURN_MS;
  return async () => {
    if (performance.now() >= due) {
      await setImmediate();
      due = performance.now() + TURN_MS;
    }
    signal?.throwIfAborted();
  };
}
