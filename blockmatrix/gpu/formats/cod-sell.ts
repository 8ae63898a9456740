import { CodSell } from '../../formats/cod-sell.ts';
import { SLICE } from '../../formats/slices.ts';
import type { Rows } from '../../formats/rows.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import type { GpuFormat } from './format.ts';
import { NONE, singlePass } from './upload.ts';

const BODY = /* wgsl */ `
  if (order[thread] == ${NONE}) { return; }
  let slice = 3 * (thread / ${SLICE});
  var at = pointers[slice] + thread % ${SLICE};
  var index = pointers[slice + 1] + thread % ${SLICE};
  var sum = Real();
  if (pointers[slice + 2] < pointers[slice + 5]) {
    let base = columns[index];
    for (var k = pointers[slice + 2]; k < pointers[slice + 5]; k++) {
      addTerm(&sum, at, base + dictionary[k]);
      at += ${SLICE};
    }
    index += ${SLICE};
  }
  for (; at < pointers[slice + 3]; at += ${SLICE}) {
    addTerm(&sum, at, columns[index]);
    index += ${SLICE};
  }
  y[order[thread]] = sum;`;

/** One thread a row, first through its slice's dictionary and then through its own columns. */
export function codSell(job: Job, rows: Rows, arithmetic: Arithmetic): GpuFormat {
  const encoding = new CodSell(rows);
  return singlePass(job, encoding, arithmetic, {
    name: 'cod-sell',
    threads: encoding.indices.order.length,
    body: BODY,
  });
}
