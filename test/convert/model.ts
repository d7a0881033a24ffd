/** A plain model of what a conversion means, and a reader that checks a dataset against its format as it goes. */

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Dataset } from '../../src/tiles/dataset.js';
import { readTile } from '../../src/tiles/tile-codec.js';

export const sum = (values) => values.reduce((a, b) => a + b, 0);
const ascending = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

/** Edges as sorted rows of text, for comparing. */
export const rows = (edges) => edges.map(([s, t, w = 1]) => `${JSON.stringify([String(s), String(t)])} ${w}`).sort();

export function groupBy(edges, keyOf) {
  const groups = new Map();
  for (const edge of edges) {
    const key = JSON.stringify(keyOf(edge).map(String));
    groups.set(key, groups.get(key) ?? []);
    groups.get(key).push(edge);
  }
  return [...groups.values()];
}

export const flip = ([s, t, w]) => [t, s, w];
export const byPair = (edges) => groupBy(edges, ([s, t]) => [s, t]);
const MERGES = { min: (weights) => weights[0], max: (weights) => weights.at(-1), sum };

export function merged(edges, how) {
  return byPair(edges).map((same) => [
    same[0][0],
    same[0][1],
    MERGES[how](same.map(([, , w = 1]) => w).sort(ascending)),
  ]);
}

/** For each pair and weight, the larger of the two directions' counts. */
function bothWays(edges) {
  const tagged = [...edges.map(([s, t, w = 1]) => [s, t, w, 0]), ...edges.map(([s, t, w = 1]) => [t, s, w, 1])];
  return groupBy(tagged, ([s, t, w]) => [s, t, w]).flatMap((same) => {
    const back = sum(same.map((edge) => edge[3]));
    return same.slice(0, Math.max(back, same.length - back));
  });
}

export function modelEdges(edges, { undirected = false, dedupe = undefined } = {}) {
  const stored = undirected ? bothWays(edges) : edges;
  return dedupe ? merged(stored, dedupe) : stored;
}

function expand({ runs, offsets }, blockSize) {
  const indexes = [];
  for (let run = 0; run < runs.length; run += 2) {
    const [base, count] = runs.subarray(run);
    const members = Array.from({ length: count }, (_, i) => base + (offsets.length ? offsets[indexes.length + i] : i));
    check(new Set(members.map((index) => Math.floor(index / blockSize))).size === 1, 'a run lies in one block');
    check(offsets.length === 0 || base % blockSize === 0, 'a run starts at its block');
    check(run === 0 || base > runs[run - 2], 'runs ascend');
    for (const member of members) indexes.push(member);
  }
  return indexes;
}

/** Much cheaper than `expect`, for what is checked of every edge. */
function check(holds, rule) {
  if (!holds) throw new Error(`The dataset breaks the rule that ${rule}.`);
}

function tileEdges(dataset, place) {
  const entry = dataset.tiles[place];
  const tile = readTile(dataset, place);
  const sources = expand(tile.sources, dataset.manifest.blockSize);
  const targets = expand(tile.targets, dataset.manifest.blockSize);
  const edges = [];
  let target = 0;
  for (let group = 0; group < tile.groups.length; group += 2) {
    const [degree, count] = tile.groups.subarray(group);
    for (let member = 0; member < count; member++, target++) {
      check(degree > 0 && (member === 0 || targets[target] > targets[target - 1]), 'a group ascends');
      for (let i = 0; i < degree; i++) {
        const at = edges.length;
        check(i === 0 || tile.edges[at] >= tile.edges[at - 1], "a target's sources ascend");
        edges.push([sources[tile.edges[at]], targets[target], tile.weights[at] ?? 1]);
      }
    }
  }
  const sorted = targets.toSorted(ascending);
  check(
    sources.every((source, i) => i === 0 || source > sources[i - 1]),
    'sources ascend',
  );
  check(new Set(targets).size === target, 'targets are distinct');
  const found = [edges.length, sources.length, target, sources[0], sources.at(-1), sorted[0], sorted.at(-1)];
  const fields = ['edgeCount', 'sourceCount', 'targetCount', 'firstSource', 'lastSource', 'firstTarget', 'lastTarget'];
  check(
    fields.every((field, i) => entry[field] === found[i]),
    'the directory describes the tile',
  );
  return edges;
}

