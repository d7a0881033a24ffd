/** Tells the formats of this folder by their first bytes. This file loads for every text, and the rest only on need. */

import { MosaicError } from '../../base/errors.js';
import { openingOf } from '../formats/foreign-text.js';
import type { Head } from '../read/head.js';
import type { Earlier, FilePlan, Format, InputOptions } from '../read/plan.js';
import { takeSample } from '../text/sample.js';

/** What a format starts with after any comments; the extensions that hint at it; and what then suffices. */
type Signature = [format: Format, start: RegExp, extensions: string[], hintedStart: RegExp];

const SIGNATURES: Signature[] = [
  ['graphml', /^<(?:[?!].*<)?(?:\w+:)?graphml[\s>/]/is, ['graphml'], /^<(?!!doctype html|html)/i],
  ['gexf', /^<(?:[?!].*<)?(?:\w+:)?gexf[\s>/]/is, ['gexf'], /^<(?!!doctype html|html)/i],
  [
    'gml',
    /^(?:(?:Creator|Version|comment)\s+(?:"[^"]*"|[^\s"]+)\s+(?:#[^\r\n]*[\r\n]\s*)*)*graph\s*\[(?:\s|$|(?:node|edge)\s*\[|(?:directed|multigraph)\s+\d\s)/,
    ['gml'],
    /^(?:Creator\s+"|Version\s|graph\s*(?:\[|$))/,
  ],
  ['pajek', /^\*(?:vertices\s+\d|network\s)/i, ['net', 'paj'], /^\*(?:vertices|network|arcs|edges)/i],
  [
    'json',
    /^(?:\{\s*"[^"\n]*"\s*:|\[\s*(?:\{\s*"|\[\s*[-\d"]|(?:-?\d+|"[^"\n]*"),[^[\]]*\],?\s*(?:[\r\n]|$))|\[\s*\]\s*$)/,
    ['json', 'jsonl', 'ndjson', 'cyjs'],
    /^(?:\{|\[\s*(?:[-\d"[{]|$))/,
  ],
  [
    'ntriples',
    /^(?:<[^\s<>]*>[ \t]*|_:\S+[ \t]+)<[^\s<>]*>[ \t]*[<_"][^\r\n]*[^\s.][ \t]*\.[ \t]*(?:#[^\r\n]*)?(?:[\r\n]|$)/,
    ['nt', 'nq'],
    /^(?:<\w+:|_:)/,
  ],
];

/** Even a graph without vertices takes some text in these. */
const NEVER_EMPTY = ['graphml', 'gexf', 'gml'];

function detect(head: Head, extension: string, options: InputOptions): Format | undefined {
  const opening = openingOf(head);
  // Most files start with a number, which spares them the patterns.
  if (/^\d/.test(opening)) return undefined;
  if (head.whole && opening === '' && NEVER_EMPTY.includes(extension))
    throw new MosaicError('INPUT', `${head.origin.name} is empty. It may be cut short: download or copy it again.`);
  const [format] =
    SIGNATURES.find(([, start]) => start.test(opening)) ??
    SIGNATURES.find(([, , extensions, start]) => extensions.includes(extension) && start.test(opening)) ??
    [];
  // Triples are also rows of four columns, among which the user may choose.
  const asTable = options.columns !== undefined || options.header !== undefined;
  return format === 'ntriples' && asTable ? undefined : format;
}

const PARSERS = {
  graphml: async () => (await import('./graphml.js')).parseGraphMl,
  gexf: async () => (await import('./gexf.js')).parseGexf,
  gml: async () => (await import('./gml.js')).parseGml,
  pajek: async () => (await import('./pajek.js')).parsePajek,
};

/** The plan for a text in one of these formats, and otherwise undefined. */
export async function planIfDocument(
  head: Head,
  extension: string,
  options: InputOptions,
  earlier: Earlier,
): Promise<FilePlan | undefined> {
  const format = options.format ?? detect(head, extension, options);
  switch (format) {
    case 'graphml':
    case 'gexf':
    case 'gml':
    case 'pajek':
      return (await import('./document.js')).planDocument(head.origin, format, await PARSERS[format](), options);
    case 'json':
    case 'jsonl':
      return (await import('./json-plan.js')).planJson(head, options, earlier);
    case 'ntriples':
      return (await import('./ntriples.js')).planTriples(await takeSample(head), options);
    default:
      return undefined;
  }
}
