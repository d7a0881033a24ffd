/** What a Pregel program is given as `run`. It is a class, as V8 reads a literal with a getter slowly. */

import { MosaicError } from '../../base/errors.js';
import { AGGREGATORS, type AggregatorKind } from '../../program/aggregators.js';
import type { Params } from '../../program/params.js';
import type { PregelRun } from '../../program/pregel.js';
import type { Id } from '../../program/program.js';
import type { Execution } from '../execution.js';
import type { Columns } from './columns.js';
import { type EdgeChanges, isBelow, show } from './cursor.js';

export class Aggregators {
  /** Of this superstep so far; between two, of the last. */
  readonly totals: Float64Array;
  /** As last published, by name. */
  readonly published: Record<string, number> = {};
  /** Takes the shares of sums in place of the totals, where those of other ranks must be added first. */
  logSum?: (k: number, share: number) => void;
  private readonly names: string[];
  private readonly folds: AggregatorKind[];

  constructor(declared: Record<string, AggregatorKind> = {}) {
    this.names = Object.keys(declared);
    this.folds = Object.values(declared);
    this.totals = new Float64Array(this.names.length);
    this.reset();
    this.publish();
  }

  reset(): void {
    this.totals.set(this.folds.map((fold) => AGGREGATORS[fold].identity));
  }

  publish(): void {
    for (const [k, name] of this.names.entries()) this.published[name] = this.totals[k];
  }

  add(name: string, value: number): void {
    const { names, totals } = this;
    let k = 0;
    while (k < names.length && names[k] !== name) k++;
    if (k === names.length || typeof value !== 'number') this.refuse(name, value);
    if (this.folds[k] !== 'sum')
      totals[k] = this.folds[k] === 'min' ? Math.min(totals[k], value) : Math.max(totals[k], value);
    else if (this.logSum) this.logSum(k, value);
    else totals[k] += value;
  }

  /** Folds in the totals of the vertices before these. */
  join(before: Float64Array): void {
    this.totals.set(this.folds.map((fold, k) => AGGREGATORS[fold].fold(before[k], this.totals[k])));
  }

  private refuse(name: string, value: unknown): never {
    const fault = this.names.includes(name)
      ? `The aggregator ${show(name)} is given ${show(value)}. Give it a number.`
      : `There is no aggregator ${show(name)}. Declare it in "aggregators", as 'sum', 'min' or 'max'.`;
    throw new MosaicError('PROGRAM', fault);
  }
}

/** Its functions are bound, so that a program may take them out of it. */
export class RunState implements PregelRun {
  superstep = 0;
  readonly vertexCount: number;
  readonly params: Params;
  readonly aggregates: Readonly<Record<string, number>>;
  readonly aggregate: (name: string, value: number) => void;
  readonly indexOf: (id: Id) => number;
  readonly indexAt: (order: number) => number;
  readonly orderAt: (index: number) => number;
  readonly addEdge: PregelRun['addEdge'];
  readonly removeEdge: PregelRun['removeEdge'];
  readonly #execution: Execution;

  constructor(execution: Execution, params: Params, columns: Columns, aggregators: Aggregators, changes: EdgeChanges) {
    const { facts } = execution.engine;
    const lookUp = (method: string, column: () => Uint32Array) => (at: number) => {
      if (isBelow(at, facts.vertexCount)) return column()[at];
      const fix = `Give a whole number from 0 to ${facts.vertexCount - 1}.`;
      throw new MosaicError('PROGRAM', `run.${method} is given ${show(at)}. ${fix}`);
    };
    this.vertexCount = facts.vertexCount;
    this.params = params;
    this.aggregates = aggregators.published;
    this.aggregate = (name, value) => aggregators.add(name, value);
    this.indexOf = (id) => columns.indexes()[execution.vertices.ids().orderOf(id)] ?? -1;
    this.indexAt = lookUp('indexAt', columns.indexes);
    this.orderAt = lookUp('orderAt', columns.orders);
    this.addEdge = (source, target, weight) => changes.add(source, target, weight);
    this.removeEdge = (source, target) => changes.remove(source, target);
    this.#execution = execution;
  }

  get source(): number {
    return this.#execution.source;
  }
}
