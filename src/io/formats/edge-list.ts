/** Plans text with one edge a row: plain lists, CSV and TSV, and those of SNAP, KONECT, Gephi and NetworkX. */

import { option } from '../../base/option-names.js';
import { excerpt } from '../escape.js';
import {
  adjacencyAdvice,
  chooseColumns,
  describeColumns,
  findEnds,
  findName,
  namesWeight,
  normalizeName,
  requestedColumns,
  type TableShape,
} from '../read/columns.js';
import { checkDeclared, countMismatch } from '../read/declared.js';
import { readerBytesFor, summarise } from '../read/head.js';
import type { Columns, FilePlan, Header, InputDescription, InputOptions, RowTask } from '../read/plan.js';
import { BLANKS, LF } from '../text/characters.js';
import type { Dialect, SampleRow, TableHints } from '../text/dialect.js';
import { countsRows, DELIMITERS, findDialect, isInteger } from '../text/dialect.js';
import { lineError } from '../text/lines.js';
import { findDecimalMark, isAmbiguous, isNumber } from '../text/numbers.js';
import { plainRows, planRows } from '../text/row-task.js';
import { contentOf, type Line, type Sample, TOP } from '../text/sample.js';
import { Splitter } from '../text/splitter.js';

/** What the comments above the rows declare, in the manner of KONECT or of SNAP. */
interface Preamble extends Pick<FilePlan, 'declared' | 'check'> {
  name?: string;
  direction?: InputDescription['direction'];
  delimiter?: number;
  unweighted?: boolean;
  bipartite?: boolean;
}

const KONECT_BANNER = /^%\s*(sym|asym|bip)(?:\s+([a-z]+))?$/;

/** `% sym unweighted`, and perhaps `% edges left right`. */
function readKonect({ origin }: Sample, [, kind, weights]: string[], second: Line | undefined, options: InputOptions) {
  const bipartite = kind === 'bip';
  const direction = kind === 'asym' ? 'directed' : 'undirected';
  const unweighted = weights === 'unweighted';
  const preamble: Preamble = { name: 'KONECT', direction, delimiter: BLANKS, unweighted, bipartite };
  const warn = (message: string) => options.onNotice?.(`${origin.name} ${message}`);
  if (bipartite) warn('is bipartite and numbers each side from 1, so its ids become L1, L2, ... and R1, R2, ...');
  if (weights === 'dynamic') warn('lists events. Each becomes an edge, of weight 1 if it adds and -1 if it removes.');
  const sizes = /^%\s*(\d+)\s+(\d+)\s+(\d+)$/.exec(second?.text ?? '');
  if (!second || !sizes) return preamble;
  const [edgeCount, vertexCount] = sizes.slice(1).map(Number);
  checkDeclared(origin, second.number, vertexCount, edgeCount);
  if (!bipartite) preamble.declared = { first: 1, count: vertexCount };
  preamble.check = (rowCount) => {
    if (rowCount < edgeCount) throw countMismatch(origin, second.number, 'edges', edgeCount, rowCount);
    return rowCount > edgeCount ? `${origin.name} declares ${edgeCount} edges, and has ${rowCount}.` : undefined;
  };
  return preamble;
}

