/**
 * Keeps the disk ahead of the threads that miss pages. The system's page cache is the buffer both ways: it writes behind
 * what they evict, and this reads into it what they will soon want. As for tiles, it stays off until the process is seen to
 * reach the disk.
 */

import { read } from 'node:fs';
import { bytesOf } from '../../base/arrays.js';
import { MIB } from '../../base/memory.js';
import { type FrameSetup, STORED } from '../../coprocessor/paging/frames.js';
import { type DiskWatch, type Extent, watchDisk } from '../../platform/page-cache.js';

/** What is asked for beyond the job that is being handed out. */
const [AHEAD_BYTES, AHEAD_JOBS] = [32 * MIB, 256];

/** Every read lands here, and is not looked at. */
export const SINK_BYTES = MIB;

export class ReadAhead {
  private sink?: Uint8Array;
  private pagesOf: (job: number) => number[] = () => [];
  private jobCount = 0;
  private nextJob = 0;
  /** By page, the job that it was asked for. They ascend. */
  private readonly asked = new Map<number, number>();
  private readonly pending = new Set<Promise<void>>();
  private disk?: DiskWatch;
  private active: boolean;

  constructor(
    private readonly frames: FrameSetup,
    private readonly always: boolean,
  ) {
    this.active = always;
  }

  /** Starts a pass. `pagesOf` lists the pages that a job reads. */
  begin(jobCount: number, pagesOf: (job: number) => number[]): void {
    if (this.active && !this.always) this.active = this.disk?.staysCold() ?? false;
    [this.jobCount, this.pagesOf, this.nextJob, this.disk] = [jobCount, pagesOf, 0, watchDisk()];
    this.asked.clear();
  }

  /** Comes as each job is handed out. */
  reach(job: number): void {
    const { asked, frames } = this;
    this.active ||= this.isCold(job);
    if (!this.active) return;
    for (const [page, wanting] of asked) if (wanting < job) asked.delete(page);
    const end = Math.min(this.jobCount, job + AHEAD_JOBS);
    for (this.nextJob = Math.max(this.nextJob, job); this.nextJob < end; this.nextJob++) {
      if (asked.size * frames.frameBytes >= AHEAD_BYTES) return;
      for (const page of this.pagesOf(this.nextJob)) {
        const extent = asked.has(page) ? undefined : this.extentOf(page);
        if (!extent) continue;
        asked.set(page, this.nextJob);
        this.request(extent);
      }
    }
  }

  /** Resolves once no read is under way, and the files may be closed. */
  async idle(): Promise<void> {
    await Promise.all(this.pending);
  }

  private isCold(job: number): boolean {
    const [extent] = this.pagesOf(job).flatMap((page) => this.extentOf(page) ?? []);
    return Boolean(extent && this.disk?.isCold(extent));
  }

  /** Where a page that is in no frame lies on disk. */
  private extentOf(page: number): Extent | undefined {
    const { arrays, blockCount, table } = this.frames;
    const { store, type, pageLength } = arrays[Math.floor(page / blockCount)];
    if (table[page] !== STORED || !('fd' in store)) return undefined;
    const first = (page % blockCount) * pageLength;
    return {
      fd: store.fd,
      position: first * bytesOf(type),
      bytes: Math.min(pageLength, store.length - first) * bytesOf(type),
    };
  }

  /** A read that fails is left to the thread that wants the page, which meets the same fault and reports it. */
  private request({ fd, position, bytes }: Extent): void {
    this.sink ??= new Uint8Array(SINK_BYTES);
    const { sink, pending } = this;
    for (let done = 0; done < bytes; done += SINK_BYTES) {
      const reading = new Promise<void>((resolve) =>
        read(fd, sink, 0, Math.min(SINK_BYTES, bytes - done), position + done, () => {
          pending.delete(reading);
          resolve();
        }),
      );
      pending.add(reading);
    }
  }
}
