import { describe, expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import {
  Bearing2,
  Between2,
  chi2,
  defineEdge,
  Graph,
  IncrementalSolver,
  marginals,
  Observation2,
  optimize,
  PinholeCamera,
  PinholeProjection,
  Point2,
  Point3,
  Pose2,
  StereoProjection,
  type EdgeType,
} from '../../../src/index.ts';
import { expectClose } from '../../factor/systems.ts';
import { scalar } from '../model/own-types.ts';

const FIRST_LANDMARK = 1000;
/** The noise is this share of what the edges state, so that old linearisation points hardly matter. */
const QUIET = 0.01;

/** A solver beside two graphs: of all edges, and of those that a test expects it to keep. */
class Window {
  readonly slam = new IncrementalSolver({ tolerance: 1e-9 });
  readonly all = new Graph();
  readonly warnings: string[] = [];
  private readonly dropped = new Set<number>();
  private readonly random = new Random(1);

  addVertex(...values: Parameters<Graph['addVertex']>): void {
    if (!this.all.hasVertex(values[1])) for (const target of [this.slam, this.all]) target.addVertex(...values);
  }

  addEdge(type: EdgeType, ids: number[], truth: number[], sigma: number): void {
    const measurement = truth.map((entry) => entry + QUIET * sigma * this.random.normal());
    const sigmas = new Array<number>(type.dimension).fill(sigma);
    for (const target of [this.slam, this.all]) target.addEdge(type, ids, measurement, { sigmas });
  }

  update(leaving: number[] = []) {
    this.slam.marginalize(leaving, { sparse: true });
    const summary = this.slam.update();
    this.warnings.push(...summary.warnings);
    return summary;
  }

  /** The vertices of the marginal priors. */
  get priorIds(): number[] {
    const priors = [...this.slam.toGraph().edges()].filter(({ type }) => type.name === 'MarginalPrior');
    return [...new Set(priors.flatMap(({ vertices }) => vertices.map(Number)))];
  }

  /** Expects that a pose has lost its sightings of the landmarks that stay, but for those of the `ties`. */
  dropSightings(pose: number, ties: number[] = []): void {
    for (const { handle, vertices } of this.all.edges()) {
      const landmark = Math.max(...vertices.map(Number));
      const stays = landmark >= FIRST_LANDMARK && this.slam.hasVertex(landmark);
      if (stays && vertices.includes(pose) && !ties.includes(landmark)) this.dropped.add(handle);
    }
  }

  /** The pose is as a batch solve of the kept edges has it, and no more certain than by all edges. */
  expectKeptMinimum(pose: number): void {
    const kept = this.all.clone();
    for (const handle of this.dropped) kept.removeEdge(handle);
    for (const graph of [kept, this.all]) optimize(graph, { tolerance: 1e-14 });
    const [own, batch, whole] = [this.slam, kept, this.all].map((source) => source.estimate(pose));
    const distance = (other: number[]) => Math.hypot(...own.map((entry, at) => entry - other[at]));
    expect(distance(batch)).toBeLessThan(0.01 * distance(whole));
    expectClose([this.slam.chi2()], [chi2(kept)], 1e-3);

    const covariance = this.slam.covariance(pose).values;
    const [expected, least] = [kept, this.all].map((graph) => marginals(graph).covariance(pose).values);
    expectClose(covariance.flat(), expected.flat(), 1e-3);
    covariance.forEach((row, at) => expect(row[at]).toBeGreaterThan(least[at][at]));
  }
}

describe('a sparse window with odometry', () => {
  const [LAST, LAG, TRACK] = [14, 4, 6];

  /** Pose i is at (i, 0), and sees the landmarks i to i + TRACK − 1. They leave when `isDue`. */
  function drive(type: EdgeType, isDue: (landmark: number, leavingPose: number) => boolean): Window {
    const window = new Window();
    const gone = new Set<number>();
    window.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
    for (let pose = 0; pose <= LAST; pose++) {
      if (pose > 0) window.addEdge(Between2, [pose - 1, pose], [1, 0, 0], 0.05);
      for (let landmark = pose; landmark < pose + TRACK; landmark++) {
        if (gone.has(landmark)) continue;
        const [x, y] = [landmark - 2, landmark % 2 ? 2 : -3];
        const truth = type === Bearing2 ? [Math.atan2(y, x - pose)] : [x - pose, y];
        window.addVertex(Point2, FIRST_LANDMARK + landmark, [x, y]);
        window.addEdge(type, [pose, FIRST_LANDMARK + landmark], truth, 0.02);
      }
      const old = pose - LAG;
      const due = [...Array(pose + TRACK).keys()].filter((own) => old >= 0 && !gone.has(own) && isDue(own, old));
      for (const landmark of due) gone.add(landmark);
      window.update(old < 0 ? [] : [old, ...due.map((landmark) => FIRST_LANDMARK + landmark)]);
      if (old >= 0) window.dropSightings(old);
      expect(window.priorIds.filter((id) => id >= FIRST_LANDMARK)).toEqual([]);
    }
    return window;
  }

  test.each([
    ['with their last sighting', (landmark: number, pose: number) => landmark <= pose],
    ['while several poses still see them', (landmark: number, pose: number) => landmark <= pose + LAG - 1],
  ])('is the minimum of the edges that it keeps, where landmarks leave %s', (_, isDue) => {
    const window = drive(Observation2, isDue);
    window.expectKeptMinimum(LAST);
    expect(window.warnings).toEqual([]);
  });

  test('lets landmarks with too few bearings left wait, with no warning', () => {
    const window = drive(Bearing2, (landmark, pose) => landmark < pose - 1);
    const oldest = FIRST_LANDMARK + LAST - LAG;
    expect(window.slam.update().waiting).toEqual([oldest - 1, oldest, oldest + 1, FIRST_LANDMARK + LAST + TRACK - 1]);
    // Until the window is full, each new landmark is announced as it waits for its second bearing.
    expect(window.warnings).toHaveLength(LAG + TRACK - 1);
  });
});

test('a sparse window sets aside the landmarks whose remaining bearings are all from one spot', () => {
  const [STOP, LAST, LAG] = [10, 24, 10];
  const slam = new IncrementalSolver();
  const random = new Random(3);
  const places = [
    [3, 4],
    [6, -5],
    [9, 6],
    [12, -4],
  ];
  slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  places.forEach((place, at) => slam.addVertex(Point2, FIRST_LANDMARK + at, place));
  let waiting: unknown[] = [];
  for (let pose = 1; pose <= LAST; pose++) {
    const step = [Number(pose <= STOP), 0, 0].map((entry) => entry + 0.01 * random.normal());
    slam.addEdge(Between2, [pose - 1, pose], step, { sigmas: [0.01, 0.01, 0.01] });
    places.forEach(([x, y], at) => {
      const bearing = Math.atan2(y, x - Math.min(pose, STOP)) + 0.02 * random.normal();
      slam.addEdge(Bearing2, [pose, FIRST_LANDMARK + at], [bearing], { sigmas: [0.02] });
    });
    if (pose >= LAG) slam.marginalize(pose - LAG, { sparse: true });
    ({ waiting } = slam.update());
  }
  expect(waiting).toHaveLength(places.length);
  places.forEach(([x, y], at) => {
    const [ownX, ownY] = slam.estimate(FIRST_LANDMARK + at);
    expect(Math.hypot(ownX - x, ownY - y)).toBeLessThan(3);
  });
});

describe('a sparse window of a lone camera', () => {
  const [LAST, LAG, TRACK, PER_FRAME] = [8, 3, 3, 50];
  const [FOCAL, BASELINE] = [500, 0.5];
  const idsFrom = (first: number, count: number) => Array.from({ length: count }, (_, at) => first + at);
  /** Those that no frame after this one sees. */
  const landmarksOf = (frame: number) => idsFrom(FIRST_LANDMARK + PER_FRAME * frame, PER_FRAME);
  const random = new Random(2);
  const points = Array.from({ length: PER_FRAME * (LAST + TRACK) }, (_, at) => [
    at / PER_FRAME + random.between(-3, 1),
    random.between(-3, 3),
    random.between(4, 9),
  ]);

  /** It looks along z, and moves along x. */
  function addFrame(window: Window, type: EdgeType, frame: number, fixed: boolean): void {
    window.addVertex(PinholeCamera, frame, [frame, 0, 0, 0, 0, 0, 1, FOCAL, FOCAL, 0, 0, BASELINE], { fixed });
    for (const point of idsFrom(PER_FRAME * frame, PER_FRAME * TRACK)) {
      const [x, y, z] = points[point];
      const pixels = [x - frame, y, x - frame - BASELINE].map((entry) => (FOCAL * entry) / z);
      window.addVertex(Point3, FIRST_LANDMARK + point, points[point]);
      window.addEdge(type, [FIRST_LANDMARK + point, frame], pixels.slice(0, type.dimension), 1);
    }
  }

  test.each([1, 2])(
    'stays tied to its first stereo frame by a few landmarks, as frames leave %i at a time',
    (stride) => {
      const window = new Window();
      for (let frame = 0; frame <= LAST; frame++) {
        addFrame(window, StereoProjection, frame, frame === 0);
        const first = frame - LAG - stride + 1;
        const frames = first >= 0 && first % stride === 0 ? idsFrom(first, stride) : [];
        expect(window.update([...frames, ...frames.flatMap(landmarksOf)]).waiting).toEqual([]);
        const ties = window.priorIds;
        for (const old of frames) window.dropSightings(old, ties);
        // Of the 100 that stay.
        expect(ties.length).toBeLessThanOrEqual(64);
      }
      window.expectKeptMinimum(LAST);
      expect(window.warnings).toEqual([]);
    },
  );

  test('lets the points of a large bundle wait when they are down to one view, and keeps its scale', () => {
    const window = new Window();
    for (let frame = 0; frame <= LAST; frame++) {
      addFrame(window, PinholeProjection, frame, frame < 2);
      const old = frame - LAG - 1;
      const { waiting } = window.update(old < 0 ? [] : [old, ...landmarksOf(old)]);
      if (old < 0) continue;
      const ties = window.priorIds;
      const single = landmarksOf(old + 1).filter((landmark) => !ties.includes(landmark));
      expect(waiting).toEqual([...single, ...landmarksOf(frame + TRACK - 1)]);
    }
    expect(window.slam.marginals.gauge).toEqual([]);
    expectClose(window.slam.estimate(LAST).slice(0, 3), [LAST, 0, 0], 1e-3);
    expect(window.warnings).toEqual([]);
  });
});

test('a sparse window keeps what its poses said of a velocity, a bias and a mounting', () => {
  const Bias = scalar('Bias');
  // Both points are of a landmark's type, and only these edges show that they are none.
  const Cruise = defineEdge({
    name: 'Cruise',
    vertices: [Pose2, Pose2, Point2],
    measurement: 2,
    residual: ([from, to, velocity], slip) => to.translation.sub(from.translation).sub(velocity).sub(slip),
  });
  const Turn = defineEdge({
    name: 'Turn',
    vertices: [Pose2, Pose2, Bias],
    measurement: 1,
    residual: ([from, to, bias], [turn]) => [from.between(to).angle.add(bias).sub(turn)],
  });
  const Antenna = defineEdge({
    name: 'Antenna',
    vertices: [Pose2, Pose2, Point2],
    measurement: 2,
    residual: ([from, to, lever], place) => from.inverseTransform(to.transform(lever)).sub(place),
  });
  const [VELOCITY, BIAS, LEVER, LAST] = [100, 101, 102, 6];
  const window = new Window();
  window.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  window.addVertex(Point2, VELOCITY, [1, 0]);
  window.addVertex(Bias, BIAS, [0]);
  window.addVertex(Point2, LEVER, [0, 1]);
  for (let pose = 1; pose <= LAST; pose++) {
    window.addEdge(Between2, [pose - 1, pose], [1, 0, 0], 0.05);
    window.addEdge(Cruise, [pose - 1, pose, VELOCITY], [0, 0], 0.05);
    window.addEdge(Turn, [pose - 1, pose, BIAS], [0], 0.05);
    window.addEdge(Antenna, [pose - 1, pose, LEVER], [1, 1], 0.05);
    window.update([pose - 1]);
  }
  optimize(window.all, { tolerance: 1e-14 });
  for (const id of [VELOCITY, BIAS, LEVER]) {
    expectClose(window.slam.covariance(id).values.flat(), marginals(window.all).covariance(id).values.flat(), 1e-2);
  }
  expectClose([window.slam.chi2()], [chi2(window.all)], 1e-2);
});

test('a sparse window stays on a fixed landmark that only the leaving pose saw', () => {
  const window = new Window();
  window.addVertex(Pose2, 0, [0, 0, 0]);
  for (const [at, place] of [
    [1, 2],
    [2, -2],
  ].entries()) {
    window.addVertex(Point2, FIRST_LANDMARK + at, place, { fixed: true });
    window.addEdge(Observation2, [0, FIRST_LANDMARK + at], place, 0.02);
  }
  for (const pose of [1, 2]) window.addEdge(Between2, [pose - 1, pose], [1, 0, 0], 0.05);
  window.update([0]);
  optimize(window.all);
  expectClose(window.slam.covariance(2).values.flat(), marginals(window.all).covariance(2).values.flat(), 1e-3);
});
