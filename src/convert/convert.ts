/**
 * Converts edges to a dataset: read into a log, find the vertices, recode them, scatter the edges into buckets, and
 * assemble. Edges and vertices pass through scratch files, and more memory means fewer passes.
 */

import { join } from 'node:path';
import { demand } from '../base/errors.js';
import { warn } from '../base/monitor.js';
import { option } from '../base/option-names.js';
import { encodeColumn } from '../tiles/columns.js';
import { fileRecords, hasManifest } from '../tiles/manifest.js';
import { widerType } from '../tiles/tile.js';
import { assemble, prepareBuckets } from './assembly.js';
import { INDEXED } from './ids/degree-counts.js';
import { recode } from './ids/recode.js';
import { endCountIn, idCountIn, VertexFinder, type Vertices } from './ids/vertices.js';
import { doubtMirrors, takesMirrors } from './mirrors.js';
import {
  type ConvertInput,
  type ConvertOptions,
  type ConvertReport,
  checkOptions,
  cutsGraph,
  defaultOut,
  pathsOf,
} from './options.js';
import { appendSection } from './publish/tables.js';
import type { EdgeLog, LoggedBatch } from './read/edge-log.js';
import type { EdgeSource } from './read/input-reader.js';
import { isOneDataset, type ReadInput, readInput } from './read/read-input.js';
import { BuildContext } from './runtime/build-context.js';
import { framesOf } from './runtime/column.js';
import { assemblyBytes, type GraphSize } from './runtime/sizing.js';
import { spillMemoryBytes } from './runtime/spill.js';
import { rulesFor } from './sort/repeats.js';

export type { ConvertInput, ConvertOptions, ConvertReport } from './options.js';

/** Where the table of indexes is in windows, writes the indexes into the log. It then returns no table. */
async function indexesFor({ log, firstId, table }: Vertices, { pool }: BuildContext) {
  if (!table.stored) return { log, firstId, indexOfSlot: table.words };
  const used = { spill: log.spill, batches: log.batches.filter((batch) => !batch.declared || batch.dataset) };
  const edgeCount = idCountIn(used.batches) / 2;
  let pass = 0;
  for (const window of table.windows('reads')) {
    const progress = { done: pass++ * edgeCount, total: table.windowCount * edgeCount, unit: 'edges' } as const;
    await pool.run('indexLog', { log: used, firstId, window }, { stage: 'indexing', ...progress });
  }
  pool.discard(table.words.byteLength);
  return { log, firstId: firstId + INDEXED, indexOfSlot: null };
}

/** Finds and recodes the vertices, and writes their ids and orders. Of the table of slots it keeps only what the scatter needs. */
async function findVertices(log: EdgeLog, sizeFor: (vertexCount: number) => GraphSize, context: BuildContext) {
  const { pool, tuning, staging } = context;
  const tables = staging.create('tables');
  const laterBytes = (vertexCount: number, tableBytes: number) => assemblyBytes(sizeFor(vertexCount), tableBytes);
  const vertices = await new VertexFinder(context, log, tables, laterBytes).find();
  const { table, groups, ids, idKind } = vertices;
  const columns = context.columns(groups.vertexCount, 'degrees', 'orders');
  await recode(table, { ...groups, isSkewed: groups.isSkewed && tuning.recode }, columns, pool.pause);
  const orderColumn = await appendSection(tables, encodeColumn('order', framesOf(columns.orders)), pool.pause);
  return {
    header: { tables, ids, orderColumn, idKind },
    degrees: columns.degrees,
    ...(await indexesFor(vertices, context)),
  };
}

