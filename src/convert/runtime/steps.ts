/** Numbers the stages of a build, for its progress. */

import type { Monitor, Progress } from '../../base/monitor.js';

/** The stages of each step. Which of them run depends on the graph, but every step has one that does. */
const VIEW_STEPS = [['partitioning'], ['sorting'], ['splitting', 'tiling']];
const CONVERT_STEPS = [
  // A stage that is not listed belongs to the step before it, as unpacking, parsing and the passes over a dataset do.
  ['reading'],
  ['surveying ids', 'numbering ids', 'counting degrees', 'declaring', 'indexing'],
  ...VIEW_STEPS,
];

/** Adds `step` and `steps` to the reports of a conversion, or with `view` of building that view. */
export function withSteps({ onProgress }: Monitor, view?: string): Monitor['onProgress'] {
  if (!onProgress) return undefined;
  const steps = view === undefined ? CONVERT_STEPS : VIEW_STEPS;
  let step = 1;
  return (progress: Progress) => {
    step = Math.max(step, 1 + steps.findIndex((stages) => stages.includes(progress.stage)));
    onProgress({ ...progress, step, steps: steps.length, ...(view && { view }) });
  };
}
