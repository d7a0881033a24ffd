/** Figures, tables and JSON as the command line prints them. */

import type { GraphInfo } from '../index.js';
import { ACTIVE_ON_TERMINAL, forTerminal } from '../io/escape.js';

export function formatSeconds(seconds: number, whole = false): string {
  if (seconds < 1 && !whole) return `${Math.round(1000 * seconds)} ms`;
  if (seconds < 60) return `${seconds.toFixed(whole ? 0 : 1)} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60
    ? `${minutes} min ${Math.floor(seconds % 60)} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Whole numbers may be ids, so they are shown as they are. */
function formatCell(value: unknown): string {
  if (Array.isArray(value)) return value.map(formatCell).join(' ');
  if (typeof value === 'number' && Number.isFinite(value) && !Number.isInteger(value)) {
    const digits = value.toPrecision(7);
    return digits.includes('e') || Number(digits) !== value ? digits : String(value);
  }
  return value === null || value === undefined ? '-' : forTerminal(String(value));
}

/** Lines of aligned columns. A column that starts with a number stands to the right, and any other to the left. */
export function formatTable(header: string[] | null, rows: unknown[][]): string[] {
  const cells = [...(header ? [header] : []), ...rows].map((row) => row.map(formatCell));
  const widths = cells[0].map((_, column) => cells.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0));
  const toRight = widths.map((_, column) => ['number', 'bigint'].includes(typeof rows[0]?.[column]));
  const pad = (cell: string, column: number) => cell[toRight[column] ? 'padStart' : 'padEnd'](widths[column]);
  return cells.map((row) => row.map(pad).join('  ').trimEnd());
}

/** One line of JSON. A bigint is a string of digits, which no parser rounds, and what is not finite is null. */
export function toJson(value: unknown): string {
  const text = JSON.stringify(value, (_, item) => {
    if (typeof item === 'bigint') return String(item);
    return ArrayBuffer.isView(item) ? Array.from(item as Float64Array) : item;
  });
  // JSON.stringify leaves some characters as they are that a terminal might act on.
  return text.replace(ACTIVE_ON_TERMINAL, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

const ID_KINDS = { number: 'whole numbers', bigint: 'whole numbers of 64 bits', string: 'strings' };

/** The rows of a table that say how a dataset holds its graph. */
export const storageRows = (graph: Pick<GraphInfo, 'undirected' | 'idKind' | 'weightType'>): string[][] => [
  ['direction', graph.undirected ? 'undirected, stored both ways' : 'directed'],
  ['ids', ID_KINDS[graph.idKind]],
  ['weights', graph.weightType === 'none' ? 'none' : `stored as ${graph.weightType}`],
];

export const perEdge = (bytes: number, edges: number): string =>
  edges === 0 ? '' : `${(bytes / edges).toFixed(2)} bytes an edge`;
