/** Graphs on which the normal equations lose their precision, and what each solver does about that. */

import { describe, expect, test } from 'vitest';
import {
  BearingRange2,
  Between2,
  defineEdge,
  defineVertex,
  Graph,
  IncrementalSolver,
  InputError,
  marginals,
  Observation2,
  optimize,
  readGraph,
  Point2,
  PointBetween2,
  PointPrior2,
  Pose2,
  Prior2,
  simulate,
  SolveError,
  Vector,
} from '../../../src/index.ts';
import { PLANAR } from '../../../graph/poses/algebra.ts';
import { covarianceError } from './exact.ts';

const ODOMETRY = [0.05, 0.05, 0.01];
const weighted = (weight: number) => ({ sigmas: new Array(3).fill(weight ** -0.5) });
const near = (expected: number, share = 1e-8) => expect.closeTo(expected, -Math.log10(2 * share * Math.abs(expected)));

function started<Target extends Graph | IncrementalSolver>(target: Target): Target {
  target.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  return target;
}

describe('a robot that stands still at step 3000, as one tight edge says', () => {
  const step = (target, id: number, tight: number) =>
    id === 3000
      ? target.addEdge(Between2, [id - 1, id], [0, 0, 0], { sigmas: [tight, tight, tight] })
      : target.addEdge(Between2, [id - 1, id], [1, 0, 0], { sigmas: ODOMETRY });
  const graph = started(new Graph());
  for (let id = 1; id <= 3050; id++) step(graph, id, 1e-5);
  const summary = optimize(graph);

  test('has the sum of its edges as the variance of its heading', () => {
    const answers = marginals(graph);
    expect([1500, 3050].map((id) => answers.covariance(id).values[2][2])).toEqual([near(0.15), near(0.3049)]);
    expect([answers.linear, answers.warnings, summary.warnings]).toEqual(['qr', [], []]);
  });

  test('gets a warning that names the edge if Cholesky is asked for', () => {
    const answers = marginals(graph, { linear: 'cholesky' });
    expect(answers.linear).toBe('cholesky');
    expect(answers.warnings).toEqual([expect.stringMatching(/Precision is lost.*Between2 edge \(2999, 3000\)/)]);
  });

  test('has that variance in a window too', () => {
    const slam = started(new IncrementalSolver());
    for (let id = 1, oldest = 0; id <= 4000; id++) {
      step(slam, id, 1e-4);
      // Far from the tight edge, one update takes 25 steps.
      if (id % 25 !== 0 && Math.abs(id - 3010) > 15) continue;
      while (oldest <= id - 20) slam.marginalize(oldest++);
      expect(slam.update().warnings).toEqual([]);
      if (![2999, 3000, 3050, 4000].includes(id)) continue;
      expect(slam.covariance(id).values[2][2]).toEqual(near(id < 3000 ? id * 1e-4 : (id - 1) * 1e-4 + 1e-8, 1e-6));
      expect(slam.marginals.warnings).toEqual([]);
    }
  });
});

