/**
 * Binned hashing, after nsparse (Nagasaka, Nukada and Matsuoka) and OpSparse (Du and others). Columns are binned by
 * their terms and counted in hash tables of their bin's size, then binned by those counts and summed likewise. From
 * spECK (Parger and others) come the analysis, the scaled copy, and dense windows for long and for crowded columns.
 */

import { Analysis } from '../../multiply/analysis.ts';
import { readReals } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import { ELEMENT_BYTES, LANES } from '../shader.ts';
import { fillBins, type Bin, type Count, type Sum } from './bins.ts';
import { copyScaled, countInWindows, sumInWindows } from './dense-windows.ts';
import { countByHash, mostRows, OVERFLOW, sumByHash, type TableShape } from './hash-tables.ts';
import { bySlices, type Operands } from './operands.ts';
import { accumulate } from './scalars.ts';

/** The papers' smallest table and some of their others, up to the largest that 16 KiB of workgroup memory hold. */
const TINY: TableShape = { team: 4, slots: 32 };
const COUNTING_TABLES = [TINY, ...[512, 2048, 4064].map((slots) => ({ team: LANES, slots }))];
const SUMMING_TABLES = [TINY, ...[256, 1024].map((slots) => ({ team: LANES, slots }))];
/** A column that is too long for the two smallest tables is summed densely if it has this share of its span (spECK). */
const DENSE_SHARE = 0.18;

export const binnedHash = bySlices(ELEMENT_BYTES.vec4u, async (job, operands) => {
  const analysis = new Analysis(operands.a, operands.b);
  const counts = await countRows(job, operands, analysis);
  const start = accumulate(Int32Array.from({ length: counts.length + 1 }, (_, at) => (at > 0 ? counts[at - 1] : 0)));
  const total = start[counts.length];
  const product = { rows: job.array('u32', total), values: job.array(operands.arithmetic.type, total) };
  const isCrowded = (column: number) =>
    counts[column] > SUMMING_TABLES[1].slots / 2 && counts[column] > DENSE_SHARE * analysis.spans[column];
  const bins: Bin<Sum>[] = [
    { name: 'copied', kernel: copyScaled, takes: (column) => hasOneList(operands, column) },
    ...SUMMING_TABLES.map((shape) => ({
      name: `summed in ${shape.slots}`,
      kernel: sumByHash(shape),
      takes: (column: number) => counts[column] <= shape.slots / 2 && !isCrowded(column),
    })),
    { name: 'summed in windows', kernel: sumInWindows, takes: () => true },
  ];
  for (const { kernel, members } of fillBins(job, operands, analysis, bins, start))
    kernel(job, operands, members, product);
  return { start, rows: new Int32Array(await job.read(product.rows)), values: await readReals(job, product.values) };
});

/** The largest table takes the columns that may not fit any, and those that do overflow it are counted again. */
async function countRows(job: Job, operands: Operands, analysis: Analysis): Promise<Int32Array> {
  // These are right already for the columns that no bin takes.
  const counts = job.upload('u32', analysis.terms);
  const countIn = async (bins: Bin<Count>[]) => {
    for (const { kernel, members } of fillBins(job, operands, analysis, bins)) kernel(job, operands, members, counts);
    return new Int32Array(await job.read(counts));
  };
  const first = await countIn(
    COUNTING_TABLES.map((shape) => ({
      name: `counted in ${shape.slots}`,
      kernel: countByHash(shape),
      takes: (column) =>
        !hasOneList(operands, column) &&
        (analysis.mostBlocks(column) <= mostRows(shape) || shape === COUNTING_TABLES.at(-1)),
    })),
  );
  if (!first.includes(OVERFLOW)) return first;
  return countIn([{ name: 'overflow', kernel: countInWindows, takes: (column) => first[column] === OVERFLOW }]);
}

function hasOneList({ b }: Operands, column: number): boolean {
  return b.start[column + 1] - b.start[column] === 1;
}
