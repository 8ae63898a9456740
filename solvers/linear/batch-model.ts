import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { Box, type BoundedStep } from './box.ts';
import { PINNED } from './holds.ts';
import { isUnrestrained, type LinearModel, type Prediction, type Solving, type Trial } from './linear-model.ts';
import type { LinearSolver } from './linear-solver.ts';
import type { NormalEquations } from './normal-equations.ts';
import type { Score } from './objective.ts';
import { roundingCost, RoundingNoise } from './rounding.ts';
import type { States } from './states.ts';

/** How a kind of problem has its steps damped and taken. */
export interface Metric {
  /** Turns H's diagonal into the weights D, if those are not the diagonal itself. */
  readonly weigh?: (diagonal: DenseVector) => void;
  /** Changes a step, to second order, before it is taken. */
  readonly bend?: (step: DenseVector) => void;
}

const UNBOUNDED: BoundedStep = { surplus: 0, isExact: true };

/** The normal equations of all edges, made anew after each step. It moves the objective's states. */
export class BatchModel implements LinearModel {
  readonly equations: NormalEquations;
  readonly linear: LinearSolver;
  readonly states: States;
  /** A policy that makes a step of its own puts it here, and calls `evaluate`. */
  readonly step: DenseVector;
  /** There is none without bounds. */
  readonly box: Box | undefined;
  metric: Metric = {};
  score: Score;
  /** What the last trial promised. */
  predicted = Infinity;
  /** As it was last asked for. */
  rounding: RoundingNoise | undefined;
  private readonly weights: DenseVector;
  /** Where the entries that the graph holds are in a step. */
  private readonly held: readonly number[];
  private tried: Score;
  /** Where the equations were last linearised, if that is still of use. */
  private linearized: 'current' | 'trial' | undefined;

  /** Throws if the cost is not finite. */
  constructor(equations: NormalEquations, linear: LinearSolver) {
    const { objective } = equations;
    this.equations = equations;
    this.linear = linear;
    this.states = objective.states;
    this.step = this.vector();
    this.box = Box.of(equations);
    this.held = equations.placesOf(equations.held);
    this.weights = new DenseVector(equations.rhs.arena, equations.rhs.length, false);
    this.score = this.tried = objective.evaluate();
    if (!Number.isFinite(this.score.cost)) throw objective.overflow('At the start');
  }

  /** A new one, as long as a step. */
  vector(): DenseVector {
    return new DenseVector(this.equations.rhs.arena, this.equations.rhs.length);
  }

  allowance(tolerance: number): number {
    return tolerance * this.score.cost;
  }

  noise(): number {
    this.linearize();
    const { states, equations } = this;
    const { store, selection } = equations.objective;
    const [diagonal, values] = [this.diagonal(), states.values];
    const noise = (this.rounding = new RoundingNoise());
    selection.free.forEach((vertex, variable) => {
      const first = equations.hessian.rows.start(variable);
      noise.add(
        vertex,
        roundingCost(store.vertices.type(vertex), values, states.offset(vertex) >>> 3, diagonal, first),
      );
    });
    return noise.total;
  }

  /** H's diagonal, with zeros for what is pinned. It is valid until the next call of any method. */
  diagonal(): Float64Array {
    const { equations, weights } = this;
    equations.diagonalInto(weights);
    const { values } = weights;
    for (const at of this.pinned()) values[at] = 0;
    return values;
  }

  linearize(): void {
    if (this.linearized !== 'current') this.equations.linearize();
    this.linearized = 'current';
  }

  /** Linearises where the last trial ends, which `accept` then need not. Returns whether the derivatives are finite there. */
  lookAhead(): boolean {
    this.states.accept();
    this.equations.linearize();
    this.states.accept();
    const isFinite = Number.isFinite(this.equations.rhs.dot(this.equations.rhs));
    this.linearized = isFinite ? 'trial' : undefined;
    return isFinite;
  }

  /** After `lookAhead`: adds a second step to the last trial, from where that ends. Returns what the two gain. */
  *correct(damping: number): Solving<number> {
    const [{ score }, start] = [this, this.states.values.slice()];
    this.accept();
    yield* this.try(damping);
    this.states.values.set(start);
    [this.score, this.linearized] = [score, undefined];
    return score.cost - this.tried.cost;
  }

  *try(damping: number): Solving<Trial> {
    const { step, weights, equations } = this;
    this.linearize();
    if (damping > 0) this.dampingInto(weights, damping);
    const { surplus, isExact } = yield* this.solveInto(step, damping > 0 ? weights : undefined);
    const slope = step.dot(equations.rhs);
    if (damping === 0) return this.evaluate({ slope, predicted: slope + surplus, isFull: isExact });
    const restraint = step.weightedSquare(weights);
    const predicted = slope + restraint + surplus;
    const isFull = isExact && isUnrestrained(restraint, predicted);
    return this.evaluate({ slope, predicted, isFull, damping, squaredLength: restraint / damping });
  }

  /** Solves (H + damping)·step = b, or gets as near to that as the bounds allow. */
  *solveInto(step: DenseVector, damping?: DenseVector): Solving<BoundedStep> {
    if (this.box) return yield* this.box.solveInto(step, this.linear, damping);
    yield this.linear.solveInto(step, damping);
    return UNBOUNDED;
  }

  /** damping·D */
  dampingInto(weights: DenseVector, damping: number): void {
    this.equations.diagonalInto(weights);
    // A metric may weigh one entry by another, as it does a lens by its camera's turn, so it must not see the pins.
    const pinned = this.pinned();
    const scalePins = (factor: number, { values } = weights) => pinned.forEach((at) => (values[at] *= factor));
    scalePins(1 / PINNED);
    this.metric.weigh?.(weights);
    scalePins(PINNED);
    weights.scale(damping);
  }

  /** Tries `step`. Throws if a derivative is not finite. */
  evaluate(prediction: Prediction): Trial {
    const { states, step } = this;
    if (!Number.isFinite(prediction.slope)) this.equations.objective.requireDerivatives();
    this.metric.bend?.(step);
    // A pin leaves some 1e-30 of a step, which would show in a number that is held at zero.
    const { values } = step;
    for (const at of this.held) values[at] = 0;
    states.move(step);
    this.box?.land(step);
    this.predicted = prediction.predicted;
    this.tried = this.equations.objective.evaluate(states.trial);
    return { ...prediction, gain: this.score.cost - this.tried.cost };
  }

  accept(): void {
    this.states.accept();
    this.score = this.tried;
    this.linearized = this.linearized === 'trial' ? 'current' : undefined;
  }

  reject(): void {}

  /** Goes to other estimates, which are a copy of the states' values. */
  restore(values: Float64Array): void {
    this.states.values.set(values);
    this.score = this.equations.objective.evaluate();
    this.linearized = undefined;
  }

  /** Where all pins are in a step. */
  private pinned(): number[] {
    return this.equations.placesOf(this.equations.holds?.pinned ?? []).concat(this.held);
  }
}
