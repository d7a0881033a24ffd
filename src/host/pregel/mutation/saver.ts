/**
 * Saves the final graph of a Pregel run as a dataset. The run leaves its edges in a scratch file, so that the converter
 * can then have the run's memory. The file is a series of batches:
 *
 *   u32, u32     how many edges, and whether they have weights
 *   u32 each     the order of each edge's source, and then of its target
 *   f64 each     the weights
 */

import { closeSync, existsSync, readdirSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { Clock } from '../../../base/clock.js';
import { demand, MosaicError } from '../../../base/errors.js';
import type { Monitor, Progress } from '../../../base/monitor.js';
import { option } from '../../../base/option-names.js';
import { convertFrom } from '../../../convert/convert.js';
import { StagingDataset } from '../../../convert/publish/staging-dataset.js';
import { writeFully } from '../../../io/disk.js';
import { BATCH_EDGES, type EdgeSink } from '../../../io/edges.js';
import type { ScratchFile } from '../../../io/scratch/scratch-file.js';
import { isSystemFile } from '../../../io/system-files.js';
import type { PregelProgram } from '../../../program/pregel.js';
import type { Dataset } from '../../../tiles/dataset.js';
import { bytesOf, readStored } from '../../../tiles/stored-file.js';
import type { AdjacencyCache } from '../../adjacency/adjacency-cache.js';
import type { Engine } from '../../engine.js';
import { IdBatcher } from './id-batches.js';

type Lists = AdjacencyCache & { degrees: Uint32Array };

/** A path without links, as far as it exists. */
const realPath = (path: string): string =>
  existsSync(path) || path === dirname(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));

/** What a killed conversion has left does not count. */
function isEmptyFolder(path: string): boolean {
  try {
    return readdirSync(path).every((name) => name.startsWith('.mosaic-') || isSystemFile(name));
  } catch {
    return false;
  }
}

/** Refuses a folder that the graph could not be saved in, or not without loss. */
function checkFolder(out: string, { folder }: Dataset): void {
  const name = option('saveGraph');
  demand(typeof out === 'string' && out !== '', `${name} must be the path of a folder.`);
  const isWithin = (realPath(resolve(out)) + sep).startsWith(realPath(folder) + sep);
  demand(!isWithin, `${out} would change the dataset that the run reads. Give ${name} a folder outside it.`);
  if (existsSync(out) && !isEmptyFolder(out))
    throw new MosaicError('DATASET', `${out} exists already. Remove it, or give ${name} another folder.`);
  new StagingDataset(out, { force: false, stripes: [], durable: false }).discard();
}

export class GraphSaver {
  private readonly file: ScratchFile;
  private readonly ends = new Uint32Array(2 * BATCH_EDGES);
  private readonly weights = new Float64Array(BATCH_EDGES);
  private bytes = 0;
  private edgeCount = 0;
  private undirected: boolean;

  constructor(
    private readonly engine: Engine,
    private readonly out: string,
  ) {
    checkFolder(out, engine.dataset);
    this.undirected = engine.facts.undirected;
    this.file = engine.scratch.open('the final graph');
  }

  /** Takes the edges of a view, an undirected one once. Those of the reverse view are turned back. */
  async take(
    lists: Lists,
    view: Dataset,
    kind: PregelProgram['view'],
    orders: Uint32Array,
    clock: Clock,
  ): Promise<void> {
    const { ends, weights } = this;
    const { undirected, weightType } = view.manifest;
    const [sourceAt, targetAt] = kind === 'reverse' ? [1, 0] : [0, 1];
    const isWeighted = weightType !== 'none' || kind === 'simple-sum';
    let [vertex, done] = [0, 0];
    const fill = (): number => {
      let count = 0;
      while (vertex < orders.length && count < BATCH_EDGES) {
        if (done === lists.degrees[vertex]) {
          vertex++;
          done = 0;
          continue;
        }
        lists.read(vertex, done);
        for (let edge = lists.start; edge < lists.end && count < BATCH_EDGES; edge++, done++) {
          const target = lists.targets[edge];
          if (undirected && target > vertex) continue;
          ends[2 * count + sourceAt] = orders[vertex];
          ends[2 * count + targetAt] = orders[target];
          weights[count++] = lists.weights ? lists.weights[edge] : 1;
        }
      }
      return count;
    };
    this.undirected = undirected;
    for (let count = fill(); count > 0; count = fill()) {
      this.write(count, isWeighted || weights.subarray(0, count).some((weight) => weight !== 1));
      await clock.pause();
    }
  }

  /** Converts the edges, beside a result of `resultBytes`. Nothing may refer to the run's arena by now. */
  async save(resultBytes: number, { signal, onProgress, onNotice }: Monitor): Promise<void> {
    const { engine, out, undirected } = this;
    await engine.releaseArena();
    const { threads, scratch, wholeProcess, tuning } = engine.options;
    const ids = engine.dataset.ids();
    const batcher = new IdBatcher(ids.slice(0, ids.count), this.ends.length);
    // A budget for the whole process counts what is resident by itself.
    const memory = engine.budget.limitBytes - (wholeProcess ? 0 : resultBytes + ids.residentBytes + 4 * ids.count);
    const building = { memory, wholeProcess, threads, scratch, tuning: tuning?.views };
    // The converter's steps are no steps of the run.
    const report = ({ stage, done, total, unit }: Progress) =>
      onProgress?.({ stage: `saving the graph (${stage})`, done, total, unit });
    const source = {
      estimatedEdges: this.edgeCount,
      feed: (sink: EdgeSink) => this.feed(sink, batcher, new Clock(signal)),
    };
    const monitor = { signal, onNotice, onProgress: onProgress && report };
    await convertFrom(source, { ...building, ...monitor, out, undirected, eachRow: undirected });
  }

  close(): void {
    closeSync(this.file.fd);
  }

  private write(count: number, isWeighted: boolean): void {
    const { file, ends, weights } = this;
    const head = Uint32Array.of(count, Number(isWeighted));
    for (const part of [head, ends.subarray(0, 2 * count), weights.subarray(0, isWeighted ? count : 0)]) {
      writeFully(file.fd, part, this.bytes, file.path);
      this.bytes += part.byteLength;
    }
    this.edgeCount += count;
  }

  private async feed(sink: EdgeSink, batcher: IdBatcher, clock: Clock): Promise<void> {
    const ids = this.engine.dataset.ids();
    for (let from = 0; from < ids.count; from += BATCH_EDGES) {
      sink.vertices(ids.slice(from, Math.min(ids.count, from + BATCH_EDGES)));
      await clock.pause();
    }
    let position = 0;
    const read = <T extends ArrayBufferView>(into: T): T => {
      readStored(this.file, bytesOf(into), position);
      position += into.byteLength;
      return into;
    };
    while (position < this.bytes) {
      const [count, isWeighted] = read(new Uint32Array(2));
      const ends = read(this.ends.subarray(0, 2 * count));
      const weights = isWeighted ? read(this.weights.subarray(0, count)) : null;
      for (let done = 0; done < count; ) {
        const [batch, taken] = batcher.pairs(ends.subarray(2 * done));
        sink.edges(batch, weights?.subarray(done, done + taken) ?? null);
        done += taken;
      }
      sink.advance(count);
      await clock.pause();
    }
  }
}
