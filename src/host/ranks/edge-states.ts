/** Where a rank has the states of edges: those that lead to its vertices, which in each tile lie side by side. */

import type { EdgeStateFile } from '../../coprocessor/dense/edge-states.js';
import { countBefore, edgesBefore } from '../../tiles/tile.js';
import { readTile } from '../../tiles/tile-codec.js';
import type { Route } from '../tile-scan/tile-scan.js';
import type { Part } from './parts.js';
import type { Range } from './ranks.js';
import type { Task } from './tasks.js';

export function edgeStatesPart(
  file: EdgeStateFile,
  routes: Route[],
  tasks: (Task | undefined)[][],
  own: Range,
  edgeWidth: number,
): Part {
  const extents: Range[] = [];
  for (const { pass, place } of tasks.flat().filter((task) => task !== undefined)) {
    const { dataset } = routes[pass];
    const { firstTarget, lastTarget, edgeCount } = dataset.tiles[place];
    let edges = [0, edgeCount];
    if (firstTarget < own.first || lastTarget >= own.end) {
      const { targets, groups } = readTile(dataset, place);
      edges = [own.first, own.end].map((vertex) => edgesBefore(groups, countBefore(targets, vertex)));
    }
    const [first, end] = edges.map((edge) => 8 * edgeWidth * (file.edgesBefore[pass][place] + edge));
    if (extents.at(-1)?.end === first) extents[extents.length - 1].end = end;
    else extents.push({ first, end });
  }
  return { section: file, bytes: 8 * edgeWidth * (file.edgesBefore.flat().at(-1) as number), extents };
}
