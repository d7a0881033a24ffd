#!/usr/bin/env node
/** The `mosaic` command. tools/bundle.mjs makes this CommonJS, which Node starts sooner than an ES module. */

import { join } from 'node:path';
import { loadCached } from './code-cache.js';

const args = process.argv.slice(2);
const command = loadCached<typeof import('./main.js')>(join(__dirname, 'command.js'));

command.exports.main(args).then((exitCode) => {
  // Saving takes a few MiB, which no budget has counted.
  if (exitCode === 0 && !args.some((word) => word.startsWith('--memory'))) command.save([args]);
  // Whatever a user's program left running must not hold the process.
  process.exit(exitCode);
});
