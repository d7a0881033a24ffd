/** Reads rows of JSON: one on each line, one after another, or all in one array. */

import { option } from '../../base/option-names.js';
import { countFiltered } from '../columns/conditions.js';
import type { EdgeSink } from '../edges.js';
import { excerpt } from '../escape.js';
import { Batcher } from '../read/batcher.js';
import { MAX_ID_BYTES } from '../read/limits.js';
import type { InputPart, JsonRowTask, PartReport } from '../read/plan.js';
import { COMMA, isLineEnd } from '../text/characters.js';
import { addIdAt, longId, readText } from '../text/lines.js';
import { parseNumberAt } from '../text/numbers.js';
import { JsonCursor, Kind, OPEN_ARRAY, OPEN_OBJECT, Value } from './json.js';
import { characterFault } from './parsed-graph.js';
import { Rows, testRow } from './rows.js';

const [SOURCE, TARGET, WEIGHT, TESTED] = [0, 1, 2, 3];

class JsonRowReader {
  readonly rows: Rows;
  /** One for each of the task's keys. */
  private readonly cells: Value[];
  private readonly opener: number;
  private headerDue: boolean;

  constructor(
    private readonly json: JsonCursor,
    private readonly task: JsonRowTask,
    private readonly batcher: Batcher,
    isFirstPart: boolean,
  ) {
    this.rows = new Rows(json, task.skipBadRows, `, choose other ${option('columns')}`);
    this.cells = task.keys.map(() => new Value());
    this.opener = typeof task.keys[SOURCE] === 'string' ? OPEN_OBJECT : OPEN_ARRAY;
    this.headerDue = task.header && isFirstPart;
    json.withinLine = task.layout === 'lines';
  }

  async read(): Promise<void> {
    const { json, rows, task } = this;
    const takeRow = () => this.takeRow();
    if (task.layout !== 'array') return rows.readAll(takeRow, json.withinLine);
    await json.start();
    for (let more = json.enter(OPEN_ARRAY); more; more = json.more(OPEN_ARRAY)) {
      if (json.low) await json.fill();
      json.peek();
      rows.take(takeRow, false);
    }
    await json.finish();
  }

  private takeRow(): string | undefined {
    const { json, cells, opener } = this;
    const fits = json.peek() === opener;
    if (fits) this.scanCells();
    else json.scan(1);
    if (this.task.layout !== 'array') this.passSeparator();
    if (!fits) return `the row is not ${opener === OPEN_ARRAY ? 'an array' : 'an object'}, as the first is`;
    if (this.headerDue) {
      this.headerDue = false;
      return undefined;
    }
    const { conditions } = this.task;
    const met = conditions.length === 0 || testRow(conditions, (number) => json.spell(cells[TESTED + number]));
    if (met === true) return this.idFault(SOURCE) ?? this.idFault(TARGET) ?? this.addEdge();
    if (met === false) countFiltered(this.rows.report);
    return met || undefined;
  }

  private scanCells(): void {
    const { json, cells, opener } = this;
    const { keys } = this.task;
    for (let i = 0; i < cells.length; i++) cells[i].kind = Kind.missing;
    for (let position = 0, more = json.enter(opener); more; position++, more = json.more(opener)) {
      const key = opener === OPEN_OBJECT ? json.key() : position;
      const { kind, start, end } = json.scan(2);
      for (let i = 0; i < keys.length; i++) {
        if (keys[i] !== key) continue;
        cells[i].kind = kind;
        cells[i].start = start;
        cells[i].end = end;
      }
    }
  }

  /** Rows that were cut out of an array keep their commas. Where files were joined, one may follow another on its line. */
  private passSeparator(): void {
    const { json } = this;
    if (json.skipBlanks() === COMMA) json.at++;
    const byte = json.skipBlanks();
    if (!isLineEnd(byte) && byte !== this.opener && !json.done) throw json.unexpected('the end of the line');
  }

  private label(cell: number): string {
    const key = this.task.keys[cell];
    const role = ['source', 'target', 'weight'][cell];
    return typeof key === 'string' && key !== role ? `the ${role} (${excerpt(key)})` : `the ${role}`;
  }

  private idFault(cell: number): string | undefined {
    const value = this.cells[cell];
    if (value.kind === Kind.escaped) {
      const fault = characterFault(this.json.spell(value));
      return fault && `${this.label(cell)} ${fault}`;
    }
    if (value.isScalar) return value.end > value.start ? undefined : `${this.label(cell)} is empty`;
    const text = this.json.spell(value);
    return `${this.label(cell)} is ${text ? `${excerpt(text)}, which is no number or string` : 'missing'}`;
  }

  /** NetworkX's `edges(data=True)` has an object of attributes in the weight's place. Its weight then takes the cell. */
  private unwrapWeight(cell: Value): void {
    const { json } = this;
    const { at, line } = json;
    json.at = cell.start;
    cell.kind = Kind.missing;
    for (let more = json.enter(OPEN_OBJECT); more; more = json.more(OPEN_OBJECT))
      json.scan(3, json.key() === 'weight' ? cell : undefined);
    json.at = at;
    json.line = line;
  }

  private addEdge(): string | undefined {
    const { json, batcher } = this;
    const cell = this.cells[WEIGHT];
    if (cell.kind === Kind.object && this.opener === OPEN_ARRAY) this.unwrapWeight(cell);
    let weight = 1;
    if (cell.kind !== Kind.missing || this.task.needsWeight) {
      weight = cell.isScalar ? parseNumberAt(json.bytes, cell.start, cell.end, 'point') : NaN;
      if (Number.isNaN(weight)) {
        const text = json.spell(cell);
        return `${this.label(WEIGHT)} is ${text ? `${excerpt(text)}, which is not a number` : 'missing'}`;
      }
      batcher.weighted = true;
    }
    this.addId(this.cells[SOURCE]);
    this.addId(this.cells[TARGET]);
    batcher.endEdge(weight);
    this.rows.report.rows++;
    return undefined;
  }

  private addId(value: Value): void {
    const { json, batcher } = this;
    if (value.kind !== Kind.escaped) addIdAt(batcher.ends, json.bytes, value.start, value.end, this.rows.report);
    else {
      const id = json.spell(value);
      if (Buffer.byteLength(id) > MAX_ID_BYTES) throw longId(json.line);
      batcher.ends.addString(id);
    }
  }
}

export function readJsonRows(part: InputPart, task: JsonRowTask, sink: EdgeSink): Promise<PartReport> {
  return readText(part, sink, async (source, workspace) => {
    const batcher = new Batcher(sink, false, workspace);
    const reader = new JsonRowReader(new JsonCursor(source, workspace.input, sink), task, batcher, part.start === 0);
    await reader.read();
    batcher.flush();
    return reader.rows.finish();
  });
}