/** Takes the log as far as the buckets. The table of slots can be collected once this returns. */
async function scatter({ log, datasets, undirected, plan }: ReadInput, context: BuildContext) {
  const { options, pool, tuning } = context;
  const { dedupe = false, order = 'hilbert' } = options;
  const { blockSize, tileEdges } = tuning;
  const weightType = [
    ...log.batches.filter((batch) => !batch.declared),
    ...datasets.filter(({ edgeCount }) => edgeCount > 0).map(({ dataset }) => dataset.manifest),
  ]
    .map((each) => each.weightType)
    .reduce(widerType, 'none');
  const merge = dedupe === true ? 'min' : dedupe || 'keep';
  const rules = rulesFor(weightType, merge, undirected, takesMirrors(undirected, options, plan));
  const recordCount = endCountIn(log.batches);
  const sizeFor = (vertexCount: number) => ({ vertexCount, recordCount, blockSize, tileEdges, rules });

  const { header, degrees, log: numbered, firstId, indexOfSlot } = await findVertices(log, sizeFor, context);
  const partOf = (has: (batch: LoggedBatch) => boolean) => ({
    spill: log.spill,
    batches: numbered.batches.filter(has),
  });
  for (const [number, dataset] of datasets.entries()) {
    const vertices = partOf((batch) => batch.dataset?.number === number);
    await dataset.takeIndexes(vertices, firstId, indexOfSlot);
  }
  const edgeCount = undirected ? recordCount : recordCount / 2;
  const scatterBytes = {
    shared: (indexOfSlot?.byteLength ?? 0) + spillMemoryBytes(log.spill),
    thread: Math.max(0, ...datasets.map((dataset) => dataset.threadBytes)),
  };
  const buckets = await prepareBuckets(context, { size: sizeFor(degrees.length), edgeCount, scatterBytes }, degrees);
  context.release(degrees.spill);

  if (pool.hasWorkers) context.toDisk(log.spill);
  const edges = partOf((batch) => !batch.declared);
  const task = {
    buckets,
    scatterRules: { forward: true, mirrored: undirected, loops: true },
    log: edges,
    firstId,
    indexOfSlot,
  };
  await pool.run('scatterLog', task, { stage: 'partitioning', total: idCountIn(edges.batches) / 2, unit: 'edges' });
  context.release(log.spill);
  pool.discard(scatterBytes.shared);
  return { buckets, header: { ...header, undirected, order } };
}

type Built = Omit<ConvertReport, 'out' | 'seconds'>;

async function build(input: ConvertInput | EdgeSource, context: BuildContext, isMade = false): Promise<Built> {
  const { options } = context;
  const read = await readInput(input, context, isMade);
  const { buckets, header } = await scatter(read, context);
  for (const dataset of read.datasets) await dataset.scatter(buckets);
  const { manifest, stats, tiles } = await assemble(context, buckets, header);
  const paired = read.datasets.filter((dataset) => dataset.isPaired);
  const doubt = options.eachRow === undefined && doubtMirrors(buckets, stats, paired);
  if (doubt) options.onNotice?.(doubt);
  return {
    vertices: manifest.vertexCount,
    edges: manifest.edgeCount,
    repeats: stats.repeatsSeen,
    loops: stats.loopsSeen,
    ...read.counts,
    idKind: manifest.idKind,
    weightType: manifest.weightType,
    undirected: read.undirected,
    tiles: tiles.length,
    bytes: fileRecords(manifest).reduce((sum, file) => sum + file.bytes, 0),
    input: read.description,
  };
}

/** A graph is cut from one dataset, so any other input is first made a temporary one. */
async function buildCut(input: ConvertInput | EdgeSource, context: BuildContext): Promise<Built> {
  const { remove, keep, largestComponent, around, hops, ...options } = context.options;
  const out = join(context.scratchPath(), 'whole.tiles');
  const tuning = { ...options.tuning, temporary: true };
  const { out: _, ...whole } = await convertFrom(input, { ...options, out, tuning, adjacency: false, stripes: [] });
  const cut = await build(out, context, true);
  return { ...whole, ...cut, skippedRows: whole.skippedRows, input: whole.input };
}

/** Writes a dataset, which appears whole or not at all. The same input and options always give the same bytes. */
export async function convert(input: ConvertInput, options: ConvertOptions = {}): Promise<ConvertReport> {
  options.signal?.throwIfAborted();
  checkOptions(options, input);
  const [firstPath] = pathsOf(input);
  const overwrites =
    options.out === undefined &&
    firstPath &&
    hasManifest(firstPath) &&
    (cutsGraph(options) || (isOneDataset(input) && options.where?.length));
  demand(!overwrites, `Give the new graph a folder with ${option('out')}. To replace ${firstPath}, name that.`);
  const { out = defaultOut(firstPath) } = options;
  return convertFrom(input, { ...options, out });
}

/** @internal The same, with options that are known to be sound. */
export async function convertFrom(input: ConvertInput | EdgeSource, options: ConvertOptions): Promise<ConvertReport> {
  const start = performance.now();
  const { out = defaultOut(undefined) } = options;
  const context = new BuildContext('Converting this graph', out, {
    ...options,
    onNotice: (message) => warn(options, message),
  });
  try {
    const report = await (cutsGraph(options) && (!isOneDataset(input) || options.vertices !== undefined)
      ? buildCut
      : build)(input, context);
    return { out, ...report, seconds: (performance.now() - start) / 1000 };
  } finally {
    await context.close();
  }
}
