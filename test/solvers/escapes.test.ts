import { describe, expect, test } from 'vitest';
import { biasedDrive, CALIBRATION, heavyNoise, OwnBetween, reachable, type Scene } from '../../bench/suites/starts.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { PLANAR } from '../../graph/poses/algebra.ts';
import { isTwisted } from '../../solvers/initialize/doubt.ts';
import {
  Bearing2,
  Between2,
  chi2,
  defineEdge,
  Graph,
  optimize,
  Point2,
  Pose2,
  PositionPrior2,
  Prior2,
  simulate,
  type Iteration,
  type OptimizeOptions,
} from '../../src/index.ts';
import { scalar } from './model/own-types.ts';
import { estimatesOf, ring } from './scenes.ts';

/** A default solve must get to where one from the truth does, on a graph where the `plain` start does not. */
function expectEscape(scene: Scene, plain: OptimizeOptions['init'], options?: OptimizeOptions) {
  const limit = 1.01 * reachable(scene);
  expect(optimize(scene.graph.clone(), { init: plain, iterations: 30 }).chi2).toBeGreaterThan(limit);
  const summary = optimize(scene.graph, options);
  expect(summary.chi2).toBeLessThan(limit);
  expect(chi2(scene.graph) / summary.chi2).toBeCloseTo(1, 6);
  return summary;
}

/** A town that the chordal start leaves folded. */
const town = (seed = 1) => heavyNoise('manhattan', 1000, 0.4, seed);

describe('under heavy noise', () => {
  test.each([
    ['manhattan', 1200, 0.3],
    ['sphere', 300, 0.5],
  ] as const)(
    '9 of 10 %s graphs of %d poses with %f rad end where a solve from the truth does',
    (world, poses, sigma) => {
      const arrived = { plain: 0, auto: 0 };
      for (let seed = 101; seed <= 110; seed++) {
        const scene = heavyNoise(world, poses, sigma, seed);
        const limit = 1.01 * reachable(scene);
        if (optimize(scene.graph.clone(), { init: 'chordal' }).chi2 < limit) arrived.plain++;
        if (optimize(scene.graph).chi2 < limit) arrived.auto++;
      }
      expect(arrived.plain).toBeLessThan(9);
      expect(arrived.auto).toBeGreaterThanOrEqual(9);
    },
  );

  test.each([{}, { solver: 'lm' }, { solver: 'gn' }, { robust: 'huber', robustWidth: 4 }] as const)(
    'a folded map is mended with the options %j',
    (options) => {
      expect(expectEscape(town(), 'chordal', options)).toMatchObject({ status: 'converged', start: 'chordal' });
    },
  );

  test('so is one of edges that have no place formula', () => {
    expectEscape(heavyNoise('manhattan', 1000, 0.4, 1, OwnBetween), 'file');
  });

  test.each([1e-4, 1e4])('so is one whose information is %f times the truth', (factor) => {
    const scene = town();
    const graph = new Graph();
    for (const { type, vertices, measurement, information } of scene.graph.edges())
      graph.addEdge(type, vertices, measurement, { information: information.map((entry) => factor * entry) });
    expect(optimize(graph).chi2 / factor).toBeLessThan(1.01 * reachable(scene));
  });

  test('fixed poses stay, and so does a landmark that nothing sees', () => {
    const scene = town();
    const held = [300, 800].map((id) => [id, scene.fromTruth.estimate(id)] as const);
    for (const graph of [scene.graph, scene.fromTruth]) {
      for (const [id, pose] of held) {
        graph.setEstimate(id, pose);
        graph.fix(id);
      }
      graph.addVertex(Point2, 5000, [3, 4]);
      graph.addVertex(Point2, 5001, [5, 6]);
      graph.addEdge(Bearing2, [300, 5001], [1]);
    }
    const { freeVertices } = expectEscape(scene, 'chordal');
    for (const [id, estimate] of [...held, [5000, [3, 4]] as const]) expect(scene.graph.estimate(id)).toEqual(estimate);
    expect(freeVertices.map(({ vertex }) => vertex)).toEqual([5000, 5001]);
  });

  test.each([Prior2, PositionPrior2])('a $name far from the origin is met', (prior) => {
    const scene = town();
    const { graph, fromTruth } = scene;
    for (const { id } of fromTruth.vertices())
      fromTruth.setEstimate(id, PLANAR.compose([5e5, 4e6, 2], fromTruth.estimate(id)));
    for (const own of [graph, fromTruth])
      for (const id of [0, 400, 900]) own.addEdge(prior, [id], fromTruth.estimate(id).slice(0, prior.dimension));
    expectEscape(scene, 'chordal');
  });

  test('the steps are numbered through, and the last is the result', () => {
    const steps: Iteration[] = [];
    const summary = expectEscape(town(), 'chordal', { onIteration: (step) => steps.push(step) });
    expect(steps.map(({ iteration }) => iteration)).toEqual(
      Array.from({ length: summary.iterations }, (_, at) => at + 1),
    );
    expect(steps.at(-1)?.chi2).toBe(summary.chi2);
  });

  test.each([5, 16])('a solve that is limited to %d steps, or stopped there, is the plain one', (limit) => {
    const plain = optimize(town().graph, { init: 'chordal', iterations: limit });
    const same = { iterations: limit, chi2: expect.closeTo(plain.chi2, 3) };
    expect(optimize(town().graph, { iterations: limit })).toMatchObject({ ...same, status: 'iteration-limit' });
    const onIteration = ({ iteration }: Iteration) => iteration < limit;
    expect(optimize(town().graph, { onIteration })).toMatchObject({ ...same, status: 'aborted' });
  });

  test('an escape that leads no lower leaves no trace', () => {
    const { graph } = town();
    optimize(graph);
    const solved = estimatesOf(graph);
    expect(optimize(graph)).toMatchObject({ status: 'converged', start: 'file', iterations: 0 });
    expect(estimatesOf(graph)).toEqual(solved);
  });
});

