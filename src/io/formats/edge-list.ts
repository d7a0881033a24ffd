/** Plans text with one edge a row: plain lists, CSV and TSV, and those of SNAP, KONECT, Gephi and Neo4j. */

import { option } from '../../base/option-names.js';
import { type Choice, chooseColumns, describeColumns } from '../columns/choose.js';
import type { Table } from '../columns/column.js';
import { parseConditions } from '../columns/conditions.js';
import { findName, normalizeName } from '../columns/names.js';
import { findEnds, isHeaderOfEdges } from '../columns/pair-names.js';
import { requestedColumns } from '../columns/requested.js';
import { excerpt } from '../escape.js';
import { readerBytesFor, summarise } from '../read/head.js';
import type { Earlier, FilePlan, Header, InputOptions, RowTask } from '../read/plan.js';
import { BLANKS, LF } from '../text/characters.js';
import { DELIMITERS, type Dialect, findDialect, isInteger, type TableHints } from '../text/dialect.js';
import { findDecimalMark, isAmbiguous, isNumber } from '../text/numbers.js';
import { plainRows, planRows, rowConditions } from '../text/row-task.js';
import type { Sample } from '../text/sample.js';
import { Splitter } from '../text/splitter.js';
import { doubtHeader, raggedAdvice, refuseLookalikes, wideAdvice } from './lookalikes.js';
import { isNetworkx, planNetworkx } from './networkx.js';
import { type Preamble, readPreamble } from './preamble.js';

type Warn = (message: string) => void;

function expectEdges(options: InputOptions, earlier?: Header): TableHints {
  const requested = requestedColumns(options) ?? [];
  const names = requested.filter((item) => typeof item === 'string');
  const tested = parseConditions(options.where).map(({ column }) => column);
  const [source, target] = requested;
  const isFirstHeader = (fields: readonly string[]) =>
    isHeaderOfEdges(fields) || fields.join() === earlier?.names.join();
  return {
    header: options.header,
    keys: typeof source === 'number' && typeof target === 'number' ? [source - 1, target - 1] : [0, 1],
    isHeader: (fields, row) =>
      findEnds(fields) !== undefined ||
      (names.length > 0 && names.every((name) => findName(fields, name) >= 0)) ||
      (row === 0 && tested.some((name) => !isNumber(name) && fields.includes(name))) ||
      (row === 0 && !fields.some(isNumber) && isFirstHeader(fields)),
  };
}

/** The names in a comment such as `# target source` just above the rows, where they say more than positions do. */
function commentedNames(sample: Sample, { delimiter, width, rows }: Dialect, options: InputOptions) {
  const line = sample.lines.findLast((above) => above.comment && above.number < (rows[0]?.line.number ?? 0));
  const bytes = Buffer.from(`${line?.text.replace(/^[#%]+ */, '')}\n`);
  const splitter = new Splitter(bytes, delimiter);
  if (!line || options.header === false || splitter.split(0, bytes.lastIndexOf(LF) + 1) < 0) return undefined;
  const names = splitter.texts();
  if (names.length !== width || !expectEdges(options).isHeader(names, 0)) return undefined;
  const lateWeight = names.slice(3).map(normalizeName).includes('weight');
  const inOrder = findEnds(names)?.join() === '0,1' && width <= 4 && !lateWeight;
  return inOrder && options.columns === undefined ? undefined : names;
}

const cellsOf = ({ rows }: Table, column: number): string[] => rows.map((row) => row[column]).filter(Boolean);

/** Gephi's column Type, if there is one and the user has not given the direction. */
function findType(table: Table, options: InputOptions, warn: Warn): RowTask['type'] {
  const column = table.names?.map(normalizeName).indexOf('type') ?? -1;
  const types = cellsOf(table, column);
  if (options.undirected !== undefined || types.length === 0) return undefined;
  const advice = `If they go both ways, give ${option('undirected', true)}.`;
  if (!types.some((type) => /^(?:(?:un)?directed|mutual)$/i.test(type))) {
    const isGephi = ['source', 'target', 'type'].every((name) => table.names?.some((n) => n.toLowerCase() === name));
    if (isGephi)
      warn(`the type ${excerpt(types[0])} is neither Directed nor Undirected, so the edges are directed. ${advice}`);
    return undefined;
  }
  const undirected = !types.some((type) => /^directed$/i.test(type));
  if (undirected || !options.bipartite) return { column, undirected };
  warn(`beside ${option('bipartite')}, each row's type is ignored, and the edges are directed. ${advice}`);
  return undefined;
}

/** The file's columns, which a KONECT file has by definition. */
function findColumns(table: Table, preamble: Preamble, options: InputOptions, earlier: Earlier): Choice {
  if (table.rows.length === 0 && !table.names) return { source: 0, target: 1, weight: -1 };
  if (preamble.name === undefined || options.columns !== undefined)
    return chooseColumns(table, options, earlier, wideAdvice);
  return chooseColumns(
    table,
    { ...options, columns: table.width > 2 && !preamble.third ? [1, 2, 3] : [1, 2] },
    earlier,
  );
}

/** KONECT's count of parallel edges, which a row may leave out. */
function findCount(table: Table, warn: Warn): Partial<RowTask> {
  const odd = cellsOf(table, 2).find((cell) => !(Number.isInteger(Number(cell)) && Number(cell) > 0));
  if (odd === undefined) return { count: 2 };
  warn(`the third column should count parallel edges, but holds ${excerpt(odd)}, so it is read as weights.`);
  return { weight: 2, minFields: 3 };
}

