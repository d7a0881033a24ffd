/** `mosaic convert`, and its report of what it read. */

import { formatCount, plural } from '../../base/counts.js';
import { formatBytes } from '../../base/memory.js';
import { type ConvertReport, convert } from '../../index.js';
import { convertOptionsOf, type InputFlags, type ResourceFlags } from '../flags.js';
import { formatSeconds, formatTable, perEdge, storageRows } from '../format.js';
import type { Terminal } from '../terminal.js';

type Flags = InputFlags & ResourceFlags & { out?: string; force?: boolean };

function describeColumns({ input }: ConvertReport): string | undefined {
  const roles = ['source', 'target', 'weight'];
  const used = input?.columns?.map((column, at) => `${roles[at]} = ${column}`).join(', ');
  const unused = input?.unusedColumns;
  return unused ? `${used}; not used: ${unused.slice(0, 8).join(', ')}${unused.length > 8 ? ', ...' : ''}` : used;
}

function reportLines(report: ConvertReport, merged: boolean): string[] {
  const { input, vertices, edges, repeats, loops, skippedRows, filteredRows, before, bytes } = report;
  const rows = [
    ['format', input?.summary],
    ['columns', describeColumns(report)],
    ...storageRows(report),
    ['vertices', formatCount(vertices) + (before ? ` of ${formatCount(before.vertices)}` : '')],
    ['edges', formatCount(edges) + (before ? ` of ${formatCount(before.edges)}` : '')],
    ['repeats', formatCount(repeats) + (repeats === 0 ? '' : merged ? ', merged' : ', kept (--dedupe merges them)')],
    ['loops', formatCount(loops)],
    ['rows skipped', formatCount(skippedRows)],
    ['rows filtered out', filteredRows === undefined ? undefined : formatCount(filteredRows)],
  ];
  const size = [plural(report.tiles, 'tile'), formatBytes(bytes), perEdge(bytes, edges)].filter(Boolean).join(', ');
  const known = rows.filter(([, value]) => value);
  return [...formatTable(null, known), `Wrote ${report.out} in ${formatSeconds(report.seconds)}: ${size}.`];
}

/** The same in one line, for a conversion on the way to a run. */
export function reportBriefly(report: ConvertReport): string {
  const traits = [report.undirected ? 'undirected' : 'directed'];
  if (report.weightType !== 'none') traits.push('weighted');
  if (report.idKind === 'string') traits.push('ids as strings');
  if (report.repeats > 0) traits.push(plural(report.repeats, 'repeat'));
  if (report.loops > 0) traits.push(plural(report.loops, 'loop'));
  const size = `${plural(report.vertices, 'vertex', 'vertices')} and ${plural(report.edges, 'edge')}`;
  const columns = describeColumns(report);
  return `Read ${size} as ${report.input?.summary}: ${traits.join(', ')}.${columns ? ` Columns: ${columns}.` : ''}`;
}

export async function convertAction(inputs: string[], flags: Flags, terminal: Terminal): Promise<void> {
  const { out, force } = flags;
  const report = await convert(inputs, { ...convertOptionsOf(flags), out, force, ...terminal.monitor });
  terminal.report(report, () => reportLines(report, flags.dedupe !== undefined));
}
