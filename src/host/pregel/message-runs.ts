/**
 * One superstep's messages on disk: a file of runs in the order of sending, each sorted stably by target.
 *
 *   f64          how many messages the run has
 *   u32 each     their targets
 *   f64 each     the messages
 */

import { fstatSync, ftruncateSync } from 'node:fs';
import { attempt, writeFully } from '../../io/disk.js';
import { firstNotBefore } from '../../tiles/search.js';
import { bytesOf, readStored, type StoredFile } from '../../tiles/stored-file.js';

interface StoredRun {
  /** Of its targets, in the file. */
  position: number;
  count: number;
  /** How many messages have been taken. */
  taken: number;
}

/** Some consecutive messages of a run. */
export interface RunSlice {
  run: StoredRun;
  from: number;
  count: number;
}

function shift(targets: Uint32Array, by: number): Uint32Array {
  for (let i = 0; by !== 0 && i < targets.length; i++) targets[i] += by;
  return targets;
}

export class MessageRuns {
  private runs: StoredRun[] = [];
  private bytes = 0;

  /** The file has vertices' indexes, and the mailbox numbers them from `first`. */
  constructor(
    readonly file: StoredFile,
    private readonly first: number,
  ) {}

  get isEmpty(): boolean {
    return this.runs.length === 0;
  }

  /** It may change the `targets`. */
  append(targets: Uint32Array, messages: Float64Array): void {
    shift(targets, this.first);
    this.runs.push({ position: this.bytes + 8, count: targets.length, taken: 0 });
    for (const part of [Float64Array.of(targets.length), targets, messages]) {
      writeFully(this.file.fd, part, this.bytes, this.file.path);
      this.bytes += part.byteLength;
    }
  }

  /** Finds the runs of a file that a checkpoint has filled, and passes over the messages of earlier ranks. */
  findRuns(): void {
    const count = new Float64Array(1);
    for (const { size } = fstatSync(this.file.fd); this.bytes < size; this.bytes += 8 + 12 * count[0]) {
      readStored(this.file, bytesOf(count), this.bytes);
      this.runs.push({ position: this.bytes + 8, count: count[0], taken: 0 });
    }
    this.take(-1);
  }

  /** Takes from each run the messages to the vertices up to `last`. */
  take(last: number): RunSlice[] {
    const target = new Uint32Array(1);
    return this.runs.map((run) => {
      const rest = { run, from: run.taken, count: run.count - run.taken };
      const count = firstNotBefore(rest.count, (at) => this.readIndexes(rest, at, target)[0] <= this.first + last);
      run.taken += count;
      return { ...rest, count };
    });
  }

  /** Fills `into` from a position within a slice. */
  readTargets(slice: RunSlice, at: number, into: Uint32Array): Uint32Array {
    return shift(this.readIndexes(slice, at, into), -this.first);
  }

  private readIndexes({ run, from }: RunSlice, at: number, into: Uint32Array): Uint32Array {
    readStored(this.file, bytesOf(into), run.position + 4 * (from + at));
    return into;
  }

  readMessages({ run, from }: RunSlice, at: number, into: Float64Array): Float64Array {
    readStored(this.file, bytesOf(into), run.position + 4 * run.count + 8 * (from + at));
    return into;
  }

  clear(): void {
    if (this.bytes > 0) attempt('write', this.file.path, () => ftruncateSync(this.file.fd));
    this.runs = [];
    this.bytes = 0;
  }
}
