/** One small file for each edge tag, and for each dialect. */

import { lines } from './contents.ts';

/** An information triangle with 2, 3, 4 … on the diagonal and 1 elsewhere. */
export function weights(size: number): string {
  return Array.from({ length: size }, (_, row) => [row + 2, ...new Array(size - row - 1).fill(1)].join(' ')).join(' ');
}

const [A3, B3, Z3] = ['1 2 3 0 0 0.6 0.8', '2 1 4 0.5 0.5 0.5 0.5', '1 0 1 0 -0.6 0 -0.8'];
const OFFSET = '0.1 0.2 0.3 0.28 0 0 0.96';
const LENS = '500 400 320 240';

const PLANAR = [
  'PARAMS_SE2OFFSET 0 0.1 0.2 0.3',
  'PARAMS_SE2OFFSET 1 -0.4 0.1 1.2',
  'VERTEX_SE2 0 1 2 0.5',
  'VERTEX_SE2 1 3 1 -3',
  'VERTEX_XY 2 4 5',
  'VERTEX_XY 3 -1 2',
];
const POINTS = ['VERTEX_TRACKXYZ 2 2 3 9', 'VERTEX_TRACKXYZ 3 1 1 7'];
const SPATIAL = [
  `PARAMS_SE3OFFSET 0 ${OFFSET}`,
  'PARAMS_SE3OFFSET 1 0.3 0 -0.1 0 0.6 0 0.8',
  `PARAMS_CAMERACALIB 2 ${OFFSET} ${LENS} `,
  `VERTEX_SE3:QUAT 0 ${A3}`,
  `VERTEX_SE3:QUAT 1 ${B3}`,
  ...POINTS,
];
const EXPMAP = [
  'PARAMS_CAMERAPARAMETERS 0 500 320 240 0.1',
  `VERTEX_SE3:EXPMAP 0 ${A3}`,
  `VERTEX_SE3:EXPMAP 1 ${B3}`,
  ...POINTS,
];
const CAMERAS = [`VERTEX_CAM 0 ${A3} ${LENS} 0.1`, `VERTEX_CAM 1 ${B3} ${LENS} 0.1`, ...POINTS];
const SIMILARITIES = [
  `VERTEX_SIM3:EXPMAP 0 0.1 0.2 0.3 1 2 3 0.1 ${LENS}`,
  `VERTEX_SIM3:EXPMAP 1 0.3 -0.1 0.2 2 1 4 -0.2 ${LENS}`,
];
const SWITCH = 'VERTEX_SWITCH 9 0.5';
const INERTIAL = [
  `VERTEX_SE3:QUAT 0 ${A3}`,
  'VERTEX_VELOCITY_XYZ 1 2 0 0',
  'VERTEX_IMU_BIAS 2 0 0 0.3 0 0 0.5',
  'VERTEX_SE3:QUAT 3 2 1 4 0 0 0 1',
  'VERTEX_VELOCITY_XYZ 4 2 1 -1',
  'VERTEX_IMU_BIAS 5 0.1 0 0.3 0 0.2 0.5',
];
const jacobian = (size: number, at: number, entry: number) => new Array(size).fill(0).with(at, entry).join(' ');
const PREINTEGRATED = [
  '0.5 0 0 -8 0 0 0.1 0 0 0.1 0.1 0.2 0.3 0 0 0.25 1 2 3',
  ...[jacobian(18, 5, 1), jacobian(9, 8, -0.5), jacobian(18, 8, 2)],
].join(' ');

const sample = (vertices: readonly string[], edge: string, size: number) =>
  lines(...vertices, `${edge} ${weights(size)}`);

