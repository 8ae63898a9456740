import type { LinearModel } from '../linear/linear-model.ts';
import { minimize, runToEnd, type Limits } from './minimize.ts';
import { Forgiving } from './policies/forgiving.ts';
import type { Damping } from './policies/levenberg-marquardt.ts';

/** A map's steps are not damped until one fails. */
export const UNDAMPED: Damping = { first: 0, least: 0 };
/** The least keeps a bundle's free scale where it is. A refusal renews every term, so the damping rises steeply. */
export const LIGHTLY_DAMPED: Damping = { first: 1e-6, least: 1e-6, rise: 16 };

/** The runs of the loop in one incremental update, which share its limits. */
export class Settlement {
  status: 'converged' | 'iteration-limit' | 'stalled' = 'converged';
  iterations = 0;
  private readonly model: LinearModel;
  private readonly limits: Limits;
  private readonly policy: Forgiving;

  constructor(model: LinearModel, rule: Damping, limits: Limits) {
    this.model = model;
    this.limits = limits;
    this.policy = new Forgiving(model, rule, limits.tolerance);
  }

  get left(): number {
    return this.limits.iterations - this.iterations;
  }

  /** One more, of at most so many steps. A run that takes none has still solved once. */
  run(most = Infinity): void {
    const { model, policy, limits } = this;
    const iterations = (policy.stepsLeft = Math.min(most, this.left));
    const outcome = runToEnd(minimize(model, policy, { tolerance: limits.tolerance, iterations }));
    // An excursion can come to rest by rounding alone, and where it began is no minimum.
    const isUndone = outcome.status === 'converged' && policy.isInDebt;
    policy.finish(outcome.status === 'converged');
    this.status = outcome.status === 'aborted' ? 'iteration-limit' : outcome.status;
    this.iterations += Math.max(outcome.iterations, Math.min(1, iterations));
    if (isUndone) this.run(Math.max(0, iterations - outcome.iterations - 1));
  }
}
