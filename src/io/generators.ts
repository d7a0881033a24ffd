/** Seeded synthetic graphs, a batch of edges at a time. */

import { join } from 'node:path';
import { readFully, withFile, writeFully } from './disk.js';
import { BATCH_EDGES } from './edges.js';

/** Batches of interleaved sources and targets. Each is valid until the next is asked for. */
type Batches = Iterable<Uint32Array>;

/** Graph500's chances of the four quadrants. */
const QUADRANTS = [0.57, 0.19, 0.19, 0.05];

/** One random word decides this many levels of the recursion. */
const LEVELS = 6;
const OUTCOME_BITS = 2 * LEVELS;
const OUTCOMES = 1 << OUTCOME_BITS;

/** The sizes of planted communities are log-uniform between these, and smaller in a graph that would have too few. */
const COMMUNITY_SIZES = [32, 8192];
const LEAST_COMMUNITIES = 8;
/** The share of the edges that leave their community. */
const MIXING = 0.3;
const COMMUNITY_DRAWS = 5;

const BUCKET_EDGES = 1 << 20;
const MAX_BUCKETS = 1 << 12;
const BUFFER_WORDS = 1 << 13;

/** MurmurHash3's finaliser, a bijection on 32 bits. */
function mix(word: number): number {
  let x = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

function hashPair(a: number, b: number, key: number): number {
  return mix(mix(a ^ key) + b) >>> 0;
}

/** Independent words from one seed, which may have 53 bits. */
export function keyOf(seed: number, purpose: number): number {
  return hashPair(seed >>> 0, Math.floor(seed / 2 ** 32), mix(purpose + 1)) | 0;
}

/** Fills `words` from the sfc32 generator. */
function fillRandom(state: Int32Array, words: Int32Array): void {
  let a = state[0];
  let b = state[1];
  let c = state[2];
  let counter = state[3];
  for (let i = 0; i < words.length; i++) {
    const word = (((a + b) | 0) + counter) | 0;
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + word) | 0;
    words[i] = word;
  }
  state.set([a, b, c, counter]);
}

/** Walker's alias table over the outcomes of LEVELS levels. An entry is a threshold above an alias. */
function aliasTable(): Uint32Array {
  const shares = Array.from({ length: OUTCOMES }, (_, outcome) => {
    let share = OUTCOMES;
    for (let level = 0; level < LEVELS; level++) {
      share *= QUADRANTS[((outcome >> (LEVELS + level)) & 1) * 2 + ((outcome >> level) & 1)];
    }
    return share;
  });
  const table = Uint32Array.from(shares.keys());
  const small = [...table].filter((outcome) => shares[outcome] < 1);
  const large = [...table].filter((outcome) => shares[outcome] >= 1);
  for (let i = 0, donor = 0; i < small.length && donor < large.length; i++) {
    table[small[i]] = (Math.floor(shares[small[i]] * 2 ** (32 - OUTCOME_BITS)) << OUTCOME_BITS) | large[donor];
    shares[large[donor]] -= 1 - shares[small[i]];
    if (shares[large[donor]] < 1) small.push(large[donor++]);
  }
  return table;
}

function drawRmat(words: Int32Array, draws: number, table: Uint32Array, ends: Uint32Array): void {
  for (let i = 0, at = 0; i < ends.length; i += 2) {
    let source = 0;
    let target = 0;
    for (let draw = 0; draw < draws; draw++) {
      const word = words[at++];
      const entry = table[word & (OUTCOMES - 1)];
      // All ones where the word is under the threshold. A branch here would be mispredicted half the time.
      const keep = ((word >>> OUTCOME_BITS) - (entry >>> OUTCOME_BITS)) >> 31;
      const outcome = ((word & keep) | (entry & ~keep)) & (OUTCOMES - 1);
      source = (source << LEVELS) | (outcome >> LEVELS);
      target = (target << LEVELS) | (outcome & ((1 << LEVELS) - 1));
    }
    ends[i] = source;
    ends[i + 1] = target;
  }
}

/** Cuts ids to `scale` bits and permutes them: each step is a bijection on that many bits. */
function permute(ends: Uint32Array, scale: number, key: number): void {
  const mask = -1 >>> (32 - scale);
  const shift = (scale + 1) >> 1;
  const second = mix(key);
  for (let i = 0; i < ends.length; i++) {
    let x = Math.imul(ends[i] + key, 0x9e3779b1) & mask;
    x = Math.imul((x ^ (x >>> shift)) + second, 0x85ebca6b) & mask;
    x = Math.imul(x ^ (x >>> shift), 0xc2b2ae35) & mask;
    ends[i] = x ^ (x >>> shift);
  }
}

