/** Gives dead arrays back to the system, so that the next stage of work fits the budget. */

import { createRequire } from 'node:module';
import { MIB } from './memory.js';

/** Less garbage than this is not worth a collection. */
const MIN_GARBAGE_BYTES = 8 * MIB;

/**
 * The size in which to allocate an array that is to return to the system once it is collected. glibc keeps freed blocks of
 * up to 32 MiB for itself, and pages that are never touched cost nothing.
 */
export const returnableBytes = (bytes: number): number => (bytes < MIB ? bytes : Math.max(bytes, 33 * MIB));

let collect: NodeJS.GCFunction | undefined = globalThis.gc;

/** The V8 flag is process-wide, so it is set only briefly. Another thread may clear it too soon, hence the retries. */
function exposeGc(): NodeJS.GCFunction | undefined {
  // Any path will do for Node's own modules, and a bundle may have no `import.meta`.
  const load = createRequire(process.execPath);
  const { setFlagsFromString } = load('node:v8') as typeof import('node:v8');
  const { runInNewContext } = load('node:vm') as typeof import('node:vm');
  for (let tries = 0; tries < 8; tries++) {
    setFlagsFromString('--expose-gc');
    const found = runInNewContext('globalThis.gc');
    setFlagsFromString('--no-expose-gc');
    if (found) return found;
  }
  return undefined;
}

/** Frees this thread's dead arrays now, where they come to about `bytes`. Node has no other way to give one back. */
export function collectGarbage(bytes: number): void {
  if (bytes < MIN_GARBAGE_BYTES) return;
  collect ??= exposeGc();
  // Arrays are swept in the background after a collection; the next one waits for that.
  collect?.();
  collect?.();
}

/** Frees the arrays that this thread made and dropped lately, in about a millisecond. */
export function collectRecentGarbage(): void {
  collect ??= exposeGc();
  collect?.({ type: 'minor' });
}