/** Each has one edge, on its last line. */
export const G2O_SAMPLES: Record<string, string> = Object.fromEntries(
  [
    sample(PLANAR, 'EDGE_SE2 0 1 1 -2 2.5', 3),
    sample(PLANAR, 'EDGE_SE2_OFFSET 0 1 0 1 1 -2 2.5', 3),
    sample(PLANAR, 'EDGE_SE2_XY 0 2 1 2', 2),
    sample(PLANAR, 'EDGE_SE2_POINTXY_OFFSET 0 2 0 1 2', 2),
    sample(PLANAR, 'EDGE_BEARING_SE2_XY 0 2 -3', 1),
    sample(PLANAR, 'EDGE_PRIOR_SE2 0 1 -2 2.5', 3),
    sample(PLANAR, 'EDGE_PRIOR_SE2_XY 0 2 4', 2),
    sample(PLANAR, 'EDGE_PRIOR_XY 2 1 2', 2),
    sample(PLANAR, 'EDGE_POINTXY 2 3 1 2', 2),
    sample(SPATIAL, `EDGE_SE3:QUAT 0 1 ${Z3}`, 6),
    sample(SPATIAL, `EDGE_SE3_OFFSET 0 1 0 1 ${Z3}`, 6),
    sample(SPATIAL, 'EDGE_SE3_TRACKXYZ 0 2 0 1 2 3', 3),
    sample(SPATIAL, `EDGE_SE3_PRIOR 0 0 ${Z3}`, 6),
    sample(SPATIAL, 'EDGE_SE3_XYZ_PRIOR 0 0 2 2 1', 3),
    sample(SPATIAL, 'EDGE_POINTXYZ 2 3 1 2 3', 3),
    sample(SPATIAL, 'EDGE_POINTXYZ_PRIOR 2 1 2 3', 3),
    sample(SPATIAL, 'EDGE_PROJECT_DEPTH 0 2 2 420 390 5', 3),
    sample(SPATIAL, 'EDGE_PROJECT_DISPARITY 0 2 2 420 390 0.2', 3),
    sample(EXPMAP, `EDGE_SE3:EXPMAP 0 1 ${Z3}`, 6),
    sample(EXPMAP, 'EDGE_PROJECT_XYZ2UV:EXPMAP 2 0 0 420 190', 2),
    sample(CAMERAS, `EDGE_CAM 0 1 ${Z3}`, 6),
    sample(CAMERAS, 'EDGE_PROJECT_P2MC 2 0 420 190', 2),
    sample(CAMERAS, 'EDGE_PROJECT_P2SC 2 0 420 190 410', 3),
    sample(SIMILARITIES, 'EDGE_SIM3:EXPMAP 0 1 0.2 0 -0.1 1 0 1 0.3', 7),
    sample([...SPATIAL, 'VERTEX_PLANE 4 2 0 0 -6 0.2 0.2 0.2'], 'EDGE_SE3_PLANE 0 4 0 -0.8 0.6 1', 3),
    sample(SPATIAL, 'EDGE_SE3_PRIORXY 0 2 4', 2),
    sample(SPATIAL, 'EDGE_SE3_PRIORXYZ 0 2 2 1', 3),
    sample(SPATIAL, 'EDGE_SE3_PRIORVEC 0 2 0 0 0 0 5', 3),
    sample(SPATIAL, 'EDGE_SE3_PRIORQUAT 0 -0.6 -0.8 0 0', 3),
    sample([SWITCH], 'EDGE_SWITCH_PRIOR 9 1', 1),
    sample(SPATIAL, 'EDGE_SE3_XYZ_OFFSET_PRIOR 0 2 2 1 1 0 0.5', 3),
    sample(INERTIAL, `EDGE_IMU_PREINTEGRATED 0 1 2 3 4 5 ${PREINTEGRATED}`, 15),
    sample(INERTIAL, 'EDGE_VELOCITY_XYZ_PRIOR 4 1 2 3', 3),
    sample(INERTIAL, 'EDGE_IMU_BIAS_PRIOR 2 1 0 0 0 2 0', 6),
    sample([...PLANAR, SWITCH], 'EDGE_SE2_SWITCHABLE 0 1 9 1 -2 2.5', 3),
    sample([...SPATIAL, SWITCH], `EDGE_SE3_SWITCHABLE 0 1 9 ${Z3}`, 6),
    sample(PLANAR, `EDGE_SE2_XY_SENSOR 0 2 1 2 3 0 -0.5`, 2),
    sample(PLANAR, 'EDGE_RANGE_SE2_XY 0 2 4', 1),
    sample(SPATIAL, 'EDGE_RANGE_SE3_XYZ 0 3 4', 1),
    sample(PLANAR, 'EDGE_BEARING_RANGE_SE2_XY 0 2 0.25 4', 2),
  ].map((text) => [/^EDGE\S+/m.exec(text)?.[0], text]),
);

export const DIALECT_SAMPLES = {
  toro: lines(
    'VERTEX2 0 1 2 0.5',
    'VERTEX2 1 3 1 -3',
    'EDGE2 0 1 1 -2 2.5 20 0 30 40 0 0',
    'BR 0 7 0.25 4 0.1 0.5',
    'EQUIV 0 1',
    'VERTEX3 2 1 2 3 0.1 0.2 0.3',
    'VERTEX3 3 2 1 4 -1 0.5 2',
    `EDGE3 2 3 1 0 1 0.3 -0.4 1.5 ${weights(6)}`,
  ),
  isam: lines(
    'ODOMETRY 0 1 1 -2 2.5 20 0 0 30 0 40',
    'LANDMARK 1 1 1 2 2 1 3',
    `EDGE3 2 3 1 0 1 0.3 -0.4 1.5 ${weights(6)}`,
    'POINT3 3 4 1 2 3',
  ),
  slampp: lines(
    'EDGE2 1 0 1 -2 2.5 20 0 30 40 0 0',
    'LANDMARK2:RB 1 5 4 0.25 2 1 3',
    'CONSISTENCY_MARKER',
    'VERTEX_SE3 2 1 2 3 0.1 0.2 0.3',
    `EDGE3:AXISANGLE 2 3 1 0 1 0.3 -0.4 1.5 ${weights(6)}`,
    `VERTEX_CAM 8 ${A3} ${LENS} 0`,
  ),
  gtsam: lines('ODOMETRY 0 1 1 -2 2.5 0.5 0 0 0.25 0 0.125', 'LANDMARK 1 2 1 2 2 1 3', 'BR 0 2 0.25 4 0.1 0.5'),
};

/** The same two poses. */
export const TRAJECTORY_SAMPLES = {
  tum: lines(
    '# timestamp tx ty tz qx qy qz qw',
    '1403715524.92214 1 2 3 0 0 0.6 0.8',
    '1403715525.5 -4 5.5 6 0.5 0.5 0.5 0.5',
  ),
  kitti: lines('0.28 -0.96 0 1 0.96 0.28 0 2 0 0 1 3', '0 0 1 -4 1 0 0 5.5 0 1 0 6'),
  euroc: lines(
    '#timestamp [ns], p_x [m], p_y [m], p_z [m], q_w [], q_x [], q_y [], q_z [], v_x [m s^-1]',
    `1403715524922140000,1,2,3,0.8,0,0,0.6${',0.1'.repeat(9)}`,
    `1403715525500000000,-4,5.5,6,0.5,0.5,0.5,0.5${',0.1'.repeat(9)}`,
  ),
};
