import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as slam from '../../src/index.ts';
import { chi2, optimize, readGraph, writeGraph, type Graph } from '../../src/index.ts';
import { loadGraph, saveGraph } from '../../src/node.ts';
import { dataPath, dataTest } from '../data.ts';
import { sharedLens, survey } from '../solvers/bundle/scenes.ts';
import { blockslam } from '../src/command.ts';
import { scratchFolder } from '../src/scratch.ts';

/** A quarter turn about z takes the point to (-2, 1, -4), so n = (-0.5, 0.25), and the pixel is 100 · 1.125 · n. */
const BAL = `1 1 1\n0 0 -55.25 30.125\n0 0 ${Math.PI / 2}\n0 0 -1\n100 0.4 0\n1 2 -3\n`;
const BUNDLER = `# Bundle file v0.3\n2 1\n${'0 0 0\n'.repeat(5)}100 0.4 0\n0 -1 0\n1 0 0\n0 0 1\n0 0 -1\n1 2 -3\n9 8 7\n1 1 42 -55.25 30.125\n`;
const COLMAP = [
  '7 SIMPLE_PINHOLE 640 480 100 320 240\n',
  '3 1 0 0 0 0 0 1 7 my #1 photo.jpg\n5 5 -1 346 292 12\n4 1 0 0 0 0 0 0 7 empty.jpg\n\n',
  '12 1 2 3 9 8 7 0.5 3 1\n',
];
const COLMAP_FILES = ['cameras.txt', 'images.txt', 'points3D.txt'];

const text = (graph: Graph, options?: slam.WriteOptions) => new TextDecoder().decode(writeGraph(graph, options));
const through = (graph: Graph, format: string) =>
  readGraph(format === 'colmap' ? COLMAP_FILES.map((file) => text(graph, { format, file })) : text(graph, { format }));

test('each format has the cost that its formula gives', () => {
  for (const content of [BAL, BAL.replaceAll('\n', ' '), BUNDLER, COLMAP])
    expect(chi2(readGraph(content))).toBeCloseTo(5, 9);
});

test('a problem keeps its cost through every format, in every form of its points', () => {
  const shared = sharedLens(slam.SimpleRadialIntrinsics, [790, 300, 200, 0.1], [800, 800, 320, 240, 0, 0, 0, 0]);
  for (const graph of [survey(4, 20), shared]) {
    for (const points of ['xyz', 'inverse-depth', 'inverse-distance'] as const) {
      slam.reparameterize(graph, { points });
      for (const format of ['bal', 'bundler', 'colmap'])
        expect(chi2(through(graph, format)) / chi2(graph)).toBeCloseTo(1, 10);
    }
  }
});

