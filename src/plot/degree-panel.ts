/** The right panel: how many vertices have each degree or more, on log scales. */

import { shortCount } from '../base/counts.js';
import type { DegreeCurve } from './stats.js';
import { BLUE, emptyNote, frame, LEGEND_Y, ORANGE, point, RULE, SIDE, stroke, type Tick, text } from './svg.js';

/** Keeps a value of 1 off the border, in decades. */
const MARGIN = 0.15;

function logScale(values: number[]): { at: (value: number) => number; decades: number[] } {
  const top = Math.log10(Math.max(10, ...values));
  return {
    at: (value) => (SIDE * (Math.log10(value) + MARGIN)) / (top + 2 * MARGIN),
    decades: Array.from({ length: Math.floor(top + MARGIN) + 1 }, (_, power) => 10 ** power),
  };
}

/** `series` holds one or two curves, by their names. */
export function degreePanel(series: Record<string, DegreeCurve | undefined>): string[] {
  const curves = Object.entries(series).filter(([, curve]) => curve?.length) as [string, DegreeCurve][];
  const all = curves.flatMap(([, curve]) => curve);
  const x = logScale(all.map(([degree]) => degree));
  const y = logScale(all.map(([, vertices]) => vertices));
  const xTicks = x.decades.map((value): Tick => [x.at(value), shortCount(value)]);
  const yTicks = y.decades.map((value): Tick => [SIDE - y.at(value), shortCount(value)]);
  const xRules = xTicks.map(([at]) => `M${point([at, 0])}V${SIDE}`).join('');
  const yRules = yTicks.map(([at]) => `M${point([0, at])}H${SIDE}`).join('');

  const lines = curves.flatMap(([name, curve], at) => {
    const points = curve.map(([degree, vertices]) => point([x.at(degree), SIDE - y.at(vertices)]));
    const keyX = 130 * at;
    const dots = [...points, point([keyX + 15, LEGEND_Y - 4])].map((place) => `M${place}h0`).join('');
    // The second is thinner, so that both show where they coincide.
    const [colour, width] = at === 0 ? [BLUE, 2] : [ORANGE, 1];
    return [
      stroke(`M${points.join('L')}M${keyX} ${LEGEND_Y - 4}h30`, colour, { 'stroke-width': width }),
      stroke(dots, colour, { 'stroke-width': 1 + 2.25 * width, 'stroke-linecap': 'round' }),
      text(keyX + 38, LEGEND_Y, name),
    ];
  });
  return [
    ...(all.length > 0 ? [stroke(xRules + yRules, RULE), ...lines] : [emptyNote()]),
    ...frame('Degree distribution', 'degree', xTicks, 'vertices with this degree or more', yTicks),
  ];
}
