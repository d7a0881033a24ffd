/** Writes a result as the file's extension asks: streamed, and whole or not at all. */

import { extname } from 'node:path';
import { Clock } from '../base/clock.js';
import { MosaicError } from '../base/errors.js';
import { MIB } from '../base/memory.js';
import type { Monitor } from '../base/monitor.js';
import { option } from '../base/option-names.js';
import { warnOfUnknownOptions } from '../base/unknown-options.js';
import { isWrittenInPlace } from './disk.js';
import { excerpt } from './escape.js';
import { checkDestination, writeTo } from './write/destination.js';
import { isFormula } from './write/spelling.js';
import { type Slices, sliceRowsOf, type Table, valuesOf } from './write/table.js';
import { encodeText, type TextFormat } from './write/text-table.js';

export type { ColumnSlice, Table, TableColumn } from './write/table.js';

export interface OutputOptions extends Monitor {
  /** In a .csv file, puts an apostrophe before each id or label that a spreadsheet would run as a formula. On by default. */
  formulaGuard?: boolean;
}

const EXTENSIONS = ['tsv', 'csv', 'jsonl', 'parquet'] as const;

function formatOf(path: string): TextFormat | 'parquet' {
  const format = EXTENSIONS.find((extension) => extname(path).toLowerCase() === `.${extension}`);
  if (format) return format;
  if (path === '-') return process.stdout.isTTY ? 'terminal' : 'tsv';
  if (isWrittenInPlace(path)) return 'tsv';
  const graphs = /\.(?:gexf|graphml)$/i.test(path) ? ' An export takes such a file as the values of its vertices.' : '';
  const advice = `End it in .tsv, .csv, .jsonl or .parquet, or give - for standard output.${graphs}`;
  throw new MosaicError('USAGE', `The name ${path} does not say what to write. ${advice}`);
}

/** Refuses a name or a place that cannot be written. Call it before any long work. */
export function checkOutput(path: string): void {
  checkDestination(path);
  formatOf(path);
}

/** The memory that `writeTable` needs, however many rows there are. Most is garbage that awaits collection. */
export function outputBytes(path: string, idType: Table['idType'] = 'string'): number {
  const garbageBytes = (formatOf(path) === 'parquet' ? 72 : 8) * MIB;
  return idType === 'number' ? garbageBytes : garbageBytes + 32 * MIB;
}

const ADVICE = { format: 'The extension of the path gives the format.', labels: 'Give it to graph.run.' };

/** `heeded` are the further options that the caller has acted on. */
export async function writeTable(
  path: string,
  table: Table,
  options: OutputOptions = {},
  heeded: string[] = [],
): Promise<void> {
  warnOfUnknownOptions('save', options, ['formulaGuard', ...heeded], ADVICE);
  checkOutput(path);
  const format = formatOf(path);
  const { pause } = new Clock(options.signal);
  const report = (done: number) =>
    options.onProgress?.({ stage: 'writing', done, total: table.rowCount, unit: 'vertices' });
  const slices: Slices = async function* (wanted) {
    const sliceRows = sliceRowsOf(table, wanted);
    for (let from = 0; from < table.rowCount; from += sliceRows) {
      const to = Math.min(table.rowCount, from + sliceRows);
      yield table.slice(from, to).map(valuesOf);
      report(to);
      await pause();
    }
  };
  let guardedCount = 0;
  let example = '';
  const guard = (id: string) => {
    if (options.formulaGuard === false || !isFormula(id)) return id;
    if (guardedCount++ === 0) example = id;
    return `'${id}`;
  };

  report(0);
  await pause();
  const pieces =
    format === 'parquet'
      ? (await import('./write/parquet-table.js')).encodeParquet(table, slices)
      : encodeText(table, slices, format, guard);
  await writeTo(path, pieces, options.signal);
  if (guardedCount === 0) return;
  const word = table.columns.some(({ kind }) => kind === 'text') ? 'field' : 'id';
  options.onNotice?.(
    `${path}: an apostrophe was put before ${guardedCount} ${word}${guardedCount === 1 ? '' : 's'} that a spreadsheet would ` +
      `run as a formula, such as ${excerpt(example)}. Give ${option('formulaGuard', false)} to write ${word}s as they are.`,
  );
}
