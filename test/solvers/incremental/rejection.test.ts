import { describe, expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { PLANAR } from '../../../graph/poses/algebra.ts';
import { replay, takeResult } from '../../../solvers/incremental/replay.ts';
import {
  Bearing2,
  Between2,
  defineEdge,
  Graph,
  IncrementalSolver,
  Observation2,
  optimize,
  Point2,
  Pose2,
  PositionPrior2,
  simulate,
  type UpdateSummary,
} from '../../../src/index.ts';
import { scalar } from '../model/own-types.ts';
import { distance, judgeReplay, scaled, smallWorld } from '../scenes.ts';

const NOISE = { sigmas: [0.1, 0.1, 0.02] };
const GNC = { robust: 'gnc' } as const;
const handlesOf = (edges: UpdateSummary['outliers']) => edges?.map(({ edge }) => edge);

/** Once round a circle of 40 poses and a little further. A false closure comes first, and then five true ones. */
function circle(
  slam: IncrementalSolver,
  { loop = NOISE as object, origin = [0, 0, 0], type = Between2, gap = 1 } = {},
) {
  const summaries = [];
  let lie;
  slam.addVertex(type.vertices[0], 0, origin, { fixed: true });
  for (let id = 1; id < 45; id++) {
    slam.addEdge(type, [gap * (id - 1), gap * id], [1, 0, Math.PI / 20], NOISE);
    if (id === 38) lie = slam.addEdge(type, [0, gap * 38], [0, 0, 0], loop);
    if (id >= 40) slam.addEdge(type, [gap * (id - 40), gap * id], [0, 0, 0], loop);
    summaries.push(slam.update());
  }
  const [x, y] = slam.estimate(gap * 40);
  return { lie, summaries, off: Math.hypot(x - origin[0], y - origin[1]) };
}

const OwnBetween = defineEdge({
  name: 'OwnBetween',
  vertices: [Pose2, Pose2],
  measurement: Pose2,
  residual: ([from, to], seen) => seen.between(from.between(to)).toMinimal(),
  place: { 1: ([from], seen) => from.compose(seen) },
});

describe('a false closure that comes first is outvoted', () => {
  test.each([
    ['with gnc', GNC, {}],
    ['far from the origin', GNC, { origin: [5e5, 4e6, 2] }],
    ["with a user's own type, and gaps in the ids", GNC, { type: OwnBetween, gap: 10 }],
    ['with QR', { ...GNC, linear: 'qr' }, {}],
    ['with a plain kernel', {}, { loop: { ...NOISE, robust: { kernel: 'dcs', width: 10 } } }],
    ['with gnc and a kernel', GNC, { loop: { ...NOISE, robust: { kernel: 'dcs', width: 10 } } }],
  ] as const)('%s', (_, options, scene) => {
    const { lie, summaries, off } = circle(new IncrementalSolver(options), scene);
    expect(off).toBeLessThan(0.01);
    expect(handlesOf(summaries.at(-1)?.outliers)).toEqual([lie]);
    // The first true closure is rejected, and comes back when the second arrives.
    const [first, second] = summaries.slice(39);
    expect(first.rejected).toHaveLength(1);
    expect(handlesOf(second.readmitted)).toEqual(handlesOf(first.rejected));
    expect(handlesOf(second.rejected)).toEqual([lie]);
  });
});

describe('a replay with gnc', () => {
  test.each([
    ['manhattan', 600, 0.05],
    ['manhattan', 600, 0.6],
    ['sphere', 300, 0.5],
    ['landmarks', 300, 0.05],
  ] as const)('finds the false edges of a %s of %i poses, a share of %f', (world, poses, share) => {
    const { graph, outliers } = simulate(world, { poses, seed: 11, outliers: share });
    const { distance: off, precision, recall } = judgeReplay(graph, outliers);
    expect(Math.min(precision, recall)).toBeGreaterThan(0.9);
    expect(off).toBeLessThan(0.25);
  });

  test.each([1e-2, 1e3])('needs no tuning where the information is %f times what it should be', (scale) => {
    const { graph, outliers } = simulate('manhattan', { poses: 600, outliers: 0.05 });
    const { precision, recall } = judgeReplay(scaled(graph, scale), outliers);
    expect(Math.min(precision, recall)).toBeGreaterThan(0.85);
  });

  test('does not blame the information when the first twenty closures are all false', () => {
    const slam = new IncrementalSolver(GNC);
    const random = new Random(2);
    slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
    for (let id = 1; id <= 1000; id++) {
      slam.addEdge(Between2, [id - 1, id], [1, 0, 0], { sigmas: [0.01, 0.01, 0.001] });
      if (id % 50 === 0) slam.addEdge(Between2, [Math.floor((id - 40) * random.uniform()), id], [0, 0, 0], NOISE);
      slam.update();
    }
    expect(slam.update().outliers).toHaveLength(20);
    expect(slam.estimate(1000)).toEqual([1000, 0, 0].map((entry) => expect.closeTo(entry, 6)));
  });

  test('causes no fill by the edges that it rejects', () => {
    const { graph, outliers } = simulate('manhattan', { poses: 300, outliers: 0.6 });
    const clean = graph.clone();
    for (const edge of outliers) clean.removeEdge(edge);
    const work = (source: Graph, options = {}, kernel?: { kernel: 'dcs' }) =>
      [...replay(source.store, new IncrementalSolver(options), kernel)].reduce((sum, step) => sum + step.refactored, 0);
    expect(work(graph, GNC)).toBeLessThan(1.1 * work(clean, GNC));
    expect(work(graph, {}, { kernel: 'dcs' })).toBeGreaterThan(2 * work(clean, GNC));
  });
});

test.each([
  ['manhattan', GNC, undefined],
  ['manhattan', {}, { kernel: 'dcs', width: 5 }],
  ['landmarks', {}, { kernel: 'huber', width: 2 }],
  ['bundle', {}, { kernel: 'cauchy', width: 3 }],
] as const)(
  'the changes that updates report add up to their lists, and to the truth: %s %j %j',
  (world, options, kernel) => {
    const { graph } = smallWorld(world, 400, world === 'manhattan' ? 0.5 : 0.05);
    const slam = new IncrementalSolver(options);
    const current = new Set<number>();
    const steps = Array.from(replay(graph.store, slam, kernel), (step) => {
      for (const { edge } of step.readmitted ?? []) expect(current.delete(edge)).toBe(true);
      for (const { edge } of step.rejected ?? []) expect(current.size).toBeLessThan(current.add(edge).size);
      return { step, expected: [...current].sort((one, other) => one - other) };
    });
    for (const { step, expected } of steps) expect(handlesOf(step.outliers) ?? []).toEqual(expected);
    const exact = takeResult(graph.store, slam).outliers.map(({ vertices }) => vertices.join());
    expect(exact.length).toBeGreaterThan(5);
    expect(
      steps
        .at(-1)
        ?.step.outliers?.map(({ vertices }) => vertices.join())
        .sort(),
    ).toEqual(exact.sort());
  },
);

test('a solver with no kernel and no gnc lists no outliers, and any other value of robust is refused', () => {
  expect(circle(new IncrementalSolver()).summaries.at(-1)).not.toHaveProperty('outliers');
  expect(() => new IncrementalSolver({ robust: 'huber' as never })).toThrow(/robust must be "gnc"/);
  expect(() => new IncrementalSolver().update(GNC as never)).toThrow(/no option "robust"/);
});

test('a whole graph is searched in its first update, whether it is given or added', () => {
  const { graph, outliers } = simulate('manhattan', { poses: 500, outliers: 0.3 });
  const solved = graph.clone();
  const found = handlesOf(optimize(solved, GNC).outliers);
  expect(found).toEqual(expect.arrayContaining(outliers));
  const added = new IncrementalSolver(GNC);
  for (const { type, id, estimate } of graph.vertices()) added.addVertex(type, id, estimate);
  for (const { type, vertices, measurement, information } of graph.edges())
    added.addEdge(type, vertices, measurement, { information });
  for (const slam of [added, new IncrementalSolver(graph, GNC), new IncrementalSolver(solved, GNC)]) {
    expect(handlesOf(slam.update().outliers)).toEqual(found);
    expect(distance(slam.toGraph(), solved)).toBeLessThan(0.05);
  }
});

test('an edge that the user removes leaves the list, and lets back what it had kept out', () => {
  const slam = new IncrementalSolver(GNC);
  slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  for (let id = 1; id <= 40; id++) slam.addEdge(Between2, [id - 1, id], [1, 0, Math.PI / 20], NOISE);
  const lie = slam.addEdge(Between2, [0, 38], [0, 0, 0], NOISE);
  const wild = slam.addEdge(Between2, [3, 20], [1e200, 0, 0], NOISE);
  expect(handlesOf(slam.update().outliers)).toEqual([wild]);
  const truth = slam.addEdge(Between2, [0, 40], [0, 0, 0], NOISE);
  expect(handlesOf(slam.update().rejected)).toEqual([truth]);
  for (const edge of [lie, wild]) slam.removeEdge(edge);
  expect(slam.update()).toMatchObject({ outliers: [], rejected: [], readmitted: [{ edge: truth }] });
});

test('an update that fails leaves the verdicts as they were', () => {
  const slam = new IncrementalSolver(GNC);
  const { lie } = circle(slam);
  const before = [...slam.toGraph().edges()];
  slam.addEdge(Between2, [5, 25], [0, 0, 0], NOISE);
  slam.addEdge(Between2, [43, 44], [1e200, 0, 0], NOISE);
  expect(() => slam.update()).toThrow(/chi2/);
  expect([...slam.toGraph().edges()]).toEqual(before);
  expect(slam.update()).toMatchObject({ outliers: [{ edge: lie }], rejected: [], readmitted: [] });
});

test('a second robot is placed by its true closures, although the first between them is false', () => {
  const slam = new IncrementalSolver(GNC);
  const sigmas = [0.02, 0.02, 0.005];
  for (const first of [0, 1000]) slam.addVertex(Pose2, first, [0, 0, 0]);
  let [lie, summary] = [0, slam.update()];
  for (let id = 1; id < 100; id++) {
    for (const first of [0, 1000]) slam.addEdge(Between2, [first + id - 1, first + id], [1, 0, 0], { sigmas });
    if (id === 10) lie = slam.addEdge(Between2, [3, 1010], [0, 0, 2], { sigmas });
    if (id % 30 === 0) slam.addEdge(Between2, [id, 1000 + id], [0, 2, 0], { sigmas });
    summary = slam.update();
  }
  expect(handlesOf(summary.outliers)).toEqual([lie]);
  expect(slam.estimate(1000)).toEqual([0, 2, 0].map((entry) => expect.closeTo(entry, 4)));
});

test.each([0, 1, 50])('a window with nothing fixed rejects the GNSS fixes that jump, from fix %i on', (firstLie) => {
  const [slam, random, lies, rejected] = [new IncrementalSolver(GNC), new Random(3), new Set(), new Set()];
  let pose = [5e5, 4e6, 1];
  slam.addVertex(Pose2, 0, [0, 0, 0]);
  for (let id = 1; id < 300; id++) {
    pose = [...PLANAR.compose(pose, [1, 0, 0.01])];
    const step = [1, 0, 0.01].map((value, at) => value + 0.1 * NOISE.sigmas[at] * random.normal());
    slam.addEdge(Between2, [id - 1, id], step, { sigmas: NOISE.sigmas.map((sigma) => 0.1 * sigma) });
    const isLie = id > firstLie && (id - 1 - firstLie) % 25 === 0;
    const fix = [pose[0] + 0.2 * random.normal() + (isLie ? 30 : 0), pose[1] + 0.2 * random.normal()];
    const edge = slam.addEdge(PositionPrior2, [id], fix, { sigmas: [0.2, 0.2] });
    if (isLie) lies.add(edge);
    if (id >= 30) slam.marginalize(id - 30);
    const summary = slam.update();
    for (const own of summary.rejected ?? []) rejected.add(own.edge);
    for (const own of summary.readmitted ?? []) rejected.delete(own.edge);
    expect(summary.outliers?.length).toBeLessThan(6);
  }
  expect(rejected).toEqual(lies);
  expect(
    Math.hypot(
      ...slam
        .estimate(299)
        .slice(0, 2)
        .map((value, at) => value - pose[at]),
    ),
  ).toBeLessThan(0.3);
});

test.each([
  [Observation2, 0],
  [Observation2, 6],
  [Bearing2, 8],
])('a landmark ends where its true sightings put it: %#', (type, falseAt) => {
  const slam = new IncrementalSolver(GNC);
  slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  slam.addVertex(Point2, 100);
  let [lie, summary] = [0, slam.update()];
  for (let id = 0; id < 14; id++) {
    if (id > 0) slam.addEdge(Between2, [id - 1, id], [1, 0, 0], { sigmas: [0.02, 0.02, 0.002] });
    const seen = id === falseAt ? [3, -9] : [6 - id, 5];
    const measurement = type === Bearing2 ? [Math.atan2(seen[1], seen[0])] : seen;
    const edge = slam.addEdge(type, [id, 100], measurement, { sigmas: measurement.map(() => 0.02) });
    if (id === falseAt) lie = edge;
    summary = slam.update();
  }
  expect(handlesOf(summary.outliers)).toEqual([lie]);
  expect(slam.estimate(100)).toEqual([6, 5].map((entry) => expect.closeTo(entry, 3)));
});

test('a chain of plain numbers has odometry too, and its covariances leave the outliers out', () => {
  const Height = scalar('Height');
  const Rise = defineEdge({
    name: 'Rise',
    vertices: [Height, Height],
    measurement: 1,
    residual: ([a, b], [rise]) => [b.sub(a).sub(rise)],
  });
  const slam = new IncrementalSolver(GNC);
  slam.trackCovariances();
  slam.addVertex(Height, 0, [0], { fixed: true });
  for (let id = 1; id <= 4; id++) {
    slam.addVertex(Height, id, [0]);
    slam.addEdge(Rise, [id - 1, id], [1], { sigmas: [1] });
    slam.update();
  }
  slam.addEdge(Rise, [0, 4], [4], { sigmas: [2] });
  const lie = slam.addEdge(Rise, [0, 3], [50], { sigmas: [1] });
  expect(handlesOf(slam.update().outliers)).toEqual([lie]);
  expect(slam.covariance(4).values).toEqual([[expect.closeTo(2, 9)]]);
});

/** A straight drive of 1 m a step, with ids so far apart. */
function line(steps: number, gap = 1) {
  const slam = new IncrementalSolver(GNC);
  slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  const odometry = Array.from({ length: steps }, (_, at) => {
    const edge = slam.addEdge(Between2, [gap * at, gap * (at + 1)], [1, 0, 0], NOISE);
    slam.update();
    return edge;
  });
  return { slam, odometry };
}

describe('odometry is told from closures', () => {
  test.each(['marginalize', 'removeVertex'] as const)('after %s has freed the place of a pose', (call) => {
    const { slam } = line(19, 10);
    slam[call](call === 'marginalize' ? 40 : 190);
    slam.update();
    const last = call === 'marginalize' ? 190 : 180;
    slam.addEdge(Between2, [last, 200], [1, 0, 0], NOISE);
    const lie = slam.addEdge(Between2, [30, 200], [0, 0, 0], NOISE);
    expect(slam.update()).toMatchObject({ outliers: [{ edge: lie }], waiting: [] });
  });

  test('where two robots take turns, also in a resumed solver', () => {
    let slam = new IncrementalSolver(GNC);
    for (const id of [0, 50]) slam.addVertex(Pose2, id, [0, id / 5, 0], { fixed: true });
    for (let id = 100; id <= 2050; id += 50) {
      slam.addEdge(Between2, [id - 100, id], [1, 0, 0], NOISE);
      if (id % 1000 === 50) slam.addEdge(Between2, [id - 50, id], [0, -15, 0], NOISE);
      slam.update();
      if (id === 1500) slam = new IncrementalSolver(slam.toGraph());
    }
    expect(slam.update().outliers?.map(({ vertices }) => vertices.join())).toEqual(['1000,1050', '2000,2050']);
  });

  test('where a new session opens with a false closure to the last pose of the old one', () => {
    const { slam } = line(40);
    const lie = slam.addEdge(Between2, [40, 1000], [0, 0, 1], NOISE);
    for (let id = 1; id < 40; id++) {
      slam.update();
      slam.addEdge(Between2, [999 + id, 1000 + id], [1, 0, 0], NOISE);
      if (id % 3 === 0) slam.addEdge(Between2, [id, 1000 + id], [0, 5, 0], NOISE);
    }
    expect(handlesOf(slam.update().outliers)).toEqual([lie]);
  });
});

test('a true closure comes back in the update that mends the odometry which had kept it out', () => {
  const { slam, odometry } = line(20);
  const closure = slam.addEdge(Between2, [3, 20], [27, 0, 0], NOISE);
  expect(handlesOf(slam.update().rejected)).toEqual([closure]);
  for (let count = 0; count < 100; count++) slam.update();
  slam.removeEdge(odometry[10]);
  slam.addEdge(Between2, [10, 11], [11, 0, 0], NOISE);
  expect(handlesOf(slam.update().readmitted)).toEqual([closure]);
});

test('clean closures whose sigmas are five times too small are all kept early on', () => {
  const slam = new IncrementalSolver(GNC);
  const last = [...replay(scaled(simulate('sphere', { poses: 150 }).graph, 25).store, slam)].at(-1);
  expect(last?.outliers?.length).toBeLessThan(3);
});

test("a new camera's false views do not drag a bundle that has no odometry", () => {
  const { graph, outliers } = smallWorld('bundle', 5, 0.05);
  const { precision, recall } = judgeReplay(graph, outliers);
  expect(Math.min(precision, recall)).toBeGreaterThan(0.6);
});
