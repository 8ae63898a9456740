import { describe, expect, test } from 'vitest';
import { Random } from '../../datasets/simulate/random.ts';
import { KERNEL_NAMES, RobustKernel } from '../../graph/robust.ts';
import { WIDTHS } from '../../solvers/robust/kernels.ts';
import { Between2, chi2, Graph, optimize, Point2, PointPrior2, simulate } from '../../src/index.ts';
import { distance, judgeGnc, noisyWorld, ring, scaled } from './scenes.ts';

/** One point, measured at each of these places along x. */
function measuredAt(places: readonly number[]): Graph {
  const graph = new Graph();
  graph.addVertex(Point2, 0, [0, 0]);
  for (const x of places) graph.addEdge(PointPrior2, [0], [x, 0]);
  return graph;
}

describe.each(KERNEL_NAMES)('the kernel %s', (kernel) => {
  test('ends at the minimum that a scan of its cost finds, and lists the outlier', () => {
    const places = [-0.4, 0.1, 0.3, 0.5, 0.9, 30];
    const loss = new RobustKernel({ kernel, width: 1.5 });
    const cost = (x: number) => places.reduce((sum, place) => sum + loss.cost((x - place) ** 2), 0);
    const best = Array.from({ length: 20_000 }, (_, at) => at / 1e4).reduce((one, other) =>
      cost(other) < cost(one) ? other : one,
    );
    const graph = measuredAt(places);
    const summary = optimize(graph, { robust: kernel, robustWidth: 1.5, tolerance: 1e-14 });
    expect(graph.estimate(0)[0]).toBeCloseTo(best, 3);
    expect(summary).toMatchObject({
      cost: expect.closeTo(cost(best), 6),
      chi2: expect.closeTo(chi2(graph), 9),
      outliers: [{ edge: 5 }],
    });
  });

  test('has an automatic width that is 95% efficient on normal noise', () => {
    const loss = new RobustKernel({ kernel, width: WIDTHS[kernel](1) });
    const mean = (value: (x: number) => number) => {
      let sum = 0;
      for (let x = -8; x < 8; x += 1e-3) sum += 1e-3 * value(x) * Math.exp((-x * x) / 2);
      return sum / Math.sqrt(2 * Math.PI);
    };
    const pull = (x: number) => x * loss.weight(x * x);
    expect(mean((x) => x * pull(x)) ** 2 / mean((x) => pull(x) ** 2)).toBeCloseTo(0.95, 2);
  });
});

test('an automatic width follows the scale of the errors', () => {
  for (const sigma of [1e-3, 1e3]) {
    const random = new Random(5);
    const graph = measuredAt(Array.from({ length: 2000 }, (_, at) => sigma * (at < 20 ? 500 : random.normal())));
    const { robustWidth = 0, outliers = [] } = optimize(graph, { robust: 'tukey', robustWidth: 'auto' });
    expect(robustWidth / (4.685 * sigma)).toBeCloseTo(1, 1);
    expect(outliers.slice(0, 20).map(({ edge }) => edge)).toEqual([...Array(20).keys()]);
    expect(Math.abs(graph.estimate(0)[0])).toBeLessThan(0.1 * sigma);
  }
});

test('an automatic width copes with a start from odometry, and with an exact graph', () => {
  const { graph, outliers } = simulate('manhattan', { poses: 300, outliers: 0.1 });
  const { truth } = simulate('manhattan', { poses: 300 });
  const summary = optimize(graph, { robust: 'dcs', robustWidth: 'auto' });
  expect(summary.outliers?.map(({ edge }) => edge)).toEqual(expect.arrayContaining(outliers));
  expect(distance(graph, truth)).toBeLessThan(0.5);
  expect(optimize(ring(20), { robust: 'cauchy', robustWidth: 'auto' })).toMatchObject({
    status: 'converged',
    outliers: [],
  });
});

test('an automatic width does not collapse on a start along a tree, where most loops fit exactly', () => {
  const { graph } = simulate('sphere', { poses: 200 });
  const { robustWidth, outliers } = optimize(graph, { init: 'tree', robust: 'tukey', robustWidth: 'auto' });
  expect(robustWidth).toBeGreaterThan(1);
  expect(outliers).toEqual([]);
});

