import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { edges, files, read, refusal } from '../support.js';

const { load, save } = files();

const graphml = (body, edgedefault = 'directed', keys = '') =>
  `<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">${keys}\n<graph edgedefault="${edgedefault}">\n${body}\n</graph></graphml>\n`;
const gexf = (body, type = 'directed') =>
  `<gexf version="1.3"><graph defaultedgetype="${type}">\n${body}</graph></gexf>`;
const edge = (source, target, rest = '') => `<edge source="${source}" target="${target}" ${rest}/>`;
const withData = (key, value) => `<edge source="a" target="b"><data key="${key}">${value}</data></edge>`;
const WEIGHT_KEY = '<key id="w" for="edge" attr.name="weight"/>';

describe('GraphML', () => {
  test("yEd's groups are flattened, and its drawings skipped", async () => {
    const shape = '<data key="g"><y:ShapeNode><y:NodeLabel>A<y:node id="no"/></y:NodeLabel></y:ShapeNode></data>';
    const group = `<node id="n1" yfiles.foldertype="group">${shape}<graph edgedefault="directed"><node id="n1::n0"/>${edge('n1::n0', 'n0')}</graph></node>`;
    const line = '<edge source="n0" target="n1"><data key="g"><y:PolyLineEdge/></data></edge>';
    const image = `<data key="g"><y:Resources>${'QUJD'.repeat(200_000)}</y:Resources></data>`;
    const found = await load(
      graphml(`<node id="n0"/>${group}${line}${image}`, 'directed', '<key id="g" for="all" yfiles.type="graphics"/>'),
    );
    expect(found).toMatchObject({ declared: ['n0', 'n1', 'n1::n0'], edges: edges('n1::n0 n0; n0 n1'), notices: '' });
  });

  test("a key's default is the weight of edges without one, but not where the key is for nodes", async () => {
    const key = (domain) => `<key id="w" for="${domain}" attr.name="weight"><default>2.5</default></key>`;
    const body = edge('b', 'c') + withData('w', '<![CDATA[ 4 ]]>');
    expect((await load(graphml(body, 'directed', key('edge')))).edges).toEqual(edges('b c 2.5; a b 4'));
    expect((await load(graphml(edge('b', 'c'), 'directed', key('node')))).edges).toEqual(edges('b c'));
  });

  test('another attribute is named in a warning, and can be chosen', async () => {
    const text = graphml(withData('k', 7), 'directed', '<key id="k" for="edge" attr.name="km"/>');
    const plain = await load(text);
    expect(plain).toMatchObject({ weighted: false, unusedColumns: ['km'] });
    expect(plain.notices).toMatch(/no weights.*'source', 'target', 'km'/);
    expect((await load(text, { columns: 'target,source,km' })).edges).toEqual(edges('b a 7'));
    expect(await refusal(load(text, { columns: 'source,target,miles' }), 'USAGE')).toMatch(/"miles".*have "km"/);
    expect(await refusal(load(text, { columns: 'from,to' }), 'USAGE')).toMatch(/gives source, target/);
    expect(await refusal(load(text, { where: 'km > 1' }), 'USAGE')).toMatch(/filter the dataset/);
    expect(await refusal(load(text, { bipartite: true }), 'USAGE')).toMatch(/one set of vertices/);
  });

  test('one directed edge at the end makes the graph directed, with the others both ways', async () => {
    const text = graphml(edge('a', 'b') + edge('c', 'c') + edge('b', 'c', 'directed="true"'), 'undirected');
    const found = await load(text);
    expect(found).toMatchObject({ direction: 'directed', edges: edges('a b; b a; c c; b c') });
    expect(found.notices).toMatch(/directed but for 2 of 3 edges/);
    expect((await load(text, { undirected: true })).edges).toEqual(edges('a b; c c; b c'));
  });

  test('prefixes, references and white space in attributes are as XML has them', async () => {
    const text = `<g:graphml xmlns:g="x"><g:graph><g:edge source="a&#10;&lt;" target="b\r\n\tc"/><y:edge/></g:graph><g:graph/></g:graphml>`;
    const found = await load(text);
    expect(found).toMatchObject({ direction: 'undirected', edges: [['a\n<', 'b  c']] });
    expect(found.notices).toMatch(/of its 2 graphs, only the first/);
  });

  test.each([
    ['ISO-8859-1', (text) => Buffer.from(text, 'latin1'), 'é'],
    ['windows-1252', (text) => Buffer.from(text.replace('€', '\x80'), 'latin1'), '€'],
    ['KOI8-R', (text) => Buffer.from(text.replace('ю', '\xc0'), 'latin1'), 'ю'],
    ['UTF-16', (text) => gzipSync(Buffer.from(`\ufeff${text}`, 'utf16le')), '東'],
  ])('the encoding %s is honoured', async (encoding, encode, id) => {
    const text = graphml(edge(id, 'b')).replace('?>', ` encoding="${encoding}"?>`);
    expect((await load(encode(text))).edges).toEqual([[id, 'b']]);
  });

  test('a DOCTYPE that names a file is inert', async () => {
    const text = graphml(edge('a', 'b')).replace('?>', '?><!DOCTYPE graphml SYSTEM "absent.dtd">');
    expect((await load(text)).edges).toEqual(edges('a b'));
  });

  test.each([
    [graphml(edge('&x;', 'b')).replace('?>', '?><!DOCTYPE graphml [<!ENTITY x "a">]>'), /line 1: .*declares entities/],
    [graphml(edge('&constructor;', 'b')), /line 4: .*not well formed/],
    [graphml(edge('&eacute;', 'b')), /line 4: .*not well formed/],
    [graphml('').replace('?>', ' encoding="EBCDIC"?>'), /"EBCDIC" is not known/],
    [Buffer.from(graphml(edge('é', 'b')), 'latin1'), /line 4: some bytes are not UTF-8/],
    [graphml(`${'<node id="a"/>\r\n'.repeat(9000)}\0`), /line 9004: .*"\\x00"/],
    [graphml('edge source="a" target="b"/>'), /stands between elements/],
    [graphml('<edgf source="a" target="b"/>'), /line 4: .*no element "edgf"/],
    [graphml('<hyperedge/>'), /hyperedge/],
    [graphml('<edge source="a"/>'), /line 4: the target of an edge is missing/],
    [graphml(withData('w', 'NaN'), 'directed', WEIGHT_KEY), /line 4: the weight "NaN" is not a number/],
    [graphml(withData('x', 1)), /"x", which no key/],
    [graphml('') + graphml(''), /second document/],
    ['<graphml/>', /no graph/],
  ])('fault %# is an error', async (text, message) => {
    expect(await refusal(load(text))).toMatch(message);
  });
});

