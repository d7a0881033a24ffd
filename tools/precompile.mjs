/**
 * Runs the built command on small graphs of the usual kinds, and keeps what that compiles: the kernels, as
 * src/base/precompiled.ts describes, and V8's bytecode, as src/cli/code-cache.ts does.
 */

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { loadCached } from '../dist/cli/code-cache.js';
import { compileAnew } from '../dist/kernel/compiler/compile.js';

const folder = resolve('dist/cli');
const command = loadCached(join(folder, 'command.js'));
const recorded = command.exports.recordPrecompiled((kernel) => compileAnew(JSON.parse(kernel)).code);
const lines = [];

async function mosaic(line) {
  const args = [...line.split(' '), '--quiet'];
  if ((await command.exports.main(args)) !== 0) throw new Error(`mosaic ${line} failed.`);
  lines.push(args);
}

async function runAll() {
  // These are large enough for a scanner, of which there is one for each layout of rows.
  for (const file of ['plain.txt', 'plain.tsv', 'plain.csv', 'weighted.txt', 'weighted.tsv', 'weighted.csv']) {
    await mosaic(`generate rmat --scale 11 --out ${file}${file.startsWith('weighted') ? ' --weights' : ''}`);
    await mosaic(`run pagerank ${file}`);
  }
  // A kernel depends on the type that the weights are stored in, and on whether they are all the same.
  for (const [i, weight] of [undefined, 2, 1, 300, 70000, 0.5, 0.1].entries()) {
    const rows = ['1 2', '2 3', '3 1', '3 4'].map((edge, row) => (weight ? `${edge} ${row ? weight : 1}` : edge));
    writeFileSync(`${i}.txt`, `${rows.join('\n')}\n`);
    for (const direction of ['directed', 'undirected']) {
      const tiles = `${i}-${direction}.tiles`;
      await mosaic(`convert ${i}.txt --${direction} --out ${tiles}`);
      for (const algorithm of ['pagerank', 'bfs', 'sssp', 'wcc']) await mosaic(`run ${algorithm} --tiles ${tiles}`);
    }
  }
  for (const algorithm of ['pagerank', 'bfs', 'sssp', 'wcc']) {
    await mosaic(`run ${algorithm} 1.txt`);
    await mosaic(`run ${algorithm} --tiles 1-directed.tiles --threads 2`);
  }
  // Some kernels differ where there are several vertex blocks.
  await mosaic('convert 0.txt --vertices 70000 --out wide.tiles');
  for (const place of ['0-directed.tiles', 'wide.tiles', 'wide.tiles --threads 2'])
    for (const flags of ['', ' --iterations 2']) await mosaic(`run pagerank --tiles ${place}${flags}`);
}

const scratch = mkdtempSync(join(tmpdir(), 'mosaic-build-'));
// Each command listens for signals.
process.setMaxListeners(0);
process.chdir(scratch);
process.on('exit', () => {
  process.chdir(folder);
  rmSync(scratch, { recursive: true });
});
await runAll();
writeFileSync(join(folder, 'precompiled.txt'), recorded(), 'latin1');
command.save(lines);