/** Spreadsheets and Gephi export a column of weights even if it is empty. */
function findEmptyWeights(sample: Sample, table: Table, weight: number, options: InputOptions, warn: Warn) {
  // Where bad rows are skipped, the user may want just the later rows, which have weights.
  const skips = options.skipBadRows && !sample.whole;
  if (weight < 0 || skips || cellsOf(table, weight).length > 0) return {};
  const name = table.names?.[weight];
  if (name && table.rows.length > 0) warn(`the column ${excerpt(name)} is empty, so the edges have no weights.`);
  return { weight: -1, emptyWeight: weight };
}

/** What else to try where a weight is no number. Reading no weights is sound only if these are the ends. */
function weightAdvice(table: Table, { source, target, weight }: RowTask, options: InputOptions): string {
  const [first, ...rest] = table.rows;
  const ends = [source + 1, target + 1];
  const numeric = table.rows.every(
    (row) => row.length === weight + 2 && isNumber(row[weight + 1]) && !isNumber(row[weight]),
  );
  const without = numeric
    ? `To take the weights from the last column, give ${option('columns', [...ends, weight + 2])}.`
    : `To read no weights, give ${option('columns', ends)}.`;
  const headed = !table.names && first && !first.some(isNumber) && rest.some((row) => isNumber(row[weight]));
  if (headed) return `${without} If the first row is a header, give ${option('header', true)}.`;
  const allWords = table.rows.every((row) => !isNumber(row[weight])) && options.columns === undefined;
  const ids = new Set(cellsOf(table, source));
  const sound = !allWords || numeric || cellsOf(table, target).some((id) => ids.has(id) || isInteger(id));
  return sound ? without : `If it is no weight, name the source's and the target's columns with ${option('columns')}.`;
}

export async function planEdgeList(sample: Sample, options: InputOptions, earlier: Earlier): Promise<FilePlan> {
  const { origin } = sample;
  const requested = options.columns !== undefined;
  if (!requested && isNetworkx(sample)) return planNetworkx(sample, options);
  const warn: Warn = (message) => options.onNotice?.(`${origin.name}: ${message}`);

  const preamble = readPreamble(sample, options);
  const dialect = findDialect(sample, { ...expectEdges(options, earlier.header), delimiter: preamble.delimiter });
  const doubts = requested || preamble.name ? [] : refuseLookalikes(sample, dialect);
  const { delimiter, rows } = dialect;
  // The header of a file before this one serves here too, if this is a further part without one.
  const continues = earlier.header?.delimiter === delimiter && earlier.header.names.length === dialect.width;
  const names =
    dialect.names ?? commentedNames(sample, dialect, options) ?? (continues ? earlier.header?.names : undefined);
  // A delimiter at the end of every row makes no column.
  const padded = !names && !requested && rows.every((row) => row.filled <= 2);
  const width = padded ? 2 : dialect.width;
  const table: Table = { name: origin.name, names, width, rows: rows.map(({ fields }) => fields) };
  const { sampledIds, idSpaces, twoKinds, ...chosen } = findColumns(table, preamble, options, earlier);
  const { source, target } = chosen;
  const columns = { ...chosen, ...(!requested && findEmptyWeights(sample, table, chosen.weight, options, warn)) };

  const needed = Math.max(source, target, columns.weight) + 1;
  const wholeIds = rows.filter(({ fields }) => isInteger(fields[source]) && isInteger(fields[target]));
  const numeric = rows.length > 0 && wholeIds.length >= rows.length / 2;
  const free = !names && (requested || preamble.third);
  const task: RowTask = {
    ...plainRows(width, false, options),
    ...columns,
    delimiter,
    minFields: free || (names && delimiter !== BLANKS) ? needed : width,
    maxFields: free ? Infinity : width,
    raggedAdvice: requested ? undefined : raggedAdvice(table, dialect, columns),
    endNames:
      dialect.names && !isNumber(dialect.names[source]) ? [dialect.names[source], dialect.names[target]] : undefined,
    markedRows: numeric ? undefined : dialect.names ? 'read' : 'report',
    type: findType(table, options, warn),
    ...(preamble.third === 'count' && !requested && findCount(table, warn)),
  };
  const weights = cellsOf(table, task.weight);
  task.decimalMark = findDecimalMark(weights, delimiter);
  task.conditions = rowConditions(table, task, options);
  task.weightAdvice = weightAdvice(table, task, options);
  for (const warning of [...dialect.warnings, ...doubts, ...doubtHeader(sample, dialect, task, options)]) warn(warning);
  const ambiguous = task.decimalMark === 'either' && weights.find(isAmbiguous);
  if (ambiguous)
    warn(`the weight ${ambiguous} is read as a decimal. If its point marks thousands, remove such points.`);
  const separated = rows.length > 0 && `${DELIMITERS.get(delimiter)}-separated`;
  const traits = [preamble.name, separated, dialect.names && 'header'];
  const { declared, check, bipartite, eachRow } = preamble;
  return {
    description: {
      format: 'edges',
      summary: summarise('edges', origin, ...traits, task.decimalMark === 'comma' && 'decimal commas'),
      ...describeColumns(task, table, [
        task.type?.column,
        preamble.third && 2,
        ...(task.conditions ?? []).map(({ position }) => position),
      ]),
      direction: task.type ? (task.type.undirected ? 'undirected' : 'directed') : preamble.direction,
      weighted: task.weight >= 0,
    },
    parts: await planRows(sample, dialect.first, task, numeric, options),
    estimatedEdges: sample.estimatedLines,
    readerBytes: readerBytesFor(origin, true),
    header: names && { names, delimiter },
    ...{ declared, check, bipartite, eachRow, delimiter, sampledIds, idSpaces, twoKinds },
  };
}
