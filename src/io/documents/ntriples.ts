/**
 * N-Triples and N-Quads: an edge from each subject to its object. Ids keep their marks, as `<http://...>` and `_:b1`. A
 * literal describes its subject, and is no vertex.
 */

import { MIB } from '../../base/memory.js';
import { countFiltered, parseConditions } from '../columns/conditions.js';
import { locateConditions } from '../columns/requested.js';
import type { EdgeSink } from '../edges.js';
import { excerpt } from '../escape.js';
import { Batcher, type IdList } from '../read/batcher.js';
import { readerBytesFor, summarise } from '../read/head.js';
import { MAX_ID_BYTES } from '../read/limits.js';
import type { FilePlan, InputOptions, InputPart, PartReport, TripleTask } from '../read/plan.js';
import { HASH, isLineEnd, QUOTE, SPACE } from '../text/characters.js';
import { addIdAt, longId, readText } from '../text/lines.js';
import { cutAtRows } from '../text/row-task.js';
import { type Sample, TOP } from '../text/sample.js';
import { Cursor, SyntaxFault } from './cursor.js';
import { characterFault } from './parsed-graph.js';
import { Rows, testRow } from './rows.js';

const COLUMNS = ['subject', 'predicate', 'object'];

const [OPEN, CLOSE, BACKSLASH, UNDERSCORE, COLON, DOT, AT, CARET] = Buffer.from('<>\\_:.@^');

const ESCAPES: Record<string, string> = { t: '\t', b: '\b', n: '\n', r: '\r', f: '\f', '"': '"', "'": "'", '\\': '\\' };

/** Where a term lies: an IRI with its brackets, or the text between a literal's quotes. */
class Term {
  start = 0;
  end = 0;
  escaped = false;
  literal = false;
  /** Whether it is known to be ASCII, which spares it the checks on an id's bytes. */
  ascii = false;
}

const withoutBrackets = (text: string): string => (text[0] === '<' && text.endsWith('>') ? text.slice(1, -1) : text);

class TripleReader {
  readonly rows: Rows;
  /** The subject, the predicate, the object, and one for what is passed over. */
  private readonly terms = Array.from({ length: 4 }, () => new Term());
  /** The last subject that was declared for a literal. A subject's triples mostly stand together. */
  private readonly declared = Buffer.allocUnsafe(MAX_ID_BYTES);
  private declaredLength = 0;

  constructor(
    private readonly cursor: Cursor,
    private readonly task: TripleTask,
    private readonly batcher: Batcher,
  ) {
    this.rows = new Rows(cursor, task.skipBadRows);
  }

  takeRow(): string | undefined {
    const { terms, batcher, rows } = this;
    const { conditions } = this.task;
    this.scanTriple();
    const met =
      conditions.length === 0 || testRow(conditions, (number) => this.cell(terms[conditions[number].position]));
    if (met === false) countFiltered(rows.report);
    if (met !== true) return met || undefined;
    const subject = terms[0];
    const object = terms[2];
    const fault = this.idFault(subject) ?? (object.literal ? undefined : this.idFault(object));
    if (fault) return fault;
    if (object.literal) this.declare(subject);
    else {
      this.addId(batcher.ends, subject);
      this.addId(batcher.ends, object);
      batcher.endEdge(1);
      rows.report.rows++;
    }
    return undefined;
  }

  private scanTriple(): void {
    const { cursor, terms } = this;
    this.scanResource(terms[0], 'a subject');
    this.scanIri(terms[1], 'a predicate');
    if (cursor.skipBlanks() === QUOTE) this.scanLiteral(terms[2]);
    else this.scanResource(terms[2], 'an object');
    // N-Quads name a graph here.
    if (cursor.skipBlanks() !== DOT) this.scanResource(terms[3], 'a full stop');
    if (cursor.skipBlanks() !== DOT) throw cursor.unexpected('a full stop');
    cursor.at++;
    if (cursor.skipBlanks() === HASH) cursor.skipToLineEnd();
    if (!isLineEnd(cursor.bytes[cursor.at]) && !cursor.done) throw cursor.unexpected('the end of the line');
  }

  private scanResource(term: Term, wanted: string): void {
    const { cursor } = this;
    const { bytes } = cursor;
    if (cursor.skipBlanks() !== UNDERSCORE || bytes[cursor.at + 1] !== COLON) {
      this.scanIri(term, wanted);
      return;
    }
    let at = cursor.at + 2;
    while (bytes[at] > SPACE && bytes[at] !== OPEN && bytes[at] !== QUOTE && bytes[at] !== HASH) at++;
    while (bytes[at - 1] === DOT) at--;
    if (at === cursor.at + 2) throw cursor.unexpected(wanted);
    term.start = cursor.at;
    term.end = cursor.at = at;
    term.escaped = term.literal = term.ascii = false;
  }

