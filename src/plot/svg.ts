/** The few pieces of SVG that the plot is made of. Every text and attribute is escaped here. */

import { forXml } from '../io/escape.js';

type Attributes = Record<string, string | number>;

export const INK = '#24292f';
export const RULE = '#d8dde3';
export const BLUE = '#1f5fa8';
export const ORANGE = '#e8590c';

/** The side of either panel. */
export const SIDE = 400;
/** The baseline of the legends under the panels. */
export const LEGEND_Y = SIDE + 66;

const rounded = (value: number): number => Number(value.toFixed(2));

function opening(name: string, attributes: Attributes): string {
  const pairs = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${typeof value === 'number' ? rounded(value) : forXml(value)}"`,
  );
  return `<${name}${pairs.join('')}`;
}

export function element(name: string, attributes: Attributes, children?: string[]): string {
  return opening(name, attributes) + (children ? `>\n${children.join('\n')}\n</${name}>` : '/>');
}

export function text(x: number, y: number, content: string, attributes: Attributes = {}): string {
  return `${opening('text', { x, y, ...attributes })}>${forXml(content)}</text>`;
}

export const stroke = (d: string, colour: string, attributes: Attributes = {}): string =>
  element('path', { d, fill: 'none', stroke: colour, ...attributes });

export const point = ([x, y]: number[]): string => `${rounded(x)} ${rounded(y)}`;

export const moved = (x: number, y: number, children: string[]): string =>
  element('g', { transform: `translate(${x} ${y})` }, children);

export type Tick = [place: number, label: string];

/** A panel's border, title, ticks and the names of its axes. */
export function frame(title: string, xName: string, xTicks: Tick[], yName: string, yTicks: Tick[]): string[] {
  const middle = { 'text-anchor': 'middle' };
  const xMarks = xTicks.map(([at]) => `M${point([at, SIDE])}v4`).join('');
  const yMarks = yTicks.map(([at]) => `M${point([0, at])}h-4`).join('');
  return [
    stroke(`M0 0H${SIDE}V${SIDE}H0Z${xMarks}${yMarks}`, '#6e7781'),
    text(0, -12, title, { 'font-size': 14, 'font-weight': 'bold' }),
    ...xTicks.map(([at, label]) => text(at, SIDE + 17, label, { ...middle, 'font-size': 11 })),
    ...yTicks.map(([at, label]) => text(-7, at + 4, label, { 'text-anchor': 'end', 'font-size': 11 })),
    text(SIDE / 2, SIDE + 36, xName, middle),
    text(-SIDE / 2, -42, yName, { ...middle, transform: 'rotate(-90)' }),
  ];
}

export const emptyNote = (): string => text(SIDE / 2, SIDE / 2, 'no edges', { 'text-anchor': 'middle' });