/** Where each planted community starts among the ids before they are permuted, and at last where they end. */
function plantCommunities(scale: number, key: number): Float64Array {
  const [least, most] = COMMUNITY_SIZES.map((size) => Math.max(1, Math.min(size, 2 ** scale / LEAST_COMMUNITIES)));
  const starts = [0];
  for (let end = 0; end < 2 ** scale; starts.push(Math.min(end, 2 ** scale)))
    end += Math.round(least * (most / least) ** (hashPair(starts.length, 0, key) / 2 ** 32));
  return Float64Array.from(starts);
}

/** An end's community is that of a uniform id. Squaring a uniform share then prefers its first members. */
function drawCommunities(words: Int32Array, starts: Float64Array, ends: Uint32Array): void {
  const share = (at: number) => (words[at] >>> 0) / 2 ** 32;
  const communityAt = (at: number) => {
    const id = share(at) * starts[starts.length - 1];
    let low = 0;
    for (let high = starts.length - 1; high - low > 1; ) {
      const middle = (low + high) >>> 1;
      if (starts[middle] <= id) low = middle;
      else high = middle;
    }
    return low;
  };
  const memberOf = (community: number, at: number) =>
    starts[community] + Math.floor(share(at) * share(at) * (starts[community + 1] - starts[community]));
  for (let i = 0, at = 0; i < ends.length; i += 2, at += COMMUNITY_DRAWS) {
    const own = communityAt(at);
    let other = own;
    if (share(at + 1) < MIXING) {
      other = communityAt(at + 2);
      if (other === own) other = (own + 1) % (starts.length - 1);
    }
    ends[i] = memberOf(own, at + 3);
    ends[i + 1] = memberOf(other, at + 4);
  }
}

export function* randomEdges(
  kind: 'rmat' | 'uniform' | 'communities',
  scale: number,
  edgeCount: number,
  seed: number,
): Batches {
  const state = Int32Array.from([0, 1, 2, 3], (purpose) => keyOf(seed, purpose));
  const starts = kind === 'communities' && plantCommunities(scale, keyOf(seed, 7));
  const draws = starts ? COMMUNITY_DRAWS : Math.ceil(scale / LEVELS);
  const table = aliasTable();
  const words = new Int32Array(BATCH_EDGES * draws);
  const batch = new Uint32Array(2 * BATCH_EDGES);
  for (let left = edgeCount; left > 0; left -= BATCH_EDGES) {
    const ends = batch.subarray(0, 2 * Math.min(left, BATCH_EDGES));
    fillRandom(state, kind === 'uniform' ? new Int32Array(batch.buffer) : words);
    if (starts) drawCommunities(words, starts, ends);
    else if (kind === 'rmat') drawRmat(words, draws, table, ends);
    permute(ends, scale, keyOf(seed, 4));
    yield ends;
  }
}

/** A grid numbered row by row. Each street is listed both ways, or with the chance `missing` not at all. */
export function* gridEdges(scale: number, missing: number, seed: number): Batches {
  const width = 2 ** Math.ceil(scale / 2);
  const vertexCount = 2 ** scale;
  const key = keyOf(seed, 5);
  const batch = new Uint32Array(2 * BATCH_EDGES);
  let count = 0;
  const addEdge = (from: number, to: number) => {
    if (hashPair(Math.min(from, to), Math.max(from, to), key) < missing * 2 ** 32) return;
    batch[count++] = from;
    batch[count++] = to;
  };
  for (let first = 0; first < vertexCount; first += BATCH_EDGES / 4) {
    count = 0;
    for (let vertex = first; vertex < Math.min(vertexCount, first + BATCH_EDGES / 4); vertex++) {
      const column = vertex & (width - 1);
      if (vertex >= width) addEdge(vertex, vertex - width);
      if (column > 0) addEdge(vertex, vertex - 1);
      if (column < width - 1) addEdge(vertex, vertex + 1);
      if (vertex + width < vertexCount) addEdge(vertex, vertex + width);
    }
    yield batch.subarray(0, count);
  }
}

/** Weights from 1 to 255 that depend on the two ends alone, so that an edge and its mirror weigh the same. */
export function fillWeights(ends: Uint32Array, seed: number, weights: Uint8Array): void {
  const key = keyOf(seed, 6);
  for (let i = 0; i < ends.length; i += 2) {
    weights[i >> 1] = 1 + (hashPair(Math.min(ends[i], ends[i + 1]), Math.max(ends[i], ends[i + 1]), key) % 255);
  }
}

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

/**
 * Drops loops and repeats from a stream of edges larger than memory, by hashing it into buckets on disk.
 * While it fills the buckets it yields empty batches, so that the caller can yield and abort.
 */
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
