/** The combiners that Mosaic knows by their text, and so may apply in another place than the mailbox. */

import { sourceOf } from '../../kernel/syntax.js';
import { writtenAlike } from '../../program/function-source.js';
import type { PregelProgram } from '../../program/pregel.js';

export interface Combiner {
  /** Only two of these give it, so a vertex that is left with the identity was sent nothing. */
  identity: number;
  reduce(a: number, b: number): number;
  isOrderFree: boolean;
}

const COMBINERS: Combiner[] = [
  { identity: -0, reduce: (a, b) => a + b, isOrderFree: false },
  { identity: Infinity, reduce: (a, b) => Math.min(a, b), isOrderFree: true },
  { identity: -Infinity, reduce: (a, b) => Math.max(a, b), isOrderFree: true },
];

export function knownCombiner({ combine }: PregelProgram): Combiner | undefined {
  const text = (combine && sourceOf(combine)) ?? '';
  return COMBINERS.find(({ reduce }) => writtenAlike(text, String(reduce)));
}
