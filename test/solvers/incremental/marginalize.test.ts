import { describe, expect, test } from 'vitest';
import {
  Bearing2,
  Between2,
  Between3,
  chi2,
  Graph,
  IncrementalSolver,
  marginals,
  Observation2,
  optimize,
  Point2,
  Pose2,
  Pose3,
  PositionPrior2,
  Prior2,
  Prior3,
  simulate,
  SolveError,
} from '../../../src/index.ts';
import { expectClose } from '../../factor/systems.ts';

const ODOMETRY = { sigmas: [0.1, 0.1, 0.05] };

/** A quaternion and its negative are the same turn. */
function withOneSign(estimate: number[]): number[] {
  return estimate.map((entry, at) => (at >= 3 && estimate[6] < 0 ? -entry : entry));
}

/** A solver, and the graph that it would have if nothing were marginalised. */
class Twins {
  readonly slam: IncrementalSolver;
  readonly whole: Graph;

  constructor(whole: Graph) {
    optimize(whole, { tolerance: 1e-14 });
    this.whole = whole;
    this.slam = new IncrementalSolver(whole, { tolerance: 1e-10 });
  }

  change(change: (target: Graph | IncrementalSolver) => void) {
    change(this.whole);
    change(this.slam);
    return this.slam.update();
  }

  marginalize(...ids: number[]) {
    this.slam.marginalize(ids);
    return this.slam.update();
  }

  expectBatchMinimum(share = 1e-5) {
    optimize(this.whole, { tolerance: 1e-14 });
    const ids = [...this.slam.toGraph().vertices()].map(({ id }) => id);
    const [actual, expected] = [this.slam, this.whole].map((own) => ids.flatMap((id) => withOneSign(own.estimate(id))));
    expectClose(actual, expected, share);
    expectClose([this.slam.chi2()], [chi2(this.whole)], share);
  }
}

/** Poses 0 to `last`, each with edges to the next two, which disagree a little. Nothing is fixed. */
function ladder(last: number): Graph {
  const graph = new Graph();
  for (let id = 0; id <= last; id++) graph.addVertex(Pose2, id, [id, 0, 0]);
  for (let id = 1; id <= last; id++) {
    graph.addEdge(Between2, [id - 1, id], [1, 0, 0.01], ODOMETRY);
    if (id > 1) graph.addEdge(Between2, [id - 2, id], [2.05, 0.03, 0], ODOMETRY);
  }
  return graph;
}

function failAnUpdate(slam: IncrementalSolver): void {
  slam.addVertex(Pose2, 900, [0, 0, 0]);
  slam.addEdge(Prior2, [900], [0, 0, 0]);
  slam.update();
  slam.setEstimate(900, [1e200, 0, 0]);
  expect(() => slam.update()).toThrow(SolveError);
  slam.removeVertex(900);
  slam.update();
}

describe('marginalising the held pose', () => {
  const anchors = {
    prior: (target) => target.addEdge(Prior2, [6], [20, -7, 1], ODOMETRY),
    'fixed pose': (target) => {
      target.setEstimate(6, [7, 1, 0.5]);
      target.fix(6);
    },
  };

  describe.each(Object.keys(anchors))('leaves the map free to follow a later %s', (name) => {
    test.each([
      ['alone', [[0]]],
      ['in turn with those that take its place', [[0], [1], [2]]],
      ['at once with its neighbours', [[2, 0, 1]]],
      ['after its neighbours', [[1, 2], [0]]],
    ])('%s', (_, rounds) => {
      const twins = new Twins(ladder(6));
      for (const ids of rounds) expect(twins.marginalize(...ids).waiting).toEqual([]);
      twins.expectBatchMinimum();
      expect(twins.change(anchors[name]).waiting).toEqual([]);
      twins.expectBatchMinimum();
    });

    test('after an update that failed', () => {
      const twins = new Twins(ladder(6));
      twins.marginalize(0);
      failAnUpdate(twins.slam);
      twins.change(anchors[name]);
      twins.expectBatchMinimum();
    });
  });

  test.each(['landmarks', 'sphere'] as const)('leaves a %s world free to turn', (world) => {
    const { graph } = simulate(world, { poses: 60, seed: 5 });
    graph.free(0);
    const twins = new Twins(graph);
    for (let id = 0; id < 40; id++) expect(twins.marginalize(id).waiting).toEqual([]);
    const [prior, far] = world === 'sphere' ? [Prior3, [30, 0, 5, 0.2, 0.1, 0.5, 0.8]] : [Prior2, [30, -20, 1.2]];
    twins.change((target) => target.addEdge(prior, [59], far));
    twins.expectBatchMinimum(1e-4);
  });

  test('and removing it, once it has a marginal prior, ties nothing down either', () => {
    const twins = new Twins(ladder(6));
    twins.marginalize(1, 2);
    twins.slam.removeVertex(0);
    twins.slam.update();
    twins.change(anchors.prior);
    twins.expectBatchMinimum();
  });

  test('passes the hold on, so that covariances are relative to the next pose', () => {
    const twins = new Twins(ladder(6));
    twins.marginalize(0);
    twins.whole.fix(1);
    expectClose(twins.slam.covariance(6).values.flat(), marginals(twins.whole).covariance(6).values.flat(), 1e-6);
  });

  test('in a plain chain leaves no prior behind', () => {
    const slam = new IncrementalSolver();
    slam.addVertex(Pose3, 0, [0, 0, 0, 0, 0, 0, 1]);
    for (let id = 1; id < 50; id++) {
      slam.addEdge(Between3, [id - 1, id], [1, 0, 0, 0, 0.6, 0, 0.8]);
      if (id >= 5) slam.marginalize(id - 5);
      expect(slam.update().waiting).toEqual([]);
    }
    slam.setEstimate(45, [7, 8, 9, 0, 0, 0, 1]);
    slam.update();
    expectClose(slam.estimate(46).slice(0, 3), [8, 8, 9], 1e-4);
  });
});

