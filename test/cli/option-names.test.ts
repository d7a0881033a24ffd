/** The same fault names an option in the library and a flag in the command, wherever it is raised. */

import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { expectRefusal, workplaces } from './mosaic.js';

const workplace = workplaces();
const LIBRARY = new URL('../../dist/index.js', import.meta.url).href;

const columnData = [
  { name: 'src', data: [1, 2] },
  { name: 'dst', data: [2, null] },
];
const FILES = {
  'good.txt': '1 2\n',
  'ragged.txt': '1 2\n2 3\n3\n',
  'null.parquet': Buffer.from(parquetWriteBuffer({ columnData })),
  'packed.lz4': Buffer.from('\x04"M\x18', 'latin1'),
};

async function expectNames({ node, mosaic }, call, line, inLibrary, inCommand) {
  const script = `import * as mosaic from '${LIBRARY}'; await mosaic.${call}.catch((error) => console.log(error.message));`;
  const { stdout } = await node('--input-type=module', '-e', script);
  expect(stdout).toContain(inLibrary);
  expect(stdout).not.toMatch(/--[a-z]|mosaic convert/);
  const outcome = await mosaic(line);
  expect(outcome.code).not.toBe(0);
  expectRefusal(outcome, outcome.code, inCommand);
}

test.each([
  ["convert('ragged.txt')", 'convert ragged.txt', 'skipBadRows: true', /--skip-bad-rows/],
  [
    "convert('null.parquet')",
    'convert null.parquet',
    '"columns", or give skipBadRows: true',
    /--columns, or give --skip-bad-rows/,
  ],
  ["convert('good.txt', { memory: '1M' })", 'convert good.txt --memory 1M', "memory: '", /--memory \d+M or more/],
  ["convert('packed.lz4')", 'convert packed.lz4', 'lz4 -dc FILE >', /lz4 -dc FILE \| mosaic convert - --out DIR/],
  [
    "convert('good.txt', { stripes: Array(17).fill('s') })",
    `convert good.txt${' --stripe s'.repeat(17)}`,
    '"stripes"',
    /--stripe must/,
  ],
  ["verify('absent')", 'verify --tiles absent', 'convert() wrote', /"mosaic convert" wrote/],
  [
    "generate('rmat', { out: 'x.bin', edgeFactor: 0 })",
    'generate rmat --out x.bin --edge-factor 0',
    '"edgeFactor"',
    /--edge-factor must/,
  ],
])('%s', (...fault) => expectNames(workplace(FILES), ...fault));

test('a fault on a worker of the converter', async () => {
  // Workers read a file of more than 2^20 edges.
  const place = workplace({ 'large.txt': `${'1 2\n'.repeat(1.2e6)}3\n` });
  const call = "convert('large.txt', { threads: 2 })";
  await expectNames(place, call, 'convert large.txt --threads 2', 'skipBadRows: true', /line 1200001.*--skip-bad-rows/);
});
