import fc from 'fast-check';
import { Euler, Matrix3, Matrix4, Quaternion, Vector3 } from 'three';
import { expect, test } from 'vitest';
import { liftToSpace, PLANAR, projectToPlane, SPATIAL } from '../../graph/poses/algebra.ts';
import { quaternionOfMatrix } from '../../graph/poses/rotations.ts';
import {
  quaternionOfEuler,
  quaternionOfRotationVector,
  rotationMatrix,
  rotationVectorOf,
} from '../../graph/poses/rotations.ts';
import { betweenPoses, composePoses, InputError, interpolatePoses, inversePose } from '../../src/index.ts';

const SEEDED = { seed: 1 };

const number = fc.integer({ min: -3000, max: 3000 }).map((thousandths) => thousandths / 1000);
const triple = fc.tuple(number, number, number);
const pose = fc.tuple(triple, triple).map(([position, angles]) => [...position, ...quaternionOfEuler(...angles)]);

/** Single precision anywhere on the way would miss this by far. */
function expectClose(actual: Iterable<number>, expected: Iterable<number>): void {
  expect([...actual]).toEqual([...expected].map((entry) => expect.closeTo(entry, 13)));
}

function matrixOf(numbers: number[]): Matrix4 {
  return new Matrix4().compose(
    new Vector3().fromArray(numbers),
    new Quaternion().fromArray(numbers, 3),
    new Vector3(1, 1, 1),
  );
}

test("poses compose and invert as three.js's matrices do", () => {
  const agrees = fc.property(pose, pose, (a, b) => {
    expectClose(
      matrixOf(SPATIAL.compose(SPATIAL.inverse(a), b)).elements,
      matrixOf(a).invert().multiply(matrixOf(b)).elements,
    );
  });
  fc.assert(agrees, SEEDED);
});

test('poses of the plane compose as they do in space', () => {
  const agrees = fc.property(triple, triple, (a, b) => {
    const inSpace = SPATIAL.compose(SPATIAL.inverse(liftToSpace(a)), liftToSpace(b));
    expectClose(PLANAR.compose(PLANAR.inverse(a), b), projectToPlane(inSpace));
  });
  fc.assert(agrees, SEEDED);
});

test("Euler angles and matrices by rows are three.js's, and a matrix converts back", () => {
  const agrees = fc.property(triple, (angles) => {
    const expected = new Matrix3().setFromMatrix4(new Matrix4().makeRotationFromEuler(new Euler(...angles, 'ZYX')));
    const matrix = rotationMatrix(quaternionOfEuler(...angles));
    expectClose(matrix, expected.transpose().elements);
    expectClose(rotationMatrix(quaternionOfMatrix(matrix)), matrix);
  });
  fc.assert(agrees, SEEDED);
});

test.each([1e-100, 1e-12, 1e-7, 1, Math.PI - 1e-9])('a rotation vector of length %d keeps its digits', (angle) => {
  const axis = [2 / 7, -3 / 7, 6 / 7];
  const rotation = quaternionOfRotationVector(angle * axis[0], angle * axis[1], angle * axis[2]);
  for (const sign of [1, -1]) {
    const vector = rotationVectorOf(rotation.map((entry) => sign * entry));
    expectClose(
      vector.map((entry) => entry / angle),
      axis,
    );
  }
});

test("the exported algebra agrees with three.js, whatever the quaternions' lengths and signs", () => {
  const agrees = fc.property(pose, pose, number, (a, b, share) => {
    const stretched = Float64Array.from(b, (entry, at) => (at < 3 ? entry : -3 * entry));
    expectClose(matrixOf(composePoses(a, stretched)).elements, matrixOf(a).multiply(matrixOf(b)).elements);
    expectClose(matrixOf(betweenPoses(a, stretched)).elements, matrixOf(a).invert().multiply(matrixOf(b)).elements);
    expectClose(matrixOf(inversePose([...stretched])).elements, matrixOf(b).invert().elements);
    const position = new Vector3().fromArray(a).lerp(new Vector3().fromArray(b), share);
    const rotation = new Quaternion().fromArray(a, 3).slerp(new Quaternion().fromArray(b, 3), share);
    expectClose(
      matrixOf(interpolatePoses(a, stretched, share)).elements,
      matrixOf([...position, ...rotation]).elements,
    );
  });
  fc.assert(agrees, SEEDED);
});

test('the exported algebra of the plane is that of space', () => {
  const agrees = fc.property(triple, triple, number, (a, b, share) => {
    for (const operation of [composePoses, betweenPoses, inversePose, interpolatePoses])
      expectClose(operation(a, b, share), projectToPlane(operation(liftToSpace(a), liftToSpace(b), share)));
  });
  fc.assert(agrees, SEEDED);
});

test('the pose between two keeps its digits at UTM coordinates', () => {
  const [a, b] = [
    [500_000, 5_000_000, 0.7],
    [500_000.25, 5_000_000.5, 0.9],
  ];
  const expected = [0.25 * Math.cos(0.7) + 0.5 * Math.sin(0.7), 0.5 * Math.cos(0.7) - 0.25 * Math.sin(0.7), 0.2];
  expectClose(betweenPoses(a, b), expected);
  expectClose(betweenPoses(liftToSpace(a), liftToSpace(b)), liftToSpace(expected));
});

test.each([
  [() => composePoses([0, 0, 0], [0, 0, 0, 0, 0, 0, 1]), 'two Pose2 or two Pose3'],
  [() => betweenPoses([0, 0], [0, 0]), '3 or 7 numbers, not 2'],
  [() => inversePose(undefined), '3 or 7 numbers, not 0'],
  [() => inversePose([0, NaN, 0]), 'finite numbers'],
  [() => inversePose([1, 2, 3, 0, 0, 0, 0]), 'the quaternion is zero'],
  [() => interpolatePoses([0, 0, 0], [1, 0, 0], undefined), 'share must be a finite number'],
])('the exported algebra refuses wrong arguments (%#)', (call, cause) => {
  expect(call).toThrow(InputError);
  expect(call).toThrow(cause);
});
