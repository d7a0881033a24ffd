/** The numbers that a vector program keeps on each edge. They lie in one file, in tile order, and never in memory. */

import { readFully, writeFully } from '../../io/disk.js';

export interface EdgeStateFile {
  path: string;
  fd: number;
  /** For each pass, how many edges come before each tile, and at last before the next pass. */
  edgesBefore: number[][];
}

export const WINDOW_BYTES = 1 << 19;

/** One edge processor's window on the file. */
export class EdgeStates {
  readonly window = new Float64Array(WINDOW_BYTES / 8);
  private firstEdge = 0;
  private edgeCount = 0;
  private held = this.window.subarray(0, 0);
  private position = 0;

  constructor(
    private readonly file: EdgeStateFile,
    private readonly edgeWidth: number,
  ) {}

  begin(pass: number, tile: number): void {
    this.firstEdge = this.file.edgesBefore[pass][tile];
    this.edgeCount = this.file.edgesBefore[pass][tile + 1] - this.firstEdge;
  }

  /** Brings in the states from one of the tile's edges on, and returns the first edge that did not fit. */
  moveTo(edge: number): number {
    this.flush();
    const count = Math.min(this.edgeCount - edge, Math.floor(this.window.length / this.edgeWidth));
    this.held = this.window.subarray(0, count * this.edgeWidth);
    this.position = 8 * (this.firstEdge + edge) * this.edgeWidth;
    readFully(this.file.fd, this.held, this.position, this.file.path);
    return edge + count;
  }

  flush(): void {
    writeFully(this.file.fd, this.held, this.position, this.file.path);
    this.held = this.window.subarray(0, 0);
  }
}
