/** What the readers of tar and zip have in common: the list of members, within its limits. */

import { MosaicError } from '../../base/errors.js';
import { formatBytes } from '../../base/memory.js';
import { forTerminal } from '../escape.js';
import { MAX_MEMBERS, MAX_NAMES_BYTES } from '../read/limits.js';
import type { Origin } from '../read/source.js';

/** A member's name only ever finds it in a list. It is never the path of a file. */
export interface Member {
  /** Its folders and its name. */
  steps: string[];
  /** Where its bytes are. Absent if it was not asked for, or has a `refusal`. */
  place?: Pick<Origin, 'path' | 'size' | 'offset' | 'layers'>;
  /** Why it cannot be read, to follow its name. */
  refusal?: string;
  /** Whether it is a link or a device, and so has no bytes of its own. */
  special?: boolean;
}

export const SPECIAL = {
  special: true,
  refusal: 'is a link or a device, and those are not followed. Name the file itself, or unpack the archive',
};

/** The most steps and letters in one name. */
const [MAX_DEPTH, MAX_NAME_LENGTH] = [64, 4096];

/** `/a/b`, `./a/b` and `../a\b` all give a and b. */
export const stepsOf = (name: string): string[] => name.split(/[/\\]/).filter((step) => !/^\.{0,2}$/.test(step));

export const memberName = (archive: string, steps: string[]): string => forTerminal([archive, ...steps].join('/'));

export function damaged(name: string, kind: 'tar' | 'zip', cause: string): MosaicError {
  return new MosaicError('INPUT', `${name}: the ${kind} archive ${cause}. Download or pack it again.`);
}

/** Counts an archive's entries, folders included, and refuses too many. */
export class EntryCount {
  private count = 0;
  private nameBytes = 0;

  constructor(private readonly archive: string) {}

  add(name: string): void {
    this.nameBytes += Buffer.byteLength(name);
    this.expect(++this.count);
    if (this.nameBytes > MAX_NAMES_BYTES) this.refuse(`${formatBytes(MAX_NAMES_BYTES)} of names`);
    if (name.length > MAX_NAME_LENGTH) this.refuse(`${MAX_NAME_LENGTH} letters in a name`);
    if (stepsOf(name).length > MAX_DEPTH) this.refuse(`${MAX_DEPTH} levels of folders`);
  }

  expect(count: number): void {
    if (count > MAX_MEMBERS) this.refuse(`${MAX_MEMBERS} entries`);
  }

  private refuse(limit: string): never {
    throw new MosaicError('LIMIT', `${this.archive} has more than the limit of ${limit}. Unpack it first.`);
  }
}