describe('an inertial chain of position, velocity and bias, with no fix for a minute', () => {
  const State = defineVertex({
    name: 'State',
    identity: [0, 0, 0],
    dimension: 3,
    view: (values) => new Vector(values),
    retract: (value, increment) => value.add(increment),
  });
  const [T, DENSITY] = [0.1, 0.002 ** 2];
  const Prior = defineEdge({
    name: 'Prior',
    vertices: [State],
    measurement: 3,
    residual: ([state], given) => state.sub(given),
  });
  const Fix = defineEdge({
    name: 'Fix',
    vertices: [State],
    measurement: 1,
    residual: ([state], [at]) => [state.x.sub(at)],
  });
  const Imu = defineEdge({
    name: 'Imu',
    vertices: [State, State],
    measurement: 0,
    residual: ([[p, v, bias], next]) =>
      next.sub([p.add(v.mul(T)).sub(bias.mul((T * T) / 2)), v.sub(bias.mul(T)), bias]),
  });
  const transition = [
    [1, T, (-T * T) / 2],
    [0, 1, -T],
    [0, 0, 1],
  ];
  const noise = [
    [(DENSITY * T ** 3) / 3, (DENSITY * T * T) / 2, 0],
    [(DENSITY * T * T) / 2, DENSITY * T, 0],
    [0, 0, 1e-8],
  ];
  const dot = (one: number[], other: number[]) => one.reduce((sum, entry, at) => sum + entry * other[at], 0);
  const predicted = (covariance: number[][]) =>
    transition.map((left, i) =>
      transition.map(
        (right, j) =>
          noise[i][j] +
          dot(
            left,
            covariance.map((row) => dot(row, right)),
          ),
      ),
    );

  test.each([
    { lag: Infinity, isTracked: false },
    { lag: Infinity, isTracked: true },
    { lag: 10, isTracked: false },
  ])("has a Kalman filter's covariance at every step: %j", ({ lag, isTracked }) => {
    const slam = new IncrementalSolver();
    slam.trackCovariances(isTracked);
    let covariance = [0.25, 0.01, 0.01].map((variance, at) => [0, 0, 0].with(at, variance));
    slam.addVertex(State, 0, [0, 0, 0]);
    slam.addEdge(Prior, [0], [0, 0, 0], { covariance });
    for (let id = 1; id <= 600; id++) {
      slam.addVertex(State, id, [0, 0, 0]);
      slam.addEdge(Imu, [id - 1, id], [], { covariance: noise });
      if (id >= lag) slam.marginalize(id - lag);
      expect(slam.update()).toMatchObject({ waiting: [], warnings: [] });
      covariance = predicted(covariance);
      expect(covarianceError(slam.covariance(id).values, covariance), `step ${id}`).toBeLessThan(1e-5);
    }
    expect(Math.sqrt(covariance[0][0])).toBeCloseTo(180.11, 2);
    const { chi2 } = slam.marginals.candidate(Fix, [600], [50], { sigmas: [0.5] });
    expect(chi2).toEqual(near(50 ** 2 / (covariance[0][0] + 0.25)));
    expect(slam.marginals.warnings).toEqual([]);
  });
});

describe('a loop of two soft edges round a rigid one, which share its error', () => {
  const WEIGHTS = [
    [1, 1e13],
    [0.7, 1.3e13],
    [1, 1e14],
    [1, 1e15],
    [1, 1e16],
    [1e-4, 1e12],
    [1, 1e20],
  ];
  const edgesOf = (soft: number, stiff: number) =>
    [
      [[0, 1], [1, 0, 0], weighted(soft)],
      [[1, 2], [1, 0, 0], weighted(stiff)],
      [[0, 2], [3, 0, 0], weighted(soft)],
    ] as const;
  const graphOf = (soft: number, stiff: number) => {
    const graph = started(new Graph());
    for (const [ids, measurement, options] of edgesOf(soft, stiff)) graph.addEdge(Between2, ids, measurement, options);
    return graph;
  };
  const updated = (slam: IncrementalSolver, soft: number, stiff: number) =>
    edgesOf(soft, stiff).map(([ids, measurement, options]) => {
      slam.addEdge(Between2, ids, measurement, options);
      return slam.update();
    });

  test.each(WEIGHTS)('ends halfway, with the weights %d and %d', (soft, stiff) => {
    const slam = started(new IncrementalSolver());
    const summaries = updated(slam, soft, stiff);
    expect(summaries.map(({ linear }) => linear)).toEqual(['cholesky', 'qr', 'qr']);
    expect(summaries[2]).toMatchObject({ status: 'converged', warnings: [], waiting: [] });
    expect(slam.estimate(2)[0]).toEqual(near(2.5));

    const graph = graphOf(soft, stiff);
    expect(optimize(graph, { init: 'odometry' })).toMatchObject({
      status: 'converged',
      warnings: [],
      chi2: near(soft / 2, 1e-6),
    });
    expect(graph.estimate(2)[0]).toEqual(near(2.5, 1e-5));
  });

  test('gets one warning that names the edge from each solver that has to stay with Cholesky', () => {
    const warning = expect.stringMatching(
      /^Precision is lost, so the estimates may be wrong. The Between2 edge \(1, 2\)/,
    );
    const summaries = updated(started(new IncrementalSolver({ linear: 'cholesky' })), 1, 1e20);
    expect(summaries.flatMap(({ warnings }) => warnings)).toEqual([warning]);
    expect(summaries[2]).toMatchObject({ linear: 'cholesky', waiting: [] });
    for (const linear of ['cholesky', 'schur'] as const)
      expect(optimize(graphOf(1, 1e20), { linear, init: 'odometry' })).toMatchObject({
        linear,
        warnings: expect.arrayContaining([warning]),
      });
  });
});