test('the held pose is let go when one that only a marginal prior joins to it is fixed', () => {
  const graph = ladder(4);
  const edge = graph.addEdge(Between2, [4, 5], [1, 0, 0], ODOMETRY);
  graph.addEdge(Between2, [5, 6], [1, 0, 0], ODOMETRY);
  graph.addEdge(Between2, [6, 3], [-3, 0, 0], ODOMETRY);
  const twins = new Twins(graph);
  twins.marginalize(6);
  twins.change((target) => {
    target.removeEdge(edge);
    target.fix(5);
  });
  expectClose(twins.slam.covariance(0).values.flat(), marginals(graph).covariance(0).values.flat(), 0.05);
});

describe('freeing the last fixed pose', () => {
  test.each([0, 6])('%i gives a gauge to a part that marginal priors join', (fixed) => {
    const graph = ladder(6);
    graph.fix(fixed);
    const twins = new Twins(graph);
    twins.marginalize(2, 3);
    expect(twins.change((target) => target.free(fixed)).waiting).toEqual([]);
    twins.expectBatchMinimum();
    expectClose(twins.slam.covariance(5).values.flat(), marginals(graph).covariance(5).values.flat(), 1e-6);
  });

  test.each([
    ['a fixed pose', (graph) => graph.fix(0)],
    ['a prior', (graph) => graph.addEdge(Prior2, [0], [0, 1, 0], ODOMETRY)],
  ])('gives none to a part that %s tied down before it was marginalised', (_, tie) => {
    const graph = ladder(6);
    tie(graph);
    graph.fix(6);
    const twins = new Twins(graph);
    twins.marginalize(0, 1);
    failAnUpdate(twins.slam);
    expect(twins.change((target) => target.free(6)).waiting).toEqual([]);
    expectClose(twins.slam.covariance(2).values.flat(), marginals(graph).covariance(2).values.flat(), 0.1);
    twins.expectBatchMinimum(1e-2);
  });

  test('leaves the far end of a long chain beyond a marginal prior determined', () => {
    const slam = new IncrementalSolver();
    slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
    for (let id = 1; id <= 5000; id++) slam.addEdge(Between2, [id - 1, id], [1, 0, 0], { sigmas: [0.01, 0.01, 0.1] });
    slam.marginalize(1);
    slam.update();
    slam.free(0);
    slam.addEdge(Between2, [5000, 5001], [1, 0, 0]);
    expect(slam.update().waiting).toEqual([]);
  });
});

