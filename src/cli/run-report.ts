/** What `mosaic run` prints of a result: the summary, the trace, and the object of `--json`. */

import { formatCount } from '../base/counts.js';
import { formatBytes } from '../base/memory.js';
import { showId } from '../host/vertices.js';
import type { ConvertReport, GraphInfo, Id, Result, Summary, SuperstepTrace } from '../index.js';
import { formatTable } from './format.js';

interface RunData {
  info: GraphInfo;
  result: Result;
  summary: Summary;
  openSeconds: number;
  outputSeconds: number;
  conversion?: ConvertReport;
  trace?: SuperstepTrace[];
}

export function runObject({ info, result, summary, openSeconds, outputSeconds, conversion, trace }: RunData): object {
  const { supersteps, converged, kernel, bytesRead, bytesPaged, stages, ranks } = result;
  const { header = [], rows = [] } = summary.table ?? {};
  return {
    vertices: info.vertices,
    edges: info.edges,
    supersteps,
    converged,
    kernel,
    bytesRead,
    bytesPaged,
    seconds: { convert: conversion?.seconds, open: openSeconds, compute: result.seconds, output: outputSeconds },
    stages,
    ranks,
    conversion: conversion && { ...conversion, out: undefined, seconds: undefined },
    facts: { ...result.facts, ...summary.facts },
    rows: rows.map((row) => Object.fromEntries(header.map((name, column) => [name, row[column]]))),
    trace,
  };
}

export function summaryLines({ lines, table }: Summary): string[] {
  if (!table || (table.rows.length === 0 && lines.length > 0)) return lines;
  return [...lines, ...(lines.length > 0 ? [''] : []), ...formatTable(table.header, table.rows)];
}

export const sourceLine = ({ facts }: Result): string =>
  `The source is ${showId(facts.source as Id)}, the vertex with most out-edges. --source names another.`;

/** The rows come one at a time, so the columns' widths are fixed. */
const TRACE_COLUMNS = { superstep: 9, mode: 10, 'active vertices': 16, tiles: 8, read: 11, ms: 10 };

const traceRow = (cells: string[]): string =>
  Object.values(TRACE_COLUMNS)
    .map((width, column) => cells[column].padStart(width))
    .join(' ');

export function traceLines(step: SuperstepTrace, first: boolean): string {
  const { superstep, mode, activeVertices, tiles, bytesRead, seconds } = step;
  const counts = [activeVertices, tiles].map(formatCount);
  const row = traceRow([String(superstep), mode, ...counts, formatBytes(bytesRead), (1000 * seconds).toFixed(2)]);
  return first ? `${traceRow(Object.keys(TRACE_COLUMNS))}\n${row}` : row;
}