describe('GEXF', () => {
  test('ids name the vertices, nested ones too, and a mutual edge goes both ways', async () => {
    const nodes = '<nodes><node id="1" label="x"><viz:size value="2"/><nodes><node id="3"/></nodes></node></nodes>';
    const found = await load(gexf(`${nodes}<edges>${edge(1, 2, 'type="mutual" weight="2"')}</edges>`));
    expect(found).toMatchObject({ direction: 'directed', declared: ['1', '3'], edges: edges('1 2 2; 2 1 2') });
  });

  test('a weight may be an attribute with a default, and several over time are refused', async () => {
    const declared =
      '<attributes class="edge"><attribute id="0" title="Weight"><default>3</default></attribute></attributes>';
    const valued = (...values) => `<edge source="a" target="b"><attvalues>${values.join('')}</attvalues></edge>`;
    const found = await load(gexf(`${declared}<edges>${valued('<attvalue for="0" value="5"/>')}${valued()}</edges>`));
    expect(found.edges).toEqual(edges('a b 5; a b 3'));
    const dynamic = gexf(`<edges>${valued('<attvalue for="weight" value="1"/>'.repeat(2))}</edges>`);
    expect(await refusal(load(dynamic))).toMatch(/several weights/);
    expect((await load(dynamic, { columns: 'source,target' })).edges).toEqual(edges('a b'));
  });

  test('a graph whose edges all say that they are undirected is so', async () => {
    const found = await load(gexf(`<edges>${edge(1, 2, 'type="undirected"')}</edges>`));
    expect(found).toMatchObject({ direction: 'undirected', edges: edges('1 2') });
  });
});

