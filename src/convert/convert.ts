/**
 * Converts edges to a dataset: read into a log, find the vertices, recode them, deal the edges into buckets, and
 * assemble. Memory follows the vertices; the edges pass through scratch files.
 */

import { fileURLToPath } from 'node:url';
import { MosaicError } from '../base/errors.js';
import { planInput } from '../io/input.js';
import { isMemoryInput, type MemoryInput } from '../io/memory-input.js';
import { encodeColumn } from '../tiles/columns.js';
import { fileRecords } from '../tiles/manifest.js';
import { widerType } from '../tiles/weights.js';
import { Assembly, assemblyBytes, rulesFor } from './assembly.js';
import { inSteps, recode } from './ids/recode.js';
import { findVertices, idCountIn } from './ids/vertices.js';
import { type ConvertOptions, type ConvertReport, checkOptions, defaultOut } from './options.js';
import { describe } from './publish/describe.js';
import { Draft } from './publish/staging-dataset.js';
import { sectionEnd, writeSection } from './publish/tables.js';
import type { EdgeLog } from './read/edge-log.js';
import { Gatherer } from './read/gather.js';
import { Site } from './runtime/build-context.js';
import { spillMemoryBytes } from './runtime/spill.js';
import { sharedWords } from './runtime/workspace.js';

export type { ConvertOptions, ConvertReport, Tuning } from './options.js';

/** A file or folder, several of them as one graph, or edges in memory. `'-'` is standard input. */
export type ConvertInput = string | URL | readonly (string | URL)[] | MemoryInput;

interface Job {
  site: Site;
  draft: Draft;
  options: ConvertOptions;
}

function pathsOf(input: ConvertInput): string[] {
  if (isMemoryInput(input)) return [];
  return [input].flat().map((path) => {
    if (path instanceof URL) return fileURLToPath(path);
    if (typeof path === 'string' && path !== '') return path;
    throw new MosaicError('USAGE', 'The input is not a graph. Give a path, an array of paths, or edges.');
  });
}

async function read(input: ConvertInput, { site, draft, options }: Job) {
  const gatherer = new Gatherer(site, options);
  if (isMemoryInput(input)) {
    await gatherer.readMemory(input, options.vertices);
    return { log: await gatherer.finish(), description: null, skippedRows: 0 };
  }
  const plan = await planInput(pathsOf(input), { ...options, threads: site.threads, partBytes: site.tuning.partBytes });
  try {
    const { notices, skippedRows } = plan.finish(await gatherer.readFiles(plan, draft.folder));
    for (const notice of notices) options.onNotice?.(notice);
    return { log: await gatherer.finish(), description: plan.description, skippedRows };
  } finally {
    plan.close();
  }
}

/** Takes the log as far as the buckets. The table of slots dies with this call. */
async function deal(log: EdgeLog, undirected: boolean, { site, draft, options }: Job) {
  const { dedupe = false, order = 'hilbert', adjacency = true } = options;
  const { crew, tuning } = site;
  const { blockSize, tileEdges } = tuning;
  const batches = log.batches.filter((batch) => !batch.declared);
  const weightType = batches.map((batch) => batch.weightType).reduce(widerType, 'none');
  const rules = rulesFor(weightType, dedupe === true ? 'min' : dedupe || 'keep', undirected);
  const recordCount = idCountIn(batches);
  const sizeFor = (vertexCount: number) => ({ vertexCount, recordCount, blockSize, tileEdges, rules });

  const tables = draft.create('tables');
  const restBytes = (vertexCount: number) => assemblyBytes(sizeFor(vertexCount)) + spillMemoryBytes(log.spill);
  const vertices = await findVertices(site, log, tables, restBytes);
  const { counts: indexOfSlot, slots, firstId, ids, idKind } = vertices;
  const column = sharedWords(slots.length);
  await recode(vertices, tuning.recode, column, crew.pause);
  const assembly = new Assembly(site, draft, {
    size: sizeFor(slots.length),
    edgeCount: undirected ? recordCount : recordCount / 2,
    order,
    adjacency,
    scatterBytes: { shared: indexOfSlot.byteLength + spillMemoryBytes(log.spill), lane: 0 },
  });
  const buckets = await assembly.prepare(column);
  await inSteps(slots.length, crew.pause, (from, to) => {
    for (let position = from; position < to; position++) column[indexOfSlot[slots[position]]] = position;
  });
  const orderColumn = await writeSection(tables, sectionEnd(ids), encodeColumn('order', column), crew.pause);

  if (crew.hasWorkers) site.toDisk(log.spill);
  const dealing = { forward: true, mirrored: undirected, loops: true };
  const task = { buckets, dealing, log: { spill: log.spill, batches }, firstId, indexOfSlot };
  await crew.run('scatterLog', task, { stage: 'partitioning', total: recordCount / 2, unit: 'edges' });
  site.release(log.spill);
  const preamble = { tables, ids, orderColumn, undirected, idKind, order, blockSize };
  return { assembly, buckets, preamble, degrees: { outDegree: column, inDegree: slots } };
}

async function build(input: ConvertInput, job: Job): Promise<Omit<ConvertReport, 'out' | 'seconds'>> {
  const { site, draft, options } = job;
  const { log, description, skippedRows } = await read(input, job);
  const undirected = options.undirected ?? description?.direction === 'undirected';
  const { assembly, buckets, preamble, degrees } = await deal(log, undirected, job);
  const assembled = await assembly.build(buckets, degrees.outDegree, degrees.inDegree);
  const manifest = await describe(draft, preamble, assembled, degrees, site.crew.pause);
  await draft.publish(manifest, site.crew.pause);
  return {
    vertices: manifest.vertexCount,
    edges: manifest.edgeCount,
    repeats: assembled.tally.repeatsSeen,
    loops: assembled.tally.loopsSeen,
    skippedRows,
    idKind: manifest.idKind,
    weightType: manifest.weightType,
    undirected,
    tiles: assembled.tiles.length,
    bytes: fileRecords(manifest).reduce((sum, file) => sum + file.bytes, 0),
    input: description,
  };
}

/** Writes a dataset, which appears whole or not at all. The same input and options always give the same bytes. */
export async function convert(input: ConvertInput, options: ConvertOptions = {}): Promise<ConvertReport> {
  const start = performance.now();
  options.signal?.throwIfAborted();
  checkOptions(options);
  const [firstPath] = pathsOf(input);
  const { out = defaultOut(firstPath), force = false, stripes = [] } = options;
  const site = new Site('Converting this graph', out, options);
  const draft = new Draft(out, { force, stripes, durable: !site.tuning.temporary });
  try {
    const report = await build(input, { site, draft, options });
    return { out, ...report, seconds: (performance.now() - start) / 1000 };
  } finally {
    await site.close().finally(() => draft.discard());
  }
}
