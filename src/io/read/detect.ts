/** Tells one file's format from its content and its name, and hands it to that format's planner. */

import { extname } from 'node:path';
import { MosaicError } from '../../base/errors.js';
import { isBinaryFormat, likelyLayout, planBinary } from '../formats/binary.js';
import { isDimacs, planDimacs } from '../formats/dimacs.js';
import { planEdgeList } from '../formats/edge-list.js';
import { refuseForeign, refuseForeignText } from '../formats/foreign.js';
import { isLigra, planLigra } from '../formats/ligra.js';
import { isMetis, planAdjacency, planMetis } from '../formats/lists.js';
import { findBanner, planMatrixMarket } from '../formats/matrix-market.js';
import { type Sample, takeSample } from '../text/sample.js';
import type { Opener } from './files.js';
import { decodeHead, type Head, isText, readHead, unzipHead } from './head.js';
import type { FilePlan, Format, InputOptions } from './plan.js';
import { isSeekable, type Origin } from './source.js';

const WITH_COLUMNS: readonly Format[] = ['edges', 'mtx', 'parquet'];

function extensionOf({ path }: Origin): string {
  return extname(path.replace(/\.gz$/i, '')).slice(1).toLowerCase();
}

/** The head as UTF-8 text. Anything else is refused, by name where it has one. */
async function textHead(unzipped: Head): Promise<Head> {
  const head = await decodeHead(unzipped);
  if (isText(head.bytes)) return head;
  const likely = likelyLayout(unzipped) ?? 'bin32';
  throw new MosaicError(
    'INPUT',
    `${head.origin.name} is not text, and its name does not tell its layout. If it holds binary edges, give --format ` +
      `bin32, bin32w, bin64 or bin64w; it looks most like --format ${likely}.`,
  );
}

/** The first lines of a file that can only be text. */
export async function sampleText(origin: Origin): Promise<Sample> {
  const head = await unzipHead(await readHead(origin), false);
  refuseForeign(head, false);
  return takeSample(await textHead(head));
}

function textFormat(sample: Sample, options: InputOptions): Format {
  const extension = extensionOf(sample.origin);
  if (findBanner(sample) || extension === 'mtx') return 'mtx';
  if (isDimacs(sample)) return 'dimacs';
  if (options.columns !== undefined || options.header !== undefined) return 'edges';
  return extension === 'metis' || isMetis(sample, extension === 'graph') ? 'metis' : 'edges';
}

async function planByFormat(
  origin: Origin,
  options: InputOptions,
  opener: Opener,
  earlier?: FilePlan,
): Promise<FilePlan> {
  const extension = extensionOf(origin);
  const { format } = options;
  const named = format ?? (extension === 'bin' ? 'bin32' : isBinaryFormat(extension) ? extension : undefined);
  const unzipped = await unzipHead(await readHead(origin), isBinaryFormat(named));
  refuseForeign(unzipped, isBinaryFormat(named));
  // The magic number is followed by the start of a Thrift structure, which no row of text has.
  const isParquet = /^PAR1[\cU\0]/.test(unzipped.bytes.toString('latin1', 0, 5));
  if (format === 'parquet' || (format === undefined && (isParquet || extension === 'parquet'))) {
    const { planParquet } = await import('../formats/parquet.js');
    return planParquet(isSeekable(unzipped.origin) ? origin : await opener.spool(unzipped.origin), options);
  }
  if (isBinaryFormat(named)) return planBinary(unzipped, named, options);

  const head = await textHead(unzipped);
  if (format === 'ligra' || (format === undefined && isLigra(head))) {
    return planLigra(origin.pipe ? await readHead(await opener.spool(head.origin)) : head);
  }
  if (format === undefined) refuseForeignText(head);
  const sample = await takeSample(head);
  switch (format ?? textFormat(sample, options)) {
    case 'mtx':
      return planMatrixMarket(sample, options);
    case 'dimacs':
      return planDimacs(sample, options);
    case 'metis':
      return planMetis(sample);
    case 'adjacency':
      return planAdjacency(sample, options);
    default:
      return planEdgeList(sample, options, earlier?.header);
  }
}

/** `earlier` is the plan of the file before this one. */
export async function planFile(
  origin: Origin,
  options: InputOptions,
  opener: Opener,
  earlier?: FilePlan,
): Promise<FilePlan> {
  const plan = await planByFormat(origin, options, opener, earlier);
  const { format } = plan.description;
  if (options.columns === undefined || WITH_COLUMNS.includes(format)) return plan;
  throw new MosaicError('USAGE', `${origin.name} is ${format}, which has no columns to choose. Leave out --columns.`);
}
