/** @module-tag slow */

/** What goes wrong on one rank ends the command on all, with one message that names that rank, and with no output. */

import { once } from 'node:events';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { MPICH } from '../../bench/launchers.js';
import { BIN, start, workplaces } from '../cli/mosaic.js';
import { root } from '../support/files.js';
import { datasetOf, SHAPES } from './graphs.js';
import { errorsIn, MPIS } from './launchers.js';

/** `fail` is what rank 2 does in its third superstep. Every rank has the same text. */
const failing = (fail) => `
  const rank = Number(process.env.OMPI_COMM_WORLD_RANK ?? process.env.PMI_RANK);
  const visit = (run) => { if (rank === 2 && run.superstep === 2) ${fail}; };`;
const pulling = (fail, step = 1) => `${failing(fail)}
  export default {
    name: 'steps', identity: 0, init: () => 0, pull: (x) => x, reduce: (a, b) => a + b,
    apply: (x, _, vertex, run) => (visit(run), x + ${step}),
  };`;
const THROW = "throw new RangeError('out of luck')";

const place = workplaces()({
  'throws.mjs': pulling(THROW),
  'other.mjs': pulling(THROW, 2),
  'exits.mjs': pulling('process.exit(0)'),
  'pregel.mjs': `${failing(THROW)}
    export default { compute(vertex, _, run) { visit(run); vertex.sendAlongEdges(1); } };`,
  'graphlab.mjs': 'export default { init: () => 0, update(vertex) { vertex.value = vertex.degree; } };',
  'cut.mjs': "export default { name: 'cut', mutates: true, compute: (vertex) => vertex.removeEdge(0) };",
  'edges.csv': 'a,b\n',
});

/** A copy of the package, which has another `version` and lacks koffi where that is not given. It returns the command. */
function installAs(name, version) {
  const [from, to] = [(file) => join(root, file), (file) => place.path(join(name, file))];
  const manifest = JSON.parse(readFileSync(from('package.json'), 'utf8'));
  cpSync(from('dist'), to('dist'), { recursive: true });
  writeFileSync(to('package.json'), JSON.stringify({ ...manifest, version: version ?? manifest.version }));
  mkdirSync(to('node_modules'));
  for (const module of readdirSync(from('node_modules')).map((file) => `node_modules/${file}`))
    if (version || module !== 'node_modules/koffi') symlinkSync(from(module), to(module));
}

beforeAll(async () => {
  await datasetOf(place.path('g.tiles'), SHAPES.local);
  await datasetOf(place.path('other.tiles'), SHAPES.tiny);
  installAs('newer', '99.0.0');
  installAs('bare');
});

const lineOf = (words, bin = BIN) => [bin, 'run', ...`${words} --mpi --output out.tsv`.split(' ')];
const PAGERANK = 'pagerank --tiles g.tiles';

/** What three ranks are given, and what they say. The last of the lines is also that of the ranks after it. */
const CASES = {
  'another dataset': [
    [PAGERANK, 'pagerank --tiles other.tiles', PAGERANK],
    /rank 1: It has another dataset than rank 0/,
  ],
  'no dataset': [[PAGERANK, PAGERANK, 'pagerank --tiles absent.tiles'], /rank 2: .*absent\.tiles/],
  'another program': [
    ['./throws.mjs --tiles g.tiles', './other.mjs --tiles g.tiles'],
    /rank 1: It has another program/,
  ],
  'another parameter': [[PAGERANK, `${PAGERANK} --damping 0.5`], /rank 1: It has another parameter "damping"/],
  'another version': [[PAGERANK, [PAGERANK, 'newer/dist/cli/bin.js']], /rank 1: .* version of Mosaic .*: 99\.0\.0/],
  'a budget too small': [[PAGERANK, PAGERANK, `${PAGERANK} --memory 20M`], /rank 2: .*--memory/],
  'a wrong flag': [[`${PAGERANK} --dampin 1`], /rank 0: Unknown option '--dampin'/],
  'an algorithm for one machine': [['kcore --tiles g.tiles'], /rank 0: kcore does not run with --mpi/],
  'a GraphLab program': [['./graphlab.mjs --tiles g.tiles'], /rank 0: A GraphLab program does not run with --mpi/],
  'a program that mutates': [
    ['./cut.mjs --tiles g.tiles'],
    /rank 0: Topology mutation .* cut\) does not run with --mpi/,
  ],
  'a file of edges': [['pagerank edges.csv'], /rank 0: --mpi needs a dataset/],
  'a program that throws': [['./throws.mjs --tiles g.tiles'], /rank 2: .*out of luck/],
  'a Pregel program that throws': [['./pregel.mjs --tiles g.tiles'], /rank 2: .*out of luck/],
  'a rank that exits': [['./exits.mjs --tiles g.tiles'], /rank 2: It has exited/],
  'no koffi': [[[PAGERANK, 'bare/dist/cli/bin.js']], /needs the optional package koffi.*npm install koffi/],
  'no koffi on one rank': [[PAGERANK, [PAGERANK, 'bare/dist/cli/bin.js'], PAGERANK], /rank 1: .*npm install koffi/],
};

describe.each(MPIS)('under $name', (mpi) => {
  test.skipIf(mpi.absent)('a job can be stopped while a rank waits for one that never starts MPI', async () => {
    const waits = `process.on('SIGTERM', () => process.exit(1));
      import('${pathToFileURL(join(root, 'dist/index.js'))}').then(({ open }) => open('g.tiles', { mpi: true }));
      setTimeout(() => console.log('waiting'), 1000);`;
    const job = mpi.launch(
      [
        ['-e', waits],
        ['-e', 'setInterval(() => {}, 1000)'],
      ],
      { cwd: place.cwd },
    );
    await once(job.child.stdout, 'data');
    job.child.kill('SIGTERM');
    expect((await job.ended).stdout).toMatch(/^waiting/);
  });

  test.skipIf(mpi.absent).each(Object.keys(CASES))('%s', async (name) => {
    const [lines, message] = CASES[name];
    const before = place.names();
    const ranks = [0, 1, 2].map((rank) => lineOf(...[lines[rank] ?? lines.at(-1)].flat()));
    const outcome = await mpi.launch(ranks, { cwd: place.cwd }).ended;
    expect(errorsIn(outcome), outcome.stderr).toEqual([expect.stringMatching(message)]);
    expect(outcome.code).toBeGreaterThan(0);
    expect(place.names()).toEqual(before);
  });
});

// About half of these jobs would hang in MPI_Finalize if a rank went straight there.
test.skipIf(!MPICH.isInstalled)('a job under MPICH over TCP ends', { repeats: 4 }, async () => {
  const overTcp = ['env', 'UCX_TLS=self,tcp', 'UCX_NET_DEVICES=lo', 'MPIR_CVAR_NOLOCAL=1'];
  const rank = [...overTcp, process.execPath, BIN, 'run', ...PAGERANK.split(' '), '--mpi'];
  const [command, ...args] = MPICH.commandFor([rank, rank]);
  const { code, stderr } = await start(command, args, { cwd: place.cwd, timeout: 100_000, killSignal: 'SIGKILL' })
    .ended;
  expect(code, stderr).toBe(0);
});
