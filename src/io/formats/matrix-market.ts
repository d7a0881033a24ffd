/** Plans Matrix Market's coordinate format: a banner, a line `rows columns entries`, and an entry on each row. */

import { option } from '../../base/option-names.js';
import { requestedColumns } from '../columns/requested.js';
import { excerpt } from '../escape.js';
import { checkDeclared, expectRows } from '../read/declared.js';
import { readerBytesFor, summarise } from '../read/head.js';
import type { FilePlan, InputOptions, RowTask } from '../read/plan.js';
import { lineError } from '../text/lines.js';
import { findDecimalMark } from '../text/numbers.js';
import { plainRows, planRows, rowConditions } from '../text/row-task.js';
import { below, contentOf, type Line, type Sample } from '../text/sample.js';

const FIELD_COUNTS = { pattern: 2, integer: 3, 'unsigned-integer': 3, real: 3, double: 3, complex: 4 };
const SYMMETRIES = ['general', 'symmetric', 'skew-symmetric', 'hermitian'];

export function findBanner(sample: Sample): Line | undefined {
  return sample.lines.slice(0, 20).find((line) => /^%+\s*MatrixMarket\b/i.test(line.text));
}

export async function planMatrixMarket(sample: Sample, options: InputOptions): Promise<FilePlan> {
  const { origin } = sample;
  const banner = findBanner(sample);
  if (!banner) {
    const advice = `Add one such as "%%MatrixMarket matrix coordinate real general", or for an edge list give ${option('format', 'edges')}.`;
    throw lineError(origin, 1, `there is no Matrix Market banner. ${advice}`);
  }
  const fault = (message: string) => lineError(origin, banner.number, message);
  const words = banner.text.toLowerCase().replace(/^%+\s*/, '');
  const [, object, layout, field, symmetry = 'general'] = words.split(/\s+/);
  const width = Object.entries(FIELD_COUNTS).find(([name]) => name === field)?.[1];
  if (layout === 'array') throw fault('this is a dense array. Save it as a sparse matrix, in the coordinate format.');
  if (object !== 'matrix' || layout !== 'coordinate' || !width || !SYMMETRIES.includes(symmetry)) {
    const kinds = `"matrix coordinate", then pattern, integer or real, then one of ${SYMMETRIES.join(', ')}`;
    throw fault(`the banner ${excerpt(banner.text)} is not understood. It should say ${kinds}.`);
  }
  const requested = requestedColumns(options)?.join();
  if (requested !== undefined ? requested !== '1,2' : field === 'complex') {
    const cause = requested ? 'the columns of a matrix are fixed' : 'a weight cannot be a complex number';
    throw fault(`${cause}. Give ${option('columns', [1, 2])} to read the entries without their values.`);
  }

  const [sizeLine, ...entries] = contentOf(sample).filter((line) => line.number > banner.number);
  const sizes = /^(\d+)\s+(\d+)\s+(\d+)$/.exec(sizeLine?.text ?? '');
  if (!sizes) {
    const found = sizeLine ? `${excerpt(sizeLine.text)} is not the size line` : 'the size line is missing';
    throw lineError(origin, (sizeLine ?? banner).number, `${found}. It gives the counts of rows, columns and entries.`);
  }
  const [rowCount, columnCount, entryCount] = sizes.slice(1).map(Number);
  const vertexCount = Math.max(rowCount, columnCount);
  checkDeclared(origin, sizeLine.number, vertexCount, entryCount);
  if (symmetry !== 'general' && rowCount !== columnCount) {
    throw lineError(origin, sizeLine.number, `a ${symmetry} matrix must be square. Fix the sizes or the banner.`);
  }

  const weighted = width > 2 && !requested;
  const skew = symmetry === 'skew-symmetric' && !requested;
  const task: RowTask = { ...plainRows(width, weighted, options), bounds: [rowCount, columnCount], skew };
  const values = entries.map((line) => line.text.split(/\s+/)[2] ?? '');
  task.decimalMark = findDecimalMark(values, task.delimiter);
  task.conditions = rowConditions({ name: origin.name, width, rows: [] }, task, options);
  task.raggedAdvice = `The banner says that the entries are ${field}.`;
  if (rowCount !== columnCount && options.bipartite === undefined) {
    const problem = `the matrix is not square, yet row 1 and column 1 are read as one vertex.`;
    options.onNotice?.(`${origin.name}: ${problem} To keep them apart, give ${option('bipartite', true)}.`);
  }
  const summary = summarise('mtx', origin, field, symmetry, `${rowCount} × ${columnCount}`);
  const direction = symmetry === 'general' || skew ? 'directed' : 'undirected';
  return {
    description: { format: 'mtx', summary, direction, weighted: weighted || skew },
    parts: await planRows(sample, below(sizeLine), task, true, options),
    estimatedEdges: Math.min(entryCount, origin.pipe ? Infinity : 4 * sample.estimatedLines) * (skew ? 2 : 1),
    readerBytes: readerBytesFor(origin, false),
    declared: { first: 1, count: vertexCount },
    sides: symmetry === 'general' ? [rowCount, columnCount] : undefined,
    check: expectRows(origin, sizeLine.number, 'entries', entryCount),
  };
}
