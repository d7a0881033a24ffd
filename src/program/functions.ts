/** A program's functions, by where they run: on the edge processors as source text, or on the host as closures. */

import type { AnyFunction } from '../kernel/syntax.js';
import { portableSource } from './function-source.js';
import type { Program } from './program.js';

const PULL_FIX =
  'Declare it as a parameter, as in "params: { NAME: 0.5 }", and read it from the last argument, as in ' +
  '"pull: (value, weight, { params }) => value * params.NAME". A helper function must be declared inside "pull".';
const REDUCE_FIX = 'Write its value into the function, or declare it inside.';

/** The texts of the functions that travel. It throws where one cannot. */
export function edgeFunctions(program: Program): { pull: string; reduce: string } {
  return {
    pull: portableSource('pull', program.pull, PULL_FIX),
    reduce: portableSource('reduce', program.reduce, REDUCE_FIX),
  };
}

/** The functions that stay with the host, by the names that loops call them. */
export function hostFunctions(program: Program): Record<string, AnyFunction> {
  const aggregators = Object.values(program.aggregators ?? {}).map(({ of }, k) => [`aggregate${k}`, of]);
  const { init, send, apply } = program;
  const own =
    program.kind === 'program'
      ? { init, send, apply, priority: program.priority }
      : { initVector: init, sendVector: send, applyVector: apply };
  return Object.fromEntries([...Object.entries(own), ...aggregators].filter(([, fn]) => fn));
}

/** The same, ready to call. `apply: Math.min` would take the vertex and the run for numbers, so it gets two arguments. */
export function hostClosures(program: Program): Record<string, unknown> {
  const callable = (fn: AnyFunction) => (Math[fn.name as 'min'] === fn ? (a: never, b: never) => fn(a, b) : fn);
  return Object.fromEntries(Object.entries(hostFunctions(program)).map(([name, fn]) => [name, callable(fn)]));
}
