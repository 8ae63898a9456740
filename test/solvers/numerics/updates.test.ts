/** An update places landmarks once their edges suffice, keeps those from running away that do not, and aligns parts. */

import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { PLANAR, SPATIAL } from '../../../graph/poses/algebra.ts';
import * as slam from '../../../src/index.ts';
import { Bearing2, Between2, Between3, IncrementalSolver, optimize, Range2 } from '../../../src/index.ts';
import { Point2, Point3, Pose2, Pose3 } from '../../../src/index.ts';
import { dataPath, dataTest } from '../../data.ts';

const ODOMETRY = { sigmas: [0.01, 0.01, 0.001] };
const near = (values, digits = 5) => values.map((value) => expect.closeTo(value, digits));
const distance = (one, other) => Math.hypot(...other.map((entry, at) => entry - one[at]));
const OwnRange = slam.defineEdge({
  name: 'OwnRange',
  vertices: [Pose2, Point2],
  measurement: 1,
  residual: ([robot, beacon], [range]) => [robot.translation.sub(beacon).norm().sub(range)],
});

function sighting(type, [x, y, heading], [toX, toY]) {
  return type === Bearing2 ? Math.atan2(toY - y, toX - x) - heading : Math.hypot(toX - x, toY - y);
}

function startedAt(origin) {
  const solver = new IncrementalSolver();
  solver.addVertex(Pose2, 0, [origin, origin, 0], { fixed: true });
  return solver;
}

describe.each([0, 5e6])('at %i', (origin) => {
  test.each([Range2, Bearing2, OwnRange])('a landmark with no estimate is placed from its $name edges', (type) => {
    const [solver, truth] = [startedAt(origin), [origin + 3, origin + 7]];
    solver.addVertex(Point2, 100);
    const waiting = [1, 2, 3, 4, 5, 6].map((id) => {
      solver.addEdge(Between2, [id - 1, id], [1, 0, 0.1], ODOMETRY);
      solver.addEdge(type, [id, 100], [sighting(type, solver.estimate(id), truth)], { sigmas: [0.01] });
      return solver.update().waiting.length;
    });
    // Two ranges fit two places.
    expect(waiting).toEqual([1, Number(type !== Bearing2), 0, 0, 0, 0]);
    expect(solver.estimate(100)).toEqual(near(truth));
  });

  test.each([Infinity, 30])('a landmark whose first bearings diverge waits where it is, with a lag of %d', (lag) => {
    const [solver, truth] = [startedAt(origin), [origin + 30, origin + 3]];
    solver.addVertex(Point2, 100, truth);
    for (let id = 0; id <= 40; id++) {
      if (id > 0) solver.addEdge(Between2, [id - 1, id], [1, 0, 0], ODOMETRY);
      solver.addEdge(Bearing2, [id, 100], [Math.atan2(3, 30 - id) + ([0.01, -0.01][id] ?? 0)], { sigmas: [0.01] });
      if (id >= lag) solver.marginalize(id - lag);
      const { status, waiting } = solver.update();
      expect([status, distance(solver.estimate(100), truth) < 10]).toEqual(['converged', true]);
      if (id === 1 || id >= 12) expect(waiting).toEqual(id === 1 ? [100] : []);
    }
    expect([solver.chi2(), ...solver.estimate(100), solver.estimate(40)[0]]).toEqual(
      near([2, ...truth, origin + 40], 1),
    );
  });

  test.each([undefined, 'cauchy', 'dcs', 'tukey'])(
    'one edge with the kernel %s brings two sessions together',
    (kernel) => {
      const solver = startedAt(origin);
      solver.addVertex(Pose2, 1000, [300, -200, 3]);
      for (const first of [0, 1000]) {
        for (let id = first + 1; id < first + 200; id++) solver.addEdge(Between2, [id - 1, id], [1, 0, 0.02], ODOMETRY);
      }
      solver.update();
      const before = solver.estimate(100);
      solver.addEdge(Between2, [1199, 1200], [1, 0, 0], ODOMETRY);
      solver.addEdge(Between2, [100, 1200], [0, 0, 0], { ...ODOMETRY, robust: kernel && { kernel, width: 3 } });
      expect(solver.update()).toMatchObject({ status: 'converged', iterations: 1 });
      expect([solver.chi2(), ...solver.estimate(100), ...solver.estimate(1200)]).toEqual(
        near([0, ...before, ...before]),
      );
    },
  );
});

