/** The small, dense side of GMRES (Saad and Schultz), which stays on the CPU in f64 on either device. */

const FIRST_RESTART = 50;
/** A cycle that leaves more than this of the residual doubles the next one's length. */
const SLOW_CYCLE = 0.3;
/** The basis does not grow by itself beyond so many numbers, which two-floats fit into a default GPU buffer. */
const LARGEST_BASIS = 2 ** 24;

/** min ‖e₁ − H·y‖, kept triangular by Givens rotations as Arnoldi's columns of H come in. */
export class Hessenberg {
  /** The most steps of a cycle. */
  restart: number;
  private readonly longest: number;
  private columns: Float64Array[] = [];
  private rotations: { cosine: number; sine: number }[] = [];
  private rhs = [1];

  constructor(unknowns: number, restart: number | undefined) {
    this.longest = Math.min(unknowns, restart ?? Math.max(1, Math.floor(LARGEST_BASIS / unknowns) - 1));
    this.restart = Math.min(this.longest, restart ?? FIRST_RESTART);
  }

  /** Takes over a column, which ends just below the diagonal. Says whether the cycle can gain from another. */
  push(column: Float64Array, tolerance: number): boolean {
    const { rhs, rotations } = this;
    const step = rotations.length;
    rotations.forEach(({ cosine, sine }, at) => {
      const upper = column[at];
      column[at] = cosine * upper + sine * column[at + 1];
      column[at + 1] = cosine * column[at + 1] - sine * upper;
    });
    const pivot = Math.hypot(column[step], column[step + 1]);
    if (!(pivot > 0)) return false;
    const [cosine, sine] = [column[step] / pivot, column[step + 1] / pivot];
    column[step] = pivot;
    rotations.push({ cosine, sine });
    this.columns.push(column);
    rhs.push(-sine * rhs[step]);
    rhs[step] *= cosine;
    return Math.abs(rhs[step + 1]) > tolerance;
  }

  /** The weights of the basis vectors in the cycle's solution. The next column starts a new cycle. */
  finishCycle(): Float64Array {
    const { columns, rhs } = this;
    const weights = new Float64Array(rhs.slice(0, -1));
    for (let step = weights.length - 1; step >= 0; step--) {
      weights[step] /= columns[step][step];
      for (let at = 0; at < step; at++) weights[at] -= weights[step] * columns[step][at];
    }
    if (Math.abs(rhs[weights.length]) > SLOW_CYCLE) this.restart = Math.min(2 * this.restart, this.longest);
    [this.columns, this.rotations, this.rhs] = [[], [], [1]];
    return weights;
  }
}
