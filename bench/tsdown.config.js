import { defineConfig } from 'tsdown';
import { assemble } from '../scripts/assemble.js';

const ENTRY_POINTS = { index: 'blockslam', node: 'blockslam/node', matrix: 'blockslam/matrix', gpu: 'blockslam/gpu' };

/** Leaves the library out of the bundle, so that what is measured is dist/, as it ships. */
const shippedLibrary = {
  name: 'shipped-library',
  resolveId(source) {
    const entry = /\/src\/(index|node|matrix|gpu)\.ts$/.exec(source)?.[1];
    return entry && { id: ENTRY_POINTS[entry], external: true };
  },
};

export default defineConfig({
  entry: ['main.ts', 'first-solve.ts'],
  outDir: '../build/bench',
  plugins: [assemble, shippedLibrary],
  target: 'node20',
  fixedExtension: false,
  dts: false,
  logLevel: 'warn',
});
