import { readFileSync } from 'node:fs';
import { defineConfig } from 'tsdown';

const COMMON = {
  target: 'node20',
  fixedExtension: false,
  logLevel: 'warn',
  checks: { pluginTimings: false, legacyCjs: false },
};

/** All that `optimize` needs in one file, which would otherwise be cut wherever another command shares a part. */
const OPTIMIZE_CHUNK = { name: 'optimize', test: /commands[\\/]optimize\.ts$/ };

/** A script of the viewer's page. The one library that it holds brings its licence along. */
function viewerScript(name, library) {
  const licence = readFileSync(new URL(`node_modules/${library}/LICENSE`, import.meta.url), 'utf8');
  return {
    ...COMMON,
    entry: `src/viewer/${name}/main.ts`,
    outDir: 'dist/viewer',
    platform: 'browser',
    target: 'es2022',
    format: 'iife',
    minify: true,
    dts: false,
    deps: { alwaysBundle: [new RegExp(`^${library}`)], onlyBundle: [library] },
    outputOptions: { entryFileNames: `${name}.js`, postBanner: `/*! This script includes ${library}.\n\n${licence}*/` },
  };
}

export default defineConfig([
  {
    ...COMMON,
    entry: { index: 'src/index.ts', node: 'src/node.ts', matrix: 'src/matrix.ts', gpu: 'src/gpu.ts' },
    dts: true,
  },
  // The command line is CommonJS, which Node starts sooner than modules.
  {
    ...COMMON,
    entry: { cli: 'src/cli/main.ts' },
    format: 'cjs',
    dts: false,
    outputOptions: { codeSplitting: { groups: [OPTIMIZE_CHUNK] } },
  },
  { ...viewerScript('page', 'three'), copy: ['src/viewer/page/page.html', 'src/viewer/page/page.css'] },
  viewerScript('worker', 'seek-bzip'),
]);
