/** Chooses the vertices of a subgraph, as a bit for each index: those listed, the largest component, or a neighbourhood. */

import { hasBit, setBit, wordsFor } from '../../base/bits.js';
import { formatCount, plural } from '../../base/counts.js';
import { MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import type { Id } from '../../io/edges.js';
import { excerpt } from '../../io/escape.js';
import type { IdMap } from '../../tiles/id-map.js';
import { type ConvertOptions, fileOptions, isPath, pathsOf } from '../options.js';
import { sharedTemporary } from '../runtime/bump-allocator.js';
import type { InputDataset } from './input-dataset.js';
import { readVerticesOf } from './vertex-file.js';

const bitsFor = ({ dataset }: InputDataset): Int32Array =>
  sharedTemporary('i32', wordsFor(dataset.manifest.vertexCount));

/** The vertices for which `chooses` holds. It gets them by ascending index. */
async function choose(input: InputDataset, chooses: (index: number, order: number) => boolean): Promise<Int32Array> {
  const chosen = bitsFor(input);
  for (const [orders, first] of input.dataset.columnFrames('order')) {
    for (let i = 0; i < orders.length; i++) if (chooses(first + i, orders[i])) setBit(chosen, first + i);
    await input.context.pool.pause();
  }
  return chosen;
}

/** A bit for each order. */
async function readListed(input: InputDataset, ids: IdMap, keep: NonNullable<ConvertOptions['keep']>) {
  const { options } = input.context;
  const listed = bitsFor(input);
  let [count, missing] = [0, 0];
  let example = '';
  const take = (id: Id) => {
    const order = ids.orderOf(id);
    count++;
    if (order >= 0) setBit(listed, order);
    else if (missing++ === 0) example = excerpt(String(id));
  };
  if (isPath(keep)) await readVerticesOf(ids, pathsOf(keep)[0], fileOptions(options), take);
  else for (const item of keep) take(typeof item === 'object' ? item?.[0] : item);
  const problem = `Of the ${plural(count, 'id')} that ${option('keep')} lists,`;
  if (count === 0)
    throw new MosaicError('INPUT', `${option('keep')} lists no ids, so nothing would be left. Check the list.`);
  if (missing === count)
    throw new MosaicError(
      'INPUT',
      `${problem} none is a vertex of the graph. Check the list, and how ids such as ${example} are spelled.`,
    );
  if (missing > 0)
    options.onNotice?.(
      `${problem} ${formatCount(missing)} ${missing === 1 ? 'is' : 'are'} not in the graph, such as ${example}.`,
    );
  return listed;
}

async function neighbourhood(input: InputDataset, id: Id, hops: number): Promise<Int32Array> {
  const centre = await input.withIds(async (ids) => ids.orderOf(id));
  if (centre < 0)
    throw new MosaicError(
      'USAGE',
      `The graph has no vertex ${excerpt(String(id))} for ${option('around')}. Check its spelling.`,
    );
  const reached = await choose(input, (_, order) => order === centre);
  const [frontier, found] = [bitsFor(input), bitsFor(input)];
  frontier.set(reached);
  for (let hop = 0; hop < hops && frontier.some((word) => word !== 0); hop++) {
    await input.pass('findNeighbours', { frontier, found }, 'finding neighbours', 3 * reached.byteLength);
    for (let word = 0; word < found.length; word++) {
      frontier[word] = found[word] & ~reached[word];
      reached[word] |= found[word];
    }
  }
  return reached;
}

/** Marks a root's entry, whose other bits then hold the size of its component. */
const ROOT = 2 ** 31;

/** Of several that are as large, the one with the smallest id. */
async function largestComponent(input: InputDataset): Promise<Int32Array> {
  const parents = sharedTemporary('u32', input.dataset.manifest.vertexCount);
  input.context.requireMemory(4.25 * parents.length + input.threadBytes);
  for (let vertex = 0; vertex < parents.length; vertex++) parents[vertex] = vertex;
  await input.pass('joinTrees', { parents }, 'finding components', 4.25 * parents.length);
  const rootOf = (vertex: number) => (parents[vertex] >= ROOT ? vertex : parents[vertex]);
  // A parent has a smaller index, so it already points at its root.
  for (let vertex = 0; vertex < parents.length; vertex++) {
    parents[vertex] = parents[vertex] === vertex ? ROOT : rootOf(parents[vertex]);
    parents[rootOf(vertex)]++;
  }
  let best = { root: -1, size: 0, order: 0 };
  for (const [orders, first] of input.dataset.columnFrames('order')) {
    for (let i = 0; i < orders.length; i++) {
      const root = rootOf(first + i);
      const size = parents[root] - ROOT;
      if (size > best.size || (size === best.size && orders[i] < best.order)) best = { root, size, order: orders[i] };
    }
    await input.context.pool.pause();
  }
  input.context.pool.discard(parents.byteLength);
  return choose(input, (index) => rootOf(index) === best.root);
}

/** Undefined where the options ask for no subgraph. */
export async function chooseVertices(input: InputDataset, options: ConvertOptions): Promise<Int32Array | undefined> {
  const { keep, around, hops = 1 } = options;
  if (options.largestComponent) return largestComponent(input);
  if (around !== undefined) return neighbourhood(input, around, hops);
  if (keep === undefined) return undefined;
  const listed = await input.withIds((ids) => readListed(input, ids, keep));
  return choose(input, (_, order) => hasBit(listed, order));
}
