/** Built-in vertex types that a user's edges read in another way than the types declare. */

import { describe, expect, test } from 'vitest';
import { arbitraryNumbers } from '../../../blockmatrix/dense/rows.ts';
import {
  Between3,
  defineEdge,
  defineVertex,
  Graph,
  IncrementalSolver,
  marginals,
  optimize,
  Point3,
  PointBetween3,
  PointPrior3,
  Pose3,
  Vector,
} from '../../../src/index.ts';

const STEPS = 14;
const LAG = 6;
const ODOMETRY = { sigmas: [0.02, 0.02, 0.02, 0.002, 0.002, 0.002] };
const GRAVITY = [0, -9.81, 0];
const IDENTITY = [0, 0, 0, 0, 0, 0, 1];

/** The true poses turn about z alone, so that their algebra is plain. */
const heading = (step) => 0.1 * Math.sin(step);
const place = (step) => [step / 2, Math.sin(step / 3), Math.cos(step / 5)];
const pose = (position, angle) => [...position, 0, 0, Math.sin(angle / 2), Math.cos(angle / 2)];
const minus = (one, other) => one.map((entry, at) => entry - other[at]);
const turnedBack = (step, [x, y, z]) => {
  const [c, s] = [Math.cos(heading(step)), Math.sin(heading(step))];
  return [c * x + s * y, c * y - s * x, z];
};
const seenFrom = (step, position) => turnedBack(step, minus(position, place(step)));
const toWorld = (step) => pose(place(step), heading(step));
const toCamera = (step) => pose(seenFrom(step, [0, 0, 0]), -heading(step));
const motion = (from, to, noisy) => pose(noisy(seenFrom(from, place(to)), 0.02), heading(to) - heading(from));
const velocity = (step) => minus(place(step + 1), place(step));
const felt = (step) => turnedBack(step - 1, minus(minus(velocity(step), velocity(step - 1)), GRAVITY));

/** A state of a pose, a velocity and a bias, and its edges. The bias is stored in the place that the others leave. */
function inertialTypes(poseStart, velocityStart, isDeclared) {
  const biasStart = poseStart === 0 ? 7 : 0;
  const stored = (own, speed, bias) => (poseStart === 0 ? [...own, ...bias, ...speed] : [...bias, ...speed, ...own]);
  const vectorAt = (values, start) => new Vector([...values].slice(start, start + 3));
  const State = defineVertex({
    name: 'State',
    identity: stored(IDENTITY, [0, 0, 0], [0, 0, 0]),
    dimension: 12,
    view: (values) => ({
      own: Pose3.view(values.slice(poseStart, poseStart + 7)),
      speed: vectorAt(values, velocityStart),
      bias: vectorAt(values, biasStart),
    }),
    pose: ({ own }) => own,
    act: isDeclared
      ? ({ own, speed, bias }, world) => stored(world.compose(own), world.rotate(speed).scale(world.scale), bias)
      : undefined,
    retract: ({ own, speed, bias }, step) =>
      stored(Pose3.retract(own, [...step].slice(0, 6)), speed.add(vectorAt(step, 6)), bias.add(vectorAt(step, 9))),
  });
  const edge = (name, vertices, measurement, residual) => defineEdge({ name, vertices, measurement, residual });
  return {
    State,
    stored,
    Inertial: edge('Inertial', [State, State], 3, ([one, other], measured) => [
      ...one.own.rotation.inverse().rotate(other.own.translation.sub(one.own.translation).sub(one.speed)),
      ...one.own.rotation.inverse().rotate(other.speed.sub(one.speed).sub(GRAVITY)).add(one.bias).sub(measured),
      ...other.bias.sub(one.bias),
    ]),
    Odometry: edge('Odometry', [State, State], Pose3, ([one, other], measured) =>
      measured.between(one.own.between(other.own)).toMinimal(),
    ),
    BiasPrior: edge('BiasPrior', [State], 3, ([{ bias }], measured) => bias.sub(measured)),
  };
}

