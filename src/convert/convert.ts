/**
 * Converts edges to a dataset: read into a log, find the vertices, recode them, scatter the edges into buckets, and
 * assemble. Edges and vertices pass through scratch files, and more memory means fewer passes.
 */

import { fileURLToPath } from 'node:url';
import { MosaicError } from '../base/errors.js';
import { warn } from '../base/monitor.js';
import { planInput } from '../io/input.js';
import { isMemoryInput, type MemoryInput } from '../io/memory-input.js';
import { BIPARTITE } from '../io/read/prefixes.js';
import { encodeColumn } from '../tiles/columns.js';
import { fileRecords } from '../tiles/manifest.js';
import { widerType } from '../tiles/tile.js';
import { assemble, prepareBuckets } from './assembly.js';
import { INDEXED } from './ids/degree-counts.js';
import { recode } from './ids/recode.js';
import { idCountIn, VertexFinder, type Vertices } from './ids/vertices.js';
import { doubtMirrors, takesMirrors } from './mirrors.js';
import { type ConvertOptions, type ConvertReport, checkOptions, defaultOut } from './options.js';
import { appendSection } from './publish/tables.js';
import type { EdgeLog } from './read/edge-log.js';
import { type EdgeSource, InputReader } from './read/input-reader.js';
import { BuildContext } from './runtime/build-context.js';
import { framesOf } from './runtime/column.js';
import { assemblyBytes, type GraphSize } from './runtime/sizing.js';
import { spillMemoryBytes } from './runtime/spill.js';
import { rulesFor } from './sort/repeats.js';

export type { ConvertOptions, ConvertReport } from './options.js';

/** A file or folder, several of them as one graph, or edges in memory. `'-'` is standard input. */
export type ConvertInput = string | URL | readonly (string | URL)[] | MemoryInput;

function pathsOf(input: ConvertInput): string[] {
  if (isMemoryInput(input)) return [];
  return [input].flat().map((path) => {
    if (path instanceof URL) return fileURLToPath(path);
    if (typeof path === 'string' && path !== '') return path;
    throw new MosaicError('USAGE', 'The input is not a graph. Give a path, an array of paths, or edges.');
  });
}

async function read(input: ConvertInput | EdgeSource, context: BuildContext) {
  const { options } = context;
  const reader = new InputReader(context);
  if (typeof input === 'object' && 'feed' in input) {
    await reader.readSource(input);
    return { log: await reader.finish(), skippedRows: 0 };
  }
  if (isMemoryInput(input)) {
    await reader.readMemory(input, options.vertices);
    return { log: { ...(await reader.finish()), prefixes: options.bipartite ? BIPARTITE : [] }, skippedRows: 0 };
  }
  const plan = await planInput(pathsOf(input), { ...options, partBytes: context.tuning.partBytes });
  try {
    const { notices, skippedRows } = plan.finish(await reader.readFiles(plan));
    for (const notice of notices) options.onNotice?.(notice);
    return { log: { ...(await reader.finish()), prefixes: plan.prefixes }, plan, skippedRows };
  } finally {
    plan.close();
  }
}

/** Where the table of indexes is in windows, writes the indexes into the log. It then returns no table. */
async function indexesFor({ log, firstId, table }: Vertices, { pool }: BuildContext) {
  const edges = { spill: log.spill, batches: log.batches.filter((batch) => !batch.declared) };
  if (!table.stored) return { log: edges, firstId, indexOfSlot: table.words };
  const edgeCount = idCountIn(edges.batches) / 2;
  let pass = 0;
  for (const window of table.windows('reads')) {
    const progress = { done: pass++ * edgeCount, total: table.windowCount * edgeCount, unit: 'edges' } as const;
    await pool.run('indexLog', { log: edges, firstId, window }, { stage: 'indexing', ...progress });
  }
  pool.discard(table.words.byteLength);
  return { log: edges, firstId: firstId + INDEXED, indexOfSlot: null };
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
async function scatter(log: EdgeLog, undirected: boolean, balance: boolean, context: BuildContext) {
  const { dedupe = false, order = 'hilbert' } = context.options;
  const { pool, tuning } = context;
  const { blockSize, tileEdges } = tuning;
  const batches = log.batches.filter((batch) => !batch.declared);
  const weightType = batches.map((batch) => batch.weightType).reduce(widerType, 'none');
  const rules = rulesFor(weightType, dedupe === true ? 'min' : dedupe || 'keep', undirected, balance);
  const recordCount = idCountIn(batches);
  const sizeFor = (vertexCount: number) => ({ vertexCount, recordCount, blockSize, tileEdges, rules });

  const { header, degrees, ...indexes } = await findVertices(log, sizeFor, context);
  const edgeCount = undirected ? recordCount : recordCount / 2;
  const scatterBytes = { shared: (indexes.indexOfSlot?.byteLength ?? 0) + spillMemoryBytes(log.spill), thread: 0 };
  const buckets = await prepareBuckets(context, { size: sizeFor(degrees.length), edgeCount, scatterBytes }, degrees);
  context.release(degrees.spill);

  if (pool.hasWorkers) context.toDisk(log.spill);
  const task = { buckets, scatterRules: { forward: true, mirrored: undirected, loops: true }, ...indexes };
  await pool.run('scatterLog', task, { stage: 'partitioning', total: recordCount / 2, unit: 'edges' });
  context.release(log.spill);
  pool.discard(scatterBytes.shared);
  return { buckets, header: { ...header, undirected, order }, rowCount: recordCount / 2 };
}

async function build(
  input: ConvertInput | EdgeSource,
  context: BuildContext,
): Promise<Omit<ConvertReport, 'out' | 'seconds'>> {
  const { options } = context;
  const { log, plan, skippedRows } = await read(input, context);
  const undirected = options.undirected ?? plan?.description.direction === 'undirected';
  const { buckets, header, rowCount } = await scatter(
    log,
    undirected,
    takesMirrors(undirected, options, plan),
    context,
  );
  const { manifest, stats, tiles } = await assemble(context, buckets, header);
  const doubt = options.eachRow === undefined && doubtMirrors(rowCount, stats, buckets.rules);
  if (doubt) options.onNotice?.(doubt);
  return {
    vertices: manifest.vertexCount,
    edges: manifest.edgeCount,
    repeats: stats.repeatsSeen,
    loops: stats.loopsSeen,
    skippedRows,
    idKind: manifest.idKind,
    weightType: manifest.weightType,
    undirected,
    tiles: tiles.length,
    bytes: fileRecords(manifest).reduce((sum, file) => sum + file.bytes, 0),
    input: plan?.description ?? null,
  };
}

/** Writes a dataset, which appears whole or not at all. The same input and options always give the same bytes. */
export async function convert(input: ConvertInput, options: ConvertOptions = {}): Promise<ConvertReport> {
  options.signal?.throwIfAborted();
  checkOptions(options, isMemoryInput(input));
  const [firstPath] = pathsOf(input);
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
    const report = await build(input, context);
    return { out, ...report, seconds: (performance.now() - start) / 1000 };
  } finally {
    await context.close();
  }
}
