/** The files on disk, among which an archive that has been opened is a folder: `a.tar.gz/NAME/NAME.mtx`. */

import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { MosaicError } from '../../base/errors.js';
import { attempt } from '../disk.js';
import { excerpt, forTerminal } from '../escape.js';
import { MAX_MEMBERS } from './limits.js';
import type { Origin } from './source.js';

/** A file in an archive. */
export interface Entry {
  /** Its folders and its name. */
  steps: string[];
  /** Whether it is a link or a device. */
  special?: boolean;
  open(): Origin;
}

export class Tree {
  /** What lies in archives, by absolute path. A folder is the set of its names. */
  private readonly inside = new Map<string, Entry | Set<string>>();
  private readonly archives = new Set<string>();

  /** Makes a folder of the archive at `path`. Of two files with one name the later counts, as it does for tar itself. */
  mount(path: string, entries: Entry[], onNotice?: (message: string) => void): void {
    const root = resolve(path);
    const refuse = (code: 'INPUT' | 'LIMIT', problem: string) =>
      new MosaicError(code, `${forTerminal(path)} holds ${problem}. Unpack it first.`);
    this.archives.add(root);
    this.inside.set(root, new Set());
    const mostNodes = this.inside.size + 2 * MAX_MEMBERS;
    for (const entry of entries) {
      const name = () => excerpt(entry.steps.join('/'));
      if (entry.steps.length === 0) throw refuse('INPUT', 'a file without a name');
      let at = root;
      for (const step of entry.steps) {
        const folder = this.inside.get(at) ?? new Set();
        if (!(folder instanceof Set)) throw refuse('INPUT', `${name()} inside what is not a folder`);
        this.inside.set(at, folder.add(step));
        at = join(at, step);
      }
      const earlier = this.inside.get(at);
      if (earlier instanceof Set) throw refuse('INPUT', `${name()} both as a file and as a folder`);
      if (earlier && entry.special) continue;
      if (earlier) onNotice?.(`${forTerminal(path)} holds ${name()} more than once. Only the last one counts.`);
      this.inside.set(at, entry);
      if (this.inside.size > mostNodes) throw refuse('LIMIT', `more than the limit of ${MAX_MEMBERS} folders`);
    }
  }

  isArchive(path: string): boolean {
    return this.archives.size > 0 && this.archives.has(resolve(path));
  }

  isPacked(path: string): boolean {
    return this.find(path) !== undefined;
  }

  entryAt(path: string): Entry | undefined {
    const found = this.find(path);
    return found instanceof Set ? undefined : found;
  }

  has(path: string): boolean {
    return this.isPacked(path) || existsSync(path);
  }

  /** The longest start of a path that is there. For a path into an archive that is not open, it is that archive. */
  longestStart(path: string): string {
    let start = path.replace(/(?<=[^/\\])[/\\]+$/, '');
    while (!this.has(start) && dirname(start) !== start) start = dirname(start);
    return start;
  }

  isFolder(path: string): boolean {
    const found = this.find(path);
    return found ? found instanceof Set : path !== '-' && attempt('read', path, () => statSync(path)).isDirectory();
  }

  /** A folder's names, and its path without links. */
  list(path: string): [real: string, names: string[]] {
    const found = this.find(path);
    if (found instanceof Set) return [resolve(path), [...found]];
    return attempt('read', path, () => [realpathSync(path), readdirSync(path)]);
  }

  private find(path: string) {
    return this.inside.size > 0 ? this.inside.get(resolve(path)) : undefined;
  }
}