describe('GML', () => {
  test('labels and the direction may follow the edges, and a weight may first come late', async () => {
    const plain = 'edge [ source 1 target -2 ]\n'.repeat(70_000);
    const nodes =
      'node [ id +1 label "&Eacute;&#x41;&#66;&no;" ] node [ label "two\n  lines" id -2 graphics [ id 9 ] ]';
    const found = await load(
      `Creator "igraph"\nVersion 1\ngraph\n[\n${plain}edge [ source -2 target 1 weight 2.E-1 ] # ]\n${nodes} directed 1 ]`,
    );
    expect(found).toMatchObject({ direction: 'directed', weighted: true, declared: ['ÉAB&no;', 'two lines'] });
    expect([found.edges[0], found.edges.at(-1)]).toEqual([
      ['ÉAB&no;', 'two lines', 1],
      ['two lines', 'ÉAB&no;', 0.2],
    ]);
  });

  test.each([
    ['', '', /^$/],
    ['label "a"', 'label ""', /not every node has a label/],
    ['label "a"', 'label "a"', /line 2: .*label "a", so the vertices are named by their ids/],
  ])('labels %j and %j leave the ids', async (first, second, notice) => {
    const found = await load(`graph [ node [ id 5 ${first} ]\nnode [ id 6 ${second} ] edge [ source 5 target 6 ] ]`);
    expect(found).toMatchObject({ direction: 'undirected', declared: ['5', '6'], edges: edges('5 6') });
    expect(found.notices).toMatch(notice);
  });

  test.each([
    ['graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]', /line 3: .*"2", which the file does not have/],
    ['graph [\nnode [ id 1 ]\nnode [ id 1 ] ]', /line 3: .*also has the id "1"/],
    ['graph [ node [ id 1 label "a ] ]\n\n', /line 1: .*closes this string/],
    ['graph [ node [ id 1 id 2 ] ]', /id twice/],
    ['graph [ ] node [ id 1 ]', /outside the graph/],
    ['graph [ ] graph [ ]', /second graph/],
    ['graph [', /cut short/],
  ])('%j is an error', async (text, message) => {
    expect(await refusal(load(text))).toMatch(message);
  });
});

describe('Pajek', () => {
  const THREE = '% by hand\n*Network n\n*Vertices 3\n1 "a" 0.1 0.2\n2 b\n3 "c" ic Red\n';

  test.each([
    ['*Arcs\n*Edges\n1 2\n', 'undirected', 'a b'],
    ['*Arcs :1 "likes"\n1 2 2.5 c Blue\n2: 2 3 c Red\n', 'directed', 'a b 2.5; b c 1'],
    ['*Edges\n1 2\n*arcs\n2 3\n', 'directed', 'a b; b a; b c'],
    ['*Arcslist\n1 2 3\n2\n3 1', 'directed', 'a b; a c; c a'],
    ['*Edgeslist\r\n1 2 3\r\n', 'undirected', 'a b; a c'],
    ['*Matrix\n0 2 0\n0 0 0.5\n0 0 0\n', 'directed', 'a b 2; b c 0.5'],
    ['*Arcs\n1 2\n*Partition p\n*Vertices 3\n1\n1\n2\n*Network m\n*Vertices 2\n*Arcs\n2 1\n', 'directed', 'a b'],
  ])('%j', async (sections, direction, expected) => {
    expect(await load(THREE + sections)).toMatchObject({
      direction,
      declared: ['a', 'b', 'c'],
      edges: edges(expected),
    });
  });

  test('vertices without a line are named by their numbers', async () => {
    expect(await load('*Vertices 3\n*Arcs\n1 2\n')).toMatchObject({ ranges: [[1, 3]], edges: edges('1 2') });
    expect(await load('*Vertices 3\n2 x\n*Arcs\n1 2\n')).toMatchObject({
      declared: ['x', '1', '3'],
      edges: edges('1 x'),
    });
  });

  test('a two-mode matrix has a row for each vertex of the first mode', async () => {
    const found = await load('*Vertices 3 1\n*Matrix\n4 5\n');
    expect(found).toMatchObject({ direction: 'undirected', edges: edges('1 2 4; 1 3 5') });
  });

  test('equal labels and old encodings get warnings', async () => {
    const found = await load(Buffer.from('*Vertices 2\n1 "é"\n2 "é"\n*Arcs\n1 2\n', 'latin1'));
    expect(found.edges).toEqual(edges('é é'));
    expect(found.notices).toMatch(/Windows-1252.*line 2.*line 3: .*one vertex/s);
  });

  test.each([
    ['', /should have \*Arcs.*cut short/],
    ['*Arcs\n1 4\n', /line 8: .*"4", which the file does not have/],
    ['*Arcs\n1\n', /line 8: the line ends/],
    ['*Arcs\n1 2 1.0\n1 3', /line 9: .*cut short/],
    ['*Arcs 2\n1 2\n', /only 1 of the 2 arcs/],
    ['*Arcs\n1 2 1.x\n', /"1.x" is not a number/],
    ['*Matrix\n0 1 0\n', /only 3 of the 9 entries/],
    ['*Arks\n', /no section "\*Arks"/],
  ])('%j is an error', async (sections, message) => {
    expect(await refusal(load(THREE + sections))).toMatch(message);
  });
});

