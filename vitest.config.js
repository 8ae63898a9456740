import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { assemble } from './scripts/assemble.js';

export default defineConfig({
  plugins: [assemble],
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 120_000,
    globalSetup: 'test/swiftshader.ts',
    // The default leaves a core idle, which on two cores doubles the time.
    maxWorkers: Math.min(8, availableParallelism()),
  },
});
