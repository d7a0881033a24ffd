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

export interface RunStats {
  /** Over all phases. */
  supersteps: number;
  /** Of the phase that `iterations` is about, where there is one. */
  mainSupersteps?: number;
  /** False once a phase has ended at its cap. */
  converged: boolean;
  /** `js` once a loop over edges has run as JavaScript. */
  kernel: 'wasm' | 'js';
  bytesRead: number;
  stages: Stages;
}

export function createStats(): RunStats {
  const time = () => ({ busy: 0, waiting: 0 });
  const stages = { reading: time(), edgeProcessors: time(), reducers: time() };
  return { supersteps: 0, converged: true, kernel: 'wasm', bytesRead: 0, stages };
}
