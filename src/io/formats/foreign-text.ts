/** Kinds of text that we do not read, each refused by name and with what to do. */

import type { Head } from '../read/head.js';
import { EXPORT, type Kind, refuse } from './foreign.js';

const VIA_NETWORKX =
  'Export it as GraphML from Gephi, or with NetworkX: nx.write_graphml(nx.nx_pydot.read_dot(path), "graph.graphml")';

const DOT_GRAPH = /^(?:strict\s+)?(?:di)?graph(?:\s+(?:"[^"]*"|\w+))?\s*\{/i;
const TUPLES = /^\[?\([^(),\n]+,[^()\n]+\)(?:,? *(?:[\r\n]|$)|, \()/;

/** Matched after any comments. */
const TEXT_SIGNATURES: Kind[] = [
  [/^<(?:!doctype html|html[\s>])/i, 'a web page (HTML), perhaps from a download that failed', 'Download the raw file'],
  [/^<\?xml\s/, 'XML other than GraphML or GEXF', EXPORT],
  [DOT_GRAPH, 'a Graphviz file (DOT)', VIA_NETWORKX],
  [TUPLES, 'a list of tuples', 'Remove the brackets, and put one edge on each row'],
  [/^nodedef>/, 'a GDF file', EXPORT],
];

/** How a text starts, after any comments. */
export function openingOf({ bytes }: Head): string {
  return bytes
    .toString('utf8')
    .trimStart()
    .replace(/^(?:(?:[#%]|\/\/)[^\r\n]*\s*)*/, '');
}

export function refuseForeignText(head: Head): void {
  refuse(head, TEXT_SIGNATURES, openingOf(head));
}
