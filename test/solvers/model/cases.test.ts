import { describe, expect, test } from 'vitest';
import { SPATIAL } from '../../../graph/poses/algebra.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import {
  Between2,
  Between3,
  defineEdge,
  DirectionPrior3,
  Graph,
  IncrementalSolver,
  InputError,
  marginals,
  optimize,
  PinholeIntrinsics,
  Plane3,
  PlaneObservation3,
  Point3,
  Pose2,
  Pose3,
  PositionPrior3,
  Prior2,
  RadialCamera,
  reprojection,
  simulate,
  Switch,
  SwitchableBetween2,
  SwitchPrior,
} from '../../../src/index.ts';
import { loadGraph } from '../../../src/node.ts';
import { dataPath, dataTest } from '../../data.ts';
import { DenseCovariance, expectClose, retract } from '../marginals/oracle.ts';
import { Coefficient, CurveSample, Inertial, PlainInertial } from './own-types.ts';

const near = (values, digits = 6) => values.map((value) => expect.closeTo(value, digits));
const planarDistance = ([x, y], [otherX, otherY]) => Math.hypot(x - otherX, y - otherY);

const SOLVERS = {
  'in a batch'(graph) {
    const { status, chi2, warnings } = optimize(graph);
    return { status, chi2, warnings, solved: graph, answers: marginals(graph) };
  },
  incrementally(graph) {
    const slam = new IncrementalSolver(graph, { tolerance: 1e-9 });
    const { status, warnings } = slam.update();
    return { status, chi2: slam.chi2(), warnings, solved: slam.toGraph(), answers: slam.marginals };
  },
};

describe.each(Object.entries(SOLVERS))('a problem with no gauge, solved %s', (_, solve) => {
  function expectSolvedTo(graph, expected) {
    const { status, warnings, solved, answers } = solve(graph);
    expect({ status, warnings, gauge: answers.gauge }).toEqual({ status: 'converged', warnings: [], gauge: [] });
    const dense = new DenseCovariance(solved);
    expected.forEach((estimate, id) => {
      expect(solved.estimate(id)).toEqual(near(estimate, 5));
      expectClose(answers.covariance(id).values, dense.block(id, id), 1e-3);
    });
  }

  test('a curve fit finds both coefficients', () => {
    const graph = new Graph();
    for (const id of [0, 1]) graph.addVertex(Coefficient, id, [0]);
    for (let x = 0; x < 5; x += 0.25)
      graph.addEdge(CurveSample, [0, 1], [Math.exp(0.3 * x + 0.1)], { parameters: [[x]] });
    expectSolvedTo(graph, [[0.3], [0.1]]);
  });

  test("Powell's function falls to zero", () => {
    const graph = new Graph();
    [3, -1, 0, 1].forEach((start, id) => graph.addVertex(Coefficient, id, [start]));
    const addTerm = (ids, term) => {
      const residual = ([a, b]) => [term(a, b)];
      graph.addEdge(
        defineEdge({ name: 'Term', vertices: [Coefficient, Coefficient], measurement: 0, residual }),
        ids,
        [],
      );
    };
    addTerm([0, 1], (a, b) => a.add(b.mul(10)));
    addTerm([2, 3], (a, b) => a.sub(b).mul(Math.sqrt(5)));
    addTerm([1, 2], (a, b) => a.sub(b.mul(2)).square());
    addTerm([0, 3], (a, b) => a.sub(b).square().mul(Math.sqrt(10)));
    expect(solve(graph).chi2).toBeLessThan(1e-8);
  });

  test('a hand-eye calibration AX = ZB finds both X and Z', () => {
    const HandEye = defineEdge({
      name: 'HandEye',
      vertices: [Pose3, Pose3],
      measurement: Pose3,
      parameters: [Pose3],
      residual: ([x, z], b, [a]) => z.compose(b).between(a.compose(x)).toMinimal(),
    });
    const random = new Random(1);
    const draw = () =>
      retract(
        Pose3,
        Pose3.identity,
        Array.from({ length: 6 }, () => random.between(-0.3, 0.3)),
      );
    const [x, z] = [draw(), draw()];
    const graph = new Graph();
    for (const id of [0, 1]) graph.addVertex(Pose3, id, Pose3.identity);
    for (const a of Array.from({ length: 8 }, draw)) {
      graph.addEdge(HandEye, [0, 1], SPATIAL.compose(SPATIAL.inverse(z), SPATIAL.compose(a, x)), { parameters: [a] });
    }
    expectSolvedTo(graph, [x, z]);
  });
});

