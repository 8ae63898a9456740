import fc from 'fast-check';
import { mat4, quat, vec3 } from 'gl-matrix';
import { expect, test } from 'vitest';
import { fromMat4, fromRosPose, InputError, Pose2, Pose3, toMat4, toRosPose } from '../../src/index.ts';

const SEEDED = { seed: 1, numRuns: 200 };
const angle = fc.double({ min: -180, max: 180, noNaN: true });
const coordinate = fc.double({ min: -1e6, max: 1e6, noNaN: true });
const poses = fc.tuple(coordinate, coordinate, coordinate, angle, angle, angle).map(([x, y, z, ...degrees]) => {
  return [x, y, z, ...quat.fromEuler(new Float64Array(4), ...degrees)];
});

function expectClose(actual: Iterable<number>, expected: Iterable<number>, digits = 9): void {
  expect([...actual]).toEqual(Array.from(expected, (value) => expect.closeTo(value, digits)));
}

test("a pose's matrix is the one that gl-matrix makes, and converts back", () => {
  const property = fc.property(poses, (pose) => {
    const matrix = mat4.fromRotationTranslation(new Float64Array(16), pose.slice(3), pose.slice(0, 3));
    expectClose(toMat4(pose), matrix);
    const back = fromMat4(Pose3, matrix);
    expectClose(back.slice(0, 3), pose.slice(0, 3));
    expect(Math.abs(quat.dot(back.slice(3), pose.slice(3)))).toBeCloseTo(1, 12);
  });
  fc.assert(property, SEEDED);
});

test('a planar pose turns about z, also in single precision', () => {
  const out = mat4.create();
  expect(toMat4([1, 2, Math.PI / 2], out)).toBe(out);
  expectClose(vec3.transformMat4(vec3.create(), [1, 0, 5], out), [1, 3, 5], 6);
  expectClose(fromMat4(Pose2, out), [1, 2, Math.PI / 2], 6);
});

test('a ROS message gives its pose, however it is wrapped', () => {
  const [position, orientation] = [
    { x: 1, y: 2, z: 3 },
    { x: 0, y: 0, z: 0.6, w: 0.8 },
  ];
  const pose = { position, orientation };
  expect(toRosPose([1, 2, 3, 0, 0, 0.6, 0.8])).toEqual(pose);
  for (const message of [
    pose,
    { pose },
    { pose: { pose } },
    { transform: { translation: position, rotation: orientation } },
  ]) {
    expect(fromRosPose(Pose3, message)).toEqual([1, 2, 3, 0, 0, 0.6, 0.8]);
    expectClose(fromRosPose(Pose2, message), [1, 2, 2 * Math.asin(0.6)]);
  }
  expectClose(fromRosPose(Pose2, toRosPose([4, 5, -3])), [4, 5, -3]);
});

test('what is no pose is refused', () => {
  const moved = mat4.fromTranslation(mat4.create(), [1, 2, 3]);
  const unset = { position: { x: 0, y: 0, z: 0 }, orientation: { x: 0, y: 0, z: 0, w: 0 } };
  expect(() => fromMat4(Pose3, mat4.transpose(mat4.create(), moved))).toThrow('stored by rows');
  expect(() => fromMat4(Pose3, mat4.scale(mat4.create(), moved, [2, 2, 2]))).toThrow('a scale');
  expect(() => fromMat4(Pose3, mat4.scale(mat4.create(), moved, [1, 1, -1]))).toThrow(InputError);
  expect(() => fromMat4(Pose3, [1, 0, 0])).toThrow('16 numbers, not 3');
  expect(() => fromRosPose(Pose3, unset)).toThrow('the quaternion is zero');
  expect(() => fromRosPose(Pose3, {} as never)).toThrow('needs a position');
  expect(() => toMat4([1, 2])).toThrow('3 or 7 numbers, not 2');
  expect(() => toRosPose([1, NaN, 0])).toThrow('finite');
});
