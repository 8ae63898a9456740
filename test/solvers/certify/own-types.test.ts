/** A type is judged by its formula: a user's copy is certified as the original is, and a look-alike is left out. */

import { expect, test } from 'vitest';
import { chordalFormOf } from '../../../solvers/certify/chordal-form.ts';
import * as library from '../../../src/index.ts';
import { defineEdge, defineVertex, Graph, optimize, Point3, Pose2, Pose3, simulate } from '../../../src/index.ts';
import { localMinima, randomScene } from './graphs.ts';

function between(pose, residual) {
  const place = [undefined, ([a], z) => a.compose(z)];
  return defineEdge({ name: 'Own', vertices: [pose, pose], measurement: pose, residual, place });
}

const plain = ([a, b], z) => z.between(a.between(b)).toMinimal();
const eachEntry = (change) => (ends, z) => [...plain(ends, z)].map(change);
const inBothSpaces = (residual) => {
  const types = [Pose2, Pose3].map((pose) => between(pose, residual));
  return (space: number) => types[space - 2];
};

const SPELLINGS = {
  'the same words': plain,
  inverses: ([a, b], z) => z.inverse().compose(a.inverse().compose(b)).toMinimal(),
  'the predicted pose': ([a, b], z) => a.compose(z).between(b).toMinimal(),
  'the other sign': eachEntry((entry) => entry.neg()),
};

const LOOK_ALIKES = {
  halved: eachEntry((entry) => entry.mul(0.5)),
  'scaled in the last digit': eachEntry((entry) => entry.mul(1 - 2 ** -52)),
  saturating: eachEntry((entry) => entry.div(entry.square().add(1).sqrt())),
  'cut off far away': eachEntry((entry) => entry.ifLess(1e9, entry, 0)),
  'with a narrow notch': eachEntry((entry) => entry.sub(3).abs().ifLess(1e-9, 0, entry)),
  'rounded away': eachEntry((entry) => entry.add(1e30).sub(1e30)),
  'with one sign changed': eachEntry((entry, row) => (row === 0 ? entry.neg() : entry)),
  backwards: ([a, b], z) => a.between(b).between(z).toMinimal(),
};

test('of the built-in types, those of poses and positions have the chordal form', () => {
  const usable = Object.entries(library).filter(([, type]) => type.vertices && chordalFormOf(type));
  const names = ['Between', 'Observation', 'OffsetBetween', 'PointPrior', 'PositionPrior', 'Prior'];
  const expected = [...names.flatMap((name) => [`${name}2`, `${name}3`]), 'VelocityPrior3'];
  expect(usable.map(([name]) => name).sort()).toEqual(expected);
});

test.each(Object.entries(SPELLINGS))('a copy with %s gets the bounds of the original', (_, residual) => {
  const typeOf = inBothSpaces(residual);
  for (const seed of [1, 2, 3, 4]) {
    const [original, copy] = [randomScene(seed), randomScene(seed, typeOf)].map(
      ({ graph }) => optimize(graph, { certify: true }).certificate,
    );
    expect(copy.statement).not.toContain('Own');
    expect(copy.lowerBound / original.lowerBound).toBeCloseTo(1, 3);
  }
});

test.each(Object.entries(LOOK_ALIKES))('the residual, %s, is not taken for the chordal form', (_, residual) => {
  expect([2, 3].map(inBothSpaces(residual)).map(chordalFormOf)).toEqual([null, null]);
});

test('a graph with look-alikes gets a true bound from its other edges', () => {
  const typeOf = inBothSpaces(LOOK_ALIKES.halved);
  for (const seed of [1, 2, 3, 4, 5, 6]) {
    const [{ graph, chi2 }] = localMinima(randomScene(seed, typeOf), 3);
    const { lowerBound, statement } = optimize(graph, { certify: true, init: 'file', iterations: 0 }).certificate;
    expect(lowerBound ?? 0).toBeLessThanOrEqual(chi2);
    expect(statement).toMatch(/\d Own edge/);
  }
});

test("a landmark edge and a GNSS antenna of a user's own are used", () => {
  const Sighting = defineEdge({
    name: 'Sighting',
    vertices: [Pose3, Point3],
    measurement: 3,
    residual: ([robot, landmark], seen) => robot.inverse().transform(landmark).sub(seen),
  });
  const Antenna = defineEdge({
    name: 'Antenna',
    vertices: [Pose3],
    measurement: Point3,
    parameters: [Pose3],
    residual: ([robot], fix, [mount]) => fix.sub(robot.transform(mount.translation)),
  });
  const { graph, truth } = simulate('sphere', { poses: 60 });
  graph.addVertex(Point3, 100, [0, 0, 0]);
  for (const id of [0, 1]) graph.addEdge(Sighting, [id, 100], [1, 2, 3]);
  for (const id of [0, 20, 50]) {
    graph.addEdge(Antenna, [id], truth.estimate(id).slice(0, 3), { parameters: [[0, 1, 2, 0, 0, 0, 1]] });
  }
  expect(optimize(graph, { certify: true }).certificate.proved).toBe(true);
});

test("a user's pose is certified while its quaternions have unit length", () => {
  const OwnPose = defineVertex({ ...Pose3, name: 'OwnPose', normalize: undefined });
  const type = between(OwnPose, plain);
  const [unit, stretched] = [1, 0.9].map((length) => {
    const graph = new Graph();
    for (const { vertices, measurement, information } of simulate('sphere', { poses: 60 }).graph.edges()) {
      const stored = measurement.map((entry, at) => (at < 3 ? entry : length * entry));
      graph.addEdge(type, vertices, stored, { information });
    }
    return optimize(graph, { certify: true }).certificate;
  });
  expect([unit.proved, stretched.lowerBound]).toEqual([true, null]);
});

test('a pose whose increments stretch its quaternion is not taken for one', () => {
  const retract = (pose, step) => [...pose].map((entry, at) => (at < 6 ? entry.add(step.at(at)) : entry));
  expect(chordalFormOf(between(defineVertex({ ...Pose3, name: 'Stretching', retract }), plain))).toBeNull();
});
