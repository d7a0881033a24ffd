/** Plans adjacency lists, and Cytoscape's SIF, which has the kind of edge between a vertex and its neighbours. */

import { columnsOf } from '../columns/column.js';
import { isRelation } from '../columns/roles.js';
import { readerBytesFor, summarise } from '../read/head.js';
import type { FilePlan, InputOptions } from '../read/plan.js';
import { extensionOf } from '../read/suffixes.js';
import { COMMA, SEMICOLON, SPACE, TAB } from '../text/characters.js';
import { cutAtRows } from '../text/row-task.js';
import { below, contentOf, type Sample, TOP } from '../text/sample.js';

const hasTabs = (texts: string[]): boolean => texts.some((text) => text.includes('\t'));

/** Whether the sample is SIF, or if the file is `named` so, could be. Where SIF has tabs, its ids may hold spaces. */
export function isSif(sample: Sample, named: boolean): boolean {
  const texts = contentOf(sample).map((line) => line.text);
  const separator = hasTabs(texts) ? /\t+/ : / +/;
  const words = texts.map((text) => text.split(separator));
  if (words.some((row) => row.length === 2)) return false;
  // A lone field at the top is more likely a title than a vertex.
  if (named || words[0].length === 1) return named;
  const rows = words.filter((row) => row.length > 2);
  const [sources, kinds, targets] = columnsOf({ name: sample.origin.name, width: 3, rows });
  const ids = new Set(words.flatMap((row) => row.toSpliced(1, 1)));
  const apart = kinds.cells.every((kind) => !ids.has(kind)) && !texts.some((text) => /[,;|"{]/.test(text));
  const recur = rows.some((row) => row.slice(2).some((id) => sources.distinct.has(id)));
  return apart && recur && kinds.distinct.size < rows.length && isRelation(kinds, [sources, targets]) !== undefined;
}

export async function planAdjacency(sample: Sample, options: InputOptions, relations = false): Promise<FilePlan> {
  const { origin } = sample;
  if (relations && extensionOf(origin.name) !== 'sif')
    options.onNotice?.(`${origin.name} is read as SIF: each line has a vertex, a kind of edge and the targets.`);
  const content = contentOf(sample);
  const first = options.header && content.length > 0 ? below(content[0]) : TOP;
  const texts = content.slice(options.header ? 1 : 0).map((line) => line.text);
  const colon = texts.length > 0 && texts.every((text) => /^\S+:(?:\s|$)/.test(text));
  // Commas inside ids such as (0,1) are no separators: there, blanks separate words where no comma does.
  const lists = texts.map((text) => text.replace(colon ? /^\S+\s*/ : /^[^\t]*\t(?!.*\t)/, ''));
  const separates = (mark: string) =>
    lists.some((list) => list.includes(mark)) &&
    lists.every((list) => list.split(mark).every((id) => !/\S\s+\S/.test(id)));
  const marks = relations ? [] : [COMMA, SEMICOLON];
  const separator =
    marks.find((code) => separates(String.fromCharCode(code))) ?? (relations && hasTabs(texts) ? TAB : SPACE);
  return {
    description: { format: 'adjacency', summary: summarise('adjacency', origin, relations && 'SIF'), weighted: false },
    parts: await cutAtRows(origin, first, { reader: 'adjacency', separator, colon, relations }, options),
    estimatedEdges: Math.ceil(sample.estimatedBytes / 7),
    readerBytes: readerBytesFor(origin, true),
    sampledIds: texts.map((text) => /^"?(.*?)"?:?(?:[\s,;]|$)/.exec(text)?.[1] ?? ''),
  };
}
