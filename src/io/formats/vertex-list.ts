/** Plans a file that declares vertices: an id on each row, or a table of nodes with a column Id. */

import { normalizeName } from '../read/columns.js';
import { sampleText } from '../read/detect-text.js';
import { readerBytesFor } from '../read/head.js';
import type { FilePlan, InputOptions, RowTask } from '../read/plan.js';
import type { Origin } from '../read/source.js';
import { BLANKS, TAB } from '../text/characters.js';
import { findDialect, isInteger, type TableHints } from '../text/dialect.js';
import { isNumber } from '../text/numbers.js';
import { plainRows, planRows } from '../text/row-task.js';

const ID_NAMES = [/^(?:node|vertex)?ids?$/, /^(?:nodes?|vertex|vertices|name)$/];

/** The column whose name says that it holds the vertex, or -1. */
export function findIdColumn(names: readonly string[]): number {
  const plain = names.map(normalizeName);
  return ID_NAMES.map((pattern) => plain.findIndex((name) => pattern.test(name))).find((column) => column >= 0) ?? -1;
}

/** A table with an id on each row. Only its first row can be a header: further down, a word such as `node` is an id. */
export const ID_TABLE: TableHints = {
  keys: [0],
  single: true,
  isHeader: (fields, row) => row === 0 && findIdColumn(fields) >= 0 && !fields.some(isNumber),
};

/** `edgeDelimiter` is that of the edges. Unless it is blanks, an id here may hold spaces as it may there. */
export async function planVertexList(origin: Origin, options: InputOptions, edgeDelimiter = BLANKS): Promise<FilePlan> {
  const sample = await sampleText(origin);
  let dialect = findDialect(sample, ID_TABLE);
  const words = !dialect.rows.every(({ fields }) => isInteger(fields[0]));
  if (dialect.delimiter === BLANKS && words && !dialect.names?.[1] && edgeDelimiter !== BLANKS) {
    dialect = findDialect(sample, { ...ID_TABLE, delimiter: TAB });
  }
  const { names, delimiter } = dialect;
  const source = Math.max(findIdColumn(names ?? []), names?.[0] === '' && names.length > 1 ? 1 : 0);
  if (names)
    options.onNotice?.(`${origin.name}: the first row is taken as a header, and the ids from column ${source + 1}.`);
  const task: RowTask = {
    ...plainRows(dialect.width, false, options),
    delimiter,
    source,
    target: -1,
    minFields: source + 1,
    maxFields: Infinity,
    markedRows: words ? (names ? 'read' : 'report') : undefined,
  };
  return {
    description: { format: 'edges', summary: 'vertices', weighted: false },
    parts: await planRows(sample, dialect.first, task, false, options),
    estimatedEdges: 0,
    readerBytes: readerBytesFor(origin, true) * 2,
  };
}
