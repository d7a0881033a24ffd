/**
 * A proper colouring of the simple undirected graph: no two neighbours share a colour. It is the greedy one, in which
 * vertices of higher degree come first and the seed orders the rest. GraphLab programs are scheduled by the same.
 */

import { plural } from '../base/counts.js';
import { defineBuiltIn } from '../host/algorithm.js';
import { coloringScan, findColors } from '../host/coloring/greedy.js';
import { SEED } from './shared/fields.js';

export const coloring = defineBuiltIn({
  name: 'coloring',
  description: 'colour the vertices so that no two neighbours are alike',
  params: { seed: SEED },
  needs: (_, graph) => ({ scans: [coloringScan(graph, 'simple')], resultBytesPerVertex: 4 }),
  async run(context) {
    const endSuperstep = context.beginSuperstep();
    const values = await findColors(context, 'simple', context.params.seed);
    endSuperstep('color', values.length);
    let colors = 0;
    for (let index = 0; index < values.length; index++) colors = Math.max(colors, values[index] + 1);
    return { columns: [{ name: 'color', kind: 'integer', values }], facts: { colors } };
  },
  summarize({ values, facts }, top) {
    const rows = Array.from({ length: facts.colors as number }, (_, color) => [color, 0]);
    for (let order = 0; order < values.length; order++) rows[values[order]][1]++;
    return {
      lines: [`${plural(rows.length, 'colour')}.`],
      table: { header: ['color', 'vertices'], rows: rows.slice(0, top) },
    };
  },
});
