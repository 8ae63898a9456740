import { describe, expect, test } from 'vitest';
import * as slam from '../../../src/index.ts';
import { SPATIAL } from '../../../graph/poses/algebra.ts';
import { chi2, optimize, Point3, RadialCamera, reparameterize, simulate, type Graph } from '../../../src/index.ts';
import { loadGraph } from '../../../src/node.ts';
import { dataPath, dataTest } from '../../data.ts';
import { INTRINSICS_ID, seenOnce, sharedLens, survey } from './scenes.ts';

const numbersOf = (graph: Graph) => [...graph.vertices()].flatMap(({ estimate = [] }) => estimate);
const distance = (graph: Graph, one: number, other: number) =>
  Math.hypot(...[0, 1, 2].map((axis) => graph.estimate(one)[axis] - graph.estimate(other)[axis]));

describe.each(['lm', 'dogleg'] as const)('%s', (solver) => {
  test('ends at the minimum that the truth leads to, with the first pose and the scale kept', () => {
    const { graph, truth } = simulate('bundle', { poses: 9, points: 200 });
    const [start, fromTruth] = [graph.clone(), graph.clone()];
    for (const { id, estimate = [] } of truth.vertices()) fromTruth.setEstimate(id, estimate);
    const summary = optimize(graph, { solver });
    expect(summary).toMatchObject({ status: 'converged', linear: 'schur', warnings: [], freeVertices: [] });
    expect(summary.chi2 / optimize(fromTruth).chi2).toBeCloseTo(1, 5);
    expect(summary.chi2).toBe(chi2(graph));
    expect(summary.reprojectionRms).toBeCloseTo(Math.sqrt(summary.chi2 / graph.edgeCount), 12);
    expect(graph.estimate(0).slice(0, 7)).toEqual(start.estimate(0).slice(0, 7));
    expect(graph.estimate(0)[7]).not.toBe(start.estimate(0)[7]);
    const farthest = [1, 2, 3, 4, 5, 6, 7, 8].sort((a, b) => distance(start, 0, b) - distance(start, 0, a))[0];
    expect(distance(graph, 0, farthest)).toBeCloseTo(distance(start, 0, farthest), 12);
  });

  test('names a point that is seen once and a camera that sees nothing, and solves the rest', () => {
    const graph = seenOnce(survey(6, 80), 10);
    graph.addVertex(RadialCamera, 500, RadialCamera.identity);
    const without = survey(6, 80);
    without.removeVertex(10);
    const summary = optimize(graph, { solver });
    expect(summary.freeVertices.map(({ vertex, directions }) => [vertex, directions.length])).toEqual([
      [10, 1],
      [500, 9],
    ]);
    expect(summary.chi2 / optimize(without).chi2).toBeCloseTo(1, 5);
  });

  test('brings back a point that starts behind its cameras', () => {
    const graph = survey(6, 80);
    graph.setEstimate(20, graph.estimate(20).with(2, 30));
    expect(optimize(graph.clone(), { iterations: 0 }).warnings[0]).toMatch(/^Point3 20 is behind RadialCamera \d/);
    const summary = optimize(graph, { solver });
    expect(summary.warnings).toEqual([]);
    expect(summary.chi2 / optimize(survey(6, 80)).chi2).toBeCloseTo(1, 5);
  });

  test("sets out where all of a camera's points start on its axis, and mostly finds the minimum", () => {
    const found = [1, 2, 3, 4, 5].filter((seed) => {
      const graph = survey(9, 200, seed);
      const pose = graph.estimate(8).slice(0, 7);
      for (const { vertices } of graph.edges()) {
        if (vertices[1] !== 8) continue;
        const depth = SPATIAL.compose(SPATIAL.inverse(pose), [...graph.estimate(vertices[0]), 0, 0, 0, 1])[2];
        graph.setEstimate(vertices[0], SPATIAL.compose(pose, [0, 0, depth, 0, 0, 0, 1]).slice(0, 3));
      }
      const summary = optimize(graph, { solver });
      // From this start, the last bit of a depth decides which minimum is reached.
      expect(summary.chi2).toBeLessThan(0.5 * (summary.initialChi2 ?? 0));
      return summary.chi2 < 1.001 * optimize(survey(9, 200, seed)).chi2;
    });
    expect(found.length).toBeGreaterThanOrEqual(3);
  });

  test('takes the same steps whatever the unit of pixels', () => {
    const [graph, scaled] = [survey(5, 60), new slam.Graph()];
    for (const { id, type, estimate = [] } of graph.vertices()) {
      scaled.addVertex(type, id, type === Point3 ? estimate : estimate.with(7, 1e6 * estimate[7]));
    }
    for (const { type, vertices, measurement } of graph.edges()) {
      scaled.addEdge(type, vertices, [1e6 * measurement[0], 1e6 * measurement[1]], { sigmas: [1e6, 1e6] });
    }
    const [plain, huge] = [graph, scaled].map((own) => optimize(own, { solver, iterations: 2 }));
    expect(huge.chi2 / plain.chi2).toBeCloseTo(1, 7);
    expect((huge.reprojectionRms ?? 0) / (plain.reprojectionRms ?? 0) / 1e6).toBeCloseTo(1, 7);
  });
});

