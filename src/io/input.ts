/** Users' files as one graph: `planInput` finds out what they are and cuts them into parts, and `readPart` reads one. */

import { statSync } from 'node:fs';
import { attempt } from './disk.js';
import type { EdgeSink } from './edges.js';
import { isBinaryFormat, planBinary, readBinary } from './formats/binary.js';
import { readHead, unzipHead } from './read/head.js';
import type { FilePlan, InputOptions, InputPart, InputPlan, PartReport } from './read/plan.js';

export type {
  Format,
  InputDescription,
  InputOptions,
  InputPart,
  InputPlan,
  InputSummary,
  PartReport,
} from './read/plan.js';
export { FORMATS } from './read/plan.js';

export async function planInput(paths: readonly string[], options: InputOptions = {}): Promise<InputPlan> {
  const files: FilePlan[] = [];
  for (const path of paths) {
    const { size } = attempt('read', path, () => statSync(path));
    const head = await unzipHead(await readHead({ path, name: path, size }), true);
    files.push(planBinary(head, isBinaryFormat(options.format) ? options.format : 'bin32', options));
  }
  const parts = files.flatMap((file) => file.parts);
  return {
    description: files[0].description,
    parts,
    totalBytes: parts.reduce((sum, part) => sum + part.bytes, 0),
    estimatedEdges: files.reduce((sum, file) => sum + file.estimatedEdges, 0),
    declaredVertices: 0,
    readerBytes: files[0].readerBytes,
    finish: () => ({ skippedRows: 0, notices: [] }),
    close() {},
  };
}

export async function readPart(part: InputPart, sink: EdgeSink): Promise<PartReport> {
  if (part.task.reader === 'binary') return readBinary(part, part.task, sink);
  sink.vertexRange(0, part.task.count);
  return { rows: 0, lines: 0, tallies: {} };
}
