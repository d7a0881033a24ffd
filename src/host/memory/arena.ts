/**
 * Where a run's arrays live: one shared WebAssembly memory that never grows.
 *
 *   0 ─ stack ─▶                 (spare)                 ◀─ kept ─ capacity
 *
 * The stack holds what a run needs, and unwinds with its phases. What is kept (tiles, columns, adjacency) outlives
 * runs, and is all dropped when the stack needs its room. So a phase takes its arrays first and keeps things after.
 * Pages cost nothing until they are touched and are never given back, which makes the capacity the bound on memory.
 *
 * State too large for the memory, and everything where no such memory can be had, lies in SharedArrayBuffers of its own.
 */

import { type ArrayTypes, bytesOf, type ElementType, viewOf } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { formatBytes } from '../../base/memory.js';
import { option } from '../../base/option-names.js';
import { adviseHugePages } from './huge-pages.js';

const PAGE_BYTES = 1 << 16;

/** A page short of 4 GiB, so that no address past an array's end wraps to 0. */
export const MAX_WASM_BYTES = 2 ** 32 - PAGE_BYTES;

/** Arrays start on a cache line, and loops that work 16 bytes at a time may pass their end. */
export const padded = (bytes: number): number => Math.ceil(bytes / 64) * 64 + 64;

/** Enough for the padding of the few arrays that share the last of the room. */
const PADDING_MARGIN_BYTES = 4096;

/** Positions in an array of edges are 31-bit. */
export const MAX_CACHED_EDGES = 2 ** 30;

export interface ArenaPlan {
  capacityBytes: number;
  /** What vertex state may take beside the capacity. */
  outsideBytes: number;
  stateOutside: boolean;
  wasm: boolean;
  /** The most that one cache may take. */
  cacheBytes: number;
  /** What a run is sure to touch, where huge pages may serve; otherwise 0. */
  hugeBytes: number;
}

interface Taken {
  bytes: number;
  outside: boolean;
  /** Its own buffer, where it is not part of the memory. */
  buffer?: SharedArrayBuffer;
}

function reserve(bytes: number): WebAssembly.Memory | null {
  const pages = Math.ceil(bytes / PAGE_BYTES) + 1;
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
  } catch {
    return null;
  }
}

function sharedBuffer(bytes: number): SharedArrayBuffer {
  try {
    return new SharedArrayBuffer(bytes);
  } catch (cause) {
    const fix = `Lower ${option('memory')}, or raise the limit on address space (ulimit -v).`;
    throw new MosaicError('LIMIT', `The system refused ${formatBytes(bytes)} of memory. ${fix}`, { cause });
  }
}

export class Arena {
  readonly plan: ArenaPlan;
  readonly memory: WebAssembly.Memory | null;
  private readonly stack: Taken[] = [];
  private readonly deferred: (() => unknown)[] = [];
  private readonly holds = { pin: 0, seal: 0 };
  private readonly held = new Map<string, unknown>();
  /** Buffers that the stack gave back. Only a collection on every thread would free them, so they are used again. */
  private readonly idle: SharedArrayBuffer[] = [];
  private stackBytes = 0;
  private outsideBytes = 0;
  private keptBytes = 0;
  private lentBytes = 0;
  /** How far from each end the memory has been handed out. */
  private usedLow = 0;
  private usedHigh = 0;

  constructor(plan: ArenaPlan) {
    this.plan = { ...plan, capacityBytes: Math.floor(plan.capacityBytes / 64) * 64 };
    this.memory = plan.wasm ? reserve(plan.capacityBytes) : null;
    if (this.memory) adviseHugePages(new Uint8Array(this.memory.buffer, 0, this.plan.capacityBytes), plan.hugeBytes);
  }

  get spareBytes(): number {
    return this.plan.capacityBytes - this.stackBytes - this.keptBytes - this.lentBytes;
  }

  /** How far the stack can grow, at the cost of all that is kept. */
  get stackRoomBytes(): number {
    return this.spareBytes + this.keptBytes - PADDING_MARGIN_BYTES;
  }

  /** The most that the arena has had in use, and so keeps resident. */
  get touchedBytes(): number {
    return Math.min(this.plan.capacityBytes, this.usedLow + this.usedHigh) + this.outsideBytes;
  }

  /** A working buffer that compiled loops can reach. It holds whatever was there before. */
  take<T extends ElementType>(type: T, length: number): ArrayTypes[T] {
    return this.push(type, length, false);
  }

  /** An array with a place for each vertex. It holds whatever was there before. */
  state<T extends ElementType>(type: T, length: number): ArrayTypes[T] {
    const fits = this.stackBytes + padded(length * bytesOf(type)) <= this.plan.capacityBytes;
    return this.push(type, length, this.plan.stateOutside || !fits);
  }

