/** Which attribute of a document's edges is their weight. */

import { demand } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { isIdName, isKeyName, isTimeName, isWeightName } from '../columns/names.js';
import { listNames } from '../columns/requested.js';
import { excerpt } from '../escape.js';
import { LineFault } from '../text/lines.js';
import { parseNumber } from '../text/numbers.js';

/** The attributes of this many edges are looked at, to tell the user what else could be the weight. */
const SAMPLED_EDGES = 256;
const MAX_KNOWN_NAMES = 256;
const MAX_NAME_LENGTH = 256;

const Role = { other: 0, likely: 1, weight: 2 } as const;

/** What NetworkX and Gephi add to an edge to tell it from others. */
const BOOKKEEPING = /^(?:id|key|label|networkx_key)$/i;

export class Weights {
  /** The attribute that gave a weight, once one has. */
  name: string | undefined;
  private readonly roles = new Map<string, number>();
  /** The other attributes of the first edges, and whether each held only numbers. */
  private readonly others = new Map<string, boolean>();
  private edgeCount = 0;
  private value: number | undefined;
  private valueName = '';
  private valueRole: number = Role.other;

  /** `wanted` is the attribute that the user named, or null for none. */
  constructor(
    private readonly wanted: string | null | undefined,
    private readonly ends: readonly string[],
    private readonly place: { readonly line: number },
  ) {}

  /** Whether `offer` has a use for this attribute. */
  wants(name: string): boolean {
    return this.edgeCount < SAMPLED_EDGES || this.roleOf(name) !== Role.other;
  }

  /** Takes an attribute of the edge that is being parsed. An empty one is missing. */
  offer(name: string, given: string | number): void {
    if (!this.wants(name) || (typeof given === 'string' && given.trim() === '')) return;
    const role = this.roleOf(name);
    const value = typeof given === 'number' ? given : parseNumber(given, 'point');
    if (role === Role.weight) {
      if (Number.isNaN(value)) throw this.fault(`the weight ${excerpt(String(given).trim())} is not a number`);
      if (this.valueRole === role) throw this.fault('the edge has several weights');
    }
    if (role > this.valueRole && !Number.isNaN(value)) {
      this.value = value;
      this.valueRole = role;
      this.valueName = name;
    } else if (this.others.size < MAX_KNOWN_NAMES && name.length <= MAX_NAME_LENGTH)
      this.others.set(name, this.others.get(name) !== false && !Number.isNaN(value));
  }

  /** Ends an edge, and returns its weight if it has one. `defaults` are the values of the attributes that it lacks. */
  take(defaults?: ReadonlyMap<string, string>): number | undefined {
    if (this.value === undefined && defaults) {
      for (const [name, text] of defaults) if (this.roleOf(name) !== Role.other) this.offer(name, text);
    }
    const { value } = this;
    if (value !== undefined && (this.valueRole === Role.weight || this.name === undefined)) this.name = this.valueName;
    this.drop();
    this.edgeCount++;
    return value;
  }

  /** Forgets what was offered, as it was not for an edge. */
  drop(): void {
    this.value = undefined;
    this.valueRole = Role.other;
  }

  /** Whether an attribute could give the weight. */
  mayWeigh(name: string): boolean {
    return this.roleOf(name) !== Role.other;
  }

  /** Checks the choice once all edges are seen, and returns the attributes that were not used. */
  finish(file: string, warn: (message: string) => void): string[] {
    const { wanted, ends, others } = this;
    const unused = [...others.keys()].filter((name) => name !== this.name && !BOOKKEEPING.test(name));
    if (this.name !== undefined || this.edgeCount === 0 || wanted === null) return unused;
    const known = unused.length > 0 ? `The first edges have ${listNames(unused)}.` : 'Give only the two ends.';
    demand(
      wanted === undefined,
      `${file} has no edge with ${excerpt(wanted ?? '')}, for ${option('columns')}. ${known}`,
    );
    const left = unused.find((name) => others.get(name) && !isIdName(name) && !isKeyName(name) && !isTimeName(name));
    if (left !== undefined) {
      const choice = option('columns', [...ends, excerpt(left).slice(1, -1)]);
      warn(`the edges have no weights. To take them from ${excerpt(left)}, give ${choice}.`);
    }
    return unused;
  }

  private roleOf(name: string): number {
    if (this.wanted !== undefined) return name === this.wanted ? Role.weight : Role.other;
    if (name === 'weight') return Role.weight;
    let role = this.roles.get(name);
    if (role === undefined) {
      role = isWeightName(name) ? Role.likely : Role.other;
      if (this.roles.size < MAX_KNOWN_NAMES && name.length <= MAX_NAME_LENGTH) this.roles.set(name, role);
    }
    return role;
  }

  private fault(problem: string): LineFault {
    const advice = `Fix it, or to read no weights, give ${option('columns', [...this.ends])}.`;
    return new LineFault(this.place.line, `${problem}. ${advice}`);
  }
}
