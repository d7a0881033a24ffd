/** Drops loops and repeats from a stream of edges larger than memory, by hashing it into buckets on disk. */

import { join } from 'node:path';
import { readFully, withFile, writeFully } from '../disk.js';
import { BATCH_EDGES } from '../edges.js';
import { type Batches, hashPair } from './graphs.js';

const BUCKET_EDGES = 1 << 20;
const MAX_BUCKETS = 1 << 12;
const BUFFER_WORDS = 1 << 13;

/** Keeps the edges that are new to `table`, an open hash set in which the loop 0→0 marks a free slot. */
function keepNew(ends: Uint32Array, table: Uint32Array): Uint32Array {
  const mask = table.length - 2;
  let kept = 0;
  for (let i = 0; i < ends.length; i += 2) {
    const source = ends[i];
    const target = ends[i + 1];
    let slot = hashPair(source, target, 1) & mask;
    while (table[slot] !== table[slot + 1] && (table[slot] !== source || table[slot + 1] !== target)) {
      slot = (slot + 2) & mask;
    }
    if (table[slot] !== table[slot + 1]) continue;
    table[slot] = ends[kept++] = source;
    table[slot + 1] = ends[kept++] = target;
  }
  return ends.subarray(0, kept);
}

/** While it fills the buckets it yields empty batches, so that the caller can yield and abort. */
export function* simpleEdges(batches: Batches, edgeCount: number, folder: string): Batches {
  const buckets = Array.from({ length: Math.min(MAX_BUCKETS, Math.ceil(edgeCount / BUCKET_EDGES)) }, (_, i) => ({
    path: join(folder, `bucket-${i}`),
    buffer: new Uint32Array(BUFFER_WORDS),
    filled: 0,
    wordCount: 0,
  }));
  const spill = (bucket: (typeof buckets)[number]) => {
    withFile(bucket.path, 'a', (fd) => writeFully(fd, bucket.buffer.subarray(0, bucket.filled), null, bucket.path));
    bucket.wordCount += bucket.filled;
    bucket.filled = 0;
  };
  const scatter = (ends: Uint32Array) => {
    for (let i = 0; i < ends.length; i += 2) {
      if (ends[i] === ends[i + 1]) continue;
      const bucket = buckets[hashPair(ends[i], ends[i + 1], 0) % buckets.length];
      bucket.buffer[bucket.filled++] = ends[i];
      bucket.buffer[bucket.filled++] = ends[i + 1];
      if (bucket.filled === BUFFER_WORDS) spill(bucket);
    }
  };
  for (const ends of batches) {
    scatter(ends);
    yield ends.subarray(0, 0);
  }
  buckets.forEach(spill);

  const maxWords = Math.max(2, ...buckets.map((bucket) => bucket.wordCount));
  const table = new Uint32Array(2 ** Math.ceil(Math.log2(1.5 * maxWords)));
  const batch = new Uint32Array(2 * BATCH_EDGES);
  for (const { path, wordCount } of buckets) {
    table.fill(0);
    for (let word = 0; word < wordCount; word += batch.length) {
      const length = withFile(path, 'r', (fd) => readFully(fd, batch, 4 * word, path));
      yield keepNew(batch.subarray(0, length / 4), table);
    }
  }
}