describe('odometry with a gravity or floor edge on every pose', () => {
  test('has live covariances with nothing fixed, and they are those of a batch', () => {
    const slam = new IncrementalSolver();
    const noise = { sigmas: [0.05, 0.05, 0.05, 0.005, 0.005, 0.005] };
    slam.addVertex(Pose3, 0, Pose3.identity);
    for (let id = 1; id <= 20; id++) {
      slam.addEdge(Between3, [id - 1, id], [1, 0, 0, 0, 0, 0, 1], noise);
      slam.addEdge(DirectionPrior3, [id], [0, 0, 1], { parameters: [[0, 0, 1]], sigmas: [0.01, 0.01, 0.01] });
      expect(slam.update().waiting).toEqual([]);
    }
    for (const answers of [slam.marginals, marginals(slam.toGraph())]) {
      expect(answers.undetermined).toEqual([]);
      expect(answers.gauge).toEqual([{ vertex: 0, held: ['x', 'y', 'z', 'qz'] }]);
      expect(answers.relative(19, 20).values[0][0]).toBeCloseTo(0.05 ** 2, 9);
      // The loop is 0.1 too long, against five steps and its own noise.
      const { chi2 } = answers.candidate(Between3, [15, 20], [5.1, 0, 0, 0, 0, 0, 1], noise);
      expect(chi2).toBeCloseTo(0.1 ** 2 / (6 * 0.05 ** 2), 6);
    }
  });

  const yawOf = ([, , , x, y, z, w]) => Math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z));

  test.each([
    { kind: 'gravity', lag: Infinity, fixed: false },
    { kind: 'floor', lag: Infinity, fixed: false },
    { kind: 'gravity', lag: 10, fixed: false },
    { kind: 'gravity', lag: 10, fixed: true },
  ])('keeps its frame: $kind, lag $lag, first pose fixed $fixed', ({ kind, lag, fixed }) => {
    const [POSES, FLOOR] = [30, 999];
    const [batch, slam] = [new Graph(), new IncrementalSolver()];
    const random = new Random(1);
    const noise = (...sigmas) => sigmas.map((sigma) => sigma * random.normal());
    const sigmas = [0.02, 0.02, 0.02];
    for (const target of [batch, slam]) {
      target.addVertex(Pose3, 0, Pose3.identity, { fixed });
      if (kind === 'floor') target.addVertex(Plane3, FLOOR, [0, 0, 1, 1], { fixed: true });
    }
    for (let id = 0; id < POSES; id++) {
      const [ahead, ...aside] = noise(...sigmas, 0.005, 0.005);
      const [step, up] = [
        [1 + ahead, ...aside, 0.01, 1],
        [...noise(0.02, 0.02), 1],
      ];
      for (const target of [batch, slam]) {
        if (id > 0) target.addEdge(Between3, [id - 1, id], step, { sigmas: [...sigmas, 0.005, 0.005, 0.005] });
        if (kind === 'floor') target.addEdge(PlaneObservation3, [id, FLOOR], [...up, 1], { sigmas });
        else target.addEdge(DirectionPrior3, [id], up, { parameters: [[0, 0, 1]], sigmas });
      }
      if (id >= lag) slam.marginalize(id - lag);
      const previous = Math.max(0, id - 1);
      const before = slam.estimate(previous);
      // A lone pose is no map yet, and has no gauge.
      expect(slam.update()).toMatchObject({ status: 'converged', waiting: id === 0 && !fixed ? [0] : [] });
      expect(planarDistance(slam.estimate(previous), before)).toBeLessThan(0.1);
      expect(Math.abs(yawOf(slam.estimate(previous)) - yawOf(before))).toBeLessThan(0.01);
    }
    expect(slam.chi2() / optimize(batch).chi2).toBeCloseTo(1, 3);
    expect(planarDistance(slam.estimate(POSES - 1), batch.estimate(POSES - 1))).toBeLessThan(0.2);
    expect(slam.marginals.undetermined).toEqual([]);
  });
});

