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
