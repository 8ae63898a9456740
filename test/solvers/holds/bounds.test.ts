import { describe, expect, test } from 'vitest';
import { Random } from '../../../datasets/simulate/random.ts';
import * as slam from '../../../src/index.ts';
import { defineEdge, defineVertex, Graph, IncrementalSolver, marginals, optimize } from '../../../src/index.ts';
import type { OptimizeOptions } from '../../../src/index.ts';
import { expectClose } from '../marginals/oracle.ts';
import { DenseProblem } from './oracle.ts';
import { addTo, drive, LANDMARK, linearChain, Pair, replayed, seeds, TIGHT, type Step } from './scenes.ts';

const METHODS: OptimizeOptions[] = [
  {},
  { solver: 'gn' },
  { solver: 'lm' },
  { solver: 'dogleg' },
  { linear: 'qr' },
  { linear: 'schur' },
  { linear: 'pcg' },
];

const idsOf = (graph: Graph) => Array.from(graph.vertices(), ({ id }) => id);

function expectMinimum(graph: Graph, share: number, label = ''): DenseProblem {
  const dense = new DenseProblem(graph);
  expect(dense.isInside, label).toBe(true);
  expect(dense.gain, label).toBeLessThan(share * (dense.chi2 + 1e-3));
  return dense;
}

describe('on linear problems', () => {
  test.each([0, 5e6])('every solver finds the best of all active sets, %d from the origin', (origin) => {
    for (const seed of seeds(2)) {
      const steps = linearChain(seed, 3, origin);
      const start = new DenseProblem(addTo(new Graph(), ...steps));
      const best = start.bestOfAllActiveSets();
      const results = METHODS.map((method) => {
        const graph = addTo(new Graph(), ...steps);
        return { graph, statuses: [optimize(graph, { ...method, tolerance: 1e-12 }).status] };
      });
      for (const linear of ['cholesky', 'qr'] as const) {
        const { solver, summaries } = replayed(steps, { ...TIGHT, linear });
        results.push({ graph: solver.toGraph(), statuses: summaries.map(({ status }) => status) });
      }
      results.forEach(({ graph, statuses }, at) => {
        const label = `seed ${seed}, method ${at}`;
        expect(new Set(statuses), label).toEqual(new Set(['converged']));
        start.columns.forEach(({ id, entry, lower, upper }, column) => {
          const [found, wanted] = [graph.estimate(id)[entry], best.values[column]];
          if (wanted === lower || wanted === upper) expect(found, label).toBe(wanted);
          else expect(found, label).toBeCloseTo(wanted, 4);
        });
      });
    }
  });

  test('a long chain ends at a KKT point, and its covariances are conditioned on the active bounds', () => {
    for (const seed of seeds(2)) {
      const steps = linearChain(seed, 30);
      const graph = addTo(new Graph(), ...steps);
      const atOnce = addTo(new IncrementalSolver(TIGHT), ...steps);
      const { solver, summaries } = replayed(steps);
      for (const { status } of [optimize(graph), atOnce.update(), ...summaries])
        expect(status, `seed ${seed}`).toBe('converged');
      for (const [own, answers] of [
        [graph, marginals(graph)],
        [atOnce.toGraph(), atOnce.marginals],
        [solver.toGraph(), solver.marginals],
      ] as const) {
        const dense = expectMinimum(own, 1e-8, `seed ${seed}`);
        expect(dense.onBounds).toBeGreaterThan(5);
        const ids = idsOf(own).slice(-6);
        const [found, wanted] = [answers.joint(ids).values, dense.joint(ids)];
        expectClose(found, wanted, 1e-7);
        expect(found.map((row, at) => row[at] === 0)).toEqual(wanted.map((row, at) => row[at] === 0));
      }
    }
  });

  test('a window is at the minimum of all edges, given the entries that left on a bound', () => {
    for (const seed of seeds(2)) {
      const steps = linearChain(seed, 12);
      const solver = new IncrementalSolver(TIGHT);
      const whole = new Graph();
      steps.forEach((step, id) => {
        addTo(solver, step).update();
        if (id < 3) return;
        const { type, estimate = [], held, lower, upper } = solver.toGraph().vertex(id - 3);
        const fixed = estimate.map((value, at) => held?.[at] || value === lower?.[at] || value === upper?.[at]);
        whole.addVertex(type, id - 3, estimate, { fixed });
        solver.marginalize(id - 3);
        expect(solver.update().status).toBe('converged');
      });
      addTo(whole, ...steps.map(({ vertices, edges }, id) => ({ vertices: id < 9 ? [] : vertices, edges })));
      optimize(whole, { tolerance: 1e-12 });
      for (const id of [9, 10, 11]) expectClose([solver.estimate(id)], [whole.estimate(id)], 1e-5, 1);
      expectClose(solver.marginals.joint([9, 10, 11]).values, new DenseProblem(whole).joint([9, 10, 11]), 1e-6, 1);
    }
  });
});