test('a step beside a stiff edge is right when that comes late in a long run', () => {
  const slam = new IncrementalSolver();
  slam.addVertex(Point2, 0, [0, 0], { fixed: true });
  for (let id = 1; id <= 500; id++) {
    slam.addEdge(PointBetween2, [id - 1, id], [1, 0], { sigmas: [0.3, 0.3] });
    expect(slam.update().linear).toBe('cholesky');
  }
  slam.addEdge(PointBetween2, [200, 201], [1, 0], { sigmas: [3e-8, 3e-8] });
  slam.addEdge(PointPrior2, [500], [510, 0], { sigmas: [0.3, 0.3] });
  expect(slam.update().linear).toBe('qr');
  // The 499 soft links and the prior stretch alike.
  expect(slam.estimate(500)[0] - 500).toEqual(near((10 * 499) / 500));
});

test('covariances are checked again when the prior that kept them small is removed', () => {
  const slam = new IncrementalSolver();
  slam.addVertex(Point2, 0, [0, 0]);
  slam.addEdge(PointPrior2, [0], [0, 0], { sigmas: [30, 30] });
  for (let id = 1; id <= 300; id++)
    slam.addEdge(PointBetween2, [id - 1, id], [1, 0], { sigmas: id === 20 ? [3e-6, 3e-6] : [0.003, 0.003] });
  const fix = slam.addEdge(PointPrior2, [300], [300, 0], { sigmas: [0.003, 0.003] });
  slam.update();
  expect(slam.marginals.linear).toBe('cholesky');
  slam.removeEdge(fix);
  slam.update();
  expect(slam.covariance(10).values[0][0]).toEqual(near(900 + 10 * 0.003 ** 2));
});

test('a window keeps an uncertainty of 128 m when the robot passes within millimetres of a landmark', () => {
  // The bearing then ties the two together sideways, a million times as firmly as the other edges.
  const slam = new IncrementalSolver();
  slam.addVertex(Pose2, 0, [0, 0, 0]);
  slam.addEdge(Prior2, [0], [0, 0, 0], { sigmas: [128, 128, 1e-4] });
  const landmarkAt = (place: number) => [place + 2e-4, place === 40 ? 1e-3 : 3 * Math.cos(place)];
  for (let id = 1; id <= 80; id++) {
    slam.addEdge(Between2, [id - 1, id], [1, 0, 0], { sigmas: ODOMETRY });
    for (let place = Math.max(1, id - 2); place <= id + 5; place++) {
      const [x, y] = landmarkAt(place);
      slam.addEdge(BearingRange2, [id, 1000 + place], [Math.atan2(y, x - id), Math.hypot(x - id, y)], {
        sigmas: [0.01, 0.05],
      });
    }
    if (id >= 20) slam.marginalize(id > 22 ? [id - 20, 1000 + id - 22] : id - 20);
    expect(slam.update()).toMatchObject({ waiting: [], warnings: [] });
    // The road adds centimetres to the 128 m, in squares.
    expect(Math.sqrt(slam.covariance(id).values[0][0]), `step ${id}`).toEqual(near(128, 1e-5));
  }
  expect([slam.marginals.linear, slam.marginals.warnings]).toEqual(['qr', []]);
});

test('a soft edge before a stiff one gives the first pose its own covariance', () => {
  const text = ['VERTEX_SE2 0 0 0 0', 'VERTEX_SE2 1 1 0 0', 'VERTEX_SE2 2 2 0 0', 'FIX 0'];
  text.push('EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1', 'EDGE_SE2 1 2 1 0 0 1e14 0 0 1e14 0 1e14');
  const graph = readGraph(text.join('\n'));
  const identity = [0, 1, 2].map((at) => [0, 0, 0].with(at, 1));
  expect(covarianceError(marginals(graph).covariance(1).values, identity)).toBeLessThan(1e-12);

  const squared = marginals(graph, { linear: 'cholesky' });
  expect([squared.undetermined, squared.covariances().map(({ row }) => row)]).toEqual([[], [0]]);
  expect(squared.warnings).toEqual([
    expect.stringMatching(
      /6: Precision is lost, so there is no covariance of Pose2 1, Pose2 2\. The Between2 edge \(1, 2\)/,
    ),
  ]);
  expect(() => squared.covariance(1)).toThrow(SolveError);
});

