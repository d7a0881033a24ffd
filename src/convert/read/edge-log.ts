/**
 * The edge log: the input's batches, spilled as they come, for the stages that must see every id before they can
 * number any. A batch is its ids (for text, the ends and then the bytes), then its weights in their narrowest type.
 */

import { BATCH_EDGES, type EdgeSink, type IdBatch } from '../../io/edges.js';
import { type InputPart, readPart } from '../../io/input.js';
import { narrowestType, WEIGHT_ARRAYS, WEIGHT_BYTES, type WeightType } from '../../tiles/tile.js';
import type { BumpAllocator } from '../runtime/bump-allocator.js';
import { slicedLoop } from '../runtime/compiled-loops.js';
import { allocate, readSpill, type Spill, writeSpill } from '../runtime/spill.js';
import type { ThreadContext } from '../runtime/thread-context.js';

export interface LoggedBatch {
  address: number;
  kind: IdBatch['kind'];
  idCount: number;
  /** The length of the ids' text, or 0. */
  textBytes: number;
  weightsAddress: number;
  weightType: WeightType;
  /** Whether the ids are declared vertices, and not the ends of edges. */
  declared: boolean;
  /** Where they are the vertices of a dataset among the inputs: which one, and the sum of their degrees, which stand as their weights. */
  dataset?: { number: number; degreeSum: number };
  /** The least and greatest id of a u32 batch. Of 64-bit ids: -1 if any is negative, 2^63 if any is as large. */
  least: number;
  greatest: number;
}

export interface EdgeLog {
  spill: Spill;
  batches: LoggedBatch[];
  /** What the readers put before some ids. */
  prefixes?: readonly string[];
}

type Bounds = Pick<LoggedBatch, 'least' | 'greatest'>;

export const BATCH_IDS = 2 * BATCH_EDGES;

const idCountOf = (batch: IdBatch): number => (batch.kind === 'text' ? batch.ends.length : batch.ids.length);

function widenBounds(ids: Uint32Array, bounds: Uint32Array, from: number, to: number): void {
  let least = bounds[0];
  let greatest = bounds[1];
  for (let i = from; i < to; i++) {
    const id = ids[i];
    if (id < least) least = id;
    if (id > greatest) greatest = id;
  }
  bounds[0] = least;
  bounds[1] = greatest;
}

function u32Bounds(ids: Uint32Array): Bounds {
  const bounds = Uint32Array.of(ids[0], ids[0]);
  const widen = (from: number, to: number) => widenBounds(ids, bounds, from, to);
  slicedLoop(2, widen, () => ({ widenBounds, ids, bounds }))(0, ids.length);
  return { least: bounds[0], greatest: bounds[1] };
}

function hasTopBit({ buffer, byteOffset, length }: BigInt64Array | BigUint64Array): boolean {
  const words = new Int32Array(buffer, byteOffset, 2 * length);
  let bits = 0;
  for (let at = 1; at < words.length; at += 2) bits |= words[at];
  return bits < 0;
}

function boundsOf(batch: IdBatch): Bounds {
  if (batch.kind === 'u32') return u32Bounds(batch.ids);
  if (batch.kind === 'text' || !hasTopBit(batch.ids)) return { least: 0, greatest: 0 };
  return batch.kind === 'i64' ? { least: -1, greatest: 0 } : { least: 0, greatest: 2 ** 63 };
}

/** The sink that writes one thread's part of the log. */
export class LogWriter implements EdgeSink {
  readonly batches: LoggedBatch[] = [];
  /** Kept apart until the input is read, as many files may declare the same range. */
  readonly ranges: { first: number; count: number }[] = [];
  readonly advance: (bytes: number) => void;
  private narrowed?: ArrayBuffer;

  constructor(
    private readonly spill: Spill,
    private readonly thread: Pick<ThreadContext, 'number' | 'advance'>,
    private readonly beforeWrite?: (endBytes: number) => void,
  ) {
    this.advance = thread.advance;
  }

  edges(ends: IdBatch, weights: Float64Array | null): void {
    this.append(ends, weights?.subarray(0, idCountOf(ends) / 2) ?? null, false);
  }

  vertices(ids: IdBatch): void {
    this.append(ids, null, true);
  }

  datasetVertices(number: number, degrees: Float64Array, ids: IdBatch): void {
    this.append(ids, degrees, true, { number, degreeSum: degrees.reduce((sum, degree) => sum + degree, 0) });
  }

