/** Parses node-link JSON, as NetworkX, d3, graphology and Cytoscape write it. Its keys may come in any order. */

import { option } from '../../base/option-names.js';
import { listNames } from '../columns/requested.js';
import { excerpt } from '../escape.js';
import { MAX_DEPTH, tooDeep } from './cursor.js';
import type { Parser } from './document.js';
import { JsonCursor, Kind, OPEN_ARRAY, OPEN_OBJECT, Value } from './json.js';
import type { ParsedGraph } from './parsed-graph.js';
import { Direction, type Name, type Naming } from './records.js';

/** Cytoscape may list nodes and edges together, as elements. */
type List = 'nodes' | 'edges' | 'elements';

/** What one node or edge has said. */
interface Item {
  id?: Name;
  /** graphology's id. */
  key?: Name;
  name?: Name;
  source?: Name;
  target?: Name;
  direction: Direction;
}

/** The objects in which Cytoscape and graphology keep an item's keys. */
const WRAPPERS = ['data', 'attributes'];

const MAX_LISTED_KEYS = 21;

class NodeLinkParser {
  /** Undefined while the file has not said. */
  directed: boolean | undefined;
  /** The keys under which lists were found, and the first others. */
  readonly lists: string[] = [];
  readonly otherKeys: string[] = [];
  namelessCount = 0;
  private readonly value = new Value();
  private nodesWithIds = 0;
  private nodesWithNumbers = 0;
  private endsAreNumbers = true;
  private greatestEnd = -1;

  constructor(
    private readonly json: JsonCursor,
    private readonly graph: ParsedGraph,
  ) {}

  /** d3 may give an edge's ends as the places of nodes in their list. */
  get naming(): Naming {
    const { nodeCount } = this.graph;
    if (!this.endsAreNumbers || nodeCount === 0) return 'labels';
    if (this.nodesWithIds === 0) return 'keys';
    const byPlace = this.nodesWithNumbers === 0 && this.greatestEnd >= 0 && this.greatestEnd < nodeCount;
    return byPlace ? 'merged labels' : 'labels';
  }

  async parseGraph(depth = 0): Promise<void> {
    const { json } = this;
    await this.eachMember(OPEN_OBJECT, async () => {
      const key = json.key();
      const opener = json.peek();
      if (opener === OPEN_ARRAY && (key === 'nodes' || key === 'elements')) await this.parseList(key, key);
      else if (opener === OPEN_ARRAY && (key === 'links' || key === 'edges')) await this.parseList('edges', key);
      else if (depth > 0) await this.skip(depth + 1);
      else if (opener === OPEN_OBJECT && key === 'elements') await this.parseGraph(1);
      else if (opener === OPEN_OBJECT && key === 'options') await this.parseOptions();
      else if (key === 'directed') this.directed = this.flag(key);
      else {
        if (this.otherKeys.length < MAX_LISTED_KEYS) this.otherKeys.push(key);
        await this.skip(1);
      }
    });
  }

  /** In graphology's mixed graphs, an edge is directed unless it says otherwise. */
  private parseOptions(): Promise<void> {
    const { json } = this;
    return this.eachMember(OPEN_OBJECT, async () => {
      if (json.key() !== 'type') return this.skip(2);
      const type = json.spell(json.scan(2));
      if (['directed', 'undirected', 'mixed'].includes(type)) this.directed ??= type !== 'undirected';
    });
  }

  /** For a container of any size. `visit` passes one member, and is not waited for unless it returns a promise. */
  private async eachMember(opener: number, visit: () => Promise<void> | undefined): Promise<void> {
    const { json } = this;
    for (let more = json.enter(opener); more; more = json.more(opener)) {
      if (json.low) await json.fill();
      const visiting = visit();
      if (visiting) await visiting;
      if (json.low) await json.fill();
    }
  }

  private skip(depth: number): Promise<void> | undefined {
    const { json } = this;
    const opener = json.peek();
    if (opener !== OPEN_OBJECT && opener !== OPEN_ARRAY) {
      json.checkLength(json.scan(depth).start, 'a value');
      return undefined;
    }
    if (depth >= MAX_DEPTH) throw tooDeep(json.line);
    return this.eachMember(opener, () => {
      if (opener === OPEN_OBJECT) json.key();
      return this.skip(depth + 1);
    });
  }

  private flag(key: string): boolean {
    const { json } = this;
    const text = json.spell(json.scan(1));
    if (!/^(?:true|false|0|1)$/i.test(text))
      throw this.graph.fault(`${key} is ${excerpt(text)}, and neither true nor false`);
    return /^(?:true|1)$/i.test(text);
  }

  private parseList(list: List, key: string): Promise<void> {
    const { json, graph } = this;
    const earlier = this.lists.find((other) => (other === 'nodes') === (key === 'nodes'));
    if (earlier) throw graph.fault(`the graph has both ${excerpt(earlier)} and ${excerpt(key)}`, 'Keep one of them.');
    this.lists.push(key);
    return this.eachMember(OPEN_ARRAY, () => {
      const opener = json.peek();
      const start = json.at;
      const item: Item = {
        id: undefined,
        key: undefined,
        name: undefined,
        source: undefined,
        target: undefined,
        direction: Direction.unstated,
      };
      if (opener === OPEN_OBJECT) this.parseItem(item, list, true);
      else if (list === 'edges') this.parsePair(item);
      else item.id = this.id();
      json.checkLength(start, 'a node or an edge');
      if (list === 'edges' || item.source !== undefined || item.target !== undefined) this.addEdge(item);
      else this.addNode(item);
      return undefined;
    });
  }

