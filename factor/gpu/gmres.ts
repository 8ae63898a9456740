import { readReals } from '../../blockmatrix/gpu/arithmetic.ts';
import type { GpuArray } from '../../blockmatrix/gpu/shader.ts';
import { Hessenberg } from '../systems/hessenberg.ts';
import type { GpuIteration } from './iterate.ts';
import { BATCH, type Vectors } from './vectors.ts';

const SUBTRACT = /* wgsl */ `
  var rest = vector[thread];
  for (var k = 0u; k < p.count; k++) { rest = add(rest, -mul(weights[p.first + k], basis[k * p.length + thread])); }
  vector[thread] = rest;`;

/** A vector that has all but vanished becomes zero, and its column ends the cycle. */
const APPEND = /* wgsl */ `
  var unit = Real();
  if (rounded(squares[p.at]) > 1e-30) { unit = div(vector[thread], squareRoot(squares[p.at])); }
  last[thread] = unit;
  basis[p.count * p.length + thread] = unit;`;

/** One cycle a pass. Arnoldi and the solution's update run on the device, and the Hessenberg problem on the CPU. */
export const gmres: GpuIteration = ({ format, unknowns, restart }) => {
  const hessenberg = new Hessenberg(unknowns, restart);
  return async (vectors, { rhs, tolerance, iterations }) => {
    const { job } = vectors;
    const most = Math.min(hessenberg.restart, iterations);
    const arnoldi = new Arnoldi(vectors, rhs, most);
    let steps = 0;
    for (let isGaining = true; isGaining && steps < most;) {
      for (const column of await arnoldi.extend(Math.min(BATCH, most - steps), (y, x) =>
        format.multiplyInto(job, y, x),
      )) {
        isGaining &&= hessenberg.push(column, tolerance);
        steps++;
      }
    }
    return { z: await readReals(job, arnoldi.combine(hessenberg.finishCycle())), iterations: steps };
  };
};

/** An orthonormal basis of a Krylov space. Classical Gram-Schmidt takes all of a step's dot products at once, twice. */
class Arnoldi {
  private readonly vectors: Vectors;
  private readonly basis: GpuArray;
  private readonly last: GpuArray;
  private readonly vector: GpuArray;
  private count = 0;

  constructor(vectors: Vectors, unit: Float64Array, steps: number) {
    this.vectors = vectors;
    this.basis = vectors.zeros((steps + 1) * vectors.length);
    this.last = vectors.zeros();
    this.vector = vectors.upload(unit);
    this.append(vectors.upload(Float64Array.of(1)), 0);
  }

  /** Takes so many steps, and returns their columns of the Hessenberg matrix. */
  async extend(steps: number, multiplyInto: (y: GpuArray, x: GpuArray) => void): Promise<Float64Array[]> {
    const { vectors, basis, vector, count: before } = this;
    // A step leaves two rounds of weights, and a squared length.
    const room = before + steps;
    const stride = 2 * room + 1;
    const scalars = vectors.zeros(steps * stride);
    for (let first = 0; first < scalars.length; first += stride) {
      multiplyInto(vector, this.last);
      for (const round of [first, first + room]) {
        vectors.dots(scalars, round, vector, basis, this.count);
        this.subtract(vector, scalars, round, this.count);
      }
      vectors.dots(scalars, first + 2 * room, vector);
      this.append(scalars, first + 2 * room);
    }
    const read = await readReals(vectors.job, scalars);
    return Array.from({ length: steps }, (_, step) => {
      const own = read.subarray(step * stride);
      const column = new Float64Array(before + step + 1).map((_, at) => own[at] + own[room + at]);
      column[before + step] = Math.sqrt(own[2 * room]);
      return column;
    });
  }

  combine(weights: Float64Array): GpuArray {
    const sum = this.vectors.zeros();
    this.subtract(sum, this.vectors.upload(weights.map((weight) => -weight)), 0, weights.length);
    return sum;
  }

  private subtract(vector: GpuArray, weights: GpuArray, first: number, count: number): void {
    const read = { weights, basis: this.basis };
    this.vectors.each({
      name: 'subtract the basis',
      parameters: { first, count },
      read,
      write: { vector },
      body: SUBTRACT,
    });
  }

  private append(squares: GpuArray, at: number): void {
    const { vector, last, basis } = this;
    const parameters = { at, count: this.count++ };
    this.vectors.each({
      name: 'extend the basis',
      parameters,
      read: { squares, vector },
      write: { last, basis },
      body: APPEND,
    });
  }
}
