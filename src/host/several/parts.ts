/** Shares out the options of a run of several algorithms. */

import { join } from 'node:path';
import { demand } from '../../base/errors.js';
import { type Monitor, warn } from '../../base/monitor.js';
import { byReader, option } from '../../base/option-names.js';
import { excerpt } from '../../io/escape.js';
import { RUN_OPTIONS } from '../../program/params.js';
import { hasParam } from '../labelled.js';
import { checkRunOptions, type RunOptions } from '../options.js';
import { givenParams } from '../params/params.js';
import { claimName } from '../results/fields.js';
import type { Result } from '../results/result.js';
import type { Runnable } from '../run.js';
import { ON_UNUSED, type OnUnused } from '../warnings.js';

export type Runnables = readonly Runnable[] | Readonly<Record<string, Runnable>>;

export interface Part {
  name: string;
  runnable: Runnable;
  options: RunOptions;
}

/** Beside its parameters, one algorithm may be given these for itself. */
const OWN_OPTIONS = ['source', 'iterations', 'synchronous'];

function entriesOf(runnables: Runnables): [string, Runnable][] {
  const isCollection =
    typeof runnables === 'object' && runnables !== null && typeof Reflect.get(runnables, 'kind') !== 'string';
  demand(isCollection && Object.keys(runnables).length > 0, 'Give runAll some algorithms, as in [pagerank, wcc].');
  if (!Array.isArray(runnables)) return Object.entries(runnables);
  const taken = new Set<string>();
  return runnables.map((runnable: Runnable) => [claimName(runnable?.name ?? 'program', taken), runnable]);
}

/** The command gives these as text. */
function ownOption(name: string, value: unknown): unknown {
  if (name === 'source' || typeof value !== 'string') return value;
  return name === 'iterations' ? Number(value.trim() || NaN) : value === 'true';
}

/** A parameter goes to each algorithm that has it, and one such as `pagerank.tolerance` to that alone. Each has its own checkpoint. */
export function partsOf(runnables: Runnables, options: RunOptions): Part[] {
  checkRunOptions(options);
  const shared = Object.fromEntries(Object.entries(options).filter(([key]) => RUN_OPTIONS.has(key)));
  const parts = entriesOf(runnables).map(([name, runnable]) => {
    const checkpoint = options.checkpoint && join(options.checkpoint, encodeURIComponent(name).replaceAll('.', '%2E'));
    return { name, runnable, options: { ...shared, checkpoint, params: {} } as RunOptions & { params: RunOptions } };
  });
  const names = parts.map(({ name }) => name).join(', ');
  const given = Object.entries(givenParams(options)).filter(([, value]) => value !== undefined);
  for (const [key, value] of given.filter(([key]) => !key.includes('.'))) {
    const takers = parts.filter(({ runnable }) => hasParam(runnable, key));
    demand(takers.length > 0 || key !== 'saveGraph', `${option('saveGraph')} is for one program. Run that on its own.`);
    demand(takers.length > 0, `None of ${names} has a parameter ${excerpt(key)}.`);
    for (const { options } of takers) options.params[key] = value;
  }
  for (const [key, value] of given.filter(([key]) => key.includes('.'))) {
    const [owner, name] = [key.slice(0, key.lastIndexOf('.')), key.slice(key.lastIndexOf('.') + 1)];
    const part = parts.find((candidate) => candidate.name === owner);
    demand(part !== undefined, `The parameter ${excerpt(key)} is for ${excerpt(owner)}, which is none of ${names}.`);
    if (OWN_OPTIONS.includes(name)) part.options[name] = ownOption(name, value);
    else part.options.params[name] = value;
  }
  return parts;
}

/** An option that one part has no use for may be meant for another. What this returns warns of those that none has used. */
export function watchOptions(
  parts: Part[],
  shared: RunOptions,
  monitor: Monitor,
): (results: Map<Part, Result>) => void {
  const unused = new Map<string, string[]>();
  for (const { options } of parts) {
    const onUnused: OnUnused = (name, message) => {
      if (options[name] !== shared[name]) warn(monitor, message);
      else unused.set(name, [...(unused.get(name) ?? []), message]);
    };
    Object.assign(options, { [ON_UNUSED]: onUnused });
  }
  return (results) => {
    const sharing = (name: string) => parts.filter(({ options }) => options[name] === shared[name]);
    for (const [name, messages] of unused)
      if (messages.length === sharing(name).length) for (const message of messages) warn(monitor, message);
    // What converges to a tolerance is still an estimate where it is cut short. Components and distances are then wrong.
    const cut = sharing('iterations').filter(
      (part) => !results.get(part)?.converged && !hasParam(part.runnable, 'tolerance'),
    );
    if (shared.iterations === undefined || cut.length === 0 || parts.length === 1) return;
    const key = `${(parts.find((part) => !cut.includes(part)) ?? parts[0]).name}.iterations`;
    const example = byReader({
      library: `'${key}': ${shared.iterations}`,
      command: `--param ${key}=${shared.iterations}`,
    });
    const fault = `${option('iterations')} is for every algorithm, and ended ${cut.map(({ name }) => name).join(' and ')} early.`;
    warn(monitor, `${fault} To give it to one alone, write ${example}.`);
  };
}
