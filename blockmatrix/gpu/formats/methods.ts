import { meanBlockValues } from '../../formats/methods.ts';
import { Rows } from '../../formats/rows.ts';
import { MethodTable } from '../../method-table.ts';
import type { Packed } from '../../packed/pattern.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import { amb } from './amb.ts';
import { block } from './block.ts';
import { codSell } from './cod-sell.ts';
import { ellC } from './ell-c.ts';
import type { GpuFormat, GpuLayOut } from './format.ts';
import { gcsb } from './gcsb.ts';
import { mergePath } from './merge-path.ts';
import { patComp } from './patcomp.ts';
import { rbp } from './rbp.ts';
import { scCsr } from './sc-csr.ts';
import { vab } from './vab.ts';

/** A row of more blocks than this keeps its few threads busy long after the others. No GPU has measured it. */
const LONG_ROW = 256;

function scalar(layOut: (job: Job, rows: Rows, arithmetic: Arithmetic) => GpuFormat): GpuLayOut {
  return (job, matrix, arithmetic) => layOut(job, new Rows(matrix), arithmetic);
}

export const GPU_SPMV = new MethodTable<GpuLayOut, [matrix: Packed]>(
  'a matrix-vector product on the GPU',
  {
    block,
    'merge-path': scalar(mergePath),
    'sc-csr': scalar(scCsr),
    vab: scalar(vab),
    'cod-sell': scalar(codSell),
    gcsb: scalar(gcsb),
    patcomp: scalar(patComp),
    rbp: scalar(rbp),
    'ell-c': scalar((...operands) => ellC(...operands, 'ell-c')),
    'ell-rc': scalar((...operands) => ellC(...operands, 'ell-rc')),
    amb: scalar(amb),
  },
  ({ pattern }) => {
    const lengths = new Int32Array(pattern.rows.count);
    if (pattern.blockRows.some((row) => ++lengths[row] > LONG_ROW)) return 'merge-path';
    return meanBlockValues(pattern) > 1 ? 'block' : 'sc-csr';
  },
);
