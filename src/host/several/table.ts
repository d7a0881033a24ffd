/** The one table of several algorithms' results. */

import { MosaicError } from '../../base/errors.js';
import { claimName, laneNames } from '../results/fields.js';
import { type OwnColumn, Result, type ResultData, type Summary } from '../results/result.js';

export const notByVertex = (name: string): MosaicError =>
  new MosaicError('USAGE', `${name} gives a table of its own, and not a value for each vertex. Run it on its own.`);

/** The names of each algorithm's columns in one table. A name that several have gets its algorithm's in front. */
export function namesTogether(parts: [name: string, columns: Pick<OwnColumn, 'name' | 'width'>[]][]): string[][] {
  const spellings = (column: Pick<OwnColumn, 'name' | 'width'>) => [column.name, ...laneNames(column)];
  const taken = new Set(['id']);
  return parts.map(([owner, columns], at) => {
    const others = new Set(parts.flatMap((other, place) => (place === at ? [] : other[1].flatMap(spellings))));
    const collides = (column: (typeof columns)[number]) => spellings(column).some((name) => others.has(name));
    return columns.map((column) => claimName(collides(column) ? `${owner}_${column.name}` : column.name, taken));
  });
}

/** Each algorithm's lines and facts, and the rows that the first column ranks first. */
function summarize(result: Result, top: number): Summary {
  const summaries = Object.entries(result.parts ?? {}).map(([name, part]) => ({ name, part, ...part.summary(0) }));
  const ranked = result.top(top, { nearest: result.data.columns[0].isDistance });
  const rows = ranked.map(([id]) => [id, ...result.columns.map((column) => result.get(id, column))]);
  return {
    lines: summaries.flatMap(({ name, lines }) => (lines.length > 0 ? `${name}: ${lines.join(' ')}` : [])),
    table: { header: ['id', ...result.columns], rows },
    facts: Object.fromEntries(summaries.map(({ name, part, facts }) => [name, { ...part.facts, ...facts }])),
  };
}

/** Adds up the numbers in objects of one shape. */
function total<T>(items: T[]): T {
  const [first] = items;
  if (typeof first === 'number') return (items as number[]).reduce((sum, item) => sum + item) as T;
  const entries = Object.keys(first as object).map((key) => [key, total(items.map((item) => item[key as keyof T]))]);
  return Object.fromEntries(entries);
}

/** The parts keep their own files, and the table keeps the parts. */
export function joinResults(named: [string, Result][], seconds: number): Result {
  const results = named.map(([, result]) => result);
  const names = namesTogether(named.map(([name, { data }]) => [name, data.columns]));
  const ranks = results[0].ranks?.map((_, rank) => {
    const runs = results.flatMap((result) => result.ranks?.[rank] ?? []);
    return { ...total(runs), stateBytes: Math.max(...runs.map(({ stateBytes }) => stateBytes)) };
  });
  const stats: ResultData['stats'] = {
    ...total(
      results.map(({ supersteps, bytesRead, bytesPaged, stages }) => ({ supersteps, bytesRead, bytesPaged, stages })),
    ),
    converged: results.every(({ converged }) => converged),
    kernel: results.some(({ kernel }) => kernel === 'js') ? 'js' : 'wasm',
    ranks,
  };
  const onDisk = results.find(({ data }) => data.disk)?.data.disk;
  return new Result({
    ...{ stats, seconds, summarize, rowCount: undefined, facts: {}, summaryAddsFacts: true },
    ids: results[results.length - 1].data.ids,
    disk: onDisk && { scratch: onDisk.scratch, release: () => {} },
    columns: results.flatMap(({ data }, part) =>
      data.columns.map((column, at) => ({ ...column, name: names[part][at], degrees: undefined })),
    ),
    parts: Object.fromEntries(named),
  });
}
