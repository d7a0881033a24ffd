import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** A path in the folder of public graphs beside the checkout. */
export const shared = (...parts) => join(root, '..', 'shared', ...parts);

/** Whether the public graphs are absent, said aloud: use as `describe.skipIf(lacksShared())`. */
export function lacksShared() {
  const lacking = !existsSync(shared('graphs'));
  if (lacking) console.warn('Skipping the tests on public graphs: ../shared is absent.');
  return lacking;
}

/** Returns a maker of fresh paths in a folder that is removed after the calling file's tests. */
export function temporaryPaths() {
  const folder = mkdtempSync(join(tmpdir(), 'mosaic-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name) => join(mkdtempSync(join(folder, 'case-')), name);
}
