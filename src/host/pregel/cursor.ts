/** What `compute` is given as its vertex, and the checks on what it does with it. */

import type { NumberArray } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { excerpt } from '../../io/escape.js';
import type { PregelVertex } from '../../program/pregel.js';
import type { Id } from '../../program/program.js';
import type { SequentialCache } from '../adjacency/sequential-cache.js';
import type { FitCheck } from '../phases/value-checks.js';
import { showId } from '../vertices.js';
import type { Broadcasts } from './broadcasts.js';
import type { Columns } from './columns.js';
import type { Outbox } from './mailbox.js';

/** Whether a value is a whole number from 0 up to `limit`. */
export const isBelow = (value: number, limit: number): boolean =>
  typeof value === 'number' && value >>> 0 === value && value < limit;

export const show = (value: unknown): string =>
  typeof value === 'string' ? excerpt(value) : typeof value === 'bigint' ? `${value}n` : String(value);

export const WHERE_INDEXES_ARE = 'Take one from vertex.target(edge), run.indexOf(id) or run.indexAt(order).';

export interface EdgeChanges {
  add(source: number, target: number, weight?: number): void;
  remove(source: number, target: number): void;
}

/** Its arrays are of the vertices that this process computes, which start at the index `first`. */
export interface PregelState {
  first: number;
  vertexCount: number;
  values: NumberArray;
  width: number;
  degrees: Uint32Array;
  columns: Columns;
  /** `locate` may change the two arrays. */
  edges: Pick<SequentialCache, 'locate' | 'targets' | 'weights'>;
  changes: EdgeChanges;
  outbox: Outbox;
  broadcasts: Broadcasts;
  /** Where the values are of an integer type. */
  checkFit?: FitCheck;
  /** The place of the vertex that is being computed, and its vote. */
  current: { at: number; lane: number; halts: boolean };
}

export class PregelCursor implements PregelVertex {
  readonly #state: PregelState;

  constructor(state: PregelState) {
    this.#state = state;
  }

  get index(): number {
    return this.#state.first + this.#state.current.at;
  }

  get lane(): number {
    return this.#state.current.lane;
  }

  get id(): Id {
    return this.#state.columns.idAt(this.#state.current.at);
  }

  get order(): number {
    return this.#state.columns.ownOrders()[this.#state.current.at];
  }

  get outDegree(): number {
    return this.#state.degrees[this.#state.current.at];
  }

  get inDegree(): number {
    return this.#state.columns.inDegrees()[this.#state.current.at];
  }

  get value(): number {
    return this.#state.values[this.#state.current.at * this.#state.width];
  }

  set value(value: number) {
    this.#store(this.#state.current.at * this.#state.width, value);
  }

  get(lane: number): number {
    return this.#state.values[this.#place(lane)];
  }

  set(lane: number, value: number): void {
    this.#store(this.#place(lane), value);
  }

  target(edge: number): number {
    const at = this.#locate(edge);
    return this.#state.edges.targets[at];
  }

  weight(edge: number): number {
    const at = this.#locate(edge);
    return this.#state.edges.weights?.[at] ?? 1;
  }

  send(target: number, message: number): void {
    const { vertexCount, outbox } = this.#state;
    if (!isBelow(target, vertexCount))
      this.#refuse(`sends to ${show(target)}, which is no index of a vertex. ${WHERE_INDEXES_ARE}`);
    outbox.send(target, this.#number(message, 'sends'));
  }

  sendAlongEdges(message: number): void {
    this.#state.broadcasts.send(this.#state.current.at, this.#number(message, 'sends'));
  }

  addEdge(target: number, weight?: number): void {
    this.#state.changes.add(this.index, target, weight);
  }

  removeEdge(target: number): void {
    this.#state.changes.remove(this.index, target);
  }

  voteToHalt(): void {
    this.#state.current.halts = true;
  }

  #store(at: number, value: number): void {
    const { values, checkFit } = this.#state;
    values[at] = this.#number(value, 'is given the value');
    if (checkFit && values[at] !== value) checkFit('compute', value);
  }

  #place(lane: number): number {
    const { width } = this.#state;
    if (!isBelow(lane, width)) this.#refuse(`has no lane ${show(lane)}. Lanes count from 0, and "width" is ${width}.`);
    return this.#state.current.at * width + lane;
  }

  #locate(edge: number): number {
    const { outDegree } = this;
    if (!isBelow(edge, outDegree)) {
      this.#refuse(`has no edge ${show(edge)}. Edges count from 0, and its outDegree is ${outDegree}.`);
    }
    return this.#state.edges.locate(this.#state.current.at, edge);
  }

  #number(value: number, action: string): number {
    if (typeof value === 'number') return value;
    if (typeof value === 'boolean') return Number(value);
    return this.#refuse(`${action} ${show(value)}. Values and messages are numbers.`);
  }

  #refuse(fault: string): never {
    throw new MosaicError('PROGRAM', `The vertex ${showId(this.id)} ${fault}`);
  }
}
