/**
 * Views: other graphs on the same vertices, built from a dataset on first need. A view is a dataset of its own with
 * its parent's indexes and ids. It is only a cache, and is built again where it is missing or damaged.
 */

import { accessSync, constants, existsSync } from 'node:fs';
import { join } from 'node:path';
import { MosaicError } from '../base/errors.js';
import { requireMemory } from '../base/memory.js';
import { makeScratch } from '../io/disk.js';
import { Dataset } from '../tiles/dataset.js';
import type { Manifest } from '../tiles/manifest.js';
import { type Section, sectionParts } from '../tiles/stored-file.js';
import { WEIGHT_BYTES } from '../tiles/tile.js';
import { verifyOpen } from '../tiles/verify.js';
import { Assembly, assemblyBytes, type Blueprint, rulesFor } from './assembly.js';
import { inSteps, requireWholeCounts } from './ids/recode.js';
import { type BuildOptions, resolveTuning } from './options.js';
import { describe } from './publish/describe.js';
import { Draft, VIEWS_FOLDER } from './publish/staging-dataset.js';
import { writeSection } from './publish/tables.js';
import { Site } from './runtime/build-context.js';
import { sharedWords } from './runtime/workspace.js';
import type { Dealing } from './sort/buckets.js';
import type { Merge } from './sort/repeats.js';

/**
 * Every view has an adjacency stream.
 *
 * - `forward`: the same graph.
 * - `reverse`: every edge turned around.
 * - `simple`: undirected, without loops, repeats or weights.
 * - `simple-min`, `simple-sum`: the same, with the least or the sum of the weights between a pair in both directions.
 * - `simple-directions`: the same, with a weight of 1 or 2, the number of directions in which a pair is linked.
 */
export type ViewKind = 'forward' | 'reverse' | 'simple' | 'simple-min' | 'simple-sum' | 'simple-directions';

export type ViewOptions = BuildOptions;

const MERGES: Record<ViewKind, Merge> = {
  forward: 'keep',
  reverse: 'keep',
  simple: 'min',
  'simple-min': 'min',
  'simple-sum': 'sum',
  'simple-directions': 'directions',
};

/** The plainest kind of view that is the same graph as the one asked for, or null where the dataset itself is. */
function plainestKind(manifest: Manifest, kind: ViewKind): ViewKind | null {
  const { undirected, loopCount, repeatCount, weightType, files } = manifest;
  const unweighted = weightType === 'none';
  const simple = undirected && loopCount === 0 && repeatCount === 0;
  const unchanged = {
    forward: true,
    reverse: undirected,
    simple: simple && unweighted,
    'simple-min': simple,
    'simple-sum': simple,
    'simple-directions': false,
  }[kind];
  if (unchanged) return files.adjacency ? null : 'forward';
  return kind === 'simple-min' && unweighted ? 'simple' : kind;
}

function planView({ manifest, tiles }: Dataset, kind: ViewKind, options: ViewOptions) {
  const { vertexCount, blockSize, order, undirected, weightType } = manifest;
  const merge = MERGES[kind];
  const dealing: Dealing = {
    forward: kind !== 'reverse',
    mirrored: kind === 'reverse' || merge === 'directions' || (merge !== 'keep' && !undirected),
    loops: merge === 'keep',
  };
  const rules = rulesFor(kind === 'simple' || merge === 'directions' ? 'none' : weightType, merge, false);
  const recordCount = manifest.edgeCount * (dealing.forward && dealing.mirrored ? 2 : 1);
  const mostEdges = tiles.reduce((most, tile) => Math.max(most, tile.edgeCount), 0);
  const blueprint: Blueprint = {
    size: { vertexCount, recordCount, blockSize, tileEdges: resolveTuning(options).tileEdges, rules },
    edgeCount: recordCount,
    order,
    adjacency: true,
    // A tile as stored, and its edges as pairs of indexes.
    scatterBytes: { shared: 0, lane: (2 + WEIGHT_BYTES[weightType] + 8) * mostEdges },
  };
  return { dealing, blueprint, bytes: assemblyBytes(blueprint.size) + blueprint.scatterBytes.lane };
}

