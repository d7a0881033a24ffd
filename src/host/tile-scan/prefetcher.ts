/**
 * Reads tiles ahead of the edge processors, several at a time, so that the disk works while they do.
 *
 * From a warm page cache that only costs: the bytes would land in another core's cache. So it stays off, and each
 * processor reads for itself, until the process is seen to reach the disk.
 */

import { closeSync, constants, fstatSync, openSync, read, readSync } from 'node:fs';
import { promisify } from 'node:util';
import { explainSystemError } from '../../base/errors.js';
import { type DiskWatch, watchDisk } from '../../platform/page-cache.js';
import type { Dataset } from '../../tiles/dataset.js';
import { damaged } from '../../tiles/stored-file.js';
import type { StoredTile } from '../../tiles/tile-directory.js';
import type { StageTime } from '../stats.js';

const readAsync = promisify(read);

/** Direct I/O needs positions, lengths and addresses that are multiples of the sector. */
export const SECTOR_BYTES = 4096;

export const sectorsFor = (bytes: number): number => (Math.ceil(bytes / SECTOR_BYTES) + 1) * SECTOR_BYTES;

/** Opens a dataset's tile files for direct I/O, and tries a read into `probe`. Null where that does not work. */
export function openDirect({ tileFiles, tileFds }: Dataset, probe: Uint8Array): number[] | null {
  if (constants.O_DIRECT === undefined) return null;
  const fds: number[] = [];
  try {
    for (const [i, path] of tileFiles.entries()) {
      fds.push(openSync(path, constants.O_RDONLY | constants.O_DIRECT));
      if (fstatSync(fds[i]).ino !== fstatSync(tileFds[i]).ino) throw new Error('The dataset has been replaced.');
      readSync(fds[i], probe, 0, SECTOR_BYTES, 0);
    }
    return fds;
  } catch {
    for (const fd of fds) closeSync(fd);
    return null;
  }
}

export interface Wanted {
  tile: StoredTile;
  fd: number;
  bytes: number;
}

interface Read {
  job: number;
  buffer: number;
  /** Where the tile starts among the buffers, once it is there. */
  at?: number;
}

export class Prefetcher {
  private readonly free: number[];
  private readonly reads = new Map<number, Read>();
  private readonly pending = new Set<Promise<void>>();
  private wanted: (job: number) => Wanted | null = () => null;
  private jobs: ArrayLike<unknown> = [];
  private nextJob = 0;
  private disk?: DiskWatch;
  private blockedSince?: number;
  private failure?: unknown;
  active: boolean;

  /** `buffers` starts on a sector. */
  constructor(
    private readonly buffers: Uint8Array,
    private readonly bufferBytes: number,
    private readonly always: boolean,
    private readonly time: StageTime,
  ) {
    this.free = Array.from({ length: Math.floor(buffers.length / bufferBytes) }, (_, i) => i);
    this.active = always && this.free.length > 0;
  }

  get busy(): boolean {
    return this.pending.size > 0;
  }

  /** Starts a pass, whose `jobs` may yet grow. `wanted` says what a job has to read, if anything. */
  begin(jobs: ArrayLike<unknown>, wanted: (job: number) => Wanted | null): void {
    this.jobs = jobs;
    this.wanted = wanted;
    this.nextJob = 0;
    this.disk = watchDisk();
  }

  /** Whether a job can be handed out. Jobs are asked about in order. */
  isOpen(job: number): boolean {
    if (this.failure) throw this.failure;
    if (job >= this.jobs.length) return false;
    this.active ||= this.free.length > 0 && this.isCold(job);
    if (!this.active) return true;
    this.nextJob = Math.max(this.nextJob, job);
    this.fill();
    const open = this.nextJob > job && (!this.reads.has(job) || this.reads.get(job)?.at !== undefined);
    if (open && this.blockedSince !== undefined) this.time.waiting += (performance.now() - this.blockedSince) / 1000;
    this.blockedSince = open || !this.reads.has(job) ? undefined : (this.blockedSince ?? performance.now());
    return open;
  }

  /** Where a job's tile lies among the buffers, or -1. */
  placeOf(job: number): number {
    return this.reads.get(job)?.at ?? -1;
  }

  release(job: number): void {
    const held = this.reads.get(job);
    if (!held) return;
    this.reads.delete(job);
    this.free.push(held.buffer);
    this.fill();
  }

  /** Ends a pass, once no read can still land in the buffers. */
  async end(): Promise<void> {
    this.jobs = [];
    await Promise.all(this.pending);
    for (const job of this.reads.keys()) this.release(job);
    if (this.active && !this.always) this.active = this.disk?.staysCold() ?? false;
  }

  private isCold(job: number): boolean {
    const wanted = this.wanted(job);
    if (!wanted || !this.disk) return false;
    return this.disk.isCold({ fd: wanted.fd, position: wanted.tile.position, bytes: wanted.bytes });
  }

  private fill(): void {
    for (; this.nextJob < this.jobs.length; this.nextJob++) {
      const wanted = this.wanted(this.nextJob);
      if (!wanted) continue;
      const buffer = this.free.pop();
      if (buffer === undefined) return;
      const entry = { job: this.nextJob, buffer };
      this.reads.set(this.nextJob, entry);
      const reading: Promise<void> = this.readInto(entry, wanted)
        .catch((error) => {
          this.failure ??= explainSystemError(error, 'read', wanted.tile.path);
        })
        .finally(() => this.pending.delete(reading));
      this.pending.add(reading);
    }
  }

  private async readInto(entry: Read, { tile, fd, bytes }: Wanted): Promise<void> {
    const skipped = tile.position % SECTOR_BYTES;
    const start = entry.buffer * this.bufferBytes;
    const length = Math.ceil((skipped + bytes) / SECTOR_BYTES) * SECTOR_BYTES;
    for (let done = 0; done < skipped + bytes; ) {
      const into = this.buffers.subarray(start + done, start + length);
      const { bytesRead } = await readAsync(fd, into, 0, into.length, tile.position - skipped + done);
      if (bytesRead === 0) throw damaged(tile.path, `it ends before byte ${tile.position + bytes}`);
      done += bytesRead;
    }
    entry.at = start + skipped;
  }
}
