/** Safe use of the disk: whole reads and writes, scratch folders, and files that appear whole or not at all. */

import * as fs from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { sleepSync } from '../base/clock.js';
import { explainSystemError, MosaicError } from '../base/errors.js';
import { formatBytes } from '../base/memory.js';
import { option } from '../base/option-names.js';

/** Node refuses lengths from 2^31, and wraps them at 2^32. */
const MAX_CALL_BYTES = 1 << 30;

/** What statfs calls tmpfs and ramfs. */
const MEMORY_FILE_SYSTEMS = [0x01021994, 0x858458f6];

const PID_NAMESPACE = '/proc/self/ns/pid';

/** Runs file system calls, and reports their failure as `Cannot <verb> <path>: ...`. */
export function attempt<T>(verb: string, path: string, calls: () => T): T {
  try {
    return calls();
  } catch (error) {
    throw explainSystemError(error, verb, path);
  }
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

function nextSlice(view: ArrayBufferView, done: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset + done, Math.min(MAX_CALL_BYTES, view.byteLength - done));
}

/** Fills `into` from `position`. Returns the bytes read, which are fewer only where the file ends. */
export function readFully(fd: number, into: ArrayBufferView, position: number, path: string): number {
  let done = 0;
  while (done < into.byteLength) {
    const bytes = nextSlice(into, done);
    const count = attempt('read', path, () => fs.readSync(fd, bytes, 0, bytes.length, position + done));
    if (count === 0) break;
    done += count;
  }
  return done;
}

/** Writes all of `data` at `position`, or with null where the file stands. */
export function writeFully(fd: number, data: ArrayBufferView, position: number | null, path: string): void {
  for (let done = 0; done < data.byteLength; ) {
    const bytes = nextSlice(data, done);
    try {
      done += fs.writeSync(fd, bytes, 0, bytes.length, position === null ? null : position + done);
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') throw explainSystemError(error, 'write', path);
      // A full pipe that does not block: give its reader a moment.
      sleepSync(1);
    }
  }
}

/** Opens a file for the length of one call. */
export function withFile<T>(path: string, flags: 'r' | 'a', use: (fd: number) => T): T {
  const fd = attempt(flags === 'r' ? 'read' : 'write', path, () => fs.openSync(path, flags));
  try {
    return use(fd);
  } finally {
    fs.closeSync(fd);
  }
}

/** Makes the names in a folder durable, where the system can. */
export function syncFolder(path: string): void {
  try {
    withFile(path, 'r', fs.fsyncSync);
  } catch (error) {
    // Windows, some network file systems and folders that we may not list cannot be synced.
    const code = errorCode(error) ?? errorCode((error as Error).cause);
    if (code === 'EIO' || code === 'ENOSPC') throw explainSystemError(error, 'write', path);
  }
}

function fileSystemOf(path: string): fs.StatsFs | undefined {
  let existing = resolve(path);
  while (!fs.existsSync(existing) && dirname(existing) !== existing) existing = dirname(existing);
  try {
    return fs.statfsSync(existing);
  } catch {
    return undefined;
  }
}

/** Refuses `work` where the disk of `folder` is known to lack the room. `chosenBy` is the option that names the folder. */
export function requireRoom(folder: string, bytes: number, work: string, chosenBy: string): void {
  const { blocks = 0, bavail = 0, bsize = 0 } = fileSystemOf(folder) ?? {};
  if (blocks === 0 || bytes <= bavail * bsize) return;
  const fault = `${work} needs about ${formatBytes(bytes)} on the disk of ${folder}, which has ${formatBytes(bavail * bsize)} free.`;
  throw new MosaicError('LIMIT', `${fault} Free some space, or choose another disk with ${option(chosenBy)}.`);
}

/** Distinguishes this machine and container from others that share a folder, whose process ids mean nothing here. */
function hostTag(): string {
  const namespace = fs.existsSync(PID_NAMESPACE) ? fs.statSync(PID_NAMESPACE).ino : '';
  let hash = 0;
  for (const letter of `${hostname()}${namespace}`) hash = Math.imul(hash ^ letter.charCodeAt(0), 0x01000193);
  return (hash >>> 0).toString(36);
}

function isDead(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return errorCode(error) === 'ESRCH';
  }
}

function clearLeftovers(folder: string, prefix: string): void {
  try {
    for (const name of fs.readdirSync(folder)) {
      const owner = name.startsWith(prefix) && /^(\d+)-\w+$/.exec(name.slice(prefix.length));
      if (owner && isDead(Number(owner[1]))) fs.rmSync(join(folder, name), { recursive: true, force: true });
    }
  } catch {
    // They may be another user's, and they are no reason to fail.
  }
}

const temporaries = new Set<string>();

function removeTemporaries(): void {
  for (const path of temporaries) removeTemporary(path);
}

