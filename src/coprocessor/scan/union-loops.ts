/**
 * Union-find over tiles, on many threads without locks. A root is only ever hung under a smaller index, by
 * compare-and-swap, so no cycle can form; any other write replaces a parent by one of its ancestors.
 */

import type { Loop } from '../../kernel/text/kernel.js';

export const SIDE = { runs: 'u32', runCount: 'int', offsets: 'u16', dense: 'int' } as const;

/** Runs `visit` for each `local` id of a side from `first` to `last`, with its `vertex`. */
export function eachVertex(visit: (local: string, vertex: string) => string, bounds: string): string {
  const four = [0, 1, 2, 3].map((k) => visit(`(i + ${k})`, `(base + offsets[i + ${k}])`));
  return `
    let start = 0;
    for (let run = 0; run < runCount; run++) {
      const base = runs[2 * run] | 0;
      const next = start + runs[2 * run + 1];
      ${bounds}
      let i = first;
      if (dense) {
        for (const shift = base - start; i < last; i++) { ${visit('i', '(shift + i)')} }
      } else {
        for (; i + 4 <= last; i += 4) { ${four.join(' ')} }
        for (; i < last; i++) { ${visit('i', '(base + offsets[i])')} }
      }
      start = next;
    }`;
}

export const WHOLE_RUN = 'const first = start, last = next;';
const CLIPPED = 'const first = start < from ? from : start, last = next > to ? to : next;';

/** Runs `visit` for each group, with its `degree`, its targets `first` to `last`, and the first one's edges at `p`. */
export function eachGroup(visit: string): string {
  return `
    let start = 0, edge = 0;
    for (let group = 0; group < groupCount; group++) {
      const degree = groups[2 * group] | 0;
      const next = start + groups[2 * group + 1];
      ${CLIPPED}
      let p = edge + (first - start) * degree;
      ${visit}
      edge += (next - start) * degree;
      start = next;
    }`;
}

/** Moves `name` up to its root, halving the path. */
const climb = (name: string): string => `
  for (let up = parents[${name}]; up !== ${name}; up = parents[${name}]) {
    const above = parents[up];
    if (above !== up) parents[${name}] = above;
    ${name} = above;
  }`;

export const UNION_LOOPS: Record<string, Loop> = {
  separate: { params: { from: 'int', to: 'int' }, body: 'for (let v = from; v < to; v++) parents[v] = v;' },

  // Fetches a side's roots. It returns the one that all share, or -1.
  findRoots: {
    params: { ...SIDE, roots: 'i32' },
    body: `let any = 0, all = -1;
      ${eachVertex((local, vertex) => `{ let root = parents[${vertex}]; ${climb('root')} roots[${local}] = root; any |= root; all &= root; }`, WHOLE_RUN)}
      return any === all ? any : -1;`,
  },

  // A fetched root may be stale, but it is still in its vertex's set, so equal ones prove that an edge joins nothing.
  unite: {
    params: {
      groups: 'u32',
      groupCount: 'int',
      edges: 'u16',
      sourceRoots: 'i32',
      targetRoots: 'i32',
      from: 'int',
      to: 'int',
    },
    body: eachGroup(`
      for (let i = first; i < last; i++) {
        let a = targetRoots[i];
        for (const end = p + degree; p < end; p++) {
          let b = sourceRoots[edges[p]];
          if (a === b) continue;
          for (;;) {
            ${climb('a')}
            ${climb('b')}
            if (a === b) break;
            const low = a < b ? a : b, high = a < b ? b : a;
            if (Atomics.compareExchange(parents, high, high, low) === high) { a = low; break; }
          }
          sourceRoots[edges[p]] = a;
        }
      }`),
  },

  // Parents come before their children, so one ascending pass hangs every vertex under its root.
  flatten: {
    params: { from: 'int', to: 'int' },
    body: `for (let v = from; v < to; v++) {
      const root = parents[parents[v]];
      parents[v] = root;
      if (root === v || order[v] < labels[root]) labels[root] = order[v];
    }`,
  },

  label: {
    params: { from: 'int', to: 'int' },
    body: 'for (let v = from; v < to; v++) labels[v] = labels[parents[v]];',
  },
};