test('ranges from a straight road leave the side open, until it bends', () => {
  const solver = startedAt(0);
  solver.addVertex(Point2, 100);
  for (let id = 1; id <= 14; id++) {
    solver.addEdge(Between2, [id - 1, id], [1, 0, id < 8 ? 0 : 0.2], ODOMETRY);
    solver.addEdge(Range2, [id, 100], [sighting(Range2, solver.estimate(id), [4, -6])], { sigmas: [0.01] });
    expect(solver.update().waiting).toEqual(id <= 8 ? [100] : []);
  }
  expect(solver.estimate(100)).toEqual(near([4, -6]));
});

test('a guess on the wrong side of the road is given up when it bends', () => {
  const solver = startedAt(0);
  solver.addVertex(Point2, 100, [4, 5]);
  let truth = [0, 0, 0];
  for (let id = 1; id <= 20; id++) {
    const step = [1, 0, id < 8 ? 0 : 0.2];
    truth = PLANAR.compose(truth, step);
    solver.addEdge(Between2, [id - 1, id], step, ODOMETRY);
    solver.addEdge(Range2, [id, 100], [sighting(Range2, truth, [4, -6])], { sigmas: [0.05] });
    solver.update();
    if (id === 7) expect(solver.estimate(100)).toEqual(near([4, 6], 2));
  }
  expect(solver.estimate(100)).toEqual(near([4, -6], 2));
});

test.each(['a bundle', 'a map with odometry'])('points with no estimate are placed from their views, in %s', (kind) => {
  const { graph, truth } = slam.simulate('bundle', { poses: 6, points: 60 });
  const solver = new IncrementalSolver();
  for (const { id, type, estimate } of truth.vertices()) {
    solver.addVertex(type, id, type === Point3 && id % 2 === 0 ? undefined : estimate);
  }
  if (kind !== 'a bundle') {
    solver.addVertex(Pose3, 900, [0, 0, 0, 0, 0, 0, 1], { fixed: true });
    solver.addEdge(Between3, [900, 901], [1, 0, 0, 0, 0, 0, 1]);
  }
  for (const { type, vertices, measurement } of graph.edges()) solver.addEdge(type, vertices, measurement);
  expect(solver.update()).toMatchObject({ status: 'converged', waiting: [] });
  expect(solver.chi2() / optimize(graph).chi2).toBeCloseTo(1, 2);
});

test('a landmark that waits can be fixed, moved, pinned down, removed and marginalised', () => {
  const withheld = () => {
    const solver = startedAt(0);
    solver.addVertex(Point2, 100, [30, 3]);
    solver.addEdge(Between2, [0, 1], [1, 0, 0], ODOMETRY);
    [0.11, 0.09].forEach((bearing, id) => solver.addEdge(Bearing2, [id, 100], [bearing], { sigmas: [0.01] }));
    expect(solver.update().warnings).toEqual([expect.stringMatching(/^Point2 100 waits: .*too close together/)]);
    return solver;
  };
  const after = (change) => {
    const solver = withheld();
    change(solver);
    return { ...solver.update(), chi2: solver.chi2(), estimate: solver.hasVertex(100) && solver.estimate(100) };
  };
  expect(after((own) => own.fix(100))).toMatchObject({ waiting: [], estimate: [30, 3], chi2: expect.closeTo(1.7, 1) });
  expect(after((own) => own.setEstimate(100, [20, 2]))).toMatchObject({ waiting: [100], estimate: [20, 2] });
  const pinDown = (own) => own.addEdge(slam.PointPrior2, [100], [25, 2.5], { sigmas: [1e-3, 1e-3] });
  expect(after(pinDown)).toMatchObject({ waiting: [], estimate: near([25, 2.5], 3) });
  expect(after((own) => own.removeVertex(100))).toMatchObject({ waiting: [], estimate: false, warnings: [] });
  expect(after((own) => own.marginalize(100)).warnings).toHaveLength(2);
  const solver = withheld();
  solver.setEstimate(100, [20, 2]);
  solver.addEdge(Between2, [0, 1], [1e200, 0, 0]);
  expect(() => solver.update()).toThrow(slam.SolveError);
  expect(solver.estimate(100)).toEqual([30, 3]);
});

