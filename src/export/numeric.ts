/** The formats whose ids are whole numbers from 0 or from 1: Matrix Market, and the binary layouts. */

import { formatCount, plural } from '../base/counts.js';
import { MosaicError } from '../base/errors.js';
import { option } from '../base/option-names.js';
import { LAYOUTS } from '../io/formats/binary.js';
import { MAX_DECLARED_VERTICES } from '../io/read/limits.js';
import type { BinaryFormat } from '../io/read/plan.js';
import { type Encoded, type ExportedGraph, unfitId } from './graph.js';
import { encodeRows, idBetween, type PutId, weightBefore } from './rows.js';

const ANY_ID = 'Export to .csv, .parquet or .graphml, which hold any id.';

/** Returns the least and the greatest id. */
async function requireNaturalIds(graph: ExportedGraph, what: string) {
  const refuse = (id: string | number | bigint) => {
    throw unfitId(id, `cannot be written as ${what}, whose ids are whole numbers from 0 up. ${ANY_ID}`);
  };
  await graph.eachStringId((id) => /^(?:0|[1-9]\d*)$/.test(id) || refuse(id));
  const range = graph.idRange;
  if (graph.ids.kind === 'string') refuse(range[1]);
  if (range[0] < 0) refuse(range[0]);
  return range;
}

export async function matrixMarket(graph: ExportedGraph): Promise<Encoded> {
  const { weighted, edgeCount, manifest } = graph;
  const { vertexCount, undirected, weightType } = manifest;
  const [least, greatest] = await requireNaturalIds(graph, 'Matrix Market');
  const shift = Number(vertexCount > 0 && Number(least) === 0);
  const size = Number(greatest) + shift;
  if (size > MAX_DECLARED_VERTICES)
    throw unfitId(greatest, `would need a matrix of over ${formatCount(MAX_DECLARED_VERTICES)} rows. ${ANY_ID}`);
  if (shift) graph.warn('Matrix Market counts from 1, and the graph has the id 0. So every id is written one higher.');
  if (size > vertexCount) {
    const gaps = `${plural(size - vertexCount, 'number')} up to ${formatCount(Number(greatest))} that ${size - vertexCount === 1 ? 'is' : 'are'} no id`;
    graph.warn(`The matrix has an empty row for the ${gaps}, which readers take for a vertex.`);
  }
  const field = !weighted ? 'pattern' : weightType === 'u8' || weightType === 'u16' ? 'integer' : 'real';
  const head = [
    `%%MatrixMarket matrix coordinate ${field} ${undirected ? 'symmetric' : 'general'}`,
    ...(shift ? ['% Each index is an id plus 1.'] : []),
    `${size} ${size} ${edgeCount}`,
  ];
  const indexBefore = (after: string): PutId => {
    const put = idBetween('', String, after);
    return (out, id) => put(out, (id as number) + shift);
  };
  return (async function* () {
    yield Buffer.from(`${head.join('\n')}\n`);
    yield* encodeRows(graph, {
      first: indexBefore(' '),
      second: indexBefore(weighted ? ' ' : '\n'),
      rest: weighted ? weightBefore('\n') : undefined,
      // A symmetric matrix lists its lower triangle.
      isSwapped: undirected,
    });
  })();
}

export async function binary(graph: ExportedGraph, format: BinaryFormat): Promise<Encoded> {
  const { idWords, weighted } = LAYOUTS[format];
  const size = idWords === 1 ? 4 : 8;
  const [, greatest] = await requireNaturalIds(graph, format);
  const wider = `Export to .bin64${graph.weighted ? 'w' : ''}.`;
  if (size === 4 && greatest >= 2 ** 32) throw unfitId(greatest, `does not fit the 32 bits of ${format}. ${wider}`);
  if (size === 4 && weighted && graph.manifest.weightType === 'f64')
    throw new MosaicError('INPUT', `The 32-bit floats of ${format} would round this graph's weights. ${wider}`);
  if (graph.weighted && !weighted)
    graph.warn(`The weights are left out, as ${format} has none. ${option('format', `${format}w`)} has them.`);
  const putId: PutId = (out, id) => out.putInteger(id as number | bigint, size);
  return encodeRows(graph, {
    first: putId,
    second: putId,
    rest: weighted ? (out, weight) => out.putFloat(weight, size) : undefined,
  });
}
