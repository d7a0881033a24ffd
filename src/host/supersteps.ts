/** The loop over a phase's supersteps, with its cap, its progress and its checkpoints. Every kind of phase runs in it. */

import type { PhaseOptions, PhaseResult, Stepper } from './algorithm.js';
import type { Execution } from './execution.js';

export const DEFAULT_CAP = 1000;

export const iterationsOf = ({ options }: Execution, { iterations, main }: PhaseOptions): number | undefined =>
  iterations ?? (main ? options.iterations : undefined);

/** With `exact`, a run goes on to its `iterations` after it has converged. */
export async function runSupersteps(
  execution: Execution,
  stepper: Stepper,
  options: PhaseOptions = { main: true },
  exact = false,
): Promise<Pick<PhaseResult, 'supersteps' | 'converged'>> {
  const { stats, clock } = execution;
  const { asynchronous, dense } = stepper;
  const iterations = iterationsOf(execution, options);
  const checkpoints = options.main ? execution.checkpoints?.claim(options.params) : undefined;
  await stepper.init?.();
  const mustBeSynchronous = asynchronous === undefined || iterations !== undefined;
  const restored = await checkpoints?.restore(stepper, iterations, mustBeSynchronous);
  await stepper.start?.(restored);

  let { superstep = 0, converged = false, overran = false } = restored ?? {};
  const [last, every] = [iterations ?? stepper.cap, execution.options.checkpointEvery ?? Infinity];
  const goesOn = () => superstep < last && (!converged || (exact && iterations !== undefined));
  const position = () => ({ superstep, converged, overran, asynchronous, numbers: stepper.numbers?.() ?? [] });
  // A phase within another's superstep leaves the progress to that.
  const reports = execution.openLoops++ === 0;
  const copied = () => checkpoints?.copied();
  try {
    while (goesOn()) {
      overran ||= converged;
      // A superstep along a path takes less time than an `await`.
      const outcome = stepper.step(superstep, copied, Math.min(last - superstep, every - (superstep % every)));
      converged = typeof outcome === 'boolean' ? outcome : await outcome;
      superstep = stepper.completed?.() ?? superstep + 1;
      if (reports) execution.progress({ done: superstep, total: iterations, unit: 'supersteps' }, !dense);
      const isDue = checkpoints && goesOn() && checkpoints.isDue(superstep);
      if (isDue && (await isDue)) {
        await checkpoints?.start(stepper, position());
        if (!dense) await copied();
      }
      if (clock.isDue()) await clock.turn();
      else clock.check();
    }
    await checkpoints?.finish(stepper, position());
  } finally {
    execution.openLoops--;
    await checkpoints?.idle();
  }
  if (options.main) stats.mainSupersteps = superstep;
  if (!converged && (options.main || iterations === undefined)) stats.converged = false;
  return { supersteps: superstep, converged };
}
