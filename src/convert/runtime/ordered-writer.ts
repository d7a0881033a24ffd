/**
 * Lets many threads write the outputs of their jobs end to end in job order, so that a file is the same under any
 * number of threads. A thread publishes a job's size when the job ends, and holds its bytes until the sizes of all
 * earlier jobs are known. It waits only when its buffer is full, and the thread with the earliest unfinished job never
 * waits.
 */

import { fstatSync } from 'node:fs';
import { writeFully } from '../../io/disk.js';
import type { StoredFile } from '../../tiles/stored-file.js';
import type { BumpAllocator } from './bump-allocator.js';

export const OUTPUT_BUFFER_BYTES = 8 << 20;

export interface OrderedOutput {
  /** Job j goes to file j modulo their number. */
  files: StoredFile[];
  /** Their lengths before the first job. */
  starts: number[];
  /** For each job, 1 more than its bytes, or 0 until it ends. */
  sizes: BigInt64Array;
}

export function createOutput(files: StoredFile[], jobCount: number): OrderedOutput {
  const starts = files.map(({ fd }) => fstatSync(fd).size);
  return { files, starts, sizes: new BigInt64Array(new SharedArrayBuffer(8 * jobCount)) };
}

export class OrderedWriter {
  private readonly buffer: Uint8Array;
  /** The stretches of the buffer: whose they are, and where in that job's output they go. */
  private readonly held: { job: number; offset: number; bytes: number }[] = [];
  private heldBytes = 0;
  private jobBytes = 0;
  /** The length of each file after the first `summedJobs` jobs. */
  private readonly ends: number[];
  private summedJobs = 0;

  constructor(
    private readonly output: OrderedOutput,
    allocator: BumpAllocator,
  ) {
    this.buffer = allocator.take(Uint8Array, OUTPUT_BUFFER_BYTES);
    this.ends = [...output.starts];
  }

  write(job: number, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; ) {
      if (this.heldBytes === this.buffer.length) this.flush();
      const part = bytes.subarray(done, done + this.buffer.length - this.heldBytes);
      const last = this.held.at(-1);
      if (last?.job === job) last.bytes += part.length;
      else this.held.push({ job, offset: this.jobBytes, bytes: part.length });
      this.buffer.set(part, this.heldBytes);
      this.heldBytes += part.length;
      this.jobBytes += part.length;
      done += part.length;
    }
  }

  endJob(job: number): void {
    const { sizes } = this.output;
    Atomics.store(sizes, job, BigInt(this.jobBytes + 1));
    Atomics.notify(sizes, job);
    this.jobBytes = 0;
    let known = this.summedJobs;
    while (known < job && Atomics.load(sizes, known) > 0n) known++;
    if (known === job) this.flush();
  }

  /** Writes all that is held, waiting for earlier jobs where it must. */
  flush(): void {
    const { files, sizes } = this.output;
    let at = 0;
    for (const { job, offset, bytes } of this.held.splice(0)) {
      for (; this.summedJobs < job; this.summedJobs++) {
        if (Atomics.load(sizes, this.summedJobs) === 0n) Atomics.wait(sizes, this.summedJobs, 0n);
        this.ends[this.summedJobs % files.length] += Number(Atomics.load(sizes, this.summedJobs)) - 1;
      }
      const file = job % files.length;
      writeFully(files[file].fd, this.buffer.subarray(at, at + bytes), this.ends[file] + offset, files[file].path);
      at += bytes;
    }
    this.heldBytes = 0;
  }
}
