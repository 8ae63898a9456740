/**
 * AC-SpGEMM (Winter, Mlakar, Zayer, Seidel and Steinberger). Each workgroup takes equally many entries of B, and turns
 * their terms into sorted chunks, which it takes from a pool. When the pool runs out, the host adds one and restarts
 * the work. Columns that several chunks share are merged at the end, in the chunks' order, so results repeat.
 */

import type { Job } from '../job.ts';
import { segmentSearchCode } from '../segments.ts';
import { ELEMENT_BYTES, LANES, type GpuArray } from '../shader.ts';
import { bitsBelow } from '../sort.ts';
import { chunkCode, COUNTER, MOST_CARRIED, ROUND_TERMS } from './chunk-code.ts';
import { bySlices, termStarts, type Operands } from './operands.ts';
import { identity, newPlaces, sumByPlace, type Places } from './places.ts';
import { accumulate } from './scalars.ts';

/** The first pool is for a product with so many terms to an entry. A guess: a wrong one costs restarts or memory. */
const EXPECTED_COMPRESSION = 4;

/** Offsets count through all pools, and this one's start at `base`. */
interface Pool {
  readonly pool: GpuArray;
  readonly base: number;
}

export const chunked = bySlices(ELEMENT_BYTES.vec4u, async (job, operands) => {
  const { chunks, pools } = await writeChunks(job, operands);
  const records = new Int32Array(await job.read(chunks));
  const starts = accumulate(new Int32Array(chunks.length + 1).map((_, at) => (at > 0 ? records[2 * at - 1] : 0)));
  const chunkStarts = job.upload('u32', starts);
  const count = starts[chunks.length];
  const entries = { ...newPlaces(job, count), values: job.array(operands.arithmetic.type, count) };
  for (const { pool, base } of pools) {
    job.dispatch({
      name: 'put the chunks in order',
      threads: count,
      parameters: { base, capacity: pool.length, chunkCount: chunks.length },
      read: { pool, chunks, chunkStarts },
      write: entries,
      declarations: segmentSearchCode('chunkOf', 'chunkStarts[at]'),
      body: /* wgsl */ `
        let chunk = chunkOf(thread, p.chunkCount);
        let at = chunks[chunk].x + thread - chunkStarts[chunk] - p.base;
        if (at >= p.capacity) { return; }
        rows[thread] = pool[at].x;
        columns[thread] = pool[at].y;
        values[thread] = bitcast<vec2f>(pool[at].zw)${entries.values.type === 'f32' ? '.x' : ''};`,
    });
  }
  const order = await mergeSharedColumns(job, operands, entries, chunkStarts);
  return sumByPlace(job, entries, order, operands.sizes.columns, operands.arithmetic);
});

/** `chunks` has an offset and a size for each round that a workgroup might need, in the order of the terms. */
async function writeChunks(job: Job, operands: Operands): Promise<{ chunks: GpuArray; pools: Pool[] }> {
  const { a, patterns, values, sizes, terms, tally } = operands;
  // A column's number and a row must fit in one key.
  const share = Math.min(LANES, 2 ** (32 - bitsBelow(a.rows.count)[1]));
  const { progress, chunks } = numberChunks(job, operands, share);
  const pools: Pool[] = [];
  for (let base = 0, wanted = Math.ceil(terms / EXPECTED_COMPRESSION); ; wanted *= 2) {
    const capacity = Math.min(terms, Math.max(ROUND_TERMS, wanted));
    const [pool, counters] = [job.array('vec4u', capacity), job.array('atomic<u32>', COUNTER.length)];
    job.dispatch({
      name: 'write chunks',
      groups: progress.length,
      parameters: { ...sizes, share, base, capacity },
      read: { ...patterns, ...values },
      write: { progress, chunks, pool, counters },
      ...chunkCode(job.context, operands.arithmetic),
    });
    pools.push({ pool, base });
    base += capacity;
    const counts = new Uint32Array(await job.read(counters));
    tally?.('carried', counts[COUNTER.carried]);
    tally?.('spilled', counts[COUNTER.spilled]);
    if (counts[COUNTER.used] <= capacity) return { chunks, pools };
    tally?.('restart', 1);
  }
}

function numberChunks(job: Job, { a, b }: Operands, share: number): { progress: GpuArray; chunks: GpuArray } {
  const starts = termStarts(a, b);
  const progress = new Uint32Array(4 * Math.ceil(b.blockCount / share));
  let count = 0;
  for (let first = 0, at = 0; first < b.blockCount; first += share, at += 4) {
    progress[at + 1] = progress[at + 2] = count;
    count += Math.ceil((starts[Math.min(first + share, b.blockCount)] - starts[first]) / (ROUND_TERMS - MOST_CARRIED));
  }
  return { progress: job.upload('vec4u', progress), chunks: job.array('vec2u', count) };
}

/**
 * The order that sorts every column by row. Each pass merges neighbouring runs of `width` chunks within a column: an
 * entry finds its rank in the other run by search. The entries of a column that lies in one chunk stay where they are.
 */
async function mergeSharedColumns(job: Job, { tally }: Operands, { rows, columns }: Places, chunkStarts: GpuArray) {
  let [order, merged] = [identity(job, rows.length), job.array('u32', rows.length)];
  for (let width = 1; ; width *= 2) {
    const mostChunks = job.array('atomic<u32>', 1);
    job.dispatch({
      name: 'merge chunks',
      threads: rows.length,
      parameters: { width, chunkCount: chunkStarts.length - 1 },
      read: { rows, columns, chunkStarts, order },
      write: { merged, mostChunks },
      declarations: /* wgsl */ `
        ${segmentSearchCode('chunkOf', 'chunkStarts[at]')}
        ${countBelowCode('columnsBelow', 'columns[at]')}
        ${countBelowCode('rowsBelow', 'rows[order[at]]')}`,
      body: /* wgsl */ `
        let begin = columnsBelow(0, thread, columns[thread]);
        let end = thread + columnsBelow(thread, p.threads, columns[thread] + 1);
        let first = chunkOf(begin, p.chunkCount);
        if (thread == begin) { atomicMax(&mostChunks[0], chunkOf(end - 1, p.chunkCount) - first + 1); }

        let pair = first + (chunkOf(thread, p.chunkCount) - first) / (2 * p.width) * (2 * p.width);
        let low = max(begin, chunkStarts[pair]);
        let middle = min(end, chunkStarts[min(pair + p.width, p.chunkCount)]);
        let high = min(end, chunkStarts[min(pair + 2 * p.width, p.chunkCount)]);
        let row = rows[order[thread]];
        if (thread < middle) {
          merged[thread + rowsBelow(middle, high, row)] = order[thread];
        } else {
          merged[low + thread - middle + rowsBelow(low, middle, row + 1)] = order[thread];
        }`,
    });
    [order, merged] = [merged, order];
    const most = await job.readWord(mostChunks, 0);
    tally?.('merge pass', Number(most > 1));
    if (most <= 2 * width) return order;
  }
}

/** WGSL for `name(begin, end, bound)`: how many of some ascending numbers are below a bound. `item` spells number `at`. */
function countBelowCode(name: string, item: string): string {
  return /* wgsl */ `
    fn ${name}(begin: u32, end: u32, bound: u32) -> u32 {
      var low = begin;
      for (var high = end; low < high;) {
        let at = (low + high) / 2;
        if (${item} < bound) { low = at + 1; } else { high = at; }
      }
      return low - begin;
    }`;
}
