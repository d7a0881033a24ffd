/** Writes a dataset's graph in the format that a file's name asks for: streamed, and whole or not at all. */

import { extname } from 'node:path';
import { plural } from '../base/counts.js';
import { demand } from '../base/errors.js';
import { option } from '../base/option-names.js';
import { warnOfUnknownOptions } from '../base/unknown-options.js';
import { isWrittenInPlace, namedDescriptor } from '../io/disk.js';
import { excerpt } from '../io/escape.js';
import { checkDestination, writeTo } from '../io/write/destination.js';
import { Dataset } from '../tiles/dataset.js';
import { type Encoded, ExportedGraph } from './graph.js';
import { binary, matrixMarket } from './numeric.js';
import type { ExportFormat, ExportOptions, ExportReport } from './options.js';
import { parquet, parquetBytes } from './parquet.js';
import { delimited, jsonLines } from './text.js';
import { valuesBytes } from './values.js';
import { xml } from './xml.js';

const FORMATS = 'tsv csv jsonl parquet mtx bin graphml gexf bin32 bin32w bin64 bin64w'.split(' ') as ExportFormat[];

const OPTIONS = [
  'values',
  'format',
  'formulaGuard',
  'memory',
  'wholeProcess',
  'scratch',
  'onDisk',
] satisfies (keyof ExportOptions)[];

/** `bin` stands for one of two layouts. */
type Format = Exclude<ExportFormat, 'bin'>;

const isXml = (format: ExportFormat) => format === 'graphml' || format === 'gexf';

function formatOf(output: string, given: ExportFormat | undefined): ExportFormat {
  const named = FORMATS.find((format) => extname(output).toLowerCase() === `.${format}`);
  const format = given ?? named ?? (output === '-' || isWrittenInPlace(output) ? 'tsv' : undefined);
  const advice = `End it in .tsv, .csv, .jsonl, .parquet, .mtx, .bin, .graphml or .gexf, or give ${option('format')}.`;
  demand(format !== undefined, `The name ${output} does not say what to write. ${advice}`);
  demand(
    FORMATS.includes(format),
    `${excerpt(String(format))} is no format to export. Give one of ${FORMATS.join(', ')}.`,
  );
  return format;
}

function extraBytesOf(dataset: Dataset, format: ExportFormat, { values }: ExportOptions): number {
  if (format === 'parquet') return parquetBytes(dataset);
  return isXml(format) && values !== undefined ? valuesBytes(dataset.manifest.vertexCount) : 0;
}

/** Refuses what the format cannot hold. No byte is made until one is asked for. */
function encode(graph: ExportedGraph, format: Format, options: ExportOptions): Encoded | Promise<Encoded> {
  if (isXml(format)) return xml(graph, format, options.values);
  if (format === 'csv' || format === 'tsv') return delimited(graph, format, options.formulaGuard);
  if (format === 'jsonl') return jsonLines(graph);
  if (format === 'parquet') return parquet(graph);
  return format === 'mtx' ? matrixMarket(graph) : binary(graph, format);
}

async function warnOfLosses(graph: ExportedGraph, format: Format, { values, formulaGuard }: ExportOptions) {
  if (formulaGuard !== undefined && format !== 'csv')
    graph.warn(`${option('formulaGuard', formulaGuard)} has no effect, as only CSV is guarded.`);
  if (isXml(format)) return;
  if (values !== undefined)
    graph.warn(
      `${option('values')} has no effect, as ${format} has no place for attributes of vertices. .graphml and .gexf do.`,
    );
  if (format === 'mtx') return;
  const isolated = await graph.countIsolated();
  if (isolated > 0)
    graph.warn(
      `A list of edges leaves out the ${plural(isolated, 'vertex', 'vertices')} without any. .graphml and .gexf keep all.`,
    );
  if (graph.manifest.undirected)
    graph.warn(
      `The file lists each edge once, and cannot say that the graph is undirected. Convert it with ${option('undirected', true)}.`,
    );
}

export async function exportDataset(folder: string, output: string, options: ExportOptions): Promise<ExportReport> {
  warnOfUnknownOptions('exportGraph', options, OPTIONS);
  demand(typeof output === 'string' && output !== '', 'Give the path of the file to write, or - for standard output.');
  options.signal?.throwIfAborted();
  checkDestination(output);
  const asked = formatOf(output, options.format);
  const isForTerminal = (output === '-' || namedDescriptor(output) === 1) && process.stdout.isTTY;
  const isText = asked !== 'parquet' && !asked.startsWith('bin');
  demand(isText || !isForTerminal, `${asked} is not text, and standard output is a terminal. Name a file.`);
  const dataset = Dataset.open(folder);
  let graph: ExportedGraph | undefined;
  try {
    graph = new ExportedGraph(dataset, options, {
      isXml: isXml(asked),
      extraBytes: extraBytesOf(dataset, asked, options),
      isForTerminal,
    });
    const format = asked !== 'bin' ? asked : graph.weighted ? 'bin32w' : 'bin32';
    const pieces = await encode(graph, format, options);
    await warnOfLosses(graph, format, options);
    if (asked === 'bin' && graph.weighted)
      graph.warn(
        `The records have weights, which .bin does not say. Convert the file with ${option('format', format)}.`,
      );
    const report = { output, format, vertices: dataset.manifest.vertexCount, edges: graph.edgeCount, bytes: 0 };
    async function* counted() {
      for await (const piece of pieces) {
        report.bytes += piece.length;
        yield piece;
      }
    }
    await writeTo(output, counted(), options.signal);
    return report;
  } finally {
    graph?.close();
    dataset.close();
  }
}
