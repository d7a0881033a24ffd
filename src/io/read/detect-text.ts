/** Detects the text format. Readers other than the edge list load only when the first line hints at them. */

import { MosaicError } from '../../base/errors.js';
import { option, optionChoices } from '../../base/option-names.js';
import { likelyLayout } from '../formats/binary.js';
import { planEdgeList } from '../formats/edge-list.js';
import { refuseForeign, refuseForeignText } from '../formats/foreign.js';
import { contentOf, type Sample, takeSample } from '../text/sample.js';
import type { Opener } from './files.js';
import { decodeHead, type Head, isText, readHead, unzipHead } from './head.js';
import type { Format, Header, InputOptions } from './plan.js';
import type { Origin } from './source.js';
import { BINARY_FORMATS } from './tasks.js';

const LIGRA_BANNER = /^\s*(?:Weighted)?AdjacencyGraph\s/;

const matrixMarket = () => import('../formats/matrix-market.js');
const dimacs = () => import('../formats/dimacs.js');
const lists = () => import('../formats/lists.js');

/** The head as UTF-8 text. Anything else is refused. */
async function textHead(unzipped: Head): Promise<Head> {
  const head = await decodeHead(unzipped);
  if (isText(head.bytes)) return head;
  const likely = likelyLayout(unzipped) ?? 'bin32';
  throw new MosaicError(
    'INPUT',
    `${head.origin.name} is not text, and its name does not give its layout. If it holds binary edges, give ` +
      `${optionChoices('format', BINARY_FORMATS)}; it looks most like ${option('format', likely)}.`,
  );
}

/** The first lines of a file that can only be text. */
export async function sampleText(origin: Origin): Promise<Sample> {
  const head = await unzipHead(await readHead(origin), false);
  refuseForeign(head, false);
  return takeSample(await textHead(head));
}

async function textFormat(sample: Sample, extension: string, options: InputOptions): Promise<Format> {
  const [first = '', ...rest] = contentOf(sample).map((line) => line.text);
  const percent = sample.lines.some((line) => line.text[0] === '%');
  if (extension === 'mtx' || (percent && (await matrixMarket()).findBanner(sample))) return 'mtx';
  if (/^[cp]/i.test(first) && (await dimacs()).isDimacs(sample)) return 'dimacs';
  if (options.columns !== undefined || options.header !== undefined) return 'edges';
  if (extension === 'metis') return 'metis';
  const named = extension === 'graph';
  const width = first.split(/\s+/).length;
  const oddShare = rest.filter((text) => text.split(/\s+/).length !== width).length / Math.max(1, rest.length);
  return (named || oddShare > 0) && (await lists()).isMetis(sample, named, oddShare) ? 'metis' : 'edges';
}

export async function planText(raw: Head, extension: string, options: InputOptions, opener: Opener, header?: Header) {
  const { format } = options;
  const head = await textHead(raw);
  if (format === 'ligra' || (!format && LIGRA_BANNER.test(head.bytes.toString('utf8', 0, 256)))) {
    const { planLigra } = await import('../formats/ligra.js');
    return planLigra(head.origin.pipe ? await readHead(await opener.spool(head.origin)) : head);
  }
  if (!format) refuseForeignText(head);
  const sample = await takeSample(head);
  switch (format ?? (await textFormat(sample, extension, options))) {
    case 'mtx':
      return (await matrixMarket()).planMatrixMarket(sample, options);
    case 'dimacs':
      return (await dimacs()).planDimacs(sample, options);
    case 'metis':
      return (await lists()).planMetis(sample);
    case 'adjacency':
      return (await lists()).planAdjacency(sample, options);
    default:
      return planEdgeList(sample, options, header);
  }
}