test('the roll about a straight path of GNSS fixes is let go once the path bends', () => {
  const [batch, slam] = [new Graph(), new IncrementalSolver()];
  const sigmas = [0.1, 0.1, 0.1];
  for (let id = 0; id < 10; id++) {
    const step = [1, id > 1 ? 1 : 0, 0, 0, 0, 0, 1];
    for (const target of [batch, slam]) {
      target.addVertex(Pose3, id, [id, 0, 0, 0, 0, 0, 1]);
      target.addEdge(PositionPrior3, [id], [id === 1 ? 1.05 : id, Math.max(0, id - 1), 0], { sigmas });
      if (id > 0) target.addEdge(Between3, [id - 1, id], step, { sigmas: [...sigmas, 0.05, 0.05, 0.05] });
    }
    slam.update();
  }
  expect(slam.update()).toMatchObject({ status: 'converged', waiting: [] });
  expect(slam.chi2()).toBeCloseTo(optimize(batch).chi2, 3);
  expect(slam.marginals.undetermined).toEqual([]);
  expect(slam.marginals.gauge).toEqual([]);
});

test('a prior on a switch does not tie the map to the world', () => {
  const slam = new IncrementalSolver();
  const noise = { sigmas: [0.1, 0.1, 0.02] };
  slam.addVertex(Pose2, 0, [0, 0, 0]);
  for (let id = 0; id < 3; id++) {
    slam.addEdge(Between2, [id, id + 1], [5, 0, Math.PI / 2], noise);
    slam.update();
  }
  slam.addVertex(Switch, 100, [1]);
  slam.addEdge(SwitchPrior, [100], [1], { sigmas: [0.1] });
  slam.addEdge(SwitchableBetween2, [3, 0, 100], [5.2, 0.1, 1.55], noise);
  slam.update();
  expect(slam.estimate(0)).toEqual(near([0, 0, 0], 12));
  expect(slam.marginals.undetermined).toEqual([]);
  expect(slam.marginals.gauge).toEqual([{ vertex: 0, held: ['x', 'y', 'theta'] }]);
});

describe.each([
  ['declares nothing', PlainInertial],
  ['has act', Inertial],
])('a velocity that %s', (_, type) => {
  test.each([Infinity, 3])('turns with the map when a fix comes, with a lag of %d', (lag) => {
    const slam = new IncrementalSolver();
    for (let id = 0; id <= 10; id++) {
      slam.addVertex(Pose2, id, [id, 0, 0]);
      slam.addVertex(type.vertices[1], 100 + id, [1, 0]);
      if (id > 0) {
        slam.addEdge(Between2, [id - 1, id], [1, 0, 0], { sigmas: [0.05, 0.05, 0.01] });
        slam.addEdge(type, [id - 1, 99 + id, id, 100 + id], [0, 0, 0, 0], { sigmas: [0.01, 0.01, 0.01, 0.01] });
      }
      if (id >= lag) slam.marginalize([id - lag, 100 + id - lag]);
      slam.update();
    }
    slam.addEdge(Prior2, [10], [50, 30, Math.PI / 2], { sigmas: [0.1, 0.1, 0.01] });
    expect(slam.update()).toMatchObject({ status: 'converged', waiting: [] });
    expect(slam.chi2()).toBeLessThan(1e-4);
    expect(slam.estimate(110)).toEqual(near([0, 1], 3));
  });
});

describe('false loops', () => {
  function solvedWith(robust) {
    const { graph } = simulate('manhattan', { poses: 400, outliers: 0.2 });
    return { graph, outliers: optimize(graph, { robust }).outliers.map(({ edge }) => edge) };
  }

  test.each(['gnc', 'cauchy'])('stay out of an incremental solver that takes over from %s', (robust) => {
    const { graph } = solvedWith(robust);
    const copies = [graph, graph.clone(), new IncrementalSolver(graph).toGraph()];
    for (const slam of copies.map((copy) => new IncrementalSolver(copy))) {
      expect(slam.update().status).toBe('converged');
      const moves = Array.from(graph.vertices(), ({ id, estimate }) => planarDistance(slam.estimate(id), estimate));
      expect(Math.max(...moves)).toBeLessThan(0.05);
    }
  });

  test('that gnc rejects are marked so in the graph, and in its copies', () => {
    const { graph, outliers } = solvedWith('gnc');
    expect(outliers.length).toBeGreaterThan(10);
    for (const copy of [graph, graph.clone(), new IncrementalSolver(graph).toGraph()]) {
      const rejected = Array.from(graph.edges(), ({ handle }) => handle).filter((handle) => copy.edge(handle).rejected);
      expect(new Set(rejected)).toEqual(new Set(outliers));
    }
  });

  test('are found alike beside a fixed vertex that no edge touches', () => {
    const { graph, outliers } = simulate('manhattan', { poses: 400, outliers: 0.3, seed: 11 });
    const withLens = graph.clone();
    withLens.addVertex(PinholeIntrinsics, 100_000, [500, 500, 320, 240], { fixed: true });
    const [plain, beside] = [graph, withLens].map((own) =>
      optimize(own, { robust: 'gnc' }).outliers.map(({ edge }) => edge),
    );
    expect(beside.filter((edge) => !outliers.includes(edge))).toEqual([]);
    expect(new Set(beside)).toEqual(new Set(plain));
  });
});

