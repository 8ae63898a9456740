/** `converged` has to be earned: at a minimum of the cost that was stated, from any start and at any coordinates. */

import { describe, expect, test } from 'vitest';
import { replay } from '../../../solvers/incremental/replay.ts';
import * as slam from '../../../src/index.ts';
import { Between2, Between3, defineEdge, Graph, IncrementalSolver, optimize } from '../../../src/index.ts';
import { Point2, Point3, Pose2, Pose3, SolveError } from '../../../src/index.ts';
import { loadGraph } from '../../../src/node.ts';
import { dataPath, dataTest } from '../../data.ts';

const MODES = ['default', 'lm', 'dogleg', 'incremental'];
const IDENTITY = [0, 0, 0, 0, 0, 0, 1];
const near = (values, digits = 6) => values.map((value) => expect.closeTo(value, digits));

function solved(mode, build) {
  const target = mode === 'incremental' ? new IncrementalSolver({ tolerance: 1e-9 }) : new Graph();
  build(target);
  if (mode === 'incremental') return { ...target.update(), chi2: target.chi2(), target };
  return { ...optimize(target, { init: 'file', solver: mode === 'default' ? undefined : mode }), target };
}

describe.each(MODES)('%s', (mode) => {
  test.each([1, 6])('leaves an exact half turn, with %i poses behind it', (count) => {
    const { status, chi2, target } = solved(mode, (graph) => {
      const sigmas = [0.1, 0.1, 0.1, 0.01, 0.01, 0.01];
      for (let id = 0; id <= count; id++) graph.addVertex(Pose3, id, IDENTITY, { fixed: id === 0 });
      graph.addEdge(Between3, [0, 1], [0, 0, 2, 0, 1, 0, 0], { sigmas });
      for (let id = 1; id < count; id++) graph.addEdge(Between3, [id, id + 1], IDENTITY, { sigmas });
    });
    expect({ status, chi2 }).toEqual({ status: 'converged', chi2: expect.closeTo(0, 8) });
    expect(target.estimate(count).map(Math.abs)).toEqual(near([0, 0, 2, 0, 1, 0, 0]));
  });

  test('leaves the flat point of a rotation prior', () => {
    const { chi2 } = solved(mode, (graph) => {
      graph.addVertex(Pose3, 0, IDENTITY);
      graph.addEdge(slam.PositionPrior3, [0], [0, 0, 0]);
      graph.addEdge(slam.RotationPrior3, [0], [0, 0, 1, 0]);
    });
    expect(chi2).toBeLessThan(1e-8);
  });

  test.each([0, 5e6])('takes a landmark off the pose that sees it, at %i', (origin) => {
    const { status, target } = solved(mode, (graph) => {
      graph.addVertex(Pose2, 0, [origin, 0, 0], { fixed: true });
      graph.addVertex(Point2, 10, [origin, 0]);
      graph.addEdge(slam.BearingRange2, [0, 10], [Math.atan2(4, 3), 5], { sigmas: [0.1, 0.1] });
    });
    expect([status, ...target.estimate(10)]).toEqual(['converged', ...near([origin + 3, 4])]);
  });

  test("leaves the root of zero in a user's edge", () => {
    const Length = defineEdge({
      name: 'Length',
      vertices: [Point2],
      measurement: 1,
      residual: ([p], [m]) => [p.norm().sub(m)],
    });
    const { chi2 } = solved(mode, (graph) => {
      graph.addVertex(Point2, 0, [0, 0]);
      graph.addEdge(Length, [0], [2]);
    });
    expect(chi2).toBeLessThan(1e-8);
  });

  test('leaves the line of its beacons', () => {
    const { chi2, target } = solved(mode, (graph) => {
      graph.addVertex(Point2, 10, [2, 0]);
      [0, 1, 5].forEach((x, id) => {
        graph.addVertex(Pose2, id, [x, 0, 0], { fixed: true });
        graph.addEdge(slam.Range2, [id, 10], [Math.hypot(3 - x, 4)], { sigmas: [0.01] });
      });
    });
    expect([chi2, ...target.estimate(10).map(Math.abs)]).toEqual(near([0, 3, 4]));
  });

  test('buckles a straight chain that is too long for its ends', () => {
    const costFrom = (bend) =>
      solved(mode, (graph) => {
        for (let id = 0; id <= 10; id++) graph.addVertex(Pose2, id, [id, id === 5 ? bend : 0, 0], { fixed: id === 0 });
        for (let id = 0; id < 10; id++) graph.addEdge(Between2, [id, id + 1], [1, 0, 0], { sigmas: [0.01, 0.01, 0.1] });
        graph.addEdge(Between2, [0, 10], [8, 0, 0], { sigmas: [0.01, 0.01, 0.1] });
      }).chi2;
    // Straight, the eleven edges share the 2 m.
    expect(costFrom(0.1)).toBeLessThan((0.1 * 2 ** 2) / 11 / 0.01 ** 2);
    expect(costFrom(0) / costFrom(0.1)).toBeCloseTo(1, 3);
  });

  test('solves a small unknown beside coordinates of the earth', () => {
    const Rate = defineEdge({
      name: 'Rate',
      vertices: [Point2],
      measurement: 0,
      residual: ([[a, b]]) => [a.mul(1e9).exp().sub(3), b.mul(1e9).exp().sub(5)],
    });
    const { status, target } = solved(mode, (graph) => {
      graph.addVertex(Pose3, 0, [4e6, 3e6, 4e6, 0, 0, 0, 1], { fixed: true });
      graph.addEdge(Between3, [0, 1], [1, 0, 0, 0, 0, 0, 1]);
      graph.addVertex(Point2, 2, [0, 0]);
      graph.addEdge(Rate, [2], []);
    });
    expect([status, ...target.estimate(2).map((x) => x * 1e9)]).toEqual([
      'converged',
      ...near([3, 5].map(Math.log), 5),
    ]);
  });

  test('names the edge whose derivative is not finite', () => {
    const build = (graph) => {
      graph.addVertex(Point2, 0, [1, 1]);
      for (const x of [1, 2, 0, 3]) graph.addEdge(powerOf(Point2), [0], [x, 2 * Math.sqrt(x)]);
    };
    const named = { message: expect.stringMatching(/^Power edge \(0\) has derivatives that are not finite/), edge: 2 };
    expect(() => solved(mode, build)).toThrow(expect.objectContaining(named));
  });
});