function removeTemporary(path: string): void {
  temporaries.delete(path);
  if (temporaries.size === 0) process.off('exit', removeTemporaries);
  fs.rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

/** Creates something under a name that says who owns it. It is removed at exit, or else by a later process. */
function createTemporary<T>(folder: string, create: (path: string) => T): [string, T] {
  const prefix = `.mosaic-${hostTag()}-`;
  clearLeftovers(folder, prefix);
  const path = resolve(folder, `${prefix}${process.pid}-${Math.random().toString(36).slice(2)}`);
  const created = create(path);
  if (temporaries.size === 0) process.on('exit', removeTemporaries);
  temporaries.add(path);
  return [path, created];
}

/**
 * Throws the system's error unless a file can be made in `folder`. It makes one to find out, as `access` ignores the
 * ACLs of Windows and the rules of some network file systems.
 */
export function probeWritable(folder: string): void {
  const [path, fd] = createTemporary(folder, (name) => fs.openSync(name, 'wx', 0o600));
  fs.closeSync(fd);
  removeTemporary(path);
}

export interface Scratch {
  path: string;
  /** Deletes the folder and all in it. It may be called again. */
  remove(): void;
}

function scratchIn(folder: string): Scratch {
  const [path] = createTemporary(folder, (name) => fs.mkdirSync(name, { mode: 0o700 }));
  return { path, remove: () => removeTemporary(path) };
}

/**
 * Makes a private temporary folder under `scratch`. By default it lies beside the path `beside`, or where that is
 * read-only or in memory, on the first real disk among the usual places.
 */
export function makeScratch(beside: string, scratch?: string): Scratch {
  if (scratch !== undefined) {
    return attempt('make a scratch folder in', scratch, () => {
      fs.mkdirSync(scratch, { recursive: true });
      return scratchIn(scratch);
    });
  }
  const places = [dirname(resolve(beside)), tmpdir(), '/var/tmp', '.'];
  const inMemory = (place: string) => Number(MEMORY_FILE_SYSTEMS.includes(fileSystemOf(place)?.type ?? 0));
  let failure: unknown;
  for (const place of places.sort((a, b) => inMemory(a) - inMemory(b))) {
    try {
      return scratchIn(place);
    } catch (error) {
      failure ??= explainSystemError(error, `make a scratch folder (see ${option('scratch')}) in`, place);
    }
  }
  throw failure;
}

/** The descriptor that a path such as /dev/stdout stands for. Opening it anew would cut short a redirected file. */
export function namedDescriptor(path: string): number | undefined {
  const match = /^\/(?:dev\/(stdout|stderr)|(?:dev|proc\/self)\/fd\/(\d+))$/.exec(path);
  if (!match) return undefined;
  return match[1] ? (match[1] === 'stdout' ? 1 : 2) : Number(match[2]);
}

/** Whether a path is a device or a pipe, which cannot be replaced and is written in place. */
export function isWrittenInPlace(path: string): boolean {
  if (namedDescriptor(path) !== undefined) return true;
  const stats = attempt('write', path, () => fs.statSync(path, { throwIfNoEntry: false }));
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}

/** Gives a new file the mode of the one that it replaces, whatever the umask, and its owner and group where allowed. */
export function inheritMode(fd: number, { mode, uid, gid }: fs.Stats): void {
  const succeeds = (call: () => void) => {
    try {
      call();
      return true;
    } catch {
      // Only root may give a file away, and some file systems have neither owners nor modes.
      return false;
    }
  };
  const sameOwner = succeeds(() => fs.fchownSync(fd, uid, gid));
  if (!sameOwner) succeeds(() => fs.fchownSync(fd, -1, gid));
  // Under another owner, set-user-ID and set-group-ID would lend other rights.
  succeeds(() => fs.fchmodSync(fd, mode & (sameOwner ? 0o7777 : 0o1777)));
}

/** Appends to the file being written. */
type Write = (data: ArrayBufferView) => void;

/** Writes a file that appears whole, or if `fill` throws not at all. It keeps a replaced file's permissions. */
export async function writeAtomically(path: string, fill: (write: Write) => void | Promise<void>): Promise<void> {
  const fillFile = async (fd: number) => fill((data) => writeFully(fd, data, null, path));
  const descriptor = namedDescriptor(path);
  if (descriptor !== undefined) return fillFile(descriptor);
  if (isWrittenInPlace(path)) {
    const fd = attempt('write', path, () => fs.openSync(path, 'w'));
    return fillFile(fd).finally(() => fs.closeSync(fd));
  }
  const replaced = fs.statSync(path, { throwIfNoEntry: false });
  const target = replaced ? fs.realpathSync(path) : path;
  const [temporary, fd] = attempt('write', path, () =>
    createTemporary(dirname(target), (name) => fs.openSync(name, 'wx', (replaced?.mode ?? 0o666) & 0o777)),
  );
  try {
    await fillFile(fd)
      .then(() => {
        if (replaced) inheritMode(fd, replaced);
        attempt('write', path, () => fs.fsyncSync(fd));
      })
      .finally(() => fs.closeSync(fd));
    attempt('write', path, () => fs.renameSync(temporary, target));
    syncFolder(dirname(target));
  } finally {
    removeTemporary(temporary);
  }
}
