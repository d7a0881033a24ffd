/** GraphML and GEXF 1.2, which list the vertices with their attributes, and then the edges. */

import { Bytes, PIECE_BYTES } from './bytes.js';
import { type Encoded, type ExportedGraph, unfitId } from './graph.js';
import type { ExportOptions } from './options.js';
import { encodeRows, idBetween, type RowLayout, weightBefore } from './rows.js';
import type { Cell } from './tables.js';
import { type Attribute, verticesWith } from './values.js';

/** XML 1.0 cannot hold these, even as references. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const UNFIT = /[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/;

/** Markup, and what a parser would turn into a blank or another line end. */
const SPECIAL = /[&<>"\t\n\r\x7f-\x9f\u2028]/g;

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

const escapeXml = (text: string): string =>
  text.replace(SPECIAL, (character) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`);

const unfitText = (text: string): string | undefined =>
  UNFIT.test(text) ? 'has a control character, which XML cannot hold.' : undefined;

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

/** The parts of a document. Names, ids and cells come escaped. */
interface Dialect {
  head(attributes: Attribute[]): string[];
  node(id: string, cells: Cell[], names: string[]): string;
  middle: string[];
  edge: RowLayout;
  tail: string[];
}

type Spell = (text: string) => string;

function graphMl({ weighted, manifest }: ExportedGraph, spell: Spell): Dialect {
  return {
    head: (attributes) => [
      '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
      ...attributes.map(({ name, type }, i) => `<key id="d${i}" for="node" attr.name="${name}" attr.type="${type}"/>`),
      ...(weighted ? ['<key id="weight" for="edge" attr.name="weight" attr.type="double"/>'] : []),
      `<graph edgedefault="${manifest.undirected ? 'undirected' : 'directed'}">`,
    ],
    node(id, cells) {
      let data = '';
      for (let i = 0; i < cells.length; i++) if (cells[i] !== null) data += `<data key="d${i}">${cells[i]}</data>`;
      return data ? `<node id="${id}">${data}</node>\n` : `<node id="${id}"/>\n`;
    },
    middle: [],
    edge: {
      first: idBetween('<edge source="', spell, '" target="'),
      second: idBetween('', spell, weighted ? '"><data key="weight">' : '"/>\n'),
      rest: weighted ? weightBefore('</data></edge>\n') : undefined,
    },
    tail: ['</graph>', '</graphml>'],
  };
}

function gexf({ weighted, manifest }: ExportedGraph, spell: Spell): Dialect {
  const putWeight = weightBefore('" id="');
  const closing = Bytes.of('"/>\n');
  return {
    head(attributes) {
      const declared = attributes.map(({ name, type }, i) => `<attribute id="${i}" title="${name}" type="${type}"/>`);
      return [
        '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">',
        `<graph mode="static" defaultedgetype="${manifest.undirected ? 'undirected' : 'directed'}">`,
        ...(declared.length > 0 ? ['<attributes class="node">', ...declared, '</attributes>'] : []),
        '<nodes>',
      ];
    },
    node(id, cells, names) {
      const start = `<node id="${id}" label="${cells[names.indexOf('label')] ?? cells[names.indexOf('name')] ?? id}"`;
      let data = '';
      for (let i = 0; i < cells.length; i++)
        if (cells[i] !== null) data += `<attvalue for="${i}" value="${cells[i]}"/>`;
      return data ? `${start}><attvalues>${data}</attvalues></node>\n` : `${start}/>\n`;
    },
    middle: ['</nodes>', '<edges>'],
    edge: {
      first: idBetween('<edge source="', spell, '" target="'),
      second: idBetween('', spell, weighted ? '" weight="' : '" id="'),
      rest(out, weight, row) {
        if (weighted) putWeight(out, weight, row);
        out.putDecimal(row);
        out.copy(closing);
      },
    },
    tail: ['</edges>', '</graph>', '</gexf>'],
  };
}

const DIALECTS = { graphml: graphMl, gexf };

const linesOf = (lines: string[]): Uint8Array => Buffer.from(lines.map((line) => `${line}\n`).join(''));

export async function xml(
  graph: ExportedGraph,
  format: keyof typeof DIALECTS,
  values: ExportOptions['values'],
): Promise<Encoded> {
  await graph.eachStringId((id) => {
    const fault = unfitText(id);
    if (fault) throw unfitId(id, `${fault} Export to .jsonl or .parquet.`);
  });
  const spell = graph.spelling(escapeXml);
  const dialect = DIALECTS[format](graph, spell);
  const { attributes, rows } = await verticesWith(values, graph, unfitText);
  const names = attributes.map(({ name }) => name.toLowerCase());

  async function* nodes() {
    const out = new Bytes();
    const progress = { stage: 'writing vertices', total: graph.ids.count, unit: 'vertices' } as const;
    let done = 0;
    for (const [id, cells] of rows) {
      const spelled = cells.map((cell) => cell && spell(cell));
      out.putText(dialect.node(typeof id === 'string' ? spell(id) : `${id}`, spelled, names));
      done++;
      if (out.length < PIECE_BYTES) continue;
      yield out.take();
      await graph.pause({ ...progress, done });
    }
    yield out.take();
  }

  return (async function* () {
    yield linesOf([DECLARATION, ...dialect.head(attributes.map(({ name, type }) => ({ name: spell(name), type })))]);
    yield* nodes();
    yield linesOf(dialect.middle);
    yield* encodeRows(graph, dialect.edge);
    yield linesOf(dialect.tail);
  })();
}