/** `step` adds one step's vertices and edges, and returns the ids that leave a window with it. */
function solved(mode, step) {
  const random = arbitraryNumbers();
  const noisy = (values, size) => values.map((entry) => entry + size * random());
  const graph = mode === 'batch' ? new Graph() : new IncrementalSolver();
  const owned = [];
  for (let at = 0; at < STEPS; at++) {
    owned.push(step(graph, at, noisy));
    if (mode === 'window' && at >= LAG) graph.marginalize(owned[at - LAG]);
    if (mode !== 'batch') graph.update();
  }
  const result = mode === 'batch' ? graph : graph.toGraph();
  const { chi2 } = optimize(result);
  return { chi2, graph: result, ...marginalsOf(result) };
}

function marginalsOf(graph) {
  const answers = marginals(graph);
  const { gauge, undetermined, warnings } = answers;
  const last = undetermined.includes(STEPS - 1) ? [] : answers.covariance(STEPS - 1).values;
  const deviations = last.map((row, at) => Math.sqrt(row[at]));
  return { undetermined, warnings, deviations, held: gauge.flatMap(({ held }) => held).length };
}

function expectAlike(mode, own, usual, held) {
  const [found, expected] = [solved(mode, own), solved('batch', usual)];
  expect(expected.chi2).toBeGreaterThan(1);
  expect(found.chi2 / expected.chi2).toBeCloseTo(1, 2);
  expect(found.undetermined).toEqual([]);
  expect(found.held).toBe(held);
}

