/** Reads a file of vertices beside a dataset, whose ids show which column to take, as a file's edges otherwise do. */

import type { Id, IdBatch } from '../../io/edges.js';
import { planVertexList } from '../../io/formats/vertex-list.js';
import { type InputOptions, readPart } from '../../io/input.js';
import { readResultIds } from '../../io/labels/read.js';
import { Opener } from '../../io/read/files.js';
import { summariseReports } from '../../io/read/reports.js';
import { BLANKS, SPACE, TAB } from '../../io/text/characters.js';
import type { IdMap } from '../../tiles/id-map.js';
import { forEachId } from './batch-ids.js';

const SAMPLED_IDS = 4096;
const STEP_IDS = 1 << 16;

function hasSpaces(ids: IdMap): boolean {
  for (let from = 0; ids.kind === 'string' && from < ids.count; from += STEP_IDS) {
    const batch = ids.slice(from, Math.min(ids.count, from + STEP_IDS));
    if (batch.kind === 'text' && batch.bytes.includes(SPACE)) return true;
  }
  return false;
}

export async function readVerticesOf(ids: IdMap, path: string, options: InputOptions, take: (id: Id) => void) {
  const length = Math.min(ids.count, SAMPLED_IDS);
  const sampledIds = Array.from({ length }, (_, i) => String(ids.idAt(Math.floor((i * ids.count) / length))));
  const opener = new Opener(options);
  try {
    const origin = await opener.unwrap(path);
    const known = { areNumbers: ids.kind !== 'string', has: (id: string) => ids.orderOf(id) >= 0 };
    if (await readResultIds(origin, opener, known, options, take)) return;
    const edges = { sampledIds, delimiter: hasSpaces(ids) ? TAB : BLANKS };
    const file = await planVertexList(origin, options, edges);
    const sink = {
      edges() {},
      vertices: (batch: IdBatch) => forEachId(batch, take),
      vertexRange() {},
      advance: () => options.signal?.throwIfAborted(),
    };
    const reports = [];
    for (const part of file.parts) reports.push(await readPart(part, sink));
    for (const notice of summariseReports([file], reports).notices) options.onNotice?.(notice);
  } finally {
    opener.close();
  }
}
