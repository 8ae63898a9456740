/**
 * Growing output (Suresh): there is no counting pass. In each round, every unfinished column gets some more slots, and
 * its thread fills them from where it stopped. The rounds' buffers are put together at the end.
 */

import { readReals } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import { scan } from '../scan.ts';
import { ELEMENT_BYTES, type GpuArray } from '../shader.ts';
import { bySlices, PATTERN_CODE, type Operands } from './operands.ts';
import type { Columns } from './scalars.ts';

/** The smallest grant that the paper tried. Each round costs a read-back, so every later one doubles. */
export const FIRST_GRANT = 8;
const NO_ROW = 0xffffffff;

interface Round {
  /** The slots for each column in this round, and in all earlier ones. */
  readonly sizes: { readonly grant: number; readonly earlier: number };
  /** Each unfinished column, with the row where it goes on. */
  readonly cursors: GpuArray;
  readonly slots: { readonly slotRows: GpuArray; readonly slotValues: GpuArray };
}

export const growing = bySlices(FIRST_GRANT * ELEMENT_BYTES.vec2f, async (job, operands) => {
  const counts = job.array('u32', operands.sizes.columns + 1);
  const rounds: Round[] = [];
  let cursors: Uint32Array = new Uint32Array(2 * operands.sizes.columns).map((_, at) => (at % 2 === 0 ? at / 2 : 0));
  for (let grant = FIRST_GRANT; cursors.length > 0; grant *= 2) {
    const round = fill(job, operands, job.upload('vec2u', cursors), counts, { grant, earlier: grant - FIRST_GRANT });
    rounds.push(round);
    cursors = new Uint32Array(await job.read(round.cursors)).filter((_, at, all) => all[at | 1] !== NO_ROW);
    operands.tally?.('resumed', cursors.length / 2);
  }
  return compact(job, operands, rounds, counts);
});

/** Each step sums one row over the column's lists, and sees in them which row comes next. */
function fill(job: Job, operands: Operands, cursors: GpuArray, counts: GpuArray, sizes: Round['sizes']): Round {
  const { patterns, values, arithmetic } = operands;
  const length = cursors.length * sizes.grant;
  const slots = { slotRows: job.array('u32', length), slotValues: job.array(arithmetic.type, length) };
  job.dispatch({
    name: 'fill the slots',
    threads: cursors.length,
    parameters: { ...operands.sizes, ...sizes },
    read: { ...patterns, ...values },
    write: { cursors, counts, ...slots },
    declarations: arithmetic.code + PATTERN_CODE,
    body: /* wgsl */ `
      let column = cursors[thread].x;
      let entries = entriesOf(column);
      var row = cursors[thread].y;
      var filled = 0u;
      while (row != NO_ROW && filled < p.grant) {
        var sum = Real();
        var isMet = false;
        var next = NO_ROW;
        for (var entry = entries.begin; entry < entries.end; entry++) {
          var list = listFrom(entry, row);
          if (list.begin < list.end && left[list.begin] == row) {
            sum = add(sum, mul(leftValues[list.begin], rightValues[entry]));
            isMet = true;
            list.begin++;
          }
          if (list.begin < list.end) { next = min(next, left[list.begin]); }
        }
        if (isMet) {
          slotRows[filled * p.threads + thread] = row;
          slotValues[filled * p.threads + thread] = sum;
          filled++;
        }
        row = next;
      }
      cursors[thread].y = row;
      counts[column] += filled;`,
  });
  return { sizes, cursors, slots };
}

async function compact(job: Job, { arithmetic }: Operands, rounds: Round[], starts: GpuArray): Promise<Columns> {
  scan(job, starts);
  const start = new Int32Array(await job.read(starts));
  const count = start[start.length - 1];
  const [rows, values] = [job.array('u32', count), job.array(arithmetic.type, count)];
  for (const { sizes, cursors, slots } of rounds) {
    job.dispatch({
      name: 'compact a round',
      threads: slots.slotRows.length,
      parameters: { earlier: sizes.earlier, columns: cursors.length },
      read: { starts, cursors, ...slots },
      write: { rows, values },
      body: /* wgsl */ `
        let column = cursors[thread % p.columns].x;
        let to = starts[column] + p.earlier + thread / p.columns;
        if (to < starts[column + 1]) {
          rows[to] = slotRows[thread];
          values[to] = slotValues[thread];
        }`,
    });
  }
  return { start, rows: new Int32Array(await job.read(rows)), values: await readReals(job, values) };
}
