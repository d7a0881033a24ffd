import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/files.js';

// Where this fails, a public type leads to a signature that names the engine's insides. Mark that one @internal.
test('the built declarations compile for a strict consumer that has no DOM types', () => {
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const { status, stdout } = spawnSync(process.execPath, [tsc, '-p', join(root, 'test/package'), '--noEmit']);
  expect(String(stdout)).toBe('');
  expect(status).toBe(0);
});
