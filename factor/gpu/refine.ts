/** A system in f64, and a solver of lower precision for it. */
export interface Refinable {
  /** A·x, in f64. */
  multiply(x: Float64Array): Float64Array;
  /** Roughly A⁻¹·b. */
  solve(b: Float64Array): Promise<Float64Array>;
}

/** A rough factor that needs more steps than this costs more than a better one would. */
const MOST_STEPS = 25;

/**
 * Solves a symmetric positive definite system to f64's accuracy, by conjugate gradients with the rough solver as the
 * preconditioner. Unlike plain iterative refinement, that converges even where the solver is wholly wrong in a few
 * directions. It returns nothing if the error has not fallen to `tolerance` of the solution, in A's norm.
 */
export async function refine(system: Refinable, b: Float64Array, tolerance: number): Promise<Float64Array | undefined> {
  const x = new Float64Array(b.length);
  const residual = b.slice();
  const direction = await system.solve(residual);
  const first = dot(residual, direction);
  if (first === 0) return x;
  for (let step = 0, squared = first; step < MOST_STEPS; step++) {
    const image = system.multiply(direction);
    const curvature = dot(direction, image);
    if (!(curvature > 0 && squared > 0)) return undefined;
    const length = dot(residual, direction) / curvature;
    for (let at = 0; at < x.length; at++) {
      x[at] += length * direction[at];
      residual[at] -= length * image[at];
    }
    const correction = await system.solve(residual);
    squared = dot(residual, correction);
    if (Math.abs(squared) <= tolerance ** 2 * first) return x;
    // The solver's rounding makes it no fixed matrix, so conjugacy is enforced and not assumed.
    const overlap = dot(correction, image) / curvature;
    for (let at = 0; at < x.length; at++) direction[at] = correction[at] - overlap * direction[at];
  }
  return undefined;
}

function dot(first: Float64Array, second: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < first.length; at++) sum += first[at] * second[at];
  return sum;
}
