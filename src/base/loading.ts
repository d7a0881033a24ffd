/**
 * A thread that is ended in the middle of an `import` never closes the module files that it was reading. So workers
 * load their own code with `require`, from a bundle, and import anything else through a gate that shuts before they are
 * ended.
 */

import { setTimeout } from 'node:timers/promises';
import { workerData } from 'node:worker_threads';

const IMPORTING = 0;
const SHUT = 1;

/** A thread that died while it imported is not waited for longer than this. */
const IMPORT_TIMEOUT_MS = 800;

/** A pool's workers get this as their `workerData`. */
export const createGate = () => ({ mosaicGate: new Int32Array(new SharedArrayBuffer(8)) });

/** Resolves when no worker imports, or will. */
export async function shutGate({ mosaicGate: gate }: ReturnType<typeof createGate>): Promise<void> {
  Atomics.store(gate, SHUT, 1);
  const deadline = performance.now() + IMPORT_TIMEOUT_MS;
  while (Atomics.load(gate, IMPORTING) > 0 && performance.now() < deadline) await setTimeout(1);
}

/** Runs an import, on any thread. On a worker that is about to be ended, it never settles. */
export async function throughGate<T>(importing: () => Promise<T>): Promise<T> {
  const gate: Int32Array | undefined = workerData?.mosaicGate;
  if (!gate) return importing();
  Atomics.add(gate, IMPORTING, 1);
  try {
    if (!Atomics.load(gate, SHUT)) return await importing();
  } finally {
    Atomics.sub(gate, IMPORTING, 1);
  }
  return new Promise(() => {});
}
