import { describe, expect, test } from 'vitest';
import { Random } from '../../datasets/simulate/random.ts';
import { conversionOf } from '../../graph/conventions/conversions.ts';
import { linearize, residualAt, retracted } from '../../graph/linearize.ts';
import { chi2, Graph, Plane3, PlaneObservation3, Pose3 } from '../../src/index.ts';
import { expectClose } from '../factor/systems.ts';

const dot = (a, b) => a.reduce((sum, entry, at) => sum + entry * b[at], 0);
const anglesOf = ([x, y, z]) => [Math.atan2(y, x), Math.atan2(z, Math.hypot(x, y))];

/** The columns of Rz(azimuth)·Ry(−elevation). */
function frameOf(normal) {
  const [[cos, sin], [level, up]] = anglesOf(normal).map((angle) => [Math.cos(angle), Math.sin(angle)]);
  return [
    [cos * level, sin * level, up],
    [-sin, cos, 0],
    [-cos * up, -sin * up, level],
  ];
}

/** g2o's error, for a pose at the identity. */
const errorOfG2o = (plane, seen) => [...anglesOf(frameOf(plane).map((axis) => dot(axis, seen))), seen[3] - plane[3]];

/** g2o's increment. */
function movedAsInG2o(plane, [azimuth, elevation, move]) {
  const ray = [Math.cos(elevation) * Math.cos(azimuth), Math.cos(elevation) * Math.sin(azimuth), Math.sin(elevation)];
  const frame = frameOf(plane);
  return [
    ...[0, 1, 2].map((row) =>
      dot(
        ray,
        frame.map((axis) => axis[row]),
      ),
    ),
    plane[3] - move,
  ];
}

const errorOf = (plane, seen) => residualAt(PlaneObservation3, [Pose3.identity, plane, seen]);

function leaning(random, lean, pole = random.below(2) ? 1 : -1) {
  const azimuth = random.between(-Math.PI, Math.PI);
  return [lean * Math.cos(azimuth), lean * Math.sin(azimuth), pole * Math.sqrt(1 - lean * lean), random.normal()];
}

function turnedBy(random, plane, angle) {
  const bearing = random.between(-Math.PI, Math.PI);
  return retracted(Plane3, plane, [Math.tan(angle) * Math.cos(bearing), Math.tan(angle) * Math.sin(bearing), 0.1]);
}

describe("the error of a plane is g2o's", () => {
  const random = new Random(1);

  test('entry by entry, so for any information, unless the measured normal is near the z axis', () => {
    for (let run = 0; run < 300; run++) {
      const seen = leaning(random, random.between(0.251, 1));
      const plane = turnedBy(random, seen, random.between(0, 1.5));
      expectClose(errorOf(plane, seen), errorOfG2o(plane, seen), 1e-12);
    }
  });

  test.each([0, 1e-3, 0.01, 0.1, 0.2])('in its length, for a floor that is expected to lean by %d', (lean) => {
    for (let run = 0; run < 100; run++) {
      const plane = lean === 0 ? [0, 0, 1, 2] : leaning(random, lean);
      const seen = turnedBy(random, plane, random.between(0, Math.min(0.04, Math.sqrt(lean || 1) / 2)));
      expect(Math.hypot(...errorOf(plane, seen))).toBeCloseTo(Math.hypot(...errorOfG2o(plane, seen)), 14);
    }
  });

  test('but for a share of θ² / 24, for one that leans by less than 4·θ²', () => {
    for (let run = 0; run < 300; run++) {
      const angle = random.between(0.001, 0.1);
      const plane = leaning(random, random.between(0, 4 * angle ** 2));
      const seen = turnedBy(random, plane, angle);
      const [ours, theirs] = [errorOf, errorOfG2o].map((error) => Math.hypot(...error(plane, seen).slice(0, 2)));
      expect(Math.abs(ours / theirs - 1)).toBeLessThan((1.01 * angle ** 2) / 24);
    }
  });

  test('in its direction too, as far as the axes of the two normals are the same', () => {
    for (let run = 0; run < 300; run++) {
      const [lean, angle] = [random.between(0.05, 0.25), random.between(0, 0.01)];
      const seen = leaning(random, lean);
      const plane = turnedBy(random, seen, angle);
      const [ours, theirs] = [errorOf(plane, seen), errorOfG2o(plane, seen)];
      expect(Math.hypot(...ours.map((entry, at) => entry - theirs[at]))).toBeLessThan((1.1 * angle ** 2) / lean);
    }
  });
});

