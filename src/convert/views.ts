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
import { Assembly, type AssemblyPlan, assemblyBytes, rulesFor } from './assembly.js';
import { inSteps, requireNoOverflow } from './ids/recode.js';
import { type BuildOptions, resolveTuning } from './options.js';
import { buildManifest } from './publish/build-manifest.js';
import { StagingDataset, VIEWS_FOLDER } from './publish/staging-dataset.js';
import { writeSection } from './publish/tables.js';
import { BuildContext } from './runtime/build-context.js';
import { sharedWords } from './runtime/bump-allocator.js';
import type { ScatterRules } from './sort/buckets.js';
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

/** The canonical kind of view that is the same graph as the one asked for, or null where the dataset itself is. */
function canonicalKind(manifest: Manifest, kind: ViewKind): ViewKind | null {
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
  const scatterRules: ScatterRules = {
    forward: kind !== 'reverse',
    mirrored: kind === 'reverse' || merge === 'directions' || (merge !== 'keep' && !undirected),
    loops: merge === 'keep',
  };
  const rules = rulesFor(kind === 'simple' || merge === 'directions' ? 'none' : weightType, merge, false);
  const recordCount = manifest.edgeCount * (scatterRules.forward && scatterRules.mirrored ? 2 : 1);
  const maxEdges = tiles.reduce((most, tile) => Math.max(most, tile.edgeCount), 0);
  const plan: AssemblyPlan = {
    size: { vertexCount, recordCount, blockSize, tileEdges: resolveTuning(options).tileEdges, rules },
    edgeCount: recordCount,
    order,
    adjacency: true,
    // A tile as stored, and its edges as pairs of indexes.
    scatterBytes: { shared: 0, thread: (2 + WEIGHT_BYTES[weightType] + 8) * maxEdges },
  };
  return { scatterRules, plan, bytes: assemblyBytes(plan.size) + plan.scatterBytes.thread };
}

/** The least memory in which a view can be built; 0 where the dataset itself is that view. */
export function viewBytes(dataset: Dataset, kind: ViewKind, options: ViewOptions = {}): number {
  const canonical = canonicalKind(dataset.manifest, kind);
  return canonical ? Math.ceil(planView(dataset, canonical, options).bytes) : 0;
}

async function assemble(
  parent: Dataset,
  kind: ViewKind,
  options: ViewOptions,
  context: BuildContext,
  staging: StagingDataset,
) {
  const { vertexCount, edgeCount, idKind, order, blockSize, sections } = parent.manifest;
  const { pool } = context;
  const { scatterRules, plan, bytes } = planView(parent, kind, options);
  requireMemory(context.budget, bytes, context.label);
  const degrees = { outDegree: sharedWords(vertexCount), inDegree: sharedWords(vertexCount) };
  const { outDegree: bounds, inDegree } = degrees;
  if (scatterRules.forward) parent.readColumn('outDegree', bounds);
  if (scatterRules.mirrored) parent.readColumn('inDegree', inDegree);
  let sum = 0;
  await inSteps(vertexCount, pool.pause, (from, to) => {
    for (let index = from; index < to; index++) {
      bounds[index] += inDegree[index];
      sum += bounds[index];
    }
  });
  requireNoOverflow(sum, plan.edgeCount);

  const tables = staging.create('tables');
  const buffer = new Uint8Array(1 << 18);
  const copy = (section: Section) =>
    writeSection(tables, section.position, sectionParts(parent.tables, section, buffer), pool.pause);
  await copy(sections.ids);
  const undirected = !scatterRules.loops || parent.manifest.undirected;
  const header = {
    tables,
    ids: sections.ids,
    orderColumn: await copy(sections.order),
    undirected,
    idKind,
    order,
    blockSize,
  };

  const assembly = new Assembly(context, staging, plan);
  const buckets = await assembly.prepare(bounds);
  const progress = { stage: 'partitioning', total: edgeCount, unit: 'edges' } as const;
  await pool.run('scatterTiles', { buckets, scatterRules, parent: parent.share() }, progress);
  const assembled = await assembly.build(buckets, degrees.outDegree, degrees.inDegree);
  await staging.publish(await buildManifest(staging, header, assembled, degrees, pool.pause), pool.pause);
}

async function buildView(parent: Dataset, kind: ViewKind, folder: string, options: ViewOptions): Promise<Dataset> {
  // A view has its parent's vertex blocks, as the engine cuts the vertices the same way for both.
  const { blockSize } = parent.manifest;
  const tileVertices = Math.max(blockSize, options.tuning?.tileVertices ?? 1 << 16);
  const tuning = { ...options.tuning, blockSize, tileVertices };
  const context = new BuildContext(`Building the ${kind} view of ${parent.folder}`, folder, { ...options, tuning });
  // Nothing is synced, as a view is checked whole before each use.
  const staging = new StagingDataset(folder, { force: true, stripes: [], durable: false });
  try {
    await assemble(parent, kind, options, context, staging);
  } finally {
    await context.close().finally(() => staging.discard());
  }
  return Dataset.open(folder);
}

/** The view in `folder`, where it is present and undamaged. */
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
  const canonical = canonicalKind(dataset.manifest, kind);
  if (!canonical) return dataset;
  const name = `${canonical}-${dataset.manifest.contentHash}`;
  const cacheFolders = [join(dataset.folder, VIEWS_FOLDER)];
  if (options.scratch !== undefined) cacheFolders.push(join(options.scratch, 'mosaic-views'));
  for (const cacheFolder of cacheFolders) {
    const view = await openCached(join(cacheFolder, name), options);
    if (view) return view;
  }
  // Without a writable cache folder, the view goes in a temporary one that is removed at exit.
  const cacheFolder = isWritable(existsSync(cacheFolders[0]) ? cacheFolders[0] : dataset.folder)
    ? cacheFolders[0]
    : (cacheFolders[1] ?? makeScratch(dataset.folder).path);
  return buildView(dataset, canonical, join(cacheFolder, name), options);
}
