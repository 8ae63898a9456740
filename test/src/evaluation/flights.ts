/** Trajectory files from formulas, on which evo's figures were taken. They do not go through the library's writers. */

import { Euler, Matrix4, Quaternion, Vector3 } from 'three';

const EPOCH = 1_403_715_524;

/** Looks like noise, from −1 to 1. */
const wobble = (index: number, channel: number) => Math.sin(index * index * 0.37 + 11 * channel);

function truePose(time: number): Matrix4 {
  const rotation = new Euler(0.3 * Math.sin(time), 0.2 * Math.cos(2 * time), 0.9 * time, 'ZYX');
  return new Matrix4()
    .makeRotationFromEuler(rotation)
    .setPosition(4 * Math.cos(time), 3 * Math.sin(2 * time), 0.3 * time);
}

/** With noise and drift, at another scale and in another frame. */
function estimatedPose(time: number, index: number): Matrix4 {
  const [a, b, c, x, y, z] = [0, 1, 2, 3, 4, 5].map((channel) => 0.03 * wobble(index, channel));
  const noise = new Matrix4().makeRotationFromEuler(new Euler(a, b, c)).setPosition(x + 0.02 * time, y, z);
  const pose = truePose(time).multiply(noise);
  pose.setPosition(new Vector3().setFromMatrixPosition(pose).multiplyScalar(0.9));
  return pose.premultiply(new Matrix4().makeRotationFromEuler(new Euler(0.4, -1, 2.5)).setPosition(7, -2, 1));
}

const positionOf = (pose: Matrix4) => new Vector3().setFromMatrixPosition(pose).toArray();
const quaternionOf = (pose: Matrix4) => new Quaternion().setFromRotationMatrix(pose).toArray();

const ROWS = {
  tum: (time: number, pose: Matrix4) =>
    [(EPOCH + time).toFixed(6), ...positionOf(pose), ...quaternionOf(pose)].join(' '),
  kitti: (_: number, pose: Matrix4) => pose.clone().transpose().elements.slice(0, 12).join(' '),
  euroc(time: number, pose: Matrix4) {
    const [x, y, z, w] = quaternionOf(pose);
    const stamp = BigInt(EPOCH) * 10n ** 9n + BigInt(Math.round(time * 1e9));
    return [stamp, ...positionOf(pose), w, x, y, z, 0, 0, 0].join(',');
  },
};

type Format = keyof typeof ROWS;

function file(format: Format, count: number, timeOf: (index: number) => number, poseAt: typeof estimatedPose): string {
  return Array.from({ length: count }, (_, at) => `${ROWS[format](timeOf(at), poseAt(timeOf(at), at))}\n`).join('');
}

const truth = (format: Format, count: number, step: number) => file(format, count, (at) => step * at, truePose);
const estimate = (format: Format, count: number, step: number) =>
  file(format, count, (at) => step * (at + 0.3 * wobble(at, 6)), estimatedPose);

/** Each is an estimate and its truth. */
export const FLIGHTS = {
  'a denser truth': [estimate('tum', 90, 0.07), truth('euroc', 250, 0.025)],
  'a denser estimate': [estimate('tum', 300, 0.021), truth('tum', 60, 0.1)],
  'equal lengths, with true poses that serve twice': [estimate('tum', 120, 0.008), truth('tum', 120, 0.03)],
  'no times': [estimate('kitti', 81, 0.1), truth('kitti', 81, 0.1)],
};
