/** Plans a file that declares vertices: an id on each row, or a table of nodes with a column of the edges' ids. */

import { MosaicError } from '../../base/errors.js';
import { type Column, columnsOf, countShared, isUnique } from '../columns/column.js';
import { idSpaceOf } from '../columns/id-spaces.js';
import { isIdName, isNeo4jId, normalizeName } from '../columns/names.js';
import { roleOf } from '../columns/roles.js';
import { excerpt } from '../escape.js';
import { sampleText } from '../read/detect-text.js';
import { readerBytesFor } from '../read/head.js';
import type { FilePlan, InputOptions, RowTask } from '../read/plan.js';
import type { Origin } from '../read/source.js';
import { BLANKS, TAB } from '../text/characters.js';
import { findDialect, isInteger, type TableHints } from '../text/dialect.js';
import { isNumber } from '../text/numbers.js';
import { plainRows, planRows } from '../text/row-task.js';
import { contentOf } from '../text/sample.js';

const ID_NAMES = [/^(?:node|vertex)?ids?$/, /^(?:nodes?|vertex|vertices|name)$/];

/** The column whose name says that it holds the vertex, or -1. */
export function findIdColumn(names: readonly string[]): number {
  const plain = names.map(normalizeName);
  const byName = ID_NAMES.map((pattern) => plain.findIndex((name) => pattern.test(name)));
  return [names.findIndex(isNeo4jId), ...byName].find((column) => column >= 0) ?? -1;
}

/** A table with an id on each row. Only its first row can be a header: further down, a word such as `node` is an id. */
export const ID_TABLE: TableHints = {
  keys: [0],
  single: true,
  isHeader: (fields, row) => row === 0 && findIdColumn(fields) >= 0 && !fields.some(isNumber),
};

const VERTEX_TABLE: TableHints = {
  ...ID_TABLE,
  isHeader: (fields, row) =>
    ID_TABLE.isHeader(fields, row) || (row === 0 && fields.some(isIdName) && !fields.some(isNumber)),
};

/** How most of some ids are spelled: as `17`, as `u17` or as `Ann`. */
function spellingOf(ids: readonly string[]): 'numbers' | 'codes' | 'words' {
  const most = (pattern: RegExp) => ids.filter((id) => pattern.test(id)).length > ids.length / 2;
  return most(/^-?\d+(?:\.0+)?$/) ? 'numbers' : most(/^\S*\d\S*$/) ? 'codes' : 'words';
}

/**
 * The column of the edges' ids. `named` stays unless another fits clearly better, as the file may list only the vertices
 * without edges, and the first rows of two large files need not meet. A format with no `edgeIds` has numbers.
 */
function matchEdges(columns: Column[], named: Column, edgeIds: readonly string[] | undefined, whole: boolean): Column {
  const wanted = new Set(edgeIds);
  if (edgeIds?.length === 0) return named;
  const spelling = edgeIds ? spellingOf(edgeIds) : 'numbers';
  const isSpelledSo = (column: Column) => spellingOf(column.cells) === spelling;
  const found = (column: Column) => countShared(column.distinct, wanted);
  const [best] = columns
    .filter((column) => roleOf(column) !== 'amounts' && roleOf(column) !== 'times')
    .filter((column) => column.cells.length > 0 && isUnique(column) && (isSpelledSo(column) || found(column) > 0))
    .sort((a, b) => found(b) - found(a) || Number(isIdName(b.name)) - Number(isIdName(a.name)));
  if (!best || isNeo4jId(named.name) || (found(named) > 0 && found(named) >= found(best))) return named;
  if (!isSpelledSo(named)) return found(best) > 0 || isIdName(best.name) || !whole ? best : named;
  // Small numbers meet by chance, and words do not.
  const clear =
    spelling !== 'numbers' || (whole ? found(best) >= wanted.size / 2 : isIdName(best.name) && !found(named));
  return clear && found(best) > found(named) ? best : named;
}

/** `edges` is the first file of edges. Unless blanks separate its fields, an id here may hold spaces as it may there. */
export async function planVertexList(
  origin: Origin,
  options: InputOptions,
  edges: Pick<FilePlan, 'delimiter' | 'sampledIds'>,
): Promise<FilePlan> {
  const sample = await sampleText(origin);
  if (/^\{\s*"[^"]*"\s*:/.test(contentOf(sample)[0]?.text ?? ''))
    throw new MosaicError(
      'INPUT',
      `${origin.name} is JSON, which is not read as a file of vertices here. Give the ids as CSV.`,
    );
  let dialect = findDialect(sample, VERTEX_TABLE);
  const spaced = dialect.delimiter === BLANKS && !dialect.rows.every(({ fields }) => isInteger(fields[0]));
  if (spaced && !dialect.names?.[1] && (edges.delimiter ?? BLANKS) !== BLANKS) {
    dialect = findDialect(sample, { ...VERTEX_TABLE, delimiter: TAB });
  }
  const { names, delimiter, width } = dialect;
  const columns = columnsOf({ name: origin.name, names, width, rows: dialect.rows.map(({ fields }) => fields) });
  const named = columns[Math.max(findIdColumn(names ?? []), names?.[0] === '' && names.length > 1 ? 1 : 0)];
  const { position: source, name, label, cells } = matchEdges(columns, named, edges.sampledIds, sample.whole);
  const warn = (message: string) => options.onNotice?.(`${origin.name}: ${message}`);
  if (names) warn(`the first row is taken as a header, and the ids from column ${source + 1}, ${label}.`);
  else if (source > 0) warn(`the ids are taken from ${label}, whose values are like those of the edges.`);
  const sideless = options.bipartite && cells.find((id) => !/^[LR]/.test(id));
  if (sideless) warn(`the id ${excerpt(sideless)} is on neither side of the graph. Write the ids as L1 or R1.`);
  const task: RowTask = {
    ...plainRows(width, false, options),
    delimiter,
    source,
    target: -1,
    minFields: source + 1,
    maxFields: Infinity,
    markedRows: dialect.rows.every(({ fields }) => isInteger(fields[0])) ? undefined : names ? 'read' : 'report',
  };
  return {
    description: { format: 'edges', summary: 'vertices', weighted: false },
    parts: await planRows(sample, dialect.first, task, false, options),
    estimatedEdges: 0,
    readerBytes: readerBytesFor(origin, true) * 2,
    idSpaces: [idSpaceOf(name), undefined],
  };
}