describe('chi2', () => {
  /** Poses 0 and 1 are fixed, at odds with the edge between them and with a prior on pose 0. */
  function strained() {
    const graph = ladder(4);
    graph.setEstimate(1, [1.3, 0, 0]);
    for (const id of [0, 1]) graph.fix(id);
    graph.addEdge(Prior2, [0], [5, 5, 0]);
    return new Twins(graph);
  }

  test.each([[[0]], [[1]], [[0, 1]], [[2, 0]], [[0, 2, 3, 4]], [[4, 3, 2, 1, 0]]])(
    'stays that of the whole graph when %j go, some of them fixed',
    (ids) => {
      const twins = strained();
      for (const id of ids) {
        twins.marginalize(id);
        expectClose([twins.slam.chi2()], [chi2(twins.whole)], 1e-8);
      }
    },
  );

  test('counts the edge of a marginalised fixed pose only while its other pose is free', () => {
    const twins = strained();
    twins.marginalize(0);
    twins.change((target) => target.fix(2));
    twins.expectBatchMinimum();
    failAnUpdate(twins.slam);
    twins.expectBatchMinimum();
    twins.change((target) => target.free(1));
    twins.expectBatchMinimum(1e-3);
  });

  test.each([0, 4])('keeps the whole error of a robust edge of pose %i', (id) => {
    const graph = ladder(4);
    graph.fix(0);
    graph.addEdge(Between2, [0, 4], [9, 0, 0], { ...ODOMETRY, robust: { kernel: 'cauchy', width: 1 } });
    const twins = new Twins(graph);
    twins.marginalize(id);
    expectClose([twins.slam.chi2()], [chi2(graph)], 1e-6);
  });
});

test('a heading that one position leaves free is held on the next pose, and turns exactly about that position later', () => {
  const twins = new Twins(ladder(5));
  twins.change((target) => target.addEdge(PositionPrior2, [0], [0, 0], { sigmas: [0.1, 0.1] }));
  for (let id = 0; id < 3; id++) {
    expect(twins.marginalize(id)).toMatchObject({ waiting: [], warnings: [] });
    expect(twins.slam.marginals.gauge).toEqual([{ vertex: id + 1, held: ['theta'] }]);
  }
  const [x, y] = twins.whole.estimate(5);
  twins.change((target) => target.addEdge(PositionPrior2, [5], [-y, x], { sigmas: [0.1, 0.1] }));
  expect(twins.slam.marginals.gauge).toEqual([]);
  twins.expectBatchMinimum();
});

describe('the update that marginalises lists as waiting', () => {
  test('a landmark that only the held pose saw', () => {
    const slam = new IncrementalSolver();
    slam.addVertex(Pose2, 0, [0, 0, 0]);
    slam.addEdge(Observation2, [0, 7], [1, 2]);
    slam.marginalize(0);
    expect(slam.update()).toMatchObject({ waiting: [7], warnings: [expect.stringMatching(/7 waits: it has no edge/)] });
  });

  test('a landmark that loses an edge which was waiting', () => {
    const slam = new IncrementalSolver();
    slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
    slam.addVertex(Pose2, 1, [2, 0, 0]);
    slam.addVertex(Point2, 7, [1, 1]);
    slam.addEdge(Bearing2, [0, 7], [Math.PI / 4]);
    slam.addEdge(Observation2, [1, 7], [-1, 1]);
    slam.marginalize(1);
    const { waiting, warnings } = slam.update();
    expect(waiting).toEqual([7]);
    expect(warnings).toContainEqual(expect.stringMatching(/7 waits: its only edge, the Bearing2/));
  });

  test('a landmark whose one edge then leads to a pose that waits', () => {
    const slam = new IncrementalSolver();
    slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
    slam.addVertex(Pose2, 1, [2, 0, 0]);
    slam.addVertex(Point2, 7, [1, 1]);
    slam.addVertex(Point2, 8, [3, 2]);
    slam.addEdge(Observation2, [1, 7], [-1, 1]);
    slam.addEdge(Bearing2, [1, 8], [Math.atan2(2, 1)]);
    slam.addEdge(Between2, [0, 1], [2, 0, 0], { information: [0, 0, 0, 0, 0, 0] });
    slam.marginalize(8);
    expect(slam.update().waiting).toEqual([1, 7]);
  });

  test('a landmark that can turn about the other, until a pose sees both', () => {
    const graph = new Graph();
    graph.addVertex(Pose2, 0, [0, 0, 0]);
    graph.addEdge(Observation2, [0, 7], [1, 2]);
    graph.addEdge(Observation2, [0, 8], [4, 3]);
    const twins = new Twins(graph);
    expect(twins.marginalize(0).waiting).toEqual([8]);
    const { waiting } = twins.change((target) => {
      target.addVertex(Pose2, 1, [1, 0, 0]);
      target.addEdge(Observation2, [1, 7], [0, 2]);
      target.addEdge(Observation2, [1, 8], [3.3, 3.1]);
    });
    expect(waiting).toEqual([]);
    graph.fix(1);
    twins.expectBatchMinimum();
  });
});
