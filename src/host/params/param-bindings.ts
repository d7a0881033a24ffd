/** Puts a phase's parameters where its kernels, and the threads that run them, can read them. */

import { type ElementType, elementOf, type NumberArray, viewOf } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import { type ProgramPlan, paramArrayName } from '../../coprocessor/program-env.js';
import { edgeFunctions } from '../../program/functions.js';
import type { Params } from '../../program/params.js';
import type { Program } from '../../program/program.js';
import type { Arena } from '../memory/arena.js';

/** A user's own array up to this size is copied to where compiled code can read it. */
const SMALL_BYTES = 1 << 16;

function shared(array: NumberArray, arena: Arena): NumberArray {
  if (array.buffer instanceof SharedArrayBuffer) return array;
  const type = elementOf(array) as ElementType;
  const { length, byteLength } = array;
  const copy =
    byteLength > SMALL_BYTES ? viewOf(type, new SharedArrayBuffer(byteLength), 0, length) : arena.take(type, length);
  copy.set(array);
  return copy;
}

/** It is cloned even where no worker runs, so that a program behaves alike on a tiny graph and on a large one. */
export function cloned(role: string, name: string, value: unknown): unknown {
  try {
    return structuredClone(value);
  } catch (cause) {
    const fault = `"${role}" reads the parameter "${name}", which cannot be sent to other threads.`;
    throw new MosaicError('PROGRAM', `${fault} Pass plain data, with no functions in it.`, { cause });
  }
}

/** Only the parameters that `pull` names are sent to other threads, so the others may be anything. */
export function bindParams(program: Program, params: Params, plan: ProgramPlan, arena: Arena): Record<string, unknown> {
  const { pull } = edgeFunctions(program);
  const [arrays, sent]: Record<string, unknown>[] = [{}, {}];
  for (const [name, value] of Object.entries(params)) {
    const isSent = plan.readsParams && (!['object', 'function'].includes(typeof value) || pull.includes(name));
    const array = elementOf(value) && (value as NumberArray);
    if (array && (isSent || array.byteLength <= SMALL_BYTES || array.buffer instanceof SharedArrayBuffer))
      arrays[paramArrayName(name)] = shared(array, arena);
    if (isSent) sent[name] = arrays[paramArrayName(name)] ?? cloned('pull', name, value);
  }
  return { ...arrays, params: sent };
}