  vertexRange(first: number, count: number): void {
    if (!this.ranges.some((range) => range.first === first && range.count >= count)) this.ranges.push({ first, count });
  }

  private append(
    batch: IdBatch,
    weights: Float64Array | null,
    declared: boolean,
    dataset?: LoggedBatch['dataset'],
  ): void {
    const idCount = idCountOf(batch);
    if (idCount === 0) return;
    const textBytes = batch.kind === 'text' ? batch.ends[idCount - 1] : 0;
    const parts: ArrayBufferView[] =
      batch.kind === 'text' ? [batch.ends, batch.bytes.subarray(0, textBytes)] : [batch.ids];
    const idBytes = parts[0].byteLength + textBytes;
    const weightType = weights ? narrowestType(weights) : 'none';
    if (weights) {
      this.narrowed ??= new ArrayBuffer(8 * BATCH_EDGES);
      const narrowed = new WEIGHT_ARRAYS[weightType](this.narrowed, 0, weights.length);
      narrowed.set(weights);
      parts.push(narrowed);
    }
    const bytes = idBytes + (weights?.length ?? 0) * WEIGHT_BYTES[weightType];
    const address = allocate(this.spill, this.thread.number, bytes);
    this.beforeWrite?.(address + bytes);
    let at = address;
    for (const part of parts) {
      writeSpill(this.spill, at, part);
      at += part.byteLength;
    }
    const layout = { address, idCount, textBytes, weightsAddress: address + idBytes, weightType };
    this.batches.push({ kind: batch.kind, declared, dataset, ...layout, ...boundsOf(batch) });
  }
}

/** The stage that reads the input's parts into the log. */
export async function readParts({ spill, parts }: { spill: Spill; parts: InputPart[] }, thread: ThreadContext) {
  const writer = new LogWriter(spill, thread);
  const reports = await thread.runJobs(parts.length, (job) => readPart(parts[job], writer));
  return { batches: writer.batches, ranges: writer.ranges, reports };
}

/** Runs `visit` on each batch that falls to this thread, and reports the progress in edges. */
export async function forEachBatch({ batches }: EdgeLog, thread: ThreadContext, visit: (batch: LoggedBatch) => void) {
  await thread.runJobs(batches.length, (job) => {
    visit(batches[job]);
    thread.advance(batches[job].idCount / 2);
  });
}

/** Reads batches back into buffers that it reuses. */
export class LogReader {
  readonly words: Int32Array;
  private readonly weightBytes: Uint8Array<ArrayBuffer>;
  private text = new Uint8Array(0);

  constructor(
    private readonly spill: Spill,
    allocator: BumpAllocator,
  ) {
    this.words = allocator.take(Int32Array, 2 * BATCH_IDS);
    this.weightBytes = allocator.take(Uint8Array<ArrayBuffer>, 8 * BATCH_EDGES);
  }

  /** Reads into `words` a batch's u32 ids, or the numbers that have replaced its ids. Returns how many. */
  load({ address, idCount }: LoggedBatch, wordsPerId = 1): number {
    readSpill(this.spill, address, this.words.subarray(0, wordsPerId * idCount));
    return idCount;
  }

  ids(batch: LoggedBatch): IdBatch {
    const { kind, idCount, textBytes } = batch;
    const { buffer, byteOffset } = this.words;
    this.load(batch, kind === 'i64' || kind === 'u64' ? 2 : 1);
    if (kind === 'i64') return { kind, ids: new BigInt64Array(buffer, byteOffset, idCount) };
    if (kind === 'u64') return { kind, ids: new BigUint64Array(buffer, byteOffset, idCount) };
    const words = new Uint32Array(buffer, byteOffset, idCount);
    if (kind === 'u32') return { kind, ids: words };
    if (this.text.length < textBytes) this.text = new Uint8Array(2 * textBytes);
    readSpill(this.spill, batch.address + 4 * idCount, this.text.subarray(0, textBytes));
    return { kind, bytes: this.text, ends: words };
  }

  /** Fills the start of `into` with a batch's weights, or with ones. */
  weights({ weightsAddress, weightType, idCount, declared }: LoggedBatch, into: Float64Array): void {
    const count = declared ? idCount : idCount / 2;
    if (weightType === 'none') {
      into.fill(1, 0, count);
      return;
    }
    const stored = new WEIGHT_ARRAYS[weightType](this.weightBytes.buffer, this.weightBytes.byteOffset, count);
    readSpill(this.spill, weightsAddress, stored);
    into.set(stored);
  }
}
