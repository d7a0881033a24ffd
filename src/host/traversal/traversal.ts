/**
 * Runs a monotone program at the cost of what it touches. A superstep takes a frontier from the vertices that wait, makes
 * its offers, and lists the vertices that change. All threads take part in each of these.
 */

import { ALL_WAIT, INITS, START, STEP } from '../../coprocessor/traversal/layout.js';
import type { Findings } from '../../program/monotone-check.js';
import type { ScalarProgram } from '../../program/program.js';
import type { PhaseResult } from '../algorithm.js';
import type { Inspector } from '../phases/inspector.js';
import type { Phase } from '../phases/phase.js';
import { setUpTraversal, type TraversalParts } from './setup.js';
import { andThen } from './stages.js';
import { Steps } from './steps.js';
import { Wave } from './wave.js';

/** Lists the vertices that wait at first. `flags` are those of the stage START. */
function listFirst({ buckets, stages }: TraversalParts, flags: number) {
  buckets.clear();
  return stages.overVertices(START, flags);
}

/** Without `flags`, the first vertices have been listed already. */
function run(parts: TraversalParts, flags?: number): Promise<PhaseResult> {
  const { phase, wave, frontier, buckets, arrays } = parts;
  const { step } = arrays;
  const steps = new Steps(parts);
  /** In a wave, the value of the frontier. */
  let front = 0;
  phase.lowestPriority = () => frontier.lowestPriority();
  return phase.toEnd({
    asynchronous: parts.asynchronous,
    // A checkpoint is the values alone: on resuming, every active vertex sends once more.
    sections: () => [phase.values],
    async start(restored) {
      phase.setSuperstep(restored?.superstep ?? 0);
      if (restored) await listFirst(parts, (flags ?? 0) & ~INITS);
      else if (flags !== undefined) await listFirst(parts, flags);
      if (wave) front = frontier.isEmpty ? wave.identity : wave.latestValue(buckets);
      parts.inspector?.look();
    },
    step() {
      const endSuperstep = phase.execution.beginSuperstep();
      if (wave) step[STEP.WAVE_SENT] = wave.sentBy(front);
      if (wave?.edgesAreAlike) step[STEP.WAVE_OFFER] = wave.offerOf(step[STEP.WAVE_SENT]);
      const sent = andThen(frontier.advance(), () => steps.send());
      return andThen(
        andThen(sent, () => frontier.settle(steps.vertexCount, steps.edgeCount)),
        () => {
          const { isEmpty } = frontier;
          if (wave && !isEmpty) front = phase.values[buckets.any()];
          endSuperstep(steps.mode, steps.vertexCount, steps.tileCount);
          return phase.finishSuperstep(isEmpty);
        },
      );
    },
  });
}

/** Runs a monotone program. A user's comes with an `inspector`. */
export async function traverse(phase: Phase, findings: Findings, inspector?: Inspector): Promise<PhaseResult> {
  const allWait = findings.identityOffersNothing ? 0 : ALL_WAIT;
  const wave = Wave.of(phase, findings, !inspector);
  if (!wave) return run(setUpTraversal(phase, undefined, inspector), INITS | allWait);
  if (!inspector && (phase.program as ScalarProgram).firstOfferWins) return run(setUpTraversal(phase, wave), INITS);
  // The kernel is built for a wave, and its `init` gives the values that test that. If they fail, it costs a second kernel.
  const result = await phase.execution.arena.scoped(async () => {
    const parts = setUpTraversal(phase, wave, inspector);
    await listFirst(parts, INITS);
    return wave.startsFrom(parts.buckets) ? run(parts) : undefined;
  });
  return result ?? run(setUpTraversal(phase, undefined, inspector), allWait);
}
