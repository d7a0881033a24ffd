/** Joins a file of labels to a graph: each row is looked up by its id, and the rows are sorted by that. */

import { Clock } from '../../base/clock.js';
import { formatCount, plural } from '../../base/counts.js';
import { demand } from '../../base/errors.js';
import { collectGarbage } from '../../base/garbage.js';
import { MIB, requireMemory, resolveBudget } from '../../base/memory.js';
import { type Monitor, warn } from '../../base/monitor.js';
import { option } from '../../base/option-names.js';
import { excerpt } from '../../io/escape.js';
import { type LabelTable, withLabelTable } from '../../io/labels/read.js';
import { RecordFile } from '../../io/scratch/record-file.js';
import { type NextRecord, RecordSorter, SORT_BYTES } from '../../io/scratch/record-sort.js';
import { RecordBuilder } from '../../io/scratch/records.js';
import type { IdMap } from '../../tiles/id-map.js';
import type { Engine } from '../engine.js';
import { showId } from '../vertices.js';
import { type BlockIndex, Labels } from './labels.js';

/** The rows' strings, until they are collected. */
const GARBAGE_BYTES = 16 * MIB;

/** Where the index of blocks reaches this length, every second entry goes. */
const MOST_ENTRIES = 1 << 17;

/** Rows that are left out, and the first of them. */
interface Tally {
  count: number;
  example?: string;
}

/** Hands the rows of vertices to the sorter, and counts the others. */
async function gather(table: LabelTable, ids: IdMap, sorter: RecordSorter): Promise<Tally> {
  const strangers: Tally = { count: 0 };
  const record = new RecordBuilder();
  await table.read((id, labels, place) => {
    const order = ids.orderOf(id);
    if (order < 0) {
      if (strangers.count++ === 0) strangers.example = `${excerpt(id)} in ${table.unit} ${place}`;
      return;
    }
    record.begin(order);
    for (const label of labels) record.add(label);
    sorter.add(record.end());
  });
  return strangers;
}

/** Keeps each vertex's first row. */
async function store(next: NextRecord, file: RecordFile, ids: IdMap, clock: Clock) {
  const index: BlockIndex = { orders: [], positions: [] };
  const repeats: Tally = { count: 0 };
  let [count, previous, lastPosition, blockCount, stride] = [0, -1, -1, 0, 1];
  for (let record = next(); record; record = next()) {
    if ((count + repeats.count) % 1024 === 0) await clock.pause();
    const order = record.number;
    if (order === previous) {
      if (repeats.count++ === 0) repeats.example = showId(ids.idAt(order));
      continue;
    }
    previous = order;
    count++;
    const position = file.add(record);
    if (position === lastPosition) continue;
    lastPosition = position;
    if (blockCount++ % stride !== 0) continue;
    index.orders.push(order);
    if (index.positions.push(position) < MOST_ENTRIES) continue;
    for (const list of ['orders', 'positions'] as const) index[list] = index[list].filter((_, at) => at % 2 === 0);
    stride *= 2;
  }
  return { index, repeats, count };
}

function report(table: LabelTable, ids: IdMap, count: number, strangers: Tally, repeats: Tally, monitor: Monitor) {
  const { name, idName } = table;
  const column = idName ? `, in the column ${excerpt(idName)},` : '';
  if (count === 0 && ids.count > 0) {
    const example = strangers.example ? ` It has ${strangers.example}, and the graph has ${showId(ids.idAt(0))}.` : '';
    warn(monitor, `${name}: no id${column} is a vertex of this graph, so all labels are empty.${example}`);
    return;
  }
  if (repeats.count > 0) {
    const fault = `${plural(repeats.count, 'row repeats', 'rows repeat')} an id, such as ${repeats.example}`;
    warn(monitor, `${name}: ${fault}. The first row of each counts.`);
  }
  const notes = [
    count < ids.count &&
      `${formatCount(ids.count - count)} of ${plural(ids.count, 'vertex', 'vertices')} without a row, whose labels are empty`,
    strangers.count > 0 && `${plural(strangers.count, 'row')} without a vertex, such as ${strangers.example}`,
  ].filter(Boolean);
  if (notes.length > 0) monitor.onNotice?.(`${name}: ${notes.join('; ')}.`);
}

async function join(engine: Engine, table: LabelTable, ids: IdMap, monitor: Monitor): Promise<Labels> {
  // The caches of earlier runs may have filled the budget.
  if (engine.options.memory !== undefined) await engine.releaseArena();
  const budget = resolveBudget(engine.options);
  const idBytes = engine.options.wholeProcess ? 0 : ids.residentBytes;
  requireMemory(
    budget,
    idBytes + table.readerBytes + SORT_BYTES + GARBAGE_BYTES,
    `Reading the labels in ${table.name}`,
  );
  const clock = new Clock(monitor.signal);
  const open = () => engine.scratch.open('the labels');
  const file = new RecordFile(open());
  const sorter = new RecordSorter(open);
  try {
    const strangers = await gather(table, ids, sorter);
    const { index, repeats, count } = await store(await sorter.sorted(clock.pause), file, ids, clock);
    report(table, ids, count, strangers, repeats, monitor);
    const run = file.endRun();
    return new Labels(table.names, file, run, index, run.end / Math.max(1, count));
  } catch (error) {
    file.close();
    throw error;
  } finally {
    sorter.close();
  }
}

export async function readLabels(
  engine: Engine,
  path: unknown,
  monitor: Monitor,
  onNames?: (names: string[]) => void,
): Promise<Labels> {
  demand(
    typeof path === 'string' && path !== '',
    `Give ${option('labels')} the path of a table with an id on each row.`,
  );
  const ids = engine.ids();
  const known = { areNumbers: ids.kind !== 'string', has: (id: string) => ids.orderOf(id) >= 0 };
  const { memory, wholeProcess, scratch } = engine.options;
  const options = { ...monitor, memory, wholeProcess, scratch };
  const labels = await withLabelTable(path, known, options, (table) => {
    onNames?.(table.names);
    return join(engine, table, ids, monitor);
  });
  collectGarbage(Math.min(SORT_BYTES, 2 * labels.rowBytes * ids.count));
  return labels;
}
