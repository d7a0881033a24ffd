/** Parses GML: keys, each with a number, a string, or a list of further keys in brackets. */

import { throughGate } from '../../base/loading.js';
import { parseCanonical } from '../decimal.js';
import { excerpt } from '../escape.js';
import { HASH, isLineEnd, QUOTE, SPACE } from '../text/characters.js';
import { CUT_SHORT, Cursor, MAX_DEPTH, tooDeep } from './cursor.js';
import type { Parser } from './document.js';
import type { ParsedGraph } from './parsed-graph.js';
import { Direction, type Name } from './records.js';

const OPEN = 0x5b;
const CLOSE = 0x5d;

const isLetter = (byte: number): boolean => ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a) || byte === 0x5f;

/** HTML's entities, each as its character or its code. */
type Entities = Record<string, string | number>;

/** As in NetworkX, an entity that is not known stays as it is. */
function withoutEntities(text: string, entities: Entities): string {
  return text.replace(/&(?:#(\d+)|#x([\da-fA-F]+)|([\da-zA-Z]+));/g, (whole, decimal, hex, name) => {
    const named = Object.hasOwn(entities, name) ? entities[name] : whole;
    const value = name ? named : decimal ? Number(decimal) : Number.parseInt(hex, 16);
    return typeof value === 'string' ? value : value <= 0x10ffff ? String.fromCodePoint(value) : whole;
  });
}

/** The keys of a node or an edge that say which it is. */
type Item = Partial<Record<'id' | 'label' | 'source' | 'target' | 'directed', Name>>;

class GmlParser {
  graphCount = 0;
  directed = false;
  unlabelledCount = 0;
  depth = 0;
  /** A key whose value is still to come. */
  key: string | undefined;
  private inGraph = false;
  private kind: 'node' | 'edge' | undefined;
  private item: Item = {};
  /** Where the last value lies. */
  private start = 0;
  private end = 0;
  private quoted = false;

  constructor(
    private readonly cursor: Cursor,
    private readonly graph: ParsedGraph,
    private readonly entities: Entities,
  ) {}

  /** Parses until more bytes are needed, or the file ends. */
  parse(): void {
    const { cursor } = this;
    while (!cursor.low) {
      const byte = cursor.skipBlanks();
      if (cursor.done) return;
      const { key } = this;
      if (isLineEnd(byte)) cursor.passLineEnd();
      else if (byte === HASH) cursor.skipToLineEnd();
      else if (key !== undefined) {
        this.key = undefined;
        if (byte === OPEN) this.openList(key);
        else this.takeValue(key, byte);
      } else if (byte === CLOSE && this.depth > 0) this.closeList();
      else if (isLetter(byte)) {
        this.scanWord();
        this.key = cursor.word(this.start, this.end);
      } else throw cursor.unexpected(this.depth > 0 ? 'a key or ]' : 'a key');
    }
  }

  private scanWord(): void {
    const { cursor } = this;
    const { bytes } = cursor;
    let { at } = cursor;
    this.start = at;
    for (let byte = bytes[at]; byte > SPACE && byte !== OPEN && byte !== CLOSE && byte !== QUOTE && byte !== HASH; )
      byte = bytes[++at];
    this.end = cursor.at = at;
    this.quoted = false;
    cursor.checkLength(this.start, 'a word');
  }

  private scanString(): void {
    const { cursor } = this;
    const { bytes, line } = cursor;
    this.start = ++cursor.at;
    while (bytes[cursor.at] !== QUOTE && bytes[cursor.at] !== 0) {
      if (isLineEnd(bytes[cursor.at])) cursor.passLineEnd();
      else cursor.at++;
    }
    const closed = bytes[cursor.at] === QUOTE;
    if (!closed && cursor.at >= cursor.end) cursor.line = line;
    cursor.checkLength(this.start, 'a string');
    if (!closed) throw cursor.unexpected('the quote that closes this string');
    this.end = cursor.at++;
    this.quoted = true;
  }