  private addNode({ key, name, id = key }: Item): void {
    const { graph } = this;
    graph.weights.drop();
    graph.node(graph.nodeCount, id ?? name ?? graph.nodeCount);
    if (id !== undefined) this.nodesWithIds++;
    else if (name === undefined) this.namelessCount++;
    if (typeof id === 'number') this.nodesWithNumbers++;
  }

  private addEdge({ source, target, direction }: Item): void {
    const { graph } = this;
    if (source === undefined || target === undefined) {
      const end = excerpt(graph.attributes.ends[source === undefined ? 0 : 1]);
      throw graph.fault(`an edge has no ${end}`, `Fix it, or name the keys of the two ends with ${option('columns')}.`);
    }
    graph.edge(source, target, direction);
  }

  private parseItem(item: Item, list: List, outer: boolean): void {
    const { json, graph } = this;
    const [sourceKey, targetKey] = graph.attributes.ends;
    const [mayBeEdge, mayBeNode] = [list !== 'nodes', list !== 'edges'];
    for (let more = json.enter(OPEN_OBJECT); more; more = json.more(OPEN_OBJECT)) {
      const key = json.key();
      if (mayBeEdge && key === sourceKey) item.source = this.end();
      else if (mayBeEdge && key === targetKey) item.target = this.end();
      else if (mayBeNode && key === 'id') item.id = this.id();
      else if (outer && WRAPPERS.includes(key) && json.peek() === OPEN_OBJECT) this.parseWrapper(item, list);
      else {
        const value = json.scan(3, this.value);
        if (value.isScalar && mayBeNode && (key === 'key' || key === 'name'))
          item[key] = json.name(value) === '' ? undefined : json.name(value);
        else if (key === 'undirected' && outer && value.kind === Kind.true) item.direction = Direction.undirected;
        else if (mayBeEdge && graph.weights.wants(key)) graph.weights.offer(key, json.name(value));
      }
    }
  }

  /** What the item itself says comes first, as NetworkX's items may have an attribute `data`. */
  private parseWrapper(item: Item, list: List): void {
    const { id, key, source, target } = item;
    this.parseItem(item, list, false);
    item.id = id ?? (key === undefined ? item.id : undefined);
    item.key = key;
    item.source = source ?? item.source;
    item.target = target ?? item.target;
  }

  /** An edge as `[source, target]` or `[source, target, weight]`. */
  private parsePair(item: Item): void {
    const { json } = this;
    for (let at = 0, more = json.enter(OPEN_ARRAY); more; at++, more = json.more(OPEN_ARRAY)) {
      if (at < 2) item[at === 0 ? 'source' : 'target'] = this.end();
      else if (at === 2 && json.peek() === OPEN_OBJECT) this.parseWrapper(item, 'edges');
      else this.graph.weights.offer('weight', json.name(json.scan(3)));
    }
  }

  /** NetworkX writes a tuple as an array, which becomes an id such as `[0,1]`. */
  private id(): Name | undefined {
    const { json } = this;
    if (json.peek() !== OPEN_ARRAY) {
      const value = json.scan(3, this.value);
      return value.kind === Kind.null || value.kind === Kind.object ? undefined : json.name(value);
    }
    const text = json.spell(json.scan(3, this.value));
    return text.replace(/"(?:[^"\\]|\\.)*"|\s+/g, (token) =>
      token[0] === '"' ? JSON.stringify(JSON.parse(token)) : '',
    );
  }

  /** Once d3 has laid a graph out, each end is the whole node. */
  private end(): Name | undefined {
    const { json } = this;
    const whole = json.peek() === OPEN_OBJECT;
    let end = whole ? undefined : this.id();
    for (let more = whole && json.enter(OPEN_OBJECT); more; more = json.more(OPEN_OBJECT)) {
      if (json.key() === 'id') end = this.id();
      else json.scan(4);
    }
    if (typeof end === 'number' && this.value.kind === Kind.number) this.greatestEnd = Math.max(this.greatestEnd, end);
    else this.endsAreNumbers = false;
    return end;
  }
}

export const parseNodeLink: Parser = async ({ source, buffer, sink, begin, directionGiven }) => {
  const json = new JsonCursor(source, buffer, sink);
  const graph = begin(json);
  const parser = new NodeLinkParser(json, graph);
  await json.start();
  await parser.parseGraph();
  await json.finish();
  const { directed, lists, otherKeys, naming } = parser;
  if (!lists.some((key) => key !== 'nodes')) {
    const keys = [...lists, ...otherKeys];
    const problem = `the JSON has no array "links" or "edges"${keys.length > 0 ? `, only ${listNames(keys)}` : ''}`;
    throw graph.fault(
      problem,
      'Write it in node-link form, or as an array of edges such as {"source": 1, "target": 2}.',
    );
  }
  if (naming === 'labels' && parser.namelessCount > 0)
    graph.warn('some nodes have no "id", so each is a further vertex that is named by its place in the list.');
  if (directed === undefined && !directionGiven)
    graph.warn(
      `it does not say whether it is directed, and is read as undirected. To change that, give ${option('undirected', false)}.`,
    );
  return { graph, directed: directed ?? false, naming, trait: 'node-link', legacy: json.legacy };
};
