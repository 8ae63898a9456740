/** Each type near the pole of its coordinates, and far from the origin, against the same problem in an ordinary place. */

import { describe, expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { SPATIAL } from '../../../graph/poses/algebra.ts';
import { conjugate, multiplyQuaternions, quaternionOfEuler, rotate } from '../../../graph/poses/rotations.ts';
import * as slam from '../../../src/index.ts';
import { Between3, Graph, IncrementalSolver, marginals, optimize, Plane3, Pose3 } from '../../../src/index.ts';
import { expectClose } from '../../factor/systems.ts';

const UPRIGHT = [0, 0, 0, 1];
const TILTED = [0.2, 0.4, 0.4, 0.8];
const ORIGIN = [0, 0, 0, ...UPRIGHT];
const FAR = {
  'a floor at UTM coordinates': [512_345, 5_412_345, 200, ...UPRIGHT],
  'a slope at UTM coordinates': [512_345, 5_412_345, 200, ...TILTED],
  'the ground at ECEF coordinates': [4.1e6, 0.6e6, 4.8e6, ...TILTED],
};

const [POSES, FLOOR] = [30, 1000];
const ODOMETRY = { sigmas: [0.02, 0.02, 0.02, 0.001, 0.001, 0.001] };

const dot = (a, b) => a.reduce((sum, entry, at) => sum + entry * b[at], 0);

/**
 * A drive 1.5 m above a plane, from `start`. The poses are those of a sensor with the rotation `mounting` in the vehicle,
 * and `signOf` says which way it reports each normal.
 */
function drive(target, { start = ORIGIN, mounting = UPRIGHT, fixed = false, lag = Infinity, signOf = () => 1 }) {
  const random = new Random(1);
  const noise = (...sigmas) => sigmas.map((sigma) => sigma * random.normal());
  const sensor = [0, 0, 0, ...mounting];
  const normal = rotate(start.slice(3), [0, 0, 1]);
  target.addVertex(Pose3, 0, SPATIAL.compose(start, sensor), { fixed: true });
  target.addVertex(Plane3, FLOOR, [...normal, 1.5 - dot(normal, start)], { fixed });
  for (let id = 0; id < POSES; id++) {
    const [ahead, ...aside] = noise(0.02, 0.02, 0.02, 0.001, 0.001);
    const step = SPATIAL.compose(SPATIAL.inverse(sensor), SPATIAL.compose([1 + ahead, ...aside, 0.01, 1], sensor));
    const [x, y, height] = noise(0.01, 0.01, 0.02);
    const seen = [...rotate(conjugate(mounting), [x, y, 1]), 1.5 + height].map((entry) => signOf(id) * entry);
    if (id > 0) target.addEdge(Between3, [id - 1, id], step, ODOMETRY);
    target.addEdge(slam.PlaneObservation3, [id, FLOOR], seen, { sigmas: [0.01, 0.01, 0.02] });
    if (id >= lag) target.marginalize(id - lag);
    if (target.update) expect(target.update().status).toBe('converged');
  }
  return target;
}

function inBatch(options) {
  const graph = drive(new Graph(), options);
  const { status, iterations, chi2 } = optimize(graph);
  expect(status).toBe('converged');
  return {
    iterations,
    chi2,
    graph,
    covariance: marginals(graph)
      .covariance(POSES - 1)
      .values.flat(),
  };
}

function incrementally(options) {
  const solver = drive(new IncrementalSolver(), options);
  return { chi2: solver.chi2(), covariance: solver.marginals.covariance(POSES - 1).values.flat() };
}

describe.each([true, false])('a plane with fixed: %s', (fixed) => {
  const wall = inBatch({ fixed, mounting: quaternionOfEuler(Math.PI / 2, 0, 0) });

  test.each([0, 0.2, 0.25, 1, Math.PI])('is as quick as a wall for a sensor that is tilted by %d', (tilt) => {
    const mounting = quaternionOfEuler(tilt, 0, 0);
    const { iterations, chi2 } = inBatch({ fixed, mounting });
    // A slope has g2o's error, whose axes turn a little with the estimate.
    expect(iterations).toBeLessThanOrEqual(wall.iterations + (Math.sin(tilt) > 0.2 ? 1 : 0));
    expect(chi2 / wall.chi2).toBeCloseTo(1, 4);
    for (const lag of tilt === 0 ? [Infinity, 5] : [Infinity]) {
      expect(incrementally({ fixed, mounting, lag }).chi2 / chi2).toBeCloseTo(1, 3);
    }
  });

  test.each([
    ['always', () => -1],
    ['now and then', (id) => (id % 3 === 0 ? -1 : 1)],
  ])('is the same plane if it is %s seen with the opposite sign', (_, signOf) => {
    const [usual, flipped] = [inBatch({ fixed }), inBatch({ fixed, signOf })];
    expect(flipped.chi2).toBeCloseTo(usual.chi2, 8);
    expectClose(flipped.graph.estimate(POSES - 1), usual.graph.estimate(POSES - 1), 1e-9);
  });
});

test("an estimated floor's incremental covariance is in the axes of its estimate", () => {
  const solver = drive(new IncrementalSolver(), {});
  const [found, expected] = [solver, marginals(solver.toGraph())].map((own) => own.covariance(FLOOR).values);
  expected.forEach((row, at) => expect(found[at][at] / row[at]).toBeCloseTo(1, 1));
});

describe.each(Object.entries(FAR))('%s', (_, start) => {
  test('gives what it does at the origin, if it is fixed', () => {
    for (const solve of [inBatch, incrementally]) {
      const [near, far] = [ORIGIN, start].map((own) => solve({ start: own, fixed: true }));
      expect(far.chi2).toBeCloseTo(near.chi2, 4);
      expectClose(far.covariance, near.covariance, 1e-6);
    }
  });

  test('gives what it does at the origin, if it is estimated', () => {
    for (const solve of [inBatch, incrementally]) {
      const [near, far] = [ORIGIN, start].map((own) => solve({ start: own }));
      expect(far.chi2 / near.chi2).toBeCloseTo(1, 4);
      expectClose(far.covariance, near.covariance, 1e-4);
    }
  });

  test.each([true, false])('gives what it does at the origin in a window, with fixed: %s', (fixed) => {
    const [near, far] = [ORIGIN, start].map((own) => incrementally({ start: own, fixed, lag: 5 }));
    expect(far.chi2 / near.chi2).toBeCloseTo(1, 4);
    // A prior is linearised in the axes of the world, which differ on a slope.
    expectClose(far.covariance, near.covariance, 1e-3);
  });
});

test.each([1e-3, 0.0316, 0.0317, Math.PI, 3.141593, 4, 2 * Math.PI, 7])(
  'similarities that are turned by %d are as certain as any',
  (angle) => {
    // The loop is not solved, so that the derivatives are taken at the numbers as they were given.
    const covarianceAt = (estimate) => {
      const graph = new Graph();
      for (let id = 0; id < 3; id++) graph.addVertex(slam.Sim3, id, estimate, { fixed: id === 0 });
      for (let id = 0; id < 3; id++) graph.addEdge(slam.BetweenSim3, [id, (id + 1) % 3], [0, 0, 0.1, 1, 0, 0, 0.1]);
      return marginals(graph).covariance(2).values.flat();
    };
    const random = new Random(2);
    const expected = covarianceAt(slam.Sim3.identity);
    for (const distance of [1, 1, 1, 1, 1, 1, 5e6]) {
      const axis = [random.normal(), random.normal(), random.normal()];
      const spin = axis.map((entry) => (entry * angle) / Math.hypot(...axis));
      expectClose(covarianceAt([...spin, distance, distance, 0, 0]), expected, 1e-6);
    }
  },
);

describe('an inverse-distance point', () => {
  const Seen = slam.defineEdge({
    name: 'Seen',
    vertices: [Pose3, slam.InverseDistancePoint],
    measurement: 3,
    residual: ([pose, { ray, inverse, anchor }], seen) =>
      pose.inverseTransform(anchor.transform(ray.scale(slam.Scalar.from(1).div(inverse)))).sub(seen),
  });

  test.each([
    ['behind its anchor', Math.PI, 0.2],
    ['with an azimuth beyond π', 4, 0.2],
    ['near the pole', 0.3, 1.5],
    ['beyond the pole', 0.3, 2],
  ])('%s gives the same chi2 in a window as in a batch', (_, azimuth, elevation) => {
    const start = FAR['a floor at UTM coordinates'];
    const ray = [Math.sin(azimuth) * Math.cos(elevation), Math.sin(elevation), Math.cos(azimuth) * Math.cos(elevation)];
    const [graph, solver] = [new Graph(), new IncrementalSolver()];
    for (const target of [graph, solver]) {
      const random = new Random(3);
      target.addVertex(Pose3, 0, start, { fixed: true });
      target.addVertex(slam.InverseDistancePoint, 100, [azimuth, elevation, 0.2, ...start]);
      for (let id = 0; id < 8; id++) {
        const seen = ray.map((entry, axis) => 5 * entry - (axis === 0 ? id / 10 : 0) + 0.01 * random.normal());
        if (id > 0) target.addEdge(Between3, [id - 1, id], [0.1, 0, 0, ...UPRIGHT], ODOMETRY);
        target.addEdge(Seen, [id, 100], seen, { sigmas: [0.01, 0.01, 0.01] });
        if (target === solver && id >= 2) solver.marginalize(id - 2);
        if (target === solver) solver.update();
      }
    }
    expect(solver.chi2() / optimize(graph).chi2).toBeCloseTo(1, 2);
  });
});

describe('a rotation', () => {
  const headed = (degrees) => quaternionOfEuler(0, 0, (degrees * Math.PI) / 180);

  function settled(start, addEdges) {
    const graph = new Graph();
    const place = FAR['the ground at ECEF coordinates'].slice(0, 3);
    graph.addVertex(Pose3, 0, [...place, ...start]);
    graph.addEdge(slam.PositionPrior3, [0], place);
    addEdges(graph);
    expect(optimize(graph).status).toBe('converged');
    return graph.estimate(0).slice(3);
  }

  test.each([
    [120, 250],
    [170, 200],
    [-170, 140],
  ])('that is measured as %d° is reached from %d°, and its mirror image in the half turn is not', (measured, start) => {
    const found = settled(headed(start), (graph) => graph.addEdge(slam.RotationPrior3, [0], headed(measured)));
    expect(Math.abs(dot(found, headed(measured)))).toBeCloseTo(1, 8);
  });

  test.each([0, Math.PI / 2, -Math.PI / 2, Math.PI])('with a pitch of %d follows from two directions', (pitch) => {
    const truth = quaternionOfEuler(0, pitch, 0);
    const found = settled(multiplyQuaternions(truth, quaternionOfEuler(0.3, 0.2, -0.4)), (graph) => {
      for (const inWorld of [
        [0, 0, -9.81],
        [1, 0, 0],
      ]) {
        graph.addEdge(slam.DirectionPrior3, [0], rotate(conjugate(truth), inWorld), { parameters: [inWorld] });
      }
    });
    expect(Math.abs(dot(found, truth))).toBeCloseTo(1, 8);
  });
});

test.each(['Bearing2', 'BearingRange2'])('%s takes bearings on both sides of ±π for neighbours', (name) => {
  const graph = new Graph();
  const [x, y] = FAR['a floor at UTM coordinates'];
  graph.addVertex(slam.Pose2, 0, [x, y, 0], { fixed: true });
  graph.addVertex(slam.Point2, 1, [x - 9, y + 1]);
  graph.addEdge(slam.Range2, [0, 1], [10]);
  for (const bearing of [Math.PI - 0.01, 0.01 - Math.PI]) {
    graph.addEdge(slam[name], [0, 1], [bearing, 10].slice(0, slam[name].dimension));
  }
  expect(optimize(graph).chi2).toBeCloseTo(2e-4, 8);
  expect(graph.estimate(1)).toEqual([x - 10, y].map((entry) => expect.closeTo(entry, 4)));
});