describe.each(['batch', 'incremental', 'window'])('%s', (mode) => {
  test('poses that are stored world to camera solve as those stored the usual way', () => {
    const Relative = defineEdge({
      name: 'Relative',
      vertices: [Pose3, Pose3],
      measurement: Pose3,
      residual: ([one, other], measured) => measured.between(one.compose(other.inverse())).toMinimal(),
    });
    const chain = (type, stored) => (graph, at, noisy) => {
      graph.addVertex(Pose3, at, stored(at));
      for (const from of [at - 1, at - 2].filter((own) => own >= 0))
        graph.addEdge(type, [from, at], motion(from, at, noisy), ODOMETRY);
      return [at];
    };
    expectAlike(mode, chain(Relative, toCamera), chain(Between3, toWorld), 6);
  });

  test('so do such cameras in a bundle, whose scale is held too', () => {
    const viewType = (inCamera) =>
      defineEdge({
        name: 'View',
        vertices: [Pose3, Point3],
        measurement: 2,
        residual([camera, point], [u, v]) {
          const { x, y, z } = inCamera(camera, point);
          return [x.div(z).sub(u), y.div(z).sub(v)];
        },
      });
    const points = Array.from({ length: 12 }, (_, at) => [at / 2, 4 * Math.sin(2 * at), 8 + 2 * Math.sin(5 * at)]);
    const bundle = (type, stored) => (graph, at, noisy) => {
      graph.addVertex(Pose3, at, stored(at));
      points.forEach((point, index) => {
        if (at === 0) graph.addVertex(Point3, 100 + index, noisy(point, 0.05));
        const [x, y, z] = seenFrom(at, point);
        graph.addEdge(type, [at, 100 + index], noisy([x / z, y / z], 0.002), { sigmas: [0.002, 0.002] });
      });
      return [at];
    };
    const [own, usual] = [(one, point) => one.transform(point), (one, point) => one.inverseTransform(point)].map(
      viewType,
    );
    expectAlike(mode, bundle(own, toCamera), bundle(usual, toWorld), 7);
  });

  test('points that serve as velocities and biases, with gravity along y as a parameter, leave four entries to hold', () => {
    const vectorType = (name, act) =>
      defineVertex({
        name,
        identity: [0, 0, 0],
        dimension: 3,
        view: (values) => new Vector(values),
        retract: (values, increment) => values.add(increment),
        act,
      });
    const run = (Velocity, Bias, Walk, Start) => {
      const Inertial = defineEdge({
        name: 'Inertial',
        vertices: [Pose3, Velocity, Pose3, Velocity, Bias],
        measurement: 3,
        parameters: [3],
        residual: ([one, before, other, after, bias], measured, [down]) => [
          ...one.rotation.inverse().rotate(other.translation.sub(one.translation).sub(before)),
          ...one.rotation.inverse().rotate(after.sub(before).sub(down)).add(bias).sub(measured),
        ],
      });
      return (graph, at, noisy) => {
        graph.addVertex(Pose3, at, toWorld(at));
        graph.addVertex(Velocity, 100 + at, velocity(at));
        graph.addVertex(Bias, 200 + at, [0, 0, 0]);
        if (at === 0) graph.addEdge(Start, [200], [0, 0, 0], { sigmas: [0.01, 0.01, 0.01] });
        if (at > 0) {
          const options = { sigmas: new Array(6).fill(0.01), parameters: [GRAVITY] };
          graph.addEdge(Inertial, [at - 1, 99 + at, at, 100 + at, 199 + at], noisy(felt(at), 0.01), options);
          graph.addEdge(Walk, [199 + at, 200 + at], [0, 0, 0], { sigmas: [0.002, 0.002, 0.002] });
          graph.addEdge(Between3, [at - 1, at], motion(at - 1, at, noisy), ODOMETRY);
        }
        return [at, 100 + at, 200 + at];
      };
    };
    const Velocity = vectorType('Velocity', (value, own) => own.rotate(value).scale(own.scale));
    const Bias = vectorType('Bias', (value) => value);
    const Walk = defineEdge({
      name: 'Walk',
      vertices: [Bias, Bias],
      measurement: 3,
      residual: ([one, other], measured) => other.sub(one).sub(measured),
    });
    const Start = defineEdge({ name: 'Start', vertices: [Bias], measurement: 3, residual: ([own], to) => own.sub(to) });
    expectAlike(mode, run(Point3, Point3, PointBetween3, PointPrior3), run(Velocity, Bias, Walk, Start), 4);
  });

  test.each([
    ['after the pose', 0, 10],
    ['before it, behind a bias', 6, 3],
  ])('a velocity that is stored %s turns with the world, as if the type had said so', (_, poseStart, velocityStart) => {
    const run = (isDeclared) => {
      const { State, Inertial, Odometry, BiasPrior, stored } = inertialTypes(poseStart, velocityStart, isDeclared);
      return (graph, at, noisy) => {
        graph.addVertex(State, at, stored(toWorld(at), velocity(at), [0, 0, 0]));
        if (at === 0) graph.addEdge(BiasPrior, [0], [0, 0, 0], { sigmas: [0.01, 0.01, 0.01] });
        else {
          graph.addEdge(Inertial, [at - 1, at], noisy(felt(at), 0.01), { sigmas: new Array(9).fill(0.01) });
          graph.addEdge(Odometry, [at - 1, at], motion(at - 1, at, noisy), ODOMETRY);
        }
        return [at];
      };
    };
    const [found, expected] = [solved(mode, run(false)), solved(mode, run(true))];
    expect(found).toMatchObject({ held: 4, undetermined: [], chi2: expect.closeTo(expected.chi2, 3) });
    expect(found.deviations).toEqual(expected.deviations.map((own) => expect.closeTo(own, 5)));
  });

  test("an antenna's edge, which would allow either reading, leaves the poses as the odometry reads them", () => {
    const Antenna = defineEdge({
      name: 'Antenna',
      vertices: [Pose3, Pose3],
      measurement: 3,
      residual: ([body, mounting], measured) => body.compose(mounting).translation.sub(measured),
    });
    const Place = defineEdge({
      name: 'Place',
      vertices: [Pose3],
      measurement: 3,
      residual: ([body], measured) => body.translation.sub(measured),
    });
    const run = (type, others) => (graph, at, noisy) => {
      graph.addVertex(Pose3, at, toWorld(at));
      if (at === 0 && others.length > 0) graph.addVertex(Pose3, 100, IDENTITY, { fixed: true });
      graph.addEdge(type, [at, ...others], noisy(place(at), 0.05), { sigmas: [0.05, 0.05, 0.05] });
      if (at > 0) graph.addEdge(Between3, [at - 1, at], motion(at - 1, at, noisy), ODOMETRY);
      return [at];
    };
    expectAlike(mode, run(Antenna, [100]), run(Place, []), 0);
  });
});

