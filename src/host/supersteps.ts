/** The loop of a main phase that keeps its own state: its cap, its progress and its checkpoints. */

import type { Section } from './checkpoints/checkpoint-file.js';
import type { Position } from './checkpoints/checkpoints.js';
import type { Execution } from './execution.js';

export interface Stepper {
  /** The cap on a run without `iterations`. */
  cap: number;
  /** Does the superstep after `done` of them, and returns whether the run has converged. */
  step(done: number): Promise<boolean>;
  /** All state between two supersteps, for a checkpoint to store or to fill. */
  sections(): Section[];
  /** Called where a checkpoint has filled the sections. */
  restored?(): void;
}

export async function runSupersteps(execution: Execution, stepper: Stepper): Promise<void> {
  const { options, stats } = execution;
  const checkpoints = execution.checkpoints?.claim();
  const resumed = await checkpoints?.restore(stepper.sections(), options.iterations, true);
  if (resumed) stepper.restored?.();
  let note: Position = resumed ?? { superstep: 0, converged: false, numbers: [] };
  try {
    while (!note.converged && note.superstep < (options.iterations ?? stepper.cap)) {
      note = { ...note, converged: await stepper.step(note.superstep), superstep: note.superstep + 1 };
      execution.progress({ done: note.superstep, total: options.iterations, unit: 'supersteps' }, true);
      if (checkpoints?.isDue(note.superstep)) {
        await checkpoints.offer(stepper.sections(), note);
        await checkpoints.written();
      }
      await execution.clock.pause();
    }
    await checkpoints?.finish(stepper.sections(), note);
  } finally {
    await checkpoints?.settle();
  }
  stats.mainSupersteps = note.superstep;
  stats.converged &&= note.converged;
}
