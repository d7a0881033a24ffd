/** Draws each ratio against GAPBS as a bar on a logarithmic axis, so that a loss shows as plainly as a win. */

import type { Row } from './setting.js';

const [WIDTH, LEFT, RIGHT, TOP, STEP] = [760, 330, 50, 58, 21];

const JOBS: Record<string, (row: Row) => string> = {
  pagerank: () => 'PageRank superstep',
  tolerance: () => 'PageRank to 1e-6',
  traversals: (row) => String(row.algorithm),
  triangles: () => 'triangles',
  convert: (row) => String(row.job),
};

export function drawChart(results: Record<string, Row[]>): string {
  const bars = Object.entries(JOBS).flatMap(([suite, jobOf]) =>
    (results[suite] ?? [])
      .filter((row) => row['× GAPBS'])
      .map((row) => ({ job: jobOf(row), graph: row.graph, times: row['× GAPBS'] as number })),
  );
  const jobs = [...new Set(bars.map(({ job }) => job))];
  bars.sort((a, b) => jobs.indexOf(a.job) - jobs.indexOf(b.job));
  const powers = bars.map(({ times }) => Math.log2(times));
  const [low, high] = [Math.floor(Math.min(-1, ...powers)), Math.ceil(Math.max(1, ...powers))];
  const x = (power: number) => Math.round(LEFT + ((power - low) / (high - low)) * (WIDTH - LEFT - RIGHT));
  const y = (i: number) => TOP + i * STEP + 8 * jobs.indexOf(bars[i].job);
  const bottom = TOP + bars.length * STEP + 8 * jobs.length;

  const ticks = Array.from({ length: high - low + 1 }, (_, i) => low + i).map(
    (power) =>
      `<path d="M${x(power)} ${TOP - 6}V${bottom}" stroke="${power === 0 ? '#333' : '#e2e2e2'}"/>` +
      `<text x="${x(power)}" y="${TOP - 12}" text-anchor="middle" fill="#555">${2 ** power}×</text>`,
  );
  const rows = bars.map(({ job, graph, times }, i) => {
    const [from, to] = [x(Math.min(0, powers[i])), x(Math.max(0, powers[i]))];
    const head =
      bars[i - 1]?.job === job
        ? ''
        : `<text x="16" y="${y(i) + 12}" font-weight="600">${job.replace(' of PageRank', '')}</text>`;
    return (
      `${head}<text x="${LEFT - 10}" y="${y(i) + 12}" text-anchor="end">${graph}</text>` +
      `<rect x="${from}" y="${y(i)}" width="${to - from}" height="15" fill="${times >= 1 ? '#2563a8' : '#c2571a'}"/>` +
      `<text x="${to + 5}" y="${y(i) + 12}">${times.toFixed(1)}×</text>`
    );
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 10}" width="${WIDTH}" font-family="sans-serif" font-size="13" fill="#222">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<text x="16" y="24" font-size="15" font-weight="600">Speed against GAPBS (C++), on the same file and cores</text>',
    ...ticks,
    ...rows,
    '</svg>\n',
  ].join('\n');
}
