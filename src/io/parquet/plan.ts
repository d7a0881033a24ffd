/** Chooses the columns of a Parquet file, cuts it into parts, and works out the memory that a reader needs. */

import { Clock } from '../../base/clock.js';
import { MosaicError } from '../../base/errors.js';
import { MIB } from '../../base/memory.js';
import { option } from '../../base/option-names.js';
import { chooseColumns, describeColumns } from '../columns/choose.js';
import type { Table } from '../columns/column.js';
import { parseConditions } from '../columns/conditions.js';
import { locateConditions } from '../columns/requested.js';
import { excerpt } from '../escape.js';
import { readerBytesFor } from '../read/head.js';
import type { Earlier, FilePlan, InputOptions, InputPart } from '../read/plan.js';
import type { Origin } from '../read/source.js';
import { passingBytes } from './codecs.js';
import { MAX_DECODING_BYTES } from './encodings.js';
import { type Chunk, readFooter, readRowGroups } from './footer.js';
import { GARBAGE_BYTES, PageType, pageBytes, pagesOf } from './pages.js';
import { firstRows } from './sample.js';
import { flatColumns, holdsNumbers, matchEnd } from './schema.js';
import type { FlatColumn, GroupRange, ParquetTask } from './task.js';
import type { OpenFile } from './thrift.js';

/** Every thread gets a copy of every part. So past this many row groups, neighbours share a part. */
const MAX_PARTS = 256;

/** A chunk that takes less than this as a whole is not worth a look at the sizes of its pages. */
const SMALL_CHUNK_BYTES = 4 * MIB;

/** Sampling a column takes some milliseconds, so the later ones of a wide table are judged by name and type alone. */
const MAX_SAMPLED_COLUMNS = 32;

async function choose(file: OpenFile, options: InputOptions, earlier: Earlier) {
  const { schema, groups } = readFooter(file);
  const all = flatColumns(schema);
  const names = schema.children.map(({ element }) => element.name);
  const table: Table = {
    name: file.name,
    names,
    width: names.length,
    rows: await firstRows(file, groups, all.slice(0, MAX_SAMPLED_COLUMNS), options.signal),
    holdsNumbers: (column) => holdsNumbers(all[column]),
  };
  const chosen = chooseColumns(table, options, earlier);
  const conditions = locateConditions(parseConditions(options.where), names, file.name, chosen);
  const tested = conditions.map(({ position }) => position);
  const [source, target, ...further] = [chosen.source, chosen.target, chosen.weight, ...tested]
    .filter((column) => column >= 0)
    .map((column) => {
      const flat = all[column];
      if (flat) return flat;
      const advice = `Flatten it to one edge a row, or choose others with ${option('columns')}.`;
      throw new MosaicError('INPUT', `${file.name}: the column ${excerpt(names[column])} is nested. ${advice}`);
    });
  const columns = [matchEnd(source, target), matchEnd(target, source), ...further];
  return { groups, columns, conditions, chosen, described: describeColumns(chosen, table, tested) };
}

/** The most memory that reading a chunk takes: its dictionary and its largest page, or for a small one all of it. */
export function chunkBytes(file: OpenFile, chunk: Chunk, column: FlatColumn): { held: number; passing: number } {
  const { codec, storedBytes, plainBytes, rowCount } = chunk;
  const whole = {
    held: plainBytes + rowCount * MAX_DECODING_BYTES,
    passing: passingBytes(codec, storedBytes, plainBytes),
  };
  if (whole.held + whole.passing <= SMALL_CHUNK_BYTES) return whole;
  let [dictionary, largest, passing] = [0, 0, 0];
  for (const page of pagesOf(file, chunk)) {
    const bytes = pageBytes(page, chunk, column);
    if (page.type === PageType.dictionary) dictionary += bytes.held;
    else largest = Math.max(largest, bytes.held);
    passing = Math.max(passing, bytes.passing);
  }
  return { held: dictionary + largest, passing };
}

export async function planGroups(
  file: OpenFile,
  origin: Origin,
  options: InputOptions,
  earlier: Earlier,
): Promise<FilePlan> {
  const { groups, columns, conditions, chosen, described } = await choose(file, options, earlier);
  const { skipBadRows = false, signal } = options;
  const clock = new Clock(signal);
  const groupsPerPart = Math.ceil(groups.count / MAX_PARTS);
  const parts: InputPart[] = [];
  let range: GroupRange | undefined;
  let [rowsAbove, groupBytes, allBytes] = [0, 0, 0];
  for (const { position, rowCount, chunks } of readRowGroups(file, groups, columns)) {
    if (!range || range.count === groupsPerPart) {
      range = { position, count: 0 };
      const task: ParquetTask = { reader: 'parquet', groups: range, columns, conditions, rowsAbove, skipBadRows };
      parts.push({ origin, start: 0, end: Infinity, bytes: 0, mainThread: false, task });
    }
    range.count++;
    rowsAbove += rowCount;
    let [held, passing] = [0, 0];
    for (const [i, chunk] of chunks.entries()) {
      const bytes = chunkBytes(file, chunk, columns[i]);
      held += bytes.held;
      passing = Math.max(passing, bytes.passing);
      parts[parts.length - 1].bytes += chunk.storedBytes;
      allBytes += chunk.storedBytes + chunk.plainBytes;
    }
    groupBytes = Math.max(groupBytes, held + passing);
    if (clock.isDue()) await clock.turn();
  }
  return {
    description: { format: 'parquet', summary: 'parquet', ...described, weighted: chosen.weight >= 0 },
    parts,
    estimatedEdges: rowsAbove,
    sampledIds: chosen.sampledIds,
    idSpaces: chosen.idSpaces,
    twoKinds: chosen.twoKinds,
    readerBytes: readerBytesFor(origin, true) + groupBytes + Math.min(GARBAGE_BYTES, allBytes),
  };
}
