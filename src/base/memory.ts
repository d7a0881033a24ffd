import { machineBytes } from '../platform/machine.js';
import { MosaicError } from './errors.js';
import { option } from './option-names.js';

export const MIB = 2 ** 20;

/** Bytes, or a size such as `'512M'` or `'2G'` in powers of 1024. */
export type Size = number | string;

export interface MemoryOptions {
  /** Bounds what Mosaic allocates. By default, three quarters of the machine's or the container's memory. */
  memory?: Size;
  /** Makes `memory` bound the resident memory of the whole process, as the command line's `--memory` does. */
  wholeProcess?: boolean;
}

export interface Budget {
  /** What the user allowed. */
  limitBytes: number;
  /** What is left of it for Mosaic's arrays, buffers and threads. Below zero where Node alone passes the limit. */
  usableBytes: number;
}

/** Heap growth, compiled code and modules that load later. */
const RUNTIME_GROWTH_BYTES = 24 * MIB;

/** What a worker thread costs before it allocates anything. */
export const WORKER_BYTES = 20 * MIB;

export function parseSize(size: Size): number {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(String(size).trim());
  const bytes = match ? Math.floor(Number(match[1]) * 1024 ** ' kmgt'.indexOf((match[2] ?? ' ').toLowerCase())) : 0;
  if (bytes > 0) return bytes;
  throw new MosaicError('USAGE', `"${size}" is not a size of memory. Write it like 512M or 2G.`);
}

/** A size for people to read, such as `1.5 GiB`. */
export function formatBytes(bytes: number): string {
  const power = Math.max(0, Math.min(4, Math.floor(Math.log2(bytes) / 10)));
  if (power === 0) return `${Math.round(bytes)} B`;
  return `${(bytes / 1024 ** power).toFixed(1)} ${'KMGT'[power - 1]}iB`;
}

/** Of each of some processes that share the machine. */
export const defaultLimit = (processes = 1): number => Math.floor((machineBytes() * 0.75) / processes);

export function resolveBudget({ memory, wholeProcess }: MemoryOptions): Budget {
  const limitBytes = memory === undefined ? defaultLimit() : parseSize(memory);
  const runtimeBytes = wholeProcess ? process.memoryUsage.rss() + RUNTIME_GROWTH_BYTES : 0;
  return { limitBytes, usableBytes: limitBytes - runtimeBytes };
}

/** The limit under which `neededBytes` would be usable, with a margin for the runtime's variation. */
export function limitFor(budget: Budget, neededBytes: number): number {
  return Math.ceil((neededBytes + budget.limitBytes - budget.usableBytes) / (8 * MIB) + 1) * 8 * MIB;
}

/** Refuses work that the budget cannot hold, and says what would. */
export function requireMemory(budget: Budget, neededBytes: number, work: string): void {
  if (neededBytes <= budget.usableBytes) return;
  const limitBytes = limitFor(budget, neededBytes);
  throw new MosaicError(
    'LIMIT',
    `${work} needs about ${formatBytes(limitBytes)} of memory, and the budget is ${formatBytes(budget.limitBytes)}. ` +
      `Give it ${option('memory', `${limitBytes / MIB}M`)} or more.`,
  );
}
