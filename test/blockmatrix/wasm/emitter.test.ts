import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { ModuleBuilder } from '../../../blockmatrix/wasm/module.ts';
import { F64, F64x2, I32 } from '../../../blockmatrix/wasm/values.ts';

function compiled(parameters, body, arena = new Arena()) {
  const module = new ModuleBuilder();
  return arena.instance(module.compile({ main: module.function('main', parameters, body) })).main;
}

test('constants of every length survive their encoding', () => {
  fc.assert(
    fc.property(fc.integer(), fc.double(), (whole, real) => {
      expect(compiled([], () => I32.of(whole))()).toBe(whole);
      expect(compiled([], () => F64x2.of(real).lane(1))()).toBe(real);
    }),
    { seed: 1, examples: [63, 64, -64, -65, 8191, 8192].map((whole) => [whole, -0]) },
  );
});

test.each([
  ['add', (a, b) => a + b],
  ['sub', (a, b) => a - b],
  ['mul', Math.imul],
  ['and', (a, b) => a & b],
  ['or', (a, b) => a | b],
  ['div', (a, b) => a / b],
  ['shiftRight', (a, b) => a >>> b],
  ['less', (a, b) => Number(a < b)],
  ['greater', (a, b) => Number(a > b)],
  ['min', Math.min],
  ['max', Math.max],
])('I32.%s treats its operands as unsigned', (name, expected) => {
  const run = compiled([I32, I32], (_, a, b) => a[name](b));
  const operand = fc.integer({ min: 1, max: 2 ** 32 - 1 });
  fc.assert(
    fc.property(operand, operand, (a, b) => run(a, b) >>> 0 === expected(a, b) >>> 0),
    { seed: 2 },
  );
});

test.each([
  ['add', (a, b) => a + b],
  ['sub', (a, b) => a - b],
  ['mul', (a, b) => a * b],
  ['div', (a, b) => a / b],
  ['neg', (a) => -a],
  ['abs', Math.abs],
  ['sqrt', Math.sqrt],
  ['ceil', Math.ceil],
])('F64x2.%s works on each lane as JavaScript does', (name, expected) => {
  const lanes = [0, 1].map((lane) =>
    compiled([F64, F64], (_, a, b) => F64x2.pair(a, b)[name](F64x2.pair(b, a)).lane(lane)),
  );
  fc.assert(
    fc.property(fc.double(), fc.double(), (a, b) => {
      expect(lanes.map((run) => run(a, b))).toEqual([expected(a, b), expected(b, a)]);
    }),
    { seed: 3 },
  );
});

test('loops, branches and memory: the sum of the odd entries, with an empty range too', () => {
  const arena = new Arena();
  const address = arena.allocate(80);
  arena.doubles(address, 10).set([1, 2, 4, 8, 16, 32, 64, 128, 256, 512]);
  const sumOfOdd = compiled(
    [I32, I32],
    (f, begin, end) => {
      const sum = f.let(F64.of(0));
      f.for(begin, end, 1, (at) => f.if(at.and(1), () => f.set(sum, sum.add(F64.load(at.mul(8), address)))));
      return sum;
    },
    arena,
  );
  expect([sumOfOdd(0, 10), sumOfOdd(3, 4), sumOfOdd(5, 5)]).toEqual([682, 8, 0]);
});
