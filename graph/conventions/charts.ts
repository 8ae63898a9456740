/** The coordinates in which each convention measures how far a pose is from its estimate. */

import type { Pose } from '../trace/motion.ts';
import { Rigid2 } from '../trace/rigid2.ts';
import type { Rigid3 } from '../trace/rigid3.ts';
import type { ScalarLike } from '../trace/scalar.ts';
import type { Axes, VertexType } from '../vertex-type.ts';
import { Pose2, Pose3 } from '../vertices.ts';

export interface Chart<Of extends Pose = Pose> extends Axes {
  /** Only its derivative at the estimate matters. */
  coordinates(estimate: Of, pose: Of): Iterable<ScalarLike>;
}

const ROS_AXES = {
  order: ['x', 'y', 'z', 'rx', 'ry', 'rz'],
  frame: 'translation and rotation vector in the world frame',
};

const CHARTS = {
  g2o: {
    planar: {
      ...incrementOf(Pose2),
      coordinates: (estimate, pose) => [...pose.translation.sub(estimate.translation), pose.angle.sub(estimate.angle)],
    },
    spatial: { ...incrementOf(Pose3), coordinates: (estimate, pose) => estimate.between(pose).toMinimal() },
  },
  gtsam: {
    planar: {
      order: ['x', 'y', 'theta'],
      frame: 'translation in the body frame',
      coordinates: (estimate, pose) => estimate.between(pose).toMinimal(),
    },
    spatial: {
      order: ['rx', 'ry', 'rz', 'x', 'y', 'z'],
      frame: 'rotation vector and translation in the body frame',
      coordinates: bodyTwist,
    },
  },
  ros: {
    planar: {
      ...ROS_AXES,
      coordinates: (estimate, pose) => [
        ...pose.translation.sub(estimate.translation),
        ...[0, 0, 0],
        pose.angle.sub(estimate.angle),
      ],
    },
    spatial: {
      ...ROS_AXES,
      coordinates: (estimate, pose) => [
        ...pose.translation.sub(estimate.translation),
        ...pose.rotation.compose(estimate.rotation.inverse()).log(),
      ],
    },
  },
} satisfies Record<string, { planar: Chart<Rigid2>; spatial: Chart<Rigid3> }>;

/** Whose order and frames a covariance has. */
export type Convention = 'g2o' | 'gtsam' | 'ros';

export const CONVENTIONS = Object.keys(CHARTS) as Convention[];

/** g2o's, for a pose that it holds inverted. */
export const INVERTED_CHART: Chart<Rigid3> = {
  order: CHARTS.gtsam.spatial.order,
  frame: `${CHARTS.gtsam.spatial.frame}, negated`,
  coordinates: (estimate, pose) => bodyTwist(pose, estimate),
};

export function chartFor(convention: Convention, pose: Pose): Chart {
  return CHARTS[convention][pose instanceof Rigid2 ? 'planar' : 'spatial'];
}

export function incrementOf({ name, dimension, increment }: VertexType): Axes {
  return increment ?? { order: Array.from({ length: dimension }, (_, at) => `d${at}`), frame: `${name}'s increment` };
}

function bodyTwist(estimate: Rigid3, pose: Rigid3): ScalarLike[] {
  const { rotation, translation } = estimate.between(pose);
  return [...rotation.log(), ...translation];
}
