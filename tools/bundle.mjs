/**
 * Joins the compiled modules of each entry point into one file. Loading them one by one takes Node longer than ranking
 * a small graph does, and opens more files at once than a low `ulimit -n` allows.
 *
 * Every bundle lies one folder deep in dist/, so that the same relative paths lead from each to the others.
 */

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { build } from 'esbuild';
import { bundleCommand, lateParser } from './bundle-command.mjs';

/** A bundle's imports all load at once, so the modules that import Parquet's libraries stay outside it. */
const parquetApart = {
  name: 'parquet-apart',
  setup(bundler) {
    bundler.onResolve({ filter: /^\..*\/parquet(-table)?\.js$/ }, ({ path, resolveDir, kind }) => {
      const fromBundle = relative('dist/library', resolve(resolveDir, path)).replaceAll('\\', '/');
      return kind === 'dynamic-import' ? { path: fromBundle, external: true } : undefined;
    });
  },
};

/** A copy of Mosaic within an application's bundle knows its own workers by this: see src/base/installation.ts. */
const sources = readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'));
const hash = sources.sort().reduce((sum, name) => sum.update(readFileSync(`src/${name}`)), createHash('sha256'));
const mark = hash.digest('hex').slice(0, 16);
const define = { MOSAIC_BUILD: JSON.stringify(mark) };

const common = {
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  packages: 'external',
  plugins: [parquetApart],
  define,
};

await bundleCommand(common);
await build({ ...common, entryPoints: { 'library/index': 'dist/index.js' }, format: 'esm' });

rmSync('dist/workers', { recursive: true, force: true });
// A worker may be ended at any point, which only CommonJS bears: Node aborts the whole process if that happens while it
// requires an ES module, and src/base/loading.ts says what an import leaves behind.
await build({
  ...common,
  entryPoints: { 'workers/convert': 'dist/convert/runtime/worker.js', 'workers/engine': 'dist/worker.js' },
  outExtension: { '.js': '.cjs' },
  format: 'cjs',
  // A worker needs the parser only for a kernel that runs as JavaScript.
  plugins: [parquetApart, lateParser("require('acorn')")],
  define: { ...define, 'import.meta.url': '__filename' },
});
writeFileSync(`dist/workers/build-${mark}`, '');
writeFileSync('dist/index.js', "export * from './library/index.js';\n");
// In a process of its own and without flags, as V8's bytecode is good only under those that it was made with.
execFileSync(process.execPath, ['tools/precompile.mjs'], {
  stdio: ['ignore', 'ignore', 'inherit'],
  env: { ...process.env, NODE_OPTIONS: '' },
});
