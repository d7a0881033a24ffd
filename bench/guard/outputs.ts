/** The guard's exact checks: the bytes of datasets, and the bits of algorithms and of the docs' programs. */

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { distance } from '../measure.js';
import { fileOf } from '../setting.js';
import type { Build, Builds, Check, GuardSetting, Verdict } from './builds.js';

type Findings = Record<string, unknown>;

const digestOf = (bytes: ArrayBufferView): string =>
  createHash('sha256')
    .update(bytes as Uint8Array)
    .digest('hex');

/** Compares what `find` gives for each build, key by key. */
async function compare(builds: Builds, find: (build: Build) => Findings | Promise<Findings>): Promise<Verdict> {
  const [before, after] = [await find(builds[0]), await find(builds[1])];
  const keys = Object.keys({ ...before, ...after });
  const differing = keys.filter((key) => JSON.stringify(before[key]) !== JSON.stringify(after[key]));
  const detail = differing.map((key) => `${key} was ${before[key]}, and is ${after[key]}`).join('; ');
  return { ok: keys.length > 0 && differing.length === 0, detail: detail || `${keys.length} alike` };
}

function emptyFolder(...parts: string[]): string {
  const path = join(...parts);
  rmSync(path, { recursive: true, force: true });
  mkdirSync(path, { recursive: true });
  return path;
}

const filesIn = (folder: string): Findings =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .filter((name) => statSync(join(folder, name)).isFile())
      .map((name) => [name, digestOf(readFileSync(join(folder, name)))]),
  );

/** Between them they have several blocks, hubs, loops, repeats, both directions, and each kind of id and weight. */
async function graphsOf(setting: GuardSetting): Promise<Record<string, [input: unknown, options: object]>> {
  const scattered = (id: (n: number) => unknown) =>
    Array.from({ length: 30_000 }, (_, i) => [id(i % 3 ? (i * i) % 9973 : 1), id((i * 7919) % 12_007), (i % 41) / 10]);
  const smallTiles = { blockSize: 1024, tileVertices: 2048, tileEdges: 4096 };
  return {
    'R-MAT': [await fileOf(setting, { kind: 'rmat', scale: 17, weights: true }), {}],
    'road-like': [await fileOf(setting, { kind: 'grid', scale: 18, weights: true }), { undirected: true }],
    uniform: [await fileOf(setting, { kind: 'uniform', scale: 13 }, true), { adjacency: false, order: 'row' }],
    'string ids': [scattered((n) => `v${n}`), { tuning: smallTiles }],
    '64-bit ids': [scattered((n) => BigInt(n) << 44n), { undirected: true, dedupe: 'sum', tuning: smallTiles }],
  };
}

async function convertWith({ name, library }: Build, { folder }: GuardSetting, [input, options]: [unknown, object]) {
  const out = join(emptyFolder(folder, 'guard', name), 'graph.tiles');
  await library.convert(input as string, { out, ...options });
  return out;
}

export const datasetsCheck: Check = async function* (builds, setting) {
  for (const [name, graph] of Object.entries(await graphsOf(setting))) {
    const withViews = async (build: Build) => {
      const out = await convertWith(build, setting, graph);
      const { open, cdlp, mis, msf, scc, wcc } = build.library;
      const opened = await open(out);
      for (const algorithm of [cdlp, mis, msf, scc, wcc]) await opened.run(algorithm, { iterations: 1 });
      await opened.close();
      return filesIn(out);
    };
    yield [name, () => compare(builds, withViews)];
  }
};

const RUNS: [algorithm: string, options?: object][] = [
  ['pagerank', { iterations: 25 }],
  ['pagerank', { iterations: 7, weighted: true }],
  ['bfs', { parents: true }],
  ['bfs', { iterations: 2 }],
  ['sssp', { parents: true }],
  ['sssp', { iterations: 3 }],
  ['wcc'],
  ['wcc', { iterations: 2 }],
  ['scc'],
  ['spmv'],
  ['spmv', { transpose: true, iterations: 2 }],
  ['triangles'],
  ['triangles', { approximate: true, samples: 8 }],
  ['lcc'],
  ['kcore'],
  ['cdlp', { iterations: 4 }],
  ['mis'],
  ['msf'],
  ['conductance', { weighted: true }],
  ['bp', { iterations: 2, priors: (id: unknown) => [1, String(id).length] }],
];

const ENGINES = {
  'by default': {},
  'on workers with small caches': { threads: 3, reducers: 2, tuning: { hostWorks: false, cacheBytes: 400_000 } },
  'in JavaScript': { threads: 2, tuning: { compile: false } },
};

/** What a run gave in the release. A later build may add columns and facts, and must keep these. */
type Promised = { budget: number; columns: string[]; facts: string[] };

async function runAll({ library }: Build, folder: string, engine: object, promised: Promised[]): Promise<Findings> {
  const graph = await library.open(folder, { ...engine, onNotice() {} });
  const findings: Findings = {};
  for (const [i, [name, options = {}]] of RUNS.entries()) {
    const algorithm = library[name as 'bfs'];
    const title = `${name} ${JSON.stringify(options)}`;
    const memory = graph.memoryFor(algorithm, options);
    const result = await graph.run(algorithm, options);
    promised[i] ??= { budget: memory, columns: result.columns, facts: Object.keys(result.facts) };
    findings[`${title} fits`] = memory <= promised[i].budget;
    if (name === 'bp') {
      // Its bits are not promised.
      findings[title] = digestOf(result.values.map((belief) => Math.round(1e6 * belief)));
      continue;
    }
    for (const column of promised[i].columns) findings[`${title} ${column}`] = digestOf(result.column(column));
    const facts = promised[i].facts.map((fact) => [fact, result.facts[fact]]);
    // Without `iterations`, the number of supersteps may follow the schedule.
    const { converged, kernel, supersteps } = result;
    const counted = 'iterations' in options && supersteps;
    findings[title] = JSON.stringify([facts, converged, kernel, counted], (_, x) =>
      typeof x === 'bigint' ? `${x}` : x,
    );
  }
  await graph.close();
  return findings;
}

