/** @module-tag slow */

import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { convert } from '../../../src/index.js';
import { files, read } from '../support.js';

const { path, save } = files();

const python = [process.env.PYTHON, '/usr/bin/python3', 'python3'].find(
  (program) => program && spawnSync(program, ['-c', 'import networkx']).status === 0,
);
if (!python) console.warn('Skipping the tests on files that NetworkX writes: no python3 has networkx.');

function writeCases() {
  const folder = path('networkx');
  mkdirSync(folder);
  const script = fileURLToPath(new URL('write-networkx.py', import.meta.url));
  return JSON.parse(execFileSync(python, [script, folder], { encoding: 'utf8' }));
}

describe.skipIf(!python)('files that NetworkX writes, under names that say nothing', () => {
  const cases = python ? writeCases() : [];

  test.each(cases)('$name', async ({ files: written, directed, vertices, edges }) => {
    for (const [format, file] of Object.entries(written)) {
      const found = await read(file);
      expect(found, format).toMatchObject({ format, direction: directed ? 'directed' : 'undirected', notices: '' });
      expect(found.plan.eachRow, format).toBe(!directed);
      expect(found.declared, format).toEqual(vertices);
      expect(
        found.edges.map(([source, target, weight = 1]) => [source, target, weight]),
        format,
      ).toEqual(edges);
    }
  });

  test.each(cases.filter(({ name }) => /^Multi.*(?:awkward|wide) ids, with /.test(name)))(
    '$name: the dataset is that of the edge list',
    async ({ files: written, directed, vertices, edges }) => {
      const csv = (rows) =>
        rows.map((row) => `${row.map((cell) => `"${String(cell).replaceAll('"', '""')}"`)}\n`).join('');
      const manifestOf = async (input, options) => {
        const { out } = await convert(input, { out: path('graph.tiles'), onNotice() {}, ...options });
        return readFileSync(join(out, 'manifest.json'), 'utf8');
      };
      const expected = await manifestOf(save(csv([['source', 'target', 'weight'], ...edges]), 'edges.csv'), {
        vertices: save(csv([['id'], ...vertices.map((id) => [id])]), 'vertices.csv'),
        undirected: !directed,
        eachRow: !directed,
      });
      for (const [format, file] of Object.entries(written)) expect(await manifestOf(file), format).toBe(expected);
    },
  );
});
