/** Lists of edges as TSV, CSV and JSON Lines. */

import { plural } from '../base/counts.js';
import { option } from '../base/option-names.js';
import { excerpt } from '../io/escape.js';
import { isFormula } from '../io/write/spelling.js';
import { type Encoded, type ExportedGraph, unfitId } from './graph.js';
import { encodeRows, idBetween, type PutRest, weightBefore } from './rows.js';

/** What a reader might split at, trim, or take for a quote or a comment. */
const NEEDS_QUOTES = { csv: /[",;|\t\r\n]|^[\s#%/]|\s$| #/, tsv: /\t|^["\s#%/]|\s$| #/ };

/** Between tabs, few readers let quotes hold a line break. */
const UNFIT = { csv: /\0/, tsv: /[\0\r\n]/ };

/** A row that repeats the header is skipped on reading, so the ends get the first of these that are not both ids. */
const END_NAMES = [
  ['source', 'target'],
  ['Source', 'Target'],
  ['SOURCE', 'TARGET'],
  ['from', 'to'],
];

async function checkIds(graph: ExportedGraph, format: 'csv' | 'tsv', formulaGuard: boolean | undefined) {
  let formulaCount = 0;
  let example = '';
  await graph.eachStringId((id) => {
    if (UNFIT[format].test(id)) {
      const [what, others] = id.includes('\0') ? ['a zero byte', '.jsonl'] : ['a line break', '.csv, .jsonl'];
      throw unfitId(id, `has ${what}, which ${format.toUpperCase()} cannot hold. Export to ${others} or .parquet.`);
    }
    if (format === 'csv' && formulaGuard !== false && isFormula(id) && formulaCount++ === 0) example = id;
  });
  if (formulaCount === 0) return;
  const found = `A spreadsheet would run ${plural(formulaCount, 'id')} as a formula, such as ${excerpt(example)}`;
  graph.warn(
    formulaGuard
      ? `${found}, so each gets an apostrophe in front.`
      : `${found}. Ids are written as they are. Before you open the file in one, export it with ${option('formulaGuard', true)}.`,
  );
}

export async function delimited(graph: ExportedGraph, format: 'csv' | 'tsv', formulaGuard?: boolean): Promise<Encoded> {
  await checkIds(graph, format, formulaGuard);
  const { weighted, ids } = graph;
  const delimiter = format === 'csv' ? ',' : '\t';
  const quote = (id: string) => (NEEDS_QUOTES[format].test(id) ? `"${id.replaceAll('"', '""')}"` : id);
  const guards = format === 'csv' && formulaGuard;
  const spell = graph.spelling((id) => quote(guards && isFormula(id) ? `'${id}` : id));
  const names = END_NAMES.find((pair) => pair.some((name) => ids.orderOf(name) < 0)) ?? END_NAMES[0];
  return (async function* () {
    yield Buffer.from(`${[...names, ...(weighted ? ['weight'] : [])].join(delimiter)}\n`);
    yield* encodeRows(graph, {
      first: idBetween('', spell, delimiter),
      second: idBetween('', spell, weighted ? delimiter : '\n'),
      rest: weighted ? weightBefore('\n') : undefined,
    });
  })();
}

export function jsonLines(graph: ExportedGraph): Encoded {
  const { weighted, ids } = graph;
  const spell = graph.spelling(JSON.stringify);
  // Most parsers would round a number past 2^53.
  const quote = ids.kind === 'bigint' ? '"' : '';
  const putFinite = weightBefore('}\n');
  // JSON has no word for Infinity, but a number that is too large for a double is read as that.
  const putWeight: PutRest = (out, weight, row) =>
    Number.isFinite(weight) ? putFinite(out, weight, row) : out.putText(`${weight < 0 ? '-' : ''}1e999}\n`);
  return encodeRows(graph, {
    first: idBetween(`{"source":${quote}`, spell, `${quote},"target":${quote}`),
    second: idBetween('', spell, `${quote}${weighted ? ',"weight":' : '}\n'}`),
    rest: weighted ? putWeight : undefined,
  });
}
