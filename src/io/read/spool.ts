/** Scratch copies of input: of tar's members, and of streams in formats that are not read from start to end. */

import { join } from 'node:path';
import { type MemoryOptions, requireMemory, resolveBudget } from '../../base/memory.js';
import { decoderBytes } from '../compression/layers.js';
import { makeScratch, requireRoom, type Scratch, withFile, writeFully } from '../disk.js';
import type { InputOptions } from './plan.js';
import { trailingNotice } from './reports.js';
import { type Origin, type Source, withSource } from './source.js';

const COPY_BYTES = 1 << 20;
/** The buffer, and a stream's chunks until they are collected. */
const CHUNKS_BYTES = 12 * COPY_BYTES;
const PROGRESS_INTERVAL_MS = 100;

export class Spool {
  private scratch: Scratch | undefined;
  private fileCount = 0;

  constructor(readonly options: InputOptions & MemoryOptions) {}

  /** A file under a name of our own, which its first write makes. `size` is what it will take, where that is known. */
  create(name: string, size?: number) {
    this.scratch ??= makeScratch('input', this.options.scratch);
    if (size && size > COPY_BYTES) requireRoom(this.scratch.path, size, `Unpacking ${name}`, 'scratch');
    const path = join(this.scratch.path, size === 0 ? 'empty' : `input-${++this.fileCount}`);
    const write = (bytes: Uint8Array) => withFile(path, 'a', (fd) => writeFully(fd, bytes, null, path));
    if (size === 0) write(new Uint8Array(0));
    return { path, write };
  }

  /** Opens an origin for a pass over all of it. `read` calls `advance` now and then. */
  readFrom<T>(origin: Origin, read: (source: Source, advance: () => void) => Promise<T>): Promise<T> {
    const { options } = this;
    const windowBytes = decoderBytes(origin.layers);
    if (windowBytes > 0) requireMemory(resolveBudget(options), windowBytes + CHUNKS_BYTES, `Unpacking ${origin.name}`);
    let [done, reportedAt] = [0, performance.now()];
    return withSource({ origin }, (source) =>
      read(source, () => {
        options.signal?.throwIfAborted();
        done += source.takeConsumed();
        if (performance.now() < reportedAt + PROGRESS_INTERVAL_MS) return;
        reportedAt = performance.now();
        options.onProgress?.({ stage: 'unpacking', done, total: origin.size || undefined, unit: 'bytes' });
      }),
    );
  }

  /** Copies what an origin unwraps to into a plain file. */
  copy(origin: Origin): Promise<Origin> {
    return this.readFrom(origin, async (source, advance) => {
      const { path, write } = this.create(origin.name);
      const bytes = new Uint8Array(COPY_BYTES);
      let size = 0;
      for (let count = bytes.length; count === bytes.length; size += count) {
        count = await source.read(bytes);
        write(bytes.subarray(0, count));
        advance();
      }
      const { name, wrappings, trailing } = origin;
      return { path, name, size, wrappings, trailing, allowedBytes: source.allowedBytes };
    });
  }

  /** For an archive, which has no part of its own to report on. */
  warnOfTrailing({ name, trailing }: Origin): void {
    if (trailing) this.options.onNotice?.(trailingNotice(`${name}, byte ${trailing.position}`));
  }

  remove(): void {
    this.scratch?.remove();
  }
}
