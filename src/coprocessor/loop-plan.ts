/** What the loops of one run are specialised on, and the pieces of text that they share. */

import type { ElementType } from '../base/arrays.js';

export interface LoopPlan {
  element: 'f64' | 'f32' | 'i32' | 'u32';
  identity: number;
  width: number;
  edgeWidth: number;
  vertexCount: number;
  /** log2 of the vertices in a block, which is also a stripe. */
  blockShift: number;
  /** The type of the weights that `pull` is given; null where it is given 1, or does not look. */
  weights: ElementType | null;
  /** The fields of its edge that `pull` reads. */
  edgeFields: string[];
  sends: boolean;
  aggregators: ('sum' | 'min' | 'max')[];
}

export function literal(value: number): string {
  return Object.is(value, -0) ? '(-0)' : `(${value})`;
}

/** A number as it is carried from one `reduce` to the next. f32 is carried in f64, and rounded when stored. */
export function carried({ element }: LoopPlan, text: string): string {
  return element === 'i32' ? `(${text} | 0)` : element === 'u32' ? `(${text} >>> 0)` : `(+${text})`;
}

/** A number as an array of values will hold it. */
export const stored = (plan: LoopPlan, text: string): string =>
  plan.element === 'f32' ? `Math.fround(${text})` : carried(plan, text);

export const identityOf = (plan: LoopPlan): string => stored(plan, literal(plan.identity));

export const folded = (plan: LoopPlan, a: string, b: string): string => carried(plan, `reduce(${a}, ${b})`);

/** The position of a lane of a vertex's value. */
export const slot = ({ width }: LoopPlan, vertex: string, lane = 'lane'): string =>
  width === 1 ? vertex : `${vertex} * ${width} + ${lane}`;

/** Runs statements for each `lane`. */
export const eachLane = ({ width }: LoopPlan, body: string): string =>
  width === 1 ? `{ const lane = 0; ${body} }` : `for (let lane = 0; lane < ${width}; lane++) { ${body} }`;

export interface EdgeText {
  sent: string;
  /** The edge's position among the weights. */
  at: string;
  source: string;
  target: string;
  lane?: string;
  weights?: string;
}

/** What one edge offers. The edge object has only the fields that `pull` reads. */
export function pulled(
  plan: LoopPlan,
  { sent, at, source, target, lane = '0', weights = 'weights' }: EdgeText,
): string {
  const fields: Record<string, string> = {
    source: `below(${source}, ${plan.vertexCount})`,
    target: `below(${target}, ${plan.vertexCount})`,
    targetValue: `values[${slot(plan, target, lane)}]`,
    lane: `below(${lane}, ${plan.width})`,
    params: 'params',
  };
  const edge = plan.edgeFields.map((field) => `${field}: ${fields[field]}`);
  return carried(plan, `pull(${sent}, ${plan.weights ? `${weights}[${at}]` : 1}, {${edge}})`);
}

export const readsSource = (plan: LoopPlan): boolean => plan.edgeFields.includes('source');

export const readsTarget = (plan: LoopPlan): boolean => plan.edgeFields.some((field) => field.startsWith('target'));
