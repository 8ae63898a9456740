/** The sum of two matrices as a union of their sorted blocks, cut evenly along a balanced path (Dalton and others). */

import { Pattern, type Packed } from '../packed/pattern.ts';
import { readReals, uploadReals, type Arithmetic } from './arithmetic.ts';
import type { GpuContext } from './context.ts';
import { runJob, type Job } from './job.ts';
import { scaled, scalesOf, unscale } from './scaling.ts';
import { scan } from './scan.ts';
import { segmentSearchCode } from './segments.ts';
import type { GpuArray } from './shader.ts';

/** Keys of both lists together that one thread merges, give or take the one by which a cut may move. */
export const SHARE = 8;

/** A key is a block's column, its row, and where its values start. */
const DECLARATIONS = /* wgsl */ `
  const ABSENT = 0xffffffffu;
  fn precedes(u: vec4u, v: vec4u) -> bool { return u.x < v.x || (u.x == v.x && u.y < v.y); }`;

/** Of equal keys A's comes first, so a cut that would part them takes B's along. */
const CUT = /* wgsl */ `
  let diagonal = min(thread * ${SHARE}, p.inA + p.inB);
  var i = diagonal - min(diagonal, p.inB);
  for (var high = min(diagonal, p.inA); i < high; ) {
    let middle = (i + high) / 2;
    if (precedes(b[diagonal - 1 - middle], a[middle])) { high = middle; } else { i = middle + 1; }
  }
  var j = diagonal - i;
  if (i > 0 && j < p.inB && all(a[i - 1].xy == b[j].xy)) { j++; }
  cuts[thread] = vec2u(i, j);`;

/** Runs once to count, and once with `p.writes` to give each block its column, its row and its values in A and B. */
const MERGE = /* wgsl */ `
  var at = cuts[thread];
  let end = cuts[thread + 1];
  var place = places[thread];
  for (; any(at < end); place++) {
    let u = select(vec4u(ABSENT), a[at.x], at.x < end.x);
    let v = select(vec4u(ABSENT), b[at.y], at.y < end.y);
    let takes = vec2(!precedes(v, u), !precedes(u, v));
    if (p.writes == 1) { blocks[place] = vec4u(select(v.xy, u.xy, takes.x), select(vec2u(ABSENT), vec2u(u.z, v.z), takes)); }
    at += vec2u(takes);
  }
  if (p.writes == 0) { places[thread] = place; }`;

const VALUES = /* wgsl */ `
  let block = blockOf(thread, p.blocks);
  let within = thread - offsets[block];
  var sum = Real();
  if (blocks[block].z != ABSENT) { sum = a[blocks[block].z + within]; }
  if (blocks[block].w != ABSENT) { sum = add(sum, b[blocks[block].w + within]); }
  sums[thread] = sum;`;

/** A + B, for operands that are cut alike. */
export function addByBalancedPath(context: GpuContext, a: Packed, b: Packed, arithmetic: Arithmetic): Promise<Packed> {
  const ofB = scalesOf(b, 'rows');
  const scales = { rows: scalesOf(a, 'rows').map((root, row) => Math.min(root, ofB[row])) };
  return runJob(context, async (job) => {
    const blocks = await unite(job, uploadKeys(job, a.pattern), uploadKeys(job, b.pattern));
    const pattern = patternOf(new Int32Array(await job.read(blocks)), a.pattern);
    const [first, second] = [a, b].map((term) => uploadReals(job, arithmetic, scaled(term, scales).values));
    const sums = job.array(arithmetic.type, pattern.valueCount);
    job.dispatch({
      name: 'add the blocks',
      threads: sums.length,
      parameters: { blocks: blocks.length },
      read: { a: first, b: second, blocks, offsets: job.upload('u32', pattern.offsets) },
      write: { sums },
      declarations: arithmetic.code + DECLARATIONS + segmentSearchCode('blockOf', 'offsets[at]'),
      body: VALUES,
    });
    const sum = { pattern, values: await readReals(job, sums) };
    unscale(sum, scales);
    return sum;
  });
}

async function unite(job: Job, a: GpuArray, b: GpuArray): Promise<GpuArray> {
  const threads = Math.ceil((a.length + b.length) / SHARE);
  const [cuts, places] = [job.array('vec2u', threads + 1), job.array('u32', threads + 1)];
  const declarations = DECLARATIONS;
  const parameters = { inA: a.length, inB: b.length };
  job.dispatch({
    name: 'cut the path',
    threads: cuts.length,
    parameters,
    read: { a, b },
    write: { cuts },
    declarations,
    body: CUT,
  });
  const merge = { name: 'merge the keys', threads, read: { a, b, cuts }, declarations, body: MERGE };
  job.dispatch({ ...merge, parameters: { writes: 0 }, write: { places, blocks: job.array('vec4u', 0) } });
  scan(job, places);
  const blocks = job.array('vec4u', await job.readWord(places, threads));
  job.dispatch({ ...merge, parameters: { writes: 1 }, write: { places, blocks } });
  return blocks;
}

function uploadKeys(job: Job, { columns, start, blockRows, offsets }: Pattern): GpuArray {
  const keys = new Int32Array(4 * blockRows.length);
  for (let column = 0; column < columns.count; column++) {
    for (let entry = start[column]; entry < start[column + 1]; entry++) {
      keys[4 * entry] = column;
      keys[4 * entry + 1] = blockRows[entry];
      keys[4 * entry + 2] = offsets[entry];
    }
  }
  return job.upload('vec4u', keys);
}

function patternOf(blocks: Int32Array, { rows, columns }: Pattern): Pattern {
  const start = new Int32Array(columns.count + 1);
  const blockRows = new Int32Array(blocks.length / 4).map((_, entry) => blocks[4 * entry + 1]);
  for (let entry = 0; entry < blockRows.length; entry++) start[blocks[4 * entry] + 1]++;
  for (let column = 0; column < columns.count; column++) start[column + 1] += start[column];
  return new Pattern(rows, columns, start, blockRows);
}
