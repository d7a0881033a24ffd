/** Writes a table as Parquet through hyparquet-writer, a row group at a time. */

import { ByteWriter, type ColumnSource, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import type { Id } from '../edges.js';
import type { Slices, Table, TableColumn, Values } from './table.js';

/** The writer boxes every value of a row group, so this sets the memory that it takes. */
const GROUP_CELLS = { number: 1 << 15, bigint: 1 << 15, string: 1 << 14 };

function elementOf({ name, kind }: TableColumn, idType: Table['idType']): SchemaElement {
  if (kind === 'float') return { name, type: 'DOUBLE', repetition_type: 'REQUIRED' };
  if (kind === 'integer' || (kind === 'id' && idType !== 'string'))
    return { name, type: 'INT64', repetition_type: 'OPTIONAL' };
  return { name, type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'OPTIONAL' };
}

/** Parquet's integers have no Infinity, so that becomes null. */
function toInt64(value: Id | null): bigint | null {
  return value === null || (typeof value === 'number' && !Number.isFinite(value)) ? null : BigInt(value);
}

/** Views of one buffer. Left to itself, the writer would allocate a buffer for each string. */
function toUtf8(ids: Values): (Uint8Array | null)[] {
  const texts = Array.from(ids, (id) => (id === null ? null : String(id)));
  const bytes = Buffer.from(texts.join(''));
  let end = bytes.byteOffset;
  return texts.map((text) => {
    if (text === null) return null;
    const view = new Uint8Array(bytes.buffer, end, Buffer.byteLength(text));
    end += view.length;
    return view;
  });
}

/** The writer keeps each row group's least and greatest id for the footer. As views, they would keep all the group's ids. */
function detachStatistics({ row_groups }: ParquetWriter): void {
  for (const { meta_data } of row_groups.at(-1)?.columns ?? []) {
    const statistics = meta_data?.statistics ?? {};
    for (const key of ['min_value', 'max_value'] as const)
      if (statistics[key] instanceof Uint8Array) statistics[key] = statistics[key].slice();
  }
}

export async function* encodeParquet(table: Table, slices: Slices) {
  const elements = table.columns.map((column) => elementOf(column, table.idType));
  const bytes = new ByteWriter();
  const schema = [{ name: 'root', num_children: elements.length }, ...elements];
  const writer = new ParquetWriter({ writer: bytes, schema });
  let unsigned = false;
  const sourceOf = (values: Values, column: number): ColumnSource => {
    const { name, type } = elements[column];
    const plain = { name, encoding: 'PLAIN', offsetIndex: false } as const;
    // The low bytes of doubles are noise, which takes long to compress and does not shrink.
    if (type === 'DOUBLE')
      return { ...plain, data: Float64Array.from(values as ArrayLike<number>), codec: 'UNCOMPRESSED' };
    if (type === 'BYTE_ARRAY')
      return { ...plain, data: toUtf8(values), statistics: table.columns[column].kind === 'id' };
    const data = Array.from(values, toInt64);
    if (table.columns[column].kind !== 'id' || table.idType !== 'bigint') return { ...plain, data };
    // Whether ids are unsigned shows only at the end. The bits are the same either way, but the order of statistics is not.
    unsigned ||= data.some((id) => id !== null && id >= 2n ** 63n);
    return { ...plain, data: data.map((id) => id && BigInt.asIntN(64, id)), statistics: false };
  };

  const groupRows = Math.ceil(GROUP_CELLS[table.idType] / elements.length);
  for await (const columns of slices(groupRows)) {
    await writer.write({ columnData: columns.map(sourceOf), rowGroupSize: groupRows });
    detachStatistics(writer);
    yield bytes.getBytes();
    bytes.index = 0;
  }
  for (const [column, { kind }] of table.columns.entries()) {
    if (unsigned && kind === 'id') elements[column].converted_type = 'UINT_64';
  }
  await writer.finish();
  yield bytes.getBytes();
}
