/**
 * The buffers that a reader works in. A thread keeps them from one part to the next, as the collector is slow to free
 * large arrays. They lie in one buffer, which for the numeric scanner is a WebAssembly memory:
 *
 *     | count: u32 | powers: f64 × 16 | ends: u32 × 2 × BATCH_EDGES | weights: f64 × BATCH_EDGES | input | slack |
 */

import { BATCH_EDGES } from '../edges.js';
import { type BatchArrays, IdList } from './batcher.js';

/** The scanner leaves its count of ids here. The powers of ten that it divides by follow. */
export const COUNT_AT = 0;
export const POWERS_AT = 8;
export const ENDS_AT = 256;
export const WEIGHTS_AT = ENDS_AT + 8 * BATCH_EDGES;
export const INPUT_AT = WEIGHTS_AT + 8 * BATCH_EDGES;

/** A batch of the widest binary records, which is also more than the longest row. */
const INPUT_BYTES = 24 * BATCH_EDGES;

/** The scanner loads whole words, and so looks a little past the input. */
const PAGE_COUNT = Math.ceil((INPUT_AT + INPUT_BYTES + 64) / 2 ** 16);

export interface Workspace extends BatchArrays {
  input: Buffer;
  memory?: WebAssembly.Memory;
}

let idle: WeakRef<Workspace> | undefined;

function tryMemory(): WebAssembly.Memory | undefined {
  try {
    return new WebAssembly.Memory({ initial: PAGE_COUNT, maximum: PAGE_COUNT });
  } catch {
    // There is no WebAssembly, or no address space for it. The general reader does the same work.
    return undefined;
  }
}

function makeWorkspace(memory?: WebAssembly.Memory): Workspace {
  const buffer = memory?.buffer ?? new ArrayBuffer(PAGE_COUNT * 2 ** 16);
  return {
    ends: new IdList(new Uint32Array(buffer, ENDS_AT, 2 * BATCH_EDGES)),
    weights: new Float64Array(buffer, WEIGHTS_AT, BATCH_EDGES),
    input: Buffer.from(buffer, INPUT_AT, INPUT_BYTES),
    memory,
  };
}

export async function withWorkspace<T>(use: (workspace: Workspace) => Promise<T>, forScanner = false): Promise<T> {
  let workspace = idle?.deref();
  idle = undefined;
  if (!workspace || (forScanner && !workspace.memory)) workspace = makeWorkspace(forScanner ? tryMemory() : undefined);
  try {
    return await use(workspace);
  } finally {
    idle = new WeakRef(workspace);
  }
}
