/**
 * Views: other graphs on the same vertices, built from a dataset on first need. A view is a dataset of its own with
 * its parent's indexes and ids. It is only a cache, and is built again where it is missing or damaged.
 */

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { MosaicError } from '../base/errors.js';
import { makeScratch, probeWritable } from '../io/disk.js';
import { Dataset } from '../tiles/dataset.js';
import type { Manifest } from '../tiles/manifest.js';
import { type Section, sectionParts } from '../tiles/stored-file.js';
import { verifyOpen } from '../tiles/verify.js';
import { assemble, prepareBuckets } from './assembly.js';
import { tileEdgesBytes } from './datasets/tile-edges.js';
import { requireNoOverflow } from './ids/recode.js';
import { type BuildOptions, resolveTuning } from './options.js';
import { VIEWS_FOLDER } from './publish/staging-dataset.js';
import { appendSection } from './publish/tables.js';
import { BuildContext } from './runtime/build-context.js';
import { addUp, writeColumn } from './runtime/column.js';
import { assemblyBytes } from './runtime/sizing.js';
import type { ScatterRules } from './sort/buckets.js';
import { type Merge, rulesFor } from './sort/repeats.js';

/**
 * Every view has an adjacency stream.
 *
 * - `forward`: the same graph.
 * - `reverse`: every edge turned around.
 * - `symmetric`: undirected, with each edge as one of its own. A mutual pair becomes two edges, and a loop stays one.
 * - `simple`: undirected, without loops, repeats or weights.
 * - `simple-min`, `simple-sum`: the same, with the least or the sum of the weights between a pair in both directions.
 * - `simple-directions`: the same, with a weight of 1 or 2, the number of directions in which a pair is linked.
 */
export type ViewKind =
  'forward' | 'reverse' | 'symmetric' | 'simple' | 'simple-min' | 'simple-sum' | 'simple-directions';

const MERGES: Record<ViewKind, Merge> = {
  forward: 'keep',
  reverse: 'keep',
  symmetric: 'keep',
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
    symmetric: undirected,
    simple: simple && unweighted,
    'simple-min': simple,
    'simple-sum': simple,
    'simple-directions': false,
  }[kind];
  if (unchanged) return files.adjacency ? null : 'forward';
  return kind === 'simple-min' && unweighted ? 'simple' : kind;
}

function planView(dataset: Dataset, kind: ViewKind, options: BuildOptions) {
  const { manifest } = dataset;
  const { vertexCount, blockSize, undirected, weightType } = manifest;
  const merge = MERGES[kind];
  const scatterRules: ScatterRules = {
    forward: kind !== 'reverse',
    mirrored: merge === 'directions' || (kind !== 'forward' && !undirected),
    loops: merge === 'keep',
  };
  const rules = rulesFor(kind === 'simple' || merge === 'directions' ? 'none' : weightType, merge, false);
  const recordCount = manifest.edgeCount * (scatterRules.forward && scatterRules.mirrored ? 2 : 1);
  const size = { vertexCount, recordCount, blockSize, tileEdges: resolveTuning(options).tileEdges, rules };
  const scatterBytes = { shared: 0, thread: tileEdgesBytes(dataset) };
  return { size, edgeCount: recordCount, scatterBytes, scatterRules, bytes: assemblyBytes(size) + scatterBytes.thread };
}

/** The least memory in which a view can be built; 0 where the dataset itself is that view. */
export function viewBytes(dataset: Dataset, kind: ViewKind, options: BuildOptions = {}): number {
  const canonical = canonicalKind(dataset.manifest, kind);
  return canonical ? Math.ceil(planView(dataset, canonical, options).bytes) : 0;
}

