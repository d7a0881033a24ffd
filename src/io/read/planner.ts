/** Plans all the files of an input, and the vertices that are declared beside them, as one graph. */

import { demand, MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { normalizeName } from '../columns/names.js';
import { requestedColumns } from '../columns/requested.js';
import { excerpt } from '../escape.js';
import { namedLayout, planBinary } from '../formats/binary.js';
import { refuseForeign } from '../formats/foreign.js';
import { Opener } from './files.js';
import { findFiles } from './find-files.js';
import type { Head } from './head.js';
import { MAX_DECLARED_VERTICES } from './limits.js';
import type { Earlier, FilePlan, InputDescription, InputOptions, InputPart, InputPlan } from './plan.js';
import { FORMATS, FORMATS_WITH } from './plan.js';
import { BIPARTITE, PREFIX_BYTES } from './prefixes.js';
import { summariseReports } from './reports.js';
import { isSeekable, type Origin } from './source.js';
import { extensionOf } from './suffixes.js';

/** A folder of a thousand parts should not say the same thing a thousand times. */
const MAX_NOTICES = 8;

/** The N of `vertices: N`, or undefined for a file. */
export function vertexCountOf({ vertices }: InputOptions): number | undefined {
  if (vertices === undefined || (typeof vertices === 'string' && !/^-?\d+$/.test(vertices))) return undefined;
  const count = Number(vertices);
  if (Number.isInteger(count) && count >= 0 && count <= MAX_DECLARED_VERTICES) return count;
  const rule = `must be a file, or a whole number from 0 to the limit of ${MAX_DECLARED_VERTICES}`;
  throw new MosaicError(count > MAX_DECLARED_VERTICES ? 'LIMIT' : 'USAGE', `${option('vertices', vertices)} ${rule}.`);
}

/** Detects Parquet, binary records or text. */
async function planFile(head: Head, options: InputOptions, opener: Opener, earlier: Earlier) {
  const { origin } = head;
  const { format } = options;
  const extension = extensionOf(origin.name);
  const layout = namedLayout(origin.name, format);
  refuseForeign(head, layout !== undefined);
  // The magic number is followed by the start of a Thrift structure, which no row of text has.
  const isParquet = head.bytes.toString('latin1', 0, 5) === 'PAR1\x15';
  if (format === 'parquet' || (format === undefined && (isParquet || extension === 'parquet'))) {
    const { planParquet } = await import('../parquet/parquet.js');
    return planParquet(isSeekable(origin) ? origin : await opener.spool(origin), options, earlier);
  }
  if (layout) return planBinary(head, layout, options);
  const { planText } = await import('./detect-text.js');
  return planText(head, extension, options, opener, earlier);
}

/** One description for all the files, which must not contradict each other. */
function describe(all: readonly FilePlan[], fromFolder: boolean, options: InputOptions): InputDescription {
  const filled = all.filter((file) => file.estimatedEdges > 0);
  const [first, ...rest] = filled.length > 0 ? filled : all;
  const kindOf = ({ description: { format, weighted }, header }: FilePlan) =>
    [format, weighted, header?.names.map(normalizeName).sort()].join();
  for (const file of rest) {
    const pair = `${first.parts[0]?.origin.name} and ${file.parts[0]?.origin.name}`;
    const undirected = [first, file].map(({ description }) => description.direction === 'undirected');
    if (undirected[0] !== undirected[1] && options.undirected === undefined) {
      const advice = `Give ${option('undirected', true)} or ${option('undirected', false)}.`;
      throw new MosaicError('INPUT', `Of ${pair}, only one says that it is undirected. ${advice}`);
    }
    if (fromFolder && kindOf(file) !== kindOf(first)) {
      const problem = `${pair} differ in format or columns, so they are not parts of one graph.`;
      throw new MosaicError('INPUT', `${problem} Name the files to read, or move the others away.`);
    }
    if (file.description.weighted !== first.description.weighted) {
      options.onNotice?.(`Of ${pair}, only one has weights. The other's edges weigh 1.`);
    }
  }
  const summary = first.description.summary + (all.length > 1 ? `, ${all.length} files` : '');
  return { ...first.description, summary, weighted: [first, ...rest].some((file) => file.description.weighted) };
}

function rangePart(range: { first: number; count: number }, prefix = ''): InputPart[] {
  const origin = { path: '', name: 'the declared vertices', size: 0 };
  const part = { origin, start: 0, end: 0, bytes: 0, mainThread: false };
  return range.count > 0 ? [{ ...part, prefixes: [prefix, ''], task: { reader: 'range', ...range } }] : [];
}

function declaredParts({ declared, sides, parts }: FilePlan, options: InputOptions): InputPart[] {
  if (!declared || !options.bipartite) return declared ? rangePart(declared) : [];
  const problem = `${parts[0]?.origin.name} declares one set of vertices for sources and targets.`;
  demand(sides !== undefined, `${problem} Leave out ${option('bipartite')}.`);
  return sides.flatMap((count, side) => rangePart({ first: 1, count }, BIPARTITE[side]));
}

/** Puts prefixes on the parts whose ids are numbered apart from others. */
function separateIds(edges: FilePlan[], vertices: FilePlan[], options: InputOptions): void {
  const files = [...edges, ...vertices];
  const spaces = new Set(options.bipartite ? [] : files.flatMap((file) => file.idSpaces ?? []).filter(Boolean));
  for (const file of files) {
    const [source = '', target = ''] =
      spaces.size > 1 ? (file.idSpaces ?? []).map((space) => space && `${space}:`) : [];
    const bipartite = file.bipartite || (options.bipartite && edges.includes(file));
    for (const part of file.parts) part.prefixes = bipartite ? BIPARTITE : [source, target];
  }
  const examples = [...spaces].slice(0, 2).map((space) => excerpt(`${space}:1`));
  if (spaces.size > 1)
    options.onNotice?.(`The input names several id spaces, so ids are written as ${examples.join(' and ')}.`);
}

/** Sides would cut in two a set of ids that stands on both, as Person does in files of Person to Person and to Tag. */
function doubtOneSet(files: FilePlan[], options: InputOptions): void {
  const { twoKinds, parts } = files.find((file) => file.twoKinds) ?? {};
  if (!twoKinds || options.bipartite !== undefined) return;
  const problem = `${parts?.[0]?.origin.name}: ${twoKinds} seem to number different things, and equal ids become one vertex.`;
  const advice = files.every((file) => file.twoKinds === twoKinds || file.estimatedEdges === 0)
    ? `give ${option('bipartite', true)}`
    : 'name the sets in each header, as in :START_ID(Person) and :END_ID(Tag)';
  options.onNotice?.(`${problem} To keep them apart, ${advice}.`);
}

function checkOptionsFit({ name }: Origin, { format }: InputDescription, options: InputOptions): void {
  for (const key of ['columns', 'where'] as const) {
    const usable = options[key] === undefined || FORMATS_WITH[key].includes(format);
    demand(usable, `${name} is ${format}, which has no columns to choose. Leave out ${option(key)}.`);
  }
  for (const key of ['header', 'skipBadRows'] as const) {
    if (options[key] && !FORMATS_WITH[key].includes(format))
      options.onNotice?.(`${name} is ${format}, on which ${option(key)} has no effect.`);
  }
}

async function planFiles(paths: readonly string[], options: InputOptions, opener: Opener): Promise<InputPlan> {
  const vertexCount = vertexCountOf(options);
  const files: FilePlan[] = [];
  const earlier: Earlier = { guesses: new Map() };
  const { vertices, fromFolder } = await findFiles(paths, options, opener, async (head, direction) => {
    const file = await planFile(head, options, opener, earlier);
    earlier.header = file.header ?? earlier.header;
    checkOptionsFit(head.origin, file.description, options);
    file.description.direction ??= direction;
    files.push(file);
  });
  const description = describe(files, fromFolder, options);
  if (typeof options.vertices === 'string' && vertexCount === undefined) vertices.push(options.vertices);
  const lists: FilePlan[] = [];
  for (const path of vertices) {
    const { planVertexList } = await import('../formats/vertex-list.js');
    lists.push(await planVertexList(await opener.unwrap(path), options, files[0]));
  }
  separateIds(files, lists, options);
  doubtOneSet(files, options);
  const all = [...files, ...lists];

  const ranges = [
    ...files.flatMap((file) => declaredParts(file, options)),
    ...rangePart({ first: 0, count: vertexCount ?? 0 }),
  ];
  // The ranges come last, so that a file with a wrong header is refused before its vertices take any room.
  const parts = [...all.flatMap((file) => file.parts), ...ranges];
  return {
    description,
    parts,
    eachRow: files.every((file) => file.eachRow),
    prefixes: [...new Set(parts.flatMap((part) => part.prefixes ?? []))].filter(Boolean),
    totalBytes: parts.reduce((sum, part) => sum + part.bytes, 0),
    estimatedEdges: files.reduce((sum, file) => sum + file.estimatedEdges, 0),
    declaredVertices: files.reduce((most, file) => Math.max(most, file.declared?.count ?? 0), vertexCount ?? 0),
    readerBytes:
      all.reduce((most, file) => Math.max(most, file.readerBytes), 0) + (options.bipartite ? PREFIX_BYTES : 0),
    finish: (reports) => summariseReports(all, reports),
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
  const opener = new Opener(options, paths.concat(typeof options.vertices === 'string' ? options.vertices : []));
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