describe('node-link JSON', () => {
  test('keys come in any order, and 64-bit ids are exact', async () => {
    const text = `{"links": [{"target": 18446744073709551615, "source": 9007199254740993, "weight": Infinity}],
      "graph": {"edges": [1], "directed": false}, "nodes": [{"x": NaN, "id": 3}], "directed": true}`;
    expect(await load(text)).toMatchObject({
      direction: 'directed',
      declared: ['3'],
      edges: [['9007199254740993', '18446744073709551615', Infinity]],
    });
  });

  const link = (source, target) => ({ source, target });
  test.each([
    ['d3, by place', { nodes: [{ name: 'a' }, { name: 'b' }], links: [link(1, 0)] }, '1 0'],
    ['d3, by name', { nodes: [{ name: 'a' }, { name: 'b' }], links: [link('b', 'a')] }, 'b a'],
    ['d3, by place beside ids', { nodes: [{ id: 'a' }, { id: 'b' }], links: [link(1, 0)] }, 'b a'],
    ['d3, laid out', { nodes: [{ id: 'a' }, { id: 'b' }], links: [link({ x: 1, id: 'b' }, { id: 'a' })] }, 'b a'],
    ['tuples', { nodes: [{ id: [0, 'é'] }, { id: [1, 1] }], edges: [link([0, 'é'], [1, 1])] }, '[0,"é"] [1,1]'],
    ['pairs', { nodes: ['a', 'b'], edges: [['a', 'b', 2]] }, 'a b 2'],
    [
      'Cytoscape',
      {
        elements: {
          nodes: [{ data: { id: 'a' } }, { data: { id: 'b' } }],
          edges: [{ data: { id: 'e', ...link('a', 'b'), weight: 2 } }],
        },
      },
      'a b 2',
    ],
    [
      'Cytoscape, flat',
      { elements: [{ data: { id: 'a', weight: 9 } }, { data: { id: 'e', ...link('a', 'b') } }, { data: { id: 'b' } }] },
      'a b',
    ],
  ])('%s', async (_, graph, expected) => {
    const found = await load(JSON.stringify(graph, null, 1));
    expect(found).toMatchObject({ direction: 'undirected', edges: edges(expected) });
    expect(found.declared.toSorted()).toEqual(found.edges[0].slice(0, 2).sort());
    expect(found.notices).toMatch(/does not say whether it is directed/);
  });

  test('nodes without ids beside edges with names get a warning, and comments above are skipped', async () => {
    const found = await load('// by hand\n{"directed": true, "nodes": [{"n": "a"}], "links": [["a", "a"]]}');
    expect(found).toMatchObject({ declared: ['0'], edges: edges('a a') });
    expect(found.notices).toMatch(/no "id"/);
  });

  test("graphology's mixed graph", async () => {
    const { default: Graph } = await import('graphology');
    const graph = new Graph();
    graph.addNode('alone', { id: 'other' });
    graph.mergeDirectedEdge('a', 'b', { weight: 2 });
    graph.mergeUndirectedEdge('b', 'c');
    const found = await load(JSON.stringify(graph));
    expect(found).toMatchObject({ declared: ['alone', 'a', 'b', 'c'], edges: edges('a b 2; b c 1; c b 1') });
  });

  test('other keys can be named, and other values may be of any size', async () => {
    const text = JSON.stringify({ notes: Array(300_000).fill('a note'), edges: [{ from: 1, to: 2, value: 3 }] });
    expect(await refusal(load(text))).toMatch(/no "source".*columns/);
    expect((await load(text, { columns: 'from,to,value' })).edges).toEqual(edges('1 2 3'));
  });

  test.each([
    ['{"nodes": [{}], "links": [\n{"source": 0, "target": 1}]}', /line 2: .*"1", which the file does not have/],
    ['{"nodes": [], "adjacency": []}', /no array "links" or "edges", only "nodes", "adjacency"/],
    ['{"links": [], "edges": []}', /both "links" and "edges"/],
    ['{"links": [{"source": "\\ud800", "target": 1}]}', /half of a surrogate/],
  ])('%s is an error', async (text, message) => {
    expect(await refusal(load(text))).toMatch(message);
  });
});

