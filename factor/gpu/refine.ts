/** A system in f64, and a solver of lower precision for it. */
export interface Refinable {
  /** A·x, in f64. */
  multiply(x: Float64Array): Float64Array;
  /** Roughly A⁻¹·b. */
  solve(b: Float64Array): Promise<Float64Array>;
}

/** A rough factor that needs more steps than this costs more than a better one would. */
const MOST_STEPS = 40;

export interface Refined {
  readonly x: Float64Array;
  /** An estimate of x's error in A's norm, as a share of the solution's. */
  readonly error: number;
}

/**
 * Solves a symmetric positive definite system to f64's accuracy, by conjugate gradients with the rough solver as the
 * preconditioner. Unlike plain iterative refinement, that converges even where the solver is wholly wrong in a few
 * directions. It stops when the error is at most `tolerance`, or when it has to give up.
 */
export async function refine(system: Refinable, b: Float64Array, tolerance: number): Promise<Refined> {
  const x = new Float64Array(b.length);
  const residual = b.slice();
  const direction = await system.solve(residual);
  const first = dot(residual, direction);
  let error = first === 0 ? 0 : 1;
  for (let step = 0; step < MOST_STEPS && error > tolerance; step++) {
    const image = system.multiply(direction);
    const curvature = dot(direction, image);
    if (!(curvature > 0)) break;
    const length = dot(residual, direction) / curvature;
    for (let at = 0; at < x.length; at++) {
      x[at] += length * direction[at];
      residual[at] -= length * image[at];
    }
    const correction = await system.solve(residual);
    error = Math.sqrt(Math.abs(dot(residual, correction) / first));
    // The solver's rounding makes it no fixed matrix, so conjugacy is enforced and not assumed.
    const overlap = dot(correction, image) / curvature;
    for (let at = 0; at < x.length; at++) direction[at] = correction[at] - overlap * direction[at];
  }
  return { x, error };
}

function dot(first: Float64Array, second: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < first.length; at++) sum += first[at] * second[at];
  return sum;
}
