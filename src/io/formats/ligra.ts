/**
 * Ligra's adjacency format: a banner, n, m, then n offsets, m targets and perhaps m weights, all between blanks.
 * Each list is read by a cursor of its own, so memory does not grow with the graph.
 */

import { option } from '../../base/option-names.js';
import { decoderBytes } from '../compression/layers.js';
import { BATCH_EDGES, type EdgeSink } from '../edges.js';
import { checkDeclared } from '../read/declared.js';
import { type Head, partsAt, readerBytesFor, summarise } from '../read/head.js';
import type { FilePlan, InputPart, LigraTask, PartReport } from '../read/plan.js';
import { Source } from '../read/source.js';
import type { Workspace } from '../read/workspace.js';
import { LineFault, lineError, readText } from '../text/lines.js';
import { TOKEN_BUFFER_BYTES, Token, Tokens } from '../text/tokens.js';

const HEADER_WORDS = 3;

export function planLigra({ origin, bytes }: Head): FilePlan {
  const header = /^\s*(Weighted)?AdjacencyGraph\s+(\d+)\s+(\d+)(?:\s|$)/.exec(bytes.toString('utf8', 0, 1024));
  if (!header) {
    const problem =
      'a Ligra file starts with AdjacencyGraph or WeightedAdjacencyGraph, and the counts of vertices and edges.';
    throw lineError(origin, 1, `${problem} Fix the header, or check ${option('format')}.`);
  }
  const [vertexCount, edgeCount] = header.slice(2).map(Number);
  const weighted = header[1] !== undefined;
  checkDeclared(origin, 2, vertexCount, edgeCount);
  return {
    description: { format: 'ligra', summary: summarise('ligra', origin), weighted },
    parts: partsAt(origin, [0], { reader: 'ligra', vertexCount, edgeCount, weighted }),
    estimatedEdges: Math.min(edgeCount, 4 * origin.size),
    readerBytes: 2 * readerBytesFor(origin, false) + (weighted ? decoderBytes(origin.layers) : 0),
    declared: { first: 0, count: vertexCount },
  };
}

class TokenCursor {
  constructor(
    readonly tokens: Tokens,
    private readonly onFill: () => void,
  ) {}

  /** Calls `visit` at each of the next `count` words, and returns how many there were. */
  async walk(count: number, visit: (index: number) => void): Promise<number> {
    for (let done = 0; done < count; ) {
      const token = this.tokens.next();
      if (token === Token.word) visit(done++);
      else if (token === Token.end) return done;
      else if (token === Token.needsInput) {
        await this.tokens.fill();
        this.onFill();
      }
    }
    return count;
  }

  async take(count: number, visit: (index: number) => void = () => {}): Promise<void> {
    if ((await this.walk(count, visit)) === count) return;
    const problem = 'the file ends with fewer numbers than its header declares.';
    throw new LineFault(this.tokens.line, `${problem} It may be cut short: download or copy it again.`);
  }
}

/** Returns a function that gives the next `count` edges their sources, from the offsets. */
function sourceFiller(offsets: TokenCursor, { vertexCount, edgeCount }: LigraTask) {
  const starts = new Float64Array(BATCH_EDGES);
  let held = 0;
  let next = 0;
  let vertex = -1;
  let edge = 0;
  let least = 0;
  let unread = vertexCount;
  const readStarts = async () => {
    held = Math.min(unread, starts.length);
    await offsets.take(held, (i) => {
      const first = unread === vertexCount && i === 0;
      starts[i] = least = offsets.tokens.whole('offset', least, first ? 0 : edgeCount);
    });
    unread -= held;
    next = 0;
  };
  return async (ends: Uint32Array, count: number) => {
    // After the last edge, this goes on through the vertices that are left, to check their offsets.
    for (let i = 0; i < count || (edge === edgeCount && (unread > 0 || next < held)); ) {
      if (next === held && unread > 0) await readStarts();
      else if (next < held && starts[next] <= edge) {
        next++;
        vertex++;
      } else {
        ends[2 * i++] = vertex;
        edge++;
      }
    }
  };
}

async function readEdges(cursors: TokenCursor[], task: LigraTask, workspace: Workspace, sink: EdgeSink) {
  const [offsets, targets, weights] = cursors;
  const { vertexCount, edgeCount } = task;
  const ends = workspace.ends.slots;
  await offsets.take(HEADER_WORDS);
  await targets.take(HEADER_WORDS + vertexCount);
  await weights?.take(HEADER_WORDS + vertexCount + edgeCount);
  const fillSources = sourceFiller(offsets, task);
  if (edgeCount === 0) await fillSources(ends, 0);
  for (let done = 0; done < edgeCount; done += BATCH_EDGES) {
    const count = Math.min(BATCH_EDGES, edgeCount - done);
    await targets.take(count, (i) => {
      ends[2 * i + 1] = targets.tokens.whole('target', 0, vertexCount - 1);
    });
    await weights?.take(count, (i) => {
      workspace.weights[i] = weights.tokens.weight();
    });
    await fillSources(ends, count);
    const ids = ends.subarray(0, 2 * count);
    sink.edges({ kind: 'u32', ids }, weights ? workspace.weights.subarray(0, count) : null);
  }
  const last = weights ?? targets;
  await last.walk(1, () => {
    throw new LineFault(last.tokens.line, 'there are more numbers than the header declares. Fix the header.');
  });
}

export function readLigra(part: InputPart, task: LigraTask, sink: EdgeSink): Promise<PartReport> {
  const cursorCount = task.weighted ? 3 : 2;
  return readText(part, sink, async (first, workspace) => {
    const sources = [first];
    try {
      while (sources.length < cursorCount) sources.push(new Source(part.origin));
      const cursors = sources.map((source, i) => {
        const bytes = workspace.input.subarray(i * TOKEN_BUFFER_BYTES, (i + 1) * TOKEN_BUFFER_BYTES);
        const tokens = new Tokens(source, bytes);
        // The last cursor passes every byte.
        return new TokenCursor(tokens, () => sink.advance(i === cursorCount - 1 ? source.takeConsumed() : 0));
      });
      await readEdges(cursors, task, workspace, sink);
      return { rows: task.edgeCount, lines: 0, warnings: {} };
    } finally {
      for (const source of sources) source.close();
    }
  });
}
