import type { LinearModel, Solving, Trial } from '../../linear/linear-model.ts';
import type { StepPolicy } from './policy.ts';

/** How the multiple of the diagonal behaves. */
export interface Damping {
  readonly first: number;
  readonly least: number;
  /** The factor by which the first of several refused steps raises it. Each further one doubles that. */
  readonly rise?: number;
  /** Up to this, every step counts as full. */
  readonly negligible?: number;
}

/** A map bends at a tiny share of its diagonal's stiffness, so more damping than this would slow the first steps. */
const MAP_DAMPING: Damping = { first: 1e-9, least: 1e-16 };

const RISE = 4;
const IDLE_SHARE = 1e-3;

/** Adds a multiple of H's own diagonal to it, and adapts the multiple by Nielsen's rule (1999). */
export class LevenbergMarquardt implements StepPolicy {
  private readonly model: LinearModel;
  private readonly rule: Damping;
  private damping: number;
  private growth: number;

  constructor(model: LinearModel, rule = MAP_DAMPING) {
    this.model = model;
    this.rule = rule;
    this.damping = rule.first;
    this.growth = rule.rise ?? RISE;
  }

  *propose(): Solving<Trial> {
    const trial = yield* this.model.try(this.damping);
    return this.damping <= (this.rule.negligible ?? -1) && !trial.isFull ? { ...trial, isFull: true } : trial;
  }

  accepts(trial: Trial): boolean {
    const ratio = trial.gain / trial.predicted;
    if (!(ratio > 0)) return this.refuse(trial);
    this.damping = Math.max(this.rule.least, this.damping * Math.max(1 / 10, 1 - (2 * ratio - 1) ** 3));
    this.growth = this.rule.rise ?? RISE;
    return true;
  }

  /** bᵀs / sᵀDs is the matrix's stiffness along the step. Damping far below that does nothing, and as much halves the step. */
  refuse({ slope, squaredLength = Infinity }: Trial): false {
    const stiffness = slope / squaredLength;
    this.damping = this.damping < IDLE_SHARE * stiffness ? stiffness : this.damping * this.growth;
    this.growth *= 2;
    return false;
  }
}