describe('on maps', () => {
  const fenced = (seed: number, space: 2 | 3, origin = 0, isFixed = true) =>
    drive(seed, {
      space,
      origin,
      optionsOf: (id, estimate) =>
        id < LANDMARK
          ? { fixed: isFixed && id === 0 }
          : { lower: estimate.map((value) => value - 0.02), upper: estimate.map((value) => value + 0.03) },
    });

  test.each([
    [2, 0],
    [3, 0],
    [2, 5e5],
  ] as const)('landmarks stay in their boxes at a KKT point, in %dD and %d from the origin', (space, origin) => {
    for (const seed of seeds(1)) {
      const steps = fenced(seed, space, origin);
      for (const method of [...METHODS, { init: 'chordal' }, { init: 'stages' }] as const) {
        const graph = addTo(new Graph(), ...steps);
        const label = `seed ${seed}, ${JSON.stringify(method)}`;
        expect(optimize(graph, method), label).toMatchObject({ status: 'converged', warnings: [] });
        expect(expectMinimum(graph, 1e-6, label).onBounds).toBeGreaterThan(0);
      }
      const { solver, summaries } = replayed(steps, {});
      for (const { status } of summaries) expect(status).toBe('converged');
      expectMinimum(solver.toGraph(), 3e-3, `seed ${seed}`);
    }
  });

  test('a bound that works against the gauge gets a warning', () => {
    const steps = fenced(1, 2, 0, false);
    const warning = /Point2 \d+ is on a bound, in a map that is held at Pose2 0/;
    expect(optimize(addTo(new Graph(), ...steps)).warnings).toEqual([expect.stringMatching(warning)]);
    expect(replayed(steps).summaries.flatMap(({ warnings }) => warnings)).toEqual([expect.stringMatching(warning)]);
  });

  test('a vertex that is placed, guessed or left alone is brought inside', () => {
    const bounds = { lower: [1, -Infinity], upper: [2, 0.5] };
    for (const target of [new Graph(), new IncrementalSolver()]) {
      target.addVertex(slam.Pose2, 0, [0, 0, 0], { fixed: true });
      for (const id of [1, 2]) target.addVertex(slam.Point2, id, undefined, bounds);
      target.addEdge(slam.Observation2, [0, 1], [5, 3]);
      if (target instanceof Graph) {
        optimize(target, { iterations: 0 });
        expect(target.estimate(2)).toEqual([1, 0]);
      }
      expect(target.estimate(1)).toEqual([2, 0.5]);
    }
  });
});

