/** What the readers of JSON rows and of N-Triples share: going from row to row, conditions, and bad rows. */

import { option } from '../../base/option-names.js';
import { conditionFault, type LocatedCondition, meets } from '../columns/conditions.js';
import type { PartReport } from '../read/plan.js';
import { isLineEnd } from '../text/characters.js';
import { countWarning, LineFault } from '../text/lines.js';
import { type Cursor, SyntaxFault } from './cursor.js';

/** Passes one row, and returns why it is no edge if it is a bad one. */
export type TakeRow = () => string | undefined;

/** Whether a row meets the conditions, or why that cannot be said. `cellOf` gives the cell for each, by its number. */
export function testRow(conditions: readonly LocatedCondition[], cellOf: (number: number) => string): boolean | string {
  let outcome: boolean | string = true;
  for (let number = 0; number < conditions.length; number++) {
    const cell = cellOf(number);
    const met = meets(conditions[number], cell) ?? conditionFault(conditions[number], cell);
    if (met === false) return false;
    if (outcome === true) outcome = met;
  }
  return outcome;
}

export class Rows {
  readonly report: PartReport = { rows: 0, lines: 0, warnings: {} };

  constructor(
    private readonly cursor: Cursor,
    private readonly skipBadRows: boolean,
    /** What else to try for a bad row, as a clause between commas. */
    private readonly remedy = '',
  ) {}

  /** Takes the row at the cursor. If it fills a line `alone`, even one that breaks the grammar can be skipped. */
  take(takeRow: TakeRow, alone: boolean): void {
    const { cursor, report } = this;
    const { at: start, line } = cursor;
    report.lines = line - 1;
    let fault: string | undefined;
    try {
      fault = takeRow();
    } catch (error) {
      if (!alone || !(error instanceof SyntaxFault)) throw error;
      cursor.skipToLineEnd();
      // A last line that breaks off shows that the file was cut.
      if (!isLineEnd(cursor.bytes[cursor.at])) throw cursor.unexpected('the rest of this row');
      fault = error.problem;
    }
    cursor.checkLength(start, 'the row');
    if (fault !== undefined) this.refuse(fault, line);
  }

  async readAll(takeRow: TakeRow, alone: boolean): Promise<void> {
    while (!this.cursor.done) {
      await this.cursor.fill();
      while (this.cursor.findRow()) this.take(takeRow, alone);
    }
  }

  finish(): PartReport {
    const { cursor, report } = this;
    if (cursor.legacy) report.warnings.legacy ??= cursor.legacy;
    return { ...report, lines: cursor.line - 1 };
  }

  private refuse(fault: string, line: number): void {
    const advice = `Fix the row${this.remedy}, or give ${option('skipBadRows', true)} to skip such rows.`;
    if (!this.skipBadRows) throw new LineFault(line, `${fault}. ${advice}`);
    countWarning(this.report, 'bad', () => fault);
  }
}
