/**
 * The tile directory: the FIELDS of each tile as u32, in curve order. Tiles lie end to end in their files, in this
 * same order, so their positions follow from their sizes.
 */

import { sharedArray } from '../base/arrays.js';
import { structureBytes, type TileEntry, type TileShape, type WeightType, weightBytes } from './tile.js';

/** A tile's entry, and the path of its file for errors to name. */
export interface StoredTile extends TileEntry {
  path: string;
}

export type PlacedShape = TileShape & Pick<TileEntry, 'file'>;

const FIELDS = [
  'file',
  'edgeCount',
  'sourceCount',
  'targetCount',
  'sourceRunCount',
  'targetRunCount',
  'groupCount',
  'denseSources',
  'indexBytes',
  'firstSource',
  'lastSource',
  'firstTarget',
  'lastTarget',
  'crc',
  'weightsCrc',
] as const satisfies (keyof PlacedShape)[];

export function encodeTileDirectory(
  tiles: PlacedShape[],
  words: Uint32Array = new Uint32Array(tiles.length * FIELDS.length),
): Uint32Array {
  let at = 0;
  for (const tile of tiles) for (const field of FIELDS) words[at++] = tile[field];
  return words;
}

/** The directory as numbers that threads share, so that none but the main one holds an object for each tile. */
export interface TileDirectory {
  words: Uint32Array;
  positions: Float64Array;
  paths: string[];
}

/** It is written out, in the order of FIELDS, as edge processors call it for every job. */
export function tileAt({ words, positions, paths }: TileDirectory, place: number): StoredTile {
  const at = place * FIELDS.length;
  return {
    file: words[at],
    edgeCount: words[at + 1],
    sourceCount: words[at + 2],
    targetCount: words[at + 3],
    sourceRunCount: words[at + 4],
    targetRunCount: words[at + 5],
    groupCount: words[at + 6],
    denseSources: words[at + 7],
    indexBytes: words[at + 8],
    firstSource: words[at + 9],
    lastSource: words[at + 10],
    firstTarget: words[at + 11],
    lastTarget: words[at + 12],
    crc: words[at + 13],
    weightsCrc: words[at + 14],
    position: positions[place],
    path: paths[words[at]],
  };
}

export function shareTileDirectory(tiles: StoredTile[], paths: string[]): TileDirectory {
  const words = encodeTileDirectory(tiles, sharedArray('u32', tiles.length * FIELDS.length));
  const positions = sharedArray('f64', tiles.length);
  for (const [place, { position }] of tiles.entries()) positions[place] = position;
  return { words, positions, paths };
}

export function decodeTileDirectory(stored: ArrayBuffer, paths: string[], weightType: WeightType): StoredTile[] {
  const words = new Uint32Array(stored);
  const positions = new Float64Array(words.length / FIELDS.length);
  const ends = paths.map(() => 0);
  return Array.from(positions, (_, place) => {
    const file = words[place * FIELDS.length];
    positions[place] = ends[file];
    const tile = tileAt({ words, positions, paths }, place);
    ends[file] += structureBytes(tile) + weightBytes(tile, weightType);
    return tile;
  });
}
