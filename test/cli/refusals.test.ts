import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectRefusal, PIPES, workplaces } from './mosaic.js';

const workplace = workplaces();

const FILES = {
  'pipes.csv': PIPES,
  'partial.bin': new Uint8Array(new Uint32Array([0, 1, 1, 2, 2]).buffer),
  'text.bin': '10 11\n11 12\n12 13\n13 10\n',
  'ragged.txt': '1 2\n2 3\n3\n3 4\n',
};

describe.concurrent('a refusal is one message, and leaves nothing behind', () => {
  test.each([
    ['convert partial.bin', 1, /partial\.bin.*\b16\b/],
    ['convert text.bin --format bin32', 1, /text\.bin.*text/],
    ['convert ragged.txt', 1, /ragged\.txt, line 3.*--skip-bad-rows/],
    ['convert absent.txt', 1, /absent\.txt.*no such file/],
    ['run wcc ragged.txt', 1, /ragged\.txt, line 3/],
    ['run bfs --tiles absent.tiles', 1, /absent\.tiles does not exist/],
    ['info --tiles .', 1, /not a Mosaic dataset/],
    ['run bfs pipes.csv --source z --quiet', 1, /"z" is not a vertex/],
    ['run bfs pipes.csv --memory 10M', 1, /--memory \d+M or more/],
    ['run bfs pipes.csv --output absent/x.tsv', 1, /absent\/x\.tsv/],
    ['conver pipes.csv', 2, /Did you mean convert/],
    ['convert pipes.csv --format xml', 2, /no format "xml"/],
    ['convert pipes.csv --dedupe mean', 2, /min, max or sum/],
    ['convert pipes.csv --directed --undirected', 2, /cannot be used with/],
    ['convert pipes.csv --memory lots', 2, /512M or 2G/],
    ['run pagernk pipes.csv', 2, /no algorithm "pagernk".*pagerank/],
    ['run pagerank', 2, /no graph/],
    ['run pagerank pipes.csv --tiles x.tiles', 2, /either --tiles/],
    ['run pagerank --tiles x.tiles --undirected', 2, /cannot be used with/],
    ['run pagerank pipes.csv --threads 0', 2, /--threads.*at least 1/],
    ['run bfs pipes.csv --damping 0.5', 2, /--damping.*mosaic run bfs --help/],
    ['run bfs pipes.csv --json --output -', 2, /both need standard output/],
    ['generate rmat', 2, /--out/],
    // These name a bad input too, to show that they are refused before it is read.
    ['run pagerank ragged.txt --damping 2', 2, /damping.*from 0 to 1/],
    ['run pagerank ragged.txt --param dampin=1', 2, /no parameter "dampin"/],
    ['run pagerank ragged.txt --resume', 2, /--checkpoint/],
    ['run pagerank ragged.txt --output ranks.xls', 2, /\.tsv, \.csv/],
  ])('%s', async (line, code, message) => {
    const { mosaic, names } = workplace(FILES);
    expectRefusal(await mosaic(line), code, message);
    expect(names()).toEqual(Object.keys(FILES).sort());
  });
});

test('--force replaces a dataset, and nothing else', async () => {
  const { mosaic, json, path } = workplace(FILES);
  await json('convert pipes.csv');
  expectRefusal(await mosaic('convert pipes.csv --undirected'), 1, /pipes\.tiles exists.*--force/);
  expect(await json('convert pipes.csv --undirected --force')).toMatchObject({ edges: 8 });

  mkdirSync(path('thesis'));
  writeFileSync(path('thesis/draft.txt'), 'years of work');
  expectRefusal(await mosaic('convert pipes.csv --out thesis --force'), 1, /not a Mosaic dataset/);
  expect(readFileSync(path('thesis/draft.txt'), 'utf8')).toBe('years of work');
});

test('verify passes a dataset, and names the file in which a bit has flipped', async () => {
  const { mosaic, succeed, path } = workplace(FILES);
  await succeed('convert pipes.csv');
  expect((await succeed('verify --tiles pipes.tiles')).stdout).toMatch(/is sound/);
  const { name } = JSON.parse(readFileSync(path('pipes.tiles/manifest.json'), 'utf8')).files.tiles[0];
  const bytes = readFileSync(path(`pipes.tiles/${name}`));
  bytes[3] ^= 1;
  writeFileSync(path(`pipes.tiles/${name}`), bytes);
  expectRefusal(await mosaic('verify --tiles pipes.tiles'), 1, name);
});