test('Bundler keeps unregistered cameras, colours and keys, and COLMAP its ids, names and spare features', () => {
  expect(text(readGraph(BUNDLER))).toMatch(
    /^# Bundle file v0.3\n2 1\n(0 0 0\n){5}100 0.4 0\n[^]*\n9 8 7\n1 1 42 -55.25 30.125\n$/,
  );
  expect(text(readGraph(BUNDLER), { format: 'ply' })).toContain('1 2 -3 9 8 7\n');
  const graph = readGraph(COLMAP);
  expect([...graph.vertices()].map(({ id }) => id)).toEqual([3, 4, 107, 212]);
  const written = COLMAP_FILES.map((file) =>
    text(graph, { file })
      .replace(/^#.*\n/, '')
      .replace(/-0\b/g, '0'),
  );
  expect(written).toEqual(COLMAP.with(2, COLMAP[2].replace('0.5', String(Math.hypot(1, 2)))));
});

test('a lens that BAL cannot hold is refused', () => {
  const graph = sharedLens(slam.PinholeIntrinsics, [800, 780, 0, 0], [800, 780, 0, 0, 0, 0, 0, 0]);
  expect(() => writeGraph(graph, { format: 'bal' })).toThrow('two focal lengths');
});

test.each<[string | string[], RegExp]>([
  [BAL.slice(0, -7), /^line 5: the file ends too early for point 0/],
  [BAL.replace('0 0 -55', '0 1 -55'), /^line 2: an observation's point is 1, which is out of range/],
  [BAL.replace('0 0 -55', '-1 0 -55'), /^line 2: an observation's camera must be a whole number/],
  [BAL.replace('1 1 1', '1 1 4000000000'), /^line 1: the file is too short/],
  [BAL.replace('1 1 1', '1 1 0'), /^line 5: .* comes after the last point/],
  [BAL.replace('100', 'nan'), /^line 5: "nan" is not a finite number/],
  [BUNDLER.replace('2 1\n', '2 999999999\n'), /^line 2: the file is too short/],
  [BUNDLER.replace('1 1 42', '1 2 42'), /^line 15: a view's camera is 2, which is out of range/],
  [BUNDLER.replace('1 1 42', '999999999 1 42'), /^line 15: the file ends too early/],
  [BUNDLER.replace('0 -1 0', '0 1 0'), /^line 8: the matrix of camera 1 is no rotation/],
  [COLMAP.with(0, '7 FOV 640 480 1 1 1 1 1\n'), /^text 1:1: the camera model "FOV" is not one of/],
  [COLMAP.with(1, COLMAP[1].replace(' 7 my', ' 8 my')), /^text 2:1: there is no camera 8/],
  [COLMAP.with(2, '12 1 2 3 9 8 7 0.5 3 2\n'), /^text 3:1: feature 2 of image 3 is out of range/],
  [COLMAP.with(2, '12 1 2 3 9 8 7 0.5 3\n'), /^text 3:1: a point needs/],
  [COLMAP.with(2, ''), /^text 2:2: there is no point 12/],
])('bad file %# is refused at its line', (content, message) => {
  expect(() => readGraph(content)).toThrow(message);
});

test('the command line simulates, converts to a folder, adjusts it in place, and refuses a cut file', () => {
  const folder = scratchFolder();
  const json = (line: string) => JSON.parse(blockslam(folder, `${line} --json`).stdout);
  expect(json('simulate bundle --poses 5 --points 40 -o a.bal')).toMatchObject({ vertices: 45, edges: 200 });
  expect(json('convert a.bal model --output-format colmap').warnings).toEqual([]);
  const summary = json('optimize model -o model --fix-intrinsics --point-form inverse-depth --linear pcg');
  expect(summary).toMatchObject({ status: 'converged', linear: 'pcg' });
  expect(json('info model').chi2 / (200 * summary.reprojectionRms ** 2)).toBeCloseTo(1, 9);
  expect(readdirSync(join(folder, 'model')).sort()).toEqual(COLMAP_FILES);
  const cut = blockslam(folder, 'optimize -', readFileSync(join(folder, 'a.bal')).subarray(0, 5000));
  expect([cut.status, cut.stderr]).toEqual([2, expect.stringMatching(/standard input:\d+: the file ends too early/)]);
});

test('a folder whose other files would keep the old poses is left alone', async () => {
  const folder = join(scratchFolder(), 'model');
  mkdirSync(folder);
  writeFileSync(join(folder, 'frames.txt'), '');
  await expect(saveGraph(folder, readGraph(COLMAP))).rejects.toThrow('its frames.txt would keep the old model');
  expect(readdirSync(folder)).toEqual(['frames.txt']);
});

for (const name of ['Balbianello.out', 'kermit_bundle.out', 'colmap_small']) {
  dataTest(`${name} improves, and reads back to the same cost`, async () => {
    const graph = await loadGraph(dataPath(`bundle/${name}`));
    const summary = optimize(graph);
    expect(summary).toMatchObject({ status: 'converged', warnings: [] });
    expect(summary.chi2).toBeLessThan(0.99 * (summary.initialChi2 ?? 0));
    const path = join(scratchFolder(), name);
    await saveGraph(path, graph);
    expect(chi2(await loadGraph(path)) / summary.chi2).toBeCloseTo(1, 10);
  });
}
