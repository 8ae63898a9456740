import { COLUMN, Gcsb, ROW, SIDE, SIDE_BITS } from '../../formats/gcsb.ts';
import { SLICE } from '../../formats/slices.ts';
import type { Rows } from '../../formats/rows.ts';
import type { Arithmetic } from '../arithmetic.ts';
import type { Job } from '../job.ts';
import { bytesOf, type GpuArray } from '../shader.ts';
import type { GpuFormat } from './format.ts';
import { termCode, uploadEncoding, workSpace } from './upload.ts';

/** `p.output` is `ROW` or `COLUMN`: the side of a block along which its sums lie. */
const BLOCKS = /* wgsl */ `
  let input = 1 - p.output;
  let slice = thread / ${SLICE};
  for (var k = 0u; k < ${SIDE}; k++) { sums[thread * ${SIDE} + k] = Real(); }
  for (var at = starts[slice] + thread % ${SLICE}; at < starts[slice + 1]; at += ${SLICE}) {
    let local = locals[at / 4] >> (8 * (at % 4));
    let slot = thread * ${SIDE} + (local >> (${SIDE_BITS} * p.output)) % ${SIDE};
    var sum = sums[slot];
    addTerm(&sum, at, corners[2 * thread + input] + (local >> (${SIDE_BITS} * input)) % ${SIDE});
    sums[slot] = sum;
  }`;

const GATHER = /* wgsl */ `
  var sum = Real();
  for (var at = bands[thread / ${SIDE}]; at < bands[thread / ${SIDE} + 1]; at++) {
    sum = add(sum, sums[members[at] * ${SIDE} + thread % ${SIDE}]);
  }
  y[thread] = sum;`;

/** One thread a block. WGSL has no atomic sum of floats, so each block writes its own sums, which are then gathered. */
export function gcsb(job: Job, rows: Rows, arithmetic: Arithmetic): GpuFormat {
  const encoding = new Gcsb(rows);
  const { corners } = encoding.indices;
  const { read, bytes } = uploadEncoding(job, encoding, arithmetic);
  const threads = corners.length / 2;
  const sums = workSpace(job, arithmetic, threads * SIDE);
  const lists = [listBands(job, corners, ROW, rows.count), listBands(job, corners, COLUMN, rows.width)];
  const blocks = { name: 'gcsb blocks', threads, declarations: termCode(arithmetic), body: BLOCKS };
  const gather = { name: 'gcsb gather', declarations: arithmetic.code, body: GATHER };
  const along = (output: number) => (later: Job, y: GpuArray, x: GpuArray) => {
    later.dispatch({ ...blocks, parameters: { output }, read: { ...read, x }, write: { sums } });
    later.dispatch({ ...gather, threads: y.length, read: { ...lists[output], sums }, write: { y } });
  };
  return {
    bytes: bytes + bytesOf(lists.flatMap((list) => Object.values(list))),
    multiplyInto: along(ROW),
    multiplyTransposedInto: along(COLUMN),
  };
}

/** The blocks of each block row, or of each block column, by a counting sort. */
function listBands(job: Job, corners: Int32Array, side: number, length: number) {
  const bands = new Int32Array(Math.ceil(length / SIDE) + 1);
  const members = new Int32Array(corners.length / 2);
  for (let block = 0; block < members.length; block++) bands[corners[2 * block + side] / SIDE]++;
  for (let band = 1; band < bands.length; band++) bands[band] += bands[band - 1];
  for (let block = 0; block < members.length; block++) members[--bands[corners[2 * block + side] / SIDE]] = block;
  return { bands: job.keep(job.upload('u32', bands)), members: job.keep(job.upload('u32', members)) };
}
