/** Chooses the graph's files in a folder or an archive, and asks where it cannot tell. */

import { basename, join, relative } from 'node:path';
import { MosaicError } from '../../base/errors.js';
import type { Monitor } from '../../base/monitor.js';
import { forTerminal } from '../escape.js';
import { isSystemFile } from '../system-files.js';
import { COMPRESSED, extensionOf, stripWrappings } from './suffixes.js';
import type { Tree } from './tree.js';

/** What lies beside the parts in a folder: Spark's markers and checksums, and notes for people. */
const NOT_A_PART = /^[._]|^(?:readme|licen[cs]e|copying)\b|\.(?:crc|md|md5|sha\d*|properties)$/i;

/** What collections pack beside a graph: tables about its vertices, and pages for people. */
const ABOUT_THE_GRAPH =
  /(?:^|[^a-z])(?:nodes?|vertices|labels?|features?|feat|target|attr(?:ibute)?s?|gprops|names|citing|meta(?:data)?|readme)(?:[^a-z]|$)|\.(?:html?|pdf|png|jpe?g|svg|bib|py|m|r|sh|graph_idx|types)$/i;
const OF_EDGES = /(?:^|[^a-z])(?:edges?|edgelist|links)(?:\.[a-z]+)?$/i;

/** A file of these formats is a whole graph, with its own vertices. */
const WHOLE_GRAPHS = ['mtx', 'graph', 'metis', 'gr', 'graphml', 'gexf', 'gml', 'net'];

export const GRAPHALYTICS = new RegExp(String.raw`^(.*)\.([ve])(${COMPRESSED})?$`, 's');

const PIPE = /^(?:-|\/dev\/(?:stdin|fd\/\d+))(?=[/\\]|$)/;

const MAX_LISTED = 12;

/** Numbers in names count by value, so that part-2 comes before part-10 in every locale. */
function sortKey(name: string): string {
  return name.replace(/\d+/g, (digits) => digits.padStart(20, '0')) + name;
}

/** What the parts of one table have in common: their path without numbers, Hive's values and the letters of `split`. */
function seriesOf(path: string): string {
  return stripWrappings(path)
    .replace(/=[^/\\]*(?=[/\\])/g, '=')
    .replace(/(?<=^|[/\\])part[-_.][^/\\]*$/, 'part')
    .replace(/(?<=(?:^|[/\\])x|[-_.])[a-c][a-z]$/, '')
    .replace(/[\da-f]{8,}(?:-[\da-f]{4,})*|\d+/g, '0');
}

export function areParts(files: readonly string[]): boolean {
  const series = seriesOf(files[0]);
  return files.length === 1 || files.every((file) => seriesOf(file) === series && !isWholeGraph(file));
}

const isWholeGraph = (file: string) => WHOLE_GRAPHS.includes(extensionOf(file));

/** Files by their paths from `folder`, for a message. */
export function listed(folder: string, files: readonly string[]): string {
  const names = files.slice(0, MAX_LISTED).map((file) => forTerminal(relative(folder, file)));
  return names.join(', ') + (files.length > MAX_LISTED ? ` and ${files.length - MAX_LISTED} more` : '');
}

/** Lists what a folder or archive holds, and shows how to name one. `orAll` offers to read them all. */
export function askWhich(folder: string, what: string, files: readonly string[], orAll = false): MosaicError {
  const piped = PIPE.test(folder);
  const shown = (path: string) => forTerminal(piped ? path.replace(PIPE, 'FILE') : path);
  const example = files.find((file) => OF_EDGES.test(stripWrappings(basename(file)))) ?? files[0];
  const advice = `${piped ? 'Save it to a file and name' : 'Name'} one, as in ${shown(example)}`;
  const all = orAll ? `, or give ${shown(folder)}/ to read them all as one graph` : '';
  const problem = `${piped ? 'The piped archive' : shown(folder)} holds ${what}: ${listed(folder, files)}.`;
  return new MosaicError('USAGE', `${problem} ${advice}${all}.`);
}

/** The graphs among a folder's names, where it is laid out as one of the collections lays out its downloads. */
function graphsAmong(names: string[], all: string[]): string[] {
  // KONECT ships out.NAME among files about the vertices, and Graphalytics ships NAME.e among expected results.
  const notes = all.filter((name) => /^(?:meta|README)\./.test(name));
  const konect = names.some((name) => name.startsWith('out.') && notes.some((note) => note.endsWith(name.slice(3))));
  const graphs = names.filter((name) => (konect && name.startsWith('out.')) || GRAPHALYTICS.exec(name)?.[2] === 'e');
  if (graphs.length > 0) return graphs;
  // SuiteSparse ships NAME.mtx beside NAME_b.mtx and NAME_nodename.txt.
  const matrices = names.filter((name) => extensionOf(name) === 'mtx').sort((a, b) => a.length - b.length);
  const prefix = `${stripWrappings(matrices[0] ?? '').slice(0, -'.mtx'.length)}_`;
  const isSide = (name: string) => name.startsWith(prefix) && ['mtx', 'txt'].includes(extensionOf(name));
  return names.every((name) => name === matrices[0] || isSide(name)) ? matrices : [];
}

