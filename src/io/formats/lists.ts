/** Formats with a line for each vertex: adjacency lists, which name it first, and METIS, where the line's place does. */

import { option } from '../../base/option-names.js';
import type { EdgeSink } from '../edges.js';
import { excerpt } from '../escape.js';
import { Batcher } from '../read/batcher.js';
import { checkDeclared, expectRows } from '../read/declared.js';
import { partsAt, readerBytesFor, summarise } from '../read/head.js';
import { MAX_ID_BYTES } from '../read/limits.js';
import type { AdjacencyTask, FilePlan, InputOptions, InputPart, MetisTask, PartReport } from '../read/plan.js';
import { COMMA, HASH, QUOTE, SEMICOLON, SPACE } from '../text/characters.js';
import { addIdAt, LineFault, lineError, longId, readText } from '../text/lines.js';
import { cutAtRows } from '../text/row-task.js';
import { below, contentOf, type Line, type Sample, TOP } from '../text/sample.js';
import { TOKEN_BUFFER_BYTES, Token, Tokens } from '../text/tokens.js';

export async function planAdjacency(sample: Sample, options: InputOptions): Promise<FilePlan> {
  const { origin } = sample;
  const content = contentOf(sample);
  const first = options.header && content.length > 0 ? below(content[0]) : TOP;
  const texts = content.slice(options.header ? 1 : 0).map((line) => line.text);
  const colon = texts.length > 0 && texts.every((text) => /^\S+:(?:\s|$)/.test(text));
  // Commas inside ids such as (0,1) are no separators: there, blanks separate words where no comma does.
  const lists = texts.map((text) => text.replace(colon ? /^\S+\s*/ : /^[^\t]*\t(?!.*\t)/, ''));
  const separates = (mark: string) =>
    lists.some((list) => list.includes(mark)) &&
    lists.every((list) => list.split(mark).every((id) => !/\S\s+\S/.test(id)));
  const separator = [COMMA, SEMICOLON].find((code) => separates(String.fromCharCode(code))) ?? SPACE;
  return {
    description: { format: 'adjacency', summary: summarise('adjacency', origin), weighted: false },
    parts: await cutAtRows(origin, first, { reader: 'adjacency', separator, colon }, options),
    estimatedEdges: Math.ceil(sample.estimatedBytes / 7),
    readerBytes: readerBytesFor(origin, true),
  };
}

/** `vertices edges [flags [constraints]]`, where the flags say: vertex sizes, vertex weights, edge weights. */
function readMetisHeader(line: Line | undefined): (MetisTask & { edgeCount: number }) | undefined {
  const header = /^(\d+)\s+(\d+)(?:\s+([01]{1,3})(?:\s+(\d{1,4}))?)?$/.exec(line?.text ?? '');
  if (!header) return undefined;
  const [sizes, vertexWeights, edgeWeights] = [...(header[3] ?? '').padStart(3, '0')].map(Number);
  const leading = sizes + vertexWeights * (Number(header[4]) || 1);
  const [vertexCount, edgeCount] = header.slice(1).map(Number);
  return { reader: 'metis', vertexCount, edgeCount, leading, weighted: edgeWeights === 1 };
}

/**
 * Whether the sample is almost certainly METIS, or if the file is `named` so, is not plainly an edge list.
 * `oddShare` is the share of its rows that are not as wide as the first.
 */
export function isMetis(sample: Sample, named: boolean, oddShare: number): boolean {
  const [first] = contentOf(sample);
  const header = readMetisHeader(first);
  if (!header) return false;
  if (named && oddShare > 0) return true;

  const lines = sample.lines.filter((line) => !line.comment && line.number > first.number);
  const lists = lines.map(({ text }) => {
    const words = text === '' ? [] : text.split(/\s+/).slice(header.leading);
    return new Set(words.filter((_, i) => !header.weighted || i % 2 === 0).map(Number));
  });
  const isMirrored = (vertex: number, other: number) =>
    other >= 1 && other <= header.vertexCount && (other > lists.length || lists[other - 1]?.has(vertex));
  if (!lists.every((list, i) => [...list].every((other) => isMirrored(i + 1, other)))) return false;
  const entryCount = lists.reduce((sum, list) => sum + list.size, 0);
  if (sample.whole) return lists.length >= header.vertexCount && entryCount === 2 * header.edgeCount;
  // An edge list with a few odd rows can pass the tests above, as far as the sample goes.
  return named || oddShare > 0.1;
}

export function planMetis(sample: Sample): FilePlan {
  const { origin } = sample;
  const [first] = contentOf(sample);
  const header = readMetisHeader(first);
  if (!header) {
    const problem = `${excerpt(first?.text ?? '')} is not a METIS header, which gives the counts of vertices and edges.`;
    throw lineError(origin, first?.number ?? 1, `${problem} Fix it, or check ${option('format')}.`);
  }
  const { edgeCount, ...task } = header;
  const { weighted } = task;
  checkDeclared(origin, first.number, task.vertexCount, edgeCount);
  return {
    description: { format: 'metis', summary: summarise('metis', origin), direction: 'undirected', weighted },
    parts: partsAt(origin, [first.next], task, first.number),
    estimatedEdges: Math.min(2 * edgeCount, origin.pipe ? Infinity : sample.estimatedBytes),
    readerBytes: readerBytesFor(origin, false),
    declared: { first: 1, count: task.vertexCount },
    check: expectRows(origin, first.number, 'ends of edges (two for each)', 2 * edgeCount),
  };
}