describe('on curves', () => {
  const scalar = (retract: slam.VertexType<slam.Scalar>['retract']) =>
    defineVertex({ name: 'X', identity: [0], dimension: 1, view: ([x]) => x, retract });
  const X = scalar((x, [d]) => [x.add(d)]);
  const exp = (type: typeof X) =>
    defineEdge({ name: 'Exp', vertices: [type], measurement: 1, residual: ([x], [y]) => [x.exp().sub(y)] });
  const Exp = exp(X);

  test.each([
    [5, Math.log(5)],
    [9, 2],
  ])('exp(x) = %d with x ≤ 2 gives %d, though the first step overshoots', (value, wanted) => {
    const step: Step = { vertices: [[X, 0, [0], { upper: [2] }]], edges: [[Exp, [0], [value], { sigmas: [1] }]] };
    for (const method of METHODS) {
      const graph = addTo(new Graph(), step);
      expect(optimize(graph, method)).toMatchObject({ status: 'converged', warnings: [] });
      expect(graph.estimate(0)[0]).toBeCloseTo(wanted, 8);
    }
    expect(replayed([step]).solver.estimate(0)[0]).toBeCloseTo(wanted, 6);
  });

  test('a fit to noisy data that cannot be met ends at a KKT point, also point by point', () => {
    const Curve = defineEdge({
      name: 'Curve',
      vertices: [Pair, Pair],
      measurement: 2,
      residual: ([[a, k], [c, l]], [t, y]) => [
        a
          .mul(k.mul(t).exp())
          .add(c.mul(l.mul(t).sin()))
          .sub(y),
      ],
    });
    for (const seed of seeds(13)) {
      const random = new Random(seed);
      const vertices = [
        [1, -0.5],
        [1, 2],
      ].map((start, id): Step['vertices'][0] => {
        const [lower, upper] = [-1, 1].map((sign) => start.map((value) => value + sign * Math.abs(random.normal())));
        return [Pair, id, start, { lower, upper }];
      });
      const steps = Array.from({ length: 15 }, (_, at): Step => ({
        vertices: at === 0 ? vertices : [],
        edges: [[Curve, [0, 1], [at / 4, 2 * Math.exp(-at / 4) + 3 * random.normal()], { sigmas: [1] }]],
      }));
      for (const solver of [undefined, 'dogleg'] as const) {
        const graph = addTo(new Graph(), ...steps);
        expect(optimize(graph, { solver }).status, `seed ${seed}`).toBe('converged');
        expectMinimum(graph, 1e-4, `seed ${seed}`);
      }
      const { solver, summaries } = replayed(steps, { tolerance: 1e-6 });
      expect(summaries.at(-1)?.status, `seed ${seed}, live`).toBe('converged');
      expectMinimum(solver.toGraph(), 1e-4, `seed ${seed}, live`);
    }
  });

  test('a clamp in retract does not trap a step that lands on it', () => {
    const Clamped = scalar((x, [d]) => [x.add(d).ifLess(2, x.add(d), 2)]);
    const edge = exp(Clamped);
    for (const value of [3.5, 5, 6, 7]) {
      const graph = new Graph();
      graph.addVertex(Clamped, 0, [0]);
      graph.addEdge(edge, [0], [value]);
      expect(optimize(graph)).toMatchObject({ status: 'converged', warnings: [] });
      expect(graph.estimate(0)[0]).toBeCloseTo(Math.log(value), 8);
    }
  });

  test('a free direction makes up for a bound', () => {
    const Total = defineEdge({
      name: 'Total',
      vertices: [X, X],
      measurement: 1,
      residual: ([a, b], [total]) => [a.add(b.mul(2)).sub(total)],
    });
    for (const bounded of [0, 1]) {
      for (const target of [new Graph(), new IncrementalSolver()]) {
        for (const id of [0, 1]) target.addVertex(X, id, [0], id === bounded ? { upper: [1] } : {});
        target.addEdge(Total, [0, 1], [10]);
        expect((target instanceof Graph ? optimize(target) : target.update()).status).toBe('converged');
        expect(target.estimate(bounded)[0]).toBeLessThanOrEqual(1);
        expect(target.estimate(0)[0] + 2 * target.estimate(1)[0]).toBeCloseTo(10, 6);
      }
    }
  });
});
