import { describe, expect, test } from 'vitest';
import {
  Between2,
  chi2,
  defineEdge,
  Graph,
  InputError,
  optimize,
  Point2,
  Pose2,
  simulate,
  SolveError,
  type Iteration,
  type OptimizeOptions,
} from '../../src/index.ts';
import { estimatesOf, noisyWorld, ring } from './scenes.ts';

const SOLVERS = [undefined, 'gn', 'lm', 'dogleg'] as const;
const town = () => simulate('manhattan', { poses: 200 }).graph;

function record(graph: Graph, options: OptimizeOptions) {
  const steps: Iteration[] = [];
  return { steps, summary: optimize(graph, { ...options, onIteration: (step) => steps.push(step) }) };
}

/** Newton's method on the arc tangent runs away from any start beyond 1.39. */
const ArcTangent = defineEdge({
  name: 'ArcTangent',
  vertices: [Point2],
  measurement: 0,
  residual: ([{ x, y }]) => [x.atan2(1), y],
});

function runaway(): Graph {
  const graph = new Graph();
  graph.addVertex(Point2, 0, [2, 0]);
  graph.addEdge(ArcTangent, [0], []);
  return graph;
}

describe.each(SOLVERS)('with the solver %s', (solver) => {
  test('three poses on a line share the error of their loop equally', () => {
    const graph = new Graph();
    for (const id of [0, 1, 2]) graph.addVertex(Pose2, id, [id, 0, 0]);
    graph.addEdge(Between2, [0, 1], [1, 0, 0]);
    graph.addEdge(Between2, [1, 2], [1, 0, 0]);
    graph.addEdge(Between2, [0, 2], [5, 0, 0]);
    const summary = optimize(graph, { solver });
    expect(summary).toMatchObject({ status: 'converged', start: 'file', initialChi2: 9, warnings: [] });
    expect(summary.chi2).toBeCloseTo(3, 9);
    expect(graph.estimate(2)[0]).toBeCloseTo(4, 6);
  });

  test('the callback sees every step, and the summary agrees with the graph', () => {
    const graph = town();
    const { steps, summary } = record(graph, { solver });
    expect(steps.map(({ iteration }) => iteration)).toEqual(
      Array.from({ length: summary.iterations }, (_, at) => at + 1),
    );
    expect(steps.at(-1)?.chi2).toBe(summary.chi2);
    expect(chi2(graph)).toBeCloseTo(summary.chi2, 9);
  });

  test('a callback stops the run, and what was gained is kept', () => {
    const graph = town();
    const summary = optimize(graph, { solver, onIteration: ({ iteration }) => iteration < 2 });
    expect(summary).toMatchObject({ status: 'aborted', iterations: 2, reason: 'the caller stopped it' });
    expect(chi2(graph)).toBeCloseTo(summary.chi2, 9);
    expect(summary.chi2).toBeLessThan(summary.initialChi2 ?? 0);
  });

  test('the limit of iterations has its status, its reason and a warning', () => {
    const summary = optimize(town(), { solver, iterations: 1 });
    expect(summary).toMatchObject({ status: 'iteration-limit', iterations: 1 });
    expect(summary.warnings).toEqual([expect.stringMatching(/not converged.*limit of 1 /)]);
  });

  test('a solved graph and an exact one take no step', () => {
    const solved = town();
    optimize(solved);
    for (const graph of [solved, ring(300), simulate('sphere', { poses: 100 }).truth]) {
      expect(optimize(graph, { solver })).toMatchObject({ status: 'converged', iterations: 0, start: 'file' });
    }
  });

  test('an exact graph converges from a rough start, although its chi2 ends as rounding', () => {
    const summary = optimize(ring(2000, { times: 0.98 }), { solver, init: 'file' });
    expect(summary.status).toBe('converged');
    expect(summary.chi2).toBeLessThan(1e-12);
  });
});

test('with no tolerance, Gauss-Newton takes exactly the steps that it is asked for', () => {
  const graph = town();
  optimize(graph);
  const { steps, summary } = record(graph, { solver: 'gn', iterations: 5, init: 'file', tolerance: 0 });
  expect(steps).toHaveLength(5);
  expect(summary).toMatchObject({ status: 'iteration-limit', warnings: [] });
});

test('plain Gauss-Newton goes uphill where the other solvers do not', () => {
  const { steps } = record(runaway(), { solver: 'gn', iterations: 1 });
  expect(steps[0].chi2).toBeCloseTo(Math.atan(2 - 5 * Math.atan(2)) ** 2, 12);
  for (const solver of ['lm', 'dogleg'] as const) {
    const { steps, summary } = record(runaway(), { solver });
    const costs = steps.map(({ cost }) => cost);
    expect(costs).toEqual(costs.toSorted((one, other) => other - one));
    expect(steps[0].tries).toBeGreaterThan(1);
    expect(summary.chi2).toBeLessThan(1e-20);
  }
});

