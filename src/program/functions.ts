/** A program's functions, by where they run: on the edge processors as source text, or on the host as closures. */

import type { AnyFunction } from '../kernel/syntax.js';
import { portableSource } from './function-source.js';
import type { Program, ScalarProgram } from './program.js';

const PULL_FIX =
  'Declare it as a parameter, as in "params: { NAME: 0.5 }", and read it from the last argument, as in ' +
  '"pull: (value, weight, { params }) => value * params.NAME". A helper function must be declared inside "pull".';
const REDUCE_FIX = 'Write its value into the function, or declare it inside.';

/** The source of the functions that are sent to other threads. It throws where one cannot be. */
export function edgeFunctions(program: Program): { pull: string; reduce: string } {
  return {
    pull: portableSource('pull', program.pull, PULL_FIX),
    reduce: portableSource('reduce', program.reduce, REDUCE_FIX),
  };
}

/** `apply: Math.min` would take the vertex and the run for numbers, so such a function is given two arguments only. */
const callable = <F extends AnyFunction | undefined>(fn: F): F =>
  fn && Math[fn.name as 'min'] === fn ? (((a: never, b: never) => fn(a, b)) as F) : fn;

/** The functions that stay with the host, ready to call. `shares` are those of the aggregators. */
export function hostClosures(program: Program) {
  const { init, send, apply, priority, aggregators = {} } = program as ScalarProgram;
  const shares = Object.values(aggregators).map(({ of }) => callable(of));
  return { init: callable(init), send: callable(send), apply: callable(apply), priority: callable(priority), shares };
}
