/** Feeds a parsed document's records to a sink, with the ids and directions that the whole document gave them. */

import { dataViewOf } from '../../base/arrays.js';
import { Clock } from '../../base/clock.js';
import { collectGarbage } from '../../base/garbage.js';
import type { EdgeSink } from '../edges.js';
import { excerpt } from '../escape.js';
import { Batcher, type IdList } from '../read/batcher.js';
import type { DocumentTask, InputPart, PartReport } from '../read/plan.js';
import { withWorkspace } from '../read/workspace.js';
import { lineError } from '../text/lines.js';
import { DAMAGED } from './cursor.js';
import { type Names, NodeTable, nodeTableBytes } from './node-table.js';
import { DIRECTION_BITS, NODE, nameEnd, RecordReader } from './records.js';

function addName(list: IdList, { bytes, view }: Names, at: number): void {
  const length = view.getUint32(at, true);
  if (length === 0) list.addUint32(view.getUint32(at + 4, true));
  else list.addBytes(bytes, at + 4, at + 4 + length);
}

function spell({ bytes, view }: Names, at: number): string {
  const isNumber = view.getUint32(at, true) === 0;
  return isNumber ? String(view.getUint32(at + 4, true)) : bytes.toString('utf8', at + 4, nameEnd(view, at));
}

class DocumentReader {
  private readonly report: PartReport = { rows: 0, lines: 0, warnings: {} };
  private readonly records = new RecordReader();
  private readonly pause = new Clock().pause;
  private table: NodeTable | undefined;
  /** Whether the ids are the labels that `table` holds. */
  private labelled = false;

  constructor(
    private readonly part: InputPart,
    private readonly task: DocumentTask,
    private readonly sink: EdgeSink,
    private readonly batcher: Batcher,
  ) {}

  async read(): Promise<PartReport> {
    if (this.task.naming !== 'labels') await this.loadNodes();
    await this.eachRecord(() => (this.records.flags & NODE ? this.addNode() : this.addEdge()), true);
    await this.addKeyRange();
    this.batcher.flush();
    this.table = undefined;
    return this.report;
  }

  private async eachRecord(visit: () => void, advances = false): Promise<void> {
    for (const bytes of this.records.blocks(this.task.records)) {
      while (this.records.next()) visit();
      this.sink.advance(advances ? bytes : 0);
      await this.pause();
    }
  }

  /** Looks for equal labels, and then indexes the nodes by their keys. */
  private async loadNodes(): Promise<void> {
    const { records, task, part } = this;
    const table = new NodeTable(task.nodeCount, task.nodeBytes);
    let repeat: string | undefined;
    await this.eachRecord(() => {
      if (!(records.flags & NODE)) return;
      const key = table.append(records, records.first, records.namesEnd);
      if (task.naming !== 'keys' && !table.index(nameEnd(table.view, key)))
        repeat ??= `line ${records.line}: an earlier node also has the label ${excerpt(spell(records, records.second))}`;
    });
    table.clearIndex();
    let place = 0;
    await this.eachRecord(() => {
      if (!(records.flags & NODE)) return;
      if (!table.index(place)) throw this.fault(`an earlier node also has the id ${excerpt(spell(table, place))}`);
      place += records.namesEnd - records.first;
    });
    this.table = table;
    const merges = task.naming === 'merged labels';
    this.labelled = merges || (task.naming === 'distinct labels' && repeat === undefined);
    if (repeat === undefined) return;
    const outcome = merges
      ? 'nodes with one label are one vertex. To keep them apart, make the labels differ'
      : 'the vertices are named by their ids, and not by their labels';
    this.report.notice = `${part.origin.name}, ${repeat}, so ${outcome}.`;
  }

  private addNode(): void {
    const { records, batcher } = this;
    addName(batcher.vertexIds, records, this.labelled || !this.table ? records.second : records.first);
    batcher.endVertex();
  }

  private addEdge(): void {
    const { records, batcher } = this;
    const { weight } = records;
    const first = this.task.reversed ? records.second : records.first;
    const second = this.task.reversed ? records.first : records.second;
    this.addEnd(first);
    this.addEnd(second);
    batcher.endEdge(weight);
    this.report.rows++;
    if (!this.task.bothWays[records.flags & DIRECTION_BITS] || spell(records, first) === spell(records, second)) return;
    this.addEnd(second);
    this.addEnd(first);
    batcher.endEdge(weight);
  }

  private addEnd(at: number): void {
    const { records, table } = this;
    const key = table ? table.find(records, at) : -1;
    if (table && key < 0 && !this.isInRange(at))
      throw this.fault(`an edge names the node ${excerpt(spell(records, at))}, which the file does not have`);
    if (table && key >= 0 && this.labelled) addName(this.batcher.ends, table, nameEnd(table.view, key));
    else addName(this.batcher.ends, records, at);
  }

  private isInRange(at: number): boolean {
    const { view } = this.records;
    const key = view.getUint32(at, true) === 0 ? view.getUint32(at + 4, true) : 0;
    return key >= 1 && key <= this.task.keyRange;
  }

  /** Declares the keys of the range that no node has. The plan declares a range that has no nodes at all. */
  private async addKeyRange(): Promise<void> {
    const { table, batcher, task } = this;
    const bytes = Buffer.alloc(8);
    const name = { bytes, view: dataViewOf(bytes) };
    for (let key = 1; table && task.nodeCount > 0 && key <= task.keyRange; key++) {
      name.view.setUint32(4, key, true);
      if (table.find(name, 0) < 0) {
        batcher.vertexIds.addUint32(key);
        batcher.endVertex();
      }
      if (key % (1 << 16) > 0) continue;
      this.sink.advance(0);
      await this.pause();
    }
  }

  private fault(problem: string) {
    return lineError(this.part.origin, this.records.line, `${problem}. ${DAMAGED}`);
  }
}

export async function readDocument(part: InputPart, task: DocumentTask, sink: EdgeSink): Promise<PartReport> {
  const report = await withWorkspace((workspace) =>
    new DocumentReader(part, task, sink, new Batcher(sink, task.weighted, workspace)).read(),
  );
  if (task.naming !== 'labels') collectGarbage(nodeTableBytes(task.nodeCount, task.nodeBytes));
  return task.legacy ? { ...report, warnings: { legacy: task.legacy } } : report;
}
