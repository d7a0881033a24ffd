/** @module-tag slow */

import { describe, expect, test } from 'vitest';
import { MosaicError } from '../../../src/base/errors.js';
import { randomFrom } from '../../support/random.js';
import { files, read } from '../support.js';

const { save } = files();

/** By extension. */
const SAMPLES = {
  graphml: `<?xml version="1.0" encoding="UTF-8"?>
<graphml><key id="w" for="edge" attr.name="weight"><default>2</default></key><!-- é -->
<graph edgedefault="directed"><node id="a&amp;"/><node id="c"><graph><node id="d"/></graph></node>
<edge source="a&amp;" target="b"><data key="w">1.5</data></edge><edge source="b" target="c" directed="false"/></graph></graphml>`,
  gexf: `<gexf><graph defaultedgetype="undirected"><attributes class="edge"><attribute id="0" title="km"/></attributes>
<nodes><node id="1"/><node id="2"/></nodes><edges><edge source="1" target="2" weight="3"/>
<edge source="2" target="2" type="mutual"><attvalues><attvalue for="0" value="4"/></attvalues></edge></edges></graph></gexf>`,
  gml: `Creator "me"\ngraph [ directed 1\n node [ id 0 label "a&#38;" ]\n node [ id 1 label "é" x [ y 1.5 ] ]
 edge [ source 0 target 1 weight 2.5 ]\n edge [ source 1 target 1 ]\n]`,
  json: `{"directed": true, "graph": {"a": [1, null]}, "nodes": [{"id": "a\\u00e9"}, {"id": [1, "x"]}],
"links": [{"source": "a\\u00e9", "target": 2, "weight": -1.5e3}, {"source": [1, "x"], "target": 2}]}`,
  cyjs: '[{"source": "a", "target": 2, "weight": 1},\n{"source": 2, "target": "\\n", "weight": 2}]',
  net: '*Vertices 3\n1 "a b" 0 0\n2 b\n*Arcs\n1 2 1.5\n2 3 2\n*Edgeslist\n1 2 3\n*Matrix\n0 1 0\n0 0 1\n1 0 0\n',
  jsonl: '{"source": "a\\"", "target": 2, "weight": 1.5}\n{"source": 2, "target": "é", "x": [true, {}]}\n',
  nt: '<a:a> <a:p> <a:\\u00e9> .\n_:b <a:p> "x\\""@en .\n_:b <a:p> <a:a> . # c\n<a:c> <a:p> "1"^^<a:t> .\n',
};

const FORMATS = { net: 'pajek', nt: 'ntriples', cyjs: 'json' };
const MARKS = Buffer.from('<>/="&;[]{},:\\*#. \n\r\0-019e\xff', 'latin1');

function mutate(sample, random) {
  const pick = (count) => Math.floor(random() * count);
  let bytes = Buffer.from(sample);
  for (let count = 1 + pick(3); count > 0; count--) {
    const [at, from] = [pick(bytes.length), pick(bytes.length)];
    const put = [
      Buffer.of(),
      Buffer.of(MARKS[pick(MARKS.length)]),
      Buffer.of(pick(256)),
      bytes.subarray(from, from + pick(30)),
    ];
    bytes = Buffer.concat([bytes.subarray(0, at), put[pick(4)], bytes.subarray(at + [0, 1, 1, pick(20)][pick(4)])]);
  }
  return bytes;
}

/** What was read, or the error if it is one for users. */
const outcomeOf = (file, options) =>
  read(file, options).catch((error) => {
    if (!(error instanceof MosaicError)) throw error;
    expect(error.message).toContain(file);
    expect(error.message).not.toMatch(/undefined|\p{Cc}/u);
    return error;
  });

describe.each(Object.entries(SAMPLES))('.%s', (extension, sample) => {
  const name = `graph.${extension}`;

  test('a mutation ends in a graph or a clear error', async () => {
    const random = randomFrom(16);
    const seen = new Set();
    for (let round = 0; round < Number(process.env.MUTATIONS ?? 120); round++) {
      const options = {
        format: round % 2 ? (FORMATS[extension] ?? extension) : undefined,
        skipBadRows: round % 3 === 0,
      };
      seen.add((await outcomeOf(save(mutate(sample, random), name), options)) instanceof MosaicError);
    }
    expect(seen.size).toBe(2);
  });

  // Pajek has no mark at the end of a line or of the file.
  if (extension === 'net') return;
  test('a cut is an error, unless it leaves whole rows', async () => {
    const bytes = Buffer.from(sample);
    const hasRows = extension === 'jsonl' || extension === 'nt';
    for (let length = 1; length < bytes.length; length += bytes.length > 200 ? 3 : 1) {
      const cut = bytes.subarray(0, length);
      if (hasRows && /(?:[\d\]]\}| \.(?: #? ?c?)?)\n?$/.test(cut.toString())) continue;
      expect(await outcomeOf(save(cut, name)), cut.toString()).toBeInstanceOf(MosaicError);
    }
  });
});
