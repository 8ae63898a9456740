import fc from 'fast-check';
import { CholeskyDecomposition, Matrix as Dense } from 'ml-matrix';
import { expect, test } from 'vitest';
import { findAsymmetry } from '../../blockmatrix/packed/symmetry.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { Random } from '../../datasets/simulate/random.ts';
import { minimumDegree } from '../../factor/cholesky/plan-matrix.ts';
import { solveOnCpu } from '../../factor/systems/methods.ts';
import { SimplicialCholesky } from '../../factor/systems/simplicial.ts';
import { upperGraph } from '../../factor/systems/upper-triangle.ts';
import { Cholesky, Matrix } from '../../src/matrix.ts';
import { randomMatrix, randomPositiveDefinite, randomSizes, randomVector, shuffled } from '../blockmatrix/oracle.ts';
import { factorCost, fromLists, graphOf, gridLinks, starLinks, type Link } from './ordering/graphs.ts';

const SEED = 1986;

type Entry = readonly [row: number, column: number, value: number];

const arbitraryRandom = fc.nat().map((seed) => new Random(seed));

function matrixOf(side: number, entries: readonly Entry[]): Matrix {
  const [rowIndices, columnIndices, values] = [0, 1, 2].map((part) => entries.map((entry) => entry[part]));
  return Matrix.fromTriplets({ rows: side, columns: side, rowIndices, columnIndices, values });
}

/** A graph's Laplacian with random weights, plus `shift` on the diagonal. */
function laplacian(random: Random, side: number, links: readonly Link[], shift = 1): Entry[] {
  const entries = Array.from({ length: side }, (_, at): Entry => [at, at, shift]);
  for (const [a, b] of links) {
    const weight = 0.5 + random.uniform();
    entries.push([a, a, weight], [b, b, weight], [a, b, -weight], [b, a, -weight]);
  }
  return entries;
}

function randomLinks(random: Random, side: number, count: number): Link[] {
  return Array.from({ length: count }, () => [random.below(side), random.below(side)]);
}

function expectSolution(x: Float64Array, a: Matrix, b: Float64Array): void {
  const expected = new CholeskyDecomposition(a.toDense()).solve(Dense.columnVector([...b]));
  const error = Dense.columnVector([...x]).sub(expected);
  expect(error.norm()).toBeLessThanOrEqual(1e-11 * expected.norm());
}

test('a simplicial factor solves in any order, over used memory, with no more room than its entries', () => {
  const property = fc.property(arbitraryRandom, fc.integer({ min: 1, max: 40 }), fc.nat(4), (random, side, degree) => {
    const links = randomLinks(random, side, degree * side);
    const a = matrixOf(side, laplacian(random, side, links));
    const order = Int32Array.from(shuffled(random, side));
    const { blocks: entries, flops } = factorCost(graphOf(side, links), order);
    Arena.lend((arena) => {
      arena.i32.fill(-1);
      const factor = new SimplicialCholesky(arena, a.packed, { order, entries, flops });
      expect(factor.failedColumn).toBeUndefined();
      for (const b of [randomVector(random, side), randomVector(random, side)]) expectSolution(factor.solve(b), a, b);
      expect(arena.integers(arena.size, 16).every((word) => word === -1)).toBe(true);
    });
  });
  fc.assert(property, { seed: SEED, numRuns: 200 });
});

test('solve and Cholesky agree with a dense factorisation, from diagonal matrices to full ones', () => {
  const [mixes, fills] = [fc.constantFrom([1], [1], [1, 2, 3]), fc.constantFrom(0, 0.01, 0.03, 0.3)];
  const property = fc.property(arbitraryRandom, fc.nat(90), mixes, fills, (random, count, mix, fill) => {
    const a = randomPositiveDefinite(random, randomSizes(random, count + 1, mix), fill);
    const sides = [randomVector(random, a.rows), randomVector(random, a.rows)];
    solveOnCpu(a.packed, sides, {}).solutions.forEach(({ x }, at) => expectSolution(x, a, sides[at]));
    expectSolution(new Cholesky(a).solve(sides[0]), a, sides[0]);
  });
  fc.assert(property, { seed: SEED, numRuns: 60 });
});

