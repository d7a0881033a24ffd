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
  top: number;
  openSeconds: number;
  outputSeconds: number;
  conversion?: ConvertReport;
  trace?: SuperstepTrace[];
}

/** A longer label is cut in a printed table. */
const LABEL_LENGTH = 100;

function rowObjects({ table, members }: Summary): object[] {
  const { header = [], rows = [] } = table ?? {};
  return rows.map((row, at) => ({
    ...Object.fromEntries(header.map((name, column) => [name, row[column]])),
    ...(members && { members: members[at] }),
  }));
}

const statsOf = ({ supersteps, converged, kernel, bytesRead, bytesPaged }: Result) => ({
  supersteps,
  converged,
  kernel,
  bytesRead,
  bytesPaged,
});

export function runObject(data: RunData): object {
  const { info, result, summary, top, openSeconds, outputSeconds, conversion, trace } = data;
  const { stages, ranks, parts } = result;
  const partObject = (part: Result) => ({
    ...statsOf(part),
    seconds: part.seconds,
    rows: rowObjects(part.summary(top)),
  });
  return {
    vertices: info.vertices,
    edges: info.edges,
    ...statsOf(result),
    seconds: { convert: conversion?.seconds, open: openSeconds, compute: result.seconds, output: outputSeconds },
    stages,
    ranks,
    conversion: conversion && { ...conversion, out: undefined, seconds: undefined },
    facts: { ...result.facts, ...summary.facts },
    rows: rowObjects(summary),
    parts: parts && Object.fromEntries(Object.entries(parts).map(([name, part]) => [name, partObject(part)])),
    trace,
  };
}

const shorten = (cell: unknown): unknown =>
  typeof cell === 'string' && cell.length > LABEL_LENGTH
    ? `${[...cell.slice(0, LABEL_LENGTH)].slice(0, -1).join('')}…`
    : cell;

/** Members go by the label that is called a name, or else by the first. One that lacks it goes by its id. */
function memberNames(members: NonNullable<Summary['members']>, labels: string[]): string[] {
  const label =
    labels.find((name) => /^(?:name|label|title)$/i.test(name)) ??
    labels.find((name) => /name$/i.test(name)) ??
    labels[0];
  return members.map((group) => group.map((member) => shorten(member[label] || member.id)).join(', '));
}

export function summaryLines({ lines, table, members }: Summary, { labels }: Result): string[] {
  if (!table || (table.rows.length === 0 && lines.length > 0)) return lines;
  const isLabel = table.header.map((name) => labels.some((label) => name === label || name.endsWith(`_${label}`)));
  const names = members && memberNames(members, labels);
  const rows = table.rows.map((row, at) => [
    ...row.map((cell, column) => (isLabel[column] ? shorten(cell) : cell)),
    ...(names ? [names[at]] : []),
  ]);
  const header = names ? [...table.header, 'best known'] : table.header;
  return [...lines, ...(lines.length > 0 ? [''] : []), ...formatTable(header, rows)];
}

/** Of several algorithms, the components and communities, which their one table does not show. */
export function groupLines(result: Result, top: number): string[] {
  const groups = Object.entries(result.parts ?? {}).filter(
    ([, part]) => part.degrees && Math.min(top, part.length) > 0,
  );
  return groups.flatMap(([name, part]) => [
    '',
    `${name}:`,
    ...summaryLines({ ...part.summary(top), lines: [] }, result),
  ]);
}

export function sourceLine({ facts }: Result, direction?: unknown): string {
  const edges = direction === 'in' ? 'in-edges' : direction === 'both' ? 'edges' : 'out-edges';
  return `The source is ${showId(facts.source as Id)}, the vertex with most ${edges}. --source names another.`;
}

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
