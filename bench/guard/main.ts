/** `npm run guard -- [check...]` holds the working tree against the last release. docs/benchmarks.md has the method. */

import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { Command } from 'commander';
import { type Check, type GuardSetting, LAST_RELEASE, loadBuilds } from './builds.js';
import { algorithmsCheck, datasetsCheck, programsCheck, toleranceCheck } from './outputs.js';
import { speedCheck } from './speed.js';

const CHECKS: Record<string, Check> = {
  datasets: datasetsCheck,
  algorithms: algorithmsCheck,
  tolerance: toleranceCheck,
  programs: programsCheck,
  speed: speedCheck,
};

const command = new Command('npm run guard --')
  .argument('[checks...]', `any of ${Object.keys(CHECKS).join(', ')}`, Object.keys(CHECKS))
  .option('--release <commit>', 'the commit to compare with', LAST_RELEASE)
  .option('--folder <dir>', 'where the release is built and graphs are kept', 'bench/data')
  .option('--scale <n>', 'log2 of the ids of the graphs that are timed', Number, 22)
  .option('--rounds <n>', 'timed pairs for each benchmark', Number, 9)
  .option('--only <pattern>', 'run only the cases whose names match', (text) => new RegExp(text), /./)
  .parse();

const setting = command.opts<GuardSetting>();
const [names] = command.processedArgs as string[][];
for (const name of names) if (!CHECKS[name]) command.error(`There is no check "${name}". See --help.`);
setting.folder = resolve(setting.folder);
mkdirSync(setting.folder, { recursive: true });

const builds = await loadBuilds(setting);
let [passed, failed] = [0, 0];
for (const name of names) {
  for await (const [title, run] of CHECKS[name](builds, setting)) {
    if (!setting.only.test(title)) continue;
    const { ok, detail } = await run();
    console.log(`${ok ? 'ok  ' : 'FAIL'} ${name}: ${title}: ${detail}`);
    if (ok) passed++;
    else failed++;
  }
}
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 || passed === 0 ? 1 : 0;
