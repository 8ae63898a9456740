import fc from 'fast-check';
import { inverse, Matrix, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import { Layout } from '../../../blockmatrix/layout.ts';
import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import { planCholesky } from '../../../factor/cholesky/plan-matrix.ts';
import { DiagonalBlocks } from '../../../factor/covariance/diagonal-blocks.ts';
import { frontTreeOf } from '../../../factor/covariance/front-tree.ts';
import { BlockQr } from '../../../factor/qr/block-qr.ts';
import { LEFT_OUT, RowBlocks } from '../../../factor/qr/row-blocks.ts';
import { gridLinks } from '../ordering/graphs.ts';
import { definiteSystem, expectClose, randomMatrix } from '../systems.ts';

/** The QR factor of some blocks `{ variables, rows }`, and the dense [A b]. A variable that is left out has two columns. */
function systemOf(sizes: number[], given) {
  const [arena, layout, blocks] = [new Arena(), new Layout(sizes), new RowBlocks()];
  const dense = [];
  const links = [];
  for (const { variables, rows } of given) {
    const { address } = DenseVector.from(arena, rows.flat());
    blocks.add({ variables, sizes: variables.map((variable) => sizes[variable] ?? 2), height: rows.length, address });
    const present = variables.filter((variable) => variable !== LEFT_OUT);
    links.push(...present.flatMap((one) => present.map((other) => [one, other])).filter(([one, other]) => one < other));
    const columns = variables.flatMap((variable) =>
      variable === LEFT_OUT
        ? [-1, -1]
        : Array.from({ length: sizes[variable] }, (_, at) => layout.start(variable) + at),
    );
    for (const row of rows) {
      const spread = new Array(layout.length + 1).fill(0);
      [...columns, layout.length].forEach((column, at) => column < 0 || (spread[column] = row[at]));
      dense.push(spread);
    }
  }
  const plan = planCholesky(
    definiteSystem(new Random(1), sizes, [...new Map(links.map((link) => [`${link}`, link])).values()]).matrix,
  );
  const qr = new BlockQr(plan, arena, layout, blocks);
  const solution = () => {
    const vector = new DenseVector(arena, layout.length);
    qr.solveCarriedInto(vector);
    return Array.from(vector.values);
  };
  const [a, b] = [
    new Matrix(dense.map((row) => row.slice(0, -1))),
    Matrix.columnVector(dense.map((row) => row.at(-1))),
  ];
  return { qr, arena, layout, solution, a, b };
}

function randomBlock(random: Random, sizes: number[], variables: number[], height: number) {
  const width = variables.reduce((sum, variable) => sum + (sizes[variable] ?? 2), 1);
  const rows = randomMatrix(random, height, width).to2DArray();
  // Zeros give the rows of one block different first entries.
  return { variables, rows: rows.map((row) => row.map((entry) => (random.below(8) === 0 ? 0 : entry))) };
}

function expectDenseAnswers(random: Random, sizes: number[], given) {
  const { qr, arena, layout, solution, a, b } = systemOf(sizes, given);
  const hessian = a.transpose().mmul(a);
  const damping = Array.from({ length: layout.length }, () => random.below(2) * random.between(0, 3));
  expect(qr.factorize({ damping: DenseVector.from(arena, damping) })).toBe(0);
  expectClose(solution(), solve(Matrix.diag(damping).add(hessian), a.transpose().mmul(b)).to1DArray());

  qr.factorize();
  expectClose(solution(), solve(a, b).to1DArray());
  const [blocks, expected] = [DiagonalBlocks.of(frontTreeOf(qr)), inverse(hessian)];
  sizes.forEach((size, variable) => {
    const [first, last] = [layout.start(variable), layout.start(variable) + size - 1];
    expectClose(blocks.get(variable).flat(), expected.subMatrix(first, last, first, last).to1DArray());
  });
}

test('solutions, damped ones and the inverse are those of a dense solver, for any sizes and blocks', () => {
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom([3], [6], [2, 3], [1, 4, 9]), (seed, palette) => {
      const random = new Random(seed);
      const sizes = Array.from({ length: 1 + random.below(14) }, () => palette[random.below(palette.length)]);
      const given = sizes.map((size, variable) => randomBlock(random, sizes, [variable], size + 3));
      for (let count = random.below(2 * sizes.length); count > 0; count--) {
        const variables = new Set(
          Array.from({ length: 2 + random.below(2) }, () => random.below(sizes.length + 1) - 1),
        );
        given.push(randomBlock(random, sizes, [...variables], 1 + random.below(6)));
      }
      expectDenseAnswers(random, sizes, given);
    }),
    { seed: 3, numRuns: 40 },
  );
});

test('so they are on a grid with wide fronts, and for a front with thousands of rows', () => {
  const random = new Random(4);
  const sizes = new Array(48).fill(3);
  const grid = gridLinks(4, 4, 3).map((link) => randomBlock(random, sizes, [...link], 3));
  expectDenseAnswers(random, sizes, grid);
  const fit = Array.from({ length: 1000 }, (_, at) => randomBlock(random, [3, 2], at % 3 ? [0, 1] : [1], 2));
  expectDenseAnswers(random, [3, 2], fit);
});

test.each([1e8, 1e16, 1e40])(
  'light rows keep their digits beside rows that are %d times as heavy, in any order',
  (heavy) => {
    // x + y = 3 and y + z = 5, each said twice, and x = 0 and z = 4 lightly: x = 1, y = 2, z = 3, each with the variance ½.
    const rows = [
      [1, 0, 0, 0],
      [0, 0, 1, 4],
      ...[heavy, 0.7 * heavy].flatMap((weight) => [
        [weight, weight, 0, 3 * weight],
        [0, weight, weight, 5 * weight],
      ]),
    ];
    for (let first = 0; first < rows.length; first++) {
      const turned = [...rows.slice(first), ...rows.slice(0, first)];
      const { qr, solution } = systemOf([3], [{ variables: [0], rows: turned }]);
      expect(qr.factorize()).toBe(0);
      expectClose(solution(), [1, 2, 3], 1e-14);
      expectClose(
        DiagonalBlocks.of(frontTreeOf(qr)).get(0).flat(),
        [0.5, -0.5, 0.5, -0.5, 0.5, -0.5, 0.5, -0.5, 0.5],
        1e-14,
      );
    }
  },
);

test('a column that depends on earlier ones is held, and one in tiny units is not', () => {
  const random = new Random(5);
  const rows = Array.from({ length: 40 }, () => {
    const [x, y, z] = randomMatrix(random, 1, 3).to1DArray();
    return [x, y, 0.3 * x - 1.7 * y, 1e-20 * z, x + 2 * y + 3 * z];
  });
  const { qr, solution } = systemOf([4], [{ variables: [0], rows }]);
  expect(qr.factorize()).toBe(1);
  expect(qr.heldPivots()).toEqual([{ variable: 0, entry: 2 }]);
  const [x, y, held, z] = solution();
  expectClose([x, y, held, 1e-20 * z], [1, 2, 0, 3]);
});
