/**
 * Requests to change edges, as records of 16 bytes:
 *
 *   i32 source, i32 target, f64 weight     a weight of NaN asks for a removal
 *
 * They sort by source, then by target. Within a pair a removal comes first, and then the additions by weight.
 */

import { bytesOf } from '../../../tiles/stored-file.js';

export const RECORD_BYTES = 16;

/** More destinations than 2^this in one pass would miss the cache on every record. */
const MAX_DIGIT_BITS = 11;

export class RequestBuffer {
  readonly capacity: number;
  private readonly words: Int32Array;

  constructor(private readonly numbers: Float64Array) {
    this.capacity = numbers.length / 2;
    this.words = new Int32Array(numbers.buffer, numbers.byteOffset, 2 * numbers.length);
  }

  source(at: number): number {
    return this.words[4 * at];
  }

  target(at: number): number {
    return this.words[4 * at + 1];
  }

  weight(at: number): number {
    return this.numbers[2 * at + 1];
  }

  put(at: number, source: number, target: number, weight: number): void {
    this.words[4 * at] = source;
    this.words[4 * at + 1] = target;
    this.numbers[2 * at + 1] = weight;
  }

  copy(at: number, into: RequestBuffer, place: number): void {
    into.put(place, this.source(at), this.target(at), this.weight(at));
  }

  bytes(from: number, count: number): Uint8Array {
    return bytesOf(this.numbers.subarray(2 * from, 2 * (from + count)));
  }

  precedes(a: number, b: number): boolean {
    const difference = this.source(a) - this.source(b) || this.target(a) - this.target(b);
    return difference === 0 ? Number.isNaN(this.weight(a)) || this.weight(a) < this.weight(b) : difference < 0;
  }

  /** A radix sort of the first `count`, which leaves one removal of each pair. It returns how many records remain. */
  sort(count: number, spare: RequestBuffer, vertexCount: number): number {
    const bits = 32 - Math.clz32(vertexCount);
    const digitBits = Math.ceil(bits / Math.ceil(bits / MAX_DIGIT_BITS));
    const places = new Int32Array(1 << digitBits);
    // Targets and sources take as many passes, so the last ends in this buffer.
    let [from, into] = [this.words, spare.words];
    for (const word of [1, 0]) {
      for (let shift = 0; shift < bits; shift += digitBits, [from, into] = [into, from])
        distribute(from, into, count, word, shift, places);
    }
    return this.sortRepeats(count, spare.numbers);
  }

  private sortRepeats(count: number, weights: Float64Array): number {
    let kept = 0;
    for (let at = 0; at < count; ) {
      const first = at;
      const source = this.source(at);
      const target = this.target(at);
      let added = 0;
      for (; at < count && this.target(at) === target && this.source(at) === source; at++)
        if (!Number.isNaN(this.weight(at))) weights[added++] = this.weight(at);
      if (added < at - first) this.put(kept++, source, target, NaN);
      if (added > 1) weights.subarray(0, added).sort();
      for (let i = 0; i < added; i++) this.put(kept++, source, target, weights[i]);
    }
    return kept;
  }
}

/** One stable pass, by a digit of the source or the target. */
function distribute(
  from: Int32Array,
  into: Int32Array,
  count: number,
  word: number,
  shift: number,
  places: Int32Array,
) {
  const mask = places.length - 1;
  places.fill(0);
  for (let at = word; at < 4 * count; at += 4) places[(from[at] >> shift) & mask] += 4;
  for (let digit = 0, start = 0; digit <= mask; digit++) {
    start += places[digit];
    places[digit] = start - places[digit];
  }
  for (let at = 0; at < 4 * count; at += 4) {
    const digit = (from[at + word] >> shift) & mask;
    const place = places[digit];
    places[digit] = place + 4;
    into[place] = from[at];
    into[place + 1] = from[at + 1];
    into[place + 2] = from[at + 2];
    into[place + 3] = from[at + 3];
  }
}