test.each([
  { linear: 'schur' },
  { linear: 'pcg' },
  { schurOrdering: 'guided', schurLevels: 2 },
  { schurOrdering: 'mis', schurLevels: 3 },
  { schurOrdering: 'amics', schurLevels: 2 },
] as const)("%o takes Cholesky's Gauss-Newton step", (options) => {
  const graphs = [survey(12, 150), simulate('landmarks', { poses: 40 }).graph, simulate('sphere', { poses: 30 }).graph];
  for (const graph of graphs) {
    const oneStep = { solver: 'gn', iterations: 1, init: 'file' } as const;
    const [start, direct] = [numbersOf(graph), graph.clone()];
    optimize(direct, { ...oneStep, linear: 'cholesky' });
    optimize(graph, { ...oneStep, ...options });
    const gap = (numbers: number[]) => Math.hypot(...numbersOf(direct).map((number, at) => number - numbers[at]));
    expect(gap(numbersOf(graph))).toBeLessThan((options.linear === 'pcg' ? 1e-3 : 1e-7) * gap(start));
  }
});

test('a Schur ordering is refused with another linear solver', () => {
  expect(() => optimize(survey(3, 20), { linear: 'pcg', schurLevels: 2 })).toThrow('needs the linear solver schur');
});

test.each(['inverse-depth', 'inverse-distance'] as const)('%s points have the same cost and minimum', (points) => {
  const [graph, plain] = [survey(6, 80), survey(6, 80)];
  reparameterize(graph, { points });
  expect(graph.estimate(10)).toHaveLength(10);
  expect(chi2(graph) / chi2(plain)).toBeCloseTo(1, 11);
  expect(optimize(graph).chi2 / optimize(plain).chi2).toBeCloseTo(1, 6);
  reparameterize(graph, { points: 'xyz' });
  graph.estimate(10).forEach((entry, axis) => expect(entry).toBeCloseTo(plain.estimate(10)[axis], 2));
});

test('fixed intrinsics stay, in cameras of their own and shared, and do not count as a gauge', () => {
  const shared = sharedLens(slam.SimplePinholeIntrinsics, [810, 0, 0], [800, 800, 0, 0, 0, 0, 0, 0]);
  for (const [graph, id] of [
    [survey(5, 60), 2],
    [shared, INTRINSICS_ID],
  ] as const) {
    const start = graph.clone();
    reparameterize(graph, { intrinsics: 'fixed' });
    expect(optimize(graph).chi2).toBeLessThan(chi2(start) / 2);
    expect(graph.estimate(id).slice(-3)).toEqual(start.estimate(id).slice(-3));
    expect(graph.estimate(0)).toEqual(start.estimate(0));
  }
});

test('a point with another kind of edge is refused a new form, and nothing changes', () => {
  const graph = survey(3, 20);
  graph.addEdge(slam.PointPrior3, [9], [0, 0, 0], { sigmas: [1, 1, 1] });
  expect(() => reparameterize(graph, { points: 'inverse-depth' })).toThrow('PointPrior3 edge (9) is no reprojection');
  expect(graph.vertex(5).type).toBe(Point3);
});

