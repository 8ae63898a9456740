import { readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { defineConfig } from 'tsdown';
import { assemble } from './scripts/assemble.js';
import { stock } from './scripts/stock.js';

const COMMON = {
  target: 'node20',
  fixedExtension: false,
  logLevel: 'warn',
  checks: { pluginTimings: false, legacyCjs: false },
};

/** The libraries that are bundled, and the files with their licences. */
const LICENCES = { commander: 'LICENSE', 'gl-matrix': 'LICENSE.md', 'seek-bzip': 'LICENSE', three: 'LICENSE' };

function licenceOf(library) {
  const licence = readFileSync(new URL(`node_modules/${library}/${LICENCES[library]}`, import.meta.url), 'utf8');
  return `/*! This script includes ${library}.\n\n${licence}*/`;
}

/** The licences of the libraries that a chunk holds. */
function licencesOf({ moduleIds }) {
  const isHeld = (library) => moduleIds.some((id) => id.includes(join('node_modules', library, sep)));
  return Object.keys(LICENCES).filter(isHeld).map(licenceOf).join('\n');
}

/**
 * Keeps only the functions of gl-matrix that are called. That takes its ES modules, and a mark on the closures that
 * they make as they load.
 */
const leanGlMatrix = {
  name: 'lean-gl-matrix',
  resolveId: {
    filter: { id: /^gl-matrix$/ },
    handler(_, importer) {
      return this.resolve('gl-matrix/esm/index.js', importer);
    },
  },
  transform: {
    filter: { id: /node_modules[\\/]gl-matrix[\\/]/ },
    handler: (code) => code.replace(/^(export var \w+ = )(?=function \(\) \{)/gm, '$1/* @__PURE__ */ '),
  },
};

/** A script in ASCII needs no decoding, and takes V8 one byte a character. */
function inAscii(code) {
  return code.replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Every import has to scan the library's scripts, so only the declarations keep the documentation. */
const leanScripts = {
  name: 'lean-scripts',
  generateBundle(_, files) {
    for (const file of Object.values(files)) {
      if (file.fileName.endsWith('.js')) file.code = inAscii(file.code.replace(/^\t*\/\*\*[^]*?\*\/\n/gm, ''));
    }
  },
};

/** What src/cli/launch.ts needs of the commands: one function, with no import(), in ASCII, and its long strings apart. */
const forLauncher = {
  name: 'for-launcher',
  generateBundle(_, files) {
    const [chunk] = Object.values(files);
    let strings = '';
    const setApart = (_, text) => ` longString(${(strings += text).length - text.length},${text.length})`;
    const code = chunk.code.replace(/["'`]([A-Za-z0-9+/=]{1000,})["'`]/g, setApart);
    const body = inAscii(code.replace(/(?<![\w.])import\(/g, 'importModule('));
    this.emitFile({ type: 'asset', fileName: 'commands.strings', source: strings });
    chunk.code = `(function (exports, require, __filename, importModule, performance, longString) {${body}\n})`;
  },
};

/** A script of the viewer's page. It holds one library besides gl-matrix. */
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
    deps: { alwaysBundle: [new RegExp(`^${library}`)], onlyBundle: [library, 'gl-matrix'] },
    plugins: [assemble, stock, leanGlMatrix],
    outputOptions: { entryFileNames: `${name}.js`, postBanner: licencesOf },
  };
}

export default defineConfig([
  {
    ...COMMON,
    entry: { index: 'src/index.ts', node: 'src/node.ts', matrix: 'src/matrix.ts', gpu: 'src/gpu.ts' },
    dts: true,
    deps: { onlyBundle: ['gl-matrix'] },
    plugins: [assemble, stock, leanGlMatrix, leanScripts],
    outputOptions: { postBanner: licencesOf },
  },
  // The command line is CommonJS, which Node starts sooner than modules.
  { ...COMMON, entry: { cli: 'src/cli/launch.ts' }, format: 'cjs', dts: false },
  {
    ...COMMON,
    entry: { commands: 'src/cli/main.ts' },
    format: 'cjs',
    dts: false,
    deps: { alwaysBundle: ['commander'], onlyBundle: ['commander', 'gl-matrix'] },
    minify: { compress: false, mangle: false, codegen: { removeWhitespace: true } },
    plugins: [assemble, stock, leanGlMatrix, forLauncher],
    outputOptions: { codeSplitting: false, postBanner: licencesOf },
  },
  { ...viewerScript('page', 'three'), copy: ['src/viewer/page/page.html', 'src/viewer/page/page.css'] },
  viewerScript('worker', 'seek-bzip'),
]);
