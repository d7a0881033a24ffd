/**
 * Gathers updates to random places of an array that is too large for memory, and hands them back a window of places at a
 * time. Each update is written once and read once, however many windows there are.
 */

import { closeSync } from 'node:fs';
import { viewOf } from '../../base/arrays.js';
import { chunkSum } from '../../base/checksum.js';
import { readFully, writeFully } from '../disk.js';
import { damagedScratch, type OpenScratch, type ScratchFile } from './scratch-file.js';

export const WINDOW_LENGTH = 1 << 20;

/** A batch is pairs of a place within its window and a number. */
const BATCH_LENGTH = 2048;

/** For an array of `length` places: a batch for each window, the list of those on disk, and one window of f64. */
export const updateBytes = (length: number): number =>
  8 * (Math.ceil(length / WINDOW_LENGTH) * BATCH_LENGTH + Math.min(length, WINDOW_LENGTH)) + length / 32;

/** What an update takes on disk. */
export const UPDATE_BYTES = 16;

interface Window {
  batch: Float64Array;
  filled: number;
  /** Of each batch on disk, its position and its checksum. */
  written: number[];
}

const sumOf = ({ buffer }: Float64Array): number => chunkSum(viewOf('i32', buffer, 0, 2 * BATCH_LENGTH));

export class Updates {
  private readonly windows: Window[] = [];
  private file?: ScratchFile;
  private end = 0;

  constructor(
    private readonly open: OpenScratch,
    readonly windowLength = WINDOW_LENGTH,
  ) {}

  add(place: number, value: number): void {
    const number = Math.floor(place / this.windowLength);
    this.windows[number] ??= { batch: new Float64Array(BATCH_LENGTH), filled: 0, written: [] };
    const window = this.windows[number];
    window.batch[window.filled++] = place - number * this.windowLength;
    window.batch[window.filled++] = value;
    if (window.filled < BATCH_LENGTH) return;
    this.file ??= this.open('updates');
    writeFully(this.file.fd, window.batch, this.end, this.file.path);
    window.written.push(this.end, sumOf(window.batch));
    this.end += window.batch.byteLength;
    window.filled = 0;
  }

  /** Yields the first place of each window that has updates, and a function that replays those in the order that they came. */
  *byWindow(): Generator<[first: number, replay: (apply: (offset: number, value: number) => void) => void]> {
    const stored = new Float64Array(BATCH_LENGTH);
    for (const [number, window] of this.windows.entries()) {
      if (!window) continue;
      const { batch, filled, written } = window;
      const replay = (apply: (offset: number, value: number) => void) => {
        for (let i = 0; i < written.length; i += 2) {
          const file = this.file as ScratchFile;
          readFully(file.fd, stored, written[i], file.path);
          if (sumOf(stored) !== written[i + 1]) throw damagedScratch(file, written[i], stored.byteLength);
          for (let at = 0; at < BATCH_LENGTH; at += 2) apply(stored[at], stored[at + 1]);
        }
        for (let at = 0; at < filled; at += 2) apply(batch[at], batch[at + 1]);
      };
      yield [number * this.windowLength, replay];
    }
  }

  close(): void {
    if (this.file) closeSync(this.file.fd);
    this.file = undefined;
  }
}