function streamEdges(stream, vertexCount) {
  const edges = [];
  const degrees = new Uint32Array(4096);
  const targets = new Uint32Array(1 + stream.maxBlockEdges);
  const weights = new Float64Array(1 + stream.maxBlockEdges);
  let covered = 0;
  for (let block = 0; block < stream.blockCount; block++) {
    stream.read(block, degrees, targets, weights, 1);
    for (let i = 0, at = 1; i < stream.sourceCount[block]; i++) {
      const source = stream.firstSource[block] + i;
      if (source === covered) check(stream.blockOf(covered++) === block, 'blockOf finds the first block');
      for (const end = at + degrees[i]; at < end; at++) {
        const last = edges.at(-1);
        check(!last || (source - last[0] || targets[at] - last[1]) >= 0, 'the stream is sorted');
        edges.push([source, targets[at], weights[at]]);
      }
    }
  }
  check(covered === vertexCount && sum([...stream.edgeCount]) === edges.length, 'the blocks cover the graph');
  return edges;
}

export function column(dataset, name) {
  const values = new Uint32Array(dataset.manifest.vertexCount);
  dataset.readColumn(name, values);
  return [...values];
}

/** The graph in an open dataset, once its tiles, stream, degrees and manifest are found to agree. */
export function contentOf(dataset) {
  const { manifest } = dataset;
  const edges = dataset.tiles.flatMap((_, place) => tileEdges(dataset, place));
  const stream = dataset.adjacency();
  if (stream) check(`${rows(streamEdges(stream, manifest.vertexCount))}` === `${rows(edges)}`, 'both copies agree');
  const order = column(dataset, 'order');
  const [outDegree] = ['outDegree', 'inDegree'].map((name, end) => {
    const degrees = order.map(() => 0);
    for (const edge of edges) degrees[edge[end]]++;
    check(`${column(dataset, name)}` === `${degrees}`, `${name} counts the edges`);
    return degrees;
  });
  const weights = edges.map((edge) => edge[2]).sort(ascending);
  expect(manifest).toMatchObject({
    edgeCount: edges.length,
    loopCount: edges.filter(([s, t]) => s === t).length,
    repeatCount: edges.length - byPair(edges).length,
    minWeight: weights[0] ?? 1,
    maxWeight: weights.at(-1) ?? 1,
    maxOutDegreeIndex: [...order.keys()].sort((a, b) => outDegree[b] - outDegree[a] || order[a] - order[b])[0] ?? -1,
  });
  const ids = order.map((_, position) => dataset.ids().idAt(position));
  const named = edges.map(([s, t, w]) => [ids[order[s]], ids[order[t]], w]);
  return { manifest, tiles: dataset.tiles, ids, order, edges: named, rows: rows(named) };
}

export function withDataset(folder, use) {
  const dataset = Dataset.open(folder);
  try {
    return use(dataset);
  } finally {
    dataset.close();
  }
}

export const readBack = (folder) => withDataset(folder, contentOf);

/** Every file of a folder by name, as text that compares quickly. */
export const filesOf = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]));

/** Pairs of ids below `vertexCount`, skewed toward a few hubs that lie anywhere. */
export function skewedPairs(edgeCount, vertexCount, seed = 1) {
  let state = seed;
  return Uint32Array.from({ length: 2 * edgeCount }, () => {
    state = (state * 48271) % 2147483647;
    return (Math.floor((state / 2147483647) ** 4 * vertexCount) * 7919) % vertexCount;
  });
}

export const edgesOf = (pairs) => Array.from({ length: pairs.length / 2 }, (_, i) => [pairs[2 * i], pairs[2 * i + 1]]);
