import { expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { replay } from '../../../solvers/incremental/replay.ts';
import * as slam from '../../../src/index.ts';
import { chi2, IncrementalSolver, marginals, optimize, SolveError, type Graph } from '../../../src/index.ts';
import { loadGraph } from '../../../src/node.ts';
import { dataPath, dataTest } from '../../data.ts';
import { seenOnce, sharedLens, survey } from './scenes.ts';

function replayed(graph: Graph, robust?: slam.Robust) {
  const solver = new IncrementalSolver();
  return { solver, steps: [...replay(graph.store, solver, robust)] };
}

function expectNearBatch(solver: IncrementalSolver, batch = solver.toGraph()): void {
  expect(solver.chi2()).toBeLessThan(1.01 * optimize(batch).chi2);
}

test.each([1, 2, 3])('a camera a step ends within 1% of the batch cost, and renews few points (seed %i)', (seed) => {
  const graph = survey(36, 1500, seed);
  const { solver, steps } = replayed(graph);
  expect(steps).toHaveLength(36);
  expect(steps.at(-1)).toMatchObject({ status: 'converged', waiting: [] });
  expect(solver.chi2() / chi2(solver.toGraph())).toBeCloseTo(1, 10);
  solver
    .estimate(0)
    .slice(0, 7)
    .forEach((entry, at) => expect(entry).toBeCloseTo(graph.estimate(0)[at], 12));
  expectNearBatch(solver, graph);
  const renewed = steps
    .slice(-10)
    .map(({ refactored }) => refactored)
    .sort((one, other) => one - other);
  expect(renewed[5]).toBeLessThan(1500 / 2);
});

test('shared intrinsics, inverse depths and a robust kernel work too', () => {
  const general = [800, 780, 3, 2, -0.05, 0.01, 0, 0];
  expectNearBatch(replayed(sharedLens(slam.OpenCvIntrinsics, general, general, 1)).solver);
  const inverse = survey(8, 200);
  slam.reparameterize(inverse, { points: 'inverse-depth', intrinsics: 'fixed' });
  expectNearBatch(replayed(inverse).solver);
  const { graph } = slam.simulate('bundle', { poses: 8, points: 300, outliers: 0.01 });
  const result = replayed(graph, { kernel: 'huber', width: 2 }).solver.toGraph();
  expect(optimize(result, { iterations: 0 }).cost).toBeLessThan(1.01 * optimize(result).cost);
});

test('fixed points, a fixed camera and priors count as in a batch solve', () => {
  const { graph, truth } = slam.simulate('bundle', { poses: 8, points: 200 });
  for (const id of [2, 20, 21]) {
    graph.setEstimate(id, truth.estimate(id));
    graph.fix(id);
  }
  for (const id of [30, 31]) graph.addEdge(slam.PointPrior3, [id], truth.estimate(id), { sigmas: [0.01, 0.01, 0.01] });
  const { solver } = replayed(graph);
  expect(solver.estimate(20)).toEqual(truth.estimate(20));
  expect(solver.chi2() / chi2(solver.toGraph())).toBeCloseTo(1, 10);
  expectNearBatch(solver, graph);
});

const distance = (one: number[], other: number[]) => Math.hypot(...[0, 1, 2].map((axis) => one[axis] - other[axis]));
const scaledAbout = (centre: number[], scale: number, estimate: number[]) =>
  estimate.map((entry, at) => (at < 3 ? centre[at] + scale * (entry - centre[at]) : entry));

test('one update mends a large change of all cameras', () => {
  const solver = new IncrementalSolver(survey(6, 300));
  solver.update();
  for (let id = 1; id < 6; id++) solver.setEstimate(id, scaledAbout(solver.estimate(0), 1.3, solver.estimate(id)));
  solver.update();
  expectNearBatch(solver);
});

test('points that come at a guessed depth do not take the scale from the cameras', () => {
  const graph = survey(8, 300);
  const guessed = new Set();
  for (const { vertices } of [...graph.edges()].sort(
    (one, other) => Number(one.vertices[1]) - Number(other.vertices[1]),
  )) {
    const [point, camera] = vertices;
    if (!guessed.has(point)) graph.setEstimate(point, scaledAbout(graph.estimate(camera), 0.6, graph.estimate(point)));
    guessed.add(point);
  }
  const { solver } = replayed(graph);
  const baselines = [solver, graph].map((side) => distance(side.estimate(0), side.estimate(7)));
  expect(Math.abs(baselines[0] / baselines[1] - 1)).toBeLessThan(0.15);
  expectNearBatch(solver);
});

test('a point waits quietly for its second view', () => {
  const { steps } = replayed(seenOnce(survey(5, 50), 10));
  expect(steps[0].waiting.length).toBeGreaterThan(20);
  expect(steps.at(-1)).toMatchObject({ waiting: [10], warnings: [] });
});

test('removing, fixing, moving and marginalising go on from where it is', () => {
  const { solver } = replayed(survey(6, 60));
  const changes = [
    () => solver.removeVertex(20),
    () => solver.setEstimate(21, solver.estimate(21).with(2, 2)),
    () => solver.fix(3),
  ];
  for (const change of changes) {
    change();
    expect(solver.update().status).toBe('converged');
    expectNearBatch(solver);
  }
  expect(solver.covariance(22)).toEqual(marginals(solver.toGraph()).covariance(22));
  const before = solver.chi2();
  solver.marginalize(22);
  solver.update();
  expect([solver.hasVertex(20), solver.hasVertex(22)]).toEqual([false, false]);
  expect(solver.chi2() / before).toBeCloseTo(1, 2);
});

test('an update that overflows leaves the solver as it was', () => {
  const { solver } = replayed(survey(5, 50));
  const before = [...solver.toGraph().vertices()];
  solver.setEstimate(11, [0, 0, 0]);
  solver.addEdge(slam.reprojection(slam.Point3, slam.RadialCamera), [10, 0], [1e200, 0], { sigmas: [1, 1] });
  expect(() => solver.update()).toThrow(SolveError);
  expect([...solver.toGraph().vertices()]).toEqual(before);
  expect(solver.update().status).toBe('converged');
});

for (const name of [
  'problem-21-11315-pre.txt.bz2',
  'problem-49-7776-pre.txt.bz2',
  'kermit_bundle.out',
  'colmap_small',
]) {
  dataTest(`${name}, a camera a step, ends within 1% of the batch cost`, async () => {
    const graph = await loadGraph(dataPath(`bundle/${name}`));
    expectNearBatch(replayed(graph).solver, graph);
  });
}

dataTest(
  'Ladybug mostly ends within 1% of the batch cost with other points left out, and at the scale that it came with',
  async () => {
    const whole = await loadGraph(dataPath('bundle/problem-49-7776-pre.txt.bz2'));
    // Which local minimum it ends in depends on the last bits, and one run in five ends between 1% and 2% above.
    const excesses = [1, 2, 3].map((seed) => {
      const [graph, random] = [whole.clone(), new Random(seed)];
      for (const { id, type } of whole.vertices()) if (!type.pose && random.below(5) === 0) graph.removeVertex(id);
      const { solver } = replayed(graph);
      const baselines = [solver, graph].map((side) => distance(side.estimate(0), side.estimate(48)));
      expect(Math.abs(baselines[0] / baselines[1] - 1)).toBeLessThan(0.15);
      return solver.chi2() / optimize(graph).chi2 - 1;
    });
    expect(excesses.toSorted((one, other) => one - other)[1]).toBeLessThan(0.01);
    expect(Math.max(...excesses)).toBeLessThan(0.02);
  },
);