describe('a loop is twisted', () => {
  const hasTwist = ({ store }: Graph) =>
    isTwisted(new Arena(), store, { free: store.vertices.all(), edges: store.countedEdges() });

  test('if it has a turn too many, however thinly that is spread', () => {
    expect([1, 2].map((times) => hasTwist(ring(400, { times })))).toEqual([false, true]);
  });

  test('not if small errors add up round it, while it has short cuts', () => {
    const ladder = (gap: number) => {
      const graph = new Graph();
      for (let id = 0; id < 200; id++) graph.addVertex(Pose2, id, [id >> 1, id & 1, 0]);
      for (let id = 0; id < 198; id++) graph.addEdge(Between2, [id, id + 2], [1, 0, id & 1 ? 0.05 : -0.05]);
      for (let rung = 0; rung < 100; rung += gap) graph.addEdge(Between2, [2 * rung, 2 * rung + 1], [0, 1, 0]);
      return graph;
    };
    expect([1, 99].map((gap) => hasTwist(ladder(gap)))).toEqual([false, true]);
  });
});

describe.each(['auto', 'stages'] as const)('from dead reckoning with an unknown bias, %s', (init) => {
  test('recovers exact data', () => {
    const Bias = scalar('Bias');
    const Step = defineEdge({
      name: 'Step',
      vertices: [Bias, Pose2, Pose2],
      measurement: 2,
      residual([bias, a, b], [length, turn]) {
        const { translation, angle } = a.between(b);
        return [translation.x.sub(length), translation.y, angle.add(bias).sub(turn).wrapAngle()];
      },
    });
    const graph = new Graph();
    graph.addVertex(Bias, 9999, [0]);
    for (let id = 0, pose = [0, 0, 0]; id < 400; id++, pose = PLANAR.compose(pose, [1, 0, 0.05])) {
      graph.addVertex(Pose2, id, pose);
      graph.addEdge(PositionPrior2, [id], [id, 0]);
      if (id > 0) graph.addEdge(Step, [9999, id - 1, id], [1, 0.05], { sigmas: [0.05, 0.05, 0.001] });
    }
    expect(optimize(graph.clone(), { init: 'file' }).chi2).toBeGreaterThan(1000);
    expect(optimize(graph, { init })).toMatchObject({ status: 'converged', chi2: expect.closeTo(0, 9), warnings: [] });
    expect(graph.estimate(9999)).toEqual([expect.closeTo(0.05, 9)]);
  });

  test.each([
    { poses: 400, bias: -0.2 },
    { poses: 400, bias: 0.04, scale: 1.2, gap: 15, offset: 4e6 },
    { world: 'sphere', poses: 200, bias: 0.05, gap: 3 },
  ] as const)('finds the calibration of %j', (drive) => {
    const scene = biasedDrive(drive, 1);
    expectEscape(scene, 'file', { init });
    expect(scene.graph.estimate(CALIBRATION)).toEqual(
      scene.fromTruth.estimate(CALIBRATION).map((entry) => expect.closeTo(entry, 1)),
    );
  });
});

test('a graph is grown where no relaxation can use its odometry', () => {
  const Wheels = defineEdge({
    name: 'Wheels',
    vertices: [Pose2, Pose2],
    measurement: 2,
    residual: ([a, b], step) => a.between(b).translation.sub(step),
  });
  const Gyro = defineEdge({
    name: 'Gyro',
    vertices: [Pose2, Pose2, Point2],
    measurement: 1,
    residual: ([a, b, bias], [turn]) => [a.between(b).angle.add(bias.x).sub(turn).wrapAngle(), bias.y],
  });
  const { truth } = simulate('manhattan', { poses: 300 });
  const graph = new Graph();
  graph.addVertex(Point2, CALIBRATION, [0, 0]);
  graph.addVertex(Pose2, 0, truth.estimate(0));
  for (let id = 1; id < 300; id++) {
    const [x, y, turn] = PLANAR.compose(PLANAR.inverse(truth.estimate(id - 1)), truth.estimate(id));
    graph.addVertex(Pose2, id, PLANAR.compose(graph.estimate(id - 1), [x, y, turn + 0.15]));
    graph.addEdge(Wheels, [id - 1, id], [x, y], { sigmas: [0.05, 0.05] });
    graph.addEdge(Gyro, [id - 1, id, CALIBRATION], [turn + 0.15], { sigmas: [0.001, 1] });
    graph.addEdge(PositionPrior2, [id], truth.estimate(id).slice(0, 2));
  }
  expect(optimize(graph.clone(), { init: 'file' }).chi2).toBeGreaterThan(1000);
  expect(optimize(graph)).toMatchObject({ start: 'stages', chi2: expect.closeTo(0, 9) });
  expect(graph.estimate(CALIBRATION)[0]).toBeCloseTo(0.15, 9);
});
