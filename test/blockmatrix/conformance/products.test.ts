import { describe, expect, test } from 'vitest';
import { MULTIPLY } from '../../../blockmatrix/multiply/methods.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import { Matrix } from '../../../src/matrix.ts';
import { dataTest } from '../../data.ts';
import { expectSame, randomMatrix, randomSizes } from '../oracle.ts';
import { byColumns, distinct, INPUTS, LONG_SIDE, run } from './inputs.ts';
import { CANCELLING, productCheck, productsOf, recorder, withLists, type Operands } from './product-cases.ts';

/** All of every public matrix's products, but not the 36 million terms that the huge row makes with itself. */
const MOST_TERMS = { public: Infinity, synthetic: 100_000 };

function expectAllMethods(operands: Operands): void {
  const check = productCheck(operands);
  for (const method of MULTIPLY.names) check(operands[0].multiply(operands[1], { method }));
}

/** Checks the product, and returns the paths that it took. */
function pathsOf(name: string, operands: Operands): Record<string, number> {
  const [a, b] = operands.map(({ packed }) => packed);
  const { tally, paths } = recorder();
  productCheck(operands)(Matrix.of(MULTIPLY.choose(name, a, b).method(a, b, tally)));
  return paths;
}

describe('every method multiplies', () => {
  for (const { name, needsData, matrix } of INPUTS) {
    (needsData ? dataTest : test)(name, () => {
      const products = productsOf(matrix(), needsData ? MOST_TERMS.public : MOST_TERMS.synthetic);
      for (const operands of needsData ? products.slice(-1) : products) expectAllMethods(operands);
    });
  }

  test('blocks of each size up to 13, and seeded mixes of sizes', () => {
    const random = new Random(1);
    const uniform = run(1, 13).map((size) => [[size], [1 + (size % 4)], [14 - size]]);
    const mixed = run(0, 8).map(() => run(0, 3).map(() => randomSizes(random, 2, [1, 2, 3, 6, 9, 15])));
    for (const choices of [...uniform, ...mixed]) {
      const [rows, inner, columns] = choices.map((sizes) => randomSizes(random, 5 + random.below(25), sizes));
      expectAllMethods([randomMatrix(random, rows, inner, 0.2), randomMatrix(random, inner, columns, 0.2)]);
    }
  });

  test('columns of any number of lists, some of them empty', () => {
    const random = new Random(2);
    const lists = (count: number) => run(0, count).map(() => distinct(random, random.below(9), 60));
    expectAllMethods(withLists(random, 60, run(0, 40).map(lists)));
  });

  test('and keeps a block whose terms cancel', () => expectAllMethods(CANCELLING));
});

test.each(['hash', 'hash-vector', 'hybrid'])('%s moves on from a place that other rows have taken', (method) => {
  const random = new Random(3);
  const scattered = run(0, 200).map(() => [distinct(random, 16, LONG_SIDE)]);
  expect(pathsOf(method, withLists(random, LONG_SIDE, scattered)).collision).toBeGreaterThan(20);
  expect(pathsOf(method, withLists(random, LONG_SIDE, [[[7], [7]]])).collision).toBeUndefined();
});

test('a bucket of hash-vector takes four rows before it overflows', () => {
  const random = new Random(4);
  const operands = withLists(
    random,
    LONG_SIDE,
    run(0, 200).map(() => [distinct(random, 4, LONG_SIDE)]),
  );
  expect(pathsOf('hash', operands).collision).toBeGreaterThan(0);
  expect(pathsOf('hash-vector', operands).collision).toBeUndefined();
});

test.each([
  ['direct', 14, 14],
  ['hashed', 14, 15],
  ['direct', 15, 30],
  ['hashed', 15, 31],
])('hybrid takes the %s path for %i terms that span %i rows', (path, terms, span) => {
  const paths = pathsOf('hybrid', withLists(new Random(5), 100, [[[39 + span], run(40, terms - 1)]]));
  expect([paths[path], paths[path === 'direct' ? 'hashed' : 'direct']]).toEqual([1, undefined]);
});

