import { MethodTable } from '../method-table.ts';
import { uniformSize, type Packed, type Pattern } from '../packed/pattern.ts';
import { Amb } from './amb.ts';
import { BlockFormat } from './block.ts';
import { CodSell } from './cod-sell.ts';
import { EllC } from './ell-c.ts';
import { formatOf, type Twin } from './encoding.ts';
import type { LayOut } from './format.ts';
import { Gcsb } from './gcsb.ts';
import { MergePath } from './merge-path.ts';
import { PatComp } from './patcomp.ts';
import { Rbp } from './rbp.ts';
import { Rows } from './rows.ts';
import { scCsrFormat } from './sc-csr-kernel.ts';
import { Vab } from './vab.ts';

/**
 * From this mean number of values in a block, `block` is faster than `sc-csr` in the `layouts` benchmark. Blocks of
 * mixed sizes each cost it a branch.
 */
const BLOCKS_PAY = { uniform: 9, mixed: 20 };
/** `block` is the matrix as it stands. Any other layout repays its building only over about so many products. */
const FEWEST_PRODUCTS = 500;

function twin(encode: (rows: Rows) => Twin): LayOut {
  return (matrix) => formatOf(encode(new Rows(matrix)), matrix.pattern);
}

export const SPMV = new MethodTable<LayOut, [matrix: Packed, products?: number]>(
  'a matrix-vector product on the CPU',
  {
    block: (matrix, arena) => new BlockFormat(matrix, arena),
    'merge-path': twin((rows) => new MergePath(rows)),
    'sc-csr': scCsrFormat,
    vab: twin((rows) => new Vab(rows)),
    'cod-sell': twin((rows) => new CodSell(rows)),
    gcsb: twin((rows) => new Gcsb(rows)),
    patcomp: twin((rows) => new PatComp(rows)),
    rbp: twin((rows) => new Rbp(rows)),
    'ell-c': twin((rows) => new EllC(rows, 'ell-c')),
    'ell-rc': twin((rows) => new EllC(rows, 'ell-rc')),
    amb: twin((rows) => new Amb(rows)),
  },
  ({ pattern }, products = Infinity) => (products < FEWEST_PRODUCTS || blocksPay(pattern) ? 'block' : 'sc-csr'),
);

function blocksPay(pattern: Pattern): boolean {
  const isUniform = uniformSize(pattern.rows) > 0 && uniformSize(pattern.columns) > 0;
  return meanBlockValues(pattern) >= BLOCKS_PAY[isUniform ? 'uniform' : 'mixed'];
}

export function meanBlockValues({ valueCount, blockCount }: Pattern): number {
  return valueCount / Math.max(1, blockCount);
}

export function noTransposedProduct(layout: string): RangeError {
  return new RangeError(`The layout ${layout} has no transposed product. Use gcsb, or lay out the transpose.`);
}
