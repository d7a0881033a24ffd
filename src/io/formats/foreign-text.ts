/** Kinds of text that we do not read, each refused by name and with what to do. */

import type { Head } from '../read/head.js';
import { EXPORT, type Kind, refuse } from './foreign.js';

const viaNetworkx = (reader: string) =>
  `Export its edges as CSV from Gephi, or with NetworkX: nx.write_edgelist(nx.${reader}(path), "edges.csv", delimiter=",", data=False)`;

const DOT_GRAPH = /^(?:strict\s+)?(?:di)?graph(?:\s+(?:"[^"]*"|\w+))?\s*\{/i;
const TUPLES = /^\[?\([^(),\n]+,[^()\n]+\)(?:,? *(?:[\r\n]|$)|, \()/;
const JSON_START = /^(?:\{\s*"[^"\n]*"\s*:|\[\s*(?:\{\s*"|\[\s*[-\d"]|(?:-?\d+|"[^"\n]*"),[^[\]]*\],?\s*(?:[\r\n]|$)))/;

/** Matched after any comments. */
const TEXT_SIGNATURES: Kind[] = [
  [/^<(?:[?!].*<)?graphml[\s>]/is, 'GraphML', viaNetworkx('read_graphml')],
  [/^<(?:[?!].*<)?gexf[\s>]/is, 'GEXF', viaNetworkx('read_gexf')],
  [/^<(?:!doctype html|html[\s>])/i, 'a web page (HTML), perhaps from a download that failed', 'Download the raw file'],
  [/^<\?xml\s/, 'XML', EXPORT],
  [/^(?:(?:Creator|Version)\s[^\n]*\n\s*)*graph\s*\[\s/, 'GML', viaNetworkx('read_gml')],
  [DOT_GRAPH, 'a Graphviz file (DOT)', viaNetworkx('nx_pydot.read_dot')],
  [/^\*(?:vertices\s+\d|network\s)/i, 'a Pajek file', viaNetworkx('read_pajek')],
  [TUPLES, 'a list of tuples', 'Remove the brackets, and put one edge on each row'],
  [/^nodedef>/, 'a GDF file', EXPORT],
  [JSON_START, 'JSON', `${EXPORT}, or pass them to convert() from JavaScript`],
];

export function refuseForeignText(head: Head): void {
  const text = head.bytes.toString('utf8', 0, 8192).trimStart();
  refuse(head, TEXT_SIGNATURES, text.replace(/^(?:(?:[#%]|\/\/)[^\r\n]*\s*)*/, ''));
}
