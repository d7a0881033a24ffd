/**
 * Estimates how many distinct ids the log has, and how long they are, in a few kilobytes (HyperLogLog). The dictionary
 * is then made at its full size once, and a graph that cannot fit is refused with the budget that it needs.
 */

import { BATCH_IDS, type EdgeLog, forEachBatch, LogReader } from '../read/edge-log.js';
import type { ThreadContext } from '../runtime/thread-context.js';
import { createKeys, type KeyKind, type Keys } from './keys.js';

const REGISTER_BITS = 13;
const REGISTERS = 1 << REGISTER_BITS;

/** About five standard errors. */
const MARGIN = 1.06;

export interface SketchTask {
  log: EdgeLog;
  kind: KeyKind;
}

export interface Sketch {
  /** For each register, the least of the rest of the hashes that fell to it, or NONE. */
  minima: Int32Array;
  /** The length of the id with that hash, and its number. Each distinct id is as likely to be here as any other. */
  lengths: Int32Array;
  numbers: Float64Array;
}

/** Both figures err on the high side. */
export interface IdEstimate {
  count: number;
  textBytes: number;
  /** An even sample of numeric ids, ascending. */
  samples: Float64Array;
}

const NONE = 1 << (32 - REGISTER_BITS);

function addHashes(hashes: Int32Array, count: number, keys: Keys, { minima, lengths, numbers }: Sketch): void {
  for (let i = 0; i < count; i++) {
    const register = hashes[i] >>> (32 - REGISTER_BITS);
    const rest = hashes[i] & (NONE - 1);
    if (rest >= minima[register]) continue;
    minima[register] = rest;
    lengths[register] = keys.lengthOf(i);
    numbers[register] = keys.roughly(i);
  }
}

export async function sketchIds({ log, kind }: SketchTask, thread: ThreadContext): Promise<Sketch> {
  const sketch = {
    minima: new Int32Array(REGISTERS).fill(NONE),
    lengths: new Int32Array(REGISTERS),
    numbers: new Float64Array(REGISTERS),
  };
  const reader = new LogReader(log.spill, thread.allocator);
  const hashes = thread.allocator.take(Int32Array, BATCH_IDS);
  const keys = createKeys(kind);
  await forEachBatch(log, thread, (batch) => {
    keys.load(reader.ids(batch), 0, hashes);
    addHashes(hashes, batch.idCount, keys, sketch);
  });
  return sketch;
}

/** Joins the threads' sketches. */
export function estimateIds(sketches: Sketch[]): IdEstimate {
  const samples = new Float64Array(REGISTERS);
  let harmonic = 0;
  let used = 0;
  let sampleBytes = 0;
  for (let register = 0; register < REGISTERS; register++) {
    const { minima, lengths, numbers } = sketches.reduce((a, b) => (b.minima[register] < a.minima[register] ? b : a));
    harmonic += 2 ** (REGISTER_BITS - 1 - Math.clz32(minima[register]));
    if (minima[register] === NONE) continue;
    samples[used++] = numbers[register];
    sampleBytes += lengths[register];
  }
  const raw = (REGISTERS * REGISTERS) / (2 * Math.LN2 * harmonic);
  const estimate = raw < 3 * REGISTERS && used < REGISTERS ? -REGISTERS * Math.log(1 - used / REGISTERS) : raw;
  const count = Math.ceil(MARGIN * estimate);
  return {
    count,
    textBytes: Math.ceil((MARGIN * count * sampleBytes) / Math.max(1, used)),
    samples: samples.subarray(0, used).sort(),
  };
}
