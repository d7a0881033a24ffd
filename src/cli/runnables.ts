/** What `mosaic run` can run: the built-in algorithms by name, and users' modules by path. */

import * as builtIns from '../algorithms/index.js';
import { MosaicError } from '../base/errors.js';
import type { Algorithm } from '../index.js';
import { excerpt } from '../io/escape.js';
import type { Runnable } from './load-program.js';

export const ALGORITHMS = new Map(
  (Object.values(builtIns) as Partial<Algorithm>[])
    .filter((value): value is Algorithm => value.kind === 'algorithm')
    .map((algorithm) => [algorithm.name, algorithm]),
);

export const isProgramPath = (word: string): boolean => /\.[cm]?[jt]s$/i.test(word);

export async function loadRunnable(word: string): Promise<Runnable> {
  if (isProgramPath(word)) return (await import('./load-program.js')).loadProgram(word);
  const algorithm = ALGORITHMS.get(word);
  if (algorithm) return algorithm;
  const advice = `Name one of ${[...ALGORITHMS.keys()].join(', ')}, or a program such as ./widest.mjs.`;
  throw new MosaicError('USAGE', `There is no algorithm ${excerpt(word)}. ${advice}`);
}
