/** What a Pregel run takes. */

import { sourceOf } from '../../kernel/syntax.js';
import { valueBytesOf } from '../../program/define.js';
import type { Params } from '../../program/params.js';
import type { PregelProgram } from '../../program/pregel.js';
import { READER_BYTES } from '../adjacency/sequential-cache.js';
import type { Needs } from '../algorithm.js';
import type { GraphFacts } from '../facts.js';
import { paramBytesPerVertex } from '../params/params.js';
import { lengthOf, type Ranks } from '../ranks/ranks.js';
import { pullingProgram } from './broadcasts.js';
import { knownCombiner } from './combiners.js';
import { FOLDING_BYTES_PER_VERTEX } from './folding-mailbox.js';
import { MUTATION_BYTES, MUTATION_BYTES_PER_VERTEX, SAVING_BYTES } from './mutation/needs.js';
import { tableBytes } from './ranks/combining-table.js';
import { leastPostBytes } from './ranks/post.js';
import { SPILLING_BYTES_PER_VERTEX, spillingBytes } from './spilling-mailbox.js';

/** Four columns, the offsets of edges, and the due vertices as a list and as a set. */
const BYTES_PER_VERTEX = 22.2;

/** Whether a program seems to look up other vertices than its own, which takes two whole columns. */
const looksUp = ({ init, compute, stop }: PregelProgram): boolean =>
  [init, compute, stop].some((fn) => /indexOf|indexAt|orderAt/.test((fn && sourceOf(fn)) ?? ''));

/** With `saves`, the converter follows the run. */
export function pregelNeeds(
  program: PregelProgram,
  params: Params,
  { vertexCount }: GraphFacts,
  saves: boolean,
  ranks?: Ranks,
): Needs {
  const valueBytes = valueBytesOf(program, params);
  const pulling = pullingProgram(program);
  const bytes =
    valueBytes + BYTES_PER_VERTEX + (program.combine ? FOLDING_BYTES_PER_VERTEX : SPILLING_BYTES_PER_VERTEX);
  const ownCount = ranks ? lengthOf(ranks.verticesOf()) : vertexCount;
  const fixedBytes = READER_BYTES + (program.combine ? 0 : spillingBytes(ownCount));
  const graphs: Needs = { phases: pulling && [[pulling]], streams: [program.view ?? 'stored'] };
  if (program.mutates) {
    const [bytesPerVertex, allFixedBytes] = [bytes + MUTATION_BYTES_PER_VERTEX, fixedBytes + MUTATION_BYTES];
    // The converter takes the place of the run's state and buffers, and may need more than they do.
    const heapBytes = saves ? Math.max(0, SAVING_BYTES - allFixedBytes - (bytesPerVertex * vertexCount) / 2) : 0;
    return { ...graphs, bytesPerVertex, fixedBytes: allFixedBytes, heapBytes };
  }
  if (!ranks) return { ...graphs, bytesPerVertex: bytes, fixedBytes };
  const wholeBytes = paramBytesPerVertex(program.params, params) + (looksUp(program) ? 8 : 0);
  return {
    ...graphs,
    bytesPerOwnVertex: bytes + (pulling ? 8 : 0),
    fixedBytes: fixedBytes + leastPostBytes(ranks.cluster.size),
    heapBytes: wholeBytes * vertexCount + (knownCombiner(program) ? tableBytes(vertexCount) : 0),
    // The result is gathered on disk.
    paged: [{ bytesPerVertex: valueBytes }],
  };
}
