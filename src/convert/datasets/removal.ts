/** Drops the edges that the option `remove` lists. As many of them as fit are looked up in each pass over the tiles. */

import { formatCount, plural } from '../../base/counts.js';
import { MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { findEnds } from '../../io/columns/pair-names.js';
import { requestedColumns } from '../../io/columns/requested.js';
import { BATCH_EDGES, type EdgeSink, type Id } from '../../io/edges.js';
import { excerpt } from '../../io/escape.js';
import { type InputOptions, type InputPlan, planInput, readPart } from '../../io/input.js';
import { isMemoryInput, readMemoryInput } from '../../io/memory-input.js';
import { BIPARTITE, withPrefixes } from '../../io/read/prefixes.js';
import type { IdMap } from '../../tiles/id-map.js';
import { type ConvertInput, pathsOf } from '../options.js';
import { writeColumn } from '../runtime/column.js';
import { leastWindowSlots } from '../runtime/sizing.js';
import { readSpill, type Spill, writeSpill } from '../runtime/spill.js';
import { forEachId } from './batch-ids.js';
import type { InputDataset } from './input-dataset.js';
import { addPair, clearPairs, createPairSet, MAX_PAIRS, PAIR_BYTES, wasTouched } from './pair-set.js';
import { loadTable } from './vertex-table.js';

/** So many pairs are held whatever the budget. */
const LEAST_PAIRS = 1 << 18;

/** How a list is read. */
interface Reading extends InputOptions {
  /** Whether `columns` were chosen for the input, so that the list may have others. */
  sharesColumns: boolean;
}

/** The input's columns serve, unless the list lacks them, or they are positions and its header names other ends. */
async function planList(paths: string[], options: Reading): Promise<InputPlan> {
  const columns = requestedColumns(options)?.slice(0, 2);
  // A list's weights are not used.
  const onNotice = (notice: string) => /\bweights\b/.test(notice) || options.onNotice?.(notice);
  const planWith = (chosen: typeof columns) => planInput(paths, { ...options, columns: chosen, onNotice });
  if (!columns || !options.sharesColumns || paths.includes('-')) return planWith(columns);
  try {
    const plan = await planWith(columns);
    const { columns: used = [], unusedColumns = [] } = plan.description;
    const namesOthers = findEnds([...used, ...unusedColumns])?.some((end) => end >= 2);
    if (!namesOthers || typeof columns[0] === 'string') return plan;
    plan.close();
  } catch (error) {
    if (!(error instanceof MosaicError) || error.code !== 'USAGE') throw error;
  }
  return planWith(undefined);
}

async function readList(list: ConvertInput, options: Reading, { context }: InputDataset, sink: EdgeSink) {
  if (isMemoryInput(list))
    return void (await readMemoryInput(list, withPrefixes(sink, options.bipartite ? BIPARTITE : undefined)));
  const plan = await planList(pathsOf(list), options);
  try {
    context.requireMemory(plan.readerBytes);
    const reports = [];
    for (const part of plan.parts) reports.push(await readPart(part, sink));
    for (const notice of plan.finish(reports).notices) options.onNotice?.(notice);
  } finally {
    plan.close();
  }
}

/** Writes the rows whose ends are both vertices to the start of `spill`, as pairs of orders. */
async function spillPairs(list: ConvertInput, options: Reading, input: InputDataset, ids: IdMap, spill: Spill) {
  const pairs = new Int32Array(2 * BATCH_EDGES);
  let [rowCount, pairCount] = [0, 0];
  let stranger: Id | undefined;
  await readList(list, options, input, {
    edges(ends) {
      let idCount = 0;
      forEachId(ends, (id) => {
        pairs[idCount] = ids.orderOf(id);
        if (pairs[idCount++] < 0) stranger ??= id;
      });
      let kept = 0;
      for (let at = 0; at < idCount; at += 2) {
        if (pairs[at] < 0 || pairs[at + 1] < 0) continue;
        pairs[kept++] = pairs[at];
        pairs[kept++] = pairs[at + 1];
      }
      if (pairCount > 0) input.context.toDisk(spill);
      writeSpill(spill, 8 * pairCount, pairs.subarray(0, kept));
      pairCount += kept / 2;
      rowCount += idCount / 2;
      options.onProgress?.({ stage: 'reading the edges to remove', done: rowCount, unit: 'edges' });
    },
    vertices() {},
    vertexRange() {},
    advance: () => options.signal?.throwIfAborted(),
  });
  return { rowCount, pairCount, stranger };
}

/** The options say how to read the list. Where the dataset is the input `alone`, they are meant for nothing else. */
export async function removeEdges(
  input: InputDataset,
  list: ConvertInput,
  given: InputOptions,
  alone: boolean,
): Promise<void> {
  const options = { ...given, sharesColumns: !alone };
  const { context, dataset } = input;
  const { pool, tuning } = context;
  const spill = context.spill();
  const { rowCount, pairCount, stranger } = await input.withIds((ids) => spillPairs(list, options, input, ids, spill));
  const column = input.column();
  for (const [frame, first] of dataset.columnFrames('order')) writeColumn(column, first, frame);
  const orders = loadTable(
    column,
    tuning.windowSlots ?? Math.max(leastWindowSlots(column.length), Math.floor(input.spareBytes / 8)),
  );
  const fitting = Math.floor((input.spareBytes - orders.head.byteLength) / PAIR_BYTES);
  const capacity = Math.min(pairCount, MAX_PAIRS, tuning.windowSlots ?? Math.max(LEAST_PAIRS, fitting));
  const pairs = createPairSet(capacity, input.undirected);
  const batch = new Int32Array(2 * BATCH_EDGES);
  const forEachPair = async (from: number, to: number, visit: (source: number, target: number) => void) => {
    for (let first = from; first < to; first += BATCH_EDGES) {
      const part = batch.subarray(0, 2 * (to - first));
      readSpill(spill, 8 * first, part);
      for (let at = 0; at < part.length; at += 2) visit(part[at], part[at + 1]);
      await pool.pause();
    }
  };

  input.prepareToDrop();
  const bytes = orders.head.byteLength + PAIR_BYTES * capacity;
  let missing = rowCount;
  for (let from = 0; from < pairCount; from += capacity) {
    const to = Math.min(pairCount, from + capacity);
    clearPairs(pairs);
    await forEachPair(from, to, (source, target) => addPair(pairs, source, target));
    await input.pass('dropPairs', { pairs, orders }, 'removing edges', bytes);
    await forEachPair(from, to, (source, target) => {
      if (wasTouched(pairs, source, target)) missing--;
    });
  }
  pool.discard(bytes);
  context.release(spill);
  context.release(column.spill);
  if (missing === 0) return;
  const direction = input.undirected
    ? ''
    : ' The graph is directed, so each must be listed from its source to its target.';
  const advice = stranger === undefined ? direction : ` It has no vertex ${excerpt(String(stranger))}.`;
  const count = `${formatCount(missing)} ${missing === 1 ? 'is' : 'are'}`;
  options.onNotice?.(
    `Of the ${plural(rowCount, 'edge')} that ${option('remove')} lists, ${count} not in the graph.${advice}`,
  );
}
