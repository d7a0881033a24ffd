/**
 * Runs of records in a scratch file. A run is blocks, and a block is:
 *
 *   u32 its length | u32 the CRC-32 of the rest | whole records
 */

import { closeSync } from 'node:fs';
import { checksum } from '../../base/checksum.js';
import { readFully, writeFully } from '../disk.js';
import { RecordView } from './records.js';
import { damagedScratch, type ScratchFile } from './scratch-file.js';

const HEADER_BYTES = 8;

/** Only a block of one long record is larger. It is small, so that many runs can be merged at once. */
const BLOCK_BYTES = 1 << 14;

export interface Run {
  start: number;
  end: number;
  /** Of its largest block. */
  blockBytes: number;
}

export class RecordFile {
  private block = new RecordView(Buffer.allocUnsafeSlow(BLOCK_BYTES));
  private filled = HEADER_BYTES;
  private run: Run = { start: 0, end: 0, blockBytes: 0 };

  constructor(readonly file: ScratchFile) {}

  /** Returns the position of the record's block. */
  add(record: RecordView): number {
    const { length } = record;
    if (this.filled + length > BLOCK_BYTES) this.flush();
    if (HEADER_BYTES + length > this.block.bytes.length)
      this.block = new RecordView(Buffer.allocUnsafeSlow(HEADER_BYTES + 2 * length));
    this.filled = record.copyTo(this.block.view, this.filled);
    return this.run.end;
  }

  /** The records that were added since the last call. */
  endRun(): Run {
    this.flush();
    const { run } = this;
    this.run = { start: run.end, end: run.end, blockBytes: 0 };
    return run;
  }

  close(): void {
    closeSync(this.file.fd);
  }

  private flush(): void {
    const { block, filled, run, file } = this;
    if (filled === HEADER_BYTES) return;
    block.view.setUint32(0, filled, true);
    block.view.setUint32(4, checksum(block.bytes.subarray(HEADER_BYTES, filled)), true);
    writeFully(file.fd, block.bytes.subarray(0, filled), run.end, file.path);
    run.end += filled;
    run.blockBytes = Math.max(run.blockBytes, filled);
    this.filled = HEADER_BYTES;
  }
}

/** Stands for each record of a run in turn, and holds one block. */
export class RunReader extends RecordView {
  private position: number;
  private blockEnd = 0;

  constructor(
    private readonly file: ScratchFile,
    private readonly run: Run,
    room: Buffer = Buffer.allocUnsafeSlow(run.blockBytes),
  ) {
    super(room);
    this.position = run.start;
  }

  /** Makes the first record of a block the next. */
  seek(position: number): void {
    [this.position, this.blockEnd] = [position, 0];
  }

  /** Moves on to the next record, and returns whether there is one. */
  next(): boolean {
    if (this.at < this.blockEnd) this.at += this.length;
    if (this.at < this.blockEnd) return true;
    const { file, run, position, bytes, view } = this;
    if (position >= run.end) return false;
    const usual = Math.min(BLOCK_BYTES, run.blockBytes, run.end - position);
    let read = readFully(file.fd, bytes.subarray(0, usual), position, file.path);
    const length = view.getUint32(0, true);
    if (length > read) read += readFully(file.fd, bytes.subarray(read, length), position + read, file.path);
    const isWhole = length > HEADER_BYTES && length <= read;
    if (!isWhole || checksum(bytes.subarray(HEADER_BYTES, length)) !== view.getUint32(4, true))
      throw damagedScratch(file, position, read);
    [this.position, this.blockEnd, this.at] = [position + length, length, HEADER_BYTES];
    return true;
  }
}
