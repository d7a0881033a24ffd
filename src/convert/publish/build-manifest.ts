/** Ends a build: writes the degrees and the directories, and returns the manifest. */

import { decodeFrames, encodeColumn } from '../../tiles/columns.js';
import { FORMAT, type GraphFacts, type Manifest, type Sections } from '../../tiles/manifest.js';
import type { Section, StoredFile } from '../../tiles/stored-file.js';
import { encodeTileDirectory, type PlacedShape } from '../../tiles/tile-directory.js';
import type { BuildContext } from '../runtime/build-context.js';
import { framesOf, type SpilledColumn } from '../runtime/column.js';
import type { Pause } from '../runtime/thread-context.js';
import type { EdgeStats } from '../sort/repeats.js';
import { appendSection } from './tables.js';

/** What is known before the edges were sorted. */
export interface DatasetHeader extends Pick<GraphFacts, 'undirected' | 'idKind' | 'order'>, Pick<Sections, 'ids'> {
  tables: StoredFile;
  orderColumn: Section;
}

export interface Assembled {
  stats: EdgeStats;
  outDegree: SpilledColumn;
  inDegree: SpilledColumn;
  tiles: PlacedShape[];
  tileFiles: StoredFile[];
  adjacency: { file: StoredFile; directory: Uint32Array[] } | null;
}

/** Odd, and otherwise arbitrary. */
const MULTIPLIERS = [0x9e3779b1, 0x85ebca6b, 0xc2b2ae35, 0x27d4eb2f];

/**
 * Up to 32 hex digits that identify a text. Those here are sizes and checksums, so a cryptographic hash would add
 * nothing but the 10 ms that it takes to load.
 */
function digestOfText(parts: Iterable<string>, digits: number): string {
  const hashes = MULTIPLIERS.slice(0, digits / 8);
  for (const text of parts) {
    for (let word = 0; word < hashes.length; word++) {
      let hash = hashes[word];
      for (let at = 0; at < text.length; at++) {
        hash = Math.imul(hash ^ text.charCodeAt(at), MULTIPLIERS[word]);
        hash ^= hash >>> 15;
      }
      hashes[word] = hash;
    }
  }
  return hashes.map((hash) => (hash >>> 0).toString(16).padStart(8, '0')).join('');
}

const digest = (value: unknown, digits: number): string => digestOfText([JSON.stringify(value)], digits);

/** The JSON of the list of the tiles' shapes, in parts, as that of millions would be too long for a string. */
function* shapesText(tiles: PlacedShape[]): Generator<string> {
  yield '[';
  for (const [i, { file: _, ...shape }] of tiles.entries()) yield `${i > 0 ? ',' : ''}${JSON.stringify(shape)}`;
  yield ']';
}

/** A vertex with its degree and order. */
type Ranked = [index: number, degree: number, order: number];

function greatestIn(degrees: Uint32Array, orders: Uint32Array, first: number, best: Ranked): Ranked {
  let [index, degree, order] = best;
  for (let i = 0; i < degrees.length; i++) {
    if (degrees[i] < degree || (degrees[i] === degree && orders[i] > order)) continue;
    index = first + i;
    degree = degrees[i];
    order = orders[i];
  }
  return [index, degree, order];
}

async function greatestDegree(outDegree: SpilledColumn, { tables, orderColumn }: DatasetHeader, pause: Pause) {
  const degrees = framesOf(outDegree);
  let best: Ranked = [-1, -1, 0];
  for (const [orders, first] of decodeFrames('order', tables, orderColumn, outDegree.length)) {
    best = greatestIn(degrees.next().value, orders, first, best);
    await pause();
  }
  return best[0];
}

export async function buildManifest(context: BuildContext, header: DatasetHeader, built: Assembled): Promise<Manifest> {
  const { staging, pool, tuning } = context;
  const { tables, ids, orderColumn, undirected, idKind, order } = header;
  const { stats, tiles, tileFiles, adjacency, outDegree, inDegree } = built;
  const append = (parts: Iterable<ArrayBufferView>) => appendSection(tables, parts, pool.pause);
  const vertexSections = {
    ids,
    order: orderColumn,
    outDegree: await append(encodeColumn('outDegree', framesOf(outDegree))),
    inDegree: await append(encodeColumn('inDegree', framesOf(inDegree))),
  };
  const sections: Sections = {
    ...vertexSections,
    tileDirectory: await append([encodeTileDirectory(tiles)]),
    blockDirectory: await append(adjacency?.directory ?? []),
  };

  const { edgeCount, loopCount, repeatCount, weightType } = stats;
  const facts: GraphFacts = {
    vertexCount: outDegree.length,
    edgeCount,
    undirected,
    idKind,
    order,
    blockSize: tuning.blockSize,
    weightType,
    minWeight: weightType === 'none' ? 1 : stats.minWeight,
    maxWeight: weightType === 'none' ? 1 : stats.maxWeight,
    loopCount,
    repeatCount,
    maxOutDegreeIndex: await greatestDegree(outDegree, header, pool.pause),
  };
  const tileDigest = digestOfText(shapesText(tiles), 16);
  const contentHash = digest([FORMAT, facts, vertexSections, tileDigest], 32);
  const files = {
    tables: staging.finishFile(tables, digest([contentHash, sections], 16)),
    adjacency: adjacency && staging.finishFile(adjacency.file, digest([contentHash, sections.blockDirectory], 16)),
    tiles: tileFiles.map((file) => staging.finishFile(file, tileDigest)),
  };
  return { format: FORMAT, contentHash, ...facts, files, sections };
}
