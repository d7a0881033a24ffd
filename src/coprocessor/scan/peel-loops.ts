/**
 * Peels a graph level by level. `cores` starts as the degrees, and a vertex's falls with each neighbour that is peeled,
 * but never below the level. On reaching the level the vertex joins `queue`, which so takes each vertex once.
 *
 * `starts` says where a vertex's list lies in `held`, and is 0 where it is not there. A list is its length, and then
 * the neighbours that were above the level when it was loaded. They are never more than the vertex's `cores` was then.
 */

import type { KernelSource } from '../../kernel/text/kernel.js';

/** The places in `counters`: the ends of the queue, how many vertices wait for their lists, and how many are left. */
export const HEAD = 0;
export const TAIL = 1;
export const WAITING = 2;
export const LEFT = 3;

/** Takes one from each of some neighbours, without a branch. */
const release = (array: string) => `
  for (; p < end; p++) {
    const u = ${array}[p], core = cores[u];
    cores[u] = core - (core > level);
    queue[tail] = u;
    tail += core === level + 1;
  }`;

export const PEEL_KERNEL: KernelSource = {
  loops: {
    // Drops the vertices up to `level` from those that are left, and returns the least core among the rest.
    sift: {
      params: { level: 'int' },
      body: `let kept = 0, least = 0x7fffffff;
        for (let i = 0, count = counters[${LEFT}]; i < count; i++) {
          const v = left[i], core = cores[v];
          if (core <= level) continue;
          left[kept++] = v;
          if (core < least) least = core;
        }
        counters[${LEFT}] = kept;
        return least;`,
    },
    enqueue: {
      params: { level: 'int' },
      body: `let tail = counters[${TAIL}];
        for (let i = 0, count = counters[${LEFT}]; i < count; i++) {
          queue[tail] = left[i];
          tail += cores[left[i]] === level;
        }
        counters[${TAIL}] = tail;`,
    },
    // Peels queued vertices for about `work` edges. Those without a list gather at the queue's start, which is spent.
    peel: {
      params: { level: 'int', work: 'int' },
      body: `let head = counters[${HEAD}], tail = counters[${TAIL}], waiting = counters[${WAITING}];
        for (let done = 0; head < tail && done < work; head++, done++) {
          const v = queue[head];
          let p = starts[v];
          if (p === 0) { queue[waiting++] = v; continue; }
          done += held[p];
          const end = p + 1 + held[p];
          p++;
          ${release('held')}
        }
        counters[${HEAD}] = head;
        counters[${TAIL}] = tail;
        counters[${WAITING}] = waiting;`,
    },
    // Peels along some edges of a block.
    peelEdges: {
      params: { level: 'int', from: 'int', end: 'int' },
      body: `let p = from, tail = counters[${TAIL}]; ${release('targets')} counters[${TAIL}] = tail;`,
    },
    // Adds a block's edges to the lists that have a place. Those are `fresh`, except in a hub's later blocks.
    load: {
      params: { first: 'int', count: 'int', at: 'int', edgeCount: 'int', level: 'int', fresh: 'int' },
      body: `for (let v = first, end = at; v < first + count; v++) {
        const start = starts[v], from = end;
        end += degrees[v] < edgeCount ? degrees[v] : edgeCount;
        if (start === 0) continue;
        let out = start + 1 + (fresh ? 0 : held[start]);
        if (level < 0) for (let p = from; p < end; p++) held[out++] = targets[p];
        else for (let p = from; p < end; p++) if (cores[targets[p]] > level) held[out++] = targets[p];
        held[start] = out - start - 1;
      }`,
    },
  },
  functions: {},
  arrays: {
    degrees: { element: 'u32' },
    targets: { element: 'u32' },
    cores: { element: 'u32' },
    starts: { element: 'u32' },
    held: { element: 'u32' },
    queue: { element: 'u32' },
    left: { element: 'u32' },
    counters: { element: 'u32' },
  },
  standIns: {},
};
