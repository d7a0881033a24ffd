/** Queues of messages on their way to or from another rank. They are in batches, which go to disk once the memory for them is full. */

import { ftruncateSync } from 'node:fs';
import { viewOf } from '../../../base/arrays.js';
import { attempt, writeFully } from '../../../io/disk.js';
import type { OpenScratch, ScratchFile } from '../../../io/scratch/scratch-file.js';
import { readStored } from '../../../tiles/stored-file.js';

export const batchBytes = (length: number): number => 8 + 12 * length + 4 * (length % 2);

/** As it is sent: a count, whether it is the last of its exchange, that many f64 messages, and their u32 targets. */
export class Batch {
  private readonly header: Uint32Array;
  private readonly messages: Float64Array;
  /** They move up to the messages as it is sealed. */
  private readonly targets: Uint32Array;
  private count = 0;

  constructor(
    readonly room: Uint8Array,
    length: number,
  ) {
    const { buffer, byteOffset } = room;
    this.header = viewOf('u32', buffer, byteOffset, 2);
    this.messages = viewOf('f64', buffer, byteOffset + 8, length);
    this.targets = viewOf('u32', buffer, byteOffset + 8 + 8 * length, length);
  }

  get isLast(): boolean {
    return this.header[1] === 1;
  }

  get bytes(): Uint8Array {
    return this.room.subarray(0, 8 + 12 * this.header[0]);
  }

  /** Returns whether it is full. */
  add(target: number, message: number): boolean {
    this.targets[this.count] = target;
    this.messages[this.count++] = message;
    return this.count === this.targets.length;
  }

  seal(isLast: boolean): this {
    this.header.set([this.count, Number(isLast)]);
    this.sealedTargets().set(this.targets.subarray(0, this.count));
    this.count = 0;
    return this;
  }

  replay(receive: (target: number, message: number) => void): void {
    const [targets, { messages }] = [this.sealedTargets(), this];
    for (let i = 0; i < targets.length; i++) receive(targets[i], messages[i]);
  }

  private sealedTargets(): Uint32Array {
    const [count] = this.header;
    return viewOf('u32', this.room.buffer, this.room.byteOffset + 8 + 8 * count, count);
  }
}

interface Spilled {
  position: number;
  bytes: number;
}

/** The memory and the file that a rank's spools share. */
export class Batches {
  private readonly free: Batch[] = [];
  private made = 0;
  private queued = 0;
  private spilled = 0;
  private file?: ScratchFile;
  private fileBytes = 0;

  /** `room` holds the batches that are in use at once, and `queueable` more. */
  constructor(
    private readonly room: Uint8Array,
    private readonly length: number,
    private readonly queueable: number,
    private readonly openScratch: OpenScratch,
  ) {}

  take(): Batch {
    const bytes = batchBytes(this.length);
    return this.free.pop() ?? new Batch(this.room.subarray(this.made * bytes, ++this.made * bytes), this.length);
  }

  release(batch: Batch): void {
    this.free.push(batch);
  }

  store(batch: Batch): Batch | Spilled {
    if (this.queued < this.queueable) {
      this.queued++;
      return batch;
    }
    this.file ??= this.openScratch('the messages between ranks');
    const spilled = { position: this.fileBytes, bytes: batch.bytes.length };
    writeFully(this.file.fd, batch.bytes, spilled.position, this.file.path);
    this.fileBytes += spilled.bytes;
    this.spilled++;
    this.release(batch);
    return spilled;
  }

  load(stored: Batch | Spilled): Batch {
    if (stored instanceof Batch) {
      this.queued--;
      return stored;
    }
    const [batch, file] = [this.take(), this.file as ScratchFile];
    readStored(file, batch.room.subarray(0, stored.bytes), stored.position);
    if (--this.spilled > 0) return batch;
    attempt('write', file.path, () => ftruncateSync(file.fd));
    this.fileBytes = 0;
    return batch;
  }
}

/** First in, first out. */
export class Spool {
  private readonly queue: (Batch | Spilled)[] = [];
  private filling?: Batch;

  constructor(private readonly batches: Batches) {}

  add(target: number, message: number): void {
    this.filling ??= this.batches.take();
    if (this.filling.add(target, message)) this.seal(false);
  }

  seal(isLast: boolean): void {
    this.push((this.filling ?? this.batches.take()).seal(isLast));
    this.filling = undefined;
  }

  push(batch: Batch): void {
    this.queue.push(this.batches.store(batch));
  }

  /** The caller releases it. */
  shift(): Batch | undefined {
    const stored = this.queue.shift();
    return stored && this.batches.load(stored);
  }

  /** Gives `receive` the messages of the first batch, and returns whether that was the last. Undefined where there is none. */
  replayOne(receive: (target: number, message: number) => void): boolean | undefined {
    const batch = this.shift();
    batch?.replay(receive);
    if (batch) this.batches.release(batch);
    return batch?.isLast;
  }
}
