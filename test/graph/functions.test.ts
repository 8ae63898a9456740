/** The values and derivatives of single functions of symbols, in the interpreter and in the generated kernels. */

import { describe, expect, test } from 'vitest';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { linearize } from '../../graph/linearize.ts';
import { NormalEquations } from '../../solvers/linear/normal-equations.ts';
import { Objective } from '../../solvers/linear/objective.ts';
import { defineEdge, Graph, optimize, Point2, Scalar } from '../../src/index.ts';

type Formula = (x: Scalar, y: Scalar) => Scalar;
/** A place, and there the value and its derivatives. */
type Case = readonly [x: number, y: number, value: number, byX: number, byY: number];

const TOLERANCE = 4 * Number.EPSILON;

function interpreted(formula: Formula, cases: readonly Case[]): number[][] {
  const type = defineEdge({ name: 'F', vertices: [Point2], measurement: 0, residual: ([{ x, y }]) => [formula(x, y)] });
  return cases.map(([x, y]) => {
    const { residual, jacobian } = linearize(type, [[x, y]]);
    return [residual[0], ...jacobian[0]];
  });
}

/** With the residual f(x, y) + u at u = 0, the right-hand side of u is −f, and its block with (x, y) is the gradient. */
function compiled(formula: Formula, cases: readonly Case[]): number[][] {
  const type = defineEdge({
    name: 'F',
    vertices: [Point2, Point2],
    measurement: 0,
    residual: ([{ x, y }, { x: u }]) => [formula(x, y).add(u)],
  });
  const graph = new Graph();
  cases.forEach(([x, y], at) => {
    graph.addVertex(Point2, 2 * at, [x, y]);
    graph.addVertex(Point2, 2 * at + 1, [0, 0]);
    graph.addEdge(type, [2 * at, 2 * at + 1], []);
  });
  const { store } = graph;
  const selection = { free: store.vertices.all(), edges: store.edges.all() };
  const equations = new NormalEquations(new Objective(new Arena(), store, selection));
  equations.linearize();
  return cases.map((_, at) => {
    const block = equations.hessian.block(2 * at + 1, 2 * at);
    return [-equations.rhs.values[4 * at + 2], block[0], block[2]];
  });
}

const unary = (places: number[], value: (x: number) => number, slope: (x: number) => number) =>
  places.map((x): Case => [x, 0, value(x), slope(x), 0]);
const bothSigns = (...sizes: number[]) => sizes.flatMap((size) => [size, -size]);

const ANGLES = bothSigns(0, 1e-100, 1e-8, 0.5, 1.5, Math.PI / 2 - 1e-9, Math.PI / 2, Math.PI, 1e5, 1e22);
const SINES = bothSigns(0, 1e-100, 1e-8, 0.3, 0.7, 0.99, 1 - 1e-9, 1 - 2 ** -53);
/** 1 / √(1 − x²), with the square taken exactly. */
const arcSlope = (x: number) => 2 ** 60 / Math.sqrt(Number(2n ** 120n - BigInt(Math.round(x * 2 ** 60)) ** 2n));

const FUNCTIONS: Record<string, [Formula, Case[]]> = {
  tan: [(x) => x.tan(), unary(ANGLES, Math.tan, (x) => 1 / Math.cos(x) ** 2)],
  asin: [(x) => x.asin(), [...unary(SINES, Math.asin, arcSlope), ...unary([1, -1], Math.asin, () => 0)]],
  acos: [(x) => x.acos(), [...unary(SINES, Math.acos, (x) => -arcSlope(x)), ...unary([1, -1], Math.acos, () => 0)]],
  ...Object.fromEntries(
    [0, 1, 2, 4, 5, 11, -1, -2].map((n) => {
      const bases = bothSigns(1e-9, 0.3, 1, 7, 1e9, ...(n < 0 ? [] : [0]));
      const cases = unary(
        bases,
        (x) => x ** n,
        (x) => n && n * x ** (n - 1),
      );
      return [`pow(${n})`, [(x: Scalar) => x.pow(n), cases]];
    }),
  ),
  'pow(0.5)': [(x) => x.pow(0.5), unary([0, 1e-200, 2, 1e200], Math.sqrt, (x) => x && 0.5 / Math.sqrt(x))],
  'a power of 2': [
    (x) => Scalar.from(2).pow(x),
    unary(
      bothSigns(0, 0.5, 300),
      (x) => 2 ** x,
      (x) => Math.LN2 * 2 ** x,
    ),
  ],
  'pow of two symbols': [
    (x, y) => x.pow(y),
    [
      [4, 1.5, 8, 3, 16 * Math.LN2],
      [4, -0.5, 0.5, -1 / 16, Math.LN2],
      [3, 0, 1, 0, Math.log(3)],
      [1e-100, 1e-20, 1, 1e80, -100 * Math.LN10],
      [1e-200, 2, 0, 2e-200, 0],
      [-2, 3, -8, 12, 0],
      [-2, -1, -0.5, -0.25, 0],
      [0, 2, 0, 0, 0],
      [0, 1, 0, 1, 0],
      [0, 0.5, 0, 0, 0],
      [0, 0, 1, 0, 0],
    ],
  ],
  min: [
    (x, y) => x.min(y),
    [
      [1, 2, 1, 1, 0],
      [1, -2, -2, 0, 1],
      [3, 3, 3, 0.5, 0.5],
    ],
  ],
  max: [
    (x, y) => x.max(y),
    [
      [1, 2, 2, 0, 1],
      [1, -2, 1, 1, 0],
      [3, 3, 3, 0.5, 0.5],
    ],
  ],
  'a clamp': [
    (x) => x.max(0).min(1),
    [
      [-1, 0, 0, 0, 0],
      [0, 0, 0, 0.5, 0],
      [0.3, 0, 0.3, 1, 0],
      [2, 0, 1, 0, 0],
    ],
  ],
};

describe.each([interpreted, compiled])('$name', (run) => {
  test.each(Object.entries(FUNCTIONS))('%s is right to rounding', (_, [formula, cases]) => {
    run(formula, cases).forEach((found, at) => {
      const [x, y, ...expected] = cases[at];
      expected.forEach((entry, index) =>
        expect(Math.abs(found[index] - entry), `entry ${index} at ${x}, ${y}`).toBeLessThanOrEqual(
          TOLERANCE * Math.abs(entry),
        ),
      );
    });
  });
});

test.each<Formula>([
  (x) => x.asin(),
  (x) => x.acos(),
  (x) => x.pow(0.5),
  (x, y) => x.sqrt().max(y),
  (x, y) => y.max(x.sqrt()),
  (x, y) => y.min(x.sqrt()),
])('a function is NaN outside its domain, and min and max do not hide that (%#)', (formula) => {
  expect(interpreted(formula, [[-2, 1, NaN, NaN, NaN]])[0][0]).toBeNaN();
});

test('a power law is fitted to samples that include zero', () => {
  const Sample = defineEdge({
    name: 'Sample',
    vertices: [Point2],
    measurement: 2,
    residual: ([{ x: gain, y: exponent }], [input, output]) => [input.pow(exponent).mul(gain).sub(output)],
  });
  const graph = new Graph();
  graph.addVertex(Point2, 0, [1, 1]);
  for (let input = 0; input < 9; input++) graph.addEdge(Sample, [0], [input, 2.5 * input ** 1.7]);
  expect(optimize(graph).status).toBe('converged');
  expect(graph.estimate(0)).toEqual([expect.closeTo(2.5, 6), expect.closeTo(1.7, 6)]);
});
