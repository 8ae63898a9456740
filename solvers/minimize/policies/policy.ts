import type { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import type { LinearSolver } from '../../linear/linear-solver.ts';
import type { NormalEquations } from '../../linear/normal-equations.ts';

/** A computation that yields each linear solve's promise, if there is one, for its driver to wait on. */
export type Solving<Result> = Generator<Promise<void> | undefined, Result, unknown>;

export interface Proposal {
  /** By how much the linearised cost falls. */
  readonly predicted: number;
  /** Whether the step is so little held back that a small gain means a minimum. */
  readonly isFull: boolean;
  readonly damping?: number;
}

/** Chooses steps. The loop in minimize.ts tries them, and decides when to stop. */
export interface StepPolicy {
  /** `isRetry` says that the equations are unchanged, because the last step was refused. */
  propose(step: DenseVector, isRetry: boolean): Solving<Proposal>;
  /** Whether to take the step, given its actual gain over its predicted one. That is NaN or −∞ after an overflow. */
  accepts(ratio: number): boolean;
}

export type PolicyClass = new (equations: NormalEquations, linear: LinearSolver) => StepPolicy;
