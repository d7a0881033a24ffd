/**
 * Undoes the Burrows-Wheeler transform, where bzip2 spends most of its time. The text is a path through the sorted
 * rotations on which nearly every step misses the cache. So the path is cut at every 2^STRETCH_BITS-th rotation, and
 * several stretches are followed at once, which lets the misses overlap.
 */

import { returnableBytes } from '../../base/garbage.js';

const STRETCH_BITS = 10;
const STRETCH_MASK = (1 << STRETCH_BITS) - 1;
const LANES = 8;

export class Rotations {
  /** The last byte of each sorted rotation. `restore` puts above it the rotation that follows in the text. */
  readonly links: Int32Array;
  /** The stretches' bytes. Each lane has room for a whole block, and most of that is never touched. */
  private readonly followed: Uint8Array;
  private readonly text: Uint8Array;
  /** For each stretch: where it starts and ends in `followed`, and the stretch that comes next. */
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  private readonly successors: Int32Array;

  constructor(private readonly maxLength: number) {
    const buffer = new ArrayBuffer(returnableBytes((4 + LANES + 1) * maxLength));
    this.links = new Int32Array(buffer, 0, maxLength);
    this.followed = new Uint8Array(buffer, 4 * maxLength, LANES * maxLength);
    this.text = new Uint8Array(buffer, (4 + LANES) * maxLength, maxLength);
    [this.starts, this.ends, this.successors] = [0, 1, 2].map(() => new Int32Array((maxLength >> STRETCH_BITS) + 1));
  }

  get bytes(): number {
    return this.links.byteLength + this.followed.length + this.text.length;
  }

  /** The text, from the first `length` of `links`. It is the rotation `first`. */
  restore(length: number, first: number): Uint8Array {
    const { followed, starts, ends, successors, text } = this;
    this.link(length);
    const start = this.links[first] >> 8;
    this.follow(length, start & STRETCH_MASK);
    // A text that repeats itself goes round its stretches more than once.
    for (let stretch = start >> STRETCH_BITS, at = 0; at < length; stretch = successors[stretch]) {
      const count = Math.min(ends[stretch] - starts[stretch], length - at);
      text.set(followed.subarray(starts[stretch], starts[stretch] + count), at);
      at += count;
    }
    return text.subarray(0, length);
  }

  private link(length: number): void {
    const { links } = this;
    const places = new Int32Array(257);
    for (let i = 0; i < length; i++) places[links[i] + 1]++;
    for (let byte = 1; byte < 256; byte++) places[byte] += places[byte - 1];
    for (let i = 0; i < length; i++) links[places[links[i] & 255]++] |= i << 8;
  }

  /** Follows all the stretches, which start at the rotations whose low bits are `cut`. */
  private follow(length: number, cut: number): void {
    const { links, followed, starts, ends, successors } = this;
    const stretchCount = ((length - 1 - cut) >> STRETCH_BITS) + 1;
    let laneCount = Math.min(LANES, stretchCount);
    const stretches = Int32Array.from({ length: laneCount }, (_, lane) => lane);
    const rotations = stretches.map((stretch) => (stretch << STRETCH_BITS) | cut);
    const places = stretches.map((lane) => lane * this.maxLength);
    starts.set(places);
    for (let next = laneCount; laneCount > 0; ) {
      for (let lane = laneCount - 1; lane >= 0; lane--) {
        const link = links[rotations[lane]];
        followed[places[lane]++] = link;
        rotations[lane] = link >> 8;
        if (((link >> 8) & STRETCH_MASK) !== cut) continue;
        ends[stretches[lane]] = places[lane];
        successors[stretches[lane]] = link >> (8 + STRETCH_BITS);
        if (next < stretchCount) {
          starts[next] = places[lane];
          rotations[lane] = (next << STRETCH_BITS) | cut;
          stretches[lane] = next++;
        } else {
          laneCount--;
          for (const state of [stretches, rotations, places]) state[lane] = state[laneCount];
        }
      }
    }
  }
}
