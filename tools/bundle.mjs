/**
 * Joins the command's modules into one file, in place of the compiled dist/cli/bin.js. Loading them one by one takes
 * Node longer than ranking a small graph does. Workers and the library use the separate modules.
 */

import { chmodSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { build } from 'esbuild';

const BIN = 'dist/cli/bin.js';

/** A bundle's imports all load at once, so the modules that import Parquet's libraries stay outside it. */
const parquetApart = {
  name: 'parquet-apart',
  setup(bundler) {
    bundler.onResolve({ filter: /^\..*\/parquet(-table)?\.js$/ }, ({ path, resolveDir, kind }) => {
      const fromBin = relative('dist/cli', resolve(resolveDir, path)).replaceAll('\\', '/');
      return kind === 'dynamic-import' ? { path: fromBin, external: true } : undefined;
    });
  },
};

await build({
  entryPoints: [BIN],
  outfile: BIN,
  allowOverwrite: true,
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
  minifyWhitespace: true,
  plugins: [parquetApart],
});
chmodSync(BIN, 0o755);