  private value(): Name {
    const { cursor, start, end } = this;
    const number = end - start > 9 ? -1 : parseCanonical(cursor.bytes, start, end);
    if (number >= 0) return number;
    const text = cursor.text(start, end);
    if (!this.quoted) return /^[+-]?\d+$/.test(text) && text.length < 64 ? String(BigInt(text)) : text;
    // NetworkX joins the lines of a string with a space.
    const joined = /[\r\n]/.test(text)
      ? text
          .split(/[\r\n]+/)
          .map((line) => line.trim())
          .join(' ')
      : text;
    return joined.includes('&') ? withoutEntities(joined, this.entities) : joined;
  }

  private takeValue(key: string, first: number): void {
    const { cursor, graph, kind, item } = this;
    if (first === QUOTE) this.scanString();
    else this.scanWord();
    if (!this.quoted && this.end === this.start) throw cursor.unexpected(`a value for ${excerpt(key)}`);
    if (this.depth === 1 && this.inGraph) {
      if (key === 'directed') this.directed = this.isSet(this.value());
      else if (key === 'node' || key === 'edge') throw graph.fault(`the ${key} has no [`);
    } else if (this.depth === 2 && kind) {
      const names =
        kind === 'node' ? key === 'id' || key === 'label' : key === 'source' || key === 'target' || key === 'directed';
      if (names) {
        if (item[key as keyof Item] !== undefined) throw graph.fault(`the ${kind} has ${key} twice`);
        item[key as keyof Item] = this.value();
      } else if (kind === 'edge' && graph.weights.wants(key)) graph.weights.offer(key, this.value());
    }
  }

  private isSet(value: Name): boolean {
    if (!/^(?:[01]|true|false)$/i.test(String(value)))
      throw this.graph.fault(`directed is ${excerpt(String(value))}, and neither 0 nor 1`);
    return value === 1 || /^true$/i.test(String(value));
  }

  private openList(key: string): void {
    this.cursor.at++;
    if (++this.depth > MAX_DEPTH) throw tooDeep(this.cursor.line);
    if (this.depth === 1 && key === 'graph') {
      if (++this.graphCount > 1) throw this.graph.fault('there is a second graph', 'Put each in a file of its own.');
      this.inGraph = true;
    } else if (key === 'node' || key === 'edge') {
      if (this.depth === 1) throw this.graph.fault(`the ${key} stands outside the graph`);
      if (this.depth > 2 || !this.inGraph) return;
      this.kind = key;
      this.item = { id: undefined, label: undefined, source: undefined, target: undefined, directed: undefined };
    }
  }

  private closeList(): void {
    const { graph, item } = this;
    this.cursor.at++;
    if (--this.depth === 0) this.inGraph = false;
    if (this.depth !== 1) return;
    if (this.kind === 'node') {
      const labelled = item.label !== undefined && item.label !== '';
      if (!labelled) this.unlabelledCount++;
      graph.node(item.id, labelled ? item.label : item.id);
    } else if (this.kind === 'edge') {
      // Gephi gives each edge of a mixed graph its own direction.
      const stated =
        item.directed !== undefined && (this.isSet(item.directed) ? Direction.directed : Direction.undirected);
      graph.edge(item.source, item.target, stated || Direction.unstated);
    }
    this.kind = undefined;
  }
}

export const parseGml: Parser = async ({ source, buffer, sink, begin }) => {
  const cursor = new Cursor(source, buffer, sink);
  const graph = begin(cursor);
  const { default: sax } = await throughGate(() => import('sax'));
  const parser = new GmlParser(cursor, graph, (sax as unknown as { ENTITIES: Entities }).ENTITIES);
  while (!cursor.done) {
    await cursor.fill();
    parser.parse();
  }
  if (parser.key !== undefined) throw cursor.unexpected(`a value for ${excerpt(parser.key)}`);
  if (parser.depth > 0) throw cursor.unexpected('a closing ]');
  if (parser.graphCount === 0) throw graph.fault('the file has no graph', CUT_SHORT);
  const { directed, unlabelledCount } = parser;
  if (unlabelledCount > 0 && unlabelledCount < graph.nodeCount)
    graph.warn('not every node has a label, so the vertices are named by their ids.');
  return { graph, directed, naming: unlabelledCount > 0 ? 'keys' : 'distinct labels', legacy: cursor.legacy };
};