const Real = defineVertex({
  name: 'Real',
  identity: [0],
  dimension: 1,
  view: ([value]) => value,
  retract: (value, [increment]) => [value.add(increment)],
});

describe('a motion that only a trial finds', () => {
  /** A reading of each pose, with an unknown offset. */
  const withOffset = (reading, truth) => {
    const Reading = defineEdge({
      name: 'Reading',
      vertices: [Pose3, Real],
      measurement: 1,
      parameters: [1],
      residual: ([own, offset], [measured], [[gain]]) => [reading(own).add(offset.mul(gain)).sub(measured)],
    });
    return (graph, at, noisy, gain = 1) => {
      graph.addVertex(Pose3, at, toWorld(at));
      if (at === 0) graph.addVertex(Real, 100, [0]);
      else graph.addEdge(Between3, [at - 1, at], motion(at - 1, at, noisy), ODOMETRY);
      graph.addEdge(Reading, [at, 100], noisy([truth(at)], 0.01), { sigmas: [0.01], parameters: [[gain]] });
      return [at];
    };
  };
  const barometer = withOffset(
    ({ translation }) => translation.z,
    (at) => place(at)[2],
  );
  const compass = withOffset(({ rotation }) => rotation.vector.z.atan2(rotation.w).mul(2), heading);
  const isLoss = (warning) => warning.includes('may take a free motion of the map for measured');

  test('is kept by a window if it is a shift, and is warned of if it is a turn', () => {
    const { held, warnings } = solved('window', barometer);
    expect([held, warnings.filter(isLoss)]).toEqual([4, []]);
    expect(solved('incremental', compass).warnings.filter(isLoss)).toEqual([]);
    expect(solved('window', compass).warnings.filter(isLoss)).toHaveLength(1);
  });

  test('is warned of by the first update that loses it', () => {
    const slam = new IncrementalSolver();
    const counts = Array.from({ length: 6 }, (_, at) => {
      compass(slam, at, (values) => values);
      if (at >= 3) slam.marginalize(at - 3);
      return slam.update().warnings.filter(isLoss).length;
    });
    expect(counts).toEqual([0, 0, 0, 1, 0, 0]);
  });

  test('is tried again only for an edge that may resist it', () => {
    const slam = new IncrementalSolver();
    const trialsAfter = (at, gain) => {
      barometer(slam, at, (values) => values, gain);
      slam.update();
      return slam.updater.structure.gauge.trialCount;
    };
    const trials = Array.from({ length: 30 }, (_, at) => trialsAfter(at, 1));
    expect(trials[29]).toBe(trials[9]);
    expect(slam.marginals.gauge[0].held).toHaveLength(4);
    trialsAfter(30, 2);
    expect(slam.marginals.gauge[0].held).toHaveLength(3);
  });
});

describe('numbers of their own', () => {
  const Line = defineEdge({
    name: 'Line',
    vertices: [Real, Real],
    measurement: 2,
    residual: ([slope, offset], [x, y]) => [slope.mul(x).add(offset).sub(y)],
  });
  const fit = (xs) => {
    const graph = new Graph();
    for (const id of [0, 1]) graph.addVertex(Real, id, [0]);
    for (const x of xs) graph.addEdge(Line, [0, 1], [x, 2 * (x - xs[0])]);
    return { graph, ...optimize(graph) };
  };

  test('a line is fitted far from the origin', () => {
    const { graph, warnings } = fit(Array.from({ length: 100 }, (_, at) => 1e6 + at));
    expect(warnings).toEqual([]);
    expect(graph.estimate(0)[0]).toBeCloseTo(2, 4);
  });

  test('two that are free together are not said to lack edges', () => {
    expect(fit([3, 3]).warnings).toEqual([
      'Real 0 is free in every direction, and takes 1 more vertex with it. Add a measurement or a prior.',
    ]);
  });
});