export const algorithmsCheck: Check = async function* (builds, setting) {
  for (const [name, graph] of Object.entries(await graphsOf(setting))) {
    for (const [how, engine] of Object.entries(ENGINES)) {
      const promised: Promised[] = [];
      const find = async (build: Build) =>
        runAll(build, await convertWith(builds[0], setting, graph), engine, promised);
      yield [`${name} ${how}`, () => compare(builds, find)];
    }
  }
};

/** Ranks whose last L1 change is `change` lie within `change * damping / (1 - damping)` of the limit. */
const ERROR_PER_CHANGE = 0.85 / 0.15;

/** PageRank to its tolerance extrapolates, so it has other bits than the release's, but the same on every engine. */
export const toleranceCheck: Check = async function* (builds, setting) {
  for (const [name, graph] of Object.entries(await graphsOf(setting))) {
    async function check(): Promise<Verdict> {
      const folder = await convertWith(builds[0], setting, graph);
      const rank = async ({ library }: Build, engine: object, options = {}) => {
        const opened = await library.open(folder, { ...engine, onNotice() {} });
        const budget = opened.memoryFor(library.pagerank, options);
        const { values, supersteps, facts } = await opened.run(library.pagerank, options);
        await opened.close();
        return { values: values as Float64Array, supersteps, change: facts.change as number, budget };
      };
      const [limit, before] = [await rank(builds[0], {}, { iterations: 250 }), await rank(builds[0], {})];
      const runs = [];
      for (const engine of Object.values(ENGINES)) runs.push(await rank(builds[1], engine));
      const [after] = runs;
      const [was, is] = [before, after].map(({ values }) => distance(values, limit.values));
      const faults = Object.entries({
        'the engines differ': runs.some(({ values }) => digestOf(values) !== digestOf(after.values)),
        'the change is too large': !(after.change < 1e-6),
        'the error passes its bound': !(is <= ERROR_PER_CHANGE * after.change + 1e-13),
        'it takes more supersteps': after.supersteps > before.supersteps,
        'it needs more memory': after.budget > before.budget,
      }).flatMap(([fault, found]) => (found ? [fault] : []));
      const figures = `${before.supersteps} supersteps to an error of ${was.toExponential(1)} are now ${after.supersteps} to ${is.toExponential(1)}`;
      return { ok: faults.length === 0, detail: [...faults, figures].join('; ') };
    }
    yield [name, check];
  }
};

/**
 * A package that stands for a build, and prints a digest of every result that a program gets. PageRank is held to plain
 * supersteps, as `toleranceCheck` covers the others.
 */
const printingPackage = (entry: string): string => `
  import { createHash } from 'node:crypto';
  import * as library from ${JSON.stringify(entry)};
  export * from ${JSON.stringify(entry)};
  export async function open(folder, options) {
    const graph = await library.open(folder, { ...options, tuning: { extrapolates: false } });
    const run = graph.run.bind(graph);
    graph.run = async (...given) => {
      const result = await run(...given);
      for (const name of result.columns) console.log(createHash('sha256').update(result.column(name)).digest('hex'));
      return result;
    };
    return graph;
  }`;

/** The release's samples that run something, and its example programs, as scripts. */
function programsOf({ root }: Build): [name: string, code: string][] {
  const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)];
  const samples = pages.flatMap((page) =>
    [...readFileSync(join(root, page), 'utf8').matchAll(/^```[jt]s\n(.*?)^```/gms)]
      .map(([, code], i): [string, string] => [`${page}, sample ${i + 1}`, code])
      .filter(([, code]) => code.includes('.run(')),
  );
  const examples = readdirSync(join(root, 'examples'))
    .filter((name) => readFileSync(join(root, 'examples', name), 'utf8').includes('export default'))
    .map((name): [string, string] => [
      `examples/${name}`,
      `import { open } from 'mosaic-graph';
      import program from './examples/${name}';
      await (await open('edges.tiles')).run(program, { iterations: 12 });`,
    ]);
  return [...samples, ...examples];
}

export const programsCheck: Check = async function* (builds, setting) {
  const [release] = builds;
  // The samples name the vertex 1.
  const edges = Uint32Array.from({ length: 1_200_000 }, (_, i) => (i % 5 ? (i * i) % 150_001 : i % 97));
  for (const [name, code] of programsOf(release)) {
    const find = async (build: Build) => {
      const cwd = emptyFolder(setting.folder, 'guard', build.name);
      const stand = emptyFolder(cwd, 'node_modules/mosaic-graph');
      writeFileSync(join(cwd, 'package.json'), '{}');
      writeFileSync(join(stand, 'package.json'), '{ "type": "module", "main": "index.js" }');
      writeFileSync(join(stand, 'index.js'), printingPackage(build.entry));
      writeFileSync(join(cwd, 'edges.bin'), edges);
      writeFileSync(join(cwd, 'program.mjs'), code);
      cpSync(join(release.root, 'examples'), join(cwd, 'examples'), { recursive: true });
      await build.library.convert(join(cwd, 'edges.bin'));
      const output = execFileSync(process.execPath, ['program.mjs'], { cwd, encoding: 'utf8' });
      return { ...output.match(/.+/g) };
    };
    yield [name, () => compare(builds, find)];
  }
};
