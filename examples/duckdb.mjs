// Ranks airports by their routes, saves the ranks as Parquet, and joins them to a table of countries in DuckDB.
//
//   npm install @duckdb/node-api && node examples/duckdb.mjs

import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { convert, open, pagerank } from 'mosaic-graph';

const routes = [
  ['LHR', 'JFK'],
  ['LHR', 'CDG'],
  ['LHR', 'EDI'],
  ['JFK', 'SFO'],
  ['JFK', 'CDG'],
];

const folder = await mkdtemp(join(process.cwd(), 'routes-'));
try {
  const { out } = await convert(routes, { out: join(folder, 'routes.tiles'), undirected: true });
  const graph = await open(out);
  const ranks = await graph.run(pagerank);
  await graph.close();
  const path = join(folder, 'ranks.parquet');
  await ranks.save(path);

  const database = await DuckDBInstance.create();
  const connection = await database.connect();
  await connection.run(`
    CREATE TABLE airports (code TEXT, country TEXT);
    INSERT INTO airports VALUES ('LHR', 'GB'), ('EDI', 'GB'), ('JFK', 'US'), ('SFO', 'US'), ('CDG', 'FR')`);
  const reader = await connection.runAndReadAll(
    `SELECT country, sum(rank) AS rank, arg_max(code, rank) AS hub
     FROM read_parquet($path) ranks JOIN airports ON ranks.id = airports.code
     GROUP BY country ORDER BY country`,
    { path },
  );
  for (const { country, rank, hub } of reader.getRowObjects()) console.log(country, rank.toFixed(4), hub);
  connection.closeSync();
  database.closeSync();
} finally {
  await rm(folder, { recursive: true });
}