test.each([1, 2, 3, 4, 5, 6])(
  'noisy sightings of badly guessed landmarks end at the minimum near the truth (seed %i)',
  (seed) => {
    const random = new Random(seed);
    const type = seed % 2 ? Bearing2 : Range2;
    const sigma = type === Bearing2 ? 0.01 : 0.2;
    const landmarks = Array.from({ length: 8 }, () => [random.between(-10, 50), random.between(-20, 50)]);
    const [solver, poses] = [startedAt(0), [[0, 0, 0]]];
    landmarks.forEach((_, at) => solver.addVertex(Point2, 100 + at, at % 2 ? [10, 1] : undefined));
    for (let id = 1; id <= 60; id++) {
      const step = [id < 10 ? 0.02 : 1, 0, id < 10 ? 0 : 0.05];
      poses.push(PLANAR.compose(poses[id - 1], step));
      const measured = step.map((entry, at) => entry + ODOMETRY.sigmas[at] * random.normal());
      solver.addEdge(Between2, [id - 1, id], measured, ODOMETRY);
      landmarks.forEach((place, at) => {
        solver.addEdge(type, [id, 100 + at], [sighting(type, poses[id], place) + sigma * random.normal()], {
          sigmas: [sigma],
        });
      });
      expect(solver.update().status).toBe('converged');
    }
    const graph = solver.toGraph();
    poses.forEach((pose, id) => graph.setEstimate(id, pose));
    landmarks.forEach((place, at) => graph.setEstimate(100 + at, place));
    expect(solver.chi2() / optimize(graph, { init: 'file' }).chi2).toBeCloseTo(1, 2);
  },
);

describe('a session in space', () => {
  const TIGHT = { sigmas: [0.02, 0.02, 0.02, 0.002, 0.002, 0.002] };
  const ROBUST = { ...TIGHT, robust: { kernel: 'dcs' } };
  const STEP = [1, 0, 0, 0, 0, Math.sin(0.05), Math.cos(0.05)];
  function sessions(isLevel) {
    const solver = new IncrementalSolver();
    for (const first of [0, 100]) {
      solver.addVertex(Pose3, first, [first, 0, first / 10, 0, 0, 0, 1]);
      for (let id = first; id < first + 30; id++) solver.addEdge(Between3, [id, id + 1], STEP, TIGHT);
      if (isLevel) solver.addEdge(slam.DirectionPrior3, [first], [0, 0, 1], { parameters: [[0, 0, 1]] });
    }
    solver.update();
    return solver;
  }
  const between = (solver, one, other) =>
    SPATIAL.compose(SPATIAL.inverse(solver.estimate(one)), solver.estimate(other));

  test.each([false, true])('is turned by exactly half a turn, and knows gravity: %s', (isLevel) => {
    const solver = sessions(isLevel);
    solver.addEdge(Between3, [10, 110], [0, 0, 0, 0, 0, 1, 0], ROBUST);
    expect(solver.update().iterations).toBeLessThan(3);
    expect(between(solver, 10, 110).map(Math.abs)).toEqual(near([0, 0, 0, 0, 0, 1, 0]));
  });

  test('follows the joining edges that agree, and not a false one that comes first', () => {
    const solver = sessions(false);
    solver.addEdge(Between3, [3, 125], [5, 5, 5, 0.5, 0.5, 0.5, 0.5], ROBUST);
    for (const id of [10, 15]) solver.addEdge(Between3, [id, 100 + id], [0, 0, 0, 0, 0, 0, 1], ROBUST);
    solver.update();
    expect(between(solver, 20, 120)).toEqual(near([0, 0, 0, 0, 0, 0, 1], 3));
  });

  test('goes to robust position fixes that come one by one, on the other side of the earth', () => {
    const solver = sessions(true);
    const world = [4e6, -3e6, 4e6, 0, 0, Math.sin(1.4), Math.cos(1.4)];
    const fixes = [0, 15, 30].map((id) => [id, SPATIAL.compose(world, solver.estimate(id)).slice(0, 3)]);
    for (const [id, fix] of fixes) {
      solver.addEdge(slam.PositionPrior3, [id], fix, { sigmas: [0.1, 0.1, 0.1], robust: { kernel: 'dcs' } });
      solver.update();
    }
    for (const [id, fix] of fixes) expect(distance(solver.estimate(id), fix)).toBeLessThan(1e-3);
  });
});

