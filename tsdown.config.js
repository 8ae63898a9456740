import { readFileSync } from 'node:fs';
import { defineConfig } from 'tsdown';

const COMMON = {
  target: 'node20',
  fixedExtension: false,
  logLevel: 'warn',
  checks: { pluginTimings: false, legacyCjs: false },
};

/** The banner of a bundle that holds a library. */
function licenceOf(library) {
  const licence = readFileSync(new URL(`node_modules/${library}/LICENSE`, import.meta.url), 'utf8');
  return `/*! This script includes ${library}.\n\n${licence}*/`;
}

/** What src/cli/launch.ts needs of the commands: one function, with no import(), in ASCII, which needs no decoding. */
const forLauncher = {
  name: 'for-launcher',
  generateBundle(_, files) {
    const [chunk] = Object.values(files);
    const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    const body = chunk.code.replace(/(?<![\w.])import\(/g, 'importModule(').replace(/[\u0080-\uffff]/g, escape);
    chunk.code = `(function (exports, require, __filename, importModule, performance) {${body}\n})`;
  },
};

/** Commands in one file, without the modules that the launcher never sends it to. */
function commandBundle(name, entry, unreached) {
  return {
    ...COMMON,
    entry: { [name]: entry },
    outDir: 'dist/commands',
    format: 'cjs',
    dts: false,
    deps: { alwaysBundle: ['commander'], onlyBundle: ['commander'], neverBundle: unreached },
    minify: { compress: false, mangle: false, codegen: { removeWhitespace: true } },
    plugins: [forLauncher],
    outputOptions: { codeSplitting: false, postBanner: licenceOf('commander') },
  };
}

/** A script of the viewer's page. The one library that it holds brings its licence along. */
function viewerScript(name, library) {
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
    outputOptions: { entryFileNames: `${name}.js`, postBanner: licenceOf(library) },
  };
}

export default defineConfig([
  {
    ...COMMON,
    entry: { index: 'src/index.ts', node: 'src/node.ts', matrix: 'src/matrix.ts', gpu: 'src/gpu.ts' },
    dts: true,
  },
  // The command line is CommonJS, which Node starts sooner than modules.
  { ...COMMON, entry: { cli: 'src/cli/launch.ts' }, format: 'cjs', dts: false },
  commandBundle('all', 'src/cli/main.ts', []),
  commandBundle('optimize', 'src/cli/main-optimize.ts', [/^\.\/gpu\.ts$/]),
  { ...viewerScript('page', 'three'), copy: ['src/viewer/page/page.html', 'src/viewer/page/page.css'] },
  viewerScript('worker', 'seek-bzip'),
]);
