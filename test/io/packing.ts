/** Packs files with the programs that users pack them with. */

import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { randomFrom } from '../support/random.js';

const PROGRAMS = ['tar', 'zip', 'gzip', 'bzip2', 'xz', 'zstd'];

/** Whether one of them is absent, said aloud: use as `describe.skipIf(lacksPackers())`. */
export function lacksPackers() {
  const lacking = PROGRAMS.filter((program) => spawnSync('sh', ['-c', `command -v ${program}`]).status !== 0);
  if (lacking.length > 0) console.warn(`Skipping the tests of compression and archives: ${lacking} is absent.`);
  return lacking.length > 0;
}

/** What a shell's script prints. */
export const piped = (script, input?, cwd?) =>
  execFileSync('sh', ['-ec', script], { input, cwd, maxBuffer: 2 ** 28, stdio: 'pipe' });

/** Writes files into a new folder, and runs a script there. Returns a maker of paths in that folder. */
export function packer(path) {
  return (contents, script) => {
    const top = path('packed');
    mkdirSync(top);
    for (const [name, content] of Object.entries(contents)) {
      mkdirSync(dirname(join(top, name)), { recursive: true });
      writeFileSync(join(top, name), content);
    }
    piped(script, undefined, top);
    return (name) => `${top}/${name}`;
  };
}

/** Random edges, and the same as text. */
export function randomRows(count, seed = 1) {
  const random = randomFrom(seed);
  const edges = Array.from({ length: count }, () => [0, 1].map(() => String(Math.floor(1e6 * random() ** 3))));
  return { edges, text: edges.map((edge) => `${edge.join(' ')}\n`).join('') };
}