dataTest('Plaza2 takes few iterations an update from its standing start, and ends at the minimum', () => {
  const rows = (name) =>
    readFileSync(dataPath(`ranges/Plaza2_${name}.txt`), 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.trim().split(/\s+/).map(Number));
  const [solver, ranges] = [startedAt(0), rows('TD')];
  const updates = rows('DR')
    .slice(0, 800)
    .map(([time, length, turn], id) => {
      solver.addEdge(Between2, [id, id + 1], [length, 0, turn], { sigmas: [0.05, 0.01, 0.01] });
      while (ranges[0][0] <= time) {
        const [, , beacon, range] = ranges.shift();
        if (!solver.hasVertex(1e6 + beacon)) solver.addVertex(Point2, 1e6 + beacon, [0, range]);
        solver.addEdge(Range2, [id + 1, 1e6 + beacon], [range], { sigmas: [1] });
      }
      return solver.update();
    });
  expect(updates.filter(({ status }) => status !== 'converged')).toEqual([]);
  expect(updates.slice(0, 100).reduce((sum, { iterations }) => sum + iterations, 0)).toBeLessThan(300);
  expect(updates.at(-1).waiting).toEqual([]);
  // With a beacon on the wrong side, the ranges are off by many metres.
  expect(solver.chi2()).toBeLessThan(2 * (solver.edgeCount - 800));
  expect(optimize(solver.toGraph()).chi2 / solver.chi2()).toBeGreaterThan(0.99);
});

