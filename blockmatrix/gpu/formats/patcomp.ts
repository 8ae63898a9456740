import { PatComp, RECORD } from '../../formats/patcomp.ts';
import type { Rows } from '../../formats/rows.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import type { GpuFormat } from './format.ts';
import { singlePass } from './upload.ts';

const BODY = /* wgsl */ `
  let record = ${RECORD.words} * thread;
  var column = records[record + ${RECORD.column}];
  var at = records[record + ${RECORD.value}];
  var sum = Real();
  for (var word = records[record + ${RECORD.begin}]; word < records[record + ${RECORD.end}]; word += 2) {
    for (var k = 0u; k < table[word]; k++) { addTerm(&sum, at + k, column + k); }
    at += table[word];
    column += table[word] + table[word + 1];
  }
  y[thread] = sum;`;

/** One thread a row, which counts its columns up along its pattern. */
export function patComp(job: Job, rows: Rows, arithmetic: Arithmetic): GpuFormat {
  return singlePass(job, new PatComp(rows), arithmetic, { name: 'patcomp', threads: rows.count, body: BODY });
}
