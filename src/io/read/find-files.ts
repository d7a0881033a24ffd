/** From the paths that a user gives to the files that are read: folders of parts, archives, and Graphalytics pairs. */

import { demand } from '../../base/errors.js';
import { forTerminal } from '../escape.js';
import { namedLayout } from '../formats/binary.js';
import type { Opener } from './files.js';
import { areParts, askWhich, filesIn, GRAPHALYTICS, graphInArchive } from './folders.js';
import { type Head, readHead } from './head.js';
import type { InputDescription, InputOptions } from './plan.js';
import type { Tree } from './tree.js';

type Direction = InputDescription['direction'];

/** Adds the other half of each Graphalytics pair, and puts the files of vertices apart. */
function pairUp(files: readonly string[], tree: Tree, options: InputOptions) {
  const edges = new Set<string>();
  const vertices = new Set<string>();
  const unpaired: string[] = [];
  for (const path of files) {
    const [, stem, letter, suffix = ''] = GRAPHALYTICS.exec(path) ?? [];
    const other = `${stem}.${letter === 'e' ? 'v' : 'e'}${suffix}`;
    if (letter === undefined || !tree.has(other)) unpaired.push(path);
    else {
      edges.add(letter === 'e' ? path : other);
      if (letter === 'v' || options.vertices === undefined) vertices.add(letter === 'v' ? path : other);
    }
  }
  for (const path of [...edges, ...vertices]) {
    if (!files.includes(path))
      options.onNotice?.(`${forTerminal(path)} is read too, as the other half of a Graphalytics pair.`);
  }
  return { edges: [...unpaired, ...edges], vertices };
}

/** The direction in the .properties file beside a Graphalytics .e file. */
async function directionBeside(path: string, opener: Opener): Promise<Direction> {
  const [, stem, letter] = GRAPHALYTICS.exec(path) ?? [];
  const properties = `${stem}.properties`;
  if (letter !== 'e' || !opener.tree.has(properties)) return undefined;
  const { bytes } = await readHead(await opener.unwrap(properties), 1 << 20);
  const directed = /^graph\.\S+\.directed\s*=\s*(true|false)/m.exec(bytes.toString('latin1'))?.[1];
  if (directed === undefined) return undefined;
  return directed === 'true' ? 'directed' : 'undirected';
}

/**
 * Calls `onFile` for each file of edges, with its head under all wrappings. Returns the files of vertices that go with
 * them. `fromFolder` says that some files came from a folder or an archive, so that the user did not name each.
 */
export async function findFiles(
  paths: readonly string[],
  options: InputOptions,
  opener: Opener,
  onFile: (head: Head, direction: Direction) => Promise<void>,
) {
  demand(paths.length > 0, 'There is no input. Name a file, a folder, or - for standard input.');
  const { tree } = opener;
  const result = { vertices: [] as string[], fromFolder: false };
  /** For each file that was found in a folder, that folder and all its files. */
  const foundIn = new Map<string, [folder: string, files: string[]]>();

  const expand = (path: string): string[] => {
    if (!tree.isFolder(path)) return [path];
    let files = filesIn(tree, path, options);
    if (tree.isArchive(path) && !/[/\\]$/.test(path)) files = graphInArchive(path, files, options);
    result.fromFolder ||= files.length > 1 || !tree.isPacked(path);
    if (!tree.isPacked(path) && !areParts(files)) for (const file of files) foundIn.set(file, [path, files]);
    return files;
  };

  const visit = async (files: string[]): Promise<void> => {
    const { edges, vertices } = pairUp(files, tree, options);
    result.vertices.push(...vertices);
    for (const path of edges) {
      options.signal?.throwIfAborted();
      // An archive beside what was unpacked from it would give each edge twice.
      const beforeArchive = () => {
        const mixed = foundIn.get(path);
        if (mixed) throw askWhich(mixed[0], 'an archive among other files', mixed[1]);
      };
      const head = await opener.enter(path, namedLayout(path, options.format) !== undefined, beforeArchive);
      await (head ? onFile(head, await directionBeside(path, opener)) : visit(expand(path)));
    }
  };

  for (const path of paths) await opener.reach(path);
  await visit(paths.flatMap(expand));
  return result;
}
