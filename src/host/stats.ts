/** What a run counts as it goes. */

/** Seconds, summed over the threads of a stage. */
export interface StageTime {
  busy: number;
  waiting: number;
}

export interface Stages {
  /** Reading, checking and decoding tiles; waiting is the time that a tile was due and still on its way from the disk. */
  reading: StageTime;
  edgeProcessors: StageTime;
  reducers: StageTime;
}

/** What one rank of an MPI job did in a run. */
export interface RankStats {
  /** Those that it pulled over, in all supersteps. In a Pregel program, also the messages that it sent. */
  edges: number;
  /** The most vertex state that it had in memory: its own, and its copies of others'. */
  stateBytes: number;
  sentBytes: number;
  receivedBytes: number;
  /** The run's, less the time that it waited for other ranks. */
  seconds: number;
}

const noTime = (): StageTime => ({ busy: 0, waiting: 0 });

export class RunStats {
  /** Over all phases. */
  supersteps = 0;
  /** Of the phase that `iterations` is about, where there is one. */
  mainSupersteps?: number;
  /** False once a phase has ended at its cap. */
  converged = true;
  /** `js` once a loop over edges has run as JavaScript. */
  kernel: 'wasm' | 'js' = 'wasm';
  /** Vertex state that was read into frames, and written from them. */
  bytesPaged = 0;
  /** Of this rank, and once the run has ended of every rank. */
  readonly rank: RankStats = { edges: 0, stateBytes: 0, sentBytes: 0, receivedBytes: 0, seconds: 0 };
  ranks?: RankStats[];
  readonly stages: Stages = { reading: noTime(), edgeProcessors: noTime(), reducers: noTime() };
  /** With what each had read before this run. */
  private readonly readers = new Map<{ readonly bytesRead: number }, number>();

  /** Counts what a reader of files reads from now on. */
  watch<Reader extends { readonly bytesRead: number }>(reader: Reader): Reader {
    if (!this.readers.has(reader)) this.readers.set(reader, reader.bytesRead);
    return reader;
  }

  get bytesRead(): number {
    return [...this.readers].reduce((sum, [reader, before]) => sum + reader.bytesRead - before, 0);
  }
}
