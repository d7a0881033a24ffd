/** Reads text with an edge on each row: edge lists, Matrix Market entries and DIMACS arcs. */

import { option } from '../../base/option-names.js';
import { conditionFault, countFiltered, meets } from '../columns/conditions.js';
import { parseDigits } from '../decimal.js';
import { BATCH_EDGES, type EdgeSink } from '../edges.js';
import { excerpt } from '../escape.js';
import { Batcher, type IdList } from '../read/batcher.js';
import { MAX_ROW_BYTES } from '../read/limits.js';
import type { InputPart, PartReport, RowTask } from '../read/plan.js';
import type { Source } from '../read/source.js';
import { COUNT_AT, POWERS_AT, type Workspace } from '../read/workspace.js';
import { attributeOf } from './attributes.js';
import { decode, nextLine, SPACE, skipBlanks, skipBom, startsComment } from './characters.js';
import { addIdAt, checkId, countWarning, feedLines, LineFault, type LineReader, longRow, readText } from './lines.js';
import { numberFault, POWERS_OF_TEN, parseNumber, parseNumberAt } from './numbers.js';
import { OPEN_QUOTE, Splitter } from './splitter.js';

/** DIMACS lines that are no arcs: comments, and the terminals of a flow problem. */
const DIMACS_COMMENTS = [0x63, 0x6e];

const OPEN_BRACE = 0x7b;

const ATTRIBUTE_WEIGHT = /[{ ]['"]weight['"]: (?:np\.\w+\()?['"]?([^,})'"]*)/;

/** After n calls in a row that take nothing, the scanner is not tried for n rows, up to this many. */
const MAX_BACKOFF_ROWS = 64;

/** Takes plain rows from `at` straight into the batch, and returns where it stopped. */
type Scan = (at: number, end: number) => number;

function startScanner(code: RowTask['scanner'], { memory, ends }: Workspace): Scan | undefined {
  if (!code || !memory) return undefined;
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(code), { host: { memory } });
  const scan = exports.scan as (at: number, end: number, idCount: number) => number;
  const count = new Uint32Array(memory.buffer, COUNT_AT, 1);
  new Float64Array(memory.buffer, POWERS_AT).set(POWERS_OF_TEN);
  return (at, end) => {
    const next = scan(at, end, ends.count);
    ends.count = count[0];
    return next;
  };
}

class RowReader implements LineReader {
  readonly report: PartReport = { rows: 0, lines: 0, warnings: {} };
  readonly batcher: Batcher;
  private readonly bytes: Buffer;
  private readonly row: Splitter;
  private readonly scan: Scan | undefined;
  private readonly sourceName: Buffer | undefined;
  private misses = 0;
  private backoffRows = 0;

  constructor(
    private readonly task: RowTask,
    workspace: Workspace,
    private readonly sink: EdgeSink,
  ) {
    this.bytes = workspace.input;
    this.batcher = new Batcher(sink, task.weight >= 0 || task.skew === true, workspace);
    this.row = new Splitter(workspace.input, task.delimiter, !task.attributes);
    this.scan = startScanner(task.scanner, workspace);
    this.sourceName = task.endNames && Buffer.from(task.endNames[0]);
  }

  get line(): number {
    return this.report.lines + 1;
  }

  take(end: number): number {
    let at = 0;
    while (at < end) {
      if (this.scan && !this.batcher.ends.isText && this.backoffRows-- <= 0) {
        at = this.scanRows(this.scan, at, end);
        if (at === end) break;
      }
      const next = this.takeRow(at, end);
      if (next === OPEN_QUOTE) break;
      at = next;
    }
    return at;
  }

  private scanRows(scan: Scan, at: number, end: number): number {
    const { ends } = this.batcher;
    const before = ends.count;
    const next = scan(at, end);
    const rowCount = (ends.count - before) >> 1;
    this.report.rows += rowCount;
    this.report.lines += rowCount;
    this.backoffRows = this.misses = rowCount > 0 ? 0 : Math.min(this.misses + 1, MAX_BACKOFF_ROWS);
    if (ends.full) this.batcher.flush();
    return next;
  }

  private takeRow(lineStart: number, end: number): number {
    const { bytes, row, task, report } = this;
    const start = skipBom(bytes, lineStart);
    const first = skipBlanks(bytes, start);
    const comment = task.tag !== undefined && DIMACS_COMMENTS.includes(bytes[first]);
    if (comment || (startsComment(bytes, first) && !this.isMarkedRow(first))) {
      report.lines++;
      return nextLine(bytes, first);
    }
    const next = row.split(start, end);
    if (next === OPEN_QUOTE) return next;
    if (next - lineStart > MAX_ROW_BYTES) throw longRow(this.line);
    if (row.malformed || row.filled > 0) this.takeFields(next);
    report.lines += row.lines;
    return next;
  }

