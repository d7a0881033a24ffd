/** The command opens a graph for one run, and then caches only the tiles that it keeps coming back to. */

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pagerank, wcc } from '../../../src/index.js';
import { temporaryPaths } from '../../support/files.js';
import { edgeLists, onWorkers, seeded, tinyDataset, withGraph } from '../../support/graphs.js';
import { serialComponents } from '../../support/serial.js';

const temporary = temporaryPaths();
const [edges] = fc.sample(edgeLists(), seeded(1));
const forOneRun = async (work) =>
  withGraph(await tinyDataset(temporary('g.tiles'), edges), { ...onWorkers(2), oneRun: true }, work);

test('a tile that single passes want is cached on its fourth use', () =>
  forOneRun(async (graph) => {
    const reads = [];
    for (let pass = 0; pass < 5; pass++) {
      const components = await graph.run(wcc);
      expect(new Map(components)).toEqual(serialComponents(edges));
      reads.push(components.bytesRead > 0);
    }
    expect(reads).toEqual([true, true, true, true, false]);
  }));

test('a run of many supersteps caches at once', () =>
  forOneRun(async (graph) => {
    const reads = [];
    await graph.run(pagerank, { iterations: 4, onSuperstep: ({ bytesRead }) => reads.push(bytesRead > 0) });
    expect(reads).toEqual([true, false, false, false]);
  }));