test.each([
  [slam.SimplePinholeIntrinsics, [800, 320, 240], [800, 800, 320, 240, 0, 0, 0, 0]],
  [slam.PinholeIntrinsics, [800, 780, 320, 240], [800, 780, 320, 240, 0, 0, 0, 0]],
  [slam.SimpleRadialIntrinsics, [800, 320, 240, -0.1], [800, 800, 320, 240, -0.1, 0, 0, 0]],
  [slam.RadialIntrinsics, [800, 320, 240, -0.1, 0.02], [800, 800, 320, 240, -0.1, 0.02, 0, 0]],
  [
    slam.OpenCvIntrinsics,
    [800, 780, 320, 240, -0.1, 0.02, 0.003, -0.002],
    [800, 780, 320, 240, -0.1, 0.02, 0.003, -0.002],
  ],
])('lens %# follows its formula, and is found again from a wrong start', (type, parameters, general) => {
  const graph = sharedLens(type, parameters, general);
  expect(chi2(graph)).toBeLessThan(1e-18);
  graph.setEstimate(
    INTRINSICS_ID,
    parameters.map((parameter) => 1.03 * parameter),
  );
  expect(optimize(graph).status).toBe('converged');
  graph.estimate(INTRINSICS_ID).forEach((found, at) => expect(found).toBeCloseTo(parameters[at], 5));
});

test('a robust kernel sets false views aside', () => {
  const { graph, outliers } = simulate('bundle', { poses: 6, points: 150, outliers: 0.03 });
  const listed = optimize(graph, { robust: 'cauchy', robustWidth: 3 }).outliers?.map(({ edge }) => edge);
  expect(listed).toEqual(expect.arrayContaining(outliers));
  expect(listed?.length).toBeLessThan(1.5 * outliers.length);
});

for (const [size, initial, ceres] of [
  ['16-22106', 8371319.0364993745, 36067.807],
  ['21-11315', 8826478.6288644709, 60757.272],
  ['49-7776', 1701824.9213616767, 26688.481],
] as const) {
  dataTest(`problem-${size} starts at Ceres's cost, and is within 0.1% of its last in five steps`, async () => {
    const graph = await loadGraph(dataPath(`bundle/problem-${size}-pre.txt.bz2`));
    const costs: number[] = [];
    const summary = optimize(graph, { onIteration: ({ chi2 }) => costs.push(chi2) });
    expect(Math.abs((summary.initialChi2 ?? 0) / initial - 1)).toBeLessThan(1e-9);
    expect(summary.status).toBe('converged');
    expect(Math.min(...costs.slice(0, 5))).toBeLessThan(1.001 * ceres);
  });
}

dataTest('seven points in three cameras are fitted exactly, and two views reach their lower minimum', async () => {
  expect(optimize(await loadGraph(dataPath('bundle/dubrovnik-3-7-pre.txt'))).chi2).toBeLessThan(1e-12);
  expect(optimize(await loadGraph(dataPath('wild/two_view_ba.g2o'))).chi2).toBeCloseTo(283.46, 2);
});

dataTest('plain Gauss-Newton is not called converged where it has diverged', async () => {
  const graph = await loadGraph(dataPath('bundle/dubrovnik-3-7-pre.txt'));
  const { status, chi2: last, initialChi2 } = optimize(graph, { solver: 'gn' });
  expect(status !== 'converged' || last < initialChi2).toBe(true);
});

test('a point near infinity does not pass for rounding of the other estimates', () => {
  const graph = survey(6, 80);
  const rest = graph.clone();
  rest.removeVertex(10);
  seenOnce(graph, 10);
  const [view] = [...graph.edges()].filter(({ vertices }) => vertices[0] === 10);
  const camera = graph.estimate(view.vertices[1]);
  graph.setEstimate(
    10,
    graph.estimate(10).map((entry, axis) => 1e17 * (entry - camera[axis])),
  );
  const { status, chi2 } = optimize(graph);
  expect(status).toBe('converged');
  expect(chi2).toBeLessThan(1.01 * optimize(rest).chi2 + 100);
});