  private scanIri(term: Term, wanted: string): void {
    const { cursor } = this;
    const { bytes } = cursor;
    if (cursor.skipBlanks() !== OPEN) throw cursor.unexpected(wanted);
    let at = cursor.at + 1;
    let escaped = false;
    let union = 0;
    for (let byte = bytes[at]; byte > SPACE && byte !== CLOSE && byte !== OPEN; byte = bytes[++at]) {
      if (byte === BACKSLASH) escaped = true;
      union |= byte;
    }
    term.start = cursor.at;
    cursor.at = at;
    if (bytes[at] !== CLOSE) throw cursor.unexpected('the > that closes an IRI');
    term.end = ++cursor.at;
    term.escaped = escaped;
    term.ascii = union < 0x80;
    term.literal = false;
  }

  private scanLiteral(term: Term): void {
    const { cursor } = this;
    const { bytes } = cursor;
    let at = cursor.at + 1;
    term.start = at;
    term.escaped = false;
    term.literal = true;
    for (let byte = bytes[at]; byte !== QUOTE && byte !== 0 && !isLineEnd(byte); byte = bytes[++at]) {
      if (byte !== BACKSLASH) continue;
      term.escaped = true;
      if (bytes[at + 1] > SPACE) at++;
    }
    term.end = cursor.at = at;
    if (bytes[at] !== QUOTE) throw cursor.unexpected('the quote that closes a literal');
    cursor.at++;
    if (bytes[cursor.at] === AT) {
      while (bytes[cursor.at] > SPACE && bytes[cursor.at] !== DOT && bytes[cursor.at] !== OPEN) cursor.at++;
    } else if (bytes[cursor.at] === CARET && bytes[cursor.at + 1] === CARET) {
      cursor.at += 2;
      this.scanIri(this.terms[3], 'a type');
    }
  }

  private spell({ start, end, escaped, literal }: Term): string {
    const text = this.cursor.text(start, end);
    if (!escaped) return text;
    return text.replace(/\\(?:u([\da-fA-F]{4})|U([\da-fA-F]{8})|(.?))/g, (whole, short, long, letter) => {
      const code = Number.parseInt(short ?? long, 16);
      const character = code <= 0x10ffff ? String.fromCodePoint(code) : literal && ESCAPES[letter];
      if (!character) throw new SyntaxFault(this.cursor.line, `${excerpt(whole)} is no valid escape`);
      return character;
    });
  }

  private cell(term: Term): string {
    return term.literal ? this.spell(term) : withoutBrackets(this.spell(term));
  }

  private idFault(term: Term): string | undefined {
    if (term.end - term.start > MAX_ID_BYTES) throw longId(this.cursor.line);
    const fault = term.escaped ? characterFault(this.spell(term)) : undefined;
    return fault && `an IRI ${fault}`;
  }

  private addId(list: IdList, term: Term): void {
    if (term.escaped) list.addString(this.spell(term));
    else if (term.ascii) list.addBytes(this.cursor.bytes, term.start, term.end);
    else addIdAt(list, this.cursor.bytes, term.start, term.end, this.rows.report);
  }

  private declare(subject: Term): void {
    const { declared, batcher } = this;
    const { bytes } = this.cursor;
    const { report } = this.rows;
    report.literals = (report.literals ?? 0) + 1;
    if (declared.compare(bytes, subject.start, subject.end, 0, this.declaredLength) === 0) return;
    this.declaredLength = bytes.copy(declared, 0, subject.start, subject.end);
    this.addId(batcher.vertexIds, subject);
    batcher.endVertex();
  }
}

export function readTriples(part: InputPart, task: TripleTask, sink: EdgeSink): Promise<PartReport> {
  return readText(part, sink, async (source, workspace) => {
    const batcher = new Batcher(sink, false, workspace);
    const reader = new TripleReader(new Cursor(source, workspace.input, sink), task, batcher);
    await reader.rows.readAll(() => reader.takeRow(), true);
    batcher.flush();
    return reader.rows.finish();
  });
}

export async function planTriples({ origin, estimatedLines }: Sample, options: InputOptions): Promise<FilePlan> {
  const given = parseConditions(options.where).map((each) => ({ ...each, value: withoutBrackets(each.value) }));
  const conditions = locateConditions(given, COLUMNS, origin.name, { source: 0, target: 2, weight: -1 });
  const task: TripleTask = { reader: 'triples', conditions, skipBadRows: options.skipBadRows ?? false };
  const tested = conditions.some(({ position }) => position === 1);
  return {
    description: {
      format: 'ntriples',
      summary: summarise('ntriples', origin),
      columns: ['subject', 'object'],
      ...(!tested && { unusedColumns: ['predicate'] }),
      weighted: false,
    },
    parts: await cutAtRows(origin, TOP, task, options),
    estimatedEdges: estimatedLines,
    // The subjects of literals are a second list of ids.
    readerBytes: readerBytesFor(origin, true) + 3 * MIB,
  };
}
