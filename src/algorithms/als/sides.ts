/** Finds the two sides of a bipartite graph, and refuses any other. */

import { MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import type { Context } from '../../host/algorithm.js';
import { listVertices } from '../../host/lists/sort.js';
import { showId } from '../../host/vertices.js';
import type { AlsScan } from './kernels.js';

function refuse(fault: string, otherwise = ''): never {
  const fix = `If its two columns number different things, such as users and items, convert it with ${option('bipartite')}.`;
  throw new MosaicError('INPUT', `als needs a bipartite graph, and ${fault}. ${fix}${otherwise}`);
}

/** In a directed graph the sources are one side, and the targets the other. */
async function byDirection(
  context: Context<unknown>,
  { arrays }: AlsScan,
  name: (order: number) => string,
): Promise<void> {
  const { sides, degrees, oppositeDegrees, orders } = arrays as typeof arrays & { oppositeDegrees: Uint32Array };
  let both = Infinity;
  await context.overVertices((from, to) => {
    for (let index = from; index < to; index++) {
      sides[index] = Number(oppositeDegrees[index] > 0);
      if (sides[index] && degrees[index] > 0) both = Math.min(both, orders[index]);
    }
  });
  if (both < Infinity)
    refuse(
      `${name(both)} is both a source and a target`,
      ` If it lists edges in either direction, give ${option('undirected', true)}.`,
    );
}

/** Leaves 0 or 1 for each vertex in `sides`. In an undirected graph, each component's smallest id has 0. */
export async function findSides(context: Context<unknown>, scan: AlsScan): Promise<void> {
  const { parents, clash, orders } = scan.arrays;
  const name = (order: number) => showId(context.ids().idAt(order));
  if (!context.undirected) return byDirection(context, scan, name);
  await listVertices(context, parents);
  const collect = ({ total }: { total: number }) => total === 0;
  if ((await scan.run('split', { serial: true, silent: true, collect })) > 0) {
    const [a, b] = [name(orders[clash[0]]), name(orders[clash[1]])];
    refuse(a === b ? `${a} has a loop` : `the edge between ${a} and ${b} closes a cycle of odd length`);
  }
  await context.overVertices(scan.call.settle);
}
