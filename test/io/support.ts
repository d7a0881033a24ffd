/** Reads input as the converter would, into plain arrays that a test can compare. */

import { writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { MosaicError } from '../../src/base/errors.js';
import { BATCH_EDGES } from '../../src/io/edges.js';
import { planInput, readPart } from '../../src/io/input.js';
import { temporaryPaths } from '../support/files.js';

function spell(batch) {
  if (batch.kind !== 'text') return Array.from(batch.ids, String);
  const strict = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  return Array.from(batch.ends, (end, i) => strict.decode(batch.bytes.subarray(batch.ends[i - 1] ?? 0, end)));
}

/** A sink that keeps edges as `[source, target]` or `[source, target, weight]`, with ids as they are spelled. */
export function collector() {
  const seen = { edges: [], declared: [], ranges: [], kinds: new Set(), advanced: 0 };
  const sink = {
    edges(batch, weights) {
      const ids = spell(batch);
      if (ids.length > 2 * BATCH_EDGES || weights?.some(Number.isNaN))
        throw new Error('The batch breaks its contract.');
      seen.kinds.add(batch.kind);
      for (let i = 0; i < ids.length; i += 2)
        seen.edges.push([ids[i], ids[i + 1], ...(weights ? [weights[i / 2]] : [])]);
    },
    vertices: (batch) => seen.declared.push(...spell(batch)),
    vertexRange: (first, count) => seen.ranges.push([first, count]),
    advance(bytes) {
      seen.advanced += bytes;
    },
  };
  return { seen, sink };
}

export async function read(paths, options = {}) {
  const notices = [];
  const plan = await planInput([paths].flat(), { ...options, onNotice: (notice) => notices.push(notice) });
  try {
    const { seen, sink } = collector();
    const reports = [];
    for (const part of plan.parts) reports.push(structuredClone(await readPart(structuredClone(part), sink)));
    const summary = plan.finish(reports);
    return {
      ...seen,
      ...plan.description,
      plan,
      skipped: summary.skippedRows,
      notices: [...notices, ...summary.notices].join('\n'),
    };
  } finally {
    plan.close();
  }
}

/** Edges written as `a b; b c 2`. */
export function edges(text) {
  return text.split('; ').map((edge) => edge.split(' ').map((field, i) => (i === 2 ? Number(field) : field)));
}

/** The message of the MosaicError that a promise must end in. */
export async function refusal(promise, code = 'INPUT') {
  const error = await promise.then(
    () => 'no error',
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(MosaicError);
  expect(error.code).toBe(code);
  return error.message;
}

/** Helpers over files that go when the calling file's tests end. */
export function files() {
  const path = temporaryPaths();
  const save = (content, name = 'graph.txt') => {
    const file = path(name);
    writeFileSync(file, content);
    return file;
  };
  return { path, save, load: (content, { name, ...options } = {}) => read(save(content, name), options) };
}