test.each([0, 1e-12, 1e-8, 1e-6, 1e-4, 1e-2])('a floor that leans by %d is no stiffer than any other plane', (lean) => {
  const random = new Random(2);
  for (const angle of [0, 1e-9, 1e-6, 1e-3, 0.03, 0.1]) {
    const plane = leaning(random, lean);
    const seen = turnedBy(random, plane, angle);
    const { jacobian } = linearize(PlaneObservation3, [Pose3.identity, plane, seen]);
    const [byAzimuth, byElevation] = [6, 7].map((column) => [jacobian[0][column], jacobian[1][column]]);
    const gram = [dot(byAzimuth, byAzimuth), dot(byAzimuth, byElevation), dot(byElevation, byElevation)];
    expectClose(gram, [1, 0, 1], angle + 1e-7);
    // The derivatives are those of the error, also where its length fades.
    const step = 1e-9;
    const [ahead, behind] = [step, -step].map((by) => errorOf(retracted(Plane3, plane, [by, 0, 0]), seen));
    if (lean > 1e-8)
      expectClose(
        byAzimuth,
        [0, 1].map((row) => (ahead[row] - behind[row]) / (2 * step)),
        1e-5,
      );
  }
});

test.each([
  [1, 0, 0],
  [0, 1, 0],
  [0, -1, 0],
])('a floor has derivatives where %d, %d, %d is expected', (...normal) => {
  const { residual, jacobian } = linearize(PlaneObservation3, [Pose3.identity, [...normal, 0], [0, 0, 1, 0]]);
  expect(Math.hypot(...residual)).toBeCloseTo(Math.PI / 2, 12);
  expect(jacobian.flat().every(Number.isFinite)).toBe(true);
});

test('either sign of a plane gives the same chi2, with correlated errors too', () => {
  const random = new Random(3);
  for (const lean of [0.01, 0.7]) {
    const plane = leaning(random, lean);
    const seen = turnedBy(random, plane, 0.1);
    const [one, other] = [1, -1].map((sign) => {
      const graph = new Graph();
      graph.addVertex(Pose3, 0, [1, 2, 3, 0.01, 0, 0, 1]);
      graph.addVertex(
        Plane3,
        1,
        plane.map((entry) => sign * entry),
      );
      graph.addEdge(PlaneObservation3, [0, 1], seen, { information: [2, 1, 1, 3, 1, 4] });
      return chi2(graph);
    });
    expect(other).toBe(one);
  }
});

describe('an increment of a plane', () => {
  const random = new Random(4);
  const planes = [[0, 0, 1, 2], ...[1e-6, 0.01, 0.5, 1].map((lean) => leaning(random, lean))];

  test.each(planes)("is g2o's to first order at %d, %d, %d", (...plane) => {
    const increment = [1e-6, -2e-6, 3e-6];
    expectClose(retracted(Plane3, plane, increment), movedAsInG2o(plane, increment), 1e-10);
  });

  test('changes the distance of a far point as its derivative says', () => {
    const place = [4.1e6, 0.6e6, 4.8e6];
    for (const [x, y, z] of planes) {
      const plane = [x, y, z, -dot(place, [x, y, z])];
      const [, east, north] = frameOf(plane);
      const turn = [0.1, -0.2];
      const moved = retracted(Plane3, plane, [...turn, dot(turn, [dot(east, place), dot(north, place)])]);
      expect(dot(moved, [...place, 1])).toBeCloseTo(0, 7);
    }
  });

  test('is converted to the axes at the estimate, which a floor has a quarter turn from those beside it', () => {
    const [linearized, estimate] = [
      [1e-4, 0, 1, 0],
      [0, 1e-4, 1, 0],
    ];
    const jacobian = conversionOf(Plane3, 'g2o').jacobian(linearized, estimate);
    expectClose(jacobian.flat(), [0, 1, 0, -1, 0, 0, 0, 0, 1], 1e-6);
  });
});

test.each([1e-320, 1e-200, 3, 1.7e308])('a normal or a quaternion with entries of %d gets unit length', (entry) => {
  const graph = new Graph();
  graph.addVertex(Plane3, 0, [entry, 0, -entry, entry]);
  graph.addVertex(Pose3, 1, [1, 2, 3, entry, entry, entry, entry]);
  expectClose(graph.estimate(0), [Math.SQRT1_2, 0, -Math.SQRT1_2, Math.SQRT1_2], 1e-15);
  expectClose(graph.estimate(1), [1, 2, 3, 0.5, 0.5, 0.5, 0.5], 1e-15);
});

test.each([
  ['is zero', [0, 0, 0, 1]],
  ['is too short', [0, 0, 1e-300, 1e300]],
])('a plane whose normal %s is refused', (cause, plane) => {
  expect(() => new Graph().addVertex(Plane3, 7, plane)).toThrow(
    `Plane3 7: in the estimate, the normal of the plane ${cause}`,
  );
});
