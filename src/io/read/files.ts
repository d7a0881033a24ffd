/** Opens inputs by their paths: files, pipes, and the members of archives. */

import { statSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { MosaicError } from '../../base/errors.js';
import type { MemoryOptions } from '../../base/memory.js';
import { archiveOf } from '../archives/signatures.js';
import { attempt } from '../disk.js';
import { forTerminal } from '../escape.js';
import { allFiles, askWhich, filesIn, GRAPHALYTICS, listed } from './folders.js';
import { type Head, readHead, unzipHead } from './head.js';
import { closePipe, openPipe } from './pipes.js';
import type { InputOptions } from './plan.js';
import type { Origin } from './source.js';
import { Spool } from './spool.js';
import { Tree } from './tree.js';

const isWithin = (path: string, folder: string) =>
  (path + sep).startsWith(folder.endsWith(sep) ? folder : folder + sep);

/** Whether reading `asked` may need `member`: it lies on or under that path, or belongs to the same Graphalytics graph. */
function mayNeed(asked: string, member: string): boolean {
  const stem = GRAPHALYTICS.exec(asked)?.[1];
  return isWithin(member, asked) || isWithin(asked, member) || (stem !== undefined && member.startsWith(`${stem}.`));
}

/** Holds what must be released when the reading is over. */
export class Opener {
  readonly tree = new Tree();
  private readonly copies: Spool;
  private readonly pipes: number[] = [];
  private tookStandardInput = false;

  /** `asked` has all the paths that will be opened, if there are several, so that one pass over a tar serves them all. */
  constructor(
    private readonly options: InputOptions & MemoryOptions,
    private readonly asked: string[] = [],
  ) {
    this.copies = new Spool(options);
  }

  /** The one file of text that a path stands for, under all its wrappings. */
  async unwrap(path: string): Promise<Origin> {
    this.asked.push(path);
    await this.reach(path);
    const head = await this.enter(path, false);
    if (head) return head.origin;
    const files = filesIn(this.tree, path, this.options);
    if (files.length > 1) throw askWhich(path, 'several files', files);
    return this.unwrap(files[0]);
  }

  /** Opens the archives that a path goes through. A path that leads nowhere on disk is left to fail where it is used. */
  async reach(path: string): Promise<void> {
    const { tree } = this;
    while (path !== '-' && !tree.has(path)) {
      const start = tree.longestStart(path);
      if (!tree.isPacked(start) && !statSync(start, { throwIfNoEntry: false })?.isFile()) return;
      if (!tree.isFolder(start) && !(await this.enter(start, false))) continue;
      if (!tree.isPacked(start)) return;
      const content = tree.isFolder(start) ? `holds ${listed(start, allFiles(tree, start)) || 'nothing'}` : 'is a file';
      throw new MosaicError('INPUT', `There is no ${forTerminal(path)}. ${forTerminal(start)} ${content}.`);
    }
  }

  /**
   * The head of a file under all its compression. An archive has none, and becomes a folder of the tree.
   * `binary` says that the file is meant to be binary records.
   */
  async enter(path: string, binary: boolean, beforeArchive?: () => void): Promise<Head | undefined> {
    const { tree, options } = this;
    if (path !== '-' && tree.isPacked(path) && tree.isFolder(path)) return undefined;
    const head = await unzipHead(await readHead(tree.entryAt(path)?.open() ?? this.open(path)), binary, options);
    const kind = archiveOf(head.bytes, binary);
    if (!kind) return head;
    beforeArchive?.();
    const { openArchive } = await import('../archives/archive.js');
    const [root, ...asked] = [path, ...this.asked].map((each) => resolve(each));
    const isWanted = (steps: string[]) => asked.some((each) => mayNeed(each, join(root, ...steps)));
    tree.mount(path, await openArchive(kind, head, this.copies, isWanted), options.onNotice);
    return undefined;
  }

  /** Copies what an origin unwraps to into a plain file, for formats that are not read from start to end. */
  spool(origin: Origin): Promise<Origin> {
    return this.copies.copy(origin);
  }

  close(): void {
    for (const pipe of this.pipes.splice(0)) closePipe(pipe);
    this.copies.remove();
  }

  /** A file on disk or a pipe, as it is. */
  private open(given: string): Origin {
    const path = given === '/dev/stdin' ? '-' : given;
    if (path === '-') {
      if (this.tookStandardInput) throw new MosaicError('USAGE', 'Standard input can be read only once. Give - once.');
      this.tookStandardInput = true;
    } else {
      const stats = attempt('read', path, () => statSync(path));
      if (stats.isFile()) return { path, name: path, size: stats.size };
    }
    // The first bytes may be long in coming.
    this.options.onProgress?.({ stage: 'reading', done: 0, unit: 'bytes' });
    const pipe = openPipe(path, this.options.signal);
    this.pipes.push(pipe);
    return { path, name: path === '-' ? 'standard input' : path, size: 0, pipe };
  }
}