test('where QR cannot deliver either, the warnings say so and name the edge', () => {
  // An edge that is stiff sideways, on a road that misses the x axis by 3e-14, buries the soft edges in R too.
  const graph = new Graph();
  graph.addVertex(Pose2, 0, [0, 0, 3e-14], { fixed: true });
  for (let id = 1; id <= 6; id++)
    graph.addEdge(Between2, [id - 1, id], [1.1, 0, 0], { sigmas: [0.7, id === 4 ? 1e-15 : 0.9, 0.3] });
  optimize(graph, { iterations: 0 });
  const answers = marginals(graph);
  expect(answers.linear).toBe('qr');
  expect(answers.warnings).toEqual([
    expect.stringMatching(/^Precision is lost, so covariances may be wrong. The Between2 edge \(3, 4\).*Weaken/),
  ]);
});

test('a solve by a Schur complement goes over to QR too', () => {
  const graphOf = (sigma: number) => {
    const graph = started(new Graph());
    graph.addEdge(Between2, [0, 1], [1, 0, 0], weighted(1));
    graph.addEdge(Between2, [1, 2], [1, 0, 0], { sigmas: [sigma, sigma, sigma] });
    graph.addEdge(Between2, [0, 2], [3, 0, 0], weighted(1));
    for (let id = 10; id < 30; id++) graph.addEdge(Observation2, [1, id], [id, 1]);
    return graph;
  };
  expect(optimize(graphOf(1), { init: 'odometry' }).linear).toBe('schur');
  const graph = graphOf(1e-9);
  expect(optimize(graph, { init: 'odometry' })).toMatchObject({ status: 'converged', linear: 'qr', warnings: [] });
  expect([graph.estimate(2)[0], graph.estimate(10)[0]]).toEqual([near(2.5), near(11.5)]);
});

describe.each(['landmarks', 'sphere', 'bundle'] as const)("with linear: 'qr', a well-posed %s world", (world) => {
  const { graph: given } = simulate(world, world === 'bundle' ? { poses: 4, points: 30 } : { poses: 40 });
  // A robust edge, one with semidefinite information, and a vertex that is free, each of which has rows of its own kind.
  const [first] = given.edges();
  given.setRobust(first.handle, { kernel: 'huber', width: 0.1 });
  if (world === 'landmarks') {
    given.addEdge(PointPrior2, [9001], [1, 2], { information: [1, 2, 4] });
    given.addEdge(Between2, [3, 9], PLANAR.compose(PLANAR.inverse(given.estimate(3)), given.estimate(9)), {
      information: [1, 1, 0, 1, 0, 0],
    });
  }
  const plain = given.clone();
  const { chi2, linear } = optimize(plain, { tolerance: 1e-12 });

  test.each([undefined, 'lm', 'dogleg'] as const)('has the same minimum by the solver %s', (solver) => {
    expect(linear).not.toBe('qr');
    expect(optimize(given.clone(), { linear: 'qr', solver, tolerance: 1e-12 })).toMatchObject({
      linear: 'qr',
      chi2: near(chi2, 1e-5),
    });
  });

  test('has the same covariances, in batch and incrementally', () => {
    const slam = new IncrementalSolver(plain, { linear: 'qr' });
    expect(slam.update()).toMatchObject({ linear: 'qr', status: 'converged' });
    const expected = marginals(plain);
    expect(expected.linear).not.toBe('qr');
    for (const answers of [marginals(plain, { linear: 'qr' }), slam.marginals]) {
      expect([answers.linear, answers.undetermined]).toEqual(['qr', expected.undetermined]);
      const blocks = expected.covariances();
      answers.covariances().forEach(({ values }, at) => {
        const scale = Math.max(1e-20, ...blocks[at].values.flat());
        values
          .flat()
          .forEach((entry, index) =>
            expect(Math.abs(entry - blocks[at].values.flat()[index])).toBeLessThan(1e-5 * scale),
          );
      });
    }
  });
});

test('a linear solver that keeps no factor is refused', () => {
  const options = { linear: 'pcg' } as never;
  expect(() => new IncrementalSolver(options)).toThrow(
    new InputError('The option linear must be one of auto, cholesky, qr, not "pcg".'),
  );
  expect(() => marginals(started(new Graph()), options)).toThrow(InputError);
});
