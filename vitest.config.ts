import { defineConfig } from 'vitest/config';

// Node reads these certificates as it starts, which triples the time of each of the hundreds of processes that tests run.
delete process.env.NODE_EXTRA_CA_CERTS;

export default defineConfig({
  test: {
    tags: [{ name: 'slow', description: 'Large inputs and many processes, which `npm run test:slow` runs.' }],
    include: ['test/**/*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
});