  /** Whether a line that starts like a comment is a row, whose first id starts with `#` or `%`. */
  private isMarkedRow(first: number): boolean {
    const { bytes, row, task } = this;
    if (!task.markedRows || bytes[first + 1] <= SPACE || bytes[first + 1] === bytes[first]) return false;
    const next = nextLine(bytes, first);
    if (row.split(first, next) === OPEN_QUOTE || row.count !== task.width || row.filled <= task.target) return false;
    if (task.markedRows === 'read') return true;
    countWarning(this.report, 'commentLike', () => excerpt(decode(bytes, first, next).trimEnd()));
    return false;
  }

  private takeFields(next: number): void {
    const { row, task } = this;
    if (row.malformed) {
      const problem = 'text follows a closing quote';
      // Rows may have been swallowed between two stray quotes, and could not be counted.
      if (row.lines > 1)
        throw new LineFault(this.line, `${problem}, on a later line. Close the quote that opens here.`);
      this.refuse(problem, 'Double any quote inside a field');
    } else if (row.count < task.minFields || (row.filled > task.maxFields && !this.endsInComment())) {
      const text = excerpt(decode(this.bytes, row.starts[0], next).trimEnd());
      const problem = `the row ${text} has ${row.count} field${row.count === 1 ? '' : 's'}, not ${task.width}`;
      this.refuse(problem, 'Fix the row', task.raggedAdvice);
    } else if (task.tag !== undefined && (this.bytes[row.starts[0]] !== task.tag || row.ends[0] - row.starts[0] > 1)) {
      this.refuse(`the line starts with ${excerpt(row.text(0))}, not "${String.fromCharCode(task.tag)}"`, 'Fix it');
    } else if (this.isHeaderAgain()) {
      countWarning(this.report, 'repeatedHeader', () => '');
    } else if (this.meetsConditions(next) && this.checkEnd(task.source, 0)) {
      if (task.target >= 0) this.takeEdge(next);
      else {
        this.addEnd(this.batcher.vertexIds, task.source);
        this.batcher.endVertex();
      }
    }
  }

  /** Counts a row that does not, which then need not be a sound edge. */
  private meetsConditions(next: number): boolean {
    const { row, task, report } = this;
    if (!task.conditions) return true;
    let fault: string | undefined;
    for (const condition of task.conditions) {
      const { position, column } = condition;
      const isAttribute = task.attributes && position >= 2;
      const cell = isAttribute
        ? attributeOf(this.dictionary(next), column)
        : position < row.count
          ? row.text(position)
          : '';
      const met = meets(condition, cell);
      if (met === undefined) fault ??= conditionFault(condition, cell);
      if (met !== false) continue;
      countFiltered(report);
      return false;
    }
    if (fault) this.refuse(fault, 'Fix it');
    return !fault;
  }

  private dictionary(next: number): string {
    return this.bytes.toString('utf8', this.row.starts[2], next);
  }

  private endsInComment(): boolean {
    const { maxFields } = this.task;
    return maxFields < this.row.starts.length && startsComment(this.bytes, this.row.starts[maxFields]);
  }

  private isHeaderAgain(): boolean {
    const { row, sourceName } = this;
    const { source, target, endNames } = this.task;
    if (!endNames || row.ends[source] - row.starts[source] !== sourceName?.length) return false;
    for (let i = 0; i < sourceName.length; i++) if (this.bytes[row.starts[source] + i] !== sourceName[i]) return false;
    return row.text(target) === endNames[1];
  }

  private checkEnd(field: number, side: 0 | 1): boolean {
    const { row } = this;
    const bound = this.task.bounds?.[side];
    if (bound !== undefined) {
      const id = parseDigits(this.bytes, row.starts[field], row.ends[field]);
      if (id >= 1 && id <= bound) return true;
      const fault = id === 0 ? 'is 0, and this format counts from 1' : `is past the declared size of ${bound}`;
      const problem = `the id ${excerpt(row.text(field))} ${id < 0 ? 'is not a whole number from 1' : fault}`;
      this.refuse(problem, 'Fix it or the header');
      return false;
    }
    if (row.ends[field] > row.starts[field]) return true;
    this.refuse(`the id in column ${field + 1} is empty`, 'Fill it in');
    return false;
  }

  private takeEdge(next: number): void {
    const { row, task } = this;
    if (!this.checkEnd(task.target, 1)) return;
    const weight = task.attributes ? this.attributeWeight(next) : this.columnWeight();
    const mirrored = task.type ? this.isMirroredByType(task.type) : task.skew === true;
    const count = this.edgeCount();
    if (Number.isNaN(weight) || mirrored === undefined || count === 0) return;
    this.report.rows++;
    for (let added = 1; added <= count; added++) {
      this.addEdge(task.source, task.target, weight);
      if (added % BATCH_EDGES === 0) this.sink.advance(0);
    }
    if (mirrored && row.text(task.source) !== row.text(task.target))
      this.addEdge(task.target, task.source, task.skew ? 0 - weight : weight);
  }

