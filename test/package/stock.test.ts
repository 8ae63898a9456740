/** What the build has put on the shelf, against what the sources generate. Those have nothing in stock. */

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { watchShelf } from '../../blockmatrix/wasm/shelf.ts';
import { fromBase64 } from '../../blockmatrix/wasm/encoding.ts';
import { solveSamples } from '../../scripts/samples.js';
import { sourceOf } from '../../scripts/stock.js';
import * as library from '../../src/index.ts';
import { node, ROOT } from './run.ts';

const generated = new Map<string, unknown>();
let results: number[];

beforeAll(() => {
  watchShelf((label, data) => generated.set(label, data));
  results = solveSamples(library);
  watchShelf(undefined);
});

/** Runs a module in a new process. Returns the JSON that it leaves in `result`, and the functions that it has written. */
function withBuiltLibrary(code: string): { result: unknown; emitted: number } {
  const script = `
    import { Session } from 'node:inspector/promises';
    const session = new Session();
    session.connect();
    await session.post('Profiler.enable');
    await session.post('Profiler.startPreciseCoverage', { callCount: true });
    const library = await import('blockslam');
    ${code}
    const { result: scripts } = await session.post('Profiler.takePreciseCoverage');
    const builder = scripts.flatMap(({ functions }) => functions).find((own) => own.functionName === 'FunctionBuilder');
    console.log(JSON.stringify({ result, emitted: builder?.ranges[0].count ?? 0 }));`;
  return JSON.parse(node(ROOT, '--input-type=module', '--eval', script));
}

test('the library, the command and the viewer hold every program that the samples generate, byte for byte', () => {
  const programs = [...generated.values()].filter((data) => data?.rest instanceof Uint8Array);
  expect(programs.length).toBeGreaterThan(20);
  const chunks = readdirSync(join(ROOT, 'dist')).filter((name) => name.endsWith('.js'));
  for (const scripts of [chunks, ['commands.cjs', 'commands.strings'], ['viewer/worker.js']]) {
    const text = scripts.map((name) => readFileSync(join(ROOT, 'dist', name), 'latin1')).join();
    expect(programs.filter(({ rest }) => !text.includes(Buffer.from(rest).toString('base64')))).toHaveLength(0);
  }
});

test('the built library gives the same bits as the sources', () => {
  const code = "const result = (await import('./scripts/samples.js')).solveSamples(library);";
  expect(withBuiltLibrary(code).result).toEqual(results);
});

test('a first solve of a pose graph or a bundle generates no code', () => {
  const { result, emitted } = withBuiltLibrary(`
    const result = [['manhattan', 500], ['sphere', 400], ['landmarks', 200], ['bundle', 8]].map(
      ([world, poses]) => library.optimize(library.simulate(world, { poses, seed: 7 }).graph).status);`);
  expect({ result, emitted }).toEqual({ result: new Array(4).fill('converged'), emitted: 0 });
});

test("a user's type with the name of one in stock gets its own kernels", () => {
  const { result, emitted } = withBuiltLibrary(`
    const Between2 = library.defineEdge({
      name: 'Between2',
      vertices: [library.Point2],
      measurement: 2,
      residual: ([point], goal) => point.scale(2).sub(goal),
    });
    const graph = new library.Graph();
    graph.addVertex(library.Point2, 0, [0, 0]);
    graph.addEdge(Between2, [0], [6, 8]);
    library.optimize(graph);
    const result = [...graph.estimate(0)];`);
  expect(result).toEqual([expect.closeTo(3), expect.closeTo(4)]);
  expect(emitted).toBeGreaterThan(0);
});

test('data is written without loss, or refused', () => {
  const awkward = { numbers: [-0, NaN, -Infinity, 0.1], none: [undefined, null], 'a "key"': Int32Array.of(-1, 2) };
  const copyOf = (data: unknown) => new Function('fromBase64', `return ${sourceOf(data, 'a label')}`);
  expect(copyOf(awkward)()).toStrictEqual(awkward);
  for (const data of generated.values())
    expect(copyOf(data)((text) => Uint8Array.from(fromBase64(text)))).toEqual(data);
  expect(() => sourceOf({ own: new Map() }, 'a label')).toThrow('"a label" holds a Map, which cannot be shelved.');
});
