import { Rbp } from '../../formats/rbp.ts';
import type { Rows } from '../../formats/rows.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import type { GpuFormat } from './format.ts';
import { singlePass } from './upload.ts';

const BODY = /* wgsl */ `
  let own = 3 * thread;
  var at = pointers[own];
  var sum = Real();
  for (var run = pointers[own + 1]; run < pointers[own + 4]; run += 2) {
    for (var column = ends[run]; column <= ends[run + 1]; column++) {
      addTerm(&sum, at, column);
      at++;
    }
  }
  for (at = pointers[own + 2]; at < pointers[own + 5]; at++) { addTerm(&sum, at, columns[at]); }
  y[thread] = sum;`;

/** One thread a row, through its runs and then its lone entries. */
export function rbp(job: Job, rows: Rows, arithmetic: Arithmetic): GpuFormat {
  return singlePass(job, new Rbp(rows), arithmetic, { name: 'rbp', threads: rows.count, body: BODY });
}
