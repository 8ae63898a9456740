import { Matrix, SingularValueDecomposition, determinant } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { Random } from '../../datasets/simulate/random.ts';
import { PLANAR, SPATIAL } from '../../graph/poses/algebra.ts';
import { quaternionOfEuler, rotationMatrix } from '../../graph/poses/rotations.ts';
import { startPasses } from '../../solvers/initialize/passes.ts';
import {
  Bearing2,
  Between2,
  Between3,
  defineEdge,
  Graph,
  OffsetBetween3,
  optimize,
  Point2,
  Pose2,
  Pose3,
  PositionPrior2,
  PositionPrior3,
  Prior2,
  Prior3,
  simulate,
} from '../../src/index.ts';
import { distance, estimatesOf, nearestMinimum, noisyWorld, ring } from './scenes.ts';

const STARTS = ['odometry', 'tree', 'chordal', 'stages'] as const;

/** An exact graph whose estimates say nothing, and its truth. */
function blank(world: 'manhattan' | 'sphere' | 'landmarks') {
  const { truth } = simulate(world, { poses: 120 });
  const graph = truth.clone();
  for (const { id, type } of truth.vertices()) graph.setEstimate(id, type.identity);
  return { graph, truth };
}

describe.each(STARTS)('the start %s', (init) => {
  test.each(['manhattan', 'sphere', 'landmarks'] as const)('rebuilds an exact %s round a fixed pose', (world) => {
    const { graph, truth } = blank(world);
    graph.setEstimate(70, truth.estimate(70));
    graph.fix(70);
    expect(optimize(graph, { init, iterations: 0 }).start).toBe(init);
    expect(graph.estimate(70)).toEqual(truth.estimate(70));
    expect(distance(graph, truth)).toBeLessThan(1e-6);
  });

  test.each([
    ['manhattan', Prior2],
    ['sphere', Prior3],
  ] as const)('puts an exact %s on its prior', (world, prior) => {
    const { graph, truth } = blank(world);
    graph.addEdge(prior, [50], truth.estimate(50));
    optimize(graph, { init, iterations: 0 });
    expect(distance(graph, truth)).toBeLessThan(1e-6);
  });
});

test('the odometry start follows consecutive poses, and the tree the shortest way', () => {
  const lastX = (init: 'odometry' | 'tree') => {
    const graph = new Graph();
    graph.addEdge(Between2, [0, 30], [7, 0, 0]);
    for (const id of [0, 10, 20]) graph.addEdge(Between2, [id + 10, id], [-1, 0, 0]);
    expect(optimize(graph, { init, iterations: 0 }).initialChi2).toBeNull();
    return graph.estimate(30)[0];
  };
  expect([lastX('odometry'), lastX('tree')]).toEqual([3, 7]);
});

test('the nearest rotation is that of the singular value decomposition, also for a reflection', () => {
  const random = new Random(1);
  for (let trial = 0; trial < 200; trial++) {
    const entries = Float64Array.from({ length: 9 }, () => 1e-40 * random.normal());
    const { leftSingularVectors: u, rightSingularVectors: v } = new SingularValueDecomposition(
      Matrix.from1DArray(3, 3, [...entries]).mul(1e40),
    );
    const expected = u.mmul(Matrix.diag([1, 1, determinant(u) * determinant(v)])).mmul(v.transpose());
    const quaternion = Arena.scratch((arena) => startPasses.nearestRotation(arena, 3, entries));
    expect(rotationMatrix([...quaternion])).toEqual(expected.to1DArray().map((entry) => expect.closeTo(entry, 6)));
  }
});

describe('the automatic start', () => {
  test('unfolds a map at a local minimum, however thinly the extra turn is spread', () => {
    const graph = ring(400, { times: 2 });
    expect(optimize(graph, { init: 'file' }).chi2).toBeGreaterThan(1);
    expect(optimize(graph)).toMatchObject({ start: 'chordal', chi2: expect.closeTo(0, 9) });
  });

  test('keeps a good start, and a solved graph however noisy', () => {
    expect(optimize(ring(400, { times: 0.99 })).start).toBe('file');
    const { graph } = noisyWorld('manhattan', 300, 1, 20);
    optimize(graph);
    const solved = estimatesOf(graph);
    expect(optimize(graph)).toMatchObject({ start: 'file', iterations: 0 });
    expect(estimatesOf(graph)).toEqual(solved);
  });

  test.each([
    ['manhattan', 500, [1, 8, 20]],
    ['sphere', 200, [1, 8, 20]],
    ['landmarks', 300, [1, 10, 25]],
  ] as const)('on a noisy %s ends at the chi2 that is reached from the ground truth', (world, poses, factors) => {
    for (const factor of factors) {
      for (const seed of [1, 2]) {
        const { graph, fromTruth } = noisyWorld(world, poses, seed, factor);
        const summary = optimize(graph);
        expect(summary.status).toBe('converged');
        expect(summary.chi2 / nearestMinimum(fromTruth)).toBeCloseTo(1, 6);
      }
    }
  });

  test('grows a landmark map in stages where a few plain steps do not mend it', () => {
    const { graph, fromTruth } = noisyWorld('landmarks', 300, 1, 40);
    expect(optimize(graph)).toMatchObject({ start: 'stages', chi2: expect.closeTo(nearestMinimum(fromTruth), 3) });
  });

  test.each([
    ['manhattan', PositionPrior2],
    ['sphere', PositionPrior3],
  ] as const)('turns a %s half round to meet its position priors, far from the origin', (world, prior) => {
    const { truth } = simulate(world, { poses: 120 });
    const graph = truth.clone();
    const [algebra, motion] = world === 'sphere' ? [SPATIAL, [5e5, 4e6, 9, 0, 0, 1, 0]] : [PLANAR, [5e5, 4e6, Math.PI]];
    for (const { id } of graph.vertices()) truth.setEstimate(id, algebra.compose(motion, truth.estimate(id)));
    for (let id = 0; id < 120; id += 7) graph.addEdge(prior, [id], truth.estimate(id).slice(0, prior.dimension));
    expect(optimize(graph)).toMatchObject({ status: 'converged', start: 'chordal', warnings: [] });
    expect(distance(graph, truth)).toBeLessThan(1e-5);
  });
});