/** y = a·xᵐ. At x = 0 its derivative is 0·∞. */
const powerOf = (type) =>
  defineEdge({
    name: 'Power',
    vertices: [type],
    measurement: 2,
    residual: ([[a, m]], [x, y]) => [a.mul(m.square().mul(x.log()).exp()).sub(y)],
  });

test('a bundle names the edge whose derivative is not finite, and goes on without it', () => {
  const { graph } = slam.simulate('bundle', { poses: 5, points: 60 });
  const solver = new IncrementalSolver(graph);
  solver.update();
  const before = [solver.estimate(1), solver.estimate(20), solver.edgeCount];
  for (const target of [graph, solver]) target.addEdge(powerOf(Point3), [20], [0, 1]);
  for (const solve of [() => optimize(graph), () => slam.marginals(graph).covariance(21), () => solver.update()]) {
    expect(solve).toThrow(expect.objectContaining({ name: SolveError.name, message: expect.stringMatching(/^Power/) }));
  }
  expect([solver.estimate(1), solver.estimate(20), solver.edgeCount]).toEqual(before);
  expect(solver.update().status).toBe('converged');
});

test.each([undefined, 'lm'])('solver %s follows the long valley of a·exp(b / (x + c))', (solver) => {
  const Sample = defineEdge({
    name: 'Sample',
    vertices: [Point3],
    measurement: 2,
    residual: ([[a, b, c]], [x, y]) => [a.mul(b.div(x.add(c)).exp()).sub(y)],
  });
  const graph = new Graph();
  graph.addVertex(Point3, 0, [2, 400000, 25000]);
  for (let x = 50; x <= 125; x += 5) graph.addEdge(Sample, [0], [x, 0.0056 * Math.exp(6180 / (x + 345))]);
  expect(optimize(graph, { solver, iterations: 2000 })).toMatchObject({ status: 'converged', warnings: [] });
  expect(graph.estimate(0)).toEqual(near([0.0056, 6180, 345], 4));
});

test.each([8, 20])('focal lengths that start 10%% off are not pulled back to there, with %i cameras', (poses) => {
  const { graph } = slam.simulate('bundle', { poses, points: 25 * poses });
  for (const { id, type, estimate } of graph.vertices()) {
    if (type === slam.RadialCamera) graph.setEstimate(id, estimate.with(7, 1.1 * estimate[7]));
  }
  const solver = new IncrementalSolver(graph);
  expect(solver.update().status).toBe('converged');
  expect(solver.chi2() / optimize(graph).chi2).toBeLessThan(1.002);
});

test('cameras round a cube, one an update, find their focal length', () => {
  const View = slam.reprojection(Point3, slam.SimplePinholeIntrinsics);
  const corners = Array.from({ length: 8 }, (_, code) => [1, 2, 4].map((bit) => (code & bit ? 10 : -10)));
  const solver = new IncrementalSolver();
  solver.addVertex(slam.SimplePinholeIntrinsics, 99, [60, 50, 50]);
  corners.forEach((corner, at) => solver.addVertex(Point3, 10 + at, corner));
  for (let id = 0; id < 8; id++) {
    const [cos, sin] = [Math.cos((id * Math.PI) / 4), Math.sin((id * Math.PI) / 4)];
    solver.addVertex(
      Pose3,
      id,
      slam.fromMat4(Pose3, [-sin, cos, 0, 0, 0, 0, -1, 0, -cos, -sin, 0, 0, 30 * cos, 30 * sin, 0, 1]),
    );
    corners.forEach(([x, y, z], at) => {
      const depth = 30 - cos * x - sin * y;
      solver.addEdge(View, [10 + at, id, 99], [(50 * (cos * y - sin * x)) / depth + 50, 50 - (50 * z) / depth]);
    });
    solver.update();
  }
  expect(solver.estimate(99)).toEqual(near([50, 50, 50], 3));
});

