/**
 * Seeded damage to compressed files and archives ends in the whole graph or in a clear error.
 *
 * @module-tag slow
 */

import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { MosaicError } from '../../src/base/errors.js';
import { randomFrom } from '../support/random.js';
import { lacksPackers, packer, randomRows } from './packing.js';
import { files, read } from './support.js';

const { path } = files();
const pack = packer(path);
const TRIALS = 120;

const [first, second] = [randomRows(40, 1), randomRows(25, 2)];
const CONTENTS = { 'g/part-0.txt': first.text, 'g/part-1.txt': second.text, 'g/README': 'About it.' };

/** Cuts, flips, overwrites, drops or repeats bytes. The first ten stay, as without them a file is any other. */
function mutate(whole, random) {
  const below = (bound) => Math.floor(random() * bound);
  const at = 10 + below(whole.length - 10);
  const end = Math.min(whole.length, at + 1 + below(16));
  const mutations = [
    () => whole.subarray(0, at),
    () => Buffer.from(whole).fill(whole[at] ^ (1 << below(8)), at, at + 1),
    () => Buffer.from(whole).fill([0, 255, below(256)][below(3)], at, end),
    () => Buffer.concat([whole.subarray(0, at), whole.subarray(end)]),
    () => Buffer.concat([whole.subarray(0, end), whole.subarray(at)]),
  ];
  return mutations[below(mutations.length)]();
}

describe.skipIf(lacksPackers())('damage', () => {
  test('any byte of a zip64 directory may be as large as it can', async () => {
    const file = pack({ g: '1 2\n' }, 'zip -X -fz a.zip g')('a.zip');
    const whole = readFileSync(file);
    for (let at = whole.indexOf('PK\x01\x02'); at < whole.length; at++) {
      writeFileSync(file, Buffer.from(whole).fill(255, at, at + 1));
      const outcome = await read(file).catch((error) => error);
      if (!(outcome instanceof MosaicError)) expect(outcome.edges ?? outcome).toEqual([['1', '2']]);
    }
  });

  const TAR = 'tar -b1 --mtime=@0';
  test.each([
    'cat g/part* | bzip2 > a',
    'cat g/part* | xz -0 > a',
    'cat g/part* | xz -0 --check=sha256 --block-size=300 > a',
    'cat g/part* | zstd > a',
    `${TAR} -czf a g`,
    `${TAR} -cjf a g`,
    `${TAR} --zstd -cf a g`,
    // tar has no checksum of its members' bytes, so these bring their own.
    `zstd --rm g/part*; ${TAR} -cf a g`,
    `zstd --rm g/part*; ${TAR} --format=pax --pax-option=delete=?time,comment:=x -cf a g`,
    'zip -rX a.zip g; mv a.zip a',
    'zip -rX -0 -fz a.zip g; mv a.zip a',
    'zip -rX -Z bzip2 - g | cat > a',
  ])('%s', async (script) => {
    const file = pack(CONTENTS, `touch -t 200001010000 g g/*; ${script}`)('a');
    const whole = readFileSync(file);
    const expected = [...first.edges, ...second.edges];
    expect((await read(file)).edges).toEqual(expected);
    const random = randomFrom(script.length);
    let refusals = 0;
    for (let trial = 0; trial < TRIALS; trial++) {
      writeFileSync(file, mutate(whole, random));
      const outcome = await read(file, { skipBadRows: true }).catch((error) => error);
      if (outcome instanceof MosaicError) refusals++;
      else expect(outcome.edges ?? outcome, `trial ${trial}`).toEqual(expected);
    }
    expect(refusals).toBeGreaterThan(TRIALS / 2);
  });
});
