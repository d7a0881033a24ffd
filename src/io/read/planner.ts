/** Plans all the files of an input, and the vertices that are declared beside them, as one graph. */

import { demand, MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { excerpt } from '../escape.js';
import { normalizeName, requestedColumns } from './columns.js';
import { planFile } from './detect.js';
import { directionBeside, listFiles, Opener } from './files.js';
import { MAX_DECLARED_VERTICES } from './limits.js';
import type { FilePlan, InputDescription, InputOptions, InputPart, InputPlan } from './plan.js';
import { FORMATS } from './plan.js';
import { summariseReports } from './summary.js';

/** A folder of a thousand parts should not say the same thing a thousand times. */
const MAX_NOTICES = 8;

const WITH_COLUMNS: readonly string[] = ['edges', 'mtx', 'parquet'];

/** The N of `vertices: N`, or undefined for a file. */
function vertexCountOf({ vertices }: InputOptions): number | undefined {
  if (vertices === undefined || (typeof vertices === 'string' && !/^-?\d+$/.test(vertices))) return undefined;
  const count = Number(vertices);
  if (Number.isInteger(count) && count >= 0 && count <= MAX_DECLARED_VERTICES) return count;
  throw new MosaicError(
    count > MAX_DECLARED_VERTICES ? 'LIMIT' : 'USAGE',
    `${option('vertices', vertices)} must be a file, or a whole number from 0 to the limit of ${MAX_DECLARED_VERTICES}.`,
  );
}

const nameOf = (file: FilePlan) => file.parts[0]?.origin.name;

/** One description for all the files, which must not contradict each other. */
function describe(all: readonly FilePlan[], fromFolder: boolean, options: InputOptions): InputDescription {
  const filled = all.filter((file) => file.estimatedEdges > 0);
  const [first, ...rest] = filled.length > 0 ? filled : all;
  const kindOf = ({ description: { format, weighted }, header }: FilePlan) =>
    [format, weighted, header?.names.map(normalizeName).sort()].join();
  for (const file of rest) {
    const pair = `${nameOf(first)} and ${nameOf(file)}`;
    const undirected = [first, file].map(({ description }) => description.direction === 'undirected');
    if (undirected[0] !== undirected[1] && options.undirected === undefined) {
      const advice = `Give ${option('undirected', true)} or ${option('undirected', false)}.`;
      throw new MosaicError('INPUT', `Of ${pair}, only one says that it is undirected. ${advice}`);
    }
    if (fromFolder && kindOf(file) !== kindOf(first)) {
      const advice = 'Name the files to read, or move the others away.';
      throw new MosaicError(
        'INPUT',
        `${pair} differ in format or columns, so they are not parts of one graph. ${advice}`,
      );
    }
    if (file.description.weighted !== first.description.weighted) {
      options.onNotice?.(`Of ${pair}, only one has weights. The other's edges weigh 1.`);
    }
  }
  const { description } = first;
  return {
    ...description,
    summary: all.length > 1 ? `${description.summary}, ${all.length} files` : description.summary,
    weighted: [first, ...rest].some((file) => file.description.weighted),
  };
}

function rangePart(range: { first: number; count: number }): InputPart {
  const origin = { path: '', name: 'the declared vertices', size: 0 };
  return { origin, start: 0, end: 0, bytes: 0, mainThread: false, task: { reader: 'range', ...range } };
}

async function planFiles(paths: readonly string[], options: InputOptions, opener: Opener): Promise<InputPlan> {
  const vertexCount = vertexCountOf(options);
  const { edges, vertices, fromFolder } = listFiles(paths, options);
  const files: FilePlan[] = [];
  for (const path of edges) {
    options.signal?.throwIfAborted();
    const origin = opener.open(path);
    const file = await planFile(origin, options, opener, files.findLast((earlier) => earlier.header)?.header);
    const { format } = file.description;
    const problem = `${origin.name} is ${format}, which has no columns to choose.`;
    demand(
      options.columns === undefined || WITH_COLUMNS.includes(format),
      `${problem} Leave out ${option('columns')}.`,
    );
    file.description.direction ??= directionBeside(path);
    files.push(file);
  }
  const description = describe(files, fromFolder, options);
  if (typeof options.vertices === 'string' && vertexCount === undefined) vertices.push(options.vertices);
  for (const path of vertices) {
    const { planVertexList } = await import('../formats/vertex-list.js');
    files.push(await planVertexList(opener.open(path), files[0].delimiter, options));
  }

  const ranges = [...files.flatMap((file) => file.declared ?? []), { first: 0, count: vertexCount ?? 0 }];
  // The ranges come last, so that a file with a wrong header is refused before its vertices take any room.
  const parts = [...files.flatMap((file) => file.parts), ...ranges.filter(({ count }) => count > 0).map(rangePart)];
  return {
    description,
    parts,
    totalBytes: parts.reduce((sum, part) => sum + part.bytes, 0),
    estimatedEdges: files.reduce((sum, file) => sum + file.estimatedEdges, 0),
    declaredVertices: ranges.reduce((most, { count }) => Math.max(most, count), 0),
    readerBytes: files.reduce((most, file) => Math.max(most, file.readerBytes), 0),
    finish: (reports) => summariseReports(files, reports),
    close: () => opener.close(),
  };
}

export async function plan(paths: readonly string[], options: InputOptions): Promise<InputPlan> {
  if (options.format !== undefined && !FORMATS.includes(options.format)) {
    const advice = `Choose one of ${FORMATS.join(', ')}.`;
    throw new MosaicError('USAGE', `There is no format ${excerpt(String(options.format))}. ${advice}`);
  }
  requestedColumns(options);
  let noticeCount = 0;
  const onNotice = (message: string) => {
    if (++noticeCount <= MAX_NOTICES) options.onNotice?.(message);
  };
  const opener = new Opener(options);
  try {
    const planned = await planFiles(paths, { ...options, onNotice }, opener);
    if (noticeCount > MAX_NOTICES)
      options.onNotice?.(`There are ${noticeCount - MAX_NOTICES} more notices about the input.`);
    return planned;
  } catch (error) {
    opener.close();
    options.signal?.throwIfAborted();
    throw error;
  }
}
