import { readFileSync } from 'node:fs';
import {
  Between2,
  Between3,
  fromMat4,
  IncrementalSolver,
  Observation2,
  PinholeCamera,
  Pose2,
  Pose3,
  StereoProjection,
} from '../../src/index.ts';
import { publicDataset } from '../datasets.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastestInTurns, quantile, timed } from '../timing.ts';

const FIRST_LANDMARK = 1_000_000;
const STEPS = 2000;
const LAG = 50;
const STEREO_LAG = 5;

export const windows: Suite = {
  summary: 'fixed-lag windows: simulated drives, and a stereo sequence with exact and with sparse priors',
  defaultFiles: [],
  defaultRounds: 3,
  async run(_, rounds) {
    const drives = fastestInTurns(
      Object.values(DRIVES).map((step) => () => drive(step)),
      rounds,
    );
    const rows = Object.keys(DRIVES).map((name, at) => [name, formatFigure(1000 * drives[at].seconds, 3)]);
    console.log(`\n## Windows of ${LAG} poses\n\n${formatTable(['drive', 'median update, ms'], rows)}`);

    const sequence = readSequence();
    const sides = {
      'keeping everything': undefined,
      'sparse window': { sparse: true },
      'exact window': { sparse: false },
    };
    const runs = fastestInTurns(
      Object.values(sides).map((options) => () => replay(sequence, options)),
      rounds,
    );
    const results = Object.keys(sides).map((name, at) => {
      const { seconds, end } = runs[at];
      const distance = Math.hypot(...end.map((entry, axis) => entry - runs[0].end[axis]));
      return [
        name,
        formatFigure(1000 * seconds, 0),
        formatFigure(seconds / runs[0].seconds, 2),
        formatFigure(distance, 3),
      ];
    });
    const header = ['', 'all updates, ms', 'over keeping everything', 'last frame from there, m'];
    console.log(
      `\n## ${sequence.frames.length} stereo frames, with a lag of ${STEREO_LAG}\n\n${formatTable(header, results)}`,
    );
  },
};

/** Adds a pose with its edges, and marginalises what has become old. */
type Step = (solver: IncrementalSolver, pose: number, noise: () => number) => void;

const PLANAR = { sigmas: [0.1, 0.1, 0.01] };
const SPATIAL = { sigmas: [0.1, 0.1, 0.1, 0.01, 0.01, 0.01] };
/** So many poses see each landmark. */
const TRACK = 10;

const DRIVES: Record<string, Step> = {
  '2D, with short loops'(solver, pose, noise) {
    if (pose === 0) solver.addVertex(Pose2, 0, Pose2.identity, { fixed: true });
    for (const back of [1, 3].filter((own) => own <= pose))
      solver.addEdge(Between2, [pose - back, pose], [back + noise(), noise(), 0], PLANAR);
    if (pose >= LAG) solver.marginalize(pose - LAG);
  },
  '3D, with short loops'(solver, pose, noise) {
    if (pose === 0) solver.addVertex(Pose3, 0, Pose3.identity, { fixed: true });
    for (const back of [1, 3].filter((own) => own <= pose))
      solver.addEdge(Between3, [pose - back, pose], [back + noise(), noise(), noise(), 0, 0, 0, 1], SPATIAL);
    if (pose >= LAG) solver.marginalize(pose - LAG);
  },
  '2D with landmarks, exact': withLandmarks(false),
  '2D with landmarks, sparse': withLandmarks(true),
};

function withLandmarks(sparse: boolean): Step {
  return (solver, pose, noise) => {
    if (pose === 0) solver.addVertex(Pose2, 0, Pose2.identity, { fixed: true });
    else solver.addEdge(Between2, [pose - 1, pose], [1 + noise(), noise(), 0], PLANAR);
    for (let ahead = 0; ahead < TRACK; ahead++) {
      const place = [ahead + noise(), ((pose + ahead) % 2 ? 3 : -3) + noise()];
      solver.addEdge(Observation2, [pose, FIRST_LANDMARK + pose + ahead], place, { sigmas: [0.1, 0.1] });
    }
    if (pose >= LAG) solver.marginalize([pose - LAG, FIRST_LANDMARK + pose - LAG], { sparse });
  };
}

/** The median update. */
function drive(step: Step): { seconds: number } {
  const solver = new IncrementalSolver();
  let draws = 0;
  const times = Array.from({ length: STEPS }, (_, pose) => {
    step(solver, pose, () => 0.15 * Math.sin((++draws) ** 2));
    return timed(() => solver.update()).seconds;
  });
  return { seconds: quantile(times, 0.5) };
}

/** Each frame's id and estimate, and the rows `frame, landmark, uL, uR, v`. */
interface Sequence {
  readonly frames: readonly { readonly id: number; readonly camera: number[] }[];
  readonly sightings: readonly number[][];
}

/** The files of GTSAM's StereoVOExample_large. */
function readSequence(): Sequence {
  const read = (name: string) =>
    readFileSync(publicDataset(`stereo/VO_${name}.txt`).path, 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.trim().split(/\s+/).map(Number));
  const [[fx, fy, , cx, cy, baseline]] = read('calibration');
  const frames = read('camera_poses_large').map(([id, ...rows]) => {
    const columns = rows.map((_, at) => rows[(at % 4) * 4 + (at >> 2)]);
    return { id, camera: [...fromMat4(Pose3, columns), fx, fy, cx, cy, baseline] };
  });
  return { frames, sightings: read('stereo_factors_large') };
}

/** A landmark leaves with the last frame that saw it. With no `options`, nothing leaves. */
function replay({ frames, sightings }: Sequence, options?: { sparse: boolean }): { seconds: number; end: number[] } {
  const solver = new IncrementalSolver();
  const lastFrames = new Map<number, number>();
  let seconds = 0;
  frames.forEach(({ id, camera }, at) => {
    solver.addVertex(PinholeCamera, id, camera, { fixed: at === 0 });
    for (const [, landmark, left, right, height] of sightings.filter(([frame]) => frame === id)) {
      solver.addEdge(StereoProjection, [FIRST_LANDMARK + landmark, id], [left, height, right]);
      lastFrames.set(FIRST_LANDMARK + landmark, at);
    }
    if (options && at >= STEREO_LAG) {
      const landmarks = [...lastFrames.keys()].filter((landmark) => lastFrames.get(landmark) === at - STEREO_LAG);
      solver.marginalize([frames[at - STEREO_LAG].id, ...landmarks], options);
    }
    seconds += timed(() => solver.update()).seconds;
  });
  return { seconds, end: solver.estimate(frames[frames.length - 1].id).slice(0, 3) };
}
