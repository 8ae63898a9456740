import { afterEach, describe, expect, test, vi } from 'vitest';
import { Random } from '../../datasets/simulate/random.ts';
import { BlockCholesky } from '../../factor/cholesky/block-cholesky.ts';
import { FactorPreconditioner } from '../../factor/iterative/factor-preconditioner.ts';
import { SPATIAL } from '../../graph/poses/algebra.ts';
import { quaternionOfRotationVector } from '../../graph/poses/rotations.ts';
import {
  Between3,
  Graph,
  marginals,
  optimize,
  Pose3,
  PositionPrior3,
  Prior2,
  Prior3,
  simulate,
} from '../../src/index.ts';
import { gridLinks } from '../factor/ordering/graphs.ts';
import { distance } from './scenes.ts';

const SIDE = 7;

afterEach(() => vi.restoreAllMocks());

/** A cube of poses, whose fill is heavy. Its estimates are a little off the truth. */
function lattice({ weight = 1, offset = 0 } = {}) {
  const random = new Random(3);
  const jitter = (size) => {
    const [shift, turn] = [0, 1].map(() => [0, 1, 2].map(() => size * random.normal()));
    return [...shift, ...quaternionOfRotationVector(...turn)];
  };
  const truth = Array.from({ length: SIDE ** 3 }, (_, id) => {
    const position = [1, SIDE, SIDE ** 2].map((step) => offset + (Math.floor(id / step) % SIDE));
    return [...position, ...jitter(1).slice(3)];
  });
  const graph = new Graph();
  truth.forEach((pose, id) => graph.addVertex(Pose3, id, SPATIAL.compose(pose, jitter(0.02))));
  const link = (from, to, sigma) => {
    const measured = SPATIAL.compose(SPATIAL.compose(SPATIAL.inverse(truth[from]), truth[to]), jitter(0.01));
    graph.addEdge(Between3, [from, to], measured, { sigmas: new Array(6).fill(sigma / Math.sqrt(weight)) });
  };
  for (const [from, to] of gridLinks(SIDE, SIDE, SIDE)) link(from, to, 0.01);
  return { graph, truth, link };
}

/** Solves, counts the factorisations, and checks the result against that of exact steps. */
function solved(graph, options = {}, exactly = 'cholesky') {
  const exact = graph.clone();
  const expected = optimize(exact, { ...options, init: 'file', linear: exactly });
  const [double, single] = ['factorize', 'approximate'].map((name) => vi.spyOn(BlockCholesky.prototype, name));
  const summary = optimize(graph, { ...options, init: 'file' });
  const counts = { double: double.mock.calls.length, single: single.mock.calls.length };
  expect(summary.status).toBe('converged');
  expect(summary.cost / expected.cost).toBeCloseTo(1, 7);
  expect(distance(graph, exact)).toBeLessThan(1e-3);
  return { ...summary, ...counts };
}