describe("a user's own reprojection edge solves as the built-in one does", () => {
  const OwnReprojection = defineEdge({
    name: 'OwnReprojection',
    vertices: [Point3, RadialCamera],
    measurement: 2,
    residual: ([point, { pose, lens }], pixel) => lens.project(pose.inverseTransform(point)).sub(pixel),
  });

  function expectSolvedAlike(source) {
    const [builtIn, own] = [reprojection(Point3, RadialCamera), OwnReprojection].map((type) => {
      const graph = new Graph();
      for (const vertex of source.vertices()) graph.addVertex(vertex.type, vertex.id, vertex.estimate);
      for (const { vertices, measurement } of source.edges()) graph.addEdge(type, vertices, measurement);
      return { ...optimize(graph), gauge: marginals(graph).gauge };
    });
    expect(own).toMatchObject({ status: 'converged', iterations: builtIn.iterations, gauge: builtIn.gauge });
    expect(own.chi2 / builtIn.chi2).toBeCloseTo(1, 6);
  }

  test('on a simulated bundle', () => expectSolvedAlike(simulate('bundle', { poses: 8, points: 200 }).graph));

  dataTest('on problem-49', async () =>
    expectSolvedAlike(await loadGraph(dataPath('bundle/problem-49-7776-pre.txt.bz2'))),
  );
});

test.each([0, 0.5])('optimize says that views from one spot give no depth, with %d pixels of noise', (noise) => {
  const [CAMERAS, POINTS, LENS] = [6, 60, 99];
  const graph = new Graph();
  const random = new Random(1);
  graph.addVertex(PinholeIntrinsics, LENS, [500, 500, 320, 240], { fixed: true });
  for (let id = 0; id < CAMERAS; id++)
    graph.addVertex(Pose3, id, [0, 0, 0, 0, Math.sin(0.051 * id), 0, Math.cos(0.051 * id)]);
  for (let point = 100; point < 100 + POINTS; point++) {
    const [x, y, z] = [random.between(-0.5, 3.5), random.between(-2, 2), random.between(6, 8)];
    graph.addVertex(Point3, point, [x, y, z]);
    for (let camera = 0; camera < CAMERAS; camera++) {
      const [cos, sin] = [Math.cos(0.1 * camera), Math.sin(0.1 * camera)];
      const depth = sin * x + cos * z;
      const exact = [320 + (500 * (cos * x - sin * z)) / depth, 240 + (500 * y) / depth];
      const pixel = exact.map((entry) => entry + noise * random.normal());
      graph.addEdge(reprojection(Point3, PinholeIntrinsics), [point, camera, LENS], pixel);
    }
  }
  const { freeVertices, warnings } = optimize(graph);
  const isSaid = freeVertices.length >= POINTS || warnings.some((warning) => /baseline/.test(warning));
  expect(isSaid, `${freeVertices.length} free vertices, and the warnings [${warnings}]`).toBe(true);
});

test.each(
  Object.entries({
    addVertex: (graph) => graph.addVertex(Pose2, 1000, [7, 7, 0], { fixed: true }),
    addEdge: (graph) => graph.addEdge(Between2, [0, 5], [1, 0, 0]),
    removeVertex: (graph) => graph.removeVertex(5),
    removeEdge: (graph) => graph.removeEdge([...graph.edges()].at(-1).handle),
    setEstimate: (graph) => graph.setEstimate(5, [7, 7, 0]),
    setRobust: (graph) => graph.setRobust(Between2, { kernel: 'huber', width: 1 }),
    fix: (graph) => graph.fix(5),
    free: (graph) => graph.free(9),
  }),
)('%s is refused from inside a solve of the same graph, and allowed after it', (_, edit) => {
  const { graph } = simulate('manhattan', { poses: 300 });
  graph.fix(9);
  const contents = () => [...graph.vertices(), ...graph.edges()];
  const before = contents();
  expect(() => optimize(graph, { onIteration: () => void edit(graph) })).toThrow(InputError);
  expect(contents()).toEqual(before);
  edit(graph);
  expect(contents()).not.toEqual(before);
});
