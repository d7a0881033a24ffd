/** Runs that between them use all that ranks can share. Each is a runnable, and a maker of its options from the graph's ids. */

import { programsOf, vectorOn } from '../host/paging/programs.mjs';
import { COMBINERS, gossip } from '../host/pregel/programs.mjs';

export const TILES = { blockSize: 64, tileVertices: 512, tileEdges: 1024 };

/** It sends along edges alone, so even its sums have the bits of one process. They are pulled at first, and pushed later. */
const spreading = {
  name: 'spreading',
  params: { x: { type: 'vector', default: 1 } },
  aggregators: { total: 'sum' },
  combine: (a, b) => a + b,
  init(vertex, run) {
    run.aggregate('total', 1 / (3 + vertex.order));
    return run.params.x[(5 * vertex.index) % run.vertexCount] / (1 + Number(vertex.id));
  },
  compute(vertex, messages, run) {
    vertex.value = (vertex.value + (messages.at(0) ?? 0) + run.aggregates.total) % 7;
    run.aggregate('total', vertex.value / 3);
    if (run.superstep < 2 || vertex.order % 97 === 50) vertex.sendAlongEdges(vertex.value / 3);
    if (vertex.order % 31 === 0) vertex.sendAlongEdges(1 / 3);
  },
  stop: (run) => run.superstep === 5,
};

/** Whole numbers, whose sum has no order. It ends as all vertices halt. */
const counting = {
  name: 'counting',
  type: 'u32',
  view: 'reverse',
  combine: (a, b) => a + b,
  compute(vertex, messages, run) {
    vertex.value += messages.at(0) ?? 0;
    for (let edge = 0; run.superstep < 3 && edge < vertex.outDegree; edge++)
      vertex.send(vertex.target(edge), 1 + (vertex.value % 3));
    vertex.voteToHalt();
  },
};

export function casesOf(mosaic) {
  const { bfs, pagerank, spmv, sssp, wcc, definePregel } = mosaic;
  const own = Object.entries(programsOf(mosaic)).map(([name, program]) => [
    name,
    [
      program,
      (ids) => ({ ...(program.params.x && { x: vectorOn(ids) }), ...(!program.monotone && { iterations: 5 }) }),
    ],
  ]);
  const combiners = { ...COMBINERS, least: (a, b) => Math.min(a, b) };
  const gossips = Object.entries(combiners).map(([name, combine]) => [
    `gossip, ${name}`,
    [definePregel(gossip(combine)), () => ({ iterations: 5 })],
  ]);
  return {
    'pagerank, which extrapolates': [pagerank, () => ({ tolerance: 1e-11, damping: 0.95 })],
    'weighted pagerank': [pagerank, (ids) => ({ weighted: true, personalize: [ids[1], ids.at(-1)], iterations: 4 })],
    spmv: [spmv, (ids) => ({ vector: vectorOn(ids) })],
    'transposed spmv': [spmv, (ids) => ({ vector: ids.map((id) => id / 3), transpose: true, iterations: 2 })],
    bfs: [bfs, () => ({})],
    'bfs to a target': [bfs, (ids) => ({ target: ids.at(-2), parents: true })],
    sssp: [sssp, () => ({})],
    'sssp to a target': [sssp, (ids) => ({ target: ids.at(-1), parents: true })],
    'bfs backwards': [bfs, () => ({ direction: 'in', parents: true })],
    'pagerank both ways': [pagerank, () => ({ direction: 'both', iterations: 2 })],
    wcc: [wcc, () => ({})],
    ...Object.fromEntries([...own, ...gossips]),
    spreading: [definePregel(spreading), (ids) => ({ x: vectorOn(ids) })],
    counting: [definePregel(counting), () => ({})],
  };
}
