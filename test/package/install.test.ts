/** The package as a user gets it: from a tarball or, with `npm run test:git`, from the last commit by its git URL. */

import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { publint } from 'publint';
import { afterAll, beforeAll, expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { optimize, simulate, writeGraph } from '../../src/index.ts';
import { dataPath, dataTest } from '../data.ts';
import { errorsOf, programOf } from './compile.ts';
import { node, ROOT, run } from './run.ts';

const INSTALL_MILLISECONDS = 600_000;
/** g2o's result. */
const INTEL_CHI2 = 45.0046958;

const folder = mkdtempSync(join(tmpdir(), 'blockslam-install-'));
const project = join(folder, 'project');
const installed = join(project, 'node_modules/blockslam');

/** Packing runs `prepare`, which would rebuild dist/ under the other tests. So this packs a copy that lacks it. */
function packed(): string {
  const copy = join(folder, 'copy');
  for (const name of [...manifest.files, 'README.md', 'LICENSE'])
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  writeFileSync(
    join(copy, 'package.json'),
    JSON.stringify({ ...manifest, scripts: { ...manifest.scripts, prepare: undefined } }),
  );
  return join(copy, run(copy, 'npm', 'pack', '--silent').trim());
}

beforeAll(() => {
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  const source = import.meta.env.MODE === 'git' ? `git+${pathToFileURL(ROOT)}` : packed();
  run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source);
}, INSTALL_MILLISECONDS);

afterAll(() => rmSync(folder, { recursive: true }));

function command(...args: string[]): string {
  return run(project, join(project, 'node_modules/.bin/blockslam'), ...args);
}

function script(code: string): string {
  return node(project, '--input-type=module', '--eval', code);
}

function expectBothToSolve(path: string, chi2: number): void {
  expect(JSON.parse(command('optimize', path, '--json')).chi2).toBeCloseTo(chi2, 5);
  const printed = script(`
    import { optimize } from 'blockslam';
    import { loadGraph } from 'blockslam/node';
    process.stdout.write(String(optimize(await loadGraph(${JSON.stringify(path)})).chi2));`);
  expect(Number(printed)).toBeCloseTo(chi2, 5);
}

test('the command and the library solve a simulated graph', () => {
  const { graph } = simulate('sphere', { poses: 200 });
  writeFileSync(join(project, 'sphere.g2o'), writeGraph(graph));
  expectBothToSolve('sphere.g2o', optimize(graph).chi2);
});

dataTest('the command and the library solve intel.g2o', () =>
  expectBothToSolve(dataPath('pose2d/intel.g2o'), INTEL_CHI2),
);

test('the command finds the parts of its page', () => {
  expect(command('view')).toBe(`Open ${pathToFileURL(join(project, 'map.html'))}\n`);
  expect(readFileSync(join(project, 'map.html'), 'utf8')).toContain('WebGLRenderer');
});

test('it is small, runs no install script and brings no GPU package', () => {
  const modules = join(project, 'node_modules');
  const sizes = readdirSync(modules, { recursive: true, encoding: 'utf8' }).map(
    (name) => statSync(join(modules, name)).size,
  );
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(15e6);
  const packages: Record<string, object> = JSON.parse(
    readFileSync(join(modules, '.package-lock.json'), 'utf8'),
  ).packages;
  expect(Object.keys(packages)).toContain('node_modules/blockslam');
  expect(
    Object.keys(packages).filter((path) => /gpu|three/.test(path) || 'hasInstallScript' in packages[path]),
  ).toEqual([]);
});

test('each script with a part of gl-matrix has its licence, and none has the functions that make arrays', () => {
  const scripts = readdirSync(join(installed, 'dist'), { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.c?js$/.test(name))
    .map((name) => readFileSync(join(installed, 'dist', name), 'utf8'));
  const holders = scripts.filter((text) => text.includes('function transformQuat'));
  expect(holders).not.toHaveLength(0);
  expect(holders.every((text) => text.includes('This script includes gl-matrix.'))).toBe(true);
  expect(scripts.some((text) => /\bARRAY_TYPE\b/.test(text))).toBe(false);
});

test('publint finds nothing', async () => {
  const { messages } = await publint({ pkgDir: installed, pack: false, strict: true });
  expect(messages).toEqual([]);
});

test('importing compiles nothing', () => {
  const printed = script(`
    let uses = 0;
    globalThis.WebAssembly = new Proxy(WebAssembly, { get: (real, name) => (uses++, real[name]) });
    const { optimize, simulate } = await import('blockslam');
    for (const entry of ['node', 'matrix', 'gpu']) await import('blockslam/' + entry);
    const onImport = uses;
    optimize(simulate('manhattan', { poses: 10 }).graph);
    console.log(JSON.stringify({ onImport, onSolving: uses > 0 }));`);
  expect(JSON.parse(printed)).toEqual({ onImport: 0, onSolving: true });
});

test("a strict TypeScript consumer compiles, with the package's declarations checked too", () => {
  const consumer = `
    import { defineEdge, Graph, optimize, Point2, Pose2, type Summary } from 'blockslam';
    import { Gpu } from 'blockslam/gpu';
    import { Matrix } from 'blockslam/matrix';
    import { saveGraph } from 'blockslam/node';

    const Range = defineEdge({
      name: 'Range',
      vertices: [Pose2, Point2],
      measurement: 1,
      residual: ([robot, beacon], [range]) => [robot.translation.sub(beacon).norm().sub(range)],
    });
    const graph = new Graph();
    graph.addEdge(Range, [0, 1], [2]);
    const summary: Summary = optimize(graph, { solver: 'lm' });
    await saveGraph('solved.g2o', graph);
    // @ts-expect-error There is no such solver.
    optimize(graph, { solver: 'newton' });
    export { Gpu, Matrix, summary };`;
  const files = new Map([[join(project, 'consumer.ts'), consumer]]);
  expect(errorsOf(programOf(files, { lib: ['lib.es2022.d.ts', 'lib.dom.d.ts'] }))).toEqual([]);
});
