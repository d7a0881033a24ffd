/** What this process may use of the machine. Node 20 knows of no CPU quota, nor of a parent group's limit on memory. */

import os from 'node:os';
import { cgroupFolders, cpuQuota, memoryLimit } from './cgroups.js';
import { readNumaNodes } from './numa.js';

/** A run asks many times as it starts, but a container may be resized while a server lives. */
const FRESH_MS = 1000;

function remembered<T>(read: () => T): () => T {
  let value: T;
  let readAt = -Infinity;
  return () => {
    if (performance.now() - readAt > FRESH_MS) [value, readAt] = [read(), performance.now()];
    return value;
  };
}

const quotaCores = remembered(() => cpuQuota(cgroupFolders('cpu')));
const limitBytes = remembered(() => memoryLimit(cgroupFolders('memory')));

/** A quota is rounded down, as by later versions of Node: threads that pass it are all paused together. */
export const usableCores = (): number => Math.min(os.availableParallelism(), Math.max(1, Math.floor(quotaCores())));

export const numaNodes = remembered(readNumaNodes);

/** Without a limit, constrainedMemory() is undefined, 0 or 2^64. */
export const machineBytes = (): number =>
  Math.min(os.totalmem(), process.constrainedMemory() || Infinity, limitBytes());
