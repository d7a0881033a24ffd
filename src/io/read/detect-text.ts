/** Detects the text format. Readers other than the edge list load only when the first line hints at them. */

import { MosaicError } from '../../base/errors.js';
import { option, optionChoices } from '../../base/option-names.js';
import { planIfDocument } from '../documents/detect.js';
import { likelyLayout } from '../formats/binary.js';
import { planEdgeList } from '../formats/edge-list.js';
import { refuseForeign } from '../formats/foreign.js';
import { refuseForeignText } from '../formats/foreign-text.js';
import { contentOf, type Sample, takeSample } from '../text/sample.js';
import type { Opener } from './files.js';
import { type Head, readHead, unzipHead } from './head.js';
import { BINARY_FORMATS, type Earlier, type Format, type InputOptions } from './plan.js';
import type { Origin } from './source.js';

const LIGRA_BANNER = /^\s*(?:Weighted)?AdjacencyGraph\s/;

const matrixMarket = () => import('../formats/matrix-market.js');
const dimacs = () => import('../formats/dimacs.js');
const metis = () => import('../formats/metis.js');
const adjacency = () => import('../formats/adjacency.js');

function utf16Kind(bytes: Buffer): Origin['utf16'] {
  if (bytes[0] === 0xff && bytes[1] === 0xfe && (bytes[2] !== 0 || bytes[3] !== 0)) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // With no mark, it is UTF-16 where nearly every pair of bytes is a zero beside a printable character.
  const pairCount = Math.min(bytes.length >> 1, 512);
  const isPrintable = (code: number) => (code >= 0x20 && code < 0x7f) || (code >= 9 && code <= 13);
  let little = 0;
  let big = 0;
  for (let i = 0; i < pairCount; i++) {
    if (isPrintable(bytes.readUInt16LE(2 * i))) little++;
    if (isPrintable(bytes.readUInt16BE(2 * i))) big++;
  }
  if (pairCount < 3 || Math.max(little, big) < 0.75 * pairCount) return undefined;
  return little > big ? 'utf-16le' : 'utf-16be';
}

/** Whether bytes are text in UTF-8 or a code page. An id may hold a stray control character. */
function isText(bytes: Buffer): boolean {
  const sample = bytes.subarray(0, 4096);
  let controls = 0;
  for (const byte of sample) if (byte < 9 || (byte > 13 && byte < 0x1a)) controls++;
  return controls < Math.max(2, sample.length / 32);
}

/** The head as UTF-8 text. Anything else is refused. */
async function textHead(unzipped: Head): Promise<Head> {
  const utf16 = utf16Kind(unzipped.bytes);
  const head = utf16 ? await readHead({ ...unzipped.origin, utf16 }) : unzipped;
  if (isText(head.bytes)) return head;
  const likely = likelyLayout(unzipped) ?? 'bin32';
  const problem = `${head.origin.name} is not text, and its name does not give its layout.`;
  const advice = `If it holds binary edges, give ${optionChoices('format', BINARY_FORMATS)}`;
  throw new MosaicError('INPUT', `${problem} ${advice}; it looks most like ${option('format', likely)}.`);
}

/** The first lines of a file that can only be text. */
export async function sampleText(origin: Origin): Promise<Sample> {
  const head = await unzipHead(await readHead(origin), false);
  refuseForeign(head, false);
  return takeSample(await textHead(head));
}

async function textFormat(
  head: Head,
  sample: Sample,
  extension: string,
  options: InputOptions,
): Promise<Format | 'sif'> {
  const [first = '', ...rest] = contentOf(sample).map((line) => line.text);
  const percent = sample.lines.some((line) => line.text[0] === '%');
  if (extension === 'mtx' || (percent && (await matrixMarket()).findBanner(sample))) return 'mtx';
  if (/^[cp]/i.test(first) && (await (await dimacs()).isDimacs(head))) return 'dimacs';
  if (options.columns !== undefined || options.header !== undefined) return 'edges';
  if (extension === 'metis') return 'metis';
  const named = extension === 'graph';
  const width = first.split(/\s+/).length;
  const oddShare = rest.filter((text) => text.split(/\s+/).length !== width).length / Math.max(1, rest.length);
  if ((named || oddShare > 0) && (await metis()).isMetis(sample, named, oddShare)) return 'metis';
  const sif = extension === 'sif';
  return (sif || oddShare > 0) && (await adjacency()).isSif(sample, sif) ? 'sif' : 'edges';
}

export async function planText(raw: Head, extension: string, options: InputOptions, opener: Opener, earlier: Earlier) {
  const { format } = options;
  const head = await textHead(raw);
  if (format === 'ligra' || (!format && LIGRA_BANNER.test(head.bytes.toString('utf8', 0, 256)))) {
    const { planLigra } = await import('../formats/ligra.js');
    return planLigra(head.origin.pipe ? await readHead(await opener.spool(head.origin)) : head);
  }
  const document = await planIfDocument(head, extension, options, earlier);
  if (document) return document;
  if (!format) refuseForeignText(head);
  const sample = await takeSample(head);
  switch (format ?? (await textFormat(head, sample, extension, options))) {
    case 'mtx':
      return (await matrixMarket()).planMatrixMarket(sample, options);
    case 'dimacs':
      return (await dimacs()).planDimacs(head, options);
    case 'metis':
      return (await metis()).planMetis(sample);
    case 'adjacency':
      return (await adjacency()).planAdjacency(sample, options);
    case 'sif':
      return (await adjacency()).planAdjacency(sample, options, true);
    default:
      return planEdgeList(sample, options, earlier);
  }
}
