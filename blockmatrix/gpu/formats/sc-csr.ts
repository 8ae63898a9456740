import { ScCsr } from '../../formats/sc-csr.ts';
import { SLICE } from '../../formats/slices.ts';
import type { Rows } from '../../formats/rows.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import { LANES } from '../shader.ts';
import type { GpuFormat } from './format.ts';
import { NONE, termCode, uploadEncoding } from './upload.ts';

const BODY = /* wgsl */ `
  let slice = thread / ${SLICE};
  var sum = Real();
  if (slice < p.slices) {
    for (var at = starts[slice] + lane % ${SLICE}; at < starts[slice + 1] && columns[at] != ${NONE}; at += ${SLICE}) {
      addTerm(&sum, at, columns[at]);
    }
  }
  sums[lane] = sum;
  workgroupBarrier();
  if (slice >= p.slices) { return; }
  let lanes = ${SLICE} / (firsts[slice + 1] - firsts[slice]);
  let row = order[firsts[slice] + (lane % ${SLICE}) / lanes];
  if (lane % lanes != 0 || row == ${NONE}) { return; }
  for (var other = 1u; other < lanes; other++) { sum = add(sum, sums[lane + other]); }
  y[row] = sum;`;

/** One, two, four or eight lanes a row, whose sums meet in workgroup memory. */
export function scCsr(job: Job, rows: Rows, arithmetic: Arithmetic): GpuFormat {
  const { read, bytes } = uploadEncoding(job, new ScCsr(rows), arithmetic);
  const slices = read.starts.length - 1;
  const shader = {
    name: 'sc-csr',
    groups: Math.ceil((slices * SLICE) / LANES),
    parameters: { slices },
    declarations: `${termCode(arithmetic)} var<workgroup> sums: array<Real, LANES>;`,
    body: BODY,
  };
  return { bytes, multiplyInto: (later, y, x) => later.dispatch({ ...shader, read: { ...read, x }, write: { y } }) };
}