/** `# Undirected graph: ...` and `# Nodes: 5 Edges: 7`. People keep these above an extract, so a gap is no error. */
function readSnap({ origin }: Sample, comments: Line[]): Preamble {
  const find = (pattern: RegExp) => comments.map((line) => pattern.exec(line.text)).find(Boolean)?.[1];
  const direction = find(/^#\s*((?:un)?directed) graph\s*(?:[:(]|$)/i)?.toLowerCase() as Preamble['direction'];
  const edgeCount = Number(find(/^#\s*Nodes: \d+\s+Edges: (\d+)/));
  const check = (rowCount: number) =>
    rowCount < edgeCount
      ? `${origin.name} has only ${rowCount} of the ${edgeCount} edges that its comment declares. It may be cut short.`
      : undefined;
  return { direction, check };
}

function readPreamble(sample: Sample, options: InputOptions): Preamble {
  const firstRow = contentOf(sample)[0]?.number ?? Infinity;
  const comments = sample.lines.filter((line) => line.comment && line.number < firstRow);
  const banner = KONECT_BANNER.exec(comments[0]?.text ?? '');
  return banner ? readKonect(sample, banner, comments[1], options) : readSnap(sample, comments);
}

function expectEdges(options: InputOptions, earlier?: Header): TableHints {
  const requested = requestedColumns(options) ?? [];
  const names = requested.filter((item) => typeof item === 'string');
  const [source, target] = requested;
  return {
    header: options.header,
    keys: typeof source === 'number' && typeof target === 'number' ? [source - 1, target - 1] : [0, 1],
    isHeader: (fields, row) =>
      findEnds(fields) !== undefined ||
      (names.length > 0 && names.every((name) => findName(fields, name) >= 0)) ||
      (row === 0 && !fields.some(isNumber) && (namesWeight(fields) || fields.join() === earlier?.names.join())),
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

/** Refuses files that would parse without an error, but give a wrong graph. */
function refuseLookalikes({ origin }: Sample, { names, rows, width }: Dialect): void {
  const top = names ?? rows[0]?.fields ?? [];
  if (/^id,(?:label|name)$/.test(top.slice(0, 2).map(normalizeName).join()) && !findEnds(top)) {
    const advice = `Give it as ${option('vertices')}, or if it holds edges, give ${option('columns')}.`;
    throw lineError(origin, 1, `this looks like a table of nodes. ${advice}`);
  }
  if (!names && width > 2 && rows.every(({ fields }) => /^(?:<?[-=]+>|--)$/.test(fields[1]))) {
    const advice = `Give ${option('columns', [1, 3])}, with ${option('undirected', true)} if the edges go both ways.`;
    throw lineError(origin, rows[0].line.number, `the second column holds arrows. ${advice}`);
  }
}

/** Gephi's column Type, if there is one and the user has not given the direction. */
function findType(names: string[] | undefined, rows: SampleRow[], options: InputOptions): RowTask['type'] {
  const column = names?.map(normalizeName).indexOf('type') ?? -1;
  const types = rows.map(({ fields }) => fields[column]?.toLowerCase()).filter(Boolean);
  if (options.undirected !== undefined || !types.some((type) => /^(?:un)?directed$/.test(type))) return undefined;
  return { column, undirected: !types.includes('directed') };
}

/** Warnings for rows that are read as written, though the user may have meant a header or other ids. */
function guessWarnings(sample: Sample, { rows, names, delimiter }: Dialect, { source, target }: Columns): string[] {
  const full = rows.filter(({ fields }) => fields[source] && fields[target]);
  const endsOf = ({ fields }: SampleRow) => [fields[source], fields[target]];
  const ends = [names?.[source], names?.[target]];
  if (full.some((row) => endsOf(row).filter((id) => ends.includes(id)).length === 1) && !ends.some(isNumber)) {
    const advice = `If it is an edge, give ${option('header', false)}.`;
    return [`the first row is taken as a header, though one of its names is also an id. ${advice}`];
  }
  if (full.length < 3) return [];
  const odd = full.filter((row) => !endsOf(row).every(isInteger));
  const [first, ...rest] = full;
  const where = ({ line }: SampleRow) => `line ${line.number}, ${excerpt(line.text)},`;
  if (odd.length > 0 && odd.length <= full.length / 2) {
    return [`${where(odd[0])} has an id that is no whole number, so all ids are read as strings.`];
  }
  if (odd.length > 0 && odd.every((row) => endsOf(row).every(isNumber))) {
    return [`${where(odd[0])} has an id that is written as a decimal. Ids are kept as spelled, so 1.0 is not 1.`];
  }
  if (names) return [];
  const ids = new Set(rest.flatMap(endsOf));
  const ifIt = (guess: string) => `${where(first)} is read as an edge. If it ${guess}, give ${option('header', true)}.`;
  const apart = delimiter !== BLANKS && !first.fields.some(isNumber) && !endsOf(first).some((id) => ids.has(id));
  if (apart) return [ifIt('is a header')];
  const [vertexCount, edgeCount] = endsOf(first).map(Number);
  const counts = sample.whole && edgeCount === rest.length && [...ids].every((id) => Number(id) <= vertexCount);
  return counts ? [ifIt('counts the vertices and edges')] : [];
}

/** NetworkX's write_edgelist ends each row in a dictionary. */
async function planAttributeRows(sample: Sample, options: InputOptions): Promise<FilePlan> {
  const weighted = contentOf(sample).some((line) => /['"]weight['"]: /.test(line.text));
  const task = { ...plainRows(3, false, options), maxFields: Infinity, attributes: true };
  return {
    description: { format: 'edges', summary: summarise('edges', sample.origin, 'NetworkX'), weighted },
    parts: await planRows(sample, TOP, task, false, options),
    estimatedEdges: sample.estimatedLines,
    readerBytes: readerBytesFor(sample.origin, true),
  };
}

/** `earlier` is the header of a file before this one, which serves here too if this is a further part without one. */
export async function planEdgeList(sample: Sample, options: InputOptions, earlier?: Header): Promise<FilePlan> {
  const { origin } = sample;
  const requested = options.columns !== undefined;
  if (!requested && /^\S+\s+\S+\s+\{(?:['"].*)?\}$/.test(contentOf(sample)[0]?.text ?? ''))
    return planAttributeRows(sample, options);

  const preamble = readPreamble(sample, options);
  const dialect = findDialect(sample, { ...expectEdges(options, earlier), delimiter: preamble.delimiter });
  if (!requested) refuseLookalikes(sample, dialect);
  const { delimiter, rows } = dialect;
  const continues = earlier?.delimiter === delimiter && earlier.names.length === dialect.width;
  const names = dialect.names ?? commentedNames(sample, dialect, options) ?? (continues ? earlier.names : undefined);
  const cells = (column: number) => rows.map(({ fields }) => fields[column]).filter(Boolean);
  // A delimiter at the end of every row makes no column.
  const padded = !names && !requested && rows.every((row) => row.filled <= 2);
  const width = padded ? 2 : dialect.width;
  const shape: TableShape = {
    name: origin.name,
    names,
    firstRow: rows[0]?.fields,
    width,
    holdsNumbers: (column) => cells(column).some(isNumber),
    isIndex: (column) => rows.length > 1 && countsRows(rows, column),
  };
  const columns = rows.length === 0 && !names ? { source: 0, target: 1, weight: -1 } : chooseColumns(shape, options);
  const { source, target } = columns;
  // Spreadsheets and Gephi export a column of weights even if it is empty.
  if (!requested && (preamble.unweighted || (sample.whole && cells(columns.weight).length === 0))) columns.weight = -1;

  const needed = Math.max(source, target, columns.weight) + 1;
  const wholeIds = rows.filter(({ fields }) => isInteger(fields[source]) && isInteger(fields[target]));
  const numeric = rows.length > 0 && wholeIds.length >= rows.length / 2;
  const free = !names && (requested || preamble.unweighted);
  const task: RowTask = {
    ...plainRows(width, false, options),
    ...columns,
    delimiter,
    minFields: free || (names && delimiter !== BLANKS) ? needed : width,
    maxFields: free ? Infinity : width,
    decimalMark: findDecimalMark(cells(columns.weight), delimiter),
    raggedAdvice: names ? undefined : `${adjacencyAdvice()} To read only some columns, give ${option('columns')}.`,
    endNames:
      dialect.names && !isNumber(dialect.names[source]) ? [dialect.names[source], dialect.names[target]] : undefined,
    markedRows: numeric ? undefined : dialect.names ? 'read' : 'report',
    bipartite: preamble.bipartite,
    type: findType(names, rows, options),
  };
  const { warnings } = dialect;
  if (options.header === undefined) warnings.push(...guessWarnings(sample, dialect, columns));
  const ambiguous = task.decimalMark === 'either' && cells(columns.weight).find(isAmbiguous);
  if (ambiguous)
    warnings.push(`the weight ${ambiguous} is read as a decimal. If its point marks thousands, remove such points.`);
  for (const warning of warnings) options.onNotice?.(`${origin.name}: ${warning}`);
  const separated = rows.length > 0 && `${DELIMITERS.get(delimiter)}-separated`;
  const traits = [preamble.name, separated, dialect.names && 'header'];
  return {
    description: {
      format: 'edges',
      summary: summarise('edges', origin, ...traits, task.decimalMark === 'comma' && 'decimal commas'),
      columns: describeColumns(columns, names),
      direction: task.type ? (task.type.undirected ? 'undirected' : 'directed') : preamble.direction,
      weighted: columns.weight >= 0,
    },
    parts: await planRows(sample, dialect.first, task, numeric, options),
    estimatedEdges: sample.estimatedLines,
    readerBytes: readerBytesFor(origin, true),
    declared: preamble.declared,
    check: preamble.check,
    header: names && { names, delimiter },
    delimiter,
  };
}
