/** The datasets among a conversion's inputs: their direction and description, and what the options leave of them. */

import { demand, MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { parseConditions } from '../../io/columns/conditions.js';
import type { Id } from '../../io/edges.js';
import { excerpt } from '../../io/escape.js';
import type { InputDescription } from '../../io/input.js';
import { Batcher } from '../../io/read/batcher.js';
import { vertexCountOf } from '../../io/read/planner.js';
import { addId } from '../../io/read/values.js';
import { Dataset } from '../../tiles/dataset.js';
import { fileOptions, type InputSummary } from '../options.js';
import type { LogWriter } from '../read/edge-log.js';
import type { BuildContext } from '../runtime/build-context.js';
import { InputDataset } from './input-dataset.js';
import { removeEdges } from './removal.js';
import { chooseVertices } from './subgraph.js';
import { readVerticesOf } from './vertex-file.js';

interface Described extends Pick<InputDescription, 'direction' | 'weighted'> {
  name: string;
}

const describe = ({ manifest }: Dataset, name: string): Described => ({
  name,
  direction: manifest.undirected ? 'undirected' : 'directed',
  weighted: manifest.weightType !== 'none',
});

/** Files that say nothing of their direction take that of the datasets. */
function isUndirected([first, ...rest]: Described[], { options }: BuildContext): boolean {
  const other = rest.find(({ direction }) => direction && direction !== first.direction);
  if (options.undirected !== undefined || !other) return options.undirected ?? first.direction === 'undirected';
  const advice = `Give ${option('undirected', true)} or ${option('undirected', false)}.`;
  throw new MosaicError('INPUT', `${first.name} is ${first.direction}, and ${other.name} is not. ${advice}`);
}

/** Opens datasets until the context closes. `files` are the other inputs, if there are some. */
export function openDatasets(paths: string[], context: BuildContext, files?: InputDescription) {
  const datasets = paths.map((path) => context.own(Dataset.open(path)));
  const all = datasets.map((dataset, i) => describe(dataset, paths[i]));
  if (files) all.push({ ...files, name: 'the rest of the input' });
  const undirected = isUndirected(all, context);
  const filled = all.filter((_, i) => datasets[i]?.manifest.edgeCount !== 0);
  const [weighted, plain] = [true, false].map((wanted) => filled.find((each) => each.weighted === wanted));
  // A sum counts the edges that have no weights.
  if (weighted && plain && context.options.dedupe !== 'sum')
    context.options.onNotice?.(`There are weights in ${weighted.name} and none in ${plain.name}, whose edges weigh 1.`);
  const own = paths.length === 1 ? 'a dataset' : `${paths.length} datasets`;
  const description: InputSummary = {
    format: 'dataset',
    ...files,
    summary: files ? `${own} and ${files.summary}` : own,
    direction: all[0].direction,
    weighted: weighted !== undefined,
  };
  return {
    undirected,
    description,
    datasets: datasets.map((each, i) => new InputDataset(each, paths[i], context, undirected)),
  };
}

/** A dataset keeps no column of its input but the weight. */
async function filterByWeight(input: InputDataset, where: string | readonly string[]): Promise<void> {
  const conditions = parseConditions(where);
  for (const { column, number, value } of conditions) {
    const problem = `${input.name} is a dataset, and has no column ${excerpt(column)} for ${option('where')}.`;
    const isWeighted = input.dataset.manifest.weightType !== 'none';
    const advice = isWeighted ? 'Only "weight" can be tested.' : 'Filter the files that it was made from.';
    demand(isWeighted && column.toLowerCase() === 'weight', `${problem} ${advice}`);
    demand(
      number !== undefined,
      `A weight cannot be compared with ${excerpt(value)}. Give ${option('where')} a number.`,
    );
  }
  input.prepareToDrop();
  await input.pass('dropByWeight', { conditions }, 'filtering edges', 0);
}

/**
 * Marks what the options drop: first edges, and then the vertices outside a subgraph of what is left. Where the datasets
 * stand `alone`, the options for files have nothing else to bear on, and so apply to them and to the list for `remove`.
 */
async function select(input: InputDataset, alone: boolean): Promise<void> {
  const { options } = input.context;
  const { remove } = options;
  const { where, format, header, vertices, ...others } = fileOptions(options);
  if (alone && where?.length) await filterByWeight(input, where);
  if (remove !== undefined) await removeEdges(input, remove, alone ? { ...others, format, header } : others, alone);
  const kept = await chooseVertices(input, options);
  if (!kept) return;
  input.kept = kept;
  input.prepareToDrop();
  await input.pass('dropOutside', { kept }, 'cutting out the subgraph', 0);
}

/** Does for datasets that stand alone what the plan of files otherwise does with the options. */
async function takeFileOptions(input: InputDataset, writer: LogWriter): Promise<void> {
  const options = fileOptions(input.context.options);
  for (const name of ['format', 'columns', 'header', 'skipBadRows', 'bipartite'] as const) {
    if (options[name] && input.context.options.remove === undefined)
      options.onNotice?.(`${input.name} is a dataset, on which ${option(name)} has no effect.`);
  }
  const { vertices } = options;
  if (vertices === undefined) return;
  const count = vertexCountOf(options);
  if (count !== undefined) return writer.vertexRange(0, count);
  const batcher = new Batcher(writer, false);
  const take = (id: Id) => {
    addId(batcher.vertexIds, id);
    batcher.endVertex();
  };
  await input.withIds((ids) => readVerticesOf(ids, String(vertices), options, take));
  batcher.flush();
}

export async function declareDatasets(inputs: InputDataset[], writer: LogWriter, alone: boolean): Promise<void> {
  if (alone) await takeFileOptions(inputs[0], writer);
  for (const [number, input] of inputs.entries()) {
    await select(input, alone);
    await input.declare(writer, number);
  }
}