describe('robust joins', () => {
  const TUKEY = { ...ODOMETRY, robust: { kernel: 'tukey', width: 3 } };
  function addSession(solver, first, start) {
    solver.addVertex(Pose2, first, start, { fixed: first === 0 });
    for (let id = first; id < first + 30; id++) solver.addEdge(Between2, [id, id + 1], [1, 0, 0.05], ODOMETRY);
  }
  function sessionsAt(...starts) {
    const solver = new IncrementalSolver();
    starts.forEach((start, at) => addSession(solver, 100 * at, start));
    solver.update();
    return solver;
  }
  const expectTogether = (solver, first) => expect(solver.estimate(first + 30)).toEqual(near(solver.estimate(30), 3));

  test('a false first edge is outvoted by the next two', () => {
    const solver = sessionsAt([0, 0, 0], [0, 0, 0]);
    for (const ids of [
      [2, 128],
      [10, 110],
      [20, 120],
    ]) {
      solver.addEdge(Between2, ids, [0, 0, 0], TUKEY);
      solver.update();
    }
    expectTogether(solver, 100);
  });

  test('sessions join whose first poses have been marginalised', () => {
    const solver = sessionsAt([0, 0, 0], [300, -200, 3]);
    solver.marginalize([0, 1, 100, 101, 120]);
    solver.update();
    solver.addEdge(Between2, [10, 110], [0, 0, 0], TUKEY);
    solver.update();
    expectTogether(solver, 100);
  });

  test('a false first position fix is outvoted', () => {
    const solver = new IncrementalSolver();
    addSession(solver, 100, [0, 0, 0]);
    solver.update();
    const fixes = [100, 110, 120, 130].map((id) => [id, solver.estimate(id).slice(0, 2)]);
    for (const [id, [x, y]] of fixes) {
      solver.addEdge(slam.PositionPrior2, [id], [id === 100 ? x + 50 : x, y], { ...TUKEY, sigmas: [0.1, 0.1] });
      solver.update();
    }
    expect(solver.estimate(130).slice(0, 2)).toEqual(near(fixes[3][1], 3));
  });

  test('three sessions join in one update, in either order, and one of them comes in it', () => {
    for (const order of [
      [200, 100],
      [100, 200],
    ]) {
      const solver = sessionsAt([0, 0, 0], [300, -200, 3]);
      addSession(solver, 200, [-50, 70, -2]);
      for (const first of order) solver.addEdge(Between2, [first - 95, first + 5], [0, 0, 0], TUKEY);
      solver.update();
      for (const first of order) expectTogether(solver, first);
    }
  });
});

test('a landmark comes back from a false second bearing', () => {
  const solver = startedAt(0);
  solver.addVertex(Point2, 100, [23, 3]);
  for (let id = 0; id <= 20; id++) {
    if (id > 0) solver.addEdge(Between2, [id - 1, id], [1, 0, 0], ODOMETRY);
    const bearing = Math.atan2(3, 23 - id) + Number(id === 1);
    solver.addEdge(Bearing2, [id, 100], [bearing], { sigmas: [0.01], robust: { kernel: 'huber' } });
    solver.update();
  }
  expect(distance(solver.estimate(100), [23, 3])).toBeLessThan(0.5);
});

test.each([0, 20])(
  'beacons just above a ground robot are used although their height is vague, with a lag of %i',
  (lag) => {
    const [random, solver] = [new Random(1), new IncrementalSolver()];
    const beacons = [
      [-5, -5, 0.3],
      [12, -4, 0.3],
      [10, 14, 0.3],
      [-6, 12, 0.3],
    ];
    const step = [0.2, 0, 0, 0, 0, Math.sin(0.02), Math.cos(0.02)];
    let truth = [0, 0, 0, 0, 0, 0, 1];
    solver.addVertex(Pose3, 0, truth, { fixed: true });
    beacons.forEach((place, at) => solver.addVertex(Point3, 1000 + at, place));
    for (let id = 1; id <= 80; id++) {
      truth = SPATIAL.compose(truth, step);
      solver.addEdge(Between3, [id - 1, id], step, { sigmas: [0.01, 0.01, 0.001, 1e-4, 1e-4, 1e-3] });
      beacons.forEach((place, at) => {
        solver.addEdge(slam.Range3, [id, 1000 + at], [distance(truth, place) + 0.05 * random.normal()], {
          sigmas: [0.05],
        });
      });
      if (lag > 0 && id >= lag) solver.marginalize(id - lag);
      solver.update();
    }
    expect(solver.update().waiting).toEqual([]);
    expect(distance(solver.estimate(80), truth.slice(0, 2))).toBeLessThan(0.3);
  },
);

test('the few sightings after a long stop place a landmark', () => {
  const solver = startedAt(0);
  solver.addVertex(Point2, 1000);
  for (let id = 1; id <= 106; id++) {
    solver.addEdge(Between2, [id - 1, id], [Number(id > 100), 0, 0], ODOMETRY);
    solver.addEdge(Bearing2, [id, 1000], [sighting(Bearing2, solver.estimate(id), [5, 4])], { sigmas: [0.01] });
    solver.update();
  }
  expect(solver.estimate(1000)).toEqual(near([5, 4]));
});