  /** Runs `work`. Then it does what was deferred meanwhile, the latest first, and takes back the arrays that were taken. */
  async scoped<T>(work: () => Promise<T>): Promise<T> {
    const [depth, deferredBefore] = [this.stack.length, this.deferred.length];
    try {
      return await work();
    } finally {
      for (const cleanUp of this.deferred.splice(deferredBefore).reverse()) await cleanUp();
      for (const { bytes, outside, buffer } of this.stack.splice(depth)) {
        if (outside) this.outsideBytes -= bytes;
        else this.stackBytes -= bytes;
        if (buffer) this.idle.push(buffer);
      }
    }
  }

  /** Leaves something to do when the innermost scope ends, before its arrays are used again. */
  defer(cleanUp: () => unknown): void {
    this.deferred.push(cleanUp);
  }

  /** Until the scope ends, `makeRoom` drops nothing, as what is kept is in use. A `seal` also stops the stack growing. */
  hold(kind: 'pin' | 'seal'): void {
    this.holds[kind]++;
    this.defer(() => this.holds[kind]--);
  }

  /** How many items the room beyond `reservedBytes` holds, from `least` to `wanted`. Take all other arrays first. */
  roomFor(itemBytes: number, least: number, wanted: number, reservedBytes = 0): number {
    const most = Math.min(wanted, MAX_CACHED_EDGES, this.plan.cacheBytes / itemBytes);
    const marginBytes = reservedBytes + PADDING_MARGIN_BYTES;
    this.makeRoom([['', most * itemBytes + marginBytes]]);
    return Math.max(least, Math.floor(Math.min(most, (this.spareBytes - marginBytes) / itemBytes)));
  }

  /** Runs `work`, which may `borrow` spare room for what it puts on JavaScript's heap, while there is any. */
  async lending<T>(work: (borrow: (bytes: number) => boolean) => Promise<T>): Promise<T> {
    const before = this.lentBytes;
    try {
      return await work((bytes) => {
        if (bytes > this.spareBytes) this.dropKept();
        if (bytes > this.spareBytes) return false;
        this.lentBytes += bytes;
        return true;
      });
    } finally {
      this.lentBytes = before;
    }
  }

  kept<T>(key: string): T | undefined {
    return this.held.get(key) as T | undefined;
  }

  /** Keeps what `make` builds from the arrays that it carves, which must come to no more than `spareBytes`. */
  keep<T>(key: string, make: (carve: <E extends ElementType>(type: E, length: number) => ArrayTypes[E]) => T): T {
    const made = make((type, length) => {
      const bytes = padded(length * bytesOf(type));
      if (bytes > this.spareBytes) throw this.exhausted(bytes);
      this.keptBytes += bytes;
      this.usedHigh = Math.max(this.usedHigh, this.keptBytes);
      if (!this.memory) return viewOf(type, sharedBuffer(bytes), 0, length);
      return viewOf(type, this.memory.buffer, this.plan.capacityBytes - this.keptBytes, length);
    });
    this.held.set(key, made);
    return made;
  }

  /** Sees that there is room to keep all of these, some of which may be kept already. */
  makeRoom(wanted: [key: string, bytes: number][]): void {
    const missing = wanted.reduce((sum, [key, bytes]) => sum + (this.held.has(key) ? 0 : padded(bytes)), 0);
    if (missing > this.spareBytes && this.holds.pin + this.holds.seal === 0) this.dropKept();
  }

  private dropKept(): void {
    this.held.clear();
    this.keptBytes = 0;
  }

  private push<T extends ElementType>(type: T, length: number, outside: boolean): ArrayTypes[T] {
    if (this.holds.seal > 0)
      throw new MosaicError('PROGRAM', 'Allocate and run phases before or after readEdges or a scan, not in it.');
    const bytes = padded(length * bytesOf(type));
    if (!outside && bytes > this.spareBytes) this.dropKept();
    if (bytes > (outside ? this.plan.outsideBytes - this.outsideBytes : this.spareBytes)) throw this.exhausted(bytes);
    const buffer = outside || !this.memory ? this.ownBuffer(bytes) : undefined;
    const offset = buffer ? 0 : this.stackBytes;
    this.stack.push({ bytes, outside, buffer });
    if (outside) this.outsideBytes += bytes;
    else this.stackBytes += bytes;
    this.usedLow = Math.max(this.usedLow, this.stackBytes);
    return viewOf(type, buffer ?? (this.memory as WebAssembly.Memory).buffer, offset, length);
  }

  private ownBuffer(bytes: number): SharedArrayBuffer {
    const at = this.idle.findIndex(({ byteLength }) => byteLength === bytes);
    return at < 0 ? sharedBuffer(bytes) : this.idle.splice(at, 1)[0];
  }

  private exhausted(bytes: number): MosaicError {
    const fault = `The run wants a further ${formatBytes(bytes)} that its memory budget does not hold.`;
    const hint = 'An algorithm of your own should declare all that it allocates in "bytesPerVertex".';
    return new MosaicError('LIMIT', `${fault} Raise ${option('memory')}. ${hint}`);
  }
}
