/** Real numbers in WGSL, which has no f64: plain f32, or the unevaluated sum of two (Dekker's arithmetic). */

import type { GpuContext } from './context.ts';
import { GpuError } from './errors.ts';
import { runJob, type Job } from './job.ts';
import type { GpuArray } from './shader.ts';

/** `f32` has 24 bits. `two-float` has about 48, and takes twice the memory and many times the operations. */
export type Precision = 'f32' | 'two-float';

export interface Arithmetic {
  readonly type: 'f32' | 'vec2f';
  readonly bytes: number;
  /** The relative error of one operation. */
  readonly epsilon: number;
  /**
   * WGSL for the type `Real` and its functions `real` (from an f32), `rounded` (to an f32), `add`, `mul`, `div`,
   * `squareRoot` and `less`. `Real()` is zero, and a minus sign negates.
   */
  readonly code: string;
}

export const F32: Arithmetic = {
  type: 'f32',
  bytes: 4,
  epsilon: 2 ** -24,
  code: /* wgsl */ `
    alias Real = f32;
    fn real(a: f32) -> Real { return a; }
    fn rounded(a: Real) -> f32 { return a; }
    fn add(a: Real, b: Real) -> Real { return a + b; }
    fn mul(a: Real, b: Real) -> Real { return a * b; }
    fn div(a: Real, b: Real) -> Real { return a / b; }
    fn squareRoot(a: Real) -> Real { return sqrt(a); }
    fn less(a: Real, b: Real) -> bool { return a < b; }`,
};

export const TWO_FLOAT: Arithmetic = {
  type: 'vec2f',
  bytes: 8,
  epsilon: 2 ** -46,
  code: /* wgsl */ `
    alias Real = vec2f;
    fn real(a: f32) -> Real { return Real(a, 0); }
    fn rounded(a: Real) -> f32 { return a.x; }

    // A compiler may simplify (a + b) - a to b. It cannot see through this.
    fn pinned(a: f32) -> f32 { return bitcast<f32>(bitcast<u32>(a) ^ p.zero); }

    fn normalized(large: f32, small: f32) -> Real {
      let sum = pinned(large + small);
      return Real(sum, small - pinned(sum - large));
    }

    fn add(a: Real, b: Real) -> Real {
      let sum = pinned(a.x + b.x);
      let ofB = pinned(sum - a.x);
      let error = pinned(a.x - pinned(sum - ofB)) + pinned(b.x - ofB);
      return normalized(sum, pinned(pinned(error) + (a.y + b.y)));
    }

    // Halves of 12 bits, whose products are exact whether or not fma is fused.
    fn halves(a: f32) -> vec2f {
      let high = bitcast<f32>(bitcast<u32>(a) & 0xfffff000);
      return vec2f(high, pinned(a - high));
    }

    fn mul(a: Real, b: Real) -> Real {
      let product = pinned(a.x * b.x);
      let u = halves(a.x);
      let v = halves(b.x);
      let error = pinned(pinned(pinned(u.x * v.x - product) + u.x * v.y) + u.y * v.x);
      return normalized(product, pinned(error + (u.y * v.y + (a.x * b.y + a.y * b.x))));
    }

    // The device's own quotient and root may be some units off, so one correction is not enough.
    fn div(a: Real, b: Real) -> Real {
      var x = real(a.x / b.x);
      for (var step = 0; step < 2; step++) { x = add(x, real(add(a, -mul(x, b)).x / b.x)); }
      return x;
    }

    fn squareRoot(a: Real) -> Real {
      if (a.x == 0) { return a; }
      var x = real(sqrt(a.x));
      for (var step = 0; step < 2; step++) { x = add(x, real(add(a, -mul(x, x)).x / (2 * x.x))); }
      return x;
    }

    fn less(a: Real, b: Real) -> bool { return a.x < b.x || (a.x == b.x && a.y < b.y); }`,
};

/** The values must be within f32's range: `scaling.ts` brings them there. */
export function uploadReals(job: Job, { type }: Arithmetic, values: Float64Array): GpuArray {
  if (type === 'f32') return job.upload(type, new Float32Array(values));
  const pairs = new Float32Array(2 * values.length);
  for (let at = 0; at < values.length; at++) {
    pairs[2 * at] = values[at];
    pairs[2 * at + 1] = values[at] - pairs[2 * at];
  }
  return job.upload(type, pairs);
}

export async function readReals(job: Job, array: GpuArray): Promise<Float64Array> {
  const floats = new Float32Array(await job.read(array));
  if (array.type === 'f32') return new Float64Array(floats);
  const values = new Float64Array(array.length);
  for (let at = 0; at < values.length; at++) values[at] = floats[2 * at] + floats[2 * at + 1];
  return values;
}

const checked = new WeakSet<GpuContext>();

/** Two-float arithmetic is tried on each device before it is trusted. */
export async function arithmeticFor(context: GpuContext, precision: Precision = 'two-float'): Promise<Arithmetic> {
  if (precision === 'f32') return F32;
  if (precision !== 'two-float') throw new RangeError(`There is no precision "${precision}". Use f32 or two-float.`);
  if (!checked.has(context)) await checkArithmetic(context, TWO_FLOAT);
  checked.add(context);
  return TWO_FLOAT;
}

/** Throws unless √(a·b + a) / b comes out on the device as it does in f64, to the arithmetic's own precision. */
export async function checkArithmetic(context: GpuContext, arithmetic: Arithmetic): Promise<void> {
  const samples = new Float64Array(64).map((_, at) => Math.exp(4 * Math.sin(at)));
  const results = await runJob(context, (job) => {
    const results = job.array(arithmetic.type, samples.length - 1);
    job.dispatch({
      name: 'check the arithmetic',
      threads: results.length,
      read: { samples: uploadReals(job, arithmetic, samples) },
      write: { results },
      declarations: arithmetic.code,
      body: /* wgsl */ `
        let a = samples[thread];
        let b = samples[thread + 1];
        results[thread] = div(squareRoot(add(mul(a, b), a)), b);`,
    });
    return readReals(job, results);
  });
  const exact = (a: number, b: number) => Math.sqrt(a * b + a) / b;
  if (
    results.every((result, at) => Math.abs(result / exact(samples[at], samples[at + 1]) - 1) < 16 * arithmetic.epsilon)
  )
    return;
  throw new GpuError("This GPU's shader compiler breaks two-float arithmetic. Use f32 precision, or the CPU.");
}
