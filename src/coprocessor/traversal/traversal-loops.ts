/**
 * The loops of a monotone program, whose cost follows the vertices that change.
 *
 * `best` is the fold of all offers that a vertex has had. Where `apply` is `reduce`, it is `values` itself. A vertex
 * whose value changes is `queued` and joins `pending`, and a superstep takes its `frontier` from there. Where the first
 * offer wins, a vertex changes only once, so it needs no flag.
 */

import type { Loop } from '../../kernel/kernel.js';
import { folded, identityOf, type LoopPlan, pulled, stored } from '../loop-plan.js';
import { eachGroup, edgeParams, offerAt } from '../tile-loops.js';

/** The places in `counters`. */
export const PENDING = 0;
export const DEFERRED = 1;
export const UNLOADED = 2;
export const COUNTERS = 3;

export interface TraversalOptions {
  appliesByReduce: boolean;
  /** Sends the values that the superstep began with, and not the newest. */
  synchronous: boolean;
  /** A push reads those values from `sent`. */
  latches: boolean;
  /** How a dense superstep knows that a target can gain no more: by any offer, by the best possible one, or not. */
  settles: 'first' | 'floor' | 'never';
  prioritised: boolean;
  /** How many adjacency streams there are to push along. */
  streams: number;
}

const sentBy = (plan: LoopPlan, vertex: string): string =>
  plan.sends ? stored(plan, `send(values[${vertex}], vertexAt(${vertex}, 0), run)`) : `values[${vertex}]`;

/** Folds `offer` into `target`, and queues it if its value changes. */
function improve(plan: LoopPlan, { appliesByReduce, settles }: TraversalOptions, offer: string): string {
  const enqueue = 'pending[count] = target; count += queued[target] ^ 1; queued[target] = 1;';
  if (settles === 'first') {
    return `if (best[target] === ${identityOf(plan)}) {
      const now = ${stored(plan, offer)};
      if (now !== ${identityOf(plan)}) { best[target] = now; pending[count] = target; count++; }
    }`;
  }
  const apply = `
    const previous = values[target], value = ${stored(plan, 'apply(previous, now, vertexAt(target, 0), run)')};
    if (!Object.is(value, previous)) { values[target] = value; ${enqueue} }`;
  return `
    const had = best[target], now = ${stored(plan, `reduce(had, ${stored(plan, offer)})`)};
    if (!Object.is(now, had)) { best[target] = now; ${appliesByReduce ? enqueue : apply} }`;
}

/** Pulls over a tile, and lists only the targets that gain: their indexes in `improved`, their offers in `results`. */
export function offerLoop(plan: LoopPlan, { settles }: TraversalOptions): Loop {
  const offer = offerAt(plan, 'q', undefined, 'target');
  const settled = (value: string) =>
    settles === 'first'
      ? `${value} !== ${identityOf(plan)}`
      : `Object.is(${stored(plan, `reduce(${value}, ${stored(plan, 'floor')})`)}, ${value})`;
  const step = settles === 'first' ? offer : folded(plan, 'now', offer);
  return {
    params: { ...edgeParams(plan), runs: 'u32', offsets: 'u16', improved: 'i32', floor: 'float' },
    body: `let count = 0, run = 0, runEnd = 0, base = 0;
      ${eachGroup(`
        if (start === runEnd) { base = runs[2 * run] | 0; runEnd += runs[2 * run + 1]; run++; }
        for (let i = first; i < last; i++, p += degree) {
          const target = base + offsets[i], had = best[target];
          ${settles === 'never' ? '' : `if (${settled('had')}) continue;`}
          let now = had;
          for (let q = p; q < p + degree; q++) {
            now = ${stored(plan, step)};
            ${settles === 'never' ? '' : `if (${settled('now')}) break;`}
          }
          improved[count] = target;
          results[count] = now;
          count += !Object.is(now, had);
        }`)}
      return count;`,
  };
}

/**
 * Pushes along one stream, from its decoded blocks. `spans` has two numbers for each vertex: where its edges start,
 * which is 0 until they are loaded, and how many there are.
 */
