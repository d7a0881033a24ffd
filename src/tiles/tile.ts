/**
 * One tile, in memory and as stored. Numbers are little-endian, and each section is padded with zeros to 8 bytes.
 *
 *   index    source runs    u32 base, u32 count         ┐
 *            target runs    u32 base, u32 count         │ one LZ4 block,   ┐
 *            degree groups  u32 degree, u32 count       │ where that       │
 *            low bytes      of the offsets' deltas      │ saves enough     │ under `crc`
 *            high bytes     of the same                 ┘                  │
 *   edges    u16 local id of the source, by target                         ┘
 *   weights  one for each edge, in a weighted dataset                        under `weightsCrc`
 *
 * The offsets are the sources', then the targets'. A delta is the difference from the offset before, modulo 2^16.
 */

import { ARRAYS } from '../base/arrays.js';

export type WeightType = 'none' | 'u8' | 'u16' | 'f32' | 'f64';
export type WeightArray = Uint8Array | Uint16Array | Float32Array | Float64Array;

export const WEIGHT_BYTES = { none: 0, u8: 1, u16: 2, f32: 4, f64: 8 } as const;

/** The array that holds each type of weight. That of `none` is only ever empty. */
export const WEIGHT_ARRAYS = { ...ARRAYS, none: Uint8Array } as const;

/** From the narrowest; each holds every weight that those before it hold. */
export const WEIGHT_TYPES: readonly WeightType[] = ['none', 'u8', 'u16', 'f32', 'f64'];

export const widerType = (a: WeightType, b: WeightType): WeightType =>
  WEIGHT_TYPES.indexOf(a) > WEIGHT_TYPES.indexOf(b) ? a : b;

/** The narrowest type that holds a set of weights exactly. */
export function narrowestType(weights: WeightArray): WeightType {
  let bits = 0;
  let i = 0;
  for (; i < weights.length && (weights[i] & 0xffff) === weights[i]; i++) bits |= weights[i];
  if (i === weights.length) return bits < 256 ? 'u8' : 'u16';
  for (; i < weights.length; i++) if (Math.fround(weights[i]) !== weights[i]) return 'f64';
  return 'f32';
}

/** A tile's sources or its targets. It maps their local ids to vertex indexes. */
export interface Side {
  /** Pairs of (base, count), by ascending base. The next `count` local ids lie in one vertex block, from `base`. */
  runs: Uint32Array;
  /**
   * For each local id, its index less its run's base, which is the block's first index. Empty for *dense* sources:
   * there each run is `count` consecutive indexes from `base`, and starts where the run before it ends.
   */
  offsets: Uint16Array;
}

export interface Tile {
  /** By ascending index. */
  sources: Side;
  /** By vertex block, then by degree in this tile, then by index. Each has at least one edge. */
  targets: Side;
  /** Pairs of (degree, how many targets in a row have it). No group spans two runs. */
  groups: Uint32Array;
  /** The local id of each edge's source: target by target, and ascending within one. */
  edges: Uint16Array;
  /** Beside `edges`; empty in a dataset without weights. */
  weights: WeightArray;
}

/** What the tile directory says of a tile, apart from where it lies. */
export interface TileShape {
  edgeCount: number;
  sourceCount: number;
  targetCount: number;
  sourceRunCount: number;
  targetRunCount: number;
  groupCount: number;
  /** 1 where the sources are one range of indexes and have no offsets, else 0. */
  denseSources: number;
  /** The index section's length before padding. Less than `rawIndexBytes` exactly where it is compressed. */
  indexBytes: number;
  /** The least and greatest index on each side, for scheduling without reading. */
  firstSource: number;
  lastSource: number;
  firstTarget: number;
  lastTarget: number;
  crc: number;
  weightsCrc: number;
}

export interface TileEntry extends TileShape {
  /** Which of the dataset's tile files holds it. */
  file: number;
  /** Where it starts there, a multiple of 8. */
  position: number;
}

/** How many of a side's vertices lie in the vertex blocks before the vertex `index`. */
export function countBefore({ runs }: Side, index: number): number {
  let count = 0;
  for (let at = 0; at < runs.length && runs[at] < index; at += 2) count += runs[at + 1];
  return count;
}

/** How many of a tile's edges go to the targets before `target`. */
export function edgesBefore(groups: Uint32Array, target: number): number {
  let edges = 0;
  for (let at = 0, left = target; at < groups.length && left > 0; left -= groups[at + 1], at += 2)
    edges += groups[at] * Math.min(left, groups[at + 1]);
  return edges;
}

export const pad8 = (bytes: number): number => Math.ceil(bytes / 8) * 8;

export const offsetCount = (tile: TileShape): number => (tile.denseSources ? 0 : tile.sourceCount) + tile.targetCount;

/** The length of the runs and groups. */
export const tableBytes = (tile: TileShape): number =>
  8 * (tile.sourceRunCount + tile.targetRunCount + tile.groupCount);

/** The length of the index section when not compressed, which is also its length once decoded. */
export const rawIndexBytes = (tile: TileShape): number => tableBytes(tile) + 2 * offsetCount(tile);

export const edgeBytes = (tile: TileShape): number => pad8(2 * tile.edgeCount);

/** The stored length of the index and the edges. */
export const structureBytes = (tile: TileShape): number => pad8(tile.indexBytes) + edgeBytes(tile);

export const weightBytes = (tile: TileShape, type: WeightType): number => pad8(tile.edgeCount * WEIGHT_BYTES[type]);
