/** What a GraphLab program's `update` is given where it runs as JavaScript. src/host/graphlab/kernels.ts has the compiled form. */

import type { NumberArray } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { FAULT } from '../../kernel/intrinsics.js';
import { AGGREGATORS, type AggregatorKind } from '../../program/aggregators.js';
import type { GraphLabNeighbour, GraphLabRun, GraphLabVertex } from '../../program/graphlab.js';
import type { Params } from '../../program/params.js';
import { AGGREGATES, SOURCE, SUPERSTEP } from '../program-env.js';
import { openList, READER_CONSTANTS, type ReaderEnv } from '../scan/list-reader.js';

/** What an update can do wrong, beside what its arrays are checked for. */
export const FAULTS = { EDGE: FAULT.OTHER, LANE: FAULT.OTHER + 1, WRITE: FAULT.OTHER + 2 };

/** The place in a thread's `fault`, behind those that a check fills, of the vertex that it updates. */
export const CURRENT = 3;

/** What a run's kernels are specialised on. */
export interface Settings {
  width: number;
  /** Under vertex consistency, an update writes to `nextValues`. */
  isBuffered: boolean;
  mayWriteNeighbours: boolean;
  /** Whether a vertex's neighbours are those that have it as one. Otherwise `broadcasts` notes who signals those. */
  isSymmetric: boolean;
}

export interface ProgramSetup extends Settings, Pick<ReaderEnv, 'chunkEdges' | 'keepsWeights'> {
  vertexCount: number;
  params: Params;
  aggregators: Record<string, AggregatorKind>;
}

type Arrays = Record<
  'values' | 'nextValues' | 'due' | 'broadcasts' | 'degrees' | 'order' | 'outDegree' | 'inDegree',
  NumberArray
> &
  Record<'fault' | 'scalars' | 'shares', Float64Array>;

/** The update under way on one thread. */
class Scope {
  index = 0;
  degree = 0;
  /** Where its list starts, and the place in `due` from which signals go. */
  position = 0;
  next = 0;
  /** The edges from `first` up to `end` lie in the list store's arrays from `at` on. */
  private first = 0;
  private end = 0;
  private at = 0;

  constructor(readonly k: ProgramSetup & Arrays & ReaderEnv) {}

  begin(index: number, position: number, next: number): void {
    this.index = index;
    this.degree = this.k.degrees[index];
    this.position = position;
    this.next = next;
    this.end = 0;
  }

  check(value: number, limit: number, kind: number): number {
    if (value >>> 0 === value && value < limit) return value;
    this.k.fault.set([kind, Number(value), limit]);
    throw new RangeError('An update failed a check.');
  }

  placeOf(edge: number): number {
    if (edge >= this.first && edge < this.end && (edge | 0) === edge) return this.at + edge - this.first;
    const { k } = this;
    this.first = this.check(edge, this.degree, FAULTS.EDGE);
    this.at = openList(k, this.position + edge, 1);
    this.end = Math.min(this.degree, edge + k.listReader[k.AVAILABLE]);
    return this.at;
  }
}

class Neighbour implements GraphLabNeighbour {
  constructor(
    protected readonly scope: Scope,
    public index: number,
    private readonly values: NumberArray,
    private readonly isWritable: boolean,
  ) {}

  get id(): never {
    throw new MosaicError(
      'PROGRAM',
      '"update" runs on threads that have no ids. Use "order", a vertex\'s position among them.',
    );
  }

  get order(): number {
    return this.scope.k.order[this.index];
  }

  get degree(): number {
    return this.scope.k.degrees[this.index];
  }

  get outDegree(): number {
    return this.scope.k.outDegree[this.index];
  }

  get inDegree(): number {
    return this.scope.k.inDegree[this.index];
  }

  get value(): number {
    return this.values[this.index * this.scope.k.width];
  }

  set value(value: number) {
    this.set(0, value);
  }

  get(lane: number): number {
    const { width } = this.scope.k;
    return this.values[this.index * width + this.scope.check(lane, width, FAULTS.LANE)];
  }

  set(lane: number, value: number): void {
    const { width } = this.scope.k;
    this.scope.check(0, Number(this.isWritable), FAULTS.WRITE);
    this.values[this.index * width + this.scope.check(lane, width, FAULTS.LANE)] = value;
  }

  signal(): void {
    this.scope.k.due[this.scope.next + this.index] = 1;
  }
}

class Cursor extends Neighbour implements GraphLabVertex {
  neighbour(edge: number): GraphLabNeighbour {
    const { scope } = this;
    return new Neighbour(scope, scope.k.listTargets[scope.placeOf(edge)], scope.k.values, scope.k.mayWriteNeighbours);
  }

  weight(edge: number): number {
    const { k } = this.scope;
    const place = this.scope.placeOf(edge);
    return k.keepsWeights ? k.listWeights[place] : 1;
  }

  signalNeighbours(): void {
    const { scope } = this;
    const { k } = scope;
    if (!k.isSymmetric) k.broadcasts[this.index] = 1;
    else for (let edge = 0; edge < scope.degree; edge++) k.due[scope.next + k.listTargets[scope.placeOf(edge)]] = 1;
  }
}

class Run implements GraphLabRun {
  readonly vertexCount: number;
  readonly params: Params;
  readonly aggregates: Record<string, number> = {};
  readonly aggregate: (name: string, value: number) => void;

  constructor(private readonly k: ProgramSetup & Arrays) {
    const names = Object.keys(k.aggregators);
    const folds = Object.values(k.aggregators).map((kind) => AGGREGATORS[kind].fold);
    this.vertexCount = k.vertexCount;
    this.params = k.params;
    for (const [place, name] of names.entries())
      Object.defineProperty(this.aggregates, name, { enumerable: true, get: () => k.scalars[AGGREGATES + place] });
    this.aggregate = (name, value) => {
      const place = names.indexOf(name);
      if (place < 0)
        throw new MosaicError(
          'PROGRAM',
          `There is no aggregator "${name}". Declare it in "aggregators", as 'sum', 'min' or 'max'.`,
        );
      k.shares[place] = folds[place](k.shares[place], value);
    };
  }

  get superstep(): number {
    return this.k.scalars[SUPERSTEP];
  }

  get source(): number {
    return this.k.scalars[SOURCE];
  }
}

/** The externals `cursorAt` and `runObject`, for a thread with these arrays. */
export function programBindings(setup: ProgramSetup, arrays: object): object {
  // A literal keeps its fields quick to reach, where an object of so many spread ones would not.
  const { values, nextValues, due, broadcasts, degrees, order, outDegree, inDegree, fault, scalars, shares } =
    arrays as Arrays;
  const { listHeader, listReader, listTargets, listWeights, readFile } = arrays as ReaderEnv;
  const k = {
    ...setup,
    ...READER_CONSTANTS,
    values,
    nextValues,
    due,
    broadcasts,
    degrees,
    order,
    outDegree,
    inDegree,
    fault,
    scalars,
    shares,
    listHeader,
    listReader,
    listTargets,
    listWeights,
    readFile,
  };
  const scope = new Scope(k);
  const cursor = new Cursor(scope, 0, setup.isBuffered ? nextValues : values, true);
  const run = new Run(k);
  return {
    runObject: () => run,
    cursorAt(index: number, position: number, next: number): GraphLabVertex {
      scope.begin(index, position, next);
      cursor.index = index;
      return cursor;
    },
  };
}
