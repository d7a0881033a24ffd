/** Puts a phase's parameters where its loops, and the threads that run them, can read them. */

import { type ElementType, elementOf, type NumberArray, viewOf } from '../../base/arrays.js';
import { MosaicError } from '../../base/errors.js';
import type { LoopPlan } from '../../coprocessor/loop-plan.js';
import { paramArrays } from '../../coprocessor/program-kernel.js';
import type { Bindings } from '../../kernel/kernel.js';
import { edgeFunctions } from '../../program/functions.js';
import type { Params } from '../../program/params.js';
import type { Program } from '../../program/program.js';
import type { Arena } from '../memory/arena.js';

/** A user's own array up to this size is copied to where compiled code can read it. */
const SMALL_BYTES = 1 << 16;

function shared(array: NumberArray, arena: Arena): NumberArray {
  if (array.buffer instanceof SharedArrayBuffer) return array;
  const type = elementOf(array) as ElementType;
  const small = array.byteLength <= SMALL_BYTES;
  const copy = small
    ? arena.take(type, array.length)
    : viewOf(type, new SharedArrayBuffer(array.byteLength), 0, array.length);
  copy.set(array);
  return copy;
}

/** It is cloned even where no worker runs, so that a program behaves alike on a tiny graph and on a large one. */
function cloned(name: string, value: unknown): unknown {
  try {
    return structuredClone(value);
  } catch (cause) {
    const fault = `"pull" reads the parameter "${name}", which cannot be sent to other threads.`;
    throw new MosaicError('PROGRAM', `${fault} Pass plain data, with no functions in it.`, { cause });
  }
}

/** Only the parameters that `pull` names travel, so the others may be anything. */
export function bindParams(program: Program, params: Params, plan: LoopPlan, arena: Arena): Bindings {
  const { pull } = edgeFunctions(program);
  const travels = (name: string) =>
    plan.edgeFields.includes('params') && (typeof params[name] !== 'object' || pull.includes(name));
  const bindings: Bindings = {};
  for (const [key, array] of Object.entries(paramArrays(params)) as [string, NumberArray][]) {
    const wanted =
      array.byteLength <= SMALL_BYTES ||
      array.buffer instanceof SharedArrayBuffer ||
      travels(key.replace('param_', ''));
    if (wanted) bindings[key] = shared(array, arena);
  }
  const names = Object.keys(params).filter(
    (name) => travels(name) && (typeof params[name] !== 'function' || pull.includes(name)),
  );
  return {
    ...bindings,
    params: Object.fromEntries(names.map((name) => [name, bindings[`param_${name}`] ?? cloned(name, params[name])])),
  };
}
