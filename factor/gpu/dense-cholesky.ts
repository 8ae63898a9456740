/** A dense Cholesky factorisation on the device: left-looking, a panel of columns at a time. */

import { readReals, uploadReals, type Arithmetic } from '../../blockmatrix/gpu/arithmetic.ts';
import { runJob, type Job } from '../../blockmatrix/gpu/job.ts';
import { largestMagnitude } from '../../blockmatrix/gpu/scaling.ts';
import { segmentSearchCode } from '../../blockmatrix/gpu/segments.ts';
import { LANES, type GpuArray } from '../../blockmatrix/gpu/shader.ts';
import type { Pattern } from '../../blockmatrix/packed/pattern.ts';

/** One thread factors a panel's triangle, so a wider panel saves dispatches but leaves the device idle for longer. */
const PANEL = 16;

/** A symmetric matrix whose entries are at most about 1, and then its factor. It lasts as long as its job. */
export class DenseCholesky {
  private readonly job: Job;
  private readonly arithmetic: Arithmetic;
  private readonly size: number;
  /** Column-major. Only the lower triangle counts, and the factor's diagonal is stored as its reciprocals. */
  private readonly matrix: GpuArray;
  private readonly declarations: string;

  /** Starts from zeros. */
  constructor(job: Job, arithmetic: Arithmetic, size: number) {
    this.job = job;
    this.arithmetic = arithmetic;
    this.size = size;
    this.matrix = job.array(arithmetic.type, size * size);
    this.declarations = /* wgsl */ `
      ${arithmetic.code}
      fn at(row: u32, column: u32) -> u32 { return column * p.size + row; }

      // An entry, less the product of its row and its column's row over some finished columns.
      fn reduced(row: u32, column: u32, first: u32, end: u32) -> Real {
        var rest = matrix[at(row, column)];
        for (var k = first; k < end; k++) { rest = add(rest, -mul(matrix[at(row, k)], matrix[at(column, k)])); }
        return rest;
      }`;
  }

  /** Adds or subtracts the block columns of a pattern from `first` up to `end`, whose values are on the device. */
  accumulate(sign: '+' | '-', values: GpuArray, pattern: Pattern, first = 0, end = pattern.columns.count): void {
    const { rows, columns, start, blockRows, offsets, columnOffsets } = pattern;
    const blocks = new Uint32Array(4 * (start[end] - start[first]));
    for (let column = first, to = 0; column < end; column++) {
      for (let entry = start[column]; entry < start[column + 1]; entry++) {
        blocks[to++] = offsets[entry] - columnOffsets[first];
        blocks[to++] = rows.size(blockRows[entry]);
        blocks[to++] = rows.start(blockRows[entry]);
        blocks[to++] = columns.start(column);
      }
    }
    this.job.dispatch({
      name: 'add blocks to a dense matrix',
      threads: values.length,
      parameters: { size: this.size, blockCount: blocks.length / 4, negates: Number(sign === '-') },
      read: { values, blocks: this.job.upload('vec4u', blocks) },
      write: { matrix: this.matrix },
      declarations: this.declarations + segmentSearchCode('blockOf', 'blocks[at].x'),
      body: /* wgsl */ `
        let block = blocks[blockOf(thread, p.blockCount)];
        let within = thread - block.x;
        let place = at(block.z + within % block.y, block.w + within / block.y);
        matrix[place] = add(matrix[place], select(values[thread], -values[thread], p.negates == 1));`,
    });
  }

  addDiagonal(values: Float64Array): void {
    this.job.dispatch({
      name: 'add to a diagonal',
      threads: this.size,
      parameters: { size: this.size },
      read: { values: uploadReals(this.job, this.arithmetic, values) },
      write: { matrix: this.matrix },
      declarations: this.declarations,
      body: 'matrix[at(thread, thread)] = add(matrix[at(thread, thread)], values[thread]);',
    });
  }

