/** Plans a document, which is a file that describes one whole graph. It is parsed here, into the records that are read later. */

import { basename } from 'node:path';
import { formatCount, plural } from '../../base/counts.js';
import { demand, MosaicError } from '../../base/errors.js';
import { formatBytes } from '../../base/memory.js';
import { option } from '../../base/option-names.js';
import { requestedColumns } from '../columns/requested.js';
import type { EdgeSink } from '../edges.js';
import { readerBytesFor, summarise } from '../read/head.js';
import type { DocumentTask, FilePlan, Format, InputOptions } from '../read/plan.js';
import type { Origin, Source } from '../read/source.js';
import { openScratchFile } from '../scratch/scratch-file.js';
import { readText } from '../text/lines.js';
import { MAX_NODE_BYTES, nodeTableBytes } from './node-table.js';
import { type Attributes, type Outcome, ParsedGraph } from './parsed-graph.js';
import { Direction, type Extent } from './records.js';

/** What a parser reads from. */
export interface Input {
  origin: Origin;
  source: Source;
  buffer: Buffer;
  sink: Pick<EdgeSink, 'advance'>;
  /** Whether the user has given the direction. */
  directionGiven: boolean;
  /** Gives the graph to fill. Faults are reported on the line that `place` is at. */
  begin(place: { readonly line: number }): ParsedGraph;
}

export type Parser = (input: Input) => Promise<Outcome & { graph: ParsedGraph }>;

const ENDS = ['source', 'target'] as const;

const PROGRESS_INTERVAL_MS = 100;

/** Only in JSON may the ends have other names than `source` and `target`. */
function chooseAttributes({ name }: Origin, format: Format, options: InputOptions) {
  const requested = requestedColumns(options);
  if (!requested) return { ends: ENDS, weight: undefined, reversed: false };
  const [source, target, weight = null] = requested.map((item) =>
    typeof item === 'number' ? ([...ENDS, 'weight'][item - 1] ?? String(item)) : item,
  );
  const usual = ENDS.every((end) => end === source || end === target);
  const example = option('columns', [...ENDS, 'cost']);
  const rule = `${option('columns')} gives source, target and perhaps an attribute of its edges, as in ${example}`;
  demand(usual || (format === 'json' && source !== target), `${name} is ${format}, for which ${rule}.`);
  const attributes: Attributes = { ends: usual ? ENDS : [source, target], weight };
  return { ...attributes, reversed: usual && source === 'target' };
}

function progressSink({ size, pipe }: Origin, { signal, onProgress }: InputOptions): Input['sink'] {
  let done = 0;
  let reportedAt = performance.now();
  return {
    advance(bytes) {
      signal?.throwIfAborted();
      done += bytes;
      if (performance.now() < reportedAt + PROGRESS_INTERVAL_MS) return;
      reportedAt = performance.now();
      onProgress?.({ stage: 'parsing', done, total: pipe === undefined ? size : undefined, unit: 'bytes' });
    },
  };
}

/** A graph with any directed edge is directed, and holds its other edges both ways. */
function settleDirection({ edgeCounts, warn }: ParsedGraph, byDefault: boolean, options: InputOptions) {
  const unstated = edgeCounts[Direction.unstated];
  const directedCount = edgeCounts[Direction.directed] + (byDefault ? unstated : 0);
  const undirectedCount = edgeCounts[Direction.undirected] + (byDefault ? 0 : unstated);
  const directed = directedCount > 0 || (byDefault && undirectedCount === 0);
  const mirrors = directed && !options.undirected;
  if (mirrors && undirectedCount > 0) {
    const counts = `${formatCount(undirectedCount)} of ${plural(directedCount + undirectedCount, 'edge')}`;
    warn(`the graph is directed but for ${counts}, and each undirected one is stored both ways.`);
  }
  return { directed, bothWays: [mirrors && !byDefault, false, mirrors, mirrors] };
}

/** The room behind the records of earlier files. */
function nextExtent(origin: Origin, { parsed, scratch }: InputOptions): Extent {
  if (!parsed) throw new Error('Documents are planned through planInput.');
  const file = parsed.at(-1)?.file ?? openScratchFile('parsed input', basename(origin.path), scratch);
  const start = parsed.at(-1)?.end ?? 0;
  parsed.push({ file, start, end: start });
  return parsed[parsed.length - 1];
}

export async function planDocument(origin: Origin, format: Format, parse: Parser, options: InputOptions) {
  const oneSet = `${origin.name} declares one set of vertices for sources and targets.`;
  demand(!options.bipartite, `${oneSet} Leave out ${option('bipartite')}.`);
  const noRows = `${origin.name} is ${format}, which has no rows for ${option('where')} to test.`;
  demand(options.where === undefined, `${noRows} Convert it whole, and then filter the dataset.`);
  const { reversed, ...attributes } = chooseAttributes(origin, format, options);
  const warn = (message: string) => options.onNotice?.(`${origin.name}: ${message}`);
  const records = nextExtent(origin, options);
  const sink = progressSink(origin, options);
  const begin: Input['begin'] = (place) => new ParsedGraph(records, attributes, place, warn);
  const directionGiven = options.undirected !== undefined;
  const {
    graph,
    naming,
    keyRange = 0,
    ...outcome
  } = await readText({ origin, start: 0, linesAbove: 0 }, sink, (source, workspace) =>
    parse({ origin, source, buffer: workspace.input, sink, directionGiven, begin }),
  );
  graph.flush();

  const { nodeCount, nodeBytes, weights } = graph;
  const hasTable = naming !== 'labels';
  if (hasTable && nodeBytes > MAX_NODE_BYTES) {
    const problem = `${origin.name}: the nodes' ids and labels pass the limit of ${formatBytes(MAX_NODE_BYTES)}.`;
    throw new MosaicError('LIMIT', `${problem} Write the graph as an edge list.`);
  }
  const unused = weights.finish(origin.name, warn);
  const { directed, bothWays } = settleDirection(graph, outcome.directed, options);
  const weighted = weights.name !== undefined;
  const task: DocumentTask = {
    reader: 'document',
    ...{ records, naming, keyRange, nodeCount, nodeBytes, bothWays, reversed, weighted },
    legacy: outcome.legacy,
    // sax makes many strings and objects, and the other parsers few.
    heapBytes: (records.end - records.start) * (format === 'graphml' || format === 'gexf' ? 4 : 1 / 16),
  };
  const ends = reversed ? attributes.ends.toReversed() : attributes.ends;
  return {
    description: {
      format,
      summary: summarise(format, origin, outcome.trait),
      columns: weights.name === undefined ? [...ends] : [...ends, weights.name],
      ...(unused.length > 0 && { unusedColumns: unused }),
      direction: directed ? 'directed' : 'undirected',
      weighted,
    },
    // Reading records is quick, and one thread spares the others the memory for the table of nodes.
    parts: [{ origin, start: 0, end: Infinity, bytes: records.end - records.start, mainThread: true, task }],
    estimatedEdges: graph.edgeCounts.reduce((sum, count) => sum + count),
    declared: nodeCount === 0 && keyRange > 0 ? { first: 1, count: keyRange } : undefined,
    eachRow: !directed,
    readerBytes: readerBytesFor(origin, true) + (hasTable ? nodeTableBytes(nodeCount, nodeBytes) : 0),
  } satisfies FilePlan;
}
