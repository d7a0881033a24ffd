/**
 * The tile directory: the FIELDS of each tile as u32, in curve order. Tiles lie end to end in their files, in this
 * same order, so their positions follow from their sizes.
 */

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

export function encodeTileDirectory(tiles: PlacedShape[]): Uint32Array {
  const words = new Uint32Array(tiles.length * FIELDS.length);
  let at = 0;
  for (const tile of tiles) for (const field of FIELDS) words[at++] = tile[field];
  return words;
}

export function decodeTileDirectory(stored: ArrayBuffer, paths: string[], weightType: WeightType): StoredTile[] {
  const words = new Uint32Array(stored);
  const ends = paths.map(() => 0);
  const tiles: StoredTile[] = [];
  for (let at = 0; at < words.length; at += FIELDS.length) {
    const tile = Object.fromEntries(FIELDS.map((field, i) => [field, words[at + i]])) as unknown as StoredTile;
    tile.position = ends[tile.file];
    tile.path = paths[tile.file];
    ends[tile.file] += structureBytes(tile) + weightBytes(tile, weightType);
    tiles.push(tile);
  }
  return tiles;
}
