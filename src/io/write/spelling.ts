/** How a string id is spelled in TSV and in CSV, and how that is undone when our own output is read back. */

import { forTerminal } from '../escape.js';

const TSV_SPECIAL = /[\\\p{Cc}]/gu;
const TSV_ESCAPE = /\\(?:[\\tnr]|x[0-9a-f]{2})/g;
const UNESCAPED: Record<string, string> = { '\\\\': '\\', '\\t': '\t', '\\n': '\n', '\\r': '\r' };

/** Delimiters and line ends, and what a reader might trim or take for a comment. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^[\s#%/]|\s$| #(?:\s|$)/;

/** Any apostrophes in front are counted in, so that guarding never makes two ids the same. */
const STARTS_FORMULA = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;

/** A sign alone or before a number. Before anything else it starts a formula, in which a word names a cell or a range. */
const SIGNED_NUMBER = /^'*\s*[+-](?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)?$/i;

/** An @ before one word calls nothing, and handles are common as ids. */
const HANDLE = /^'*\s*@[\p{L}\p{N}_.]*$/u;

/** As in A1 and R1C1, and in LibreOffice's Sheet1.A1. */
const ENDS_IN_CELL = /[@.](?:[a-z]{1,3}\d+|r\d+c\d+)$/i;

export function escapeTsv(id: string): string {
  return id.replace(TSV_SPECIAL, (character) => (character === '\\' ? '\\\\' : forTerminal(character)));
}

export function unescapeTsv(field: string): string {
  return field.replace(
    TSV_ESCAPE,
    (spelled) => UNESCAPED[spelled] ?? String.fromCharCode(parseInt(spelled.slice(2), 16)),
  );
}

/** The fields of a line, still escaped. */
export const splitTsv = (line: string): string[] => line.replace(/\r?\n$|\r$/, '').split('\t');

export function quoteCsv(id: string): string {
  return NEEDS_QUOTES.test(id) ? `"${id.replaceAll('"', '""')}"` : id;
}

/** Whether a spreadsheet would run an id. An apostrophe in front guards it. */
export function isFormula(id: string): boolean {
  if (!STARTS_FORMULA.test(id) || SIGNED_NUMBER.test(id)) return false;
  return !HANDLE.test(id) || ENDS_IN_CELL.test(id);
}

export function unguard(field: string): string {
  return field[0] === "'" && isFormula(field.slice(1)) ? field.slice(1) : field;
}
