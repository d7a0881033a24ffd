/**
 * The loops over one tile: the local fetcher, the edge processor with its local reducer, and the global reducer.
 *
 * A side of a tile is `runs` of (base, count) and 16-bit `offsets` from those bases; a dense side has no offsets.
 * `groups` are (degree, count) pairs over the targets. `from` and `to` are the targets that this call is to do.
 */

import { bytesOf } from '../base/arrays.js';
import type { Loop } from '../kernel/kernel.js';
import { eachLane, folded, identityOf, type LoopPlan, pulled, readsSource, slot } from './loop-plan.js';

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

export function fetchLoops(plan: LoopPlan): Record<string, Loop> {
  const copy = (local: string, vertex: string) =>
    eachLane(plan, `into[${slot(plan, local)}] = sent[${slot(plan, vertex)}];`);
  const loops: Record<string, Loop> = {
    fetch: { params: { ...SIDE, into: plan.element }, body: eachVertex(copy, WHOLE_RUN) },
    // Reads a range in order, a cache line at a time, which is far quicker than missing each line at random.
    warm: {
      params: { from: 'int', to: 'int' },
      body: `let any = 0;
        for (let at = from; at < to; at += ${64 / bytesOf(plan.element)}) any |= sent[at] === 0;
        return any;`,
    },
  };
  if (plan.edgeFields.length === 0) return loops;
  const expand = eachVertex((local, vertex) => `into[${local}] = ${vertex};`, WHOLE_RUN);
  return { ...loops, expand: { params: { ...SIDE, into: 'i32' }, body: expand } };
}

/** Folds a tile's results into the stripes of one global reducer. */
export function globalReduceLoop(plan: LoopPlan): Loop {
  const fold = (local: string, vertex: string) =>
    eachLane(
      plan,
      `const at = ${slot(plan, vertex)}; reduced[at] = reduce(reduced[at], results[${slot(plan, local)}]);`,
    );
  const owned = `if ((base >> ${plan.blockShift}) % reducers !== reducer) { start = next; continue; }`;
  return {
    params: { ...SIDE, results: plan.element, from: 'int', to: 'int', reducer: 'int', reducers: 'int' },
    body: eachVertex(fold, owned + CLIPPED),
  };
}

export const edgeParams = (plan: LoopPlan): Loop['params'] => ({
  groups: 'u32',
  groupCount: 'int',
  edges: 'u16',
  weights: plan.weights ?? 'u8',
  sources: plan.element,
  sourceIndexes: 'i32',
  targetIndexes: 'i32',
  results: plan.element,
  from: 'int',
  to: 'int',
});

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

/** The offer of the edge at `at` to the target `i`, out of the fetched sources. */
export function offerAt(
  plan: LoopPlan,
  at: string,
  sent = `sources[${slot(plan, `edges[${at}]`)}]`,
  target = 'targetIndexes[i]',
): string {
  const source = readsSource(plan) ? `sourceIndexes[edges[${at}]]` : '0';
  return pulled(plan, { sent, at, source, target, lane: plan.width === 1 ? '0' : 'lane' });
}

/** The fold of `count` edges from `p + offset` to the target `i + next`, as a tree whose branches do not wait for one another. */
function tree(plan: LoopPlan, count: number, offset = 0, next = 0): string {
  if (count === 1) return offerAt(plan, `p + ${offset}`, undefined, `targetIndexes[i + ${next}]`);
  const half = Math.ceil(count / 2);
  return folded(plan, tree(plan, half, offset, next), tree(plan, count - half, offset + half, next));
}

/** Degrees below this have a loop of their own, which takes four targets at a time and has no inner loop. */
const UNROLLED_DEGREES = 4;

