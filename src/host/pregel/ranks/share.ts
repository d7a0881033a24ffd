/** What a Pregel run does on one of several ranks, beside sending messages: aggregates, checkpoints and the result. */

import type { NumberArray } from '../../../base/arrays.js';
import { type Numbers, typeOf } from '../../../io/scratch/disk-array.js';
import type { Section } from '../../checkpoints/checkpoint-file.js';
import type { Execution } from '../../execution.js';
import { gatherRows, type Part, partOf } from '../../ranks/parts.js';
import type { Ranks } from '../../ranks/ranks.js';
import type { Aggregators } from '../run-state.js';
import { GROUP_VERTICES, type VertexSet } from '../vertex-set.js';
import { type Batches, Spool } from './spool.js';

/**
 * Returns what makes the aggregators' totals those of all ranks. A sum must be added up in the order of the vertices, so each
 * rank logs its shares, and adds them to the total of the ranks before it.
 */
export function chainAggregators(
  execution: Execution,
  aggregators: Aggregators,
  batches: Batches,
): () => Promise<void> {
  const { cluster } = execution.engine.ranks as Ranks;
  const { rank, size } = cluster;
  const { totals } = aggregators;
  const log = new Spool(batches);
  const add = (k: number, share: number) => (totals[k] += share);
  if (rank > 0) aggregators.logSum = (k, share) => log.add(k, share);
  return async () => {
    if (totals.length === 0) return;
    if (rank > 0) {
      log.seal(true);
      aggregators.join(await cluster.hear<Float64Array>('totals', rank - 1));
      while (!log.replayOne(add)) await execution.clock.pause();
    }
    if (rank < size - 1) cluster.tell(rank + 1, 'totals', totals);
    totals.set(await cluster.broadcast('aggregates', totals, size - 1));
  };
}

const rowsOf = ({ engine, own }: Execution, array: NumberArray, width = 1): Part =>
  partOf(array, width * array.BYTES_PER_ELEMENT, engine.facts.vertexCount, own, true);

/** In the order of one process's sections. A mailbox has arrays by vertex, and files. */
export function partsOf(
  execution: Execution,
  { values, width }: { values: NumberArray; width: number },
  next: VertexSet,
  totals: Float64Array,
  mailbox: Section[],
): Part[] {
  const { ranks, facts } = execution.engine;
  const groups = [
    Math.ceil(facts.vertexCount / GROUP_VERTICES),
    (ranks as Ranks).rangeOf(GROUP_VERTICES),
    true,
  ] as const;
  return [
    rowsOf(execution, values, width),
    partOf(next.words, GROUP_VERTICES / 8, ...groups),
    partOf(next.groups, 1, ...groups),
    partOf(totals, 8, totals.length, { first: 0, end: totals.length }),
    ...mailbox.map((section) =>
      'fd' in section ? { section, extents: [] } : rowsOf(execution, section as NumberArray),
    ),
  ];
}

/** All ranks' values, on disk. */
export async function gatherValues(execution: Execution, values: NumberArray, width: number): Promise<Numbers> {
  const { ranks, facts } = execution.engine;
  const whole = execution.state(typeOf(values) ?? 'f64', facts.vertexCount * width, 'the values');
  const rowBytes = width * values.BYTES_PER_ELEMENT;
  await gatherRows(
    ranks as Ranks,
    rowsOf(execution, values, width),
    { section: whole },
    rowBytes,
    execution.keepsResult,
  );
  return whole;
}
