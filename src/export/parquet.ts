/**
 * A list of edges as Parquet. hyparquet-writer lays out the headers and the footer. The pages are filled here, as it would box
 * every value, which is slow and allows only small row groups.
 */

import type { ParquetWriter, SchemaElement } from 'hyparquet-writer';
import { checksum } from '../base/checksum.js';
import { throughGate } from '../base/loading.js';
import { MIB } from '../base/memory.js';
import type { Dataset } from '../tiles/dataset.js';
import { Bytes } from './bytes.js';
import { edgeCountOf, type TileEdges } from './edges.js';
import type { Encoded, ExportedGraph } from './graph.js';
import { Cells, type PutId } from './rows.js';

type RowGroup = ParquetWriter['row_groups'][number];
type ColumnChunk = RowGroup['columns'][number];

/** A row group has one page for each column, and ends when they have this much together. */
const GROUP_BYTES = 4 * MIB;

/** What the footer takes for each row group, as objects and then as bytes. */
const METADATA_BYTES = 6 << 10;

const MAGIC = Buffer.from('PAR1');

/** The pages, any that compressing leaves as garbage, and the footer. */
export function parquetBytes({ manifest, idBytes }: Dataset): number {
  const isText = manifest.idKind === 'string';
  const rowBytes = 8 + 2 * (isText ? idBytes / Math.max(1, manifest.vertexCount) : 8);
  return (isText ? 6 : 2) * GROUP_BYTES + METADATA_BYTES * Math.ceil((edgeCountOf(manifest) * rowBytes) / GROUP_BYTES);
}

const loadWriter = () =>
  throughGate(async () => ({
    ...(await import('hyparquet-writer/src/bytewriter.js')),
    ...(await import('hyparquet-writer/src/datapage.js')),
    ...(await import('hyparquet-writer/src/metadata.js')),
    ...(await import('hyparquet-writer/src/snappy.js')),
  }));

/** The narrowest type that holds the ids, and its plain encoding. */
function idTypeOf(graph: ExportedGraph): [Partial<SchemaElement>, PutId] {
  if (graph.ids.kind === 'string') {
    const putText: PutId = (out, id) => {
      out.putInteger(Buffer.byteLength(id as string), 4);
      out.putText(id as string);
    };
    return [{ type: 'BYTE_ARRAY', converted_type: 'UTF8' }, putText];
  }
  const [least, greatest] = graph.idRange;
  const size = least >= -(2 ** 31) && greatest < 2 ** 31 ? 4 : 8;
  const converted_type = greatest >= 2n ** 63n ? 'UINT_64' : undefined;
  return [{ type: size === 4 ? 'INT32' : 'INT64', converted_type }, (out, id) => out.putInteger(id as number, size)];
}

/** Lays out row groups, and keeps what the footer will say of them. */
function createFile(library: Awaited<ReturnType<typeof loadWriter>>, columns: SchemaElement[]) {
  const writer = new library.ByteWriter();
  const groups: RowGroup[] = [];
  let pageBytes = 0;
  const position = () => writer.offset + pageBytes;
  const flush = () => {
    const bytes = writer.getBytes();
    writer.index = 0;
    return bytes;
  };
  writer.appendBytes(MAGIC);

  function* chunk(
    { name, type = 'DOUBLE' }: SchemaElement,
    plain: Uint8Array,
    rowCount: number,
  ): Generator<Uint8Array, ColumnChunk> {
    const codec = type === 'BYTE_ARRAY' ? 'SNAPPY' : 'UNCOMPRESSED';
    const page = codec === 'SNAPPY' ? library.snappyCompress(plain) : plain;
    const start = position();
    const levels = { definition_level_encoding: 'RLE', repetition_level_encoding: 'RLE' } as const;
    library.writePageHeader(writer, {
      type: 'DATA_PAGE',
      uncompressed_page_size: plain.length,
      compressed_page_size: page.length,
      crc: checksum(page) | 0,
      data_page_header: { num_values: rowCount, encoding: 'PLAIN', ...levels },
    });
    const headerBytes = position() - start;
    pageBytes += page.length;
    yield flush();
    yield page;
    const meta_data: ColumnChunk['meta_data'] = {
      type,
      encodings: ['PLAIN'],
      path_in_schema: [name],
      codec,
      num_values: BigInt(rowCount),
      total_uncompressed_size: BigInt(headerBytes + plain.length),
      total_compressed_size: BigInt(headerBytes + page.length),
      data_page_offset: BigInt(start),
    };
    return { file_offset: BigInt(start), meta_data };
  }

  return {
    *group(pages: Bytes[], rowCount: number): Generator<Uint8Array> {
      const group: RowGroup = { columns: [], total_byte_size: 0n, num_rows: BigInt(rowCount) };
      for (const [i, column] of columns.entries()) {
        group.columns.push(yield* chunk(column, pages[i].take(), rowCount));
        group.total_byte_size += group.columns[i].meta_data?.total_uncompressed_size ?? 0n;
      }
      groups.push(group);
    },
    footer(): Uint8Array {
      const schema = [{ name: 'root', num_children: columns.length }, ...columns];
      const num_rows = groups.reduce((sum, group) => sum + group.num_rows, 0n);
      library.writeMetadata(writer, {
        version: 1,
        schema,
        num_rows,
        row_groups: groups,
        created_by: 'mosaic-graph',
        metadata_length: 0,
      });
      writer.appendBytes(MAGIC);
      return flush();
    },
  };
}

export async function parquet(graph: ExportedGraph): Promise<Encoded> {
  const [idType, putId] = idTypeOf(graph);
  const columns: SchemaElement[] = ['source', 'target'].map((name) => ({
    name,
    ...idType,
    repetition_type: 'REQUIRED',
  }));
  if (graph.weighted) columns.push({ name: 'weight', type: 'DOUBLE', repetition_type: 'REQUIRED' });
  const file = createFile(await loadWriter(), columns);
  const pages = [new Bytes(), new Bytes(), new Bytes()];
  for (const page of pages) page.reserve(GROUP_BYTES);
  const [sourcePage, targetPage, weightPage] = pages;
  const [sourceCells, targetCells] = [new Cells(graph.ids, putId), new Cells(graph.ids, putId)];
  const isFull = () => sourcePage.length + targetPage.length + weightPage.length >= GROUP_BYTES;
  let rowCount = 0;

  /** Stops when the row group is full, and returns where to go on. */
  function putRows({ count, sources, targets, weights }: TileEdges, from: number): number {
    let edge = from;
    for (; edge < count && !isFull(); edge++) {
      sourceCells.put(sourcePage, sources[edge]);
      targetCells.put(targetPage, targets[edge]);
      if (weights.length > 0) weightPage.putFloat(weights[edge], 8);
    }
    rowCount += edge - from;
    return edge;
  }

  return (async function* () {
    for await (const edges of graph.tiles()) {
      sourceCells.load(edges.sourceOrders);
      targetCells.load(edges.targetOrders);
      for (let edge = putRows(edges, 0); isFull(); edge = putRows(edges, edge)) {
        yield* file.group(pages, rowCount);
        rowCount = 0;
        await graph.clock.pause();
      }
    }
    if (rowCount > 0) yield* file.group(pages, rowCount);
    yield file.footer();
  })();
}
