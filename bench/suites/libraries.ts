/** What a Node user would pick today, on a graph small enough for them: from the file to 20 supersteps of PageRank. */

import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { DirectedGraph } from 'graphology';
import { convert, pagerank } from '../../dist/index.js';
import { expectSame, interleave, timed } from '../measure.js';
import { fileOf, nameOf, type Setting, type Suite, withGraphs } from '../setting.js';

/** Loads the file, and returns a function that ranks and gives the top id. */
type Library = (file: string, setting: Setting) => Promise<() => Promise<number>>;

const fromPackages = ({ packages }: Setting, name: string) =>
  createRequire(resolve(packages as string, 'index.js'))(name);

const viaMosaic: Library = async (file, { folder }) => {
  const { out } = await convert(file, { out: join(folder, 'library.tiles'), force: true });
  return () =>
    withGraphs([[out]], async (graph) => Number((await graph.run(pagerank, { iterations: 20 })).top(1)[0][0]));
};

const viaGraphology: Library = async (file, setting) => {
  const graph = new DirectedGraph();
  for (const [, source, target] of readFileSync(file, 'latin1').matchAll(/(\d+) (\d+)/g))
    graph.mergeEdge(source, target);
  // It throws unless it converges, so it runs to its own tolerance, which takes it fewer than 20 supersteps.
  return async () => {
    const ranks: Record<string, number> = fromPackages(setting, 'graphology-metrics/centrality/pagerank')(graph, {
      getEdgeWeight: null,
    });
    return Number(Object.keys(ranks).reduce((a, b) => (ranks[b] > ranks[a] ? b : a)));
  };
};

const viaKuzu: Library = async (file, setting) => {
  const kuzu = fromPackages(setting, 'kuzu');
  const path = join(setting.folder, 'library.kuzu');
  for (const old of [path, `${path}.wal`]) rmSync(old, { recursive: true, force: true });
  const database = new kuzu.Database(path);
  const connection = new kuzu.Connection(database);
  for (const statement of [
    'CREATE NODE TABLE V(id INT64 PRIMARY KEY)',
    'CREATE REL TABLE E(FROM V TO V)',
    `COPY V FROM (UNWIND range(0, ${2 ** scaleOf(setting) - 1}) AS id RETURN id)`,
    `COPY E FROM '${file}' (file_format='csv', delim=' ', header=false)`,
    "CALL project_graph('G', ['V'], ['E'])",
  ]) {
    (await connection.query(statement)).close();
  }
  return async () => {
    const result = await connection.query(
      "CALL page_rank('G', maxIterations := 20, tolerance := 0.0) RETURN node.id AS id ORDER BY rank DESC LIMIT 1",
    );
    const [{ id }] = await result.getAll();
    for (const open of [result, connection, database]) await open.close();
    return id;
  };
};

const scaleOf = ({ scale }: Setting) => scale - 4;

export const librariesSuite: Suite = async function* (setting) {
  const workload = { kind: 'rmat', scale: scaleOf(setting) } as const;
  const file = await fileOf(setting, workload);
  const libraries = Object.entries(
    setting.packages ? { Mosaic: viaMosaic, graphology: viaGraphology, Kuzu: viaKuzu } : { Mosaic: viaMosaic },
  );
  let rank = async () => 0;
  const tops: number[] = [];
  const contenders = libraries.flatMap(([name, load]) => [
    [
      `${name} load`,
      () =>
        timed(async () => {
          rank = await load(file, setting);
        }),
    ],
    [`${name} rank`, () => timed(async () => tops.push(await rank()))],
  ]);
  const seconds = await interleave(Object.fromEntries(contenders), Math.min(3, setting.rounds));
  for (const top of tops) expectSame('The top vertex', tops[0], top);
  for (const [name] of libraries)
    yield {
      graph: nameOf(workload),
      library: name,
      'load s': seconds[`${name} load`],
      'rank s': seconds[`${name} rank`],
    };
};