describe('any document', () => {
  test.each([
    [graphml(`<data>${'<a>'.repeat(1e5)}`), /deeper than the limit of 256/],
    [`graph [ ${'a [ '.repeat(1e5)}`, /deeper than the limit of 256/],
    [`{"a": ${'['.repeat(1e5)}`, /deeper than the limit of 256/],
    [`{"links": [{"a": ${'['.repeat(1e5)}`, /deeper than the limit of 256/],
    [graphml(`<node a="${'x'.repeat(4e5)}"/>`), /limit of 256.0 KiB/],
    [graphml(`<data>${Array.from({ length: 6e4 }, (_, i) => `<a${i}/>`).join('')}</data>`), /names of elements/],
    [graphml(edge('x'.repeat(70_000), 'b')), /id is longer/],
    [`graph [ a "${'x'.repeat(3e6)}" ]`, /limit of 1.0 MiB/],
    [`{"a": "${'x'.repeat(3e6)}"}`, /limit of 1.0 MiB/],
    [`*Vertices 1\n1 ${'x'.repeat(3e6)}`, /limit of 1.0 MiB/],
    ['*Vertices 99999999999\n*Arcs\n', /declares 99999999999 vertices/],
  ])('past limit %# is refused', async (text, message) => {
    expect(await refusal(load(text), 'LIMIT')).toMatch(message);
  });

  test('several make one graph, and leave no file open', async () => {
    const paths = [save('*Vertices 2\n1 a\n2 b\n*Arcs\n1 2\n'), save(graphml(edge('b', 'c')))];
    const openCount = () => (process.platform === 'linux' ? readdirSync('/proc/self/fd').length : 0);
    const before = openCount();
    expect((await read(paths)).edges).toEqual(edges('a b; b c'));
    await refusal(read([...paths, save('graph [ node')]));
    expect(openCount()).toBe(before);
  });

  test('the table of labels counts in the memory of the reader', async () => {
    const nodes = (count) => Array.from({ length: count }, (_, i) => `node [ id ${i} label "${'x'.repeat(100)}${i}" ]`);
    const [few, many] = [await load(`graph [ ${nodes(1)} ]`), await load(`graph [ ${nodes(5000).join('\n')} ]`)];
    expect(many.plan.readerBytes - few.plan.readerBytes).toBeGreaterThan(5000 * 100);
  });

  test.each(['graph.gml', 'graph.net', 'graph.json', 'graph.nt', 'graph.graphml'])(
    'an edge list named %s stays one',
    async (name) => {
      expect(await load('graph tree\ntree leaf\n', { name })).toMatchObject({
        format: 'edges',
        edges: edges('graph tree; tree leaf'),
      });
    },
  );
});
