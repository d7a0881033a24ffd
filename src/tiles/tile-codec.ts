/** Turns a tile into the stored bytes that tile.ts describes, and back. */

import { bufferOf } from '../base/arrays.js';
import { checksum } from '../base/checksum.js';
import { collectGarbage } from '../base/garbage.js';
import { MIB } from '../base/memory.js';
import type { Dataset } from './dataset.js';
import * as lz4 from './lz4.js';
import { bytesOf, damaged, readStored, requireChecksum } from './stored-file.js';
import {
  offsetCount,
  pad8,
  rawIndexBytes,
  structureBytes,
  type Tile,
  type TileEntry,
  type TileShape,
  tableBytes,
  WEIGHT_ARRAYS,
  type WeightType,
  weightBytes,
} from './tile.js';

/** The entries of `Dataset.tiles` bring their path. */
type NamedEntry = TileEntry & { path?: string };

/** What a tile's builder knows that would take a scan of the tile's arrays to find. */
export type TileBounds = Pick<TileShape, 'sourceCount' | 'firstSource' | 'lastSource' | 'firstTarget' | 'lastTarget'>;

/** An index stays compressed where that leaves at most this share of it. */
const COMPRESSED_SHARE = 0.75;

const pathOf = (entry: NamedEntry): string => entry.path ?? `Tile file ${entry.file}`;

/** Writes the low bytes of the offsets' deltas from `low`, and the high bytes from `high`. */
function splitDeltas(offsets: Uint16Array, before: number, out: Uint8Array, low: number, high: number): void {
  for (let i = 0, previous = before; i < offsets.length; previous = offsets[i++]) {
    const delta = offsets[i] - previous;
    out[low + i] = delta;
    out[high + i] = delta >> 8;
  }
}

function joinDeltas(planes: Uint8Array, offsets: Uint16Array): void {
  const count = offsets.length;
  for (let i = 0, offset = 0; i < count; i++) {
    offset = (offset + planes[i] + (planes[count + i] << 8)) & 0xffff;
    offsets[i] = offset;
  }
}

function encodeIndex({ sources, targets, groups }: Tile, shape: TileShape, scratch: Uint8Array): Uint8Array {
  let at = 0;
  for (const table of [sources.runs, targets.runs, groups]) {
    scratch.set(bytesOf(table), at);
    at += table.byteLength;
  }
  const count = offsetCount(shape);
  splitDeltas(sources.offsets, 0, scratch, at, at + count);
  at += sources.offsets.length;
  splitDeltas(targets.offsets, sources.offsets.at(-1) ?? 0, scratch, at, at + count);
  return scratch.subarray(0, rawIndexBytes(shape));
}

const ZEROS = new Uint8Array(8);
const padded = (bytes: Uint8Array): Uint8Array[] => [bytes, ZEROS.subarray(0, pad8(bytes.length) - bytes.length)];
const checksumOf = (parts: Uint8Array[]): number => parts.reduce((crc, part) => checksum(part, crc), 0);

/** A tile's entry, and its stored bytes in parts. These are views of the tile's arrays and of `scratch`. */
export function encodeTile(tile: Tile, bounds: TileBounds, compress: boolean, scratch: Uint8Array) {
  const shape: TileShape = {
    ...bounds,
    edgeCount: tile.edges.length,
    targetCount: tile.targets.offsets.length,
    sourceRunCount: tile.sources.runs.length / 2,
    targetRunCount: tile.targets.runs.length / 2,
    groupCount: tile.groups.length / 2,
    denseSources: tile.sources.offsets.length === 0 ? 1 : 0,
    indexBytes: 0,
    crc: 0,
    weightsCrc: 0,
  };
  let index = encodeIndex(tile, shape, scratch);
  if (compress) {
    const compressed = lz4.compress(index);
    if (compressed.length <= COMPRESSED_SHARE * index.length) index = compressed;
  }
  const structure = [...padded(index), ...padded(bytesOf(tile.edges))];
  const weights = padded(bytesOf(tile.weights));
  shape.indexBytes = index.length;
  shape.crc = checksumOf(structure);
  shape.weightsCrc = checksumOf(weights);
  return { shape, parts: [...structure, ...weights] };
}

/** Checks a tile's index and edges, with which `stored` begins. */
export function checkTile(stored: Uint8Array, entry: NamedEntry): void {
  const bytes = structureBytes(entry);
  requireChecksum(checksum(stored.subarray(0, bytes)), entry.crc, pathOf(entry), entry.position, bytes);
}

