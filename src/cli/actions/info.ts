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

/** By algorithm. Null where the need follows from a parameter that has no default. */
type Budgets = Record<string, number | null>;

function budgetsOf(graph: Graph, paging: boolean): Budgets {
  const memoryFor = (algorithm: Algorithm) => {
    try {
      return graph.memoryFor(algorithm, {}, { paging });
    } catch (error) {
      if (error instanceof MosaicError) return null;
      throw error;
    }
  };
  return Object.fromEntries([...ALGORITHMS].map(([name, algorithm]) => [name, memoryFor(algorithm)]));
}

function describe(info: GraphInfo, memory: Budgets, memoryWithoutPaging: Budgets): string[] {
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
  const size = (bytes: number | null) => `${(bytes as number) / MIB}M`.padStart(7);
  const needs = Object.entries(memory).map(([name, bytes]) =>
    bytes === null ? [name, 'depends on its parameters', ''] : [name, size(bytes), size(memoryWithoutPaging[name])],
  );
  const section = (title: string, rows: string[][]) => ['', title, ...formatTable(null, rows).map((row) => `  ${row}`)];
  return [
    ...formatTable(null, facts),
    ...section('On disk', sizes),
    ...section('Least --memory to run, and to run without paging', needs),
  ];
}

export async function infoAction(flags: Flags, terminal: Terminal): Promise<void> {
  const { plot } = flags;
  refuseSharedOutput(flags, '--plot', plot);
  const graph = await open(flags.tiles, resourcesOf(flags));
  try {
    const { info } = graph;
    const [memory, memoryWithoutPaging] = [budgetsOf(graph, true), budgetsOf(graph, false)];
    if (plot !== undefined) {
      await graph.plot(plot, terminal.monitorWriting(plot));
      if (isStandardOutput(plot)) return;
      terminal.status(`Wrote ${plot}.`);
    }
    const bytesPerEdge = info.bytes.total / info.edges;
    terminal.result({ ...info, bytesPerEdge, memory, memoryWithoutPaging }, () =>
      describe(info, memory, memoryWithoutPaging),
    );
  } finally {
    await graph.close();
  }
}
