/** A scan's arrays: what they need and how they are allocated, both from its definition. */

import { bytesOf, type NumberArray } from '../../base/arrays.js';
import type { NamedArrays } from '../../coprocessor/scan/handler.js';
import type { Arena } from '../memory/arena.js';
import type { ThreadPlan } from '../threads/thread-plan.js';
import type { ArraySpec, ScanDefinition } from './definition.js';

/** What the lengths of arrays follow from. */
export interface ScanSizes {
  vertexCount: number;
  tileVertices: number;
  threads: ThreadPlan;
}

/** With those that every scan over adjacency has. The pages of `marks` are touched only by a run on a subset. */
export function arraysOf({ over, opposite, arrays }: ScanDefinition): [string, ArraySpec][] {
  const degrees: ArraySpec = { type: 'u32', column: 'outDegree' };
  const marks: ArraySpec = { type: 'u8', uninitialized: true };
  return Object.entries(
    over === 'tiles' ? arrays : { degrees, marks, ...(opposite && { oppositeDegrees: degrees }), ...arrays },
  );
}

const threadsLength = ({ lengthPerThread = 0 }: ArraySpec, { threads }: ScanSizes): number =>
  lengthPerThread * threads.processorCount;

const lengthOf = (spec: ArraySpec, sizes: ScanSizes): number =>
  (spec.length === 'tile' ? sizes.tileVertices : (spec.length ?? sizes.vertexCount)) + threadsLength(spec, sizes);

/** Vertex state may lie outside the WebAssembly memory. */
const isState = (spec: ArraySpec, sizes: ScanSizes): boolean =>
  spec.isState ?? (!spec.per && !spec.elastic && lengthOf(spec, sizes) >= sizes.vertexCount);

/** The bytes of those of a scan's arrays that pass a test. */
export function scanBytes(
  definition: ScanDefinition,
  sizes: ScanSizes,
  passes: (spec: ArraySpec, isState: boolean) => unknown,
): number {
  const copies = { thread: sizes.threads.processorCount, job: sizes.threads.slotCount };
  const bytes = (spec: ArraySpec) => bytesOf(spec.type) * lengthOf(spec, sizes) * (spec.per ? copies[spec.per] : 1);
  const passing = arraysOf(definition).filter(([, spec]) => !spec.given && passes(spec, isState(spec, sizes)));
  return passing.reduce((sum, [, spec]) => sum + bytes(spec), 0);
}

/** A file's chunk has a checksum and a count in memory. */
export const fileBytes = ({ files = [] }: ScanDefinition): number =>
  files.reduce((sum, { chunkCount }) => sum + 8 * chunkCount, 0);

/** Takes from the arena's stack those of a scan's arrays that pass a test. The columns are not among them. */
export function takeArrays(
  arena: Arena,
  definition: ScanDefinition,
  sizes: ScanSizes,
  passes: (spec: ArraySpec) => unknown,
  reservedBytes = 0,
): NamedArrays {
  const specs = arraysOf(definition).filter(([, spec]) => !spec.column && !spec.given && passes(spec));
  // Elastic arrays lie side by side, so they all get one length.
  const elastic = specs.map(([, spec]) => spec).filter((spec) => spec.elastic);
  const bounds = elastic[0]?.elastic;
  const itemBytes = elastic.reduce((sum, { type }) => sum + bytesOf(type), 0);
  const fixedLength = bounds ? threadsLength(elastic[0], sizes) : 0;
  const elasticLength = bounds
    ? arena.roomFor(itemBytes, fixedLength + bounds.least, fixedLength + bounds.most, reservedBytes)
    : 0;
  const take = (spec: ArraySpec): NumberArray => {
    if (spec.elastic) return arena.take(spec.type, elasticLength);
    const array = arena[isState(spec, sizes) ? 'state' : 'take'](spec.type, lengthOf(spec, sizes));
    return spec.uninitialized ? array : array.fill(0);
  };
  return Object.fromEntries(specs.map(([name, spec]) => [name, take(spec)]));
}
