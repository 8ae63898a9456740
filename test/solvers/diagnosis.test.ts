import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { Random } from '../../datasets/simulate/random.ts';
import { Diagnosis } from '../../solvers/structure/diagnose.ts';
import {
  Bearing2,
  Between2,
  defineEdge,
  Graph,
  inspect,
  Observation2,
  optimize,
  Point2,
  Pose2,
  PositionPrior2,
  PositionPrior3,
  readGraph,
  simulate,
} from '../../src/index.ts';
import { distance, estimatesOf, ring } from './scenes.ts';

const closeTo = (values: number[]) => values.map((value) => expect.closeTo(value, 6));
const unsigned = (direction: number[]) => direction.map(Math.abs);

function line(poses: number, sigmasAt: (id: number) => number[]): Graph {
  const graph = new Graph();
  for (let id = 1; id < poses; id++) graph.addEdge(Between2, [id - 1, id], [1, 0, 0], { sigmas: sigmasAt(id) });
  return graph;
}

test('two separate maps in one graph are each held at their lowest pose, and solved', () => {
  const graph = ring(20, { times: 2, firstId: 100, graph: ring(30, { times: 0.9 }) });
  const summary = optimize(graph);
  expect(summary).toMatchObject({ status: 'converged', chi2: expect.closeTo(0, 9), freeVertices: [] });
  expect(summary.warnings).toEqual([expect.stringMatching(/separate parts.*Pose2 0, Pose2 100/)]);
  expect([graph.estimate(0), graph.estimate(100)]).toEqual([
    [0, 0, 0],
    [0, 0, 0],
  ]);
  expect(inspect(graph).components).toEqual([
    { first: 0, vertices: 30, edges: 30 },
    { first: 100, vertices: 20, edges: 20 },
  ]);
});

test.each([undefined, 'gn', 'lm', 'dogleg'] as const)(
  'a landmark with one bearing is named, and %s solves the rest',
  (solver) => {
    const graph = readGraph(
      [
        'VERTEX_SE2 0 0 0 0',
        'VERTEX_SE2 1 0.5 0.2 0.1',
        'VERTEX_XY 207 5 1',
        'EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1',
        `EDGE_BEARING_SE2_XY 1 207 ${Math.PI / 4} 1`,
        '',
      ].join('\n'),
    );
    const { status, chi2, warnings, freeVertices } = optimize(graph, { solver });
    expect([status, chi2]).toEqual(['converged', expect.closeTo(0, 12)]);
    expect(warnings).toEqual([
      expect.stringMatching(/Point2 207 is free along \(0.71, 0.71\): its only edge is .* on line 5/),
    ]);
    expect(freeVertices).toMatchObject([{ vertex: 207, followers: 0, edges: [1] }]);
    expect(graph.estimate(1)).toEqual(closeTo([1, 0, 0]));
    expect(Math.hypot(...graph.estimate(207))).toBeLessThan(10);
  },
);

describe('with no heading information', () => {
  test('on its closing edge, a loop is still determined', () => {
    const graph = ring(12, { times: 0.9 });
    graph.removeEdge(11);
    graph.addEdge(Between2, [11, 0], [1, 0, 2], { sigmas: [0.1, 0.1, Infinity] });
    expect(optimize(graph)).toMatchObject({ status: 'converged', warnings: [], chi2: expect.closeTo(0, 9) });
  });

  test('on any edge, a loop is a linkage: it closes, and its poses are named', () => {
    const graph = new Graph();
    for (const { id, estimate } of ring(8, { times: 0.9 }).vertices()) graph.addVertex(Pose2, id, estimate);
    for (let id = 0; id < 8; id++) graph.addEdge(Between2, [id, (id + 1) % 8], [1, 0, 0], { sigmas: [1, 1, Infinity] });
    const { status, chi2, freeVertices } = optimize(graph);
    expect([status, chi2]).toEqual(['converged', expect.closeTo(0, 12)]);
    expect(freeVertices.map(({ vertex }) => vertex)).toEqual([1, 2, 3, 4, 5, 6, 7]);
  });

  test('halfway along 20,000 poses, the hinge is named once', () => {
    const graph = line(20_000, (id) => [1, 1, id === 10_000 ? Infinity : 1]);
    const [free, ...others] = optimize(graph).freeVertices;
    expect(others).toEqual([]);
    expect(free).toMatchObject({ vertex: 10_000, followers: 9999, edges: [9999] });
    expect(free.directions.map(unsigned)).toEqual([closeTo([0, 0, 1])]);
  });
});

