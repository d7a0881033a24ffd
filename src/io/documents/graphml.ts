/** Parses GraphML. The graphs that are nested in nodes, as yEd's groups are, belong to the outer one. */

import { excerpt } from '../escape.js';
import type { Parser } from './document.js';
import type { ParsedGraph } from './parsed-graph.js';
import { Direction } from './records.js';
import { Content, type XmlAttributes, type XmlFormat, XmlWalker } from './xml.js';

const DIRECTIONS = new Map<string | undefined, Direction>([
  ['true', Direction.directed],
  ['1', Direction.directed],
  ['false', Direction.undirected],
  ['0', Direction.undirected],
]);

class GraphMl implements XmlFormat {
  readonly root = 'graphml';
  graphCount = 0;
  directed = false;
  /** The name of each key. */
  private readonly keys = new Map<string | undefined, string>();
  /** Those of attributes that may be the weight. */
  private readonly defaults = new Map<string, string>();
  /** The direction in each open graph. */
  private readonly directions: Direction[] = [];
  /** The attribute whose key or data is open. */
  private attribute = '';
  private edge: XmlAttributes | undefined;
  private edgeCount = 0;

  constructor(
    private readonly graph: ParsedGraph,
    private readonly xml: XmlWalker,
  ) {}

  open(name: string, parent: string, attributes: XmlAttributes): number {
    const { graph } = this;
    if (parent === 'graph' && name === 'edge') {
      this.edge = attributes;
      return Content.elements;
    }
    if (parent === 'graph' && name === 'node') {
      graph.node(attributes.id);
      return Content.elements;
    }
    if (name === 'data') return parent === 'edge' ? this.openData(attributes) : Content.skipped;
    if (name === 'key') return this.openKey(attributes);
    if (name === 'default' && parent === 'key') return Content.text;
    if (name === 'graph') return this.openGraph(parent, attributes);
    if (name === 'hyperedge') throw graph.fault('there is a hyperedge', 'Write it as edges between pairs of nodes.');
    if (name === 'locator') throw graph.fault('a part of the graph lies in another file', 'Put it into this one.');
    const misplaced = name === 'node' || name === 'edge' || (parent === 'graph' && name !== 'desc');
    if (misplaced) throw graph.fault(`GraphML has no element ${excerpt(name)} within ${excerpt(parent)}`);
    return Content.skipped;
  }

  close(name: string, text: string): void {
    if (name === 'data') this.graph.weights.offer(this.attribute, text);
    else if (name === 'edge') this.endEdge();
    else if (name === 'default') this.defaults.set(this.attribute, this.xml.hold(text));
    else if (name === 'graph') this.directions.pop();
  }

  private openKey(attributes: XmlAttributes): number {
    const { id = '', for: domain = 'all' } = attributes;
    this.attribute = this.xml.hold(attributes['attr.name'] ?? id);
    this.keys.set(this.xml.hold(id), this.attribute);
    if ((domain !== 'edge' && domain !== 'all') || !this.graph.weights.mayWeigh(this.attribute)) return Content.skipped;
    if (this.edgeCount > 0) throw this.graph.fault('the key of the weights follows edges', 'Move it above the graph.');
    return Content.elements;
  }

  private openData({ key }: XmlAttributes): number {
    const attribute = this.keys.get(key);
    if (attribute === undefined)
      throw this.graph.fault(`an edge has data for ${excerpt(key ?? '')}, which no key above it declares`);
    this.attribute = attribute;
    return this.edge && this.graph.weights.wants(attribute) ? Content.text : Content.skipped;
  }

  private openGraph(parent: string, { edgedefault }: XmlAttributes): number {
    if (parent === 'graphml' && ++this.graphCount > 1) return Content.skipped;
    if (edgedefault !== undefined && edgedefault !== 'directed' && edgedefault !== 'undirected')
      throw this.graph.fault(`the edgedefault ${excerpt(edgedefault)} is neither directed nor undirected`);
    this.endEdge();
    const stated = edgedefault === 'directed' ? Direction.directed : Direction.undirected;
    if (parent === 'graphml') this.directed = edgedefault === 'directed';
    this.directions.push(edgedefault ? stated : (this.directions.at(-1) ?? stated));
    return Content.elements;
  }

  private endEdge(): void {
    if (!this.edge) return;
    const { source, target, directed } = this.edge;
    const direction = directed === undefined ? this.directions[this.directions.length - 1] : DIRECTIONS.get(directed);
    if (direction === undefined)
      throw this.graph.fault(`directed is ${excerpt(directed ?? '')}, and neither true nor false`);
    this.graph.edge(source, target, direction, this.defaults);
    this.edge = undefined;
    this.edgeCount++;
  }
}

export const parseGraphMl: Parser = async (input) => {
  const xml = new XmlWalker(input);
  const graph = input.begin(xml);
  const format = new GraphMl(graph, xml);
  await xml.walk(format);
  if (format.graphCount === 0) throw graph.fault('the file has no graph');
  if (format.graphCount > 1) graph.warn(`of its ${format.graphCount} graphs, only the first is read.`);
  return { graph, directed: format.directed, naming: 'labels' };
};
