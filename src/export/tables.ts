/** The sources of `values`, as rows of text by id: a result, a file that one was saved to, or any table of labels. */

import { demand } from '../base/errors.js';
import { option } from '../base/option-names.js';
import { fieldsOf, idField } from '../host/results/fields.js';
import { Result } from '../host/results/result.js';
import type { Id } from '../io/edges.js';
import { ID_TABLE } from '../io/formats/vertex-list.js';
import { withLabelTable } from '../io/labels/read.js';
import { sampleText } from '../io/read/detect-text.js';
import { Opener } from '../io/read/files.js';
import { readerBytesFor, readHead } from '../io/read/head.js';
import { isSeekable, type Origin } from '../io/read/source.js';
import { readFields, unspellerOf } from '../io/table-fields.js';
import { findDialect } from '../io/text/dialect.js';
import { valuesOf } from '../io/write/table.js';
import type { ExportedGraph } from './graph.js';

/** As it is spelled. Null where the vertex has no value. */
export type Cell = string | null;

export interface Table {
  /** What messages call it. */
  name: string;
  /** Of the columns beside the id. */
  names: string[];
  /** What the first columns hold, where that is known. */
  kinds?: ('float' | 'integer' | 'text')[];
  readerBytes: number;
  read(onRow: (id: Id, cells: Cell[]) => void): Promise<void>;
}

const SLICE_CELLS = 1 << 12;

const STAGE = 'reading values';

function resultTable(result: Result<unknown>, graph: ExportedGraph): Table {
  const { ids, columns, labels, rowCount } = result.data;
  const fault = `This result is a table of ${result.columns.join(', ')}, and has no values by vertex.`;
  demand(rowCount === undefined, `${fault} Leave out ${option('values')}.`);
  const own = columns.flatMap((column) => fieldsOf(column, ids));
  const fields = [...own, ...(labels?.fields(ids) ?? [])];
  return {
    name: 'The result',
    names: fields.map(({ name }) => name),
    kinds: own.map(({ kind }) => (kind !== 'id' ? kind : ids.kind === 'string' ? 'text' : 'integer')),
    readerBytes: 0,
    async read(onRow) {
      const sliceRows = Math.ceil(SLICE_CELLS / fields.length);
      for (let done = 0; done < ids.count; done += sliceRows) {
        await graph.pause({ stage: STAGE, done, total: ids.count, unit: 'vertices' });
        const end = Math.min(ids.count, done + sliceRows);
        const [rowIds, ...slices] = [idField(ids), ...fields].map((field) => valuesOf(field.slice(done, end)));
        for (let row = 0; row < end - done; row++) {
          const cells = slices.map((slice) => (slice[row] === null ? null : String(slice[row])));
          onRow(rowIds[row] as Id, cells);
        }
      }
    },
  };
}

/** Our own TSV or CSV. Every field has its escapes undone, which in a table of labels are characters. */
async function savedTable(origin: Origin, { options }: ExportedGraph): Promise<Table | undefined> {
  if (!/^id[\t,]/.test((await readHead(origin)).bytes.toString('latin1', 0, 3))) return undefined;
  const sample = await sampleText(origin);
  const dialect = findDialect(sample, ID_TABLE);
  if (!dialect.names || !unspellerOf(sample, dialect)) return undefined;
  let done = 0;
  const advance = (bytes: number) => {
    options.signal?.throwIfAborted();
    done += bytes;
    options.onProgress?.({ stage: STAGE, done, total: origin.size, unit: 'bytes' });
  };
  return {
    name: origin.name,
    names: dialect.names.slice(1),
    readerBytes: readerBytesFor(origin, true),
    read: (onRow) => readFields(sample, dialect, (fields) => onRow(fields[0], fields.slice(1)), { advance }),
  };
}

/** Opens a table for the length of one call. */
export async function withTable<T>(
  values: unknown,
  graph: ExportedGraph,
  use: (table: Table) => Promise<T>,
): Promise<T> {
  if (values instanceof Result) return use(resultTable(values, graph));
  demand(typeof values === 'string' && values !== '', `Give ${option('values')} a result, or the path of one.`);
  const { ids } = graph;
  const { signal, onNotice, scratch } = graph.options;
  const onProgress: typeof graph.options.onProgress = (progress) =>
    graph.options.onProgress?.({ ...progress, stage: STAGE });
  const options = { signal, onNotice, onProgress, scratch };
  const opener = new Opener(options);
  try {
    const opened = await opener.unwrap(values);
    const origin = isSeekable(opened) ? opened : await opener.spool(opened);
    const saved = await savedTable(origin, graph);
    if (saved) return await use(saved);
    const known = { areNumbers: ids.kind !== 'string', has: (id: string) => ids.orderOf(id) >= 0 };
    return await withLabelTable(origin.path, known, options, (table) => use({ ...table, name: origin.name }));
  } finally {
    opener.close();
  }
}