  /** Returns the columns that were *held*, because their pivot is not above `floor`. Solves leave those at zero. */
  async factorize(floor: number): Promise<number[]> {
    const { job, size, matrix, declarations } = this;
    const held = job.array('u32', size);
    const floorBits = new Uint32Array(Float32Array.of(floor).buffer)[0];
    for (let first = 0; first < size; first += PANEL) {
      const end = Math.min(size, first + PANEL);
      const shader = { parameters: { size, first, end, floorBits }, write: { matrix, held }, declarations };
      job.dispatch({ ...shader, name: 'update a panel', threads: (size - first) * (end - first), body: UPDATE_PANEL });
      job.dispatch({ ...shader, name: 'factor a triangle', threads: 1, body: FACTOR_TRIANGLE });
      job.dispatch({ ...shader, name: 'finish a panel', threads: size - end, body: FINISH_PANEL });
    }
    const flags = new Uint32Array(await job.read(held));
    return [...flags.keys()].filter((column) => flags[column] === 1);
  }

  /** The x with L·Lᵀ·x = b, for a b of any magnitude. */
  solve(b: Float64Array): Promise<Float64Array> {
    const scale = largestMagnitude(b) || 1;
    return runJob(this.job.context, async (job) => {
      const rhs = uploadReals(
        job,
        this.arithmetic,
        b.map((value) => value / scale),
      );
      const x = await readReals(job, this.substitute(job, this.substitute(job, rhs, false), true));
      return x.map((value) => value * scale);
    });
  }

  /**
   * L⁻¹·rhs or L⁻ᵀ·rhs, which uses up `rhs`. Every workgroup solves a panel's triangle for itself, so that taking it
   * out of the other rows needs no second dispatch. Going backward is going forward in the reversed matrix.
   */
  private substitute(job: Job, rhs: GpuArray, backward: boolean): GpuArray {
    const { size, matrix } = this;
    const solution = job.array(rhs.type, size);
    const declarations = /* wgsl */ `
      ${this.declarations}
      var<workgroup> solved: array<Real, ${PANEL}>;
      fn index(step: u32) -> u32 { return ${backward ? 'p.size - 1 - step' : 'step'}; }
      fn entry(later: u32, earlier: u32) -> Real {
        return matrix[${backward ? 'at(index(earlier), index(later))' : 'at(later, earlier)'}];
      }
      fn remainder(step: u32, end: u32) -> Real {
        var rest = rhs[index(step)];
        for (var k = p.first; k < end; k++) { rest = add(rest, -mul(entry(step, k), solved[k - p.first])); }
        return rest;
      }`;
    for (let first = 0; first < size; first += PANEL) {
      const end = Math.min(size, first + PANEL);
      const groups = Math.max(1, Math.ceil((size - end) / LANES));
      const arrays = { read: { matrix }, write: { rhs, solution } };
      job.dispatch({
        name: 'substitute',
        groups,
        parameters: { size, first, end },
        ...arrays,
        declarations,
        body: SUBSTITUTE,
      });
    }
    return solution;
  }
}

const UPDATE_PANEL = /* wgsl */ `
  let row = p.first + thread % (p.size - p.first);
  let column = p.first + thread / (p.size - p.first);
  if (row >= column) { matrix[at(row, column)] = reduced(row, column, 0, p.first); }`;

const FACTOR_TRIANGLE = /* wgsl */ `
  for (var column = p.first; column < p.end; column++) {
    let pivot = reduced(column, column, p.first, column);
    var reciprocal = Real();
    if (rounded(pivot) > bitcast<f32>(p.floorBits)) { reciprocal = div(real(1), squareRoot(pivot)); }
    else { held[column] = 1; }
    matrix[at(column, column)] = reciprocal;
    for (var row = column + 1; row < p.end; row++) {
      matrix[at(row, column)] = mul(reduced(row, column, p.first, column), reciprocal);
    }
  }`;

const FINISH_PANEL = /* wgsl */ `
  let row = p.end + thread;
  for (var column = p.first; column < p.end; column++) {
    matrix[at(row, column)] = mul(reduced(row, column, p.first, column), matrix[at(column, column)]);
  }`;

const SUBSTITUTE = /* wgsl */ `
  if (lane == 0) {
    for (var step = p.first; step < p.end; step++) {
      solved[step - p.first] = mul(remainder(step, step), entry(step, step));
      if (group == 0) { solution[index(step)] = solved[step - p.first]; }
    }
  }
  workgroupBarrier();
  let step = p.end + thread;
  if (step < p.size) { rhs[index(step)] = remainder(step, p.end); }`;
