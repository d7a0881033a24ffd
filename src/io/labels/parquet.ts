/** Labels in Parquet, a page of each column at a time. Nested columns are left out. */

import { Clock } from '../../base/clock.js';
import type { Monitor } from '../../base/monitor.js';
import { excerpt } from '../escape.js';
import { ChunkReader } from '../parquet/chunk-reader.js';
import { loadCodec } from '../parquet/codecs.js';
import { readFooter, readRowGroups } from '../parquet/footer.js';
import { GARBAGE_BYTES, pagesOf, wholePages } from '../parquet/pages.js';
import { withParquet } from '../parquet/parquet.js';
import { chunkBytes } from '../parquet/plan.js';
import { firstRows } from '../parquet/sample.js';
import { flatColumns } from '../parquet/schema.js';
import { textReader } from '../parquet/values.js';
import type { Origin } from '../read/source.js';
import type { LabelSource } from './source.js';

const PAUSE_ROWS = 1 << 10;

export function parquetLabels(origin: Origin, { signal, onNotice }: Monitor): Promise<LabelSource> {
  const { pause } = new Clock(signal);
  return withParquet(origin, async (planned) => {
    const { schema, groups } = readFooter(planned);
    const all = flatColumns(schema);
    for (const { element } of schema.children.filter((_, place) => !all[place]))
      onNotice?.(`${origin.name}: the column ${excerpt(element.name)} is nested, and is left out.`);
    const columns = all.filter((column) => column !== undefined);
    let groupBytes = 0;
    for (const { chunks } of readRowGroups(planned, groups, columns)) {
      const sizes = chunks.map((chunk, i) => chunkBytes(planned, chunk, columns[i]));
      const heldBytes = sizes.reduce((sum, { held }) => sum + held, 0);
      groupBytes = Math.max(groupBytes, ...sizes.map(({ passing }) => heldBytes + passing));
      await pause();
    }

    const read: LabelSource['read'] = (onCells, advance) =>
      withParquet(origin, async (file) => {
        let row = 0;
        for (const { rowCount, chunks } of readRowGroups(file, groups, columns)) {
          const codecs = await Promise.all(chunks.map(({ codec }) => loadCodec(codec)));
          const readers = columns.map((column, i) => {
            const loadPage = wholePages(file, chunks[i], column, codecs[i]);
            return new ChunkReader(column, pagesOf(file, chunks[i]), loadPage, textReader(column));
          });
          for (const end = row + rowCount; row < end; ) {
            const cells = readers.map((reader) => reader.next() as string | null);
            onCells(cells, ++row);
            if (row % PAUSE_ROWS === 0) await pause();
          }
          advance(chunks.reduce((sum, chunk) => sum + chunk.storedBytes, 0));
        }
      });
    const sample = await firstRows(planned, groups, columns, signal);
    const names = columns.map(({ name }) => name);
    return { names, width: names.length, sample, unit: 'row', readerBytes: groupBytes + GARBAGE_BYTES, read };
  });
}
