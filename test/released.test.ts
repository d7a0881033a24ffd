/** What a release has stored must open for ever. Never make these fixtures anew: add a folder for a new format. */

import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { pagerank, sssp, verify } from '../src/index.js';
import { root, temporaryPaths } from './support/files.js';
import { withGraph } from './support/graphs.js';
import { BP_PARAMS, CHECKPOINTS, DATASETS, PAIRS } from './support/released.js';
import { serialDistances, serialPagerank } from './support/serial.js';

const temporary = temporaryPaths();

/** A run may write views and checkpoints, so it gets a copy. */
function copyOf(name) {
  const copy = temporary(name);
  cpSync(join(root, 'test/fixtures/format-1', name), copy, { recursive: true });
  return copy;
}

describe('format 1', () => {
  test.each(Object.entries(DATASETS))('a dataset with %s ids opens whole', async (encoding, { id, weight }) => {
    const folder = copyOf(`${encoding}.tiles`);
    expect(JSON.parse(readFileSync(join(folder, 'manifest.json'), 'utf8')).sections.ids.encoding).toBe(encoding);
    await verify(folder);
    const edges = PAIRS.map(([source, target], i) => [source, target, weight(i) ?? 1]);
    const distances = [...serialDistances(edges, 1, true)].map(([v, distance]) => [id(v), distance]);
    for (const mode of ['pull', 'push']) {
      await withGraph(folder, { tuning: { mode: () => mode } }, async (graph) => {
        expect([...(await graph.run(sssp, { source: id(1) }))]).toEqual(distances);
        const ranks = await graph.run(pagerank, { iterations: 5 });
        for (const [v, rank] of serialPagerank(edges, 5)) expect(ranks.get(id(v))).toBeCloseTo(rank, 14);
      });
    }
  });

  test.each(Object.entries(CHECKPOINTS))('a checkpoint of %s resumes', async (name, algorithm) => {
    await withGraph(copyOf('bitmap.tiles'), {}, async (graph) => {
      const notices = [];
      const checkpoint = copyOf(`${name}.checkpoint`);
      const params = { iterations: 5, ...(name === 'bp' && BP_PARAMS) };
      const options = { ...params, checkpoint, resume: true, onNotice: (text) => notices.push(text) };
      const resumed = await graph.run(algorithm, options);
      expect(notices.join()).toContain('Resuming after superstep 2');
      const whole = await graph.run(algorithm, params);
      expect(resumed.ids()).toEqual(whole.ids());
      expect([...resumed.values]).toEqual([...whole.values].map((value) => expect.closeTo(value, 14)));
    });
  });
});
