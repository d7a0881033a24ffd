/** The warnings of options that a run had no use for. */

import { option } from '../base/option-names.js';
import type { Execution } from './execution.js';

/** Whether a run has heeded these options. Its context notes that as it goes. */
export interface Heeded {
  iterations: boolean;
  synchronous: boolean;
}

/** Under this key, one of several runs that share their options is told of those that it had no use for, in place of a warning. */
export const ON_UNUSED = Symbol('onUnused');

export type OnUnused = (name: 'source' | 'iterations' | 'synchronous', message: string) => void;

/** For the end of a run. */
export function warnOfUnusedOptions(execution: Execution, heeded: Heeded): void {
  const { name, options, stats, checkpoints } = execution;
  if (execution.engine.facts.vertexCount === 0) return;
  const say: OnUnused = Reflect.get(options, ON_UNUSED) ?? ((_, message) => execution.warnOnce(message));
  if (options.source !== undefined && !execution.usedSource)
    say('source', `${option('source')} has no effect on ${name}.`);
  if (options.iterations !== undefined && !heeded.iterations && stats.mainSupersteps === undefined)
    say('iterations', `${option('iterations')} has no effect on ${name}, which always runs to its end.`);
  if (options.synchronous && !heeded.synchronous)
    say(
      'synchronous',
      `${option('synchronous')} has no effect on this run of ${name}, which has no asynchronous supersteps.`,
    );
  if (checkpoints?.claimed === false) {
    const effect = `always starts from the beginning, so ${option('checkpoint')} has no effect`;
    execution.warnOnce(`This run of ${name} keeps no checkpoint, and ${effect}.`);
  }
}
