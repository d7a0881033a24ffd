/**
 * Runs a monotone program at the cost of what it touches. A superstep takes a frontier from the vertices that wait, makes
 * its offers, and lists the vertices that change. All threads take part in each of these.
 */

import { STAGES, START_FLAGS } from '../../coprocessor/traversal/layout.js';
import type { Findings } from '../../program/monotone-check.js';
import type { ScalarProgram } from '../../program/program.js';
import type { PhaseResult } from '../algorithm.js';
import type { Inspector } from '../phases/inspector.js';
import type { Phase } from '../phases/phase.js';
import { setUpTraversal, type TraversalParts } from './setup.js';
import { andThen } from './stages.js';
import { Steps } from './steps.js';
import { Wave } from './wave.js';

const { ALL_WAIT, INITS } = START_FLAGS;

/** Lists the vertices that wait at first. `flags` are those of the stage START. */
function listFirst({ buckets, stages }: TraversalParts, flags: number) {
  buckets.clear();
  return stages.overVertices(STAGES.START, flags);
}

/** Without `flags`, the first vertices have been listed already. */
function run(parts: TraversalParts, flags?: number): Promise<PhaseResult> {
  const { phase, wave, frontier, buckets, own } = parts;
  const steps = new Steps(parts);
  phase.lowestPriority = () => frontier.lowestPriority();
  return phase.toEnd({
    asynchronous: parts.asynchronous,
    // A checkpoint is the values alone: on resuming, every active vertex sends once more.
    sections: () => [phase.values],
    async start(restored) {
      phase.setSuperstep(restored?.superstep ?? 0);
      if (restored) await listFirst(parts, (flags ?? 0) & ~INITS);
      else if (flags !== undefined) await listFirst(parts, flags);
      if (wave && !frontier.isEmpty) own[0].program.sendWave(wave.latestOf(buckets));
      parts.inspector?.look();
    },
    completed: () => phase.superstep,
    step(_, __, most) {
      const endSuperstep = phase.execution.beginSuperstep();
      const sent = andThen(frontier.advance(), () => steps.send(most - 1));
      const settled = andThen(sent, () => frontier.settle(steps.vertexCount, steps.edgeCount));
      return andThen(settled, () => {
        const { isEmpty } = frontier;
        if (wave && !isEmpty) own[0].program.sendWave(buckets.any());
        phase.execution.stats.supersteps += steps.earlierCount;
        phase.setSuperstep(phase.superstep + steps.earlierCount);
        endSuperstep(steps.mode, steps.vertexCount, steps.tileCount);
        return phase.finishSuperstep(isEmpty);
      });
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
