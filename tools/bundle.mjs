/**
 * Joins the compiled modules of each entry point into one file. Loading them one by one takes Node longer than ranking
 * a small graph does, and opens more files at once than a low `ulimit -n` allows.
 *
 * Every bundle lies one folder deep in dist/, as the modules do, so that their paths to workers still hold.
 */

import { chmodSync, writeFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { build } from 'esbuild';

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

await build({
  entryPoints: {
    'cli/bin': 'dist/cli/bin.js',
    'library/index': 'dist/index.js',
    'convert/worker': 'dist/convert/worker.js',
  },
  outdir: 'dist',
  allowOverwrite: true,
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
  plugins: [parquetApart],
});
writeFileSync('dist/index.js', "export * from './library/index.js';\n");
chmodSync('dist/cli/bin.js', 0o755);
