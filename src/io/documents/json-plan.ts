/** Plans JSON: a node-link graph, or rows that are objects or arrays, whose columns are chosen as a table's are. */

import { chooseColumns, describeColumns } from '../columns/choose.js';
import type { Table } from '../columns/column.js';
import { parseConditions } from '../columns/conditions.js';
import { isWeightName } from '../columns/names.js';
import { findEnds } from '../columns/pair-names.js';
import { locateConditions } from '../columns/requested.js';
import { estimateBytes, type Head, partsAt, readerBytesFor, summarise } from '../read/head.js';
import type { Earlier, FilePlan, InputOptions, JsonRowTask } from '../read/plan.js';
import { COMMA, isLineEnd } from '../text/characters.js';
import { LineFault, readText } from '../text/lines.js';
import { cutAtRows } from '../text/row-task.js';
import { MAX_LINES, TOP } from '../text/sample.js';
import { planDocument } from './document.js';
import { JsonCursor, Kind, OPEN_ARRAY, OPEN_OBJECT } from './json.js';
import { parseNodeLink } from './node-link.js';

const MAX_COLUMNS = 4096;

const GRAPH_KEYS = ['nodes', 'links', 'edges', 'elements'];

type Layout = JsonRowTask['layout'];

/** A row's cells by key, or by position. */
type Row = Map<string | number, string>;

interface Sample {
  layout: Layout;
  rows: Row[];
  /** How many bytes those take. */
  bytes: number;
}

/** Runs a look ahead, which may meet a fault, and goes back. */
function attempt<T>(json: JsonCursor, look: () => T): T | undefined {
  const { at, line } = json;
  try {
    return look();
  } catch (error) {
    if (error instanceof LineFault) return undefined;
    throw error;
  } finally {
    Object.assign(json, { at, line });
  }
}

/** An object is a graph if nothing follows it, unless it is plainly a single row. */
function layoutOf(json: JsonCursor, rowsOnly: boolean): Layout | 'graph' {
  const opener = json.peek();
  const { line } = json;
  const first = attempt(json, () => {
    let lists = false;
    let count = 0;
    let nested = true;
    for (let more = json.enter(opener); more; more = json.more(opener), count++) {
      const key = opener === OPEN_OBJECT ? json.key() : '';
      const { kind } = json.scan(1);
      lists ||= GRAPH_KEYS.includes(key) && kind >= Kind.array;
      nested &&= kind >= Kind.array;
    }
    const oneLine = json.line === line;
    json.peek();
    return { oneLine, last: json.done, isRow: !lists && !nested && count > 1 };
  });
  if (opener === OPEN_ARRAY) {
    const inner = attempt(json, () => json.enter(opener) && json.peek());
    if ((inner === false || inner === OPEN_ARRAY || inner === OPEN_OBJECT) && (first?.last ?? true)) return 'array';
  } else if (opener === OPEN_OBJECT && !rowsOnly && (first ? first.last && !first.isRow : !startsRows(json)))
    return 'graph';
  return (first?.oneLine ?? true) ? 'lines' : 'values';
}

/** Whether the line after a broken first one is a whole object at the margin, as a row would be. */
function startsRows(json: JsonCursor): boolean {
  const look = () => {
    json.skipToLineEnd();
    if (!isLineEnd(json.bytes[json.at])) return false;
    json.passLineEnd();
    const { line } = json;
    return json.bytes[json.at] === OPEN_OBJECT && json.scan(0) && json.line === line && isLineEnd(json.skipBlanks());
  };
  return attempt(json, look) ?? false;
}

function sampleRow(json: JsonCursor): Row {
  const row: Row = new Map();
  const opener = json.peek() === OPEN_ARRAY ? OPEN_ARRAY : OPEN_OBJECT;
  for (let more = json.enter(opener); more; more = json.more(opener)) {
    const key = opener === OPEN_OBJECT ? json.key() : row.size;
    const text = json.spell(json.scan(2));
    if (row.size < MAX_COLUMNS) row.set(key, text);
  }
  return row;
}

