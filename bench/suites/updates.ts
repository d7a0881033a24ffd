/** An analyst's chores as whole processes: reading compressed text, appending, cutting out a part, and exporting. */

import { createReadStream, createWriteStream, existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { generate } from '../../dist/index.js';
import { execute, interleave } from '../measure.js';
import { fileOf, mib, mosaic, nameOf, type Setting, type Suite } from '../setting.js';

const COMPRESSORS = { gz: 'gzip', zst: 'zstd', xz: 'xz', bz2: 'bzip2' };

/** The manifest has the checksum of every stored byte. */
function expectSameDataset(a: string, b: string): void {
  const [first, second] = [a, b].map((folder) => readFileSync(join(folder, 'manifest.json'), 'utf8'));
  if (first !== second) throw new Error(`${a} and ${b} differ.`);
}

const remove = (...paths: string[]) => {
  for (const path of paths) rmSync(path, { recursive: true, force: true });
};

/** Each program compresses at its default level. */
export const compressedSuite: Suite = async function* (setting) {
  const workload = { kind: 'rmat', scale: setting.scale - 2 } as const;
  const plain = await fileOf(setting, workload);
  for (const [ending, program] of Object.entries(COMPRESSORS))
    if (!existsSync(`${plain}.${ending}`)) execute([program, '-k', plain]);
  const files = [plain, ...Object.keys(COMPRESSORS).map((ending) => `${plain}.${ending}`)];
  const outOf = (file: string) => `${file}.timed.tiles`;
  const contenders = files.map((file) => [
    file,
    () => mosaic('convert', file, '--out', outOf(file), '--force').seconds,
  ]);
  const seconds = await interleave(Object.fromEntries(contenders), setting.rounds);
  for (const file of files) {
    expectSameDataset(outOf(file), outOf(plain));
    const row = { graph: nameOf(workload), file: file.slice(plain.length) || 'plain', MiB: mib(statSync(file).size) };
    yield { ...row, seconds: seconds[file], '× the time of .gz': seconds[file] / seconds[`${plain}.gz`] };
  }
  remove(...files.map(outOf));
};

/** R-MAT with its loops and repeats, as binary: whole, and cut after 99% of its edges. */
async function splitGraph({ folder }: Setting, scale: number) {
  const [whole, old, added] = ['whole', 'old', 'added'].map((name) => join(folder, `${name}.bin`));
  const { edges } = await generate('rmat', { out: whole, scale, force: true });
  const cut = 8 * Math.floor(0.99 * edges);
  await pipeline(createReadStream(whole, { end: cut - 1, highWaterMark: 1 << 24 }), createWriteStream(old));
  await pipeline(createReadStream(whole, { start: cut }), createWriteStream(added));
  const tiles = join(folder, 'old.tiles');
  return { whole, old, tiles, added };
}

export const appendSuite: Suite = async function* (setting) {
  const scale = setting.scale + 2;
  const { whole, old, tiles, added } = await splitGraph(setting, scale);
  mosaic('convert', old, '--out', tiles, '--force');
  remove(old);
  const [fresh, appended] = ['fresh', 'appended'].map((name) => join(setting.folder, `${name}.tiles`));
  const seconds = await interleave(
    {
      convert: () => mosaic('convert', whole, '--out', fresh, '--force').seconds,
      append: () => mosaic('convert', tiles, added, '--out', appended, '--force').seconds,
    },
    setting.rounds,
  );
  expectSameDataset(appended, fresh);
  remove(whole, tiles, added, fresh, appended);
  yield {
    graph: nameOf({ kind: 'rmat', scale }),
    'convert from binary s': seconds.convert,
    'append 1% s': seconds.append,
    '× the time': seconds.append / seconds.convert,
  };
};

/** Single runs on 16 times the usual graph, under a budget. */
export const updatesSuite: Suite = async function* (setting) {
  const scale = setting.scale + 4;
  const { whole, old, tiles, added } = await splitGraph(setting, scale);
  remove(whole);
  const [out, table, exported] = ['part.tiles', 'table.parquet', 'exported.bin'].map((name) =>
    join(setting.folder, name),
  );
  const someVertex = String(readFileSync(added).readUint32LE(0));
  const jobs = {
    'convert 99% from binary': ['convert', old, '--out', tiles, '--force'],
    'append 1%': ['convert', tiles, added, '--out', tiles, '--force'],
    'remove 1%': ['convert', tiles, '--remove', added, '--out', out],
    'largest component': ['convert', tiles, '--largest-component', '--out', out],
    'one hop around a vertex': ['convert', tiles, '--around', someVertex, '--out', out],
    'pagerank, degree and wcc, sorted': [
      'run',
      'pagerank,degree,wcc',
      '--tiles',
      tiles,
      '--sort',
      'rank',
      '--output',
      table,
    ],
    'export to .bin': ['export', '--tiles', tiles, '--output', exported],
  };
  for (const [job, args] of Object.entries(jobs)) {
    const { seconds, peakBytes } = mosaic(...args, '--memory', '1G');
    remove(old, out, table, exported);
    yield { graph: nameOf({ kind: 'rmat', scale }), job, seconds, 'peak MiB under 1G': mib(peakBytes) };
  }
  remove(tiles, added);
};