async function writeView(parent: Dataset, kind: ViewKind, context: BuildContext) {
  const { vertexCount, edgeCount, idKind, order, sections } = parent.manifest;
  const { pool, staging, options } = context;
  const { scatterRules, bytes, ...plan } = planView(parent, kind, options);
  context.requireMemory(bytes);
  const { bounds } = context.columns(vertexCount, 'bounds');
  const inDegrees = parent.columnFrames('inDegree');
  let sum = 0;
  for (const [degrees, first] of scatterRules.forward ? parent.columnFrames('outDegree') : inDegrees) {
    const others = scatterRules.forward && scatterRules.mirrored ? inDegrees.next().value[0] : null;
    sum += addUp(degrees, others);
    writeColumn(bounds, first, degrees);
    await pool.pause();
  }
  requireNoOverflow(sum, plan.edgeCount);

  const tables = staging.create('tables');
  const buffer = new Uint8Array(1 << 18);
  const copy = (section: Section) => appendSection(tables, sectionParts(parent.tables, section, buffer), pool.pause);
  await copy(sections.ids);
  const undirected = (scatterRules.forward && scatterRules.mirrored) || parent.manifest.undirected;
  const orderColumn = await copy(sections.order);
  const header = { tables, ids: sections.ids, orderColumn, undirected, idKind, order };

  const buckets = await prepareBuckets(context, plan, bounds);
  context.release(bounds.spill);
  const progress = { stage: 'partitioning', total: edgeCount, unit: 'edges' } as const;
  await pool.run('scatterTiles', { buckets, scatterRules, parent: parent.share() }, progress);
  await assemble(context, buckets, header);
}

async function buildView(parent: Dataset, kind: ViewKind, folder: string, options: BuildOptions): Promise<Dataset> {
  // A view has its parent's vertex blocks, as the engine cuts the vertices the same way for both.
  const { blockSize } = parent.manifest;
  const tileVertices = Math.max(blockSize, options.tuning?.tileVertices ?? 1 << 16);
  // Nothing is synced, as a view is checked whole before each use.
  const tuning = { ...options.tuning, blockSize, tileVertices, temporary: true };
  const label = `Building the ${kind} view of ${parent.folder}`;
  const building = { ...options, tuning, force: true, stripes: [], adjacency: true };
  const context = new BuildContext(label, folder, building, kind);
  await writeView(parent, kind, context).finally(() => context.close());
  return Dataset.open(folder);
}

/** The view in `folder`, where it is present and undamaged. */
async function openCached(folder: string, options: BuildOptions): Promise<Dataset | null> {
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

/** Builds a view in a scratch folder that lasts until the view is closed. */
async function buildTemporary(beside: string, build: (cacheFolder: string) => Promise<Dataset>): Promise<Dataset> {
  const scratch = makeScratch(beside);
  try {
    const view = await build(scratch.path);
    const closeFiles = view.close.bind(view);
    view.close = () => {
      closeFiles();
      scratch.remove();
    };
    return view;
  } catch (error) {
    scratch.remove();
    throw error;
  }
}

function isWritable(folder: string): boolean {
  try {
    probeWritable(folder);
    return true;
  } catch {
    return false;
  }
}

/** Opens a view, and builds it first if need be. Close it after use, unless it is `dataset` itself. */
export async function openView(dataset: Dataset, kind: ViewKind, options: BuildOptions = {}): Promise<Dataset> {
  const canonical = canonicalKind(dataset.manifest, kind);
  if (!canonical) return dataset;
  const name = `${canonical}-${dataset.manifest.contentHash}`;
  const cacheFolders = [join(dataset.folder, VIEWS_FOLDER)];
  if (options.scratch !== undefined) cacheFolders.push(join(options.scratch, 'mosaic-views'));
  for (const cacheFolder of cacheFolders) {
    const view = await openCached(join(cacheFolder, name), options);
    if (view) return view;
  }
  const build = (cacheFolder: string) => buildView(dataset, canonical, join(cacheFolder, name), options);
  if (isWritable(existsSync(cacheFolders[0]) ? cacheFolders[0] : dataset.folder)) return build(cacheFolders[0]);
  return cacheFolders.length > 1 ? build(cacheFolders[1]) : buildTemporary(dataset.folder, build);
}