/** The first rows. One that cannot be parsed is left for the reader to report, unless there is no other. */
async function takeSample(json: JsonCursor, rowsOnly: boolean): Promise<Sample | undefined> {
  await json.start();
  const layout = layoutOf(json, rowsOnly);
  if (layout === 'graph') return undefined;
  const rows: Row[] = [];
  const start = json.at;
  json.withinLine = layout === 'lines';
  let firstFault: LineFault | undefined;
  for (let more = layout === 'array' ? json.enter(OPEN_ARRAY) : !json.done; more && rows.length < MAX_LINES; ) {
    try {
      rows.push(sampleRow(json));
      if (layout === 'array') more = json.more(OPEN_ARRAY) && !json.low;
      else if (json.peek() === COMMA) json.at++;
    } catch (error) {
      if (!(error instanceof LineFault)) throw error;
      firstFault ??= error;
      json.skipToLineEnd();
      if (layout !== 'lines' || !isLineEnd(json.bytes[json.at])) break;
    }
    if (layout !== 'array') more = json.findRow();
  }
  if (firstFault && rows.length === 0) throw firstFault;
  return { layout, rows, bytes: json.at - start };
}

/** The rows as a table. Those of another kind than the first are bad rows. */
function tabulate(name: string, rows: Row[], options: InputOptions) {
  const isKeyed = (row: Row) => typeof row.keys().next().value === 'string';
  const keyed = rows.length > 0 && isKeyed(rows.find((row) => row.size > 0) ?? rows[0]);
  const alike = rows.filter((row) => isKeyed(row) === keyed);
  const keys = [...new Set(alike.flatMap((row) => [...row.keys()]))].slice(0, MAX_COLUMNS);
  const cells = alike.map((row) => keys.map((key) => row.get(key) ?? ''));
  const header = !keyed && cells.length > 0 && (options.header ?? findEnds(cells[0]) !== undefined);
  const names = keyed ? keys.map(String) : header ? cells.shift() : undefined;
  const table: Table = { name, names, width: keys.length, rows: cells };
  return { table, keys, keyed, header };
}

async function planRows(
  head: Head,
  { layout, rows, bytes }: Sample,
  options: InputOptions,
  earlier: Earlier,
): Promise<FilePlan> {
  const { origin } = head;
  const { table, keys, keyed, header } = tabulate(origin.name, rows, options);
  const empty = rows.length === 0;
  const { sampledIds, idSpaces, twoKinds, ...chosen } = empty
    ? { source: 0, target: 1, weight: -1, sampledIds: [], idSpaces: undefined, twoKinds: undefined }
    : chooseColumns(table, options, earlier);
  const names = table.names ?? keys.map(() => '');
  const conditions = empty ? [] : locateConditions(parseConditions(options.where), names, origin.name, chosen);
  const detected = options.columns === undefined;
  // A weight may first appear below the sample.
  const lateWeight = !detected ? -1 : keyed ? 'weight' : table.width === 2 ? 2 : -1;
  const task: JsonRowTask = {
    reader: 'json',
    layout,
    keys: [
      keys[chosen.source],
      keys[chosen.target],
      keys[chosen.weight] ?? lateWeight,
      ...conditions.map(({ position }) => keys[position]),
    ],
    header,
    needsWeight: chosen.weight >= 0 && !isWeightName(names[chosen.weight]) && (keyed || !detected),
    conditions,
    skipBadRows: options.skipBadRows ?? false,
  };
  const tested = conditions.map(({ position }) => position);
  const summary = layout === 'array' ? summarise('json', origin, 'array of rows') : summarise('jsonl', origin);
  return {
    description: { format: 'jsonl', summary, ...describeColumns(chosen, table, tested), weighted: chosen.weight >= 0 },
    parts: layout === 'lines' ? await cutAtRows(origin, TOP, task, options) : partsAt(origin, [0], task),
    estimatedEdges: empty ? 0 : Math.ceil((estimateBytes(head) * rows.length) / bytes),
    readerBytes: readerBytesFor(origin, true),
    ...{ sampledIds, idSpaces, twoKinds },
  };
}

export async function planJson(head: Head, options: InputOptions, earlier: Earlier): Promise<FilePlan> {
  const { origin } = head;
  const sink = { advance: () => options.signal?.throwIfAborted() };
  const part = { origin, start: 0, linesAbove: 0, peek: true };
  const sample = await readText(part, sink, (source, { input }) =>
    takeSample(new JsonCursor(source, input, sink), options.format === 'jsonl'),
  );
  return sample ? planRows(head, sample, options, earlier) : planDocument(origin, 'json', parseNodeLink, options);
}
