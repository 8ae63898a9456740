import { describe, expect, test } from 'vitest';
import { replay } from '../../../solvers/incremental/replay.ts';
import {
  Bearing2,
  Between2,
  defineEdge,
  Graph,
  IncrementalSolver,
  InputError,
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

const ODOMETRY = { sigmas: [0.1, 0.1, 0.01] };

/** Poses 0 to `last`, a metre apart, with pose 0 fixed. */
function chain(last: number, turn = 0, options = {}) {
  const slam = new IncrementalSolver(options);
  slam.addVertex(Pose2, 0, [0, 0, 0], { fixed: true });
  const handles = Array.from({ length: last }, (_, id) => slam.addEdge(Between2, [id, id + 1], [1, 0, turn], ODOMETRY));
  slam.update();
  return { slam, handles };
}

function minimumOf(slam: IncrementalSolver): number {
  return optimize(slam.toGraph(), { init: 'file' }).chi2;
}

function snapshot(slam: IncrementalSolver) {
  const graph = slam.toGraph();
  return { vertices: [...graph.vertices()], edges: [...graph.edges()] };
}

describe('solving', () => {
  test.each(['manhattan', 'sphere', 'landmarks'] as const)('stays at the batch minimum through a %s world', (world) => {
    const slam = new IncrementalSolver();
    for (const { step, status } of replay(simulate(world, { poses: 600, seed: 3 }).graph.store, slam)) {
      expect(status).toBe('converged');
      if (step % 100 === 0) expect(slam.chi2()).toBeLessThan(1.003 * minimumOf(slam) + 1e-9);
    }
  });

  test('keeps to its tolerance in a loop of four edges that a later fixed pose has turned', () => {
    const graph = new Graph();
    const options = { sigmas: [0.1, 0.1, 0.1] };
    graph.addVertex(Pose2, 0, [0, 0, 0]);
    graph.addVertex(Pose2, 2, [12, 5, 1], { fixed: true });
    graph.addEdge(Between2, [1, 0], [-1, 0, 0], options);
    graph.addEdge(Between2, [2, 1], [-1, 0, 0], options);
    graph.addEdge(Between2, [2, 3], [1, 0, 0], options);
    graph.addEdge(Between2, [0, 3], [3.1, 0, 0], options);
    const slam = new IncrementalSolver();
    expect([...replay(graph.store, slam)]).toHaveLength(4);
    // The four edges share a misfit of one sigma.
    expect(slam.chi2()).toBeLessThan(1.001 / 4);
  });

  test('a new pose starts from its edge, before any update', () => {
    const { slam } = chain(1, Math.PI / 2);
    slam.addEdge(Between2, [2, 1], [-2, 0, 0]);
    expectClose(slam.estimate(2), [1, 2, Math.PI / 2]);
  });

  test('a small loop that is bent is linearised again, though much of a large map has moved too', () => {
    const slam = new IncrementalSolver();
    const steps = replay(simulate('manhattan', { poses: 1500, seed: 3 }).graph.store, slam);
    const drive = (count: number) => Array.from({ length: count }, () => steps.next());
    drive(1200);
    for (const length of [4, 8, 16, 30]) {
      const spur = Array.from({ length }, (_, at) => 10_000 * length + at);
      spur.forEach((id, at) =>
        slam.addEdge(Between2, [spur[at - 1] ?? 30 * length, id], [1, 0, 0], { sigmas: [0.05, 0.05, 0.1] }),
      );
      drive(40);
      slam.addEdge(Between2, [spur[0], spur[length - 1]], [0.85 * (length - 1), 0.35 * (length - 1), 0], {
        sigmas: [0.05, 0.05, 10],
      });
      slam.update();
      expect(slam.chi2()).toBeLessThan(1.003 * minimumOf(slam));
    }
  });

  test('an odometry step touches only the end of a long chain', () => {
    const { slam } = chain(5000, 0.001);
    for (let id = 5000; id < 5020; id++) {
      slam.addEdge(Between2, [id, id + 1], [1, 0, 0], ODOMETRY);
      const { refactored, relinearized, waiting } = slam.update();
      if (id > 5000) expect(refactored).toBeLessThan(5);
      expect([relinearized, waiting]).toEqual([0, []]);
      if (id > 5000) expect(slam.updater.problem.model.factor.solved.count).toBeLessThan(20);
    }
  });

  test('a large loop closure gets the iterations that it needs, and a capped update never ends uphill', () => {
    const close = (options) => {
      const { slam } = chain(200, 0.02, options);
      slam.addEdge(Between2, [200, 0], [0, 0, 0], ODOMETRY);
      return slam;
    };
    const free = close({});
    const { iterations, status } = free.update();
    expect([status, iterations > 2]).toEqual(['converged', true]);
    expect(free.chi2()).toBeLessThan(1.003 * minimumOf(free));

    const capped = close({ iterations: 1 });
    const history = [];
    do history.push({ ...capped.update(), chi2: capped.chi2() });
    while (history.at(-1).status === 'iteration-limit');
    expect(history.map((summary) => summary.iterations)).toEqual(history.map(() => 1));
    expect(capped.chi2() / free.chi2()).toBeCloseTo(1, 2);
    history.slice(1).forEach(({ chi2 }, at) => expect(chi2).toBeLessThanOrEqual(history[at].chi2 * 1.001));
  });

  test('a smaller tolerance comes closer to the batch estimates', () => {
    const { graph } = simulate('manhattan', { poses: 300 });
    const slam = new IncrementalSolver({ tolerance: 1e-12 });
    expect([...replay(graph.store, slam)].length).toBe(300);
    optimize(graph, { tolerance: 1e-14 });
    expectClose(slam.estimate(299), graph.estimate(299), 1e-5);
  });

  test('starts from a loaded graph, with its handles, and leaves that graph alone', () => {
    const { graph } = simulate('sphere', { poses: 200 });
    const before = graph.estimate(199);
    const slam = new IncrementalSolver(graph);
    slam.removeEdge([...graph.edges()].at(-1).handle);
    slam.update();
    expect(slam.chi2()).toBeLessThan(1.003 * minimumOf(slam));
    expect([graph.estimate(199), slam.edgeCount]).toEqual([before, graph.edgeCount - 1]);
  });

  test('starts from a graph with no estimates', () => {
    const graph = new Graph();
    graph.addEdge(Between2, [4, 5], [1, 0, 0]);
    expectClose(new IncrementalSolver(graph).estimate(5), [1, 0, 0]);
  });

  test("takes a user's own edge, and a robust kernel ignores a false loop", () => {
    const Range = defineEdge({
      name: 'Range',
      vertices: [Pose2, Point2],
      measurement: 1,
      residual: ([robot, beacon], [range]) => [robot.translation.sub(beacon).norm().sub(range)],
    });
    const { slam } = chain(8);
    slam.addVertex(Point2, 100, [3, 2]);
    for (const id of [0, 4, 8]) slam.addEdge(Range, [id, 100], [Math.hypot(id - 4, 3)], { sigmas: [0.01] });
    slam.addEdge(Between2, [8, 1], [0, 0, 2], { ...ODOMETRY, robust: { kernel: 'tukey', width: 3 } });
    slam.update();
    expectClose([...slam.estimate(100), ...slam.estimate(8)], [4, 3, 8, 0, 0], 1e-4);
  });
});

describe('the gauge', () => {
  test('with nothing fixed, the lowest pose of each part stays put until the parts meet', () => {
    const slam = new IncrementalSolver();
    for (const first of [10, 0]) {
      slam.addVertex(Pose2, first, [first, 5, 0]);
      slam.addEdge(Between2, [first, first + 1], [1, 0, 0]);
      slam.addEdge(Between2, [first, first + 1], [2, 0, 0]);
      expect(slam.update().waiting).toEqual([]);
      expectClose([...slam.estimate(first), ...slam.estimate(first + 1)], [first, 5, 0, first + 1.5, 5, 0]);
    }
    const bridge = slam.addEdge(Between2, [1, 11], [0, 1, 0]);
    slam.update();
    expectClose([...slam.estimate(0), ...slam.estimate(10)], [0, 5, 0, 0, 6, 0], 1e-6);
    slam.removeEdge(bridge);
    expect(slam.update().waiting).toEqual([]);
    slam.addEdge(Prior2, [11], [7, 7, 0]);
    slam.update();
    expectClose([...slam.estimate(0), ...slam.estimate(10)], [0, 5, 0, 5.5, 7, 0], 1e-6);
  });

  test('one position leaves the heading to the gauge, and a second settles it', () => {
    const { slam } = chain(3);
    slam.free(0);
    slam.addEdge(PositionPrior2, [0], [10, 10]);
    expect(slam.update().waiting).toEqual([]);
    expect(slam.marginals.gauge).toEqual([{ vertex: 0, held: ['theta'] }]);
    slam.addEdge(PositionPrior2, [3], [10, 13]);
    expect(slam.update().waiting).toEqual([]);
    expectClose(slam.estimate(2), [10, 12, Math.PI / 2], 1e-4);
  });

  test('a fixed vertex stays where it is put, and follows its edges once it is freed', () => {
    const { slam } = chain(2);
    slam.fix(2);
    slam.setEstimate(2, [3, 0, 0]);
    slam.update();
    expectClose([slam.estimate(1)[0], slam.estimate(2)[0]], [1.5, 3]);
    slam.free(2);
    slam.update();
    expectClose(slam.estimate(2), [2, 0, 0]);
  });
});

describe('waiting', () => {
  test('a landmark with one bearing waits, says so once, and joins in with the second', () => {
    const { slam } = chain(2);
    slam.addVertex(Point2, 7, [1.5, 1.2]);
    slam.addEdge(Bearing2, [0, 7], [Math.PI / 4]);
    expect(slam.update()).toMatchObject({
      waiting: [7],
      warnings: [expect.stringMatching(/Point2 7 waits.*Bearing2/)],
    });
    expect(slam.update()).toMatchObject({ waiting: [7], warnings: [] });
    expect(slam.estimate(7)).toEqual([1.5, 1.2]);
    const second = slam.addEdge(Bearing2, [2, 7], [(3 * Math.PI) / 4]);
    expect(slam.update().waiting).toEqual([]);
    expectClose(slam.estimate(7), [1, 1], 1e-4);
    slam.removeEdge(second);
    expect(slam.update().waiting).toEqual([7]);
  });

  test('a vertex with no estimate waits for an edge that places it', () => {
    const { slam } = chain(1);
    slam.addVertex(Point2, 7);
    slam.addEdge(Bearing2, [0, 7], [Math.PI / 4]);
    expect(slam.update().warnings).toEqual([expect.stringContaining('no estimate')]);
    expect(() => slam.estimate(7)).toThrow(InputError);
    slam.addEdge(Observation2, [1, 7], [0, 1]);
    expect(slam.update().waiting).toEqual([]);
    expectClose(slam.estimate(7), [1, 1]);
  });

  test('marginalising a pose says which waiting edges are lost', () => {
    const { slam } = chain(2);
    slam.addVertex(Point2, 7, [1, 1]);
    slam.addEdge(Bearing2, [1, 7], [1]);
    slam.marginalize(1);
    expect(slam.update().warnings).toContainEqual(expect.stringMatching(/Bearing2 edge \(1, 7\).*Pose2 1/));
  });
});

describe('a fixed-lag window', () => {
  test.each(['manhattan', 'sphere'] as const)('follows the full solution in a %s world, in steady memory', (world) => {
    const LAG = 40;
    const { graph } = simulate(world, { poses: 900, seed: 2 });
    const edges = [...graph.edges()].filter(({ vertices: [from, to] }) => Math.abs(Number(to) - Number(from)) < LAG);
    const [window, whole] = [0, 1].map(() => new IncrementalSolver());
    const sizes = [];
    for (const slam of [window, whole]) {
      slam.addVertex(graph.vertex(0).type, 0, graph.estimate(0), { fixed: true });
      for (let id = 1; id < 900; id++) {
        for (const { type, vertices, measurement, information } of edges) {
          if (Math.max(...vertices.map(Number)) === id) slam.addEdge(type, vertices, measurement, { information });
        }
        if (slam === window && id >= LAG) slam.marginalize(id - LAG);
        expect(slam.update()).toMatchObject({ status: 'converged', waiting: [] });
        if (slam === window) sizes.push(slam.updater.problem.model.factor.heap.arena.size);
      }
    }
    expect(window.vertexCount).toBe(LAG);
    expect(sizes.at(-1)).toBeLessThan(2 * sizes[300]);
    expect(window.chi2() / whole.chi2()).toBeCloseTo(1, 1);
    const position = (slam) => slam.estimate(899).slice(0, graph.vertex(0).type === Pose3 ? 3 : 2);
    expectClose(position(window), position(whole), 0.02);
  });
});

test.each(['landmarks', 'sphere'] as const)('a marginal prior turns with the map in a %s world', (world) => {
  const { graph } = simulate(world, { poses: 60, seed: 5 });
  const [first, last] = [0, 59].map((id) => graph.vertex(id));
  const prior = first.type === Pose3 ? Prior3 : Prior2;
  graph.free(0);
  graph.addEdge(prior, [0], first.estimate, { sigmas: new Array(first.type.dimension).fill(1e3) });
  const far = first.type === Pose3 ? [30, 0, 5, 0.2, 0.1, 0.5, 0.8] : [30, -20, last.estimate[2] + 1.2];
  const [window, whole] = [0, 1].map(() => new IncrementalSolver(graph));
  window.marginalize(Array.from({ length: 40 }, (_, id) => id));
  for (const slam of [window, whole]) {
    slam.update();
    slam.addEdge(prior, [59], far);
    expect(slam.update({ tolerance: 1e-8 }).status).toBe('converged');
  }
  expect(window.chi2() / whole.chi2()).toBeCloseTo(1, 2);
  expectClose(window.estimate(40), whole.estimate(40), 1e-3);
});

describe('failures', () => {
  test.each([
    ['an unknown id', (slam) => slam.estimate(99)],
    ['an edge between two unknown ids', (slam) => slam.addEdge(Between2, [98, 99], [1, 0, 0])],
    ['an unknown id that the edge cannot place', (slam) => slam.addEdge(Bearing2, [0, 99], [1])],
    ['a repeated id', (slam) => slam.addVertex(Pose2, 1)],
    ['an unknown handle', (slam) => slam.removeEdge(99)],
    ['a wrong length', (slam) => slam.addEdge(Between2, [2, 3], [1, 0])],
    ['NaN', (slam) => slam.addEdge(Between2, [2, 3], [1, NaN, 0])],
    ['asymmetry', (slam) => slam.addEdge(Between2, [2, 3], [1, 0, 0], { information: [1, 1, 0, 0, 2, 0, 0, 0, 1] })],
    ['one unknown id among those to marginalise', (slam) => slam.marginalize([1, 99])],
    ['a wrong estimate', (slam) => slam.setEstimate(1, [0, 0])],
    ['fixing an unknown id', (slam) => slam.fix(99)],
    ['no iterations', (slam) => slam.update({ iterations: 0 })],
    ['half an iteration', (slam) => slam.update({ iterations: 1.5 })],
    ['a number for the options', (slam) => slam.update(3)],
    ['a graph that was not awaited', () => new IncrementalSolver(Promise.resolve(new Graph()) as never)],
    ['nothing to marginalise', (slam) => slam.marginalize(null)],
    ['a vertex in the place of its id', (slam) => slam.marginalize({ id: 1 })],
    ['a misspelt option', (slam) => slam.update({ iteration: 3 })],
  ])('%s throws at the call, and changes nothing', (_, call) => {
    const { slam } = chain(2);
    const before = snapshot(slam);
    expect(() => call(slam)).toThrow(InputError);
    slam.update();
    expect(snapshot(slam)).toEqual(before);
  });

  test('what has been removed is refused at once, and its id is free after the update', () => {
    const { slam, handles } = chain(2);
    slam.removeVertex(2);
    expect([slam.hasVertex(2), slam.vertexCount, slam.edgeCount]).toEqual([false, 2, 1]);
    expect(() => slam.removeEdge(handles[1])).toThrow(/removed/);
    expect(() => slam.addEdge(Between2, [1, 2], [1, 0, 0])).toThrow(/removed/);
    slam.update();
    slam.addEdge(Observation2, [1, 2], [0, 4]);
    slam.update();
    expect(() => slam.removeEdge(handles[1])).toThrow(InputError);
    expectClose(slam.estimate(2), [1, 4]);
  });

  test('a failed update names its edge, drops all its changes, and leaves no trace in later results', () => {
    const [failed, twin] = [0, 1].map(() => chain(30, 0.2));
    const before = snapshot(failed.slam);
    failed.slam.removeEdge(failed.handles[3]);
    failed.slam.fix(5);
    failed.slam.marginalize(1);
    failed.slam.addEdge(Between2, [30, 31], [1, 0, 0]);
    const edge = failed.slam.addEdge(Between2, [2, 9], [1e200, 0, 0]);
    expect(() => failed.slam.update()).toThrow(expect.objectContaining({ name: 'SolveError', edge }));
    expect(snapshot(failed.slam)).toEqual(before);
    for (const { slam } of [failed, twin]) {
      slam.addEdge(Between2, [30, 0], [1, 0, 0.2], ODOMETRY);
      slam.update();
    }
    expect(snapshot(failed.slam).vertices).toEqual(snapshot(twin.slam).vertices);
  });

  test('so does one that fails after it has begun to iterate, with a marginal prior in place', () => {
    // It pulls x towards 20. Beyond 5 it ripples, so fast that the square of its slope overflows.
    const Trap = defineEdge({
      name: 'Trap',
      vertices: [Pose2],
      measurement: 0,
      residual([{ translation }]) {
        const ripple = translation.x.mul(2 ** 600).wrapAngle();
        return [translation.x.ifLess(5, translation.x.sub(20), ripple.abs().ifLess(4, ripple, 0))];
      },
    });
    const { slam } = chain(3, 0.1);
    slam.marginalize(1);
    slam.update();
    const before = snapshot(slam);
    slam.addEdge(Trap, [3], [], { sigmas: [0.001] });
    expect(() => slam.update()).toThrow(SolveError);
    expect(snapshot(slam)).toEqual(before);
    slam.update();
    expectClose(slam.estimate(3), before.vertices.at(-1).estimate);
  });
});
