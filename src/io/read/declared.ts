/** The counts that a file's header declares: within the limits, and compared with the rows that follow. */

import { lineError } from '../text/lines.js';
import { MAX_DECLARED_EDGES, MAX_DECLARED_VERTICES } from './limits.js';
import type { Origin } from './source.js';

export function checkDeclared(origin: Origin, line: number, vertexCount: number, edgeCount: number): void {
  const check = (count: number, things: string, limit: number) => {
    const problem = `the header declares ${count} ${things}, and the limit is ${limit}.`;
    if (count > limit) throw lineError(origin, line, `${problem} Check the header.`, 'LIMIT');
  };
  check(vertexCount, 'vertices', MAX_DECLARED_VERTICES);
  check(edgeCount, 'edges', MAX_DECLARED_EDGES);
}

export function countMismatch(origin: Origin, line: number, things: string, declared: number, found: number) {
  const problem = `the header declares ${declared} ${things}, but the file has ${found < declared ? 'only ' : ''}${found}.`;
  const advice = found < declared ? 'It may be cut short: download or copy it again, or fix' : 'Fix';
  return lineError(origin, line, `${problem} ${advice} the header.`);
}

/** A check that the file has as many rows as one of the counts. */
export function expectRows(origin: Origin, line: number, things: string, ...counts: number[]) {
  return (rowCount: number): undefined => {
    if (!counts.includes(rowCount)) throw countMismatch(origin, line, things, counts[0], rowCount);
  };
}