test('dense columns, and zeros that are stored in one triangle only, are solved', () => {
  const random = new Random(SEED);
  const hubs = [...starLinks(200), ...starLinks(200).map(([, leaf]): Link => [77, leaf])];
  const zeros = randomLinks(random, 200, 50).map(([row, column]): Entry => [row, column, 0]);
  const a = matrixOf(200, [...laplacian(random, 200, [...hubs, ...gridLinks(20, 10)]), ...zeros]);
  const b = randomVector(random, 200);
  expectSolution(a.solve(b, { method: 'cholesky' }), a, b);
});

test.each([1e-300, 1e300])('a system scaled by %d is solved', (scale) => {
  const random = new Random(SEED);
  const [a, b] = [matrixOf(30, laplacian(random, 30, gridLinks(6, 5))), randomVector(random, 30)];
  const x = a.scale(scale).solve(b.map((value) => value * scale));
  expectSolution(x, a, b);
});

test('a negative or missing diagonal entry is refused by its column', () => {
  const property = fc.property(arbitraryRandom, fc.nat(29), fc.boolean(), (random, column, isMissing) => {
    const entries = laplacian(random, 30, randomLinks(random, 30, 40));
    const others = entries.filter(([i, j]) => i !== column || j !== column);
    const a = matrixOf(30, isMissing ? others : [...others, [column, column, -1]]);
    expect(() => a.solve(randomVector(random, 30))).toThrow(`not positive definite: the pivot of column ${column},`);
  });
  fc.assert(property, { seed: SEED });
});

test('a pivot that is lost in rounding is refused, and a small one is not', () => {
  const nearlySingular = (gap: number) =>
    Matrix.fromDense([
      [1, 1],
      [1, 1 + gap],
    ]);
  expect(() => nearlySingular(2 ** -50).solve([1, 1])).toThrow('lost in rounding');
  expect(nearlySingular(2 ** -40).solve([1, 1])[0]).toBeCloseTo(1, 3);
});

test('a scalar matrix is symmetric just if its dense form is, but for rounding', () => {
  const changes = fc.array(fc.tuple(fc.nat(7), fc.nat(7), fc.constantFrom(0, 1e-15, 1e-9, 1)), { maxLength: 3 });
  const property = fc.property(arbitraryRandom, fc.nat(20), changes, (random, links, extra) => {
    const a = matrixOf(8, [...laplacian(random, 8, randomLinks(random, 8, links)), ...extra]);
    const dense = a.toDense();
    const differs = (row: number, column: number) => Math.abs(dense[row][column] - dense[column][row]) > 1e-10;
    const place = findAsymmetry(a.packed);
    if (place) expect(differs(place.row, place.column)).toBe(true);
    else expect(dense.some((row, i) => row.some((_, j) => differs(i, j)))).toBe(false);
  });
  fc.assert(property, { seed: SEED, numRuns: 2000 });
});

test('the graph of the upper triangle has its blocks, whatever lies below', () => {
  const property = fc.property(arbitraryRandom, fc.nat(20), (random, count) => {
    const sizes = randomSizes(random, count, [1, 2, 3]);
    const a = randomMatrix(random, sizes, sizes, 0.2);
    const links = [...a.blocks()].flatMap(({ row, column }): Link[] => (row < column ? [[row, column]] : []));
    const graph = upperGraph(a.packed.pattern);
    expect([...graph.sizes]).toEqual(sizes);
    expect(fromLists(graph.neighbors)).toEqual(fromLists(graphOf(sizes, links).neighbors));
  });
  fc.assert(property, { seed: SEED });
});

test('minimum degree counts its factor exactly, and bounds it if there are dense nodes', () => {
  const property = fc.property(arbitraryRandom, fc.nat(200), fc.nat(4), fc.nat(2), (random, count, degree, hubs) => {
    const side = 150 + count;
    const spokes = Array.from({ length: hubs * side }, (_, at): Link => [Math.floor(at / side), at % side]);
    const graph = graphOf(side, [...randomLinks(random, side, degree * side), ...spokes.filter((_, at) => at % 20)]);
    const { order, entries, flops } = minimumDegree(graph);
    const cost = factorCost(graph, order);
    if (hubs === 0) expect([entries, flops + 2 * entries + side]).toEqual([cost.blocks, cost.flops]);
    expect(entries).toBeGreaterThanOrEqual(cost.blocks);
    expect(entries).toBeLessThanOrEqual(cost.blocks + hubs * side);
  });
  fc.assert(property, { seed: SEED, numRuns: 200 });
});