for (const name of ['dialects/kimera_robot_a.g2o', 'wild/sc_dlo_session.g2o', 'wild/lidar_gnss_priors.g2o']) {
  dataTest(`after a replay of ${name} has converged, a batch solve gains under 1%`, async () => {
    const solver = new IncrementalSolver();
    expect([...replay((await loadGraph(dataPath(name))).store, solver)].at(-1).status).toBe('converged');
    expect(optimize(solver.toGraph(), { init: 'file' }).chi2 / solver.chi2()).toBeGreaterThan(0.99);
  });
}

test("the default solver finds Brown and Dennis's minimum, whose residuals are large", () => {
  const Term = defineEdge({
    name: 'Term',
    vertices: [Point2, Point2],
    measurement: 1,
    residual: ([[a, b], [c, d]], [t]) => [
      a
        .add(t.mul(b))
        .sub(t.exp())
        .square()
        .add(c.add(d.mul(t.sin())).sub(t.cos()).square()),
    ],
  });
  const graph = new Graph();
  graph.addVertex(Point2, 0, [25, 5]);
  graph.addVertex(Point2, 1, [-5, -1]);
  for (let at = 1; at <= 20; at++) graph.addEdge(Term, [0, 1], [at / 5]);
  // Moré, Garbow and Hillstrom (1981) give this.
  expect(optimize(graph)).toMatchObject({ status: 'converged', chi2: expect.closeTo(85822.2, 1) });
});

test('what is held at a singular start is let go at once', () => {
  const Sample = defineEdge({
    name: 'Sample',
    vertices: [Point3],
    measurement: 2,
    residual: ([[a, b, c]], [x, y]) => [a.mul(b.mul(x).exp()).add(c).sub(y)],
  });
  const graph = new Graph();
  graph.addVertex(Point3, 0, [1, 0, 0]);
  for (let x = 0; x < 20; x++) graph.addEdge(Sample, [0], [x / 2, 5 * Math.exp(-0.15 * x) + 1]);
  expect(optimize(graph, { iterations: 30 }).status).toBe('converged');
  expect(graph.estimate(0)).toEqual(near([5, -0.3, 1]));
});

test('a switch that a prior turns on again brings its loop back, although no residual drifts', () => {
  const solver = new IncrementalSolver();
  solver.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  solver.addVertex(slam.Switch, 9, [0]);
  for (const id of [0, 1]) solver.addEdge(Between2, [id, id + 1], [1, 0, 0]);
  solver.addEdge(slam.SwitchableBetween2, [0, 2, 9], [2.5, 0, 0], { sigmas: [0.1, 0.1, 0.1] });
  solver.update();
  solver.addEdge(slam.SwitchPrior, [9], [1]);
  solver.update();
  // The loop is firm, so the two steps take nearly all of the 0.5 m.
  expect(solver.chi2()).toBeCloseTo(0.5 ** 2 / 2.01, 3);
});

describe.each(['default', 'incremental'])('%s, with a loop round a stiff edge at UTM coordinates', (mode) => {
  const loopWith = (sigma, x, y) =>
    solved(mode, (graph) => {
      graph.addVertex(Pose2, 0, [x, y, 0.3], { fixed: true });
      for (let id = 0; id < 20; id++) {
        graph.addEdge(Between2, [id, id + 1], [1, 0, 0.1], {
          sigmas: id === 10 ? [sigma, sigma, sigma] : [0.05, 0.05, 0.01],
        });
      }
      graph.addEdge(Between2, [5, 15], [8.4, 4.2, 1.02], { sigmas: [0.1, 0.1, 0.1] });
    });

  test.each([1e-5, 1e-7, 1e-8])('converges as at the origin, with a sigma of %d', (sigma) => {
    const [far, { target }] = [loopWith(sigma, 5e5, 5e6), loopWith(sigma, 0, 0)];
    expect(far).toMatchObject({ status: 'converged', warnings: [] });
    expect(far.target.estimate(20)).toEqual(
      near(
        target.estimate(20).map((entry, at) => entry + [5e5, 5e6, 0][at]),
        3,
      ),
    );
  });

  test('names an edge that is finer than the coordinates', () => {
    expect(loopWith(5e-12, 5e5, 5e6).warnings).toEqual([expect.stringMatching(/^Precision is lost.*edge \(10, 11\)/)]);
  });
});
