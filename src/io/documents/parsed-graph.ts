/** Takes a document's nodes and edges from its parser, checks them, and writes them as records. */

import { excerpt } from '../escape.js';
import { MAX_ID_BYTES } from '../read/limits.js';
import type { RowWarning } from '../read/plan.js';
import { LineFault, longId } from '../text/lines.js';
import { DAMAGED } from './cursor.js';
import { Direction, type Extent, type Name, type Naming, NODE, RecordWriter } from './records.js';
import { Weights } from './weights.js';

/** What a parser knows once it has read the whole document. */
export interface Outcome {
  /** Whether the edges that state no direction are directed. */
  directed: boolean;
  naming: Naming;
  /** The keys from 1 to this are vertices, and those that no node has are ids themselves. */
  keyRange?: number;
  /** What kind of the format it is, for the summary. */
  trait?: string;
  /** The first text that was not UTF-8. */
  legacy?: RowWarning;
}

/** The user's choice among the attributes of edges. */
export interface Attributes {
  ends: readonly [source: string, target: string];
  /** null for no weights, and undefined to detect them. */
  weight: string | null | undefined;
}

export class ParsedGraph {
  readonly weights: Weights;
  nodeCount = 0;
  /** What the nodes' keys and labels take as records. */
  nodeBytes = 0;
  /** By `Direction`. */
  readonly edgeCounts = [0, 0, 0, 0];
  private readonly writer: RecordWriter;

  constructor(
    extent: Extent,
    readonly attributes: Attributes,
    private readonly place: { readonly line: number },
    readonly warn: (message: string) => void,
  ) {
    this.writer = new RecordWriter(extent);
    this.weights = new Weights(attributes.weight, attributes.ends, place);
  }

  node(key: Name | undefined, label = key): void {
    const names = [this.check(key, 'the id of a node'), this.check(label, 'the label of a node')] as const;
    this.nodeBytes += this.writer.write(NODE, this.place.line, names[0], names[1]);
    this.nodeCount++;
  }

  /** Its attributes have been offered to `weights`. */
  edge(
    source: Name | undefined,
    target: Name | undefined,
    direction: Direction = Direction.unstated,
    defaults?: ReadonlyMap<string, string>,
  ): void {
    const from = this.check(source, 'the source of an edge');
    const to = this.check(target, 'the target of an edge');
    this.writer.write(direction, this.place.line, from, to, this.weights.take(defaults));
    this.edgeCounts[direction]++;
  }

  flush(): void {
    this.writer.flush();
  }

  /** `problem` is a clause without its full stop. */
  fault(problem: string, advice = DAMAGED): LineFault {
    return new LineFault(this.place.line, `${problem}. ${advice}`);
  }

  private check(name: Name | undefined, what: string): Name {
    if (typeof name === 'number') return name;
    if (!name) throw this.fault(`${what} is ${name === undefined ? 'missing' : 'empty'}`);
    if (name.length * 3 > MAX_ID_BYTES && Buffer.byteLength(name) > MAX_ID_BYTES) throw longId(this.place.line);
    const fault = characterFault(name);
    if (fault) throw this.fault(`${what} ${fault}`);
    return name;
  }
}

/** Why text from escapes is no id. UTF-8 would turn every lone surrogate into U+FFFD, and so merge vertices. */
export function characterFault(id: string): string | undefined {
  if (!/[\0\p{Cs}]/u.test(id)) return undefined;
  return `holds ${id.includes('\0') ? 'a zero character' : 'half of a surrogate pair'}, in ${excerpt(id)}`;
}
