/** Takes each kind of input into the edge log: files, datasets, edges in memory, and those that Mosaic makes. */

import { plural } from '../../base/counts.js';
import { option } from '../../base/option-names.js';
import { type InputPlan, planInput } from '../../io/input.js';
import { isMemoryInput, type MemoryInput } from '../../io/memory-input.js';
import { BIPARTITE } from '../../io/read/prefixes.js';
import { hasManifest } from '../../tiles/manifest.js';
import type { InputDataset } from '../datasets/input-dataset.js';
import {
  type ConvertInput,
  type ConvertReport,
  cutsGraph,
  fileOptions,
  type InputSummary,
  pathsOf,
} from '../options.js';
import type { BuildContext } from '../runtime/build-context.js';
import type { EdgeLog } from './edge-log.js';
import { type EdgeSource, InputReader } from './input-reader.js';

export interface ReadInput {
  log: EdgeLog;
  /** Their vertices are in the log, and their edges are not. */
  datasets: InputDataset[];
  undirected: boolean;
  /** Of the files, if there are some. */
  plan?: InputPlan;
  description: InputSummary | null;
  counts: Pick<ConvertReport, 'skippedRows' | 'filteredRows' | 'before'>;
}

const isSource = (input: unknown): input is EdgeSource => 'feed' in Object(input);

export function isOneDataset(input: ConvertInput | EdgeSource): boolean {
  const paths = isSource(input) ? [] : pathsOf(input);
  return !isMemoryInput(input) && paths.length === 1 && hasManifest(paths[0]);
}

async function readFiles(
  plan: InputPlan,
  reader: InputReader,
  { options }: BuildContext,
): Promise<ReadInput['counts']> {
  const reports = await reader.readFiles(plan);
  const { notices, skippedRows } = plan.finish(reports);
  for (const notice of notices) options.onNotice?.(notice);
  if (!options.where?.length) return { skippedRows };
  const filteredRows = reports.reduce((sum, { filtered = 0 }) => sum + filtered, 0);
  if (filteredRows > 0 && reports.every(({ rows, filtered = 0 }) => rows === filtered))
    options.onNotice?.(`None of the ${plural(filteredRows, 'row')} meets ${option('where')}.`);
  return { skippedRows, filteredRows };
}

/** `isMade` says that the one input is the dataset that these same options have made of the user's. */
export async function readInput(
  input: ConvertInput | EdgeSource,
  context: BuildContext,
  isMade: boolean,
): Promise<ReadInput> {
  const { options, tuning } = context;
  const reader = new InputReader(context);
  const inMemory = isMemoryInput(input);
  const paths = isSource(input) ? [] : pathsOf(input);
  const folders = inMemory || options.format === 'dataset' ? paths : paths.filter(hasManifest);
  const files = paths.filter((path) => !folders.includes(path));
  const plan =
    files.length > 0 ? await planInput(files, { ...fileOptions(options), partBytes: tuning.partBytes }) : undefined;
  try {
    const datasets = folders.length > 0 ? await import('../datasets/datasets.js') : undefined;
    const graph = datasets?.openDatasets(folders, context, plan?.description) ?? {
      datasets: [],
      undirected: options.undirected ?? plan?.description.direction === 'undirected',
      description: plan?.description ?? null,
    };
    const counts = plan ? await readFiles(plan, reader, context) : { skippedRows: 0 };
    if (isSource(input)) await reader.readSource(input);
    else if (inMemory)
      await reader.readMemory(paths.length > 0 ? (input as MemoryInput[])[paths.length] : input, options.vertices);
    const prefixes = plan?.prefixes ?? (options.bipartite ? BIPARTITE : []);
    await datasets?.declareDatasets(graph.datasets, reader.writer, !plan && !inMemory && !isMade);
    if ((plan || inMemory) && prefixes.length === 0) for (const dataset of graph.datasets) dataset.doubtSides();
    if (cutsGraph(options)) {
      const { vertexCount, edgeCount } = graph.datasets[0].dataset.manifest;
      counts.before = { vertices: vertexCount, edges: edgeCount };
    }
    return { ...graph, log: { ...(await reader.finish()), prefixes }, plan, counts };
  } finally {
    plan?.close();
  }
}