/** Takes the words of each line, counted from 0, and then its end. */
interface ListReader {
  word(index: number): void;
  lineEnd(wordCount: number): void;
  finish?(): void;
}

function adjacencyReader({ colon }: AdjacencyTask, tokens: Tokens, batcher: Batcher, report: PartReport): ListReader {
  const { bytes } = tokens;
  const source = Buffer.allocUnsafe(MAX_ID_BYTES);
  let sourceLength = 0;
  let comment = false;
  let linked = false;
  return {
    word(index) {
      let { start, end } = tokens;
      comment = index > 0 && (comment || (bytes[start] === HASH && end === start + 1));
      if (comment) return;
      if (index === 0 && colon && bytes[end - 1] === 0x3a && end > start + 1) end--;
      if (bytes[start] === QUOTE) {
        if (end - start < 3 || bytes[end - 1] !== QUOTE) {
          const problem = `the quote in ${excerpt(tokens.text())} is not closed, and an id in an adjacency list cannot hold blanks.`;
          throw new LineFault(tokens.line, `${problem} Write the graph as an edge list.`);
        }
        start++;
        end--;
      }
      report.lines = tokens.line - 1;
      if (index === 0) {
        if (end - start > MAX_ID_BYTES) throw longId(tokens.line);
        for (sourceLength = 0; start < end; start++) source[sourceLength++] = bytes[start];
        linked = false;
        return;
      }
      addIdAt(batcher.ends, source, 0, sourceLength, report);
      addIdAt(batcher.ends, bytes, start, end, report);
      batcher.endEdge(1);
      report.rows++;
      linked = true;
    },
    lineEnd(wordCount) {
      if (wordCount === 0 || linked) return;
      addIdAt(batcher.vertexIds, source, 0, sourceLength, report);
      batcher.endVertex();
    },
  };
}

function metisReader(task: MetisTask, tokens: Tokens, batcher: Batcher, report: PartReport): ListReader {
  const { vertexCount, leading, weighted } = task;
  let vertex = 1;
  let target = 0;
  const fault = (problem: string) =>
    new LineFault(tokens.line, `${problem}. Fix the file, or check ${option('format')}.`);
  return {
    word(index) {
      if (vertex > vertexCount)
        throw fault(`there are more lines than the ${vertexCount} vertices that the header declares`);
      if (index < leading) return;
      const isWeight = weighted && (index - leading) % 2 === 1;
      if (!isWeight) target = tokens.whole('neighbour', 1, vertexCount);
      if (weighted && !isWeight) return;
      batcher.ends.addUint32(vertex);
      batcher.ends.addUint32(target);
      batcher.endEdge(isWeight ? tokens.weight() : 1);
      report.rows++;
    },
    lineEnd(wordCount) {
      if (wordCount > 0 && wordCount < leading) throw fault("the vertex's own weights are missing");
      if (weighted && wordCount > 0 && (wordCount - leading) % 2 === 1) throw fault('the last neighbour has no weight');
      vertex++;
    },
    finish() {
      // A file without its last newline loses the empty line of an isolated last vertex.
      if (vertex >= vertexCount) return;
      const found = `the file has lines for only ${vertex - 1}`;
      throw fault(`the header declares ${vertexCount} vertices, but ${found}, and may be cut short`);
    },
  };
}

/** Reads until the buffer is used up, and returns the count of words on the open line, or -1 at the end. */
function readWords(tokens: Tokens, reader: ListReader, wordsBefore: number): number {
  for (let wordCount = wordsBefore; ; ) {
    const token = tokens.next();
    if (token === Token.word) reader.word(wordCount++);
    else if (token === Token.lineEnd) {
      reader.lineEnd(wordCount);
      wordCount = 0;
    } else return token === Token.end ? -1 : wordCount;
  }
}

export function readListPart(part: InputPart, task: AdjacencyTask | MetisTask, sink: EdgeSink): Promise<PartReport> {
  const report: PartReport = { rows: 0, lines: 0, warnings: {} };
  const metis = task.reader === 'metis';
  return readText(part, sink, async (source, workspace) => {
    const tokens = new Tokens(source, workspace.input.subarray(0, TOKEN_BUFFER_BYTES), metis ? SPACE : task.separator);
    const batcher = new Batcher(sink, metis && task.weighted, workspace);
    const reader = metis ? metisReader(task, tokens, batcher, report) : adjacencyReader(task, tokens, batcher, report);
    for (let wordCount = 0; wordCount >= 0; wordCount = readWords(tokens, reader, wordCount)) {
      await tokens.fill();
      sink.advance(source.takeConsumed());
    }
    reader.finish?.();
    batcher.flush();
    return { ...report, lines: tokens.line - 1 };
  });
}
