import { defineConfig } from 'tsdown';

const COMMON = {
  target: 'node20',
  fixedExtension: false,
  logLevel: 'warn',
  checks: { pluginTimings: false, legacyCjs: false },
};

export default defineConfig([
  {
    ...COMMON,
    entry: { index: 'src/index.ts', node: 'src/node.ts', matrix: 'src/matrix.ts', gpu: 'src/gpu.ts' },
    dts: true,
  },
  // The command line is CommonJS, which Node starts sooner than modules.
  { ...COMMON, entry: { cli: 'src/cli/main.ts' }, format: 'cjs', dts: false },
]);