function refuseDataset(tree: Tree, folder: string): never {
  const advice = tree.isPacked(folder) ? 'Unpack it and name its folder' : 'Name that folder itself';
  const problem = `${forTerminal(folder)} looks like a converted dataset.`;
  throw new MosaicError('USAGE', `${problem} ${advice}, or name the files of edges.`);
}

function walk(tree: Tree, folder: string, above: readonly string[]): string[] {
  const [real, all] = tree.list(folder);
  if (above.includes(real)) return [];
  const names = all
    .filter((name) => !NOT_A_PART.test(name) && !isSystemFile(name))
    .map((name) => [sortKey(name), name])
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, name]) => name);
  if (names.includes('manifest.json')) refuseDataset(tree, folder);
  const graphs = graphsAmong(names, all);
  const paths = (graphs.length > 0 ? graphs : names).map((name) => join(folder, name));
  if (graphs.length > 1) throw askWhich(folder, 'several graphs', paths);
  return paths.flatMap((path) => (tree.isFolder(path) ? walk(tree, path, [...above, real]) : [path]));
}

/** Every file under a folder of an archive. */
export function allFiles(tree: Tree, folder: string): string[] {
  const paths = tree.list(folder)[1].map((name) => join(folder, name));
  return paths.flatMap((path) => (tree.isFolder(path) ? allFiles(tree, path) : [path]));
}

/** `zstd` and `zip` leave the original beside what they write, and reading both would give each edge twice. */
function doubtCopies(folder: string, files: readonly string[], { onNotice }: Monitor): void {
  const seen = new Map<string, string>();
  for (const file of files) {
    const other = seen.get(stripWrappings(file));
    seen.set(stripWrappings(file), file);
    if (other === undefined) continue;
    const [plain, packed] = [file, other].sort();
    // Only gzip's pair was accepted by a release.
    if (packed !== `${plain}.gz`) throw askWhich(folder, 'what may be one file twice', [plain, packed]);
    onNotice?.(`${forTerminal(packed)} may be a copy of ${forTerminal(plain)}. Both are read.`);
  }
}

/** The files of a folder that may hold edges. A link in an archive is left out, unless it stands for one of the parts. */
export function filesIn(tree: Tree, folder: string, monitor: Monitor): string[] {
  const found = walk(tree, folder, []);
  doubtCopies(folder, found, monitor);
  if (!tree.isPacked(folder)) {
    if (found.length > 0) return found;
    throw new MosaicError('INPUT', `The folder ${folder} holds no files of edges. Check the path.`);
  }
  if (found.length === 0) {
    const all = allFiles(tree, folder);
    const only = all.length > 0 ? `, but only ${listed(folder, all)}` : '';
    throw new MosaicError('INPUT', `${forTerminal(folder)} holds no files of edges${only}. Check the download.`);
  }
  const series = new Set(found.filter((file) => !tree.entryAt(file)?.special).map(seriesOf));
  const links = new Set(series.size > 0 ? found.filter((file) => !series.has(seriesOf(file))) : []);
  if (links.size > 0)
    monitor.onNotice?.(`${forTerminal(folder)}: skipped links and devices (${listed(folder, [...links])}).`);
  return found.filter((file) => !links.has(file));
}

/** A folder is its user's own, and is read whole. Others packed an archive, so its `files` must be plainly one graph. */
export function graphInArchive(archive: string, files: string[], { onNotice }: Monitor): string[] {
  if (areParts(files)) return files;
  const isAside = (file: string) => {
    const name = stripWrappings(basename(file));
    return ABOUT_THE_GRAPH.test(name) && !OF_EDGES.test(name) && !isWholeGraph(name);
  };
  const rest = files.filter((file) => !isAside(file));
  if (rest.length === 0 || !areParts(rest)) throw askWhich(archive, 'several files', files, true);
  const others = listed(archive, files.filter(isAside));
  onNotice?.(`${forTerminal(archive)}: took ${listed(archive, rest)} as the graph, and did not read ${others}.`);
  return rest;
}
