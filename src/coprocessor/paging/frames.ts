/**
 * The frames through which a phase's vertex state is paged. A *page* is one vertex block of one array, and the block table
 * says where each is: in a frame of the WebAssembly memory, or only in its store, which is a scratch file or other shared memory.
 *
 * A thread pins a page, uses it, and unpins it with the time of its next use, which the order of the jobs gives. The frame
 * whose next use is furthest off is the one to evict (Belady). Whoever misses a page moves the bytes itself, outside the
 * lock, so that all cores share the copying and the page lands in the cache of the one that wants it.
 */

import { bytesOf, type ElementType, type NumberArray, sharedArray, viewOf } from '../../base/arrays.js';
import { type ArrayFile, readChunks, writeChunks } from '../../io/scratch/array-file.js';

export interface PagedArray {
  type: ElementType;
  /** The numbers in a page. The last may have fewer. */
  pageLength: number;
  store: ArrayFile | NumberArray;
  /** What each number of a BLANK page is. */
  blank: number;
}

/** In the block table, in place of a frame. A blank page is made anew, and never read or written. */
export const [STORED, BLANK] = [-1, -2];

/** A frame's state is what the block table will say once it is evicted, or this where it must be written first. */
export const DIRTY = -3;

/** The places in `control`. CHANGES counts the events that a thread may be waiting for. */
const [LOCK, CHANGES, SLEEPERS, RESERVED] = [0, 1, 2, 3];

export interface FrameSetup {
  arrays: PagedArray[];
  blockCount: number;
  memory: Uint8Array;
  frameBytes: number;
  /** How far the threads may be apart in time. A use that is longer overdue was a wrong guess. */
  lead: number;
  /** By page. */
  table: Int32Array;
  /** By frame. A free one has the page -1, and a `busy` one is being read or written. */
  pages: Int32Array;
  states: Int32Array;
  pins: Int32Array;
  busy: Uint8Array;
  nextUses: Float64Array;
  control: Int32Array;
  /** The bytes that were read from the stores, and written to them. */
  movedBytes: Float64Array;
}

export const pageOf = ({ blockCount }: Pick<FrameSetup, 'blockCount'>, array: number, block: number): number =>
  array * blockCount + block;

export function createFrames(given: Pick<FrameSetup, 'arrays' | 'blockCount' | 'memory' | 'frameBytes' | 'lead'>) {
  const frameCount = given.memory.length / given.frameBytes;
  return {
    ...given,
    table: sharedArray('i32', given.arrays.length * given.blockCount).fill(STORED),
    pages: sharedArray('i32', frameCount).fill(-1),
    states: sharedArray('i32', frameCount).fill(STORED),
    pins: sharedArray('i32', frameCount),
    busy: sharedArray('u8', frameCount),
    nextUses: sharedArray('f64', frameCount).fill(Infinity),
    control: sharedArray('i32', 4),
    movedBytes: sharedArray('f64', 2),
  } satisfies FrameSetup;
}

export class Frames {
  constructor(
    readonly setup: FrameSetup,
    private readonly sumOf: (words: Int32Array) => number,
  ) {}

  /** Waits for the right to pin so many pages at once. As a thread asks for all of them first, none waits while it holds one. */
  reserve(count: number): void {
    const { control, pages } = this.setup;
    this.lock();
    while (control[RESERVED] + count > pages.length) this.wait();
    control[RESERVED] += count;
    this.unlock();
  }

  unreserve(count: number): void {
    this.lock();
    this.setup.control[RESERVED] -= count;
    this.unlock();
  }

  /** Returns the page's frame. A caller that `overwrites` all of it may find anything there. */
  pin(page: number, now: number, overwrites = false): number {
    const { table, states, pins, busy } = this.setup;
    this.lock();
    try {
      while (table[page] < 0 || busy[table[page]]) {
        const frame = table[page] < 0 ? this.victim(now) : -1;
        if (frame < 0) this.wait();
        else if (states[frame] === DIRTY) this.whileBusy(frame, () => this.write(frame));
        else this.fill(frame, page, overwrites);
      }
      pins[table[page]]++;
      return table[page];
    } finally {
      this.unlock();
    }
  }

  /** `state` is DIRTY or BLANK where the caller has made it so. */
  unpin(frame: number, nextUse: number, state?: number): void {
    const { states, pins, nextUses } = this.setup;
    this.lock();
    // A later job may have been here first.
    nextUses[frame] = Math.max(nextUses[frame], nextUse);
    if (state !== undefined) states[frame] = state;
    pins[frame]--;
    this.unlock();
  }

