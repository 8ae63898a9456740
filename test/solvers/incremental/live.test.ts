import { describe, expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { IdRanges } from '../../../graph/id-ranges.ts';
import { replay } from '../../../solvers/incremental/replay.ts';
import {
  Between2,
  chi2,
  Graph,
  IncrementalSolver,
  optimize,
  Point2,
  Point3,
  PointPrior2,
  Pose2,
  Pose3,
  simulate,
} from '../../../src/index.ts';
import { distance, ring, smallWorld } from '../scenes.ts';

const NOISE = { sigmas: [0.1, 0.1, 0.01] };

function rowsOf({ ids, values }) {
  const size = values.length / ids.length;
  return new Map(ids.map((id, at) => [id, [...values.subarray(size * at, size * (at + 1))]]));
}

describe('moved', () => {
  test.each([
    ['manhattan', Pose2, 0.02, { robust: 'gnc' }],
    ['sphere', Pose3, 0.05, {}],
    ['landmarks', Point2, 0, {}],
    ['bundle', Point3, 0.001, {}],
  ])(
    'keeps a copy of a %s within the threshold, and reports nothing that is within it',
    (world, type, threshold, options) => {
      const { graph } = smallWorld(world, 300, options.robust ? 0.2 : 0);
      const [slam, copy] = [new IncrementalSolver(options), new Map()];
      const space = type.name.endsWith('2') ? 2 : 3;
      const shift = (one, other) => Math.hypot(...one.slice(0, space).map((value, at) => value - other[at]));
      let [worst, needless, repeated] = [0, 0, 0];
      for (const { step } of replay(graph.store, slam)) {
        if (step % 3 === 0) continue;
        for (const [id, row] of rowsOf(slam.moved(type, threshold))) {
          if (copy.has(id)) repeated++;
          if (copy.has(id) && Math.hypot(...row.map((value, at) => value - copy.get(id)[at])) <= threshold / 2)
            needless++;
          copy.set(id, row);
        }
        for (const [id, row] of rowsOf(slam.estimates(type))) worst = Math.max(worst, shift(row, copy.get(id)));
      }
      expect(worst).toBeLessThanOrEqual(threshold);
      expect([needless, repeated > 0]).toEqual([0, true]);
      expect(rowsOf(slam.estimates(type))).toEqual(new Map([...copy, ...rowsOf(slam.moved(type))]));
    },
  );

  test('reads only the new pose of a long chain', () => {
    const slam = new IncrementalSolver();
    slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
    const step = (id) => (slam.addEdge(Between2, [id - 1, id], [1, 0, 0.01]), slam.update());
    for (let id = 1; id < 2000; id++) step(id);
    expect(slam.moved(Pose2, 1e-6).ids).toHaveLength(2000);
    step(2000);
    const { points } = slam.updater.problem.model;
    const read = new Set();
    const publish = points.publish.bind(points);
    points.publish = (vertex) => (read.add(vertex), publish(vertex));
    expect(slam.moved(Pose2, 1e-6).ids).toEqual([2000]);
    expect(read.size).toBeLessThan(20);
  });

  test('follows new estimates, failed updates, turns, and ids that are used again', () => {
    const slam = new IncrementalSolver();
    slam.addVertex(Pose2, 0, [0, 0, 3.14], { fixed: true });
    slam.addEdge(Between2, [0, 1], [0, 0, 0]);
    slam.update();
    slam.moved(Pose2, 0.1);
    slam.setEstimate(0, [0, 0, -3.14]);
    slam.update();
    expect(slam.moved(Pose2, 0.1).ids).toEqual([]);
    slam.setEstimate(0, [0, 0, 1]);
    slam.addEdge(Between2, [0, 1], [1e200, 0, 0]);
    expect(slam.moved(Pose2, 0.1).ids).toEqual([0]);
    expect(() => slam.update()).toThrow();
    expect(rowsOf(slam.moved(Pose2, 0.1))).toEqual(new Map([[0, [0, 0, -3.14]]]));
    slam.removeVertex(1);
    slam.update();
    slam.addEdge(Between2, [0, 1], [0, 0, 0]);
    slam.update();
    expect(slam.moved(Pose2, 0.1).ids).toEqual([1]);
    expect(() => slam.moved(Pose2, -1)).toThrow(/threshold/);
    expect(() => slam.moved('Pose2')).toThrow(/vertex type/);
  });
});

test('each edge has its own chi2 and weight, in a graph and in a solver', () => {
  const graph = new Graph();
  const edges = Array.from({ length: 21 }, (_, at) => graph.addEdge(PointPrior2, [0], [at - 10, 0]));
  expect(graph.edge(edges[12]).chi2).toBeUndefined();
  optimize(graph);
  graph.setRobust(edges[12], { kernel: 'huber' });
  for (const target of [graph, new IncrementalSolver(graph)])
    expect(target.edge(edges[12])).toMatchObject({ chi2: expect.closeTo(4, 9), weight: expect.closeTo(0.5, 9) });
  expect(chi2(graph, edges[12])).toBeCloseTo(4, 9);
  expect([graph, graph].map(chi2)).toEqual([770, 770].map((sum) => expect.closeTo(sum, 9)));

  const { graph: sphere } = simulate('sphere', { poses: 50 });
  sphere.addEdge(sphere.edge(0).type, [3, 9], [1, 2, 3, 0, 0, 0, 1], {
    information: Array.from({ length: 21 }, (_, at) => ([0, 6, 11, 15, 18, 20].includes(at) ? 9 : 1)),
  });
  expect([...sphere.edges()].reduce((sum, edge) => sum + edge.chi2, 0) / chi2(sphere)).toBeCloseTo(1, 12);
});

test.each(['landmarks', 'bundle'])(
  'a solver of a %s reads as its graph does, and what it gives can be posted',
  (world) => {
    const slam = new IncrementalSolver(smallWorld(world, 40).graph);
    slam.update();
    slam.removeEdge(5);
    const [vertices, edges] = [[...slam.vertices()], [...slam.edges()]];
    expect([vertices, edges]).toEqual([[...slam.toGraph().vertices()], [...slam.toGraph().edges()]]);
    expect(() => slam.edge(5)).toThrow(/removed/);
    const { type } = vertices[0];
    expect(slam.estimates(type)).toEqual(slam.toGraph().estimates(type));
    for (const copy of [vertices[0], edges[0]])
      expect(structuredClone(copy)).toEqual({ ...copy, type: new Map([['name', copy.type.name]]) });
  },
);

test.each(['manhattan', 'bundle'])(
  'kernels that are set and taken off in a running %s give the batch results',
  (world) => {
    const { graph, outliers } = smallWorld(world, 150, 0.03);
    const slam = new IncrementalSolver({ tolerance: 1e-8, iterations: 1000 });
    optimize(graph);
    slam.addGraph(graph);
    for (const robust of [undefined, { kernel: 'huber' }, undefined]) {
      for (const target of [graph, slam]) for (const edge of outliers) target.setRobust(edge, robust);
      const [batch, summary] = [optimize(graph, { init: 'file', tolerance: 1e-10, iterations: 1000 }), slam.update()];
      expect(slam.chi2() / batch.chi2).toBeCloseTo(1, 1);
      expect(summary.outliers?.map(({ edge }) => edge) ?? []).toEqual(batch.outliers?.map(({ edge }) => edge) ?? []);
    }
    slam.setRobust(graph.edge(0).type, { kernel: 'cauchy' });
    slam.addEdge(graph.edge(0).type, graph.edge(0).vertices, graph.edge(0).measurement.with(0, 1e200));
    slam.setRobust(slam.edgeCount - 1, undefined);
    expect(() => slam.update()).toThrow();
    expect(slam.edge(0).robust).toBeUndefined();
  },
);

describe.each(Object.entries({ Graph, IncrementalSolver }))('addGraph of %s', (_, Target) => {
  const solve = (target) => (target instanceof Graph ? optimize(target) : target.update());

  test('joins two maps, which one edge then brings together', () => {
    const [target, second] = [new Target(), ring(8)];
    second.setRobust(2, { kernel: 'huber' });
    second.removeEdge(0);
    target.addGraph(ring(8));
    const handles = target.addGraph(second, { offset: 2n ** 60n });
    expect(target.edge(handles.get(2))).toMatchObject({
      vertices: [2n ** 60n + 2n, 2n ** 60n + 3n],
      robust: { kernel: 'huber' },
    });
    target.addEdge(Between2, [0, 2n ** 60n], [100, 0, 0], NOISE);
    solve(target);
    const [x, y] = ring(8).estimate(4);
    expect(target.estimate(2n ** 60n + 4n).slice(0, 2)).toEqual([x + 100, y].map((value) => expect.closeTo(value, 4)));
  });

  test('keeps the marginal priors of a window', () => {
    const window = new IncrementalSolver();
    const { graph } = simulate('manhattan', { poses: 80 });
    window.addGraph(graph);
    window.marginalize(Array.from({ length: 70 }, (_, id) => id + 1));
    window.update();
    const target = new Target();
    target.addGraph(window.toGraph());
    solve(target);
    expect((target instanceof Graph ? chi2(target) : target.chi2()) / window.chi2()).toBeCloseTo(1, 2);
    expect(distance(target, window.toGraph())).toBeLessThan(0.01);
  });

  test.each([
    [{ offset: 7 }, /Vertex 0 would get the id 7, which is in use/],
    [{ offset: -1 }, /outside 0 to/],
    [{ offset: 0.5 }, /whole number/],
    [{ shift: 9 }, /no option "shift"/],
  ])('refuses %o, and adds nothing', (options, message) => {
    const target = new Target();
    target.addGraph(ring(8));
    expect(() => target.addGraph(ring(8), options)).toThrow(message);
    expect([target.vertexCount, target.edgeCount]).toEqual([8, 8]);
  });
});

test('an edge to a marginalised id gets a warning, unless the vertex has been added again', () => {
  const slam = new IncrementalSolver();
  slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  for (let id = 1; id <= 20; id++) {
    slam.addEdge(Between2, [id - 1, id], [1, 0, 0], NOISE);
    if (id >= 10) slam.marginalize(id - 10);
    expect(slam.update().warnings).toEqual([]);
  }
  slam.addEdge(Between2, [3, 20], [15, 0, 0], NOISE);
  slam.addVertex(Pose2, 4);
  slam.addEdge(Between2, [4, 20], [15, 0, 0], NOISE);
  expect(slam.update().warnings).toEqual([
    expect.stringMatching(/edge \(3, 20\) names Pose2 3, which has been marginalised/),
  ]);
});

test('ranges of ids agree with a set, and stay few', () => {
  const [random, ranges, set] = [new Random(1), new IdRanges(), new Set()];
  const idOf = (count) => (count < 300 ? count : 2n ** 53n + BigInt(count - 300));
  for (let count = 0; count < 400; count++) {
    const id = idOf(random.below(600));
    ranges.add(id);
    set.add(id);
  }
  const all = Array.from({ length: 600 }, (_, count) => idOf(count));
  expect(all.filter((id) => ranges.has(id))).toEqual(all.filter((id) => set.has(id)));
  for (let id = 1000; id < 100_000; id += 10) ranges.add(id);
  expect(ranges.ranges.length).toBeLessThan(5000);
  expect([ranges.has(1000), ranges.has(99_990), ranges.has(200_000)]).toEqual([true, true, false]);
});