test('the same path written with q and with -q gives the same result', () => {
  const { graph } = noisyWorld('sphere', 150, 4, 15);
  optimize(graph, { init: 'odometry', iterations: 0 });
  const flip = (pose: number[] = [], isFlipped: boolean) =>
    pose.map((entry, at) => (isFlipped && at >= 3 ? -entry : entry));
  const mirrored = new Graph();
  for (const { id, estimate } of graph.vertices()) mirrored.addVertex(Pose3, id, flip(estimate, Number(id) % 2 === 0));
  for (const { handle, vertices, measurement, information } of graph.edges()) {
    mirrored.addEdge(Between3, vertices, flip(measurement, handle % 3 === 0), { information });
  }
  const [one, other] = [graph, mirrored].map((path) => optimize(path));
  expect(other).toMatchObject({ start: one.start, iterations: one.iterations, chi2: expect.closeTo(one.chi2, 6) });
  expect(distance(graph, mirrored)).toBeLessThan(1e-8);
});

test('relaxation takes any edge that can place a pose: with sensor offsets, or with its rotation first', () => {
  const RotationFirst = defineEdge({
    name: 'RotationFirst',
    vertices: [Pose3, Pose3],
    measurement: Pose3,
    residual([a, b], measured) {
      const { rotation, translation } = measured.between(a.between(b));
      return [...rotation.log(), ...translation];
    },
    place: [undefined, ([a], measured) => a.compose(measured)],
  });
  const offset = [0.3, 0, 1, ...quaternionOfEuler(0.5, 0.2, 2)];
  const { truth } = simulate('sphere', { poses: 60 });
  const graph = new Graph();
  for (const { id } of truth.vertices()) graph.addVertex(Pose3, id, id === 0 ? truth.estimate(0) : Pose3.identity);
  for (const { handle, vertices, measurement } of truth.edges()) {
    if (handle % 2) graph.addEdge(RotationFirst, vertices, measurement);
    else
      graph.addEdge(OffsetBetween3, vertices, SPATIAL.compose(measurement, offset), {
        parameters: [Pose3.identity, offset],
      });
  }
  expect(optimize(graph, { iterations: 0 }).start).toBe('chordal');
  expect(distance(graph, truth)).toBeLessThan(1e-9);
});

test('a heading with no information does not steer any start', () => {
  for (const init of ['auto', ...STARTS] as const) {
    const graph = ring(12, { times: 3 });
    const [x, y] = ring(12).estimate(6);
    graph.addEdge(Between2, [0, 6], [x, y, 1], { sigmas: [1e-3, 1e-3, Infinity] });
    optimize(graph, { init });
    expect(distance(graph, ring(12))).toBeLessThan(1e-6);
  }
});

test('a landmark that no edge can place is named, guessed, and then solved', () => {
  const graph = ring(8);
  for (const id of [0, 2, 5]) {
    const [x, y, heading] = graph.estimate(id);
    graph.addEdge(Bearing2, [id, 100], [Math.atan2(-6 - y, 9 - x) - heading]);
  }
  const { warnings, freeVertices } = optimize(graph);
  expect(warnings).toEqual([expect.stringMatching(/No edge can place Point2 100/)]);
  expect(freeVertices).toEqual([]);
  expect(graph.estimate(100)).toEqual([expect.closeTo(9, 6), expect.closeTo(-6, 6)]);
});

test('estimates that the graph has are kept when others are missing', () => {
  const graph = new Graph();
  graph.addVertex(Pose2, 1, [5, 5, 0]);
  graph.addVertex(Point2, 9, [1, 2]);
  graph.addEdge(Between2, [0, 1], [1, 0, 0]);
  optimize(graph, { init: 'file' });
  expect(estimatesOf(graph)).toEqual([
    [4, 5, 0],
    [5, 5, 0],
    [1, 2],
  ]);
});

test('where a formula gives no valid estimate, the start goes round by other edges', () => {
  const Stride = defineEdge({
    name: 'Stride',
    vertices: [Pose2, Pose2],
    measurement: 1,
    residual: ([from, to], [perMetre]) => [from.between(to).translation.x.mul(perMetre).sub(1)],
    place: [undefined, ([from], [perMetre]) => [from.translation.x.add(perMetre.div(perMetre.mul(perMetre))), 0, 0]],
  });
  const graph = new Graph();
  const ids = [3n, 1n, 4n, 2n].map((id) => 2n ** 60n + id);
  for (const id of ids) graph.addVertex(Pose2, id, [5, 0, 0]);
  const [first, second, third, fourth] = ids.toSorted();
  graph.addEdge(Stride, [first, third], [0]);
  graph.addEdge(Between2, [third, fourth], [1, 0, 0]);
  graph.addEdge(Stride, [first, second], [0.5]);
  graph.addEdge(Stride, [second, third], [0.25]);
  optimize(graph, { init: 'tree', iterations: 0 });
  expect(ids.toSorted().map((id) => graph.estimate(id)[0])).toEqual([5, 7, 11, 12]);
});
