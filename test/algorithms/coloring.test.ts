import fc from 'fast-check';
import { expect, test } from 'vitest';
import { coloring } from '../../src/index.js';
import { blockyDataset, blockyGraphs, SETTINGS } from '../support/blocky-graphs.js';
import { bitsOf, edgeLists, seeded } from '../support/graphs.js';
import { runners, simpleGraph } from '../support/outcomes.js';

const { fresh, runOn, runInChunks } = runners();

/** A greedy colouring is proper, and leaves no vertex a lower colour to take. */
function checkColors(graph, result) {
  const colors = new Map(result);
  const wrong = [...graph].filter(([id, others]) => {
    const around = new Set([...others.keys()].map((other) => colors.get(other)));
    return (
      around.has(colors.get(id)) || [...around].filter((color) => color < colors.get(id)).length !== colors.get(id)
    );
  });
  expect(wrong.map(([id]) => id)).toEqual([]);
  expect(result.facts.colors).toBe(new Set(colors.values()).size);
}

test('coloring is proper and greedy, with the same bits in memory and on disk', async () => {
  await fc.assert(
    fc.asyncProperty(edgeLists(), fc.nat(), async (edges, seed) =>
      checkColors(simpleGraph(edges), await runInChunks(edges, coloring, { seed })),
    ),
    seeded(5),
  );
  const edges = fc.sample(blockyGraphs, seeded(1, 3))[0].make();
  const folder = await blockyDataset(fresh('blocky.tiles'), edges);
  const result = await runOn(folder, coloring, {}, SETTINGS[0]);
  checkColors(simpleGraph(edges), result);
  for (const setting of SETTINGS.slice(1))
    expect(bitsOf(await runOn(folder, coloring, {}, setting))).toEqual(bitsOf(result));
  expect(bitsOf(await runOn(folder, coloring, { seed: 2 }, {}))).not.toEqual(bitsOf(result));
});
