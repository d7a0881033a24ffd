/** The conditions of the option `where`, such as `amount >= 100`, and how a cell is tested against one. */

import { demand } from '../../base/errors.js';
import { option } from '../../base/option-names.js';

const OPERATORS = ['=', '!=', '<', '<=', '>', '>='] as const;

export interface Condition {
  /** A name, or a position from 1. */
  column: string;
  operator: (typeof OPERATORS)[number];
  value: string;
  /** What the value is, and so how cells are compared with it. A quoted value is text. */
  kind: 'number' | 'date' | 'text';
}

export function parseConditions(where: string | readonly string[] = []): Condition[] {
  return [where].flat().map((text) => {
    const [, column, operator, value] = /^\s*(.+?)\s*(<=|>=|!=|=|<|>)\s*(.*?)\s*$/.exec(text) ?? [];
    demand(
      column !== undefined,
      `${option('where', text)} is not COLUMN OP VALUE, with one of ${OPERATORS.join(' ')}.`,
    );
    return { column, operator: operator as Condition['operator'], value, kind: 'text' };
  });
}
