import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'core',
          chaiConfig: { truncateThreshold: 1000 },
          include: ['test/**/*.test.ts'],
          exclude: ['test/apps/**', 'test/browser/**', '**/node_modules/**'],
          maxWorkers: 2,
          testTimeout: 60_000,
          expect: { poll: { timeout: 10_000, interval: 20 } },
        },
      },
      {
        test: {
          name: 'apps',
          chaiConfig: { truncateThreshold: 1000 },
          include: ['test/apps/**/*.test.ts', 'test/browser/**/*.test.ts'],
          // The lab's apps are shared. test/run-apps says what runs side by side.
          fileParallelism: false,
          testTimeout: 120_000,
          hookTimeout: 120_000,
          expect: { poll: { timeout: 15_000 } },
        },
      },
    ],
  },
});
