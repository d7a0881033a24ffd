/**
 * The checkpoints of several ranks. Rank 0 gathers every rank's part and writes the one file that a single process would, so
 * that counts only once all parts are in it, and any number of ranks can resume it.
 */

import { ftruncateSync } from 'node:fs';
import type { Cluster } from '../../cluster/cluster.js';
import { attempt } from '../../io/disk.js';
import type { OpenScratch, ScratchFile } from '../../io/scratch/scratch-file.js';
import type { Params } from '../../program/params.js';
import { type Position, type Section, sectionBytes } from '../checkpoints/checkpoint-file.js';
import type { Checkpointing, Checkpoints, Saved } from '../checkpoints/checkpoints.js';
import type { Execution } from '../execution.js';
import { copyParts, type Part } from './parts.js';
import type { Ranks } from './ranks.js';

const partsOf = (phase: Saved) => phase.parts?.() as Part[];

export class RankCheckpoints implements Checkpointing {
  claimed = false;
  private readonly cluster: Cluster;
  private readonly openScratch: OpenScratch;
  /** On rank 0, a file for the whole of each part. */
  private readonly files: ScratchFile[] = [];

  /** Only rank 0 has `checkpoints`. */
  constructor(
    private readonly execution: Execution,
    private readonly checkpoints?: Checkpoints,
  ) {
    this.cluster = (execution.engine.ranks as Ranks).cluster;
    this.openScratch = execution.scratchFiles();
  }

  claim(params?: Params): RankCheckpoints | undefined {
    if (this.claimed) return undefined;
    this.claimed = true;
    this.checkpoints?.claim(params);
    return this;
  }

  async restore(phase: Saved, iterations: number | undefined, synchronous: boolean) {
    const { cluster, checkpoints, execution } = this;
    const { extrapolator } = phase;
    let wholes: Section[] = [];
    const sections = () => (wholes = this.wholesOf(partsOf(phase)));
    const position = await checkpoints?.restore({ sections, extrapolator }, iterations, synchronous);
    const found = position && { position, state: extrapolator?.state, sizes: wholes.map(sectionBytes) };
    const restored = await cluster.broadcast('restored', found);
    if (!restored) return undefined;
    if (!checkpoints) {
      extrapolator?.resume(restored.state);
      execution.stats.supersteps += restored.position.superstep;
    }
    const parts = partsOf(phase);
    const wanted = parts.flatMap(({ bytes, extents }, part) =>
      (bytes === undefined ? [{ first: 0, end: restored.sizes[part] }] : extents).map((extent) => ({
        ...extent,
        rank: 0,
        part,
      })),
    );
    const sources = wholes.map((section) => ({ section }));
    await copyParts(cluster, sources, parts, wanted);
    return restored.position;
  }

  isDue(superstep: number): boolean | Promise<boolean> {
    const every = this.execution.options.checkpointEvery;
    if (every !== undefined) return superstep % every === 0;
    return this.cluster.broadcast('due', this.checkpoints?.isDue(superstep));
  }

  /** By its end the state may change again, while rank 0 writes on. */
  async start(phase: Saved, position: Position): Promise<void> {
    const { cluster, checkpoints } = this;
    await checkpoints?.idle();
    const startedAt = performance.now();
    const parts = partsOf(phase);
    for (const part of parts) await part.flush?.();
    const sizes = await cluster.gather(
      'sizes',
      parts.map(({ section }) => sectionBytes(section)),
    );
    const sources = parts.map((own, part) => {
      if (own.bytes !== undefined) return own;
      const start = sizes.slice(0, cluster.rank).reduce((sum, ofRank) => sum + ofRank[part], 0);
      return { ...own, start, extents: [{ first: start, end: start + sectionBytes(own.section) }] };
    });
    const held = sources.flatMap(({ extents }, part) =>
      extents.map((extent) => ({ ...extent, rank: cluster.rank, part })),
    );
    const wanted = (await cluster.gather('extents', held)).flat();
    const wholes = checkpoints ? this.wholesOf(parts) : [];
    const targets = wholes.map((section) => ({ section }));
    await copyParts(cluster, sources, targets, checkpoints ? wanted : []);
    await checkpoints?.start({ sections: () => wholes }, position, performance.now() - startedAt);
  }

  async copied(): Promise<void> {
    this.checkpoints?.check();
  }

  async finish(phase: Saved, position: Position): Promise<void> {
    if (await this.cluster.broadcast('due', this.checkpoints?.wantsLast(position))) await this.start(phase, position);
    await this.idle();
    await this.copied();
  }

  async idle(): Promise<void> {
    await this.checkpoints?.idle();
  }

  private wholesOf(parts: Part[]): Section[] {
    return parts.map(({ bytes }, part) => {
      this.files[part] ??= this.openScratch('a checkpoint');
      const { fd, path } = this.files[part];
      attempt('write', path, () => ftruncateSync(fd, bytes ?? 0));
      return { fd, path, isArray: bytes !== undefined };
    });
  }
}
