/**
 * What the build has worked out for the command: syntax trees and WebAssembly for the built-in algorithms. Parsing and
 * compiling them takes longer than a search of a million vertices. An entry's key is the whole input of its work, so
 * that whatever is not found is merely worked out anew. The library has no entries.
 *
 * The file is keys and their values in JSON, by turns, with a NUL between any two.
 */

import { existsSync, readFileSync } from 'node:fs';
import { debuglog } from 'node:util';

const debug = debuglog('mosaic');

let path: string | undefined;
let entries: Map<string, string> | undefined;

/** Only in the build, which adds to the entries. */
let recorder: { compileLoop(kernel: string): string; isWorking?: boolean } | undefined;

export function usePrecompiled(file: string): void {
  path = file;
}

export const hasPrecompiled = (): boolean => path !== undefined;

function readEntries(file: string): Map<string, string> {
  const parts = existsSync(file) ? readFileSync(file, 'latin1').split('\0') : [];
  const read = new Map<string, string>();
  for (let i = 0; i + 1 < parts.length; i += 2) read.set(parts[i], parts[i + 1]);
  return read;
}

/** What `work` gives for this `input`. That must be plain data, and depend on nothing else. */
export function precompiled<T>(kind: string, input: string, work: () => T): T {
  if (path === undefined || recorder?.isWorking) return work();
  entries ??= readEntries(path);
  const key = `${kind} ${input}`;
  const found = entries.get(key);
  if (found !== undefined) return JSON.parse(found);
  debug('no precompiled %s for %s', kind, input.slice(0, 100));
  if (!recorder) return work();
  // What only this work asks for will never be asked for again.
  recorder.isWorking = true;
  try {
    const result = work();
    if (result !== undefined) entries.set(key, JSON.stringify(result));
    return result;
  } finally {
    recorder.isWorking = false;
  }
}

export const isRecording = (): boolean => recorder !== undefined;

/** The module for one of the converter's loops. Only the build compiles these, as that takes longer than it saves. */
export function precompiledLoop(kernel: string): Buffer<ArrayBuffer> | undefined {
  const code = precompiled('loop', kernel, () => recorder?.compileLoop(kernel));
  return code === undefined ? undefined : Buffer.from(code, 'base64');
}

/** For the build. The function that it returns gives the text of the file, with all that was worked out meanwhile. */
export function recordPrecompiled(compileLoop: (kernel: string) => string): () => string {
  const recorded = new Map<string, string>();
  [entries, recorder] = [recorded, { compileLoop }];
  return () => [...recorded].flat().join('\0');
}
