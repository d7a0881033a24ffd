/** Which of a program's arrays are paged, and how each pass uses them. A run's needs and its phases both follow from this. */

import { bytesOf, type ElementType } from '../../base/arrays.js';
import type { VertexPass } from '../../coprocessor/dense/chunk-passes.js';
import type { VertexOptions } from '../../coprocessor/dense/vertex-kernels.js';
import { type Access, type PagingSetup, REDUCED, VALUES } from '../../coprocessor/paging/pager.js';
import { RECEIVERS, SENDERS } from '../../coprocessor/paging/uses.js';
import type { ProgramPlan } from '../../coprocessor/program-env.js';
import { edgeFunctions } from '../../program/functions.js';
import type { Program } from '../../program/program.js';
import { columnsRead } from '../../program/traits.js';
import { padded } from '../memory/arena.js';

export interface LaidOutArray {
  role: 'state' | 'column' | 'vector';
  /** As kernels know it, or a vector's as a parameter. */
  name: string;
  type: ElementType;
  width: number;
}

export interface PageLayout extends Pick<PagingSetup, 'sent' | 'fetches'> {
  arrays: LaidOutArray[];
  blockCount: number;
  frameBytes: number;
}

/** What one of several ranks needs beside a frame for each array: one for a page that it sends, and one to receive in. */
export const TRANSFER_FRAMES = 2;

/** `vectors` has the types of the parameters that are paged. */
export function layOutPages(program: Program, plan: ProgramPlan, vectors: Record<string, ElementType>): PageLayout {
  const { element, width, vertexCount, blockShift } = plan;
  const state = program.send ? ['values', 'reduced', 'sent'] : ['values', 'reduced'];
  const arrays: LaidOutArray[] = [
    ...state.map((name) => ({ role: 'state' as const, name, type: element, width })),
    ...columnsRead(program).map((name) => ({ role: 'column' as const, name, type: 'u32' as const, width: 1 })),
    ...Object.entries(vectors).map(([name, type]) => ({ role: 'vector' as const, name, type, width: 1 })),
  ];
  const sent = program.send ? state.length - 1 : VALUES;
  const fetches = [{ array: sent, side: SENDERS, width }];
  if (plan.readsTargetValue) fetches.push({ array: VALUES, side: RECEIVERS, width });
  const { pull } = edgeFunctions(program);
  for (const [array, { role, name }] of arrays.entries()) {
    if (role !== 'vector' || !plan.readsParams || !pull.includes(name)) continue;
    if (plan.readsSource) fetches.push({ array, side: SENDERS, width: 1 });
    if (plan.readsTarget) fetches.push({ array, side: RECEIVERS, width: 1 });
  }
  const rowBytes = Math.max(...arrays.map(({ type, width }) => bytesOf(type) * width));
  const frameBytes = padded(rowBytes * Math.min(vertexCount, 2 ** blockShift));
  return { arrays, sent, fetches, blockCount: Math.ceil(vertexCount / 2 ** blockShift), frameBytes };
}

/** What paging takes from the arena at the least: a frame for each array, and room for what is fetched beside what is sent. */
export function leastPagingBytes(
  { arrays, fetches, frameBytes }: PageLayout,
  tileVertices: number,
  processors: number,
) {
  const fetchedBytes = ({ array, width }: PageLayout['fetches'][number]) =>
    padded(bytesOf(arrays[array].type) * width * tileVertices);
  return fetches.slice(1).reduce((sum, fetch) => sum + processors * fetchedBytes(fetch), arrays.length * frameBytes);
}

export function accessesOf(
  { arrays, sent }: PageLayout,
  { fusesSend, selective }: VertexOptions,
): PagingSetup['accesses'] {
  const row = (values?: Access, reduced?: Access, sends?: Access, others?: Access) =>
    arrays.map((_, array) =>
      array === VALUES ? values : array === REDUCED ? reduced : array === sent ? sends : others,
    );
  const fused = fusesSend ? 'overwrites' : undefined;
  const apply = row('updates', selective ? 'reads' : 'clears', fused, 'reads');
  return {
    init: row('overwrites', 'clears', fused, 'reads'),
    send: row('reads', undefined, 'overwrites', 'reads'),
    apply,
    record: apply,
    measure: row(),
    propose: row('reads', undefined, 'overwrites'),
    adopt: row('overwrites', undefined, 'updates', 'reads'),
  } satisfies Record<VertexPass, unknown>;
}