  /** Runs `use` on one page, and returns what that does. */
  holding<T>(page: number, now: number, nextUse: number, state: number | undefined, use: (numbers: NumberArray) => T) {
    this.reserve(1);
    let frame = -1;
    try {
      frame = this.pin(page, now);
      return use(this.numbersIn(frame));
    } finally {
      if (frame >= 0) this.unpin(frame, nextUse, state);
      this.unreserve(1);
    }
  }

  /** Brings the store of a pinned page up to date. */
  writeThrough(frame: number): void {
    const bytes = this.write(frame);
    this.lock();
    this.setup.movedBytes[1] += bytes;
    this.unlock();
  }

  numbersIn(frame: number): NumberArray {
    const { memory, frameBytes, pages } = this.setup;
    const [{ type, pageLength, store }, first] = this.placeOf(pages[frame]);
    const length = Math.min(pageLength, store.length - first);
    return viewOf(type, memory.buffer, memory.byteOffset + frame * frameBytes, length);
  }

  /** What a kernel adds to a place in an array to find it among the frames, modulo 2^32. */
  shiftTo(frame: number): number {
    const [{ type }, first] = this.placeOf(this.setup.pages[frame]);
    return ((frame * this.setup.frameBytes) / bytesOf(type) - first) | 0;
  }

  private placeOf(page: number): [array: PagedArray, first: number] {
    const { arrays, blockCount } = this.setup;
    const array = arrays[Math.floor(page / blockCount)];
    return [array, (page % blockCount) * array.pageLength];
  }

  private victim(now: number): number {
    const { states, pins, busy, nextUses, lead } = this.setup;
    let [victim, furthest] = [-1, -Infinity];
    for (let frame = 0; frame < pins.length; frame++) {
      if (pins[frame] > 0 || busy[frame]) continue;
      const nextUse = nextUses[frame] < now - lead ? Infinity : nextUses[frame];
      if (nextUse < furthest || (nextUse === furthest && states[victim] !== DIRTY)) continue;
      [victim, furthest] = [frame, nextUse];
    }
    return victim;
  }

  /** Gives a frame that is not dirty to another page. */
  private fill(frame: number, page: number, overwrites: boolean): void {
    const { table, pages, states, nextUses } = this.setup;
    if (pages[frame] >= 0) table[pages[frame]] = states[frame];
    [pages[frame], states[frame], table[page], nextUses[frame]] = [page, table[page], frame, -Infinity];
    try {
      if (!overwrites) this.whileBusy(frame, () => this.read(frame));
    } catch (error) {
      [table[page], pages[frame], nextUses[frame]] = [states[frame], -1, Infinity];
      throw error;
    }
  }

  /** Lets go of the lock while `move` reads or writes a frame. That returns the bytes that it moved. */
  private whileBusy(frame: number, move: () => number): void {
    const { busy, states, movedBytes } = this.setup;
    const writes = states[frame] === DIRTY;
    let bytes = 0;
    busy[frame] = 1;
    this.unlock();
    try {
      bytes = move();
    } finally {
      this.lock();
      busy[frame] = 0;
      movedBytes[Number(writes)] += bytes;
    }
  }

  private read(frame: number): number {
    const [{ store, blank }, first] = this.placeOf(this.setup.pages[frame]);
    const numbers = this.numbersIn(frame);
    if (this.setup.states[frame] === BLANK) {
      numbers.fill(blank);
      return 0;
    }
    if ('fd' in store) readChunks(store, first, numbers, this.sumOf);
    else numbers.set(store.subarray(first, first + numbers.length));
    return numbers.byteLength;
  }

  private write(frame: number): number {
    const [{ store }, first] = this.placeOf(this.setup.pages[frame]);
    const numbers = this.numbersIn(frame);
    if ('fd' in store) writeChunks(store, first, numbers, this.sumOf);
    else store.set(numbers, first);
    this.setup.states[frame] = STORED;
    return numbers.byteLength;
  }

  private lock(): void {
    const { control } = this.setup;
    while (Atomics.exchange(control, LOCK, 1) === 1) Atomics.wait(control, LOCK, 1);
  }

  /** Whatever was done under the lock may be what another thread waits for. */
  private unlock(wakes = true): void {
    const { control } = this.setup;
    const isAwaited = wakes && control[SLEEPERS] > 0;
    if (isAwaited) Atomics.add(control, CHANGES, 1);
    Atomics.store(control, LOCK, 0);
    Atomics.notify(control, LOCK, 1);
    if (isAwaited) Atomics.notify(control, CHANGES);
  }

  /** Sleeps, without the lock, until another thread has had it. */
  private wait(): void {
    const { control } = this.setup;
    const seen = Atomics.load(control, CHANGES);
    control[SLEEPERS]++;
    this.unlock(false);
    Atomics.wait(control, CHANGES, seen);
    this.lock();
    control[SLEEPERS]--;
  }
}