  private addEdge(source: number, target: number, weight: number): void {
    const { batcher } = this;
    this.addEnd(batcher.ends, source);
    this.addEnd(batcher.ends, target);
    batcher.endEdge(weight);
  }

  private columnWeight(): number {
    const { row } = this;
    const { weight: field, decimalMark, emptyWeight, weightAdvice } = this.task;
    if (field >= 0) {
      const weight = parseNumberAt(this.bytes, row.starts[field], row.ends[field], decimalMark);
      if (Number.isNaN(weight)) this.refuse(`the weight ${numberFault(row.text(field))}`, 'Fix it', weightAdvice);
      return weight;
    }
    if (emptyWeight === undefined || !this.isFilled(emptyWeight)) return 1;
    const problem = `this row has the weight ${excerpt(row.text(emptyWeight))}, and those at the top of the file have none.`;
    throw new LineFault(this.line, `${problem} Fill them in. ${weightAdvice}`);
  }

  private isFilled(field: number): boolean {
    return field < this.row.count && this.row.ends[field] > this.row.starts[field];
  }

  /** How many parallel edges the row stands for, or 0 where it is refused. */
  private edgeCount(): number {
    const { count: field } = this.task;
    if (field === undefined || !this.isFilled(field) || startsComment(this.bytes, this.row.starts[field])) return 1;
    const count = parseNumberAt(this.bytes, this.row.starts[field], this.row.ends[field], 'point');
    if (count >= 1 && count >>> 0 === count) return count;
    const problem = `the count of parallel edges ${excerpt(this.row.text(field))} is not a whole number from 1 to 2^32 - 1`;
    this.refuse(problem, 'Fix it', `To read it as a weight, give ${option('columns', [1, 2, 3])}.`);
    return 0;
  }

  private attributeWeight(next: number): number {
    if (this.bytes[this.row.starts[2]] !== OPEN_BRACE) {
      const text = excerpt(decode(this.bytes, this.row.starts[0], next).trimEnd());
      const problem = `the row ${text} is not two ids and a dictionary, perhaps as an id holds spaces`;
      this.refuse(problem, 'Write the file with tabs (in NetworkX, delimiter="\\t")');
      return NaN;
    }
    const text = ATTRIBUTE_WEIGHT.exec(this.dictionary(next))?.[1];
    if (text === undefined) return 1;
    this.batcher.weighted = true;
    const weight = parseNumber(text, 'point');
    if (Number.isNaN(weight)) this.refuse(`the weight ${numberFault(text)}`, 'Fix it');
    return weight;
  }

  /** Undefined where the row is refused. In an undirected graph, it is the converter that mirrors. */
  private isMirroredByType({ column, undirected }: NonNullable<RowTask['type']>): boolean | undefined {
    const type = column < this.row.count ? this.row.text(column).toLowerCase() : '';
    if (type === 'directed' && undirected) {
      throw new LineFault(
        this.line,
        'this edge is Directed, and those at the top of the file are all Undirected. Move it to the top to keep ' +
          `each edge's type, or give ${option('undirected', true)} or ${option('undirected', false)} for them all.`,
      );
    }
    if (type === 'undirected' || type === 'mutual') return !undirected;
    if (type === 'directed' || type === '') return false;
    this.refuse(`the type ${excerpt(this.row.text(column))} is neither Directed nor Undirected`, 'Fix it');
    return undefined;
  }

  private addEnd(list: IdList, field: number): void {
    const { bytes, row, task } = this;
    const start = row.starts[field];
    const end = row.ends[field];
    if (task.bounds) list.addUint32(parseDigits(bytes, start, end));
    else if (row.isEscaped(field)) {
      checkId(bytes, start, end, this.report);
      list.addString(row.text(field));
    } else addIdAt(list, bytes, start, end, this.report);
  }

  private refuse(problem: string, advice: string, further?: string): void {
    if (this.task.skipBadRows) countWarning(this.report, 'bad', () => problem);
    else {
      const message = `${problem}. ${advice}, or give ${option('skipBadRows', true)} to skip such rows.`;
      throw new LineFault(this.line, further ? `${message} ${further}` : message);
    }
  }
}

export function readRowPart(part: InputPart, task: RowTask, sink: EdgeSink): Promise<PartReport> {
  const read = async (source: Source, workspace: Workspace) => {
    const reader = new RowReader(task, workspace, sink);
    await feedLines(source, workspace.input, reader, sink);
    reader.batcher.flush();
    return reader.report;
  };
  return readText(part, sink, read, task.scanner !== undefined);
}
