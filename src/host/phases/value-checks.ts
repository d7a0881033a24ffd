/** The warnings about a user's values that serve programs of every kind: numbers that their type cannot hold, and NaN. */

import { storedAs } from '../../base/arrays.js';
import type { Numbers } from '../../io/scratch/disk-array.js';
import { elementType } from '../../program/define.js';
import { type AnyProgram, faultOf, fieldsRelied, worksOnBits } from '../../program/mistakes.js';
import type { Params } from '../../program/params.js';
import type { Execution } from '../execution.js';

export const RANGES: Record<string, [least: number, most: number]> = {
  u32: [0, 2 ** 32 - 1],
  i32: [-(2 ** 31), 2 ** 31 - 1],
};

/** Takes a number that the function `role` gives, if one is known. */
export type FitCheck = (role: string, value: number | undefined) => void;

/** For a program of an integer type, a check that warns of the first number that does not fit. Fractions are cut off, as meant. */
export function fitCheckOf(execution: Execution, program: AnyProgram): FitCheck | undefined {
  const type = elementType(program);
  if (!(type in RANGES)) return undefined;
  const [least, most] = RANGES[type];
  const wraps = worksOnBits(program);
  // -1 is a common way to spell the greatest u32.
  const allOnesIsMeant = 'identity' in program && program.identity === most;
  let warned = false;
  return (role, value) => {
    if (value === undefined || (value > least - 1 && value < most + 1) || warned) return;
    if ((wraps && Number.isFinite(value)) || (value === -1 && allOnesIsMeant)) return;
    warned = true;
    const fault = `"${role}" gives ${value}, which the type ${type} cannot hold, so it is stored as ${storedAs(type, value)}.`;
    execution.warnOnce(`${fault} Use the type f64, or keep to whole numbers from ${least} to ${most}.`);
  };
}

/** For the end of a phase. It warns of fields that do not exist, and of values that are all NaN. */
export function checkForNaN(execution: Execution, program: AnyProgram, params: Params, values: Numbers): void {
  const reads = fieldsRelied(program);
  const faults = reads.flatMap((read) => faultOf(program, read) ?? []);
  const shown = faults.filter(({ certain }) => certain || values.findIndex(Number.isNaN) >= 0);
  for (const { message } of shown) execution.warnOnce(message);
  if (shown.length > 0 || values.findIndex((value: number) => !Number.isNaN(value)) >= 0) return;
  const unset = reads.find(({ object, field }) => object === 'params' && params[field] === undefined);
  const cause = unset
    ? `"${unset.role}" reads the parameter "${unset.field}", which was not given. Give it a value, or a default.`
    : 'Look for a misspelt field or one that is undefined, 0 / 0, or Infinity - Infinity.';
  execution.warnOnce(`Every value of ${program.name ?? 'the program'} is NaN. ${cause}`);
}
