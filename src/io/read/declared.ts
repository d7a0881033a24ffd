/** The counts that a file's header declares: within the limits, and compared with the rows that follow. */

import { MosaicError } from '../../base/errors.js';
import { lineError } from '../text/lines.js';
import { MAX_DECLARED_EDGES, MAX_DECLARED_VERTICES } from './limits.js';
import type { Origin } from './source.js';

export function checkDeclared(origin: Origin, line: number, vertexCount: number, edgeCount: number): void {
  const over = (count: number, things: string, limit: number) =>
    lineError(
      origin,
      line,
      `the header declares ${count} ${things}, and the limit is ${limit}. Check the header.`,
      'LIMIT',
    );
  if (vertexCount > MAX_DECLARED_VERTICES) throw over(vertexCount, 'vertices', MAX_DECLARED_VERTICES);
  if (edgeCount > MAX_DECLARED_EDGES) throw over(edgeCount, 'edges', MAX_DECLARED_EDGES);
}

export function countMismatch(
  { name }: Origin,
  line: number,
  things: string,
  declared: number,
  found: number,
): MosaicError {
  return new MosaicError(
    'INPUT',
    `${name}, line ${line}: the header declares ${declared} ${things}, but the file has ${found < declared ? 'only ' : ''}${found}. ` +
      (found < declared ? 'It may be cut short: download or copy it again, or fix the header.' : 'Fix the header.'),
  );
}

/** A check that the file has as many rows as one of the counts. */
export function expectRows(origin: Origin, line: number, things: string, ...counts: number[]) {
  return (rowCount: number): undefined => {
    if (!counts.includes(rowCount)) throw countMismatch(origin, line, things, counts[0], rowCount);
  };
}