/** The least memory in which a view can be built; 0 where the dataset itself is that view. */
export function viewBytes(dataset: Dataset, kind: ViewKind, options: ViewOptions = {}): number {
  const plainest = plainestKind(dataset.manifest, kind);
  return plainest ? Math.ceil(planView(dataset, plainest, options).bytes) : 0;
}

async function assemble(parent: Dataset, kind: ViewKind, options: ViewOptions, site: Site, draft: Draft) {
  const { vertexCount, edgeCount, idKind, order, blockSize, sections } = parent.manifest;
  const { crew } = site;
  const { dealing, blueprint, bytes } = planView(parent, kind, options);
  requireMemory(site.budget, bytes, site.work);
  const degrees = { outDegree: sharedWords(vertexCount), inDegree: sharedWords(vertexCount) };
  const { outDegree: bounds, inDegree } = degrees;
  if (dealing.forward) parent.readColumn('outDegree', bounds);
  if (dealing.mirrored) parent.readColumn('inDegree', inDegree);
  let sum = 0;
  await inSteps(vertexCount, crew.pause, (from, to) => {
    for (let index = from; index < to; index++) {
      bounds[index] += inDegree[index];
      sum += bounds[index];
    }
  });
  requireWholeCounts(sum, blueprint.edgeCount);

  const tables = draft.create('tables');
  const buffer = new Uint8Array(1 << 18);
  const copy = (section: Section) =>
    writeSection(tables, section.position, sectionParts(parent.tables, section, buffer), crew.pause);
  await copy(sections.ids);
  const undirected = !dealing.loops || parent.manifest.undirected;
  const preamble = {
    tables,
    ids: sections.ids,
    orderColumn: await copy(sections.order),
    undirected,
    idKind,
    order,
    blockSize,
  };

  const assembly = new Assembly(site, draft, blueprint);
  const buckets = await assembly.prepare(bounds);
  const progress = { stage: 'partitioning', total: edgeCount, unit: 'edges' } as const;
  await crew.run('scatterTiles', { buckets, dealing, parent: parent.share() }, progress);
  const assembled = await assembly.build(buckets, degrees.outDegree, degrees.inDegree);
  await draft.publish(await describe(draft, preamble, assembled, degrees, crew.pause), crew.pause);
}

async function buildView(parent: Dataset, kind: ViewKind, folder: string, options: ViewOptions): Promise<Dataset> {
  // A view has its parent's blocks, as the engine cuts the vertices the same way for both.
  const { blockSize } = parent.manifest;
  const tileVertices = Math.max(blockSize, options.tuning?.tileVertices ?? 1 << 16);
  const tuning = { ...options.tuning, blockSize, tileVertices };
  const site = new Site(`Building the ${kind} view of ${parent.folder}`, folder, { ...options, tuning });
  // Nothing is synced, as a view is checked whole before each use.
  const draft = new Draft(folder, { force: true, stripes: [], durable: false });
  try {
    await assemble(parent, kind, options, site, draft);
  } finally {
    await site.close().finally(() => draft.discard());
  }
  return Dataset.open(folder);
}

/** The view in `folder`, where it is there and whole. */
async function openCached(folder: string, options: ViewOptions): Promise<Dataset | null> {
  let view: Dataset | undefined;
  try {
    view = Dataset.open(folder);
    await verifyOpen(view, { signal: options.signal });
    return view;
  } catch (error) {
    view?.close();
    if (error instanceof MosaicError) return null;
    throw error;
  }
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Opens a view, and builds it first if need be. Close it after use, unless it is `dataset` itself. */
export async function openView(dataset: Dataset, kind: ViewKind, options: ViewOptions = {}): Promise<Dataset> {
  const plainest = plainestKind(dataset.manifest, kind);
  if (!plainest) return dataset;
  const name = `${plainest}-${dataset.manifest.contentHash}`;
  const homes = [join(dataset.folder, VIEWS_FOLDER)];
  if (options.scratch !== undefined) homes.push(join(options.scratch, 'mosaic-views'));
  for (const home of homes) {
    const view = await openCached(join(home, name), options);
    if (view) return view;
  }
  // Without a lasting place, the view lives in a folder that goes when the process ends.
  const home = isWritable(existsSync(homes[0]) ? homes[0] : dataset.folder)
    ? homes[0]
    : (homes[1] ?? makeScratch(dataset.folder).path);
  return buildView(dataset, plainest, join(home, name), options);
}
