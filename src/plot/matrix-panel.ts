/** The left panel: the matrix's density on a log scale, under the curve, with a dot where each tile starts. */

import { shortCount } from '../base/counts.js';
import type { PartitionOrder } from '../hilbert/curve.js';
import type { Grid, MatrixStats } from './stats.js';
import { element, emptyNote, frame, LEGEND_Y, ORANGE, point, SIDE, stroke, type Tick, text } from './svg.js';

const SHADES = '#eaf1f9 #d9e7f5 #c6dbef #afcee6 #96bfdf #7badd6 #619acb #4886bd #3270ad #215b98 #154680 #0b3162'.split(
  ' ',
);
const MAX_DOTS = 600;
const SWATCH = 10;

/** How many vertices a row or column of a grid covers. */
const spanOf = ({ vertices }: Grid, at: number, vertexCount: number): number =>
  Math.min(vertices, vertexCount - at * vertices);

/** One path for each shade, of runs of cells. That is a tenth of the size of a rectangle for each cell. */
function density({ vertexCount, cells, edges }: MatrixStats): string[] {
  const { side } = cells;
  const share = (at: number) => spanOf(cells, at, vertexCount) / cells.vertices;
  const scaled = edges.map((count, at) => count / (share(Math.floor(at / side)) * share(at % side)));
  const filled = scaled.filter((count) => count > 0).sort();
  const [least, most] = [filled[0], filled[filled.length - 1]];
  const shadeOf = (count: number) =>
    most === least
      ? SHADES.length - 2
      : 1 + Math.round(((SHADES.length - 2) * Math.log(count / least)) / Math.log(most / least));
  const shades = Array.from(scaled, (count) => (count > 0 ? shadeOf(count) : -1));
  const paths = SHADES.map(() => '');
  for (let at = 0, end = 0; at < shades.length; at = end) {
    do end++;
    while (end % side !== 0 && shades[end] === shades[at]);
    if (shades[at] >= 0) paths[shades[at]] += `M${at % side} ${Math.floor(at / side)}h${end - at}`;
  }
  const extent = vertexCount / cells.vertices;
  const viewBox = `0 -0.5 ${point([extent, extent])}`;
  const strokes = paths.flatMap((d, shade) => (d ? [stroke(d, SHADES[shade])] : []));
  const swatch = { y: LEGEND_Y - 10, width: SWATCH, height: 11 };
  const swatches = SHADES.slice(1).map((fill, at) => element('rect', { x: at * SWATCH, ...swatch, fill }));
  const range = (most === least ? [most] : [least, most]).map((count) => shortCount(Math.round(count))).join(' to ');
  const cellSide = shortCount(cells.vertices);
  return [
    element('svg', { width: SIDE, height: SIDE, viewBox, 'shape-rendering': 'crispEdges' }, strokes),
    ...swatches,
    text(swatches.length * SWATCH + 8, LEGEND_Y, `edges in a cell of ${cellSide} × ${cellSide}: ${range}`),
  ];
}

function tilesOnCurve({ vertexCount, squares, curve, tileStarts }: MatrixStats, order: PartitionOrder): string[] {
  if (tileStarts.length === 1 && curve.length === 1) return [text(0, LEGEND_Y + 19, 'one tile holds the whole matrix')];
  const centre = (at: number) => (SIDE * (at * squares.vertices + spanOf(squares, at, vertexCount) / 2)) / vertexCount;
  const points = curve.map(([row, column]) => [centre(column), centre(row)]);
  const joinsNext = (at: number) =>
    at + 1 < curve.length && Math.hypot(curve[at + 1][0] - curve[at][0], curve[at + 1][1] - curve[at][1]) === 1;
  const line = points.map((place, at) => (at > 0 && joinsNext(at - 1) ? 'L' : 'M') + point(place)).join('');
  // Where the curve leaves the matrix or starts a new row, a dotted line leads to where it goes on.
  const jumps = points.slice(1).flatMap((next, at) => (joinsNext(at) ? [] : [`M${point(points[at])}L${point(next)}`]));

  const every = Math.ceil(tileStarts.length / MAX_DOTS);
  const starts = tileStarts.filter((_, tile) => tile % every === 0);
  // Tiles that start in one square are spread along the way to the next.
  const dots = starts.map((at, dot) => {
    const sharing = starts.filter((other) => other === at).length;
    const along = starts.slice(0, dot).filter((other) => other === at).length / sharing;
    const [x, y] = points[at];
    const [nextX, nextY] = points[at + 1] ?? [(x + SIDE) / 2, y];
    return `M${point([x + along * (nextX - x), y + along * (nextY - y)])}h0`;
  });
  const fine = squares.side > 16;
  const dotPath = `${dots.join('')}M15 ${LEGEND_Y + 15}h0`;
  const way = order === 'hilbert' ? 'along the Hilbert curve' : `${order} by ${order}`;
  return [
    stroke(`${line}M0 ${LEGEND_Y + 15}h30`, ORANGE, { 'stroke-width': fine ? 0.9 : 1.4, 'stroke-linejoin': 'round' }),
    ...(jumps.length > 0 ? [stroke(jumps.join(''), ORANGE, { 'stroke-width': 0.8, 'stroke-dasharray': '2 3' })] : []),
    stroke(dotPath, '#fff', { 'stroke-width': fine ? 5 : 8, 'stroke-linecap': 'round' }),
    stroke(dotPath, ORANGE, { 'stroke-width': fine ? 3.5 : 5.5, 'stroke-linecap': 'round' }),
    text(38, LEGEND_Y + 19, `${every === 1 ? 'where each tile starts' : `one tile in ${every}`}, ${way}`),
  ];
}

/** Round numbers, five at the most. */
function ticksOf(vertexCount: number): Tick[] {
  if (vertexCount === 0) return [];
  const power = 10 ** Math.max(0, Math.floor(Math.log10(vertexCount / 4)));
  const step = power * ([1, 2, 5].find((factor) => vertexCount / (factor * power) <= 5) ?? 10);
  const indexes = Array.from({ length: Math.floor(vertexCount / step) + 1 }, (_, at) => at * step);
  return indexes.map((index) => [(SIDE * index) / vertexCount, shortCount(index)]);
}

export function matrixPanel(stats: MatrixStats, order: PartitionOrder): string[] {
  const ticks = ticksOf(stats.vertexCount);
  return [
    ...(stats.tileStarts.length > 0 ? [...density(stats), ...tilesOnCurve(stats, order)] : [emptyNote()]),
    ...frame('Adjacency matrix', 'target, by stored index', ticks, 'source, by stored index', ticks),
  ];
}
