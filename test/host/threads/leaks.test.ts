/**
 * What a process still holds after Mosaic's threads have been ended, at whatever point that was.
 * @module-tag slow
 */

import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { parquetWriteFile } from 'hyparquet-writer';
import { beforeAll, describe, expect, test } from 'vitest';
import { root, temporaryPaths } from '../../support/files.js';
import { edgeLists, seeded, tinyDataset } from '../../support/graphs.js';

const temporary = temporaryPaths();
let folder = '';

beforeAll(async () => {
  folder = await tinyDataset(temporary('g.tiles'), fc.sample(edgeLists(), seeded(1))[0]);
});

function script(body) {
  const text = `import { readdirSync, readlinkSync } from 'node:fs';
    import { setTimeout } from 'node:timers/promises';
    import { convert, open, pagerank } from '${pathToFileURL(`${root}/dist/index.js`)}';
    const folder = ${JSON.stringify(folder)}; ${body}`;
  return execFileSync(process.execPath, ['--input-type=module', '-e', text], { encoding: 'utf8', timeout: 100_000 });
}

test('a graph that is never closed does not keep the process alive', () => {
  expect(script(`console.log((await (await open(folder, { threads: 3 })).run(pagerank)).converged);`)).toBe('true\n');
});

describe.skipIf(!existsSync('/proc/self/task'))('no thread or file stays open', () => {
  /** Calls `use(i, look)` for each `i` below `count`, after a first call in which Node starts what it keeps. */
  function expectNoLeak(count, use) {
    const output = script(`
      // A file may be closed between the listing and the look at it.
      const pathsOf = (fd) => { try { return [readlinkSync('/proc/self/fd/' + fd)]; } catch { return []; } };
      const held = () => ({
        threads: readdirSync('/proc/self/task').length,
        files: readdirSync('/proc/self/fd').flatMap(pathsOf).sort(),
      });
      // The system may still list a thread for a moment after it has been joined.
      const settled = async (most) => {
        for (let tries = 0; tries < 100 && held().threads > most; tries++) await setTimeout(10);
        return held();
      };
      let during;
      const use = (i) => (${use})(i, () => (during = held()));
      await use(0);
      const before = await settled(0);
      for (let i = 0; i < ${count}; i++) await use(i);
      console.log(JSON.stringify({ before, during, after: await settled(before.threads) }));`);
    const { before, during, after } = JSON.parse(output);
    expect(during.threads).toBeGreaterThan(before.threads);
    expect(during.files.length).toBeGreaterThan(before.files.length);
    expect(after).toEqual(before);
  }

  test.each([false, true])('after close, also while workers are still loading (the host works: %s)', (hostWorks) => {
    expectNoLeak(
      6,
      `async (i, look) => {
        const graph = await open(folder, { threads: 6, directIo: true, tuning: { hostWorks: ${hostWorks} } });
        await graph.run(pagerank, { iterations: 1 });
        if (${hostWorks}) await setTimeout(80 * i);
        look();
        await graph.close();
      }`,
    );
    expect(readdirSync(dirname(folder))).toEqual(['g.tiles']);
  });

  test('after a convert is stopped while its workers import the Parquet reader', () => {
    const [filename, out] = [temporary('edges.parquet'), temporary('g.tiles')];
    const data = Int32Array.from({ length: 600 }, (_, i) => i);
    parquetWriteFile({ filename, rowGroupSize: 100, columnData: ['source', 'target'].map((name) => ({ name, data })) });
    expectNoLeak(
      6,
      `async (i, look) => {
        const stop = new AbortController();
        let reports = 0;
        const onProgress = () => {
          if (++reports <= i % 4) return;
          look();
          stop.abort();
        };
        const options = { out: ${JSON.stringify(out)}, threads: 6, tuning: { smallEdges: 0 }, signal: stop.signal, onProgress };
        await convert(${JSON.stringify(filename)}, options).catch((error) => {
          if (error.name !== 'AbortError') throw error;
        });
      }`,
    );
    expect(readdirSync(dirname(out))).toEqual([]);
  });
});
