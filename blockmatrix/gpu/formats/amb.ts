import { Amb, STRIP } from '../../formats/amb.ts';
import { SLICE } from '../../formats/slices.ts';
import type { Rows } from '../../formats/rows.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import type { GpuFormat } from './format.ts';
import { clear, NONE, termCode, uploadEncoding } from './upload.ts';

/** One thread a row of a strip. Each strip is a dispatch, so that no two threads add to one row at once. */
export function amb(job: Job, rows: Rows, arithmetic: Arithmetic): GpuFormat {
  const encoding = new Amb(rows);
  const { span, stripStarts, lastColumn } = encoding;
  const { read, bytes } = uploadEncoding(job, encoding, arithmetic);
  const body = /* wgsl */ `
    let slice = p.firstSlice + thread / ${SLICE};
    let own = thread % ${SLICE};
    let row = order[slice * ${SLICE} + own];
    if (row == ${NONE}) { return; }
    let last = headers[slice] % ${STRIP};
    let left = headers[slice] - last;
    var sum = Real();
    for (var k = 0u; k <= last; k++) {
      let step = starts[slice] + k * ${SLICE};
      let first = left + extractBits(columns[(step + own) / 2], 16 * (own % 2), 16);
      for (var j = 0u; j < ${span}; j++) { addTerm(&sum, step * ${span} + j * ${SLICE} + own, min(first + j, p.lastColumn)); }
    }
    y[row] = add(y[row], sum);`;
  const shader = { name: 'amb', declarations: termCode(arithmetic), body };
  return {
    bytes,
    multiplyInto(later, y, x) {
      clear(later, y);
      stripStarts.slice(0, -1).forEach((firstSlice, strip) => {
        const threads = SLICE * (stripStarts[strip + 1] - firstSlice);
        later.dispatch({
          ...shader,
          threads,
          parameters: { firstSlice, lastColumn },
          read: { ...read, x },
          write: { y },
        });
      });
    },
  };
}
