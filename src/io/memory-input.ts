/** Edges that a caller holds in arrays, or yields one at a time. */

import { Clock } from '../base/clock.js';
import { MosaicError } from '../base/errors.js';
import { BATCH_EDGES, type EdgeSink, type Id } from './edges.js';
import { Batcher } from './read/batcher.js';
import { addId, edgeFault } from './read/values.js';

export type Edge =
  readonly [source: Id, target: Id, weight?: number] | readonly Id[] | { source: Id; target: Id; weight?: number };

export interface EdgeColumns {
  sources: ArrayLike<Id>;
  targets: ArrayLike<Id>;
  weights?: ArrayLike<number>;
}

/** A typed array holds a source, then its target, for each edge. */
export type MemoryInput = NodeJS.TypedArray | EdgeColumns | Iterable<Edge> | AsyncIterable<Edge>;

/** How many edges pass between two calls of `advance`. */
const STEP_EDGES = 1 << 12;

/** Whether an input is edges rather than paths. An empty array is a graph with no edges. */
export function isMemoryInput(input: unknown): input is MemoryInput {
  if (typeof input !== 'object' || input === null || input instanceof URL) return false;
  return !(Array.isArray(input) && input.length > 0 && input.every((x) => typeof x === 'string' || x instanceof URL));
}

function isColumns(input: object): input is EdgeColumns {
  return 'sources' in input || 'targets' in input;
}

/** How many edges an input holds, where that is known before reading it. */
export function countMemoryEdges(input: MemoryInput): number | undefined {
  if (ArrayBuffer.isView(input)) return input.length >>> 1;
  if (Array.isArray(input)) return input.length;
  return isColumns(input) ? input.sources?.length : undefined;
}

class EdgeChecker {
  edgeCount = 0;
  readonly batcher: Batcher;

  constructor(sink: EdgeSink) {
    this.batcher = new Batcher(sink, false);
  }

  add(source: unknown, target: unknown, weight: unknown, weighted: boolean): void {
    const fault = edgeFault(source, target, weighted ? weight : 1);
    if (fault) this.refuse(`${fault}. Ids are whole numbers, bigints or strings, and weights are numbers.`);
    addId(this.batcher.ends, source);
    addId(this.batcher.ends, target);
    this.batcher.weighted ||= weighted;
    this.batcher.endEdge(weighted ? Number(weight) : 1);
    this.edgeCount++;
  }

  addItem(edge: unknown): void {
    if (Array.isArray(edge) || ArrayBuffer.isView(edge)) {
      const row = edge as ArrayLike<unknown>;
      if (row.length > 3) this.refuse(`it has ${row.length} items. Give [source, target] or [source, target, weight].`);
      this.add(row[0], row[1], row[2], row[2] !== undefined);
    } else if (typeof edge === 'object' && edge !== null && 'source' in edge) {
      const { source, target, weight } = edge as Record<string, unknown>;
      this.add(source, target, weight, weight !== undefined);
    } else {
      const advice = 'Give one of those, or a typed array of pairs.';
      this.refuse(`it is neither [source, target] nor { source, target }. ${advice}`);
    }
  }

  private refuse(problem: string): never {
    throw new MosaicError('INPUT', `The edge at index ${this.edgeCount}: ${problem}`);
  }
}

function checkColumns({ sources, targets, weights }: EdgeColumns): void {
  const lengths = [sources, targets, ...(weights ? [weights] : [])].map((column) =>
    typeof column === 'object' ? column?.length : undefined,
  );
  if (lengths.every((length) => length !== undefined && length === lengths[0])) return;
  const rule = 'sources, targets and any weights must be arrays of one length';
  throw new MosaicError('INPUT', `${rule}, and their lengths are ${lengths.map(String).join(', ')}.`);
}

/** Feeds the edges to a sink, and returns how many there were. The sink's `advance` counts edges, not bytes. */
export async function readMemoryInput(input: MemoryInput, sink: EdgeSink): Promise<number> {
  const checker = new EdgeChecker(sink);
  const { pause } = new Clock();
  let reported = 0;
  const step = () => {
    sink.advance(checker.edgeCount - reported);
    reported = checker.edgeCount;
    return pause();
  };
  const readIndexed = async (count: number, add: (index: number) => void) => {
    for (let from = 0; from < count; from += BATCH_EDGES) {
      for (let i = from, to = Math.min(count, from + BATCH_EDGES); i < to; i++) add(i);
      await step();
    }
  };

  if (ArrayBuffer.isView(input) && 'length' in input) {
    if (Buffer.isBuffer(input)) {
      const advice = 'Give the path of the file, or a Uint32Array of pairs.';
      throw new MosaicError('INPUT', `A Buffer may be a file or ids. ${advice}`);
    }
    if (input.length % 2 === 1) {
      throw new MosaicError('INPUT', `The array has ${input.length} ids. Give a source and a target for each edge.`);
    }
    await readIndexed(input.length / 2, (i) => checker.add(input[2 * i], input[2 * i + 1], 1, false));
  } else if (isColumns(input)) {
    checkColumns(input);
    const { sources, targets, weights } = input;
    await readIndexed(sources.length, (i) => checker.add(sources[i], targets[i], weights?.[i], Boolean(weights)));
  } else if (Symbol.asyncIterator in input) {
    for await (const edge of input) {
      checker.addItem(edge);
      // A slow source must not hide an abort.
      sink.advance(checker.edgeCount - reported++);
      if (checker.edgeCount % STEP_EDGES === 0) await pause();
    }
  } else if (Symbol.iterator in input) {
    for (const edge of input) {
      checker.addItem(edge);
      if (checker.edgeCount % STEP_EDGES === 0) await step();
    }
  } else {
    const advice = 'Give paths, a typed array of pairs, { sources, targets }, or an iterable of edges.';
    throw new MosaicError('USAGE', `The input is not a graph. ${advice}`);
  }
  checker.batcher.flush();
  await step();
  return checker.edgeCount;
}
