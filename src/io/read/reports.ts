/** Sums up the reports of an input's parts. */

import { plural } from '../../base/counts.js';
import { MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import type { FilePlan, PartReport, RowWarning } from './plan.js';

type Kind = keyof PartReport['warnings'];

const rows = (count: number) => (count === 1 ? '1 row' : `${count} rows`);

export const trailingNotice = (place: string): string =>
  `${place}: the gzip data has ended, and the other bytes from here on were not read. If they hold edges, compress the file again.`;

/** `first` is the file and line of the first such row. */
const WORDING: Record<Kind, (warning: RowWarning, first: string) => string> = {
  bad: ({ count, detail }, first) =>
    `Skipped ${rows(count)} that could not be read. The first is in ${first}: ${detail}.`,
  legacy: ({ detail }, first) =>
    `Ids that are not UTF-8 were read as Windows-1252, such as ${detail} in ${first}. If that is wrong, save the file as UTF-8.`,
  commentLike: ({ count, detail }, first) =>
    `Skipped ${rows(count)} starting with # or % as comments, such as ${detail} in ${first}. ` +
    'If they are data, put those ids in double quotes, or add a header.',
  repeatedHeader: ({ count }, first) => `Skipped ${rows(count)} repeating the header, first in ${first}.`,
  trailing: ({ detail }) => trailingNotice(detail),
};

const UNITS: Record<string, string> = { binary: 'record', parquet: 'row' };

/** The first part's own notice, and the count of all parts' literals. */
function noticesOf(reports: readonly PartReport[]): string[] {
  const notices = reports.flatMap(({ notice }) => notice ?? []).slice(0, 1);
  const literals = reports.reduce((sum, report) => sum + (report.literals ?? 0), 0);
  if (literals > 0)
    notices.push(
      `${plural(literals, 'triple')} gave no edge, as the object is a literal. The subjects are still vertices.`,
    );
  return notices;
}

/** Checks declared counts and writes the warnings. `reports` starts with one for each part of each file, in order. */
export function summariseReports(files: readonly FilePlan[], reports: readonly PartReport[]) {
  const totals = new Map<Kind, { warning: RowWarning; first: string }>();
  const notices: string[] = [];
  let next = 0;
  for (const file of files) {
    let linesAbove = file.parts[0]?.linesAbove ?? 0;
    let rowCount = 0;
    for (const { origin, task } of file.parts) {
      const report = reports[next++];
      for (const [kind, warning] of Object.entries(report.warnings) as [Kind, RowWarning][]) {
        const first = `${origin.name}, ${UNITS[task.reader] ?? 'line'} ${linesAbove + warning.line}`;
        const total = totals.get(kind) ?? { warning: { ...warning, count: 0 }, first };
        total.warning.count += warning.count;
        totals.set(kind, total);
      }
      linesAbove += report.lines;
      rowCount += report.rows + (report.warnings.bad?.count ?? 0);
    }
    const notice = file.check?.(rowCount);
    if (notice !== undefined) notices.push(notice);
  }
  const bad = totals.get('bad');
  if (bad && reports.every((report) => report.rows === 0)) {
    const problem = `Every row was skipped, so no edge is left. The first is in ${bad.first}: ${bad.warning.detail}.`;
    throw new MosaicError('INPUT', `${problem} Leave out ${option('skipBadRows')} to see what would fix it.`);
  }
  for (const [kind, { warning, first }] of totals) notices.push(WORDING[kind](warning, first));
  return { skippedRows: totals.get('bad')?.warning.count ?? 0, notices: [...notices, ...noticesOf(reports)] };
}