function pushLoops(plan: LoopPlan, options: TraversalOptions, s: number): Record<string, Loop> {
  const offer = pulled(plan, { sent: 'value', at: 'p', source: 'source', target: 'target', weights: `weights${s}` });
  const pushEdges = `
    const value = ${options.latches ? 'sent[source]' : sentBy(plan, 'source')};
    for (let p = start; p < end; p++) {
      const target = targets${s}[p] | 0, offer = ${offer};
      { ${improve(plan, options, 'offer')} }
    }`;
  const span = `const source = frontier[i], start = spans${s}[2 * source], end = start + spans${s}[2 * source + 1];`;
  return {
    // Returns where in the frontier it stopped, after about `work` edges. It lists unloaded vertices from `defersAt`.
    [`push${s}`]: {
      params: { from: 'int', to: 'int', work: 'int', dequeues: 'int', defersAt: 'int' },
      body: `let count = counters[${PENDING}], deferredCount = counters[${DEFERRED}], i = from;
        for (; i < to && work > 0; i++) {
          ${span}
          if (dequeues) queued[source] = 0;
          work -= end - start + 1;
          if (start === 0) {
            if (end > 0) { frontier[defersAt + deferredCount] = source; deferredCount++; }
            continue;
          }
          ${pushEdges}
        }
        counters[${PENDING}] = count; counters[${DEFERRED}] = deferredCount;
        return i;`,
    },
    // The same on any thread: it changes nothing, and lists the offers that would gain, as a pull over a tile does.
    [`offerAlong${s}`]: {
      params: { from: 'int', to: 'int', improved: 'i32', results: plan.element },
      body: `let count = 0;
        for (let i = from; i < to; i++) {
          ${span}
          for (let p = start, value = sent[source]; p < end; p++) {
            const target = targets${s}[p] | 0, had = best[target];
            const now = ${stored(plan, `reduce(had, ${stored(plan, offer)})`)};
            improved[count] = target; results[count] = now; count += !Object.is(now, had);
          }
        }
        return count;`,
    },
    // Returns the end of the longest stretch of the frontier that has at most `room` edges.
    [`cut${s}`]: {
      params: { from: 'int', to: 'int', room: 'int' },
      body: `for (; from < to; from++) { room -= spans${s}[2 * frontier[from] + 1]; if (room < 0) break; }
        return from;`,
    },
    [`pushPart${s}`]: {
      params: { source: 'int', start: 'int', end: 'int' },
      body: `let count = counters[${PENDING}]; ${pushEdges} counters[${PENDING}] = count;`,
    },
    // Returns the frontier's edges, and counts its vertices that are not loaded.
    [`measure${s}`]: {
      params: { size: 'int' },
      body: `let edgeCount = +0, unloaded = 0;
        for (let i = 0; i < size; i++) {
          const at = 2 * frontier[i], degree = spans${s}[at + 1];
          edgeCount += degree;
          unloaded += (spans${s}[at] === 0) & (degree !== 0);
        }
        counters[${UNLOADED}] = unloaded;
        return edgeCount;`,
    },
  };
}

const sortByFlags = ({ vertexCount }: LoopPlan): string =>
  `for (let v = 0, count = 0; v < ${vertexCount}; v++) { pending[count] = v; count += queued[v]; }`;

/** The last frontier is spent, so its place serves as the bitmap. */
const sortByBitmap = ({ vertexCount }: LoopPlan): string => `
  const wordCount = ${Math.ceil(vertexCount / 32)};
  for (let word = 0; word < wordCount; word++) frontier[word] = 0;
  for (let i = 0, size = counters[${PENDING}]; i < size; i++) { const v = pending[i]; frontier[v >> 5] |= 1 << v; }
  for (let word = 0, count = 0; word < wordCount; word++) {
    for (let bits = frontier[word]; bits !== 0; count++) {
      const rest = bits & (bits - 1);
      pending[count] = 32 * word + 31 - Math.clz32(bits ^ rest);
      bits = rest;
    }
  }`;

/** The loops that the main thread runs. */
export function traversalLoops(plan: LoopPlan, options: TraversalOptions): Record<string, Loop> {
  const identity = identityOf(plan);
  const flagless = options.settles === 'first';
  const range = { from: 'int', to: 'int' } as const;
  const loops: Record<string, Loop> = {
    initAll: {
      params: range,
      body: `for (let v = from; v < to; v++) values[v] = init(vertexAt(v, 0), run);`,
    },
    // Queues the vertices that have something to say, or with `all` every one.
    begin: {
      params: { ...range, all: 'int' },
      body: `let count = counters[${PENDING}];
        for (let v = from; v < to; v++) {
          const value = ${sentBy(plan, 'v')}, speaks = all | (value !== ${identity});
          ${options.appliesByReduce ? '' : `best[v] = ${identity};`}
          ${flagless ? '' : 'queued[v] = speaks;'}
          if (speaks) { pending[count] = v; count++; }
        }
        counters[${PENDING}] = count;`,
    },
    // A pull reads what every vertex sends. Later ones need only the frontier's anew: an old offer gains nothing.
    latchAll: { params: range, body: `for (let v = from; v < to; v++) sent[v] = ${sentBy(plan, 'v')};` },
    // Sorts the pending vertices by index, so that what follows reads memory in order.
    sortPending: { params: {}, body: flagless ? sortByBitmap(plan) : sortByFlags(plan) },
    // Moves pending vertices up to a priority into the frontier from `size` on, and returns its new size.
    select: {
      params: { size: 'int', limit: 'float' },
      body: `let kept = 0;
        for (let i = 0, count = counters[${PENDING}]; i < count; i++) {
          const v = pending[i], waits = ${options.prioritised ? '(priority(values[v]) > limit) | 0' : 0};
          pending[kept] = v; kept += waits;
          frontier[size] = v; size += waits ^ 1;
        }
        counters[${PENDING}] = kept;
        return size;`,
    },
    // Fixes what the frontier sends in this superstep, and returns the fold of it all.
    latch: {
      params: range,
      body: `let all = ${identity};
        for (let i = from; i < to; i++) {
          const v = frontier[i], value = ${sentBy(plan, 'v')};
          sent[v] = value;
          ${flagless ? '' : 'queued[v] = 0;'}
          ${options.settles === 'floor' ? `all = ${folded(plan, 'all', 'value')};` : ''}
        }
        return all;`,
    },
    markChunks: {
      params: { size: 'int', shift: 'int' },
      body: 'for (let i = 0; i < size; i++) chunks[frontier[i] >> shift] = 1;',
    },
    absorb: {
      params: { improved: 'i32', results: plan.element, size: 'int' },
      body: `let count = counters[${PENDING}];
        for (let i = 0; i < size; i++) { const target = improved[i]; ${improve(plan, options, 'results[i]')} }
        counters[${PENDING}] = count;`,
    },
  };
  return Object.assign(loops, ...Array.from({ length: options.streams }, (_, s) => pushLoops(plan, options, s)));
}
