import { COLUMN_MASK, EllC, type Variant } from '../../formats/ell-c.ts';
import type { Rows } from '../../formats/rows.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import type { GpuFormat } from './format.ts';
import { singlePass } from './upload.ts';

/** One thread a row, with a cursor in the values and one in the words, and no branch in its loop. */
export function ellC(job: Job, rows: Rows, arithmetic: Arithmetic, variant: Variant): GpuFormat {
  const encoding = new EllC(rows, variant);
  const { words, lengths } = encoding.indices;
  return singlePass(job, encoding, arithmetic, {
    name: variant,
    threads: rows.count,
    parameters: { values: encoding.values.length, words: words.length },
    body: /* wgsl */ `
      let end = ${lengths ? 'lengths[thread] * p.threads' : 'p.values'};
      var cursor = thread;
      var column = 0u;
      var sum = Real();
      for (var at = thread; at < end; at += p.threads) {
        let word = words[cursor];
        let goal = word & ${COLUMN_MASK};
        column = select(min(column + 1, goal), goal, word == goal);
        cursor += p.threads * (u32(column == goal) & u32(cursor + p.threads < p.words));
        addTerm(&sum, at, column);
      }
      y[thread] = sum;`,
  });
}
