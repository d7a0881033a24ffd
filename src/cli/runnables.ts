/** What `mosaic run` can run: the built-in algorithms by name, and users' modules by path. */

import { existsSync } from 'node:fs';
import { parse } from 'node:path';
import * as builtIns from '../algorithms/index.js';
import { demand, MosaicError } from '../base/errors.js';
import { claimName } from '../host/results/fields.js';
import type { Algorithm } from '../index.js';
import { excerpt } from '../io/escape.js';
import type { Runnable } from './load-program.js';
import type { Terminal } from './terminal.js';

export const ALGORITHMS = new Map(
  (Object.values(builtIns) as Partial<Algorithm>[])
    .filter((value): value is Algorithm => value.kind === 'algorithm')
    .map((algorithm) => [algorithm.name, algorithm]),
);

const isProgramPath = (word: string): boolean => /\.[cm]?[jt]s$/i.test(word);

async function loadRunnable(word: string): Promise<Runnable> {
  if (isProgramPath(word)) return (await import('./load-program.js')).loadProgram(word);
  const algorithm = ALGORITHMS.get(word);
  if (algorithm) return algorithm;
  const advice = `Name one of ${[...ALGORITHMS.keys()].join(', ')}, or a program such as ./widest.mjs.`;
  throw new MosaicError('USAGE', `There is no algorithm ${excerpt(word)}. ${advice}`);
}

/** The words of a list such as `pagerank,./a,b.mjs`. A comma belongs to a path wherever that makes a file that exists. */
export function splitList(list: string): string[] {
  const pieces = list.split(',');
  const words: string[] = [];
  for (let from = 0; from < pieces.length; ) {
    const joined = pieces.slice(from).map((_, more) => pieces.slice(from, from + more + 1).join(','));
    let more = joined.findLastIndex((word) => isProgramPath(word) && existsSync(word));
    // A path that leads nowhere is reported whole.
    if (more < 0 && /[/\\]/.test(pieces[from])) more = joined.findIndex(isProgramPath);
    words.push(joined[Math.max(0, more)]);
    from += Math.max(0, more) + 1;
  }
  return words;
}

export const isRunnable = (list: string): boolean =>
  splitList(list).every((word) => ALGORITHMS.has(word) || isProgramPath(word));

/** By their names. A program that has none goes by that of its file. */
export async function loadRunnables(list: string, terminal: Pick<Terminal, 'program'>): Promise<Map<string, Runnable>> {
  const words = splitList(list);
  const runnables = new Map<string, Runnable>();
  for (const [at, word] of words.entries()) {
    demand(word !== '', `The list ${excerpt(list)} lacks a name. Write it without spaces, as in pagerank,wcc.`);
    demand(words.indexOf(word) === at, `The list names ${word} twice. Name it once.`);
    if (isProgramPath(word)) terminal.program = word;
    const runnable = await loadRunnable(word);
    runnables.set(claimName(runnable.name || parse(word).name, new Set(runnables.keys())), runnable);
  }
  terminal.program = words.filter(isProgramPath).join(' or ') || undefined;
  return runnables;
}