describe('the default method', () => {
  test('takes the steps of Gauss-Newton where those work', () => {
    const chi2s = (solver?: 'gn') =>
      record(ring(40, { times: 0.7 }), { solver, init: 'file' }).steps.map((step) => step.chi2);
    expect(chi2s()).toEqual(chi2s('gn'));
  });

  test('converges where Gauss-Newton runs away', () => {
    expect(optimize(runaway())).toMatchObject({ status: 'converged', chi2: expect.closeTo(0, 15) });
  });

  test('does not creep where large residuals slow Gauss-Newton down', () => {
    const { graph } = noisyWorld('sphere', 400, 2, 40);
    const [plain, own] = (['dogleg', undefined] as const).map((solver) =>
      optimize(graph.clone(), { solver, iterations: 500 }),
    );
    expect(own.chi2 / plain.chi2).toBeLessThan(1 + 1e-6);
    expect(own.iterations).toBeLessThan(0.8 * plain.iterations);
  });

  test('ends at its lowest point, wherever it is cut short', () => {
    const scenes = [runaway, () => noisyWorld('manhattan', 150, 1, 40).graph];
    for (let limit = 1; limit < 12; limit++) {
      for (const scene of scenes) {
        for (const options of [
          { iterations: limit },
          { onIteration: ({ iteration }: Iteration) => iteration < limit },
        ]) {
          const graph = scene();
          optimize(graph, { init: 'file', iterations: 0 });
          const summary = optimize(graph, { ...options, init: 'file' });
          expect(summary.chi2).toBeLessThanOrEqual(summary.initialChi2 ?? 0);
          expect(chi2(graph)).toBeCloseTo(summary.chi2, 6);
        }
      }
    }
  });
});

test.each([
  [{ solver: 'newton' }, /solver must be one of gn, lm, dogleg, not "newton"/],
  [{ iterations: -1 }, /iterations must be a whole number/],
  [{ iterations: 1.5 }, /iterations must be a whole number/],
  [{ tolerance: NaN }, /tolerance must be a number/],
  [{ init: 'best' }, /init must be one of auto/],
  [{ robust: 'Huber' }, /robust must be one of huber/],
  [{ robust: 'huber', robustWidth: 0 }, /positive number/],
  [{ robustWidth: 2 }, /needs a robust kernel/],
  [{ robust: 'gnc', robustWidth: 2 }, /finds its own width/],
  [{ maxIterations: 5 }, /no option "maxIterations"/],
  [{ onIteration: 5 }, /must be a function/],
  [null, /must be an object/],
])('the options %j are refused', (options, message) => {
  const attempt = () => optimize(ring(4), options as OptimizeOptions);
  expect(attempt).toThrow(InputError);
  expect(attempt).toThrow(message);
});

test('a throw from the callback leaves the graph as it was, also where it had no estimates', () => {
  for (const graph of [ring(30, { times: 2 }), noisyWorld('landmarks', 50, 1, 1).graph]) {
    graph.addEdge(Between2, [0, 2], [2, 0, 0]);
    const before = estimatesOf(graph);
    const onIteration = () => {
      throw new RangeError('enough');
    };
    expect(() => optimize(graph, { onIteration })).toThrow('enough');
    expect(estimatesOf(graph)).toEqual(before);
  }
});

describe('a measurement of 1e200', () => {
  test.each(SOLVERS)('in a loop is an error that names it, with the solver %s', (solver) => {
    const graph = ring(10);
    const edge = graph.addEdge(Between2, [2, 7], [1e200, 0, 0]);
    const before = estimatesOf(graph);
    expect(() => optimize(graph, { solver })).toThrow(expect.objectContaining({ name: SolveError.name, edge }));
    expect(estimatesOf(graph)).toEqual(before);
  });

  test('that places vertices is not called converged', () => {
    const graph = new Graph();
    for (const [at, x] of [1, 1e200, 1].entries()) graph.addEdge(Between2, [at, at + 1], [x, 0, 0]);
    expect(optimize(graph)).toMatchObject({ status: 'stalled', reason: expect.stringMatching(/too large/) });
  });

  test.each(['gnc', 'tukey'] as const)(
    'is an outlier to %s, and the infinite chi2 is not called converged',
    (robust) => {
      const graph = ring(10, { times: 0.999 });
      const edge = graph.addEdge(Between2, [2, 7], [1e200, 0, 0]);
      expect(optimize(graph, { robust })).toMatchObject({ status: 'stalled', chi2: Infinity, outliers: [{ edge }] });
      graph.removeEdge(edge);
      expect(chi2(graph)).toBeLessThan(1e-6);
    },
  );
});

test('an empty graph has converged', () => {
  expect(optimize(new Graph())).toMatchObject({ status: 'converged', chi2: 0, iterations: 0 });
  expect(optimize(new Graph(), { robust: 'gnc' })).toMatchObject({ status: 'converged', outliers: [] });
});
