/** Copies the columns of an outcome out of the arena, so that the result owns them. Those of a paged run stay on disk. */

import { ARRAYS, type ElementType, elementOf, type NumberArray } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { FROM, TO } from '../../coprocessor/jobs.js';
import { type Scatter, scatter } from '../../coprocessor/scatter.js';
import { DiskArray, type Numbers, typeOf } from '../../io/scratch/disk-array.js';
import type { Execution } from '../execution.js';
import { padded } from '../memory/arena.js';
import { adviseHugePages, populateRest } from '../memory/pages.js';
import { Dispatcher } from '../threads/dispatcher.js';
import { isDistance } from './fields.js';
import { keepDegrees } from './members.js';
import type { Column, OnDisk, OwnColumn } from './result.js';

const PAGE_BYTES = 4096;

/** Touching new pages takes longer than copying into them. Node's pool has four threads that can help. */
const MOST_POPULATING = 5;

const JOB_VERTICES = 1 << 18;

const copy = (execution: Execution, values: NumberArray, into: NumberArray, width: number) =>
  execution.overVertices((from, to) => into.set(values.subarray(from * width, to * width), from * width));

/**
 * Workers cannot reach the result's own memory, so they scatter into the arena, where that has room. Meanwhile the main
 * thread touches the result's pages, which takes about as long.
 */
async function putInOrder(execution: Execution, job: Scatter): Promise<void> {
  const { arena, engine } = execution;
  const { values, orders, into, width } = job;
  const threads = { ...execution.threads(true), reducerCount: 1 };
  const size = engine.options.tuning?.splitEdges ?? JOB_VERTICES;
  const count = Math.ceil(orders.length / size);
  const isShared = values.buffer instanceof SharedArrayBuffer && padded(into.byteLength) <= arena.spareBytes;
  if (!isShared || Math.min(count, threads.processorCount) < 2)
    return execution.overVertices((from, to) => scatter(job, from, to));
  await arena.scoped(async () => {
    const ordered = arena.take(elementOf(into) ?? 'f64', into.length);
    await new Dispatcher(execution, threads, 'scatter', { ...job, into: ordered }).perform({
      count,
      describe(i, words) {
        [words[FROM], words[TO]] = [i * size, Math.min(orders.length, (i + 1) * size)];
      },
      consume(i) {
        const end = Math.min(into.length, (i + 1) * size * width);
        for (let at = i * size * width; at < end; at += PAGE_BYTES / into.BYTES_PER_ELEMENT) into[at] = 0;
      },
    });
    await copy(execution, ordered, into, width);
  });
}

/** The file lasts as long as the run, unless `holdOnDisk` follows. */
async function putOnDisk(execution: Execution, values: Numbers, type: ElementType, width: number): Promise<DiskArray> {
  const { engine, vertices, clock } = execution;
  if (values instanceof DiskArray && (engine.dataset.isInOrder || !execution.keepsResult)) return values;
  const own = execution.state(type, values.length, 'the result') as DiskArray;
  if (engine.dataset.isInOrder) {
    await execution.overVertices((from, to) => own.set(values.subarray(from * width, to * width), from * width));
  } else {
    await vertices.store('order', engine.dataset, clock.pause);
    await vertices.storedOrder().toOrder(values, own, width, clock.pause);
  }
  return own;
}

/** Keeps a paged run's files open for its result. */
export function holdOnDisk({ engine, plan }: Execution, columns: OwnColumn[]): OnDisk {
  const arrays = columns.map(({ values }) => (values as DiskArray).hold());
  const releaseIds = plan.idsOnDisk ? engine.dataset.holdTables() : undefined;
  const release = () => {
    for (const array of arrays) array.release();
    releaseIds?.();
  };
  return { scratch: engine.scratch, release };
}

/** The copy is in the order of the ids, unless the column is by row. */
async function ownValues(execution: Execution, column: Column<Numbers>, rowCount?: number): Promise<Numbers> {
  const { engine, vertices, plan } = execution;
  const { name, width = 1, values } = column;
  const [type, length] = [typeOf(values), (rowCount ?? engine.facts.vertexCount) * width];
  if (!type || values.length < length) {
    throw new MosaicError('PROGRAM', `The column "${name}" must be a typed array of ${length} numbers.`);
  }
  if (column.isOrdered) return values;
  if (plan.needs.isPaged || values instanceof DiskArray) return putOnDisk(execution, values, type, width);
  const own = new ARRAYS[type](length);
  if (engine.options.tuning?.hugePages !== false) adviseHugePages(own);
  if (rowCount !== undefined) own.set(values.subarray(0, length));
  else if (engine.dataset.isInOrder) {
    const populated = populateRest(own, Math.min(MOST_POPULATING, execution.threads(true).processorCount));
    await copy(execution, values, own, width).finally(() => populated);
  } else await putInOrder(execution, { values, orders: vertices.orders(), into: own, width });
  return own;
}

export async function ownColumn(execution: Execution, column: Column<Numbers>, rowCount?: number): Promise<OwnColumn> {
  const { name, kind = 'float', width = 1, split = false, texts = [] } = column;
  const values = await ownValues(execution, column, rowCount);
  const degrees = column.namesGroups && execution.keepsResult ? keepDegrees(execution.engine.dataset) : undefined;
  return { name, kind, width, split, texts, values, isDistance: isDistance(name), degrees };
}
