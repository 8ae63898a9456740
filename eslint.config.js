import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

const FOLDERS = ['blockmatrix', 'factor', 'graph', 'solvers', 'datasets', 'src', 'test', 'bench', 'examples'];

const NO_NODE = { regex: '^node:', message: 'Only src/cli/ and the Node entry point may import node: modules.' };

/** Lets `files` import, outside their own folder, only the paths in `allowed` (docs/architecture.md has the table). */
function layer(files, allowed, ...morePatterns) {
  const regex = `^(\\.\\./)+(?!${allowed.join('|')})(${FOLDERS.join('|')})/`;
  const patterns = [{ regex, message: `This layer may import only ${allowed.join(', ')}.` }, ...morePatterns];
  return { files, rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

const LIBRARY = ['blockmatrix/', 'factor/', 'graph/', 'solvers/', 'datasets/', 'src/'];

export default defineConfig(
  { ignores: ['dist', 'build'] },
  js.configs.recommended,
  typescript.configs.strict,
  { languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } } },
  layer(['blockmatrix/**'], ['blockmatrix/'], NO_NODE),
  layer(['factor/**'], ['factor/', 'blockmatrix/'], NO_NODE),
  layer(['graph/**'], ['graph/', 'blockmatrix/wasm/', 'blockmatrix/dense/'], NO_NODE),
  layer(['solvers/**'], ['solvers/', 'blockmatrix/', 'factor/', 'graph/'], NO_NODE),
  layer(['datasets/**'], ['datasets/', 'graph/', 'blockmatrix/'], NO_NODE),
  layer(['src/**'], LIBRARY, NO_NODE),
  layer(['src/cli/**', 'src/node.ts', 'src/node/**'], LIBRARY),
  layer(['bench/**'], ['bench/', 'src/(index|node|matrix|gpu)\\.ts$']),
  // It times the kernels themselves, which no entry point exposes.
  layer(['bench/suites/fronts.ts'], ['bench/', 'blockmatrix/', 'factor/']),
  // They read the table of methods, and the memory that the kernels work in.
  layer(['bench/suites/products.ts', 'bench/memory.ts'], ['bench/', 'blockmatrix/', 'src/']),
  layer(['bench/suites/layouts.ts'], ['bench/', 'blockmatrix/', 'factor/', 'src/']),
  // They time the parts of a solve one by one.
  layer(['bench/phases.ts', 'bench/suites/precision.ts'], ['bench/', ...LIBRARY]),
  layer(['examples/**'], ['examples/']),
);
