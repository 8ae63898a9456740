import { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import { Arena } from '../../blockmatrix/wasm/arena.ts';
import { ModuleBuilder } from '../../blockmatrix/wasm/module.ts';
import { F64, F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import { BlockCholesky } from '../../factor/cholesky/block-cholesky.ts';
import { planCholesky } from '../../factor/cholesky/plan-matrix.ts';
import type { Suite } from '../suite.ts';
import { formatFigure, formatTable } from '../table.ts';
import { fastest, fastestInTurns, timed, warmUp } from '../timing.ts';

const BLOCK = 6;
/** Chains of each kind. With the operand, they take all the registers that V8 has to give. */
const CHAINS = 7;
const SIZES = [120, 300, 600, 1200, 2400];
const TURNS_A_ROUND = 4;

interface Work {
  readonly flops: number;
  readonly action: () => unknown;
}

export const fronts: Suite = {
  summary: "the dense factorisation beside one core's peak for f64x2 multiplications and additions",
  defaultFiles: [],
  async run(_, rounds) {
    const loops = [1, 2, 4].map(peakLoop);
    const rates = bestRates([...loops, ...SIZES.map(denseFront)], TURNS_A_ROUND * rounds);
    const peak = Math.max(...rates.splice(0, loops.length));
    const rows = rates.map((rate, at) => [
      String(SIZES[at]),
      formatFigure(rate / 1e9, 1),
      formatFigure((100 * rate) / peak, 0),
    ]);
    console.log(`\n## One dense front, assembly included. The peak is ${formatFigure(peak / 1e9, 1)} GFLOP/s.\n`);
    console.log(formatTable(['columns', 'GFLOP/s', '% of the peak'], rows));
  },
};

function bestRates(works: readonly Work[], turns: number): number[] {
  for (const { action } of works) warmUp(action);
  // The others have emptied the cache, which the first run fills again.
  const sides = works.map((work) => () => fastest([timed(work.action), timed(work.action)]));
  return fastestInTurns(sides, turns).map(({ seconds }, at) => works[at].flops / seconds);
}

/** Independent chains of multiplications and of additions, in registers, with so many links of each in a turn. */
function peakLoop(links: number): Work {
  const TURNS = 100_000;
  const module = new ModuleBuilder();
  const spin = module.function('spin', [I32, F64], (f, turns, seed) => {
    const operand = f.let(seed.splat());
    const chains = (first: number) =>
      Array.from({ length: CHAINS }, (_, at) => f.let(operand.add(F64x2.of(first + at))));
    const [products, sums] = [chains(1), chains(100)];
    f.for(0, turns, 1, () => {
      for (let link = 0; link < links; link++) {
        for (const product of products) f.set(product, product.mul(operand));
        for (const sum of sums) f.set(sum, sum.add(operand));
      }
    });
    return [...products, ...sums].reduce<F64x2>((sum, chain) => sum.add(chain), operand).lane(0);
  });
  const kernel = new Arena().instance(module.compile<{ spin(turns: number, seed: number): number }>({ spin }));
  return { flops: 4 * CHAINS * links * TURNS, action: () => kernel.spin(TURNS, 1) };
}

function denseFront(size: number): Work {
  const layout = new Layout(new Array<number>(size / BLOCK).fill(BLOCK));
  const matrix = new BlockMatrix(new Arena(), layout, layout);
  for (let column = 0; column < layout.count; column++) {
    for (let row = column; row < layout.count; row++) matrix.block(row, column).fill(1);
    for (let at = 0; at < BLOCK; at++) matrix.block(column, column)[at * (BLOCK + 1)] = size;
  }
  const plan = planCholesky(matrix);
  const cholesky = new BlockCholesky(plan, matrix);
  return { flops: plan.flops, action: () => cholesky.factorize() };
}