function scalarPull(plan: LoopPlan): string {
  const small = Array.from({ length: UNROLLED_DEGREES - 1 }, (_, k) => {
    const degree = k + 1;
    const target = (j: number) => `results[i + ${j}] = ${tree(plan, degree, j * degree, j)};`;
    return `if (degree === ${degree}) {
      let i = first;
      for (; i + 4 <= last; i += 4, p += ${4 * degree}) { ${[0, 1, 2, 3].map(target).join(' ')} }
      for (; i < last; i++, p += ${degree}) ${target(0)}
    } else`;
  });
  return eachGroup(`${small.join('\n')}
    for (let i = first; i < last; i++) {
      const end = p + degree;
      let sum = ${tree(plan, UNROLLED_DEGREES)};
      for (p += ${UNROLLED_DEGREES}; p + 8 <= end; p += 8) sum = ${folded(plan, 'sum', tree(plan, 8))};
      for (; p < end; p++) sum = ${folded(plan, 'sum', tree(plan, 1))};
      results[i] = sum;
    }`);
}

/** Folds each target's edges `step` lanes at a time, `chunks` such steps side by side in registers. */
function widePull(plan: LoopPlan, step: number, chunks: number): string {
  const lanes = Array.from({ length: chunks }, (_, chunk) => chunk * step);
  const offer = (at: string, k: number) =>
    offerAt(plan, at, step === 1 ? `sources[row + ${k}]` : `loadLanes(sources, row + ${k})`);
  const store = (k: number) =>
    step === 1 ? `results[out + ${k}] = sum${k};` : `storeLanes(results, out + ${k}, sum${k});`;
  return eachGroup(`
    for (let i = first; i < last; i++, p += degree) {
      for (let lane = 0; lane < ${plan.width}; lane += ${step * chunks}) {
        let row = ${slot(plan, 'edges[p]')};
        ${lanes.map((k) => `let sum${k} = ${offer('p', k)};`).join(' ')}
        for (let q = p + 1; q < p + degree; q++) {
          row = ${slot(plan, 'edges[q]')};
          ${lanes.map((k) => `sum${k} = ${folded(plan, `sum${k}`, offer('q', k))};`).join(' ')}
        }
        const out = ${slot(plan, 'i')};
        ${lanes.map(store).join(' ')}
      }
    }`);
}

/** Pulls along a tile's edges, and leaves one result for each target. */
export function pullLoop(plan: LoopPlan): Loop {
  const params = edgeParams(plan);
  if (plan.width === 1) return { params, body: scalarPull(plan) };
  const byLane = plan.edgeFields.includes('lane') || plan.edgeFields.includes('targetValue');
  const chunksOf = (step: number) => [4, 3, 2, 1].find((chunks) => plan.width % (step * chunks) === 0);
  const step = plan.element === 'f64' ? 2 : 4;
  const chunks = byLane ? undefined : chunksOf(step);
  return {
    params,
    body: widePull(plan, 1, byLane ? 1 : (chunksOf(1) as number)),
    simdBody: chunks && plan.element !== 'f32' ? widePull(plan, step, chunks) : undefined,
  };
}

/**
 * Pulls against a tile's edges. Here `sources` and `sourceIndexes` belong to the tile's targets, which send, and
 * there is one result for each of the tile's `receiverCount` sources.
 */
export function transposedPullLoop(plan: LoopPlan): Loop {
  const offer = pulled(plan, {
    sent: `sources[${slot(plan, 'i')}]`,
    at: 'p',
    source: 'sourceIndexes[i]',
    target: 'targetIndexes[edges[p]]',
    lane: 'lane',
  });
  const fold = eachLane(plan, `const at = ${slot(plan, 'edges[p]')}; results[at] = reduce(results[at], ${offer});`);
  return {
    params: { ...edgeParams(plan), receiverCount: 'int' },
    body: `
      for (let i = 0; i < receiverCount * ${plan.width}; i++) results[i] = ${identityOf(plan)};
      ${eachGroup(`for (let i = first; i < last; i++) for (const end = p + degree; p < end; p++) ${fold}`)}`,
  };
}
