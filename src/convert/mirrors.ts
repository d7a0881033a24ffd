/** Whether, in an undirected graph, the row `b a` is the mirror of `a b` or an edge of its own. */

import { formatCount, plural } from '../base/counts.js';
import { option } from '../base/option-names.js';
import type { InputPlan } from '../io/input.js';
import type { ConvertOptions } from './options.js';
import type { GraphSize } from './runtime/sizing.js';
import type { EdgeStats } from './sort/repeats.js';

/** `plan` is absent for edges in memory. */
export function takesMirrors(undirected: boolean, options: ConvertOptions, plan?: InputPlan): boolean {
  const { eachRow, onNotice } = options;
  const listsBothWays = plan?.description.format === 'metis';
  if (eachRow && !undirected)
    onNotice?.(`${option('eachRow')} has no effect on a directed graph. Give ${option('undirected', true)} with it.`);
  else if (eachRow && listsBothWays)
    onNotice?.(`${option('eachRow')} has no effect on METIS, which lists each edge twice.`);
  return undirected && (listsBothWays || !(eachRow ?? plan?.eachRow));
}

/** A file lists each edge once, or each both ways. Anything between is more likely a log of events, such as payments. The paired edges, of an undirected dataset, are no rows. */
export function doubtMirrors(
  { recordCount, rules }: GraphSize,
  stats: EdgeStats,
  paired: { edgeCount: number; loopCount: number }[],
): string | undefined {
  const { balance, merge } = rules;
  if (!balance || merge === 'min' || merge === 'max') return undefined;
  const edgeCount = (stats.edgeCount + stats.loopCount) / 2 + (merge === 'keep' ? 0 : stats.repeatsSeen);
  const mirrorCount = recordCount / 2 - edgeCount;
  const rowCount = paired.reduce((count, dataset) => count - dataset.edgeCount, recordCount / 2);
  const loopCount = paired.reduce((count, dataset) => count - dataset.loopCount, stats.loopsSeen);
  if (mirrorCount === 0 || 2 * mirrorCount === rowCount - loopCount) return undefined;
  const taken = `Of ${plural(rowCount, 'row')}, ${formatCount(mirrorCount)} reversed another row, and added no edge.`;
  return `${taken} If every row is an edge of its own, and none a mirror, give ${option('eachRow', true)}.`;
}
