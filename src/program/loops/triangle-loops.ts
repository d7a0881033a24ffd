/**
 * Finds each triangle w < u < v once, from v: it marks v's lower neighbours, and looks for marks among those of each u.
 * Hubs have the lowest indexes, so no vertex has many lower neighbours, and the marks that matter stay in the cache.
 *
 * Each corner is credited with the weight of the edge opposite it. A mark holds the weight of v's edge in its low two
 * bits and the marked vertex's credit above them, so the inner loop has no branch. Only indexes below `markCount` have
 * marks; the few neighbours past it are matched by merging.
 */

import type { KernelSource, Loop } from '../kernel.js';

/** The lower neighbours of a span's vertices, end to end, and where each vertex's end. */
const LISTS = { lower: 'u32', lowerWeights: 'u8', ends: 'u32' } as const;
const CREDITS = { credits: 'u32', ownCredits: 'f64' } as const;
const SPAN = { first: 'int', count: 'int' } as const;

const UNROLLED = 4;

function countLoop(weighted: boolean): Loop {
  const weight = (array: string, at: string) => (weighted ? `${array}[${at}]` : '1');
  const probe = (at: string) =>
    weighted
      ? `{ const w = held[${at}], mark = marks[w], hit = (mark | mark >> 1) & 1;
          marks[w] = mark + hit * step; forU += mark & 3; forV += hit * heldWeights[${at}]; }`
      : `{ const w = held[${at}], mark = marks[w], hit = mark & 1; marks[w] = mark + (hit << 2); forU += hit; }`;
  return {
    params: { ...SPAN, firstHeld: 'int', markCount: 'int', ...LISTS, ...CREDITS },
    body: `for (let i = 0, from = 0; i < count; from = ends[i], i++) {
      const to = ends[i];
      ownCredits[i] = 0;
      for (let q = from; q < to; q++) credits[q] = 0;
      if (to - from < 2 || lower[to - 1] < firstHeld) continue;
      let marked = from;
      for (; marked < to && lower[marked] < markCount; marked++) marks[lower[marked]] = ${weight('lowerWeights', 'marked')};
      for (let q = to - 1; q > from && lower[q] >= firstHeld; q--) {
        const u = lower[q], step = ${weight('lowerWeights', 'q')} << 2;
        let p = starts[u], end = starts[u + 1], forU = 0, forV = 0;
        if (u > markCount) {
          for (let r = q - 1; end > p && held[end - 1] >= markCount; end--) {
            const w = held[end - 1];
            while (r > from && lower[r] > w) r--;
            if (lower[r] !== w) continue;
            credits[r] += step >> 2;
            forU += ${weight('lowerWeights', 'r')};
            forV += ${weight('heldWeights', 'end - 1')};
          }
        }
        for (; p + ${UNROLLED} <= end; p += ${UNROLLED}) {
          ${Array.from({ length: UNROLLED }, (_, k) => probe(`p + ${k}`)).join('\n')}
        }
        for (; p < end; p++) ${probe('p')}
        credits[q] += forU;
        ownCredits[i] += ${weighted ? 'forV' : 'forU'};
      }
      for (let q = from; q < marked; q++) {
        credits[q] += marks[lower[q]] >> 2;
        marks[lower[q]] = 0;
      }
    }`,
  };
}

/** With `weighted`, an edge has a weight of 1 or 2; otherwise of 1. */
export const triangleKernel = (weighted: boolean): KernelSource => ({
  loops: {
    // Appends a block's neighbours below both their vertex and `limit` at `out`, and returns the new end.
    keepLower: {
      params: { ...SPAN, at: 'int', edgeCount: 'int', limit: 'int', out: 'int', ...LISTS },
      body: `let next = at, kept = out;
        for (let i = 0; i < count; i++) {
          const v = first + i, bound = v < limit ? v : limit;
          let p = next;
          next += degrees[v] < edgeCount ? degrees[v] : edgeCount;
          for (; p < next && targets[p] < bound; p++, kept++) {
            lower[kept] = targets[p];
            ${weighted ? 'lowerWeights[kept] = weights[p];' : ''}
          }
          ends[i] = kept;
        }
        return kept;`,
    },
    count: countLoop(weighted),
    credit: {
      params: { ...SPAN, ...LISTS, ...CREDITS },
      body: `for (let i = 0; i < count; i++) totals[first + i] += ownCredits[i];
        for (let q = 0, end = ends[count - 1]; q < end; q++) if (credits[q] !== 0) totals[lower[q]] += credits[q];`,
    },
  },
  functions: {},
  arrays: {
    degrees: { element: 'u32' },
    targets: { element: 'u32' },
    starts: { element: 'u32' },
    held: { element: 'u32' },
    marks: { element: 'i32' },
    totals: { element: 'f64' },
    weights: { element: 'u8' },
    heldWeights: { element: 'u8' },
  },
  standIns: {},
});
