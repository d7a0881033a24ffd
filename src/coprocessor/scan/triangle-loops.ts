/**
 * Finds each triangle w < u < v once, from u: it marks u's lower neighbours, and looks for marks among the neighbours
 * below u of each higher neighbour v. Hubs have the lowest indexes, so no vertex has many lower neighbours, and the marks
 * that matter stay in the cache.
 *
 * Each corner is credited with the weight of the edge opposite it. A mark holds the weight of u's edge in its low two
 * bits and the marked vertex's credit above them, so the inner loop has no branch on them. Only indexes below
 * `markCount` have marks; the few neighbours past it are matched by merging.
 */

import type { KernelSource, Loop } from '../../kernel/text/kernel.js';

/** The lower neighbours of a span's vertices, end to end, and where each vertex's end. */
const LISTS = { lower: 'u32', lowerWeights: 'u8', ends: 'u32' } as const;

/** Vertices, and what to add to the total of each. */
const CREDITS = { credited: 'u32', credits: 'f64' } as const;

const BLOCK = { first: 'int', count: 'int', at: 'int', edgeCount: 'int' } as const;

const UNROLLED = 4;

/** Lists are touched this many at a time before they are read, so that their cache misses overlap. */
const BATCH = 16;

/** Notes a credit, unless it is zero. */
const credit = (vertex: string, amount: string) =>
  `credited[out] = ${vertex}; credits[out] = ${amount}; out += credits[out] > 0;`;

/** Counts the triangles that a block's edges to held vertices close, and returns how many credits it noted. */
function countLoop(weighted: boolean): Loop {
  const weight = (array: string, at: string) => (weighted ? `${array}[${at}]` : '1');
  const probe = (at: string) =>
    weighted
      ? `{ const w = held[${at}], mark = marks[w], hit = (mark | mark >> 1) & 1;
          marks[w] = mark + hit * step; forV += mark & 3; forU += hit * heldWeights[${at}]; }`
      : `{ const w = held[${at}], mark = marks[w], hit = mark & 1; marks[w] = mark + (hit << 2); forV += hit; }`;
  // The list of v has u in it, which ends both scans.
  const intersect = `
    const step = ${weight('weights', 'edge')} << 2;
    let p = starts[v], forU = 0, forV = 0;
    for (const end = starts[v + 1] - ${UNROLLED}; p < end && held[p + ${UNROLLED - 1}] < bound; p += ${UNROLLED}) {
      ${Array.from({ length: UNROLLED }, (_, k) => probe(`p + ${k}`)).join('\n')}
    }
    for (; held[p] < bound; p++) ${probe('p')}
    for (let q = marked; q < to && held[p] < u; ) {
      const w = held[p], other = lower[q];
      if (w === other) {
        merged[q] += step;
        forV += ${weight('lowerWeights', 'q')};
        forU += ${weight('heldWeights', 'p')};
      }
      p += w <= other;
      q += other <= w;
    }
    own += ${weighted ? 'forU' : 'forV'};
    ${credit('v', 'forV')}`;
  return {
    params: { ...BLOCK, firstHeld: 'int', endHeld: 'int', markCount: 'int', ...LISTS, ...CREDITS },
    body: `let out = 0, touched = 0;
      for (let i = 0, from = 0, next = at; i < count; from = ends[i], i++) {
        const u = first + i, to = ends[i], bound = u < markCount ? u : markCount;
        let edge = next;
        next += degrees[u] < edgeCount ? degrees[u] : edgeCount;
        if (to === from) continue;
        let last = next;
        while (edge < last && (targets[edge] < u || targets[edge] < firstHeld)) edge++;
        while (edge < last && targets[last - 1] >= endHeld) last--;
        if (edge === last) continue;
        let marked = from, own = +0;
        for (; marked < to && lower[marked] < markCount; marked++) marks[lower[marked]] = ${weight('lowerWeights', 'marked')};
        for (let q = marked; q < to; q++) merged[q] = 0;
        while (edge < last) {
          const stop = edge + ${BATCH} < last ? edge + ${BATCH} : last;
          for (let ahead = edge; ahead < stop; ahead++) touched ^= held[starts[targets[ahead]]];
          for (; edge < stop; edge++) { const v = targets[edge]; ${intersect} }
        }
        for (let q = from; q < marked; q++) { ${credit('lower[q]', 'marks[lower[q]] >> 2')} marks[lower[q]] = 0; }
        for (let q = marked; q < to; q++) { ${credit('lower[q]', 'merged[q] >> 2')} }
        ${credit('u', 'own')}
      }
      merged[0] = touched;
      return out;`,
  };
}

/** With `weighted`, an edge has a weight of 1 or 2; otherwise of 1. */
export const triangleKernel = (weighted: boolean): KernelSource => ({
  loops: {
    // Appends a block's neighbours that are below their vertex at `out`, and returns the new end.
    keepLower: {
      params: { ...BLOCK, out: 'int', ...LISTS },
      body: `let next = at, kept = out;
        for (let i = 0; i < count; i++) {
          const v = first + i;
          let p = next;
          next += degrees[v] < edgeCount ? degrees[v] : edgeCount;
          for (; p < next && targets[p] < v; p++, kept++) {
            lower[kept] = targets[p];
            ${weighted ? 'lowerWeights[kept] = weights[p];' : ''}
          }
          ends[i] = kept;
        }
        return kept;`,
    },
    count: countLoop(weighted),
    credit: {
      params: { count: 'int', ...CREDITS },
      body: 'for (let k = 0; k < count; k++) totals[credited[k]] += credits[k];',
    },
  },
  functions: {},
  arrays: {
    degrees: { element: 'u32' },
    targets: { element: 'u32' },
    starts: { element: 'u32' },
    held: { element: 'u32' },
    marks: { element: 'i32' },
    merged: { element: 'i32' },
    totals: { element: 'f64' },
    weights: { element: 'u8' },
    heldWeights: { element: 'u8' },
  },
  standIns: {},
});
