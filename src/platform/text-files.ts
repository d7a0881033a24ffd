import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The text of one of the kernel's files. One that is missing or cannot be read says nothing. */
export function textOf(...path: string[]): string {
  const file = join(...path);
  try {
    // Many of the files asked for are not there, and an exception takes longer than a read.
    return existsSync(file) ? readFileSync(file, 'utf8') : '';
  } catch {
    return '';
  }
}
