/** The columns that a run will give, as far as they are known before it. With them a wrong `--sort` costs no run. */

import { existsSync, statSync } from 'node:fs';
import type { Monitor } from '../base/monitor.js';
import { builtInOf } from '../host/algorithm.js';
import { resolveParams } from '../host/params/params.js';
import { laneNames } from '../host/results/fields.js';
import { namesBeside } from '../host/results/labels.js';
import { requireColumn } from '../host/results/save.js';
import type { Part } from '../host/several/parts.js';
import { namesTogether, notByVertex } from '../host/several/table.js';
import { NO_IDS, withLabelTable } from '../io/labels/read.js';
import { widthOf } from '../program/define.js';
import { declareParams, type Params } from '../program/params.js';
import type { Program } from '../program/program.js';
import type { resourcesOf } from './flags.js';

interface Head {
  name: string;
  width: number;
}

const narrow = (names: string[]): Head[] => names.map((name) => ({ name, width: 1 }));

const PLAIN_COLUMNS: Record<string, string[]> = {
  pagerank: ['rank'],
  bfs: ['depth'],
  sssp: ['distance'],
  wcc: ['component'],
  scc: ['component'],
  spmv: ['y'],
  kcore: ['core'],
  cdlp: ['community'],
  leiden: ['community'],
  mis: ['member'],
  degree: ['degree', 'in', 'out'],
  hits: ['authority', 'hub'],
  coloring: ['color'],
  ...Object.fromEntries(['triangles', 'lcc', 'betweenness', 'harmonic', 'eigenvector'].map((name) => [name, [name]])),
};

/** Each has a name, and the parameter that gives its width. */
const WIDE_COLUMNS: Record<string, [string, string]> = { als: ['factor', 'rank'], fastrp: ['embedding', 'dimensions'] };

/** The algorithms whose rows are no vertices. The first two columns of a forest hold vertices, and get labels. */
const TABLES: Record<string, { names: string[]; ends: string[] }> = {
  msf: { names: ['source', 'target', 'weight'], ends: ['source', 'target'] },
  conductance: { names: ['set', 'conductance', 'vertices', 'cut', 'volume'], ends: [] },
};

const builtInName = ({ runnable }: Part): string =>
  runnable.kind === 'algorithm' && builtInOf(runnable) ? runnable.name : '';

/** Undefined for a user's algorithm. The states of bp may come from a file, so it is taken to have any that `sort` names. */
function headsOf(part: Part, sort: string): Head[] | undefined {
  const { runnable, options } = part;
  const specs = declareParams(runnable.params);
  const params: Params = resolveParams(part.name, specs, options.params ?? {});
  if (runnable.kind !== 'algorithm') return [{ name: 'value', width: widthOf(runnable as Program, params) }];
  const name = builtInName(part);
  if (name === 'bp')
    return [{ name: 'belief', width: Math.max(2, Number(/belief(\d{1,3})$/.exec(sort)?.[1] ?? 0) + 1) }];
  if (name in WIDE_COLUMNS) return [{ name: WIDE_COLUMNS[name][0], width: params[WIDE_COLUMNS[name][1]] as number }];
  return PLAIN_COLUMNS[name] && narrow([...PLAIN_COLUMNS[name], ...(params.parents ? ['parent'] : [])]);
}

/** The header of the file that a run writes, or undefined where only the run can tell. */
export function expectedColumns(parts: Part[], labels: string[], sort = ''): string[] | undefined {
  const table = TABLES[builtInName(parts[0])];
  if (table) {
    const added = table.ends.flatMap((end) => namesBeside(labels, table.names).map((label) => `${end}_${label}`));
    return [...table.names, ...added];
  }
  const heads = parts.map((part) => headsOf(part, sort));
  if (heads.includes(undefined)) return undefined;
  const names = namesTogether(parts.map(({ name }, at) => [name, heads[at] as Head[]]));
  const columns = (heads as Head[][]).flatMap((own, part) =>
    own.map(({ width }, at) => ({ name: names[part][at], width })),
  );
  return [
    'id',
    ...columns.flatMap(laneNames),
    ...namesBeside(
      labels,
      columns.flatMap((column) => [column.name, ...laneNames(column)]),
    ),
  ];
}

export function checkSort(parts: Part[], sort: string | undefined, labels: string[]): void {
  const names = sort === undefined ? undefined : expectedColumns(parts, labels, sort);
  if (names) requireColumn(sort as string, names);
}

export function refuseTables(parts: Part[]): void {
  const table = parts.find((part) => builtInName(part) in TABLES);
  if (table && parts.length > 1) throw notByVertex(table.name);
}

/**
 * Looks at the start of a file of labels before a conversion. Without the graph's ids its header and its column of ids are a
 * guess, so any of its names passes. A pipe can be read only once, and has to wait.
 */
export async function checkLabels(
  parts: Part[],
  sort: string | undefined,
  path: string,
  options: Pick<Monitor, 'signal'> & ReturnType<typeof resourcesOf>,
): Promise<void> {
  if (path === '-' || path === '/dev/stdin' || (existsSync(path) && statSync(path).isFIFO())) return;
  await withLabelTable(path, NO_IDS, options, async ({ names, idName }) => {
    if (sort !== idName && !/(?:^|_)label\d*$/.test(sort ?? '')) checkSort(parts, sort, names);
  });
}