describe('where fill is heavy', () => {
  test.each([
    ['as it is', {}, {}],
    ['with huge weights', { weight: 1e60 }, {}],
    ['with tiny weights', { weight: 1e-60 }, {}],
    ['far from the origin', { offset: 6e6 }, {}],
    ['with a robust kernel', {}, { robust: 'huber', robustWidth: 2 }],
    ['with the dogleg', {}, { solver: 'dogleg' }],
  ])('floats are enough, and late steps need no factor of their own: %s', (_, scene, options) => {
    const { double, single, iterations } = solved(lattice(scene).graph, options);
    expect(double).toBe(0);
    expect(single).toBeGreaterThan(0);
    expect(single).toBeLessThan(iterations);
  });

  test('damped steps use floats too', () => {
    expect(solved(lattice().graph, { solver: 'lm' }).double).toBe(0);
  });

  test('a gauge that holds some entries of a pose does not overflow them', () => {
    const { graph } = lattice();
    graph.addEdge(PositionPrior3, [100], [7, 8, 9]);
    expect(solved(graph).double).toBe(0);
  });

  test('a stiff edge is left to doubles, and then to QR', () => {
    const { graph, link } = lattice();
    link(50, 51, 1e-11);
    expect(solved(graph, {}, 'qr').linear).toBe('qr');
  });

  test.each([1e1, 1e2, 1e3])('a map goes to a prior that floats can hardly feel, with σ = %d', (sigma) => {
    const { graph, truth } = lattice();
    const wanted = truth[0].map((entry, at) => entry + (at < 3 ? 0.5 : 0));
    graph.addEdge(Prior3, [0], wanted, { sigmas: new Array(6).fill(sigma) });
    solved(graph);
    expect(graph.estimate(0)).toEqual(wanted.map((entry) => expect.closeTo(entry, 3)));
  });

  test('plain Gauss-Newton and covariances use doubles alone', () => {
    const { graph } = lattice();
    const single = vi.spyOn(BlockCholesky.prototype, 'approximate');
    optimize(graph, { solver: 'gn' });
    marginals(graph).covariance(5);
    expect(single).not.toHaveBeenCalled();
  });

  test('floats are given up if they turn out wrong in the softest directions', () => {
    vi.spyOn(FactorPreconditioner.prototype, 'probe').mockReturnValue(undefined);
    const { single, double } = solved(lattice().graph);
    expect(single).toBe(1);
    expect(double).toBeGreaterThan(0);
  });
});

test('where fill is light, the last step uses the factor of the one before', () => {
  const { double, single, iterations } = solved(simulate('manhattan', { poses: 3000 }).graph);
  expect(single).toBe(0);
  expect(double).toBeLessThan(iterations);
});

test.each([1e1, 1e3])('an old factor does not keep a map from a weak prior, with σ = %d', (sigma) => {
  const { graph } = simulate('manhattan', { poses: 3000 });
  optimize(graph, { iterations: 1 });
  graph.addEdge(Prior2, [0], [5, 5, 0.01], { sigmas: [sigma, sigma, sigma] });
  solved(graph);
});

test.each([10, 30, 100])('a map that starts on a weak prior stays on it, with σ = %d', (sigma) => {
  const { graph } = simulate('sphere', { poses: 1500 });
  const start = graph.estimate(0);
  graph.addEdge(Prior3, [0], start, { sigmas: new Array(6).fill(sigma) });
  expect(optimize(graph).status).toBe('converged');
  expect(graph.estimate(0)).toEqual(start.map((entry) => expect.closeTo(entry, 5)));
});

test('what no edge measures stays near its estimate, in the start and in the steps', () => {
  const { graph } = simulate('sphere', { poses: 1500 });
  graph.addVertex(Pose3, 5000, [500, 500, 500, ...graph.estimate(0).slice(3)]);
  graph.addEdge(Between3, [0, 5000], [0, 0, 0, 0, 0, 0, 1], { sigmas: [Infinity, Infinity, Infinity, 0.1, 0.1, 0.1] });
  graph.addEdge(Between3, [1499, 5001], [1, 0, 0, 0.1, 0.2, 0.3, 0.9], { sigmas: [0.1, Infinity, 0.1, 0.1, 0.1, 0.1] });
  optimize(graph);
  expect(graph.estimate(5000).slice(0, 3)).toEqual([500, 500, 500].map((entry) => expect.closeTo(entry, 6)));
  expect(
    Math.hypot(
      ...graph
        .estimate(5001)
        .slice(0, 3)
        .map((entry, at) => entry - graph.estimate(1499)[at]),
    ),
  ).toBeLessThan(100);
});

test('chained estimates are relaxed, which saves steps, and solved ones are kept', () => {
  const { graph } = simulate('sphere', { poses: 300 });
  const fromFile = optimize(graph.clone(), { init: 'file' });
  const summary = optimize(graph);
  expect(summary.start).toBe('chordal');
  expect(summary.iterations).toBeLessThan(fromFile.iterations);
  expect(summary.chi2 / fromFile.chi2).toBeCloseTo(1, 7);
  const factorize = vi.spyOn(BlockCholesky.prototype, 'factorize');
  expect(optimize(graph, { linear: 'cholesky' }).start).toBe('file');
  expect(factorize).toHaveBeenCalledOnce();
});