/** Checks a tile's weights. `stored` is exactly their `weightBytes`. */
export function checkWeights(stored: Uint8Array, entry: NamedEntry): void {
  const position = entry.position + structureBytes(entry);
  requireChecksum(checksum(stored), entry.weightsCrc, pathOf(entry), position, stored.length);
}

/** LZ4 returns each index in a new buffer, and V8 would let many times this pile up on a thread that reads tiles. */
export const INDEX_GARBAGE_BYTES = 8 * MIB;

let garbageBytes = 0;

function decompress(compressed: Buffer): Uint8Array {
  if (garbageBytes >= INDEX_GARBAGE_BYTES) {
    collectGarbage(garbageBytes);
    garbageBytes = 0;
  }
  const index = lz4.decompress(compressed);
  garbageBytes += index.length;
  return index;
}

/** Decodes a checked tile's index into the first `rawIndexBytes` of `into`, which is aligned to 4 bytes. */
function decodeIndex(stored: Uint8Array, entry: NamedEntry, into: Uint8Array): Omit<Tile, 'edges' | 'weights'> {
  let index = stored.subarray(0, entry.indexBytes);
  if (entry.indexBytes < rawIndexBytes(entry)) {
    const compressed = bufferOf(index);
    if (compressed.readUint32LE(0) !== rawIndexBytes(entry)) {
      throw damaged(pathOf(entry), `the tile at byte ${entry.position} has an index of the wrong size`);
    }
    index = decompress(compressed);
  }
  const tables = new Uint32Array(into.buffer, into.byteOffset, tableBytes(entry) / 4);
  const offsets = new Uint16Array(into.buffer, into.byteOffset + tables.byteLength, offsetCount(entry));
  into.set(index.subarray(0, tables.byteLength));
  joinDeltas(index.subarray(tables.byteLength), offsets);
  const targetRunsAt = 2 * entry.sourceRunCount;
  const groupsAt = targetRunsAt + 2 * entry.targetRunCount;
  const targetsAt = offsets.length - entry.targetCount;
  return {
    sources: { runs: tables.subarray(0, targetRunsAt), offsets: offsets.subarray(0, targetsAt) },
    targets: { runs: tables.subarray(targetRunsAt, groupsAt), offsets: offsets.subarray(targetsAt) },
    groups: tables.subarray(groupsAt),
  };
}

/** What `readTile` needs of a dataset. */
export type TileFiles = Pick<Dataset, 'tiles' | 'tileFds'> & { manifest: { weightType: WeightType } };

/** The bytes of buffer that `readTile` needs. */
const tileBufferBytes = ({ manifest }: TileFiles, entry: TileEntry): number =>
  structureBytes(entry) + weightBytes(entry, manifest.weightType) + rawIndexBytes(entry);

export const maxTileEdges = ({ tiles }: TileFiles): number =>
  tiles.reduce((most, tile) => Math.max(most, tile.edgeCount), 0);

export const maxTileBufferBytes = (dataset: TileFiles): number =>
  dataset.tiles.reduce((most, tile) => Math.max(most, tileBufferBytes(dataset, tile)), 0);

/** Reads, checks and decodes the tile at a place along the curve. Its arrays lie in `into`, aligned to 8 bytes. */
export function readTile(
  dataset: TileFiles,
  place: number,
  into = new Uint8Array(tileBufferBytes(dataset, dataset.tiles[place])),
): Tile {
  const entry = dataset.tiles[place];
  const { weightType } = dataset.manifest;
  const weightsAt = structureBytes(entry);
  const stored = into.subarray(0, weightsAt + weightBytes(entry, weightType));
  readStored({ path: entry.path, fd: dataset.tileFds[entry.file] }, stored, entry.position);
  checkTile(stored, entry);
  checkWeights(stored.subarray(weightsAt), entry);
  const { buffer, byteOffset } = into;
  return {
    ...decodeIndex(stored, entry, into.subarray(stored.length)),
    edges: new Uint16Array(buffer, byteOffset + pad8(entry.indexBytes), entry.edgeCount),
    weights: new WEIGHT_ARRAYS[weightType](buffer, byteOffset + weightsAt, weightType === 'none' ? 0 : entry.edgeCount),
  };
}

/** Writes the vertex index of each local id of one side of a tile. */
export function expandIndex({ runs, offsets }: Tile['sources'], into: Uint32Array): void {
  const dense = offsets.length === 0;
  for (let run = 0, local = 0; run < runs.length; run += 2) {
    for (let i = 0; i < runs[run + 1]; i++, local++) into[local] = runs[run] + (dense ? i : offsets[local]);
  }
}
