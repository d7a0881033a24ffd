/** Parses GEXF, of any version. Vertices are named by their ids, and times and hierarchies are left out. */

import { excerpt } from '../escape.js';
import type { Parser } from './document.js';
import type { ParsedGraph } from './parsed-graph.js';
import { Direction } from './records.js';
import { Content, type XmlAttributes, type XmlFormat, XmlWalker } from './xml.js';

const DIRECTIONS = new Map<string | undefined, Direction>([
  [undefined, Direction.unstated],
  ['directed', Direction.directed],
  ['undirected', Direction.undirected],
  ['mutual', Direction.mutual],
]);

/** The elements that matter, and those in which each may stand. */
const PARENTS = new Map([
  ['graph', ['gexf']],
  ['nodes', ['graph', 'node']],
  ['edges', ['graph', 'node']],
  ['node', ['nodes']],
  ['edge', ['edges']],
]);

class Gexf implements XmlFormat {
  readonly root = 'gexf';
  /** Undefined until the graph opens. */
  directed: boolean | undefined;
  /** The title of each attribute of edges. Gephi gives weights that change over time without declaring them. */
  private readonly titles = new Map<string | undefined, string>([['weight', 'weight']]);
  /** Those of attributes that may be the weight. */
  private readonly defaults = new Map<string, string>();
  private title = '';
  private edge: XmlAttributes = {};

  constructor(
    private readonly graph: ParsedGraph,
    private readonly xml: XmlWalker,
  ) {}

  open(name: string, parent: string, attributes: XmlAttributes): number {
    const { graph } = this;
    const parents = PARENTS.get(name);
    const listed = parent === 'nodes' || parent === 'edges' || (parent === 'graph' && name !== 'attributes');
    if (parents ? !parents.includes(parent) : listed)
      throw graph.fault(`GEXF has no element ${excerpt(name)} within ${excerpt(parent)}`);
    if (name === 'edge') this.edge = attributes;
    else if (name === 'node') graph.node(attributes.id);
    else if (name === 'graph') this.openGraph(attributes);
    return parents ? Content.elements : this.openAttribute(name, parent, attributes);
  }

  close(name: string, text: string): void {
    if (name === 'default') this.defaults.set(this.title, this.xml.hold(text));
    if (name !== 'edge') return;
    const { source, target, type, weight } = this.edge;
    const direction = DIRECTIONS.get(type);
    if (direction === undefined)
      throw this.graph.fault(`the type ${excerpt(type ?? '')} is not directed, undirected or mutual`);
    if (weight !== undefined) this.graph.weights.offer('weight', weight);
    this.graph.edge(source, target, direction, this.defaults);
  }

  private openGraph({ defaultedgetype: type }: XmlAttributes): void {
    if (this.directed !== undefined)
      throw this.graph.fault('there is a second graph', 'Put each in a file of its own.');
    if (!DIRECTIONS.has(type) && type !== 'mixed')
      throw this.graph.fault(`the defaultedgetype ${excerpt(type ?? '')} is not directed, undirected or mutual`);
    this.directed = type === 'directed';
  }

  /** Opens what declares or gives an attribute of edges, and skips all else. */
  private openAttribute(name: string, parent: string, attributes: XmlAttributes): number {
    const { weights } = this.graph;
    if ((name === 'attributes' && attributes.class === 'edge') || (name === 'attvalues' && parent === 'edge'))
      return Content.elements;
    if (name === 'attribute' && parent === 'attributes') {
      const { id = '', title = id } = attributes;
      this.title = this.xml.hold(title);
      this.titles.set(this.xml.hold(id), title);
      return weights.mayWeigh(title) ? Content.elements : Content.skipped;
    }
    if (name === 'attvalue' && parent === 'attvalues') {
      // GEXF 1.0 says `id`.
      const key = attributes.for ?? attributes.id;
      const title = this.titles.get(key);
      if (title === undefined)
        throw this.graph.fault(`an edge has a value for ${excerpt(key ?? '')}, which no attribute above it declares`);
      if (title !== 'weight' || this.edge.weight === undefined) weights.offer(title, attributes.value ?? '');
    }
    return name === 'default' && parent === 'attribute' ? Content.text : Content.skipped;
  }
}

export const parseGexf: Parser = async (input) => {
  const xml = new XmlWalker(input);
  const graph = input.begin(xml);
  const format = new Gexf(graph, xml);
  await xml.walk(format);
  if (format.directed === undefined) throw graph.fault('the file has no graph');
  return { graph, directed: format.directed, naming: 'labels' };
};
