import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import { replay } from '../../../solvers/incremental/replay.ts';
import {
  Bearing2,
  Between2,
  Between3,
  IncrementalSolver,
  marginals,
  Point2,
  Pose2,
  simulate,
  SolveError,
  type EdgeHandle,
  type Graph,
} from '../../../src/index.ts';
import { loadGraph } from '../../../src/node.ts';
import { dataPath, dataTest } from '../../data.ts';
import { DenseCovariance, expectClose, randomGraph } from './oracle.ts';

const SIGMAS = { sigmas: [0.1, 0.1, 0.02] };

/** The solver's graph, with its linearisation points for estimates. */
function asLinearized(solver: IncrementalSolver): Graph {
  const graph = solver.toGraph();
  const source = solver.marginals.current();
  for (const vertex of source.store.vertices.all()) {
    if (source.isDetermined(vertex)) graph.setEstimate(source.store.vertices.ids[vertex], source.linearizedAt(vertex));
  }
  return graph;
}

function expectTracked(solver: IncrementalSolver, newest: number, share: number): void {
  const tracker = solver.updater.covariances?.tracker;
  expect(tracker?.isCurrent).toBe(true);
  expect(solver.marginals.current().store.vertices.ids[tracker?.column.variable ?? -1]).toBe(newest);
  const fresh = marginals(asLinearized(solver));
  const [found, expected] = [solver.marginals, fresh].map((answers) => answers.covariances());
  expect(found.map(({ row }) => row)).toEqual(expected.map(({ row }) => row));
  found.forEach(({ values }, at) => expectClose(values, expected[at].values, share));
  const [column, wanted] = [solver.marginals, fresh].map((answers) =>
    answers.column(newest).flatMap(({ values }) => values),
  );
  expectClose(column, wanted, share);
}

/** Returns in what share of the steps the blocks were recovered afresh. */
function expectTrackedReplay({ store }: Graph, interval: number, share: number): number {
  const solver = new IncrementalSolver();
  solver.trackCovariances();
  let count = 0;
  for (const { step, steps, pose } of replay(store, solver)) {
    if (step > 1 && (step % interval === 0 || step === steps)) expectTracked(solver, Number(pose), share);
    count = steps;
  }
  return (solver.updater.covariances?.tracker.recoveries ?? count) / count;
}

test.each(['manhattan', 'sphere', 'landmarks'] as const)(
  'tracking follows a fresh recovery in the world %s',
  (world) => {
    expect(expectTrackedReplay(simulate(world, { poses: 150 }).graph, 7, 1e-7)).toBeLessThan(0.7);
  },
);

dataTest('tracking stays within 1e-6 over the 3,500 steps of Manhattan, and rarely recovers afresh', async () => {
  const graph = await loadGraph(dataPath('pose2d/manhattan3500_olson.g2o'));
  expect(expectTrackedReplay(graph, 700, 1e-6)).toBeLessThan(0.2);
});

test('with exact data, 3,500 steps of updates and downdates alone stay within 1e-6', () => {
  expect(expectTrackedReplay(simulate('manhattan', { poses: 3500 }).truth, 3500, 1e-6)).toBeLessThan(0.03);
});

test('tracking follows any sequence of exact edges that come and go', () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const random = new Random(seed);
      const solver = new IncrementalSolver();
      solver.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
      solver.trackCovariances();
      const link = (from: number, to: number) => solver.addEdge(Between2, [from, to], [to - from, 0, 0], SIGMAS);
      const closures: EdgeHandle[] = [];
      for (let last = 0, step = 0; step < 25; step++) {
        for (let count = step === 0 ? 3 : random.below(3); count > 0; count--)
          link(random.below(2) ? last : random.below(last + 1), ++last);
        if (closures.length > 0 && random.below(2))
          solver.removeEdge(closures.splice(random.below(closures.length), 1)[0]);
        if (random.below(2)) closures.push(link(random.below(last - 1), last - random.below(2)));
        solver.update();
        expectTracked(solver, last, 1e-8);
      }
      expect(solver.updater.covariances?.tracker.recoveries).toBeLessThan(15);
    }),
    { seed: 3, numRuns: 8 },
  );
});

test('without tracking, every question has the answer of a dense inverse', () => {
  const graph = randomGraph(2);
  const solver = new IncrementalSolver(graph);
  const dense = new DenseCovariance(graph);
  expectClose(solver.covariance(104).values, dense.block(104, 104), 1e-9);
  expectClose(solver.marginals.joint([0, 3, 55]).values, dense.joint([0, 3, 55]), 1e-9);
  for (const { row, values } of solver.marginals.covariances()) expectClose(values, dense.block(row, row), 1e-9);

  const batch = marginals(graph);
  const ros = { convention: 'ros' } as const;
  expectClose(solver.marginals.relative(102, 106, ros).values, batch.relative(102, 106, ros).values, 1e-9);
  const [found, expected] = [solver.marginals, batch].map((answers) =>
    answers.candidate(Between3, [101, 105], [1, 0, 0, 0, 0, 0, 1]),
  );
  expect(found.chi2).toBeCloseTo(expected.chi2, 9);
});

function chainSolver(poses: number): IncrementalSolver {
  const solver = new IncrementalSolver();
  solver.trackCovariances();
  solver.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  for (let id = 1; id < poses; id++) {
    solver.addEdge(Between2, [id - 1, id], [1, 0, 0], SIGMAS);
    solver.update();
  }
  return solver;
}

test('a vertex is undetermined until an update has pinned it', () => {
  const solver = chainSolver(4);
  solver.addVertex(Point2, 10, [2, 2]);
  expect(() => solver.covariance(10)).toThrow(SolveError);
  solver.addEdge(Bearing2, [2, 10], [Math.PI / 2]);
  solver.update();
  expect(solver.marginals.undetermined).toEqual([10]);
  expect(solver.covariance(3).values[0][0]).toBeCloseTo(0.03, 12);
  solver.addEdge(Bearing2, [0, 10], [Math.PI / 4]);
  solver.update();
  expect(solver.marginals.undetermined).toEqual([]);
  expectTracked(solver, 3, 1e-9);
});

test('all that turns about a hinge is undetermined', () => {
  const solver = chainSolver(3);
  solver.addEdge(Between2, [2, 3], [1, 0, 0], { sigmas: [0.1, 0.1, Infinity] });
  solver.addEdge(Between2, [3, 4], [1, 0, 0], SIGMAS);
  solver.update();
  expect(solver.marginals.undetermined).toEqual([3, 4]);
  expect(solver.covariance(2).values[0][0]).toBeCloseTo(0.02, 12);
  solver.addEdge(Between2, [1, 4], [3, 0, 0], SIGMAS);
  solver.update();
  expectTracked(solver, 4, 1e-9);
});

test('marginalising a pose, and an update that fails, leave the covariances as they were', () => {
  const solver = chainSolver(6);
  const before = solver.marginals.joint([3, 5]).values;
  solver.marginalize([1, 2]);
  solver.update();
  expectClose(solver.marginals.joint([3, 5]).values, before, 1e-10);
  solver.addEdge(Between2, [3, 5], [2, 0, 0], SIGMAS);
  solver.setEstimate(5, [1e200, 0, 0]);
  expect(() => solver.update()).toThrow(SolveError);
  expectClose(solver.marginals.joint([3, 5]).values, before, 1e-10);
});
