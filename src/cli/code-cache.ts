/**
 * Loads the command's bundle with V8's bytecode for it, as parsing and compiling take longer than ranking a small graph.
 *
 * Bytecode suits one version of Node. The build leaves a cache for its own, and under another the command writes one as
 * it exits. A cache lies beside the bundle and nowhere else, so whoever can write it could as well change the code.
 *
 *     u32 CRC-32 of the bundle and of all that follows │ the kinds of command seen, as a line of JSON │ bytecode
 */

import { closeSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import zlib from 'node:zlib';

export interface Loaded<Exports> {
  exports: Exports;
  /** Keeps the bytecode of all that has run, if one of these command lines is of a kind that the cache has not seen. */
  save(lines: string[][]): void;
}

/** Not base/checksum.ts, which would bring modules that this has yet to load. */
const checksumOf = (source: Buffer, cache: Buffer): number => zlib.crc32(cache.subarray(4), zlib.crc32(source));

/** Lines of one kind run much the same functions. */
const kindOf = (args: string[]): string =>
  args
    .filter(
      (word, i) => i === 0 || (args[0] === 'run' && i === 1 && /^\w+$/.test(word)) || /^--(tiles|help)$/.test(word),
    )
    .join(' ');

/** V8 checks only the length of the source, and would run damaged bytecode. */
function readCache(path: string, source: Buffer): { kinds: string[]; bytecode: Buffer } | undefined {
  try {
    const bytes = readFileSync(path);
    if (bytes.readUint32LE(0) !== checksumOf(source, bytes)) return undefined;
    const end = bytes.indexOf('\n', 4);
    return { kinds: JSON.parse(bytes.toString('utf8', 4, end)), bytecode: bytes.subarray(end + 1) };
  } catch {
    return undefined;
  }
}

/** The file is opened first, so that a read-only installation spends no time on bytecode that it cannot keep. */
function writeCache(path: string, source: Buffer, kinds: string[], script: Script): void {
  const temporary = `${path}.${process.pid}`;
  const fd = openSync(temporary, 'wx', 0o644);
  try {
    try {
      // V8 would copy bytecode that does not start at a multiple of 8.
      const line = JSON.stringify(kinds);
      const bytes = Buffer.concat([
        Buffer.alloc(4),
        Buffer.from(`${line.padEnd(line.length + 7 - ((line.length + 4) % 8))}\n`),
        script.createCachedData(),
      ]);
      bytes.writeUint32LE(checksumOf(source, bytes));
      writeFileSync(fd, bytes);
    } finally {
      closeSync(fd);
    }
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** `file` is ASCII, and one function expression that takes the arguments given below. */
export function loadCached<Exports>(file: string): Loaded<Exports> {
  const path = `${file}.${process.version}-${process.platform}-${process.arch}.cache`;
  const source = readFileSync(file);
  const cache = readCache(path, source);
  const script = new Script(source.toString('latin1'), { filename: file, cachedData: cache?.bytecode });
  const module = { exports: {} as Exports };
  const parts = new Map<string, Loaded<unknown>>();
  const loadPart = (name: string) => {
    if (!parts.has(name)) parts.set(name, loadCached(join(dirname(file), name)));
    return parts.get(name)?.exports;
  };
  // A script that comes from a cache cannot `import` by itself.
  script.runInThisContext()(module, createRequire(file), file, dirname(file), (name: string) => import(name), loadPart);

  const save = (lines: string[][]) => {
    for (const part of parts.values()) part.save(lines);
    const seen = cache && !script.cachedDataRejected ? cache.kinds : [];
    const kinds = [...new Set([...seen, ...lines.map(kindOf)])];
    // V8 refuses bytecode that was made under other flags, so a process with flags must not replace the usual cache.
    const hasFlags = process.execArgv.length > 0 || Boolean(process.env.NODE_OPTIONS);
    if (kinds.length === seen.length || hasFlags || !zlib.crc32) return;
    try {
      writeCache(path, source, kinds, script);
    } catch {
      // The next command only starts more slowly.
    }
  };
  return { exports: module.exports, save };
}
