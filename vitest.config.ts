import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

// Node reads these certificates as it starts, which triples the time of each of the hundreds of processes that tests run.
delete process.env.NODE_EXTRA_CA_CERTS;

const TEST_FILES = readdirSync(new URL('test', import.meta.url), { recursive: true, encoding: 'utf8' })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((path) => path.endsWith('.test.ts'));
const MOCKING = TEST_FILES.filter((path) => /\bvi\./.test(readFileSync(new URL(path, import.meta.url), 'utf8')));

export default defineConfig({
  test: {
    tags: [{ name: 'slow', description: 'Large inputs and many processes, which `npm run test:slow` runs.' }],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // Importing the source anew for every file takes a quarter of the time, so only files with mocks do.
    projects: [
      { extends: true, test: { name: 'plain', include: TEST_FILES, exclude: MOCKING, isolate: false } },
      { extends: true, test: { name: 'mocking', include: MOCKING } },
    ],
  },
});
