/** Runs rank.mjs, and reads what its ranks have found. */

import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { start } from '../cli/mosaic.js';

const RANK = fileURLToPath(new URL('rank.mjs', import.meta.url));

export const lineOf = (graphs, out, mpi) => [RANK, JSON.stringify({ graphs, out, mpi })];

/** By rank. Without an `mpi`, it is one process that knows of none. */
export async function findingsOf(graphs, out, mpi, count = 1) {
  const line = lineOf(graphs, out, mpi && true);
  const { code, stderr } = await (mpi ? mpi.run(count, line) : start(process.execPath, line).ended);
  expect(code, stderr).toBe(0);
  return Array.from({ length: count }, (_, rank) => JSON.parse(readFileSync(`${out}.${rank}`, 'utf8')));
}

export const bitsIn = (found) => found.map(({ bits }) => bits);
