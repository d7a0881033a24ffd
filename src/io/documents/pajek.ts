/** Parses Pajek's networks: `*Vertices`, and then any of `*Arcs`, `*Edges`, `*Arcslist`, `*Edgeslist` and `*Matrix`. */

import { parseDigits } from '../decimal.js';
import { excerpt } from '../escape.js';
import { checkDeclared } from '../read/declared.js';
import type { Origin } from '../read/source.js';
import { isLineEnd, SPACE, startsComment } from '../text/characters.js';
import { parseNumberAt } from '../text/numbers.js';
import { CUT_SHORT, Cursor } from './cursor.js';
import type { Parser } from './document.js';
import type { ParsedGraph } from './parsed-graph.js';
import { Direction } from './records.js';

const STAR = 0x2a;
const COLON = 0x3a;

const EDGE_SECTIONS = ['arcs', 'edges', 'arcslist', 'edgeslist', 'matrix'] as const;

/** What a project file holds beside its networks. Each has a `*Vertices` of its own. */
const OTHER_OBJECTS = ['partition', 'vector', 'permutation', 'cluster', 'hierarchy'];

type Section = (typeof EDGE_SECTIONS)[number] | 'start' | 'vertices' | 'skipped';

/** NetworkX quotes a label that has a space, and escapes nothing in it. The coordinates behind it show where it closes. */
const NETWORKX_LABEL = /^"(.*?)" -?\d[^\s"]* -?\d[^\s"]*(?: |$)/s;
const QUOTED_LABEL = /^(["'])(.*?)(?<!\\)\1(?=[ \t]|$)|^(")(.*?)"(?=[ \t]|$)/s;

/** A vertex's label, from what follows its number. It is undefined where a quote is never closed. */
function labelIn(rest: string): string | undefined {
  const quoted = QUOTED_LABEL.exec(rest);
  const label = NETWORKX_LABEL.exec(rest)?.[1] ?? quoted?.[2] ?? quoted?.[4];
  if (label !== undefined) return label.replace(/\\(["\\])/g, '$1');
  return rest[0] === '"' && !rest.includes('"', 1) ? undefined : rest.split(/[ \t]/, 1)[0];
}

class PajekParser {
  vertexCount = -1;
  networkCount = 0;
  /** Undefined until there is a section of edges. */
  directed: boolean | undefined;
  private section: Section = 'start';
  private direction: Direction = Direction.directed;
  /** In a two-mode network, the vertices of the first mode. */
  private firstMode = 0;
  private keysInRange = true;
  /** The lines or the entries that the section should have, and those that it has had. */
  private expected = 0;
  private found = 0;
  /** The vertex whose list is open, or -1. */
  private listed = -1;
  private lastWasWeighted = false;
  private start = 0;

  constructor(
    private readonly cursor: Cursor,
    private readonly graph: ParsedGraph,
    private readonly origin: Origin,
  ) {}

  /** Parses until more bytes are needed, or the file ends. */
  parse(): void {
    const { cursor } = this;
    while (!cursor.low) {
      const byte = cursor.skipBlanks();
      if (cursor.done) return;
      if (isLineEnd(byte)) {
        cursor.passLineEnd();
        this.listed = -1;
      } else if (byte === 0) throw cursor.unexpected('text');
      else if (byte === STAR) this.openSection();
      else if (this.section === 'skipped' || startsComment(cursor.bytes, cursor.at)) cursor.skipToLineEnd();
      else if (this.section === 'arcs' || this.section === 'edges') this.takeEdge();
      else if (this.section === 'vertices') this.takeVertex();
      else if (this.section === 'matrix') this.takeEntry();
      else if (this.section === 'start') throw cursor.unexpected('*Vertices');
      else if (this.listed < 0) this.listed = this.number();
      else this.graph.edge(this.listed, this.number(), this.direction);
    }
  }

  closeSection(): void {
    const { section, expected, found, graph } = this;
    if (section === 'vertices' && found < this.vertexCount && !this.keysInRange)
      throw graph.fault(
        `there are only ${found} of the ${this.vertexCount} vertices, and they are not numbered from 1`,
      );
    const things = section === 'matrix' ? 'entries' : section;
    if (found < expected) throw graph.fault(`there are only ${found} of the ${expected} ${things}`, CUT_SHORT);
  }

  private restOfLine(): string {
    const { cursor } = this;
    cursor.skipBlanks();
    const start = cursor.at;
    cursor.skipToLineEnd();
    return cursor.text(start, cursor.at).replace(/(?<![ \t])[ \t]+$/, '');
  }

  private openSection(): void {
    const { graph } = this;
    const line = this.restOfLine();
    const [word, ...counts] = line.slice(1).trim().toLowerCase().split(/\s+/);
    const [first = -1, second = 0] = counts.map((count) => (/^\d+$/.test(count) ? Number(count) : -1));
    this.closeSection();
    this.expected = this.found = 0;
    const edges = EDGE_SECTIONS.find((section) => section === word);
    if (word === 'network') {
      const further = this.vertexCount >= 0;
      this.section = further ? 'skipped' : 'start';
      if (further) this.networkCount++;
    } else if (OTHER_OBJECTS.includes(word) || this.section === 'skipped') this.section = 'skipped';
    else if (word === 'vertices') this.openVertices(first, second);
    else if (!edges) throw graph.fault(`Pajek has no section ${excerpt(line)}`);
    else if (this.vertexCount < 0) throw graph.fault(`${excerpt(line)} stands before *Vertices`);
    else this.openEdges(edges, first);
  }

  private openVertices(count: number, firstMode: number): void {
    if (this.vertexCount >= 0)
      throw this.graph.fault('there is a second *Vertices', 'Put each network in a file of its own.');
    if (count < 0 || firstMode > count) throw this.graph.fault('*Vertices is not followed by their number');
    checkDeclared(this.origin, this.cursor.line, count, 0);
    this.section = 'vertices';
    this.vertexCount = count;
    this.firstMode = Math.max(0, firstMode);
    this.networkCount++;
  }

  private openEdges(section: (typeof EDGE_SECTIONS)[number], count: number): void {
    const { vertexCount, firstMode } = this;
    const directed = section === 'matrix' ? firstMode === 0 : section.startsWith('arcs');
    this.section = section;
    this.direction = directed ? Direction.directed : Direction.undirected;
    this.directed = directed;
    this.lastWasWeighted = false;
    if (section === 'matrix') this.expected = (firstMode || vertexCount) * (vertexCount - firstMode);
    else if (section === 'arcs' || section === 'edges') this.expected = count;
  }

  /** Passes the next word of the line, which then lies from `start` to the cursor. */
  private word(): void {
    const { cursor } = this;
    cursor.skipBlanks();
    this.start = cursor.at;
    while (cursor.bytes[cursor.at] > SPACE) cursor.at++;
    cursor.checkLength(this.start, 'a word');
  }

  private number(): number {
    const { cursor } = this;
    this.word();
    const number = parseDigits(cursor.bytes, this.start, cursor.at);
    if (number >= 0 && number < 2 ** 32) return number;
    cursor.at = this.start;
    throw cursor.unexpected("a vertex's number");
  }

  private takeVertex(): void {
    const key = this.number();
    const label = labelIn(this.restOfLine());
    if (label === undefined) throw this.graph.fault("the label's quote is never closed");
    if (++this.found > this.vertexCount)
      throw this.graph.fault(`there are more than the ${this.vertexCount} vertices that *Vertices declares`);
    this.keysInRange &&= key >= 1 && key <= this.vertexCount;
    this.graph.node(key, label || key);
  }

  private takeEdge(): void {
    const { cursor, graph } = this;
    // A line may start with the number of its relation, as in `2: 1 5`.
    this.word();
    if (cursor.bytes[cursor.at - 1] !== COLON) cursor.at = this.start;
    const source = this.number();
    const target = this.number();
    this.word();
    const { start } = this;
    const weight = parseNumberAt(cursor.bytes, start, cursor.at, 'point');
    const word = Number.isNaN(weight) && cursor.at > start ? cursor.text(start, cursor.at) : '';
    // In the weight's place may stand how to draw the edge, as in `c Blue`, or its times, as in `[1-5]`.
    const weighted = cursor.at > start && !/^(?!nan$|none$)[a-z[%#]/i.test(word);
    if (weighted) graph.weights.offer('weight', word || weight);
    else if (this.lastWasWeighted && cursor.done)
      throw graph.fault('the last line has no weight and no end', CUT_SHORT);
    this.lastWasWeighted = weighted;
    cursor.skipToLineEnd();
    graph.edge(source, target, this.direction);
    this.found++;
  }

  private takeEntry(): void {
    const { cursor, graph, firstMode } = this;
    this.word();
    const value = parseNumberAt(cursor.bytes, this.start, cursor.at, 'point');
    if (Number.isNaN(value)) {
      cursor.at = this.start;
      throw cursor.unexpected('a number');
    }
    const entry = this.found++;
    if (entry >= this.expected) throw graph.fault(`the matrix has more than its ${this.expected} entries`);
    if (value === 0) return;
    const width = this.vertexCount - firstMode;
    graph.weights.offer('weight', value);
    graph.edge(Math.floor(entry / width) + 1, firstMode + (entry % width) + 1, this.direction);
  }
}

export const parsePajek: Parser = async ({ origin, source, buffer, sink, begin }) => {
  const cursor = new Cursor(source, buffer, sink);
  const graph = begin(cursor);
  const parser = new PajekParser(cursor, graph, origin);
  while (!cursor.done) {
    await cursor.fill();
    parser.parse();
  }
  parser.closeSection();
  const { directed, vertexCount, networkCount } = parser;
  if (directed === undefined) throw cursor.unexpected(vertexCount < 0 ? '*Vertices' : '*Arcs, *Edges or *Matrix');
  if (networkCount > 1) graph.warn(`of its ${networkCount} networks, only the first is read.`);
  const keyRange = graph.nodeCount < vertexCount ? vertexCount : 0;
  return { graph, directed, naming: 'merged labels', keyRange, legacy: cursor.legacy };
};