describe('position priors', () => {
  test.each([
    ['manhattan', PositionPrior2, [40], true],
    ['manhattan', PositionPrior2, [40, 55], false],
    ['sphere', PositionPrior3, [40], true],
    ['sphere', PositionPrior3, [40, 55], true],
    ['sphere', PositionPrior3, [40, 55, 90], false],
  ] as const)('on a %s, %# leave a gauge that costs nothing', (world, prior, ids, isLoose) => {
    const { graph } = simulate(world, { poses: 100 });
    const solved = graph.clone();
    const least = optimize(solved).chi2;
    for (const id of ids)
      graph.addEdge(
        prior,
        [id],
        solved
          .estimate(id)
          .slice(0, prior.dimension)
          .map((entry) => entry + 3),
      );
    const { status, chi2, warnings, freeVertices } = optimize(graph);
    expect([status, chi2 / least, freeVertices]).toEqual(['converged', expect.closeTo(1, 6), []]);
    expect(warnings).toEqual(isLoose ? [expect.stringMatching(/free to move as a whole.*Pose[23] 0/)] : []);
  });

  test('that seem to leave the heading free, because all poses start in one spot, still turn the map', () => {
    const graph = line(5, () => [1, 1, 1]);
    for (let id = 0; id < 5; id++) graph.setEstimate(id, [0, 0, 0]);
    for (const id of [0, 4]) graph.addEdge(PositionPrior2, [id], [0.6 * id, 0.8 * id]);
    expect(optimize(graph, { init: 'file' })).toMatchObject({
      status: 'converged',
      chi2: expect.closeTo(0, 9),
      warnings: [],
    });
  });
});

describe('weights from 1e-6 to 1e12', () => {
  test('are no missing constraint, and the weak edges still decide what only they can', () => {
    const graph = new Graph();
    for (const id of [0, 1, 2]) graph.addVertex(Pose2, id, [3 * id, 1, 0]);
    const weigh = (weight: number) => ({ sigmas: [1, 1, 1].fill(weight ** -0.5) });
    graph.addEdge(Between2, [0, 1], [1, 0, 0], weigh(1e-6));
    graph.addEdge(Between2, [1, 2], [1, 0, 0], weigh(1e12));
    graph.addEdge(Between2, [0, 2], [6, 0, 0], weigh(3e-6));
    expect(optimize(graph)).toMatchObject({ status: 'converged', warnings: [] });
    expect(estimatesOf(graph)).toEqual([closeTo([0, 1, 0]), closeTo([4, 1, 0]), closeTo([5, 1, 0])]);
  });

  test.each([1, 2, 3, 4])('at random on an exact map, with the seed %i, lead to the truth', (seed) => {
    const random = new Random(seed);
    const { truth, graph: rough } = simulate(seed % 2 ? 'manhattan' : 'sphere', { poses: 150, seed });
    const graph = new Graph();
    for (const { type, id, estimate } of rough.vertices()) graph.addVertex(type, id, estimate);
    for (const { type, vertices, measurement } of truth.edges()) {
      const sigma = seed > 2 ? [1e3, 1e-6][random.below(2)] : 10 ** random.between(-6, 3);
      graph.addEdge(type, vertices, measurement, { sigmas: new Array(type.dimension).fill(sigma) });
    }
    expect(optimize(graph)).toMatchObject({ status: 'converged', warnings: [] });
    expect(distance(graph, truth)).toBeLessThan(1e-4);
  });

  test('do not hide a constraint that is missing', () => {
    const graph = line(6, (id) => (id === 4 ? [1e3, Infinity, 1e-6] : id % 2 ? [1e3, 1e3, 1e3] : [1e-6, 1e-6, 1e-6]));
    const { freeVertices } = optimize(graph);
    expect(freeVertices).toMatchObject([{ vertex: 4, followers: 1 }]);
    expect(freeVertices[0].directions.map(unsigned)).toEqual([closeTo([0, 1, 0])]);
  });
});