test("an edge's own kernel goes before the common one, and works without one", () => {
  const graph = measuredAt([0, 0, 10]);
  graph.setRobust(2, { kernel: 'huber', width: 2 });
  for (const options of [{}, { robust: 'huber', robustWidth: 100 }] as const) {
    expect(optimize(graph, { ...options, tolerance: 1e-14 }).outliers).toMatchObject([{ edge: 2 }]);
    expect(graph.estimate(0)[0]).toBeCloseTo(1, 5);
  }
});

describe('gnc', () => {
  test.each([
    ['manhattan', 600, 0.05],
    ['manhattan', 600, 0.5],
    ['manhattan', 400, 0.8],
    ['sphere', 300, 0.1],
    ['sphere', 300, 0.7],
    ['landmarks', 300, 0.3],
  ] as const)('finds the false edges of a %s of %i poses, a share of %f', (world, poses, share) => {
    for (const seed of [11, 12]) {
      const { graph, outliers } = simulate(world, { poses, seed, outliers: share });
      const { summary, distance, precision, recall } = judgeGnc(graph, outliers);
      expect(summary.status).toBe('converged');
      expect(summary.chi2 / chi2(graph)).toBeCloseTo(1, 9);
      expect(Math.min(precision, recall)).toBeGreaterThan(0.95);
      expect(distance).toBeLessThan(0.1);
    }
  });

  test.each([1, 15])('keeps the loops of a clean graph with %i times the noise', (factor) => {
    const { graph } = noisyWorld('manhattan', 500, 3, factor);
    expect(optimize(graph, { robust: 'gnc' }).outliers?.length).toBeLessThan(0.01 * (graph.edgeCount - 500));
  });

  test.each([1e-3, 1e3])('needs no tuning where the information is %f times what it should be', (scale) => {
    const { graph, outliers } = simulate('manhattan', { poses: 400, outliers: 0.05 });
    const { precision, recall } = judgeGnc(scaled(graph, scale), outliers);
    expect(Math.min(precision, recall)).toBeGreaterThan(0.85);
  });

  test('lets a true loop come back that starts further off than the false one', () => {
    const graph = new Graph();
    const turn = (2 * Math.PI) / 200;
    for (let id = 0; id < 200; id++) {
      graph.addEdge(Between2, [id, (id + 1) % 200], [1, 0, turn + 0.0005], { sigmas: [0.01, 0.01, 0.005] });
    }
    const edge = graph.addEdge(Between2, [50, 53], [1, 0, 0], { sigmas: [0.01, 0.01, 0.005] });
    expect(optimize(graph, { robust: 'gnc' }).outliers).toMatchObject([{ edge, vertices: [50, 53] }]);
  });

  test('never rejects odometry', () => {
    const graph = ring(20);
    graph.addEdge(Between2, [4, 5], [9, 0, 0], { sigmas: [0.1, 0.1, 0.1] });
    const listed = optimize(graph, { robust: 'gnc' }).outliers ?? [];
    expect(listed.filter(({ vertices: [from, to] }) => Number(to) - Number(from) === 1)).toEqual([]);
  });

  test('places a second robot by the true loops, although the first between them is false', () => {
    const graph = new Graph();
    const sigmas = [0.02, 0.02, 0.005];
    for (const first of [0, 1000]) {
      for (let id = first; id < first + 99; id++) graph.addEdge(Between2, [id, id + 1], [1, 0, 0], { sigmas });
    }
    const edge = graph.addEdge(Between2, [0, 1050], [0, 0, 2], { sigmas });
    for (let id = 20; id < 100; id += 10) graph.addEdge(Between2, [id, 1000 + id], [0, 2, 0], { sigmas });
    expect(optimize(graph, { robust: 'gnc' }).outliers).toMatchObject([{ edge }]);
    expect(graph.estimate(1000)).toEqual([0, 2, 0].map((entry) => expect.closeTo(entry, 6)));
  });

  test('numbers the steps of all its rounds through, and obeys the limit and the callback', () => {
    const { graph } = simulate('manhattan', { poses: 300, outliers: 0.3 });
    const seen: number[] = [];
    const limited = optimize(graph.clone(), {
      robust: 'gnc',
      iterations: 5,
      onIteration: (step) => seen.push(step.iteration),
    });
    expect([limited.status, seen]).toEqual(['iteration-limit', [1, 2, 3, 4, 5]]);
    const stopped = optimize(graph, { robust: 'gnc', onIteration: ({ iteration }) => iteration < 3 });
    expect(stopped).toMatchObject({ status: 'aborted', iterations: 3 });
  });
});
