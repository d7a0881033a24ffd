/** Checks an id where it stands in a file's bytes, and adds it to a batch. */

import { option } from '../../base/option-names.js';
import { excerpt } from '../escape.js';
import type { IdList } from '../read/batcher.js';
import { MAX_ID_BYTES } from '../read/limits.js';
import type { PartReport } from '../read/plan.js';
import { Content, decode, inspect } from './characters.js';
import { countWarning, LineFault } from './lines.js';

export function longId(line: number): LineFault {
  const advice = `Shorten it, or check ${option('format')}.`;
  return new LineFault(line, `an id is longer than the limit of ${MAX_ID_BYTES} bytes. ${advice}`, 'LIMIT');
}

/** Whether an id's bytes are UTF-8 already. What cannot be an id ends the reading, even if bad rows are skipped. */
export function checkId(bytes: Buffer, start: number, end: number, report: PartReport): boolean {
  if (end - start > MAX_ID_BYTES) throw longId(report.lines + 1);
  const content = inspect(bytes, start, end);
  if (content === Content.binary) {
    const advice = `If the file is damaged, copy it again; if it is binary, give ${option('format')}.`;
    throw new LineFault(report.lines + 1, `there is a zero byte, so this is not text. ${advice}`);
  }
  if (content === Content.legacy) countWarning(report, 'legacy', () => excerpt(decode(bytes, start, end)));
  return content === Content.utf8;
}

export function addIdAt(list: IdList, bytes: Buffer, start: number, end: number, report: PartReport): void {
  if (list.addDigits(bytes, start, end)) return;
  if (checkId(bytes, start, end, report)) list.addBytes(bytes, start, end);
  else list.addString(decode(bytes, start, end));
}
