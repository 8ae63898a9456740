/** The tags of each dialect. A file in a dialect may have g2o's tags too. */

import { Between2, Between3, Observation2, Observation3 } from '../../graph/edges.ts';
import { PinholeCamera } from '../../graph/pinhole.ts';
import { BearingRange2 } from '../../graph/ranges.ts';
import { Pose2, Pose3 } from '../../graph/vertices.ts';
import { edgeTag, reordered, vertexTag, type EdgeTag, type Layout, type Tag } from '../g2o/tag.ts';
import { AXIS_ANGLE, EULER, EULER_DIFFERENCE, PLANAR_DIFFERENCE, WHOLE_ANGLE } from './frames.ts';
import { BEARING_RANGE_SIGMAS, covariance, RANGE_FIRST, SLAMPP_ORDER, SQUARE_ROOT, TORO_ORDER } from './weights.ts';

/** The names of the 2D relative pose, whose six weights mean something else in each dialect. */
export const PLANAR_EDGE_WORDS = ['EDGE2', 'EDGE', 'ODOMETRY'];

const EULER_EDGE = { layout: EULER, frame: EULER_DIFFERENCE };

/** Where g2o has a baseline, SLAM++ has a radial distortion. */
const UNDISTORTED_CAMERA: Layout = {
  fieldCount: PinholeCamera.identity.length,
  decode(fields, stored) {
    if (fields.at(-1) !== 0) return 'the last number is a radial distortion, which is not supported';
    stored.set(fields);
    return PinholeCamera.normalize?.(stored, 0);
  },
};

function planarEdges(details: Pick<EdgeTag, 'weights' | 'frame'>): EdgeTag[] {
  return PLANAR_EDGE_WORDS.map((word) => edgeTag(word, Between2, details));
}

const VERTICES = [
  vertexTag('VERTEX2', Pose2),
  vertexTag('VERTEX', Pose2),
  vertexTag('VERTEX3', Pose3, { layout: EULER }),
];

const COMMON: readonly Tag[] = [
  ...VERTICES,
  edgeTag('BR', BearingRange2, { weights: BEARING_RANGE_SIGMAS }),
  { kind: 'data', name: 'EQUIV', warning: 'EQUIV is not optimized: its two vertices stay apart' },
];

export const TORO_OUTPUT_TAGS: readonly Tag[] = [
  ...VERTICES,
  ...planarEdges({ weights: TORO_ORDER }),
  edgeTag('EDGE3', Between3, EULER_EDGE),
];

export const DIALECTS = {
  toro: [...COMMON, ...TORO_OUTPUT_TAGS],
  isam: [
    ...COMMON,
    ...planarEdges({ weights: SQUARE_ROOT, frame: PLANAR_DIFFERENCE }),
    edgeTag('LANDMARK', Observation2, { weights: SQUARE_ROOT }),
    edgeTag('EDGE3', Between3, { ...EULER_EDGE, weights: SQUARE_ROOT }),
    edgeTag('POINT3', Observation3, { weights: SQUARE_ROOT }),
  ],
  slampp: [
    ...COMMON,
    ...planarEdges({ weights: SLAMPP_ORDER }),
    edgeTag('LANDMARK', Observation2),
    edgeTag('LANDMARK2:XY', Observation2),
    edgeTag('LANDMARK2:RB', BearingRange2, { layout: reordered(1, 0), weights: RANGE_FIRST }),
    edgeTag('LANDMARK3:XYZ', Observation3),
    edgeTag('EDGE_SE3_XYZ', Observation3),
    vertexTag('VERTEX_SE3', Pose3, { layout: EULER }),
    vertexTag('VERTEX_CAM', PinholeCamera, { layout: UNDISTORTED_CAMERA }),
    edgeTag('EDGE3', Between3, EULER_EDGE),
    edgeTag('EDGE_SE3', Between3, EULER_EDGE),
    edgeTag('EDGE3:AXISANGLE', Between3, { layout: AXIS_ANGLE, frame: WHOLE_ANGLE }),
    { kind: 'data', name: 'CONSISTENCY_MARKER' },
  ],
  gtsam: [
    ...COMMON,
    ...planarEdges({ weights: covariance() }),
    edgeTag('LANDMARK', Observation2, { weights: covariance() }),
    edgeTag('EDGE3', Between3, EULER_EDGE),
  ],
} satisfies Record<string, readonly Tag[]>;

/** For a GTSAM file whose covariances are in TORO's order. */
export const GTSAM_IN_TORO_ORDER = planarEdges({ weights: covariance(TORO_ORDER) });

export type DialectName = keyof typeof DIALECTS;

export const DIALECT_NAMES = Object.keys(DIALECTS) as DialectName[];

/** The words that only a dialect knows. */
export const DIALECT_WORDS = [
  ...new Set(Object.values(DIALECTS).flatMap((tags) => tags.map(({ name }) => name))),
].filter((word) => word !== 'VERTEX_CAM');