test('on random sparse graphs, each vertex is free in as many directions as the null space of a dense Jacobian says', () => {
  for (let seed = 0; seed < 24; seed++) {
    const random = new Random(seed);
    const graph = new Graph();
    const states = Array.from({ length: 10 }, (_, id) =>
      [random.normal(), random.normal(), random.normal()].slice(0, id < 6 ? 3 : 2),
    );
    states.forEach((state, id) => graph.addVertex(id < 6 ? Pose2 : Point2, id, state, { fixed: id === 0 }));
    const starts = states.map((_, id) => states.slice(0, id).flat().length);
    const rows: number[][] = [0, 1, 2].map((at) => states.flat().map((_, column) => Number(column === at)));
    for (let id = 1; id < 10 + (seed % 8); id++) {
      const to = id < 10 ? id : 1 + random.below(9);
      const from = random.below(Math.min(to, 6));
      const seen = (x: number[]) => {
        const [east, north, heading] = [
          x[starts[to]] - x[starts[from]],
          x[starts[to] + 1] - x[starts[from] + 1],
          x[starts[from] + 2],
        ];
        const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
        return [
          cos * east + sin * north,
          cos * north - sin * east,
          x[starts[to] + 2] - heading,
          Math.atan2(north, east) - heading,
        ];
      };
      const type = to < 6 ? Between2 : random.below(2) ? Observation2 : Bearing2;
      const parts = type === Bearing2 ? [3] : [0, 1, 2].slice(0, type.dimension);
      const sigmas = parts.map((_, at) => (at > 0 && random.below(4) === 0 ? Infinity : 10 ** random.between(-6, 3)));
      graph.addEdge(
        type,
        [from, to],
        parts.map(() => 0),
        { sigmas },
      );
      const nudged = (column: number, step: number) =>
        seen(states.flat().map((entry, at) => entry + (at === column ? step : 0)));
      for (const part of parts.filter((_, at) => sigmas[at] < Infinity)) {
        rows.push(states.flat().map((_, column) => (nudged(column, 1e-6)[part] - nudged(column, -1e-6)[part]) / 2e-6));
      }
    }
    const rank = (matrix: number[][]) =>
      new SingularValueDecomposition(new Matrix(matrix), { autoTranspose: true }).diagonal.filter(
        (value) => value > 1e-7,
      ).length;
    const known = rank(rows);
    const expected = states.map((state, id) => {
      const pins = state.map((_, at) => states.flat().map((_, column) => Number(column === starts[id] + at)));
      return rank([...rows, ...pins]) - known;
    });
    const { observability } = new Diagnosis(graph.store);
    expect(
      states.map((_, id) => observability.clusterOf(id)?.freedoms.directionsOf(id).length ?? 0),
      `seed ${seed}`,
    ).toEqual(expected);
  }
});

test('a vertex with no edge, and an edge among fixed vertices, each get a warning', () => {
  const graph = ring(5);
  graph.addVertex(Point2, 50, [1, 1]);
  for (const id of [0, 1]) graph.fix(id);
  expect(optimize(graph).warnings).toEqual([
    expect.stringMatching(/Point2 50 has no edge/),
    expect.stringMatching(/edge \(0, 1\) has only fixed vertices/),
  ]);
});

test('inspect lists the worst edges in order, and changes nothing', () => {
  const graph = ring(30);
  const errors = [3, 9, 1, 12, 5, 7, 2, 11, 4, 10, 8, 6];
  for (const error of errors) graph.addEdge(Between2, [0, 1], [1 + error, 0, Math.PI / 15]);
  expect(inspect(graph).worstEdges.map(({ chi2 }) => chi2)).toEqual(
    closeTo([144, 121, 100, 81, 64, 49, 36, 25, 16, 9]),
  );
  graph.addEdge(Between2, [29, 30], [1, 0, 0]);
  expect(inspect(graph)).toMatchObject({ chi2: null, worstEdges: [], freeVertices: [] });
  expect(graph.vertex(30).estimate).toBeUndefined();
});

test('an edge on several vertices that refers to the world holds none of them, and one that does not holds the first', () => {
  const solvedWith = (residual) => {
    const graph = new Graph();
    for (const id of [0, 1]) graph.addVertex(Point2, id, [0, 0]);
    graph.addEdge(defineEdge({ name: 'Pair', vertices: [Point2, Point2], measurement: 0, residual }), [0, 1], []);
    expect(optimize(graph).warnings).toEqual([]);
    return estimatesOf(graph).flat();
  };
  expect(solvedWith(([a, b]) => [...a.sub([1, 2]), ...b.sub([3, 4])])).toEqual(closeTo([1, 2, 3, 4]));
  expect(solvedWith(([a, b]) => [...b.sub(a).sub([1, 2]), ...b.sub(a).sub([3, 4])])).toEqual(closeTo([0, 0, 2, 3]));
});
