import { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import type { LinearSolver } from '../../linear/linear-solver.ts';
import type { NormalEquations } from '../../linear/normal-equations.ts';
import type { Proposal, Solving, StepPolicy } from './policy.ts';

/** How the multiple of the diagonal behaves. */
export interface Damping {
  readonly first: number;
  readonly least: number;
  /** Up to this, every step counts as full. */
  readonly negligible: number;
  /** Turns H's diagonal into what the multiple is of, if that is not the diagonal itself. */
  readonly weigh?: (diagonal: Float64Array) => void;
}

/** A map bends at a tiny share of its diagonal's stiffness, so more damping than this would slow the first steps. */
const MAP_DAMPING: Damping = { first: 1e-9, least: 1e-16, negligible: 0 };
/** A step counts as full while the damping accounts for less than this share of its predicted gain. */
const FULL_SHARE = 0.1;

/** Turns H's diagonal into what is added to it. */
export function scaleToDamping(diagonal: DenseVector, damping: number, { weigh }: Damping): void {
  weigh?.(diagonal.values);
  diagonal.scale(damping);
}

/** Adds a multiple of H's own diagonal to it, and adapts the multiple by Nielsen's rule (1999). */
export class LevenbergMarquardt implements StepPolicy {
  private readonly equations: NormalEquations;
  private readonly linear: LinearSolver;
  private readonly added: DenseVector;
  private readonly rule: Damping;
  private damping: number;
  private growth = 4;

  constructor(equations: NormalEquations, linear: LinearSolver, rule = MAP_DAMPING) {
    this.rule = rule;
    this.damping = rule.first;
    this.equations = equations;
    this.linear = linear;
    this.added = new DenseVector(equations.rhs.arena, equations.rhs.length);
  }

  *propose(step: DenseVector): Solving<Proposal> {
    const { added, damping, equations } = this;
    equations.diagonalInto(added);
    scaleToDamping(added, damping, this.rule);
    yield this.linear.solveInto(step, added);
    const restraint = step.weightedSquare(added);
    const predicted = step.dot(equations.rhs) + restraint;
    return { predicted, isFull: damping <= this.rule.negligible || restraint <= FULL_SHARE * predicted, damping };
  }

  accepts(ratio: number): boolean {
    const accepted = ratio > 0;
    const factor = accepted ? Math.max(1 / 10, 1 - (2 * ratio - 1) ** 3) : this.growth;
    this.damping = Math.max(this.rule.least, this.damping * factor);
    this.growth = accepted ? 4 : 2 * this.growth;
    return accepted;
  }
}
