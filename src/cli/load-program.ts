/** Imports a user's program, and explains the ways in which that can fail. */

import { readFileSync } from 'node:fs';
import { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { MosaicError } from '../base/errors.js';
import type { Graph } from '../index.js';
import { attempt, errorCode } from '../io/disk.js';
import { SECOND_TRY } from './resolve-hook.js';

export type Runnable = Parameters<Graph['run']>[0];

/** A program outside any project finds no mosaic-graph, and is then given this copy. */
async function importModule(url: string): Promise<{ default?: unknown }> {
  try {
    return await import(url);
  } catch (error) {
    if (errorCode(error) !== 'ERR_MODULE_NOT_FOUND' || !String(error).includes("'mosaic-graph'")) throw error;
    register(new URL('../../dist/cli/resolve-hook.mjs', import.meta.url));
    return import(url + SECOND_TRY);
  }
}

/** Node's error for a module's syntax has no position, so the text is parsed again. */
async function syntaxLine(text: string): Promise<number | undefined> {
  const { parse } = await import('acorn');
  try {
    parse(text, { ecmaVersion: 'latest', sourceType: 'module' });
    return undefined;
  } catch (error) {
    return (error as { loc?: { line: number } }).loc?.line;
  }
}

async function explain(error: unknown, path: string, text: string): Promise<unknown> {
  const typed = /ts$/i.test(path);
  if (typed && errorCode(error) === 'ERR_UNKNOWN_FILE_EXTENSION') {
    const advice = 'Compile it first, use Node 22.18 or later, or install tsx and set NODE_OPTIONS="--import tsx".';
    return new MosaicError('PROGRAM', `Node ${process.versions.node} cannot load TypeScript. ${advice}`);
  }
  const line = error instanceof SyntaxError && !typed ? await syntaxLine(text) : undefined;
  return line === undefined ? error : new MosaicError('INPUT', `${path}, line ${line}: ${error}`);
}

export async function loadProgram(path: string): Promise<Runnable> {
  const text = attempt('read the program', path, () => readFileSync(path, 'utf8'));
  const module = await importModule(pathToFileURL(path).href).catch(async (error) => {
    throw await explain(error, path, text);
  });
  // A module that was compiled to CommonJS has its default export one level down.
  const exported = (module.default as { default?: unknown } | undefined)?.default ?? module.default;
  if (typeof exported === 'object' && exported !== null) return exported as Runnable;
  const advice = 'Write: export default defineProgram({ ... }).';
  throw new MosaicError('PROGRAM', `Its default export is not a program. ${advice}`);
}
