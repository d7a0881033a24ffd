/**
 * Users' files as one graph: `planInput` finds out what they are and cuts them into parts, and `readPart` reads one.
 * Each loads only the code that it needs, as every worker imports this file and a small graph should not wait.
 */

import { closeSync } from 'node:fs';
import { throughGate } from '../base/loading.js';
import { MIB } from '../base/memory.js';
import type { EdgeSink } from './edges.js';
import type { InputOptions, InputPart, InputPlan, PartReport } from './read/plan.js';
import { withPrefixes } from './read/prefixes.js';

export * from './read/plan.js';

/** Short-lived objects grow V8's young generation to this size, at which it then stays. */
const MAX_YOUNG_HEAP_BYTES = 32 * MIB;

/**
 * Looks at the start of each file, and parses a document whole. `paths` may name files, folders of parts, pipes, and `-`
 * for standard input.
 */
export async function planInput(paths: readonly string[], options: InputOptions = {}): Promise<InputPlan> {
  const parsed: NonNullable<InputOptions['parsed']> = [];
  const closeParsed = () => {
    const [first] = parsed.splice(0);
    if (first) closeSync(first.file.fd);
  };
  try {
    const plan = await (await import('./read/planner.js')).plan(paths, { ...options, parsed });
    const heapBytes = plan.parts.reduce((sum, { task }) => sum + (task.reader === 'document' ? task.heapBytes : 0), 0);
    return {
      ...plan,
      residentBytes: Math.min(MAX_YOUNG_HEAP_BYTES, heapBytes),
      close() {
        closeParsed();
        plan.close();
      },
    };
  } catch (error) {
    closeParsed();
    throw error;
  }
}

/** Feeds one part to a sink, on any thread unless the part says otherwise. */
export async function readPart(part: InputPart, sink: EdgeSink): Promise<PartReport> {
  const report = await runReader(part, withPrefixes(sink, part.prefixes));
  const { name, trailing } = part.origin;
  if (trailing) report.warnings.trailing = { count: 1, line: 0, detail: `${name}, byte ${trailing.position}` };
  return report;
}

async function runReader(part: InputPart, sink: EdgeSink): Promise<PartReport> {
  const { task } = part;
  switch (task.reader) {
    case 'binary':
      return (await import('./formats/binary.js')).readBinary(part, task, sink);
    case 'rows':
      return (await import('./text/row-reader.js')).readRowPart(part, task, sink);
    case 'adjacency':
    case 'metis':
      return (await import('./text/list-reader.js')).readListPart(part, task, sink);
    case 'ligra':
      return (await import('./formats/ligra.js')).readLigra(part, task, sink);
    case 'parquet':
      return (await throughGate(() => import('./parquet/parquet.js'))).readParquet(part, task, sink);
    case 'document':
      return (await import('./documents/record-reader.js')).readDocument(part, task, sink);
    case 'json':
      return (await import('./documents/json-reader.js')).readJsonRows(part, task, sink);
    case 'triples':
      return (await import('./documents/ntriples.js')).readTriples(part, task, sink);
    case 'range':
      sink.vertexRange(task.first, task.count);
      return { rows: 0, lines: 0, warnings: {} };
  }
}
