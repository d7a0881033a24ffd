import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

// Node reads these certificates as it starts, which triples the time of each of the hundreds of processes that tests run.
delete process.env.NODE_EXTRA_CA_CERTS;

/** Vitest imports a file even where the filter skips all its tests, which for each takes most of a second. */
function isWanted(source: string): boolean {
  if (process.argv.includes('--tagsFilter=slow')) return /@module-tag slow|'slow'/.test(source);
  return !process.argv.includes('--tagsFilter=not slow') || !source.includes('@module-tag slow');
}

const TEST_FILES = readdirSync(new URL('test', import.meta.url), { recursive: true, encoding: 'utf8' })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((path) => path.endsWith('.test.ts') && isWanted(readFileSync(new URL(path, import.meta.url), 'utf8')));

export default defineConfig({
  test: {
    tags: [{ name: 'slow', description: 'Large inputs and many processes, which `npm run test:slow` runs.' }],
    include: TEST_FILES,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
});
