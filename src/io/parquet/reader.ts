/** Feeds the rows of a Parquet part to a sink. */

import { Clock } from '../../base/clock.js';
import { MosaicError } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import { type Cell, conditionFault, countFiltered, meets } from '../columns/conditions.js';
import { BATCH_EDGES, type EdgeSink } from '../edges.js';
import { excerpt } from '../escape.js';
import { Batcher } from '../read/batcher.js';
import type { PartReport } from '../read/plan.js';
import { addId, edgeFault } from '../read/values.js';
import { withWorkspace } from '../read/workspace.js';
import { countWarning } from '../text/lines.js';
import { ChunkReader } from './chunk-reader.js';
import { loadCodec } from './codecs.js';
import { type RowGroup, readRowGroups } from './footer.js';
import { pagesOf, wholePages } from './pages.js';
import type { ParquetTask } from './task.js';
import type { OpenFile } from './thrift.js';
import { cellReader, idReader, weightReader } from './values.js';

export async function readGroups(file: OpenFile, task: ParquetTask, sink: EdgeSink): Promise<PartReport> {
  const { columns, conditions } = task;
  const edgeColumns = columns.length - conditions.length;
  const report: PartReport = { rows: 0, lines: 0, warnings: {} };
  const onLegacy = (text: string) => countWarning(report, 'legacy', () => excerpt(text));
  const valueReaders = columns.map((column, i) =>
    i < 2
      ? idReader(column, onLegacy)
      : i < edgeColumns
        ? weightReader(column)
        : cellReader(column, conditions[i - edgeColumns]),
  );
  const { pause } = new Clock();

  const onFault = (fault: string) => {
    if (task.skipBadRows) return countWarning(report, 'bad', () => fault);
    const advice = `Fix the row, choose other ${option('columns')}, or give ${option('skipBadRows', true)} to skip such rows.`;
    throw new MosaicError('INPUT', `${file.name}, row ${task.rowsAbove + report.lines + 1}: ${fault}. ${advice}`);
  };

  /** Takes the row's cells. Gives whether they meet the conditions, or why that cannot be said. */
  const test = (readers: ChunkReader[]): boolean | string => {
    let outcome: boolean | string = true;
    for (const [i, condition] of conditions.entries()) {
      const cell = (readers[edgeColumns + i].next() ?? '') as Cell;
      const met = meets(condition, cell) ?? conditionFault(condition, String(cell));
      if (outcome === true || met === false) outcome = met;
    }
    return outcome;
  };

  const readRows = (readers: ChunkReader[], count: number, batcher: Batcher) => {
    const [sources, targets, weights] = readers.slice(0, edgeColumns);
    for (const end = report.lines + count; report.lines < end; report.lines++) {
      const source = sources.next();
      const target = targets.next();
      const weight = weights ? weights.next() : 1;
      const met = conditions.length === 0 || test(readers);
      const fault = met === true ? edgeFault(source, target, weight) : met;
      if (fault === false) countFiltered(report);
      else if (fault === undefined) {
        addId(batcher.ends, source);
        addId(batcher.ends, target);
        batcher.endEdge(Number(weight));
        report.rows++;
      } else onFault(fault);
    }
  };

  const readGroup = async ({ rowCount, chunks }: RowGroup, batcher: Batcher) => {
    const codecs = await Promise.all(chunks.map(({ codec }) => loadCodec(codec)));
    const readers = chunks.map(
      (chunk, i) =>
        new ChunkReader(
          columns[i],
          pagesOf(file, chunk),
          wholePages(file, chunk, columns[i], codecs[i]),
          valueReaders[i],
        ),
    );
    let bytesLeft = chunks.reduce((sum, chunk) => sum + chunk.storedBytes, 0);
    let rowsLeft = rowCount;
    do {
      const count = Math.min(rowsLeft, BATCH_EDGES);
      readRows(readers, count, batcher);
      const bytes = count < rowsLeft ? Math.floor((bytesLeft * count) / rowsLeft) : bytesLeft;
      sink.advance(bytes);
      bytesLeft -= bytes;
      rowsLeft -= count;
      await pause();
    } while (rowsLeft > 0);
  };

  await withWorkspace(async (workspace) => {
    const batcher = new Batcher(sink, edgeColumns > 2, workspace);
    for (const group of readRowGroups(file, task.groups, columns)) await readGroup(group, batcher);
    batcher.flush();
  });
  return report;
}