test.each([
  [1, 0],
  [2, 1],
  [5, 3],
  [8, 3],
  [9, 4],
])('row-merge halves %i lists in %i rounds', (count, rounds) => {
  const random = new Random(6);
  const lists = run(0, count).map(() => distinct(random, 10, 30));
  expect(pathsOf('row-merge', withLists(random, 30, [lists])).round ?? 0).toBe(rounds);
});

test.each([
  ['gustavson', 1460, 1],
  ['hash', 2100, 12],
  ['heap', 2100, 12],
])('%s goes on in a second batch when an outer product outgrows its buffer', (name, side, height) => {
  const random = new Random(7);
  const a = byColumns(random, side, 1, () => run(0, side), { rows: height, columns: 1 }).packed;
  const b = byColumns(random, 1, side, () => [0]).packed;
  const { tally, paths } = recorder();
  const { pattern, values } = MULTIPLY.choose(name, a, b).method(a, b, tally);
  expect(paths.batch).toBe(2);
  expectSame(pattern.start, run(0, side + 1, side / height));
  expect(pattern.blockRows.every((row, at) => row === at % (side / height))).toBe(true);
  expect(values.length).toBe(side * side);
  expect(values.every((value, at) => value === a.values[at % side] * b.values[Math.floor(at / side)])).toBe(true);
});

test.each([128, 129, 4096, 4097, 131_072, 131_073])(
  'gustavson keeps %i scalar rows in order, at each depth of its tree',
  (rows) => {
    const random = new Random(rows);
    const columns = (length: number) => run(0, 6).map(() => [[0, rows - 1], distinct(random, length, rows)]);
    expect(pathsOf('gustavson', withLists(random, rows, columns(3)))).toEqual({ 'marked by rows': 1, batch: 1 });
    expect(pathsOf('gustavson', withLists(random, rows, columns(30)))).toEqual({ 'marked by words': 1, batch: 1 });
    const runs = run(0, 6).map((at) => [run(rows - 20 - at, 20 + at), run(random.below(rows - 30), 30)]);
    expect(pathsOf('gustavson', withLists(random, rows, runs))['summed by pairs']).toBe(1);
  },
);

test('gustavson sums nearly full columns by pairs of rows, whichever of a pair is missing', () => {
  const random = new Random(8);
  for (const rows of run(20, 30)) {
    const columns = run(0, 8).map(() => run(0, 4).map(() => distinct(random, rows - 3, rows)));
    expect(pathsOf('gustavson', withLists(random, rows, [...columns, [[]]]))['summed by pairs']).toBe(1);
  }
});

test('an entry that has overflowed spoils no row beside its own', () => {
  const a = byColumns(new Random(9), 20, 2, (column) => run(1 - column, 18 + 2 * column));
  const b = Matrix.fromDense([
    [1e200, 0],
    [0, 1e-200],
  ]).scale(1e200);
  const { tally, paths } = recorder();
  const { values } = MULTIPLY.choose('gustavson', a.packed, b.packed).method(a.packed, b.packed, tally);
  expect(paths['summed by pairs']).toBe(1);
  expectSame(values, a.multiply(b, { method: 'heap' }).packed.values);
});

test('auto leaves gustavson only for small blocks that are scattered or meet a thin operand', () => {
  const random = new Random(9);
  const left = (size: number, rowsOf: (column: number) => number[]) =>
    byColumns(
      random,
      5000 * size,
      200 * size,
      (column) => (column % size ? [] : rowsOf(column).map((row) => size * row)),
      size,
    );
  const pick = (a: Matrix, b: Matrix) => MULTIPLY.choose('auto', a.packed, b.packed).name;
  const right = (size: number, columns: number) => randomMatrix(random, run(size, 200, 0), run(size, columns, 0), 0.05);
  const scattered = () => distinct(random, 8, 5000);
  const banded = (column: number) => run(column % 16, 8);
  expect(pick(left(2, scattered), right(2, 150))).toBe('row-merge');
  expect(pick(left(2, banded), right(2, 2))).toBe('heap');
  expect(pick(left(2, banded), right(2, 150))).toBe('gustavson');
  expect(pick(left(1, scattered), right(1, 150))).toBe('gustavson');
  expect(pick(left(6, scattered), right(6, 150))).toBe('gustavson');
});
