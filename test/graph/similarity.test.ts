import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { plainFormula } from '../../graph/trace/formulas.ts';
import { Interpreter } from '../../graph/trace/interpret.ts';
import { Scalar } from '../../graph/trace/scalar.ts';
import { Similarity3 } from '../../graph/trace/similarity3.ts';
import { Vector } from '../../graph/trace/vector.ts';

const POINT = [0.3, -0.7, 1.1];

function evaluator(formula: (similarity: Similarity3) => Iterable<Scalar>): (values: number[]) => number[] {
  const inputs = Scalar.inputs(7);
  const interpreter = new Interpreter(plainFormula(inputs, [...formula(Similarity3.exp(inputs))]));
  return (values) => {
    interpreter.inputs.set(values);
    return [...interpreter.run()];
  };
}

function transformByPowerSeries([x, y, z, u, v, w, sigma]: number[]): number[] {
  const generator = Matrix.from1DArray(4, 4, [sigma, -z, y, u, z, sigma, -x, v, -y, x, sigma, w, 0, 0, 0, 0]);
  let term = Matrix.columnVector([...POINT, 1]);
  const sum = term.clone();
  for (let power = 1; power < 40; power++) sum.add((term = generator.mmul(term).div(power)));
  return sum.to1DArray().slice(0, 3);
}

/** Angles and scales of every order of magnitude, on both sides of where the series take over. */
const size = fc.constantFrom(0, 1e-12, 1e-7, 1e-5, 5e-4, 1e-3, 2e-3, 1e-2, 0.1, 1.8);
const coordinates = fc
  .tuple(fc.array(fc.integer().map(Math.sin), { minLength: 7, maxLength: 7 }), size, size)
  .map(([values, angle, sigma]) => values.map((value, at) => value * (at < 3 ? angle : at < 6 ? 1 : sigma)));

function expectAlways(actual: (values: number[]) => number[], expected: (values: number[]) => number[]): void {
  const property = fc.property(coordinates, (values) => {
    expect(actual(values)).toEqual(expected(values).map((value) => expect.closeTo(value, 11)));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
}

test('exp is the matrix exponential', () => {
  const transform = evaluator((similarity) => similarity.transform(new Vector(POINT)));
  expectAlways(transform, transformByPowerSeries);
});

test('log undoes exp, and the inverse has the negated logarithm', () => {
  const logs = evaluator((similarity) => [...similarity.log(), ...similarity.inverse().log().neg()]);
  expectAlways(logs, (values) => [...values, ...values]);
});
