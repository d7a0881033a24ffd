/**
 * What a user's procedure may do that is checked as it runs: use any number as an index, and allocate local arrays. A check that
 * fails says why in the environment's f64 array `fault`, and traps. So no call stands in a loop, where it would cost registers.
 */

import { ARRAYS, bytesOf, type ElementType, type NumberArray } from '../../base/arrays.js';
import { FAULT } from '../intrinsics.js';
import { after, type Frame } from './frame.js';
import { type ArrayValue, codeAs, float, isInt32, type Numeric, toFloat, Unsupported } from './values.js';

function failIf(frame: Frame, test: string, kind: Numeric, value: Numeric, limit: Numeric): string {
  const note = [kind, value, limit].map(
    (number, place) => `(f64.store offset=${8 * place} ${frame.arrayPart('fault', 'address')} ${toFloat(number)})`,
  );
  return `(if ${test} (then ${note.join(' ')} (unreachable)))`;
}

/** The value as an i32, where it is a whole number from 0 up to `limit`. That has 32 bits. */
export function checkIndex(frame: Frame, index: Numeric, limit: Numeric, kind: Numeric): Numeric {
  if (index.kind === 'bool') throw new Unsupported('a boolean as an index');
  if (isInt32(index) && (index.below ?? Infinity) <= (limit.constant ?? 0)) return index;
  return frame.using([index, limit], (value, bound) => {
    const code = isInt32(value)
      ? value.code
      : value.kind === 'i64'
        ? `(i32.wrap_i64 ${value.code})`
        : `(i32.trunc_sat_f64_s ${toFloat(value)})`;
    const [whole, setup] = frame.hold({ kind: 'i32', code });
    const isPast = `(i32.ge_u ${whole.code} ${bound.code})`;
    const fails = isInt32(value)
      ? isPast
      : value.kind === 'i64'
        ? `(i64.ge_u ${value.code} ${codeAs({ ...bound, kind: 'u32' }, 'i64')})`
        : `(i32.or ${isPast} (f64.ne ${value.code} ${toFloat(whole)}))`;
    return after(setup + failIf(frame, fails, kind, value, bound), whole);
  });
}

const faultKind = (kind: number): Numeric => float(`(f64.const ${kind})`);

export const checkElement = (frame: Frame, array: ArrayValue, index: Numeric): Numeric =>
  checkIndex(frame, index, { kind: 'u32', code: array.get('length') }, faultKind(FAULT.INDEX));

/** Local arrays are cleared this many bytes at a time. */
const ALIGNMENT = 32;

/** `new Float64Array(length)` and the like, from the environment's u8 array `heap`. It lasts until `frame.heapTop` is put back. */
export function allocate(frame: Frame, constructorName: string, length: Numeric): [ArrayValue, setup: string] {
  const element = (Object.keys(ARRAYS) as ElementType[]).find((type) => ARRAYS[type].name === constructorName);
  if (!element) throw new Unsupported(`new ${constructorName}`);
  const heap = frame.arrayPart('heap', 'address');
  const start = frame.heapTop ?? heap;
  const [count, end, at, again] = [frame.local('u32'), frame.local('u32'), frame.local('u32'), frame.label()];
  const [wanted, setup] = frame.hold(float(toFloat(length)));
  const used = toFloat({ kind: 'u32', code: `(i32.sub ${start} ${heap})` });
  const bytes = float(`(f64.add ${used} (f64.mul ${wanted.code} (f64.const ${bytesOf(element)})))`);
  const room: Numeric = {
    kind: 'u32',
    code: `(i32.and ${frame.arrayPart('heap', 'length')} (i32.const -${ALIGNMENT}))`,
  };
  const zeros = [0, 8, 16, 24].map((offset) => `(i64.store offset=${offset} (local.get ${at}) (i64.const 0))`);
  const code = `${setup}
    ${failIf(frame, `(f64.le ${wanted.code} (f64.const -1))`, faultKind(FAULT.LENGTH), wanted, room)}
    ${failIf(frame, `(f64.gt ${bytes.code} ${toFloat(room)})`, faultKind(FAULT.HEAP), bytes, room)}
    (local.set ${count} (i32.trunc_sat_f64_u ${wanted.code}))
    (local.set ${end} (i32.add ${start} (i32.and (i32.const -${ALIGNMENT})
      (i32.add (i32.mul (local.get ${count}) (i32.const ${bytesOf(element)})) (i32.const ${ALIGNMENT - 1})))))
    (local.set ${at} ${start})
    (loop ${again} (if (i32.lt_u (local.get ${at}) (local.get ${end})) (then ${zeros.join(' ')}
      (local.set ${at} (i32.add (local.get ${at}) (i32.const ${ALIGNMENT}))) (br ${again}))))`;
  frame.heapTop = `(local.get ${end})`;
  return [
    { kind: 'array', element, isLocal: true, get: (part) => (part === 'address' ? start : `(local.get ${count})`) },
    code,
  ];
}

/** The methods of a local array. They are compiled from their source, as a kernel's helpers are. */
export const ARRAY_METHODS = {
  fill(array: NumberArray, value: number): void {
    for (let i = 0; i < array.length; i++) array[i] = value;
  },
  /** Shell's sort, which for a few numbers is insertion. As in JavaScript, -0 comes before 0, and NaN last. */
  sort(array: NumberArray): void {
    let gap = 1 | 0;
    while (gap * 9 < array.length) gap = (gap * 3 + 1) | 0;
    for (; gap > 0; gap = (gap / 3) | 0) {
      for (let i = gap | 0; i < array.length; i = (i + 1) | 0) {
        const next = array[i];
        let at = i | 0;
        for (; at >= gap; at = (at - gap) | 0) {
          const before = array[at - gap];
          if (before < next || (!(before > next) && !Number.isNaN(before) && !(1 / before > 1 / next))) break;
          array[at] = before;
        }
        array[at] = next;
      }
    }
  },
};
