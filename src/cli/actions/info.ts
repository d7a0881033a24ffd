/** `mosaic info`. */

import { formatCount } from '../../base/counts.js';
import { MosaicError } from '../../base/errors.js';
import { formatBytes, MIB } from '../../base/memory.js';
import { type Algorithm, type Graph, type GraphInfo, open } from '../../index.js';
import { isStandardOutput, type ReportFlags, type ResourceFlags, refuseSharedOutput, resourcesOf } from '../flags.js';
import { formatTable, perEdge, storageRows } from '../format.js';
import { ALGORITHMS } from '../runnables.js';
import type { Terminal } from '../terminal.js';

type Flags = ResourceFlags & ReportFlags & { tiles: string; plot?: string };

/** Null where the need follows from a parameter that has no default. */
function memoryFor(graph: Graph, algorithm: Algorithm): number | null {
  try {
    return graph.memoryFor(algorithm);
  } catch (error) {
    if (error instanceof MosaicError) return null;
    throw error;
  }
}

function describe(info: GraphInfo, memory: Record<string, number | null>): string[] {
  const facts = [
    ['vertices', formatCount(info.vertices)],
    ['edges', formatCount(info.edges)],
    ...storageRows(info),
    ['repeats', formatCount(info.repeats)],
    ['loops', formatCount(info.loops)],
    ['tiles', `${formatCount(info.tiles)}, in ${info.order} order`],
    ['adjacency', info.adjacency ? 'stored' : 'left out'],
    ['format', `${info.format}, content hash ${info.contentHash}`],
  ];
  const sizes = Object.entries(info.bytes)
    .filter(([part, bytes]) => bytes > 0 || part === 'total')
    .map(([part, bytes]) => [part, formatBytes(bytes).padStart(10), perEdge(bytes, info.edges).padStart(20)]);
  const needs = Object.entries(memory).map(([name, bytes]) => [
    name,
    bytes === null ? 'depends on its parameters' : `${bytes / MIB}M`.padStart(7),
  ]);
  const section = (title: string, rows: string[][]) => ['', title, ...formatTable(null, rows).map((row) => `  ${row}`)];
  return [...formatTable(null, facts), ...section('On disk', sizes), ...section('Least --memory to run', needs)];
}

export async function infoAction(flags: Flags, terminal: Terminal): Promise<void> {
  const { plot } = flags;
  refuseSharedOutput(flags, '--plot', plot);
  const graph = await open(flags.tiles, resourcesOf(flags));
  try {
    const { info } = graph;
    const memory = Object.fromEntries([...ALGORITHMS].map(([name, algorithm]) => [name, memoryFor(graph, algorithm)]));
    if (plot !== undefined) {
      await graph.plot(plot, terminal.monitorWriting(plot));
      if (isStandardOutput(plot)) return;
      terminal.status(`Wrote ${plot}.`);
    }
    const bytesPerEdge = info.bytes.total / info.edges;
    terminal.result({ ...info, bytesPerEdge, memory }, () => describe(info, memory));
  } finally {
    await graph.close();
  }
}
