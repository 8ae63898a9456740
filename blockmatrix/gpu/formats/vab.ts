import { GROUP, PIECE, Vab } from '../../formats/vab.ts';
import type { Rows } from '../../formats/rows.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import type { GpuFormat } from './format.ts';
import { termCode, uploadEncoding, workSpace } from './upload.ts';

const PIECES = /* wgsl */ `
  let first = (thread / ${GROUP}) * ${GROUP * PIECE} + thread % ${GROUP};
  var sum = Real();
  for (var at = first; at < first + ${GROUP * PIECE}; at += ${GROUP}) { addTerm(&sum, at, columns[at]); }
  sums[thread] = sum;`;

const ROWS = /* wgsl */ `
  var sum = Real();
  for (var piece = starts[thread]; piece < starts[thread + 1]; piece++) { sum = add(sum, sums[piece]); }
  y[thread] = sum;`;

/** One thread a piece, and then one a row. */
export function vab(job: Job, rows: Rows, arithmetic: Arithmetic): GpuFormat {
  const encoding = new Vab(rows);
  const { read, bytes } = uploadEncoding(job, encoding, arithmetic);
  const sums = workSpace(job, arithmetic, encoding.sums.length);
  const pieces = { name: 'vab pieces', threads: sums.length, declarations: termCode(arithmetic), body: PIECES };
  const totals = { name: 'vab rows', threads: rows.count, declarations: arithmetic.code, body: ROWS };
  return {
    bytes,
    multiplyInto(later, y, x) {
      later.dispatch({ ...pieces, read: { ...read, x }, write: { sums } });
      later.dispatch({ ...totals, read: { starts: read.starts, sums }, write: { y } });
    },
  };
}
