/** Pushes a frontier along one adjacency stream, and sees that its edges are loaded. */

import { ADJACENCY_JOB, CACHED_AT, FROM, KIND, PASS, TO } from '../../coprocessor/jobs.js';
import { LISTS, STAGES } from '../../coprocessor/traversal/layout.js';
import type { RingCache } from '../adjacency/ring-cache.js';
import type { Core } from './core.js';
import type { Pending } from './stages.js';

/** The most blocks that one job decodes, unless they are one hub's. */
const JOB_BLOCKS = 32;

/**
 * A wave across a road map wants a block or two in each superstep, which only one thread could decode. So after this many
 * such supersteps, and once this share of the blocks has been wanted, all threads decode all the rest. They do so too
 * once half is loaded, as a frontier need not be measured in a cache that is complete.
 */
const [LOADING_SUPERSTEPS, LOADED_SHARE] = [16, 1 / 128];

/** The missing vertices are listed so many at a time. */
const PART_VERTICES = 1 << 15;

export class Pusher {
  /** Of the frontier last measured: its edges, and its vertices whose edges are not loaded. */
  edgeCount = 0;
  missingCount = 0;
  private loadingSupersteps = 0;
  private part?: Int32Array;

  constructor(
    private readonly core: Core,
    readonly cache: RingCache,
    private readonly pass: number,
  ) {}

  /** Pushes the entries that have been taken, which have about `degree` edges each. `waveSize` is all that wait. */
  push(degree: number, waveSize: number): Pending {
    if (this.missingCount === 0) return this.pushLoaded(degree);
    return this.cache.holdsAll
      ? this.loadMissing().then(() => this.pushLoaded(degree))
      : this.pushStreaming(degree, waveSize);
  }

  /** For a frontier that was measured, and then not pushed. */
  forgetMissing(): void {
    if (this.missingCount > 0) this.core.setup.adjacency[this.pass].missing.fill(0);
    this.missingCount = 0;
  }

  /** Has all threads decode the blocks that are `wanted`, by default all, into a cache that holds the whole graph. */
  async load(wanted?: Uint8Array): Promise<void> {
    const { cache, pass } = this;
    const ranges = cache.missingRanges(JOB_BLOCKS, wanted);
    await this.core.dispatcher.perform({
      count: ranges.length,
      serial: ranges.length === 1,
      describe(i, job) {
        job[KIND] = ADJACENCY_JOB;
        job[PASS] = pass;
        [job[FROM], job[TO]] = ranges[i];
        job[CACHED_AT] = cache.placeOf(ranges[i][0]);
      },
      consume: (i) => cache.noteLoaded(...ranges[i]),
    });
  }

  private pushLoaded(degree: number): Pending {
    return this.core.stages.overTaken(STAGES.PUSH, Number(this.pass === 0), this.pass, degree);
  }

  private async loadMissing(): Promise<void> {
    const { stream, loadedShare } = this.cache;
    if (loadedShare > 1 / 2 || (++this.loadingSupersteps > LOADING_SUPERSTEPS && loadedShare >= LOADED_SHARE)) {
      this.forgetMissing();
      return this.load();
    }
    const wanted = new Uint8Array(stream.blockCount);
    let end = 0;
    for (const part of this.missingParts()) {
      for (const vertex of part) {
        if (vertex < end) continue;
        const block = stream.blockOf(vertex);
        wanted[block] = 1;
        end = stream.firstSource[block] + stream.sourceCount[block];
      }
    }
    await this.load(wanted);
  }

  /**
   * All threads push what the ring holds. The main thread then takes the rest in the stream's order, so that no block is
   * read twice in a superstep.
   */
  private async pushStreaming(degree: number, waveSize: number): Promise<void> {
    const { cache, core } = this;
    const { clock, own, setup } = core;
    const [{ program, scheduler }, { batch, starts, ends }] = [own[this.pass], setup.lanes[0]];
    const reach = cache.reachFor(waveSize);
    await this.pushLoaded(degree);
    for (const part of this.missingParts()) {
      for (let from = 0, count = 1; from < part.length; from += count, count = 1) {
        const vertex = part[from];
        batch[0] = vertex;
        if (cache.holds(vertex) || cache.loadNear(part, from, reach)) {
          for (; count < LISTS.CHUNK && from + count < part.length && cache.holds(part[from + count]); count++)
            batch[count] = part[from + count];
          program.locate(count);
          scheduler.pushBatch(count);
        } else {
          for (let done = 0; done < cache.spans[2 * vertex + 1]; done += cache.end - cache.start) {
            cache.read(vertex, done);
            program.locate(1);
            [starts[0], ends[0]] = [cache.start, cache.end];
            scheduler.pushBatch(1);
            if (clock.isDue()) await clock.turn();
          }
        }
        if (clock.isDue()) await clock.turn();
      }
    }
  }

  /** Yields the vertices that were found missing, ascending, and forgets them. */
  private *missingParts(): Generator<Int32Array> {
    const { arrays, setup, options } = this.core;
    const [{ activeRanges }, { missing }] = [arrays, setup.adjacency[this.pass]];
    this.part ??= new Int32Array(PART_VERTICES + 32);
    const { part } = this;
    let count = 0;
    for (let range = activeRanges.indexOf(1); range >= 0; range = activeRanges.indexOf(1, range + 1)) {
      const last = Math.min(missing.length - 1, ((range + 1) * 2 ** options.activeShift - 1) >>> 5);
      for (let word = (range << options.activeShift) >>> 5; word <= last; word++) {
        if (missing[word] === 0) continue;
        for (let bits = missing[word]; bits !== 0; bits &= bits - 1)
          part[count++] = 32 * word + 31 - Math.clz32(bits & -bits);
        missing[word] = 0;
        if (count < PART_VERTICES) continue;
        yield part.subarray(0, count);
        count = 0;
      }
    }
    this.missingCount = 0;
    yield part.subarray(0, count);
  }
}
