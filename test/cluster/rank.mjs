/**
 * One rank, or one process on its own. Its argument is JSON: for each of `graphs`, how to `open` it, the cases to run with their
 * further options, and for a case a superstep after which a `victim` rank kills itself. It leaves what it found in `out`.
 */

import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import * as mosaic from '../../dist/index.js';
import { casesOf, TILES } from './cases.mjs';

const { graphs, out, mpi } = JSON.parse(process.argv[2]);
const cases = casesOf(mosaic);
const found = [];
let rank = 0;

function digestOf(result) {
  const hash = createHash('sha256');
  for (const name of result.columns) hash.update(result.column(name));
  return hash.digest('hex').slice(0, 16);
}

for (const { folder, open = {}, runs = Object.keys(cases).map((name) => ({ name })) } of graphs) {
  const notices = [];
  const options = { ...open, mpi, tuning: { ...open.tuning, views: TILES }, onNotice: (text) => notices.push(text) };
  const graph = await mosaic.open(folder, options);
  const ids = [...(await graph.run(mosaic.bfs, { iterations: 0 })).ids()];
  rank = graph.rank;
  for (const { name, victim, ...more } of runs) {
    const [runnable, optionsFor] = cases[name];
    let firstSuperstep;
    const onSuperstep = ({ superstep }) => {
      firstSuperstep ??= superstep;
      if (victim?.rank === rank && victim.superstep === superstep) process.kill(process.pid, 'SIGKILL');
    };
    notices.length = 0;
    const result = await graph.run(runnable, { ...optionsFor(ids), ...more, onSuperstep });
    const facts = JSON.stringify(result.facts);
    const { converged, ranks, bytesPaged } = result;
    found.push({
      bits: { name, digest: digestOf(result), facts, converged },
      ...{ ranks, bytesPaged, firstSuperstep },
      notices: [...notices],
    });
    result.dispose();
  }
  await graph.close();
}
writeFileSync(`${out}.${rank}`, JSON.stringify(found));
