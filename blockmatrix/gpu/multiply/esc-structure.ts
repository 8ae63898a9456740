/**
 * The structural half of block ESC (Polok, Ila and Smrž): expand a slice of the product into its terms, sort them by
 * row within each column, and compress equal places into runs. Only references to blocks move, never their values.
 */

import type { Pattern } from '../../packed/pattern.ts';
import type { Job } from '../job.ts';
import { scan } from '../scan.ts';
import { gather, segmentedOrder, segmentSearchCode } from '../segments.ts';
import type { GpuArray } from '../shader.ts';
import { bitsBelow } from '../sort.ts';
import type { Slice } from './slices.ts';

/** Each thread expands this many terms, however they are spread over the blocks of B, for one search. */
const TERMS_PER_THREAD = 8;

/** The block rows of A, and where each of its blocks starts in its values. */
export interface LeftOperand {
  readonly pattern: Pattern;
  readonly rows: GpuArray;
  readonly offsets: GpuArray;
}

/** The blocks of a slice of the product, in order, and what to add up for each. */
export interface Structure {
  /** Where each term's block of A starts in A's values, and which of the slice's blocks of B it takes. */
  readonly terms: GpuArray;
  /** Where each block's terms start, and where the last one's end. */
  readonly runs: GpuArray;
  /** The block row and the block column of each block, in turn. */
  readonly places: Int32Array;
}

export function uploadLeft(job: Job, pattern: Pattern): LeftOperand {
  return { pattern, rows: job.upload('u32', pattern.blockRows), offsets: job.upload('u32', pattern.offsets) };
}

/** With `lower`, only the blocks on and below the diagonal. */
export async function sortedStructure(
  job: Job,
  a: LeftOperand,
  b: Pattern,
  slice: Slice,
  lower: boolean,
): Promise<Structure> {
  const { rows, terms, columnStarts } = expand(job, a, b, slice, lower);
  const { order, segments } = segmentedOrder(job, rows, columnStarts, bitsBelow(a.pattern.rows.count));
  const { runs, places } = await compress(job, gather(job, rows, order), segments, slice.first);
  return { terms: gather(job, terms, order), runs, places };
}

function expand(job: Job, a: LeftOperand, b: Pattern, { first, end }: Slice, lower: boolean) {
  // Each block of B meets a run of A's entries.
  const base = b.start[first];
  const firstEntries = new Uint32Array(b.start[end] - base);
  const lengths = new Uint32Array(firstEntries.length + 1);
  let count = 0;
  for (let column = first; column < end; column++) {
    for (let entry = b.start[column]; entry < b.start[column + 1]; entry++) {
      const inner = b.blockRows[entry];
      firstEntries[entry - base] = lower ? a.pattern.seek(column, inner) : a.pattern.start[inner];
      count += lengths[entry - base] = a.pattern.start[inner + 1] - firstEntries[entry - base];
    }
  }
  const starts = job.upload('u32', lengths);
  scan(job, starts);

  const [rows, terms] = [job.array('u32', count), job.array('vec2u', count)];
  job.dispatch({
    name: 'expand',
    threads: Math.ceil(count / TERMS_PER_THREAD),
    parameters: { count, blocks: firstEntries.length },
    read: { starts, firstEntries: job.upload('u32', firstEntries), leftRows: a.rows, leftOffsets: a.offsets },
    write: { rows, terms },
    declarations: segmentSearchCode('blockOf', 'starts[at]'),
    body: /* wgsl */ `
      let first = thread * ${TERMS_PER_THREAD};
      var block = blockOf(first, p.blocks);
      for (var term = first; term < min(first + ${TERMS_PER_THREAD}, p.count); term++) {
        if (starts[block + 1] == term) { block++; }
        if (starts[block + 1] == term) { block = blockOf(term, p.blocks); }
        let entry = firstEntries[block] + term - starts[block];
        rows[term] = leftRows[entry];
        terms[term] = vec2u(leftOffsets[entry], block);
      }`,
  });
  const firstBlocks = b.start.slice(first, end + 1).map((entry) => entry - base);
  return { rows, terms, columnStarts: gather(job, starts, job.upload('u32', firstBlocks)) };
}

/** The runs of equal places among sorted ones. */
export async function compress(job: Job, rows: GpuArray, columns: GpuArray, firstColumn: number) {
  const count = rows.length;
  const blockOf = job.array('u32', count + 1);
  job.dispatch({
    name: 'flag new blocks',
    threads: count,
    read: { rows, columns },
    write: { flags: blockOf },
    body: 'flags[thread] = u32(thread == 0 || rows[thread] != rows[thread - 1] || columns[thread] != columns[thread - 1]);',
  });
  scan(job, blockOf);
  const blocks = await job.readWord(blockOf, count);

  const [runs, places] = [job.array('u32', blocks + 1), job.array('vec2u', blocks)];
  job.dispatch({
    name: 'compress',
    threads: count,
    parameters: { firstColumn },
    read: { rows, columns, blockOf },
    write: { runs, places },
    body: /* wgsl */ `
      let block = blockOf[thread];
      if (blockOf[thread + 1] > block) {
        runs[block] = thread;
        places[block] = vec2u(rows[thread], p.firstColumn + columns[thread]);
      }
      if (thread + 1 == p.threads) { runs[blockOf[p.threads]] = p.threads; }`,
  });
  return { runs, places: new Int32Array(await job.read(places)) };
}
