import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { addProduct } from '../../blockmatrix/symmetric.ts';
import { stepWithin } from '../../graph/bounds.ts';
import { PINNED } from './holds.ts';
import type { Solving } from './linear-model.ts';
import type { LinearSolver } from './linear-solver.ts';
import { NOT_FREE, type NormalEquations } from './normal-equations.ts';
import { dueSide, Pivoting, type Side } from './pivoting.ts';

/** An entry counts as wrong only if that is worth this share of the step's gain, and of the cost. Less is rounding. */
const LEAST_WORTH = { ofGain: 1e-14, ofCost: 1e-26 };

/** One number that has bounds. */
interface Limit {
  /** Its place in a step, and in a copy of the states. */
  readonly entry: number;
  readonly state: number;
  readonly lower: number;
  readonly upper: number;
}

/** What bounds have made of a step s. */
export interface BoundedStep {
  /** bᵀs − sᵀ(H + damping)s, which is zero unless it runs into one. */
  readonly surplus: number;
  /** Whether it is the minimum within them. */
  readonly isExact: boolean;
}

/** The steps that keep a batch problem's current states within their bounds. Its equations must be linearised there. */
export class Box {
  private readonly equations: NormalEquations;
  private readonly limits: readonly Limit[];
  private readonly diagonal: DenseVector;
  private readonly pins: DenseVector;
  private readonly spare: DenseVector;
  private readonly pull: DenseVector;

  /** Nothing if no entry that is solved for has a bound. */
  static of(equations: NormalEquations): Box | undefined {
    const { objective, variableOf, hessian } = equations;
    const { bounds, held } = objective.store.vertices;
    const limits: Limit[] = [];
    for (const [vertex, { lower, upper }] of bounds) {
      if (variableOf[vertex] === NOT_FREE) continue;
      const [entry, state] = [hessian.rows.start(variableOf[vertex]), objective.states.offset(vertex) >>> 3];
      for (let at = 0; at < lower.length; at++) {
        if ((lower[at] > -Infinity || upper[at] < Infinity) && !held.get(vertex)?.includes(at))
          limits.push({ entry: entry + at, state: state + at, lower: lower[at], upper: upper[at] });
      }
    }
    return limits.length > 0 ? new Box(equations, limits) : undefined;
  }

  private constructor(equations: NormalEquations, limits: readonly Limit[]) {
    const { arena, length } = equations.rhs;
    this.equations = equations;
    this.limits = limits;
    [this.diagonal, this.pins, this.spare, this.pull] = [0, 1, 2, 3].map(() => new DenseVector(arena, length));
  }

  /** Minimises sᵀ(H + damping)s − 2·bᵀs within the bounds. The pins are part of the damping, so any linear solver will do. */
  *solveInto(step: DenseVector, linear: LinearSolver, damping?: DenseVector): Solving<BoundedStep> {
    const [sides, pivoting] = [this.pressedSides(), new Pivoting()];
    for (;;) {
      yield* this.solveOnSides(step, linear, sides, damping, this.equations.rhs);
      if (sides.some((side) => side !== 0)) this.findPull(step, damping);
      const wrong = this.wrongSides(step, sides);
      if (wrong.length === 0) break;
      const exchanged = pivoting.choose(wrong);
      if (exchanged.length === 0) return { surplus: this.makeDo(step, damping), isExact: false };
      for (const { at, side } of exchanged) sides[at] = side;
    }
    const [values, pull] = [step.values, this.pull.values];
    const surplus = this.limits.reduce((sum, { entry }, at) => sum + (sides[at] && pull[entry] * values[entry]), 0);
    return { surplus, isExact: true };
  }

  /** Solves for another right-hand side, with the entries that b presses against their bounds left where they are. */
  solveAlongInto(step: DenseVector, linear: LinearSolver, rhs: DenseVector): Solving<void> {
    return this.solveOnSides(step, linear, this.pressedSides(), undefined, rhs);
  }

  /** Makes those entries of a step zero. Returns whether it then stays inside. */
  keepAlong(step: DenseVector): boolean {
    const { values } = step;
    this.pressedSides().forEach((side, at) => side !== 0 && (values[this.limits[at].entry] = 0));
    return !this.project(step);
  }

  /** Cuts each entry of a step off at its bounds. Returns whether that has changed any. */
  project({ values }: DenseVector): boolean {
    const states = this.states;
    let hasChanged = false;
    for (const { entry, state, lower, upper } of this.limits) {
      const inside = Math.min(Math.max(values[entry], lower - states[state]), upper - states[state]);
      hasChanged ||= inside !== values[entry];
      values[entry] = inside;
    }
    return hasChanged;
  }

  /** After a move by the step: puts the trial states that reach a bound exactly on it. */
  land({ values }: DenseVector): void {
    const { values: current, previous: trial } = this.equations.objective.states;
    for (const { entry, state, lower, upper } of this.limits)
      trial[state] = stepWithin(current[state], values[entry], lower, upper);
  }

  /** The lowest point of the model on the way to the projection of b / diag(H), which leads downhill unless no step does. */
  steepestInto(step: DenseVector, damping?: DenseVector): void {
    const { equations, diagonal, pull } = this;
    equations.diagonalInto(diagonal);
    const [values, rhs, weights] = [step.values, equations.rhs.values, diagonal.values];
    for (let at = 0; at < values.length; at++) values[at] = weights[at] > 0 ? rhs[at] / weights[at] : 0;
    this.project(step);
    this.findPull(step, damping);
    const slope = step.dot(equations.rhs);
    if (slope > 0) step.scale(Math.min(1, slope / Math.max(0, slope - step.dot(pull))));
  }

  private get states(): Float64Array {
    return this.equations.objective.states.values;
  }

  /** For each limit, the bound that its number is on, if b does not point inwards from there. */
  private pressedSides(): Side[] {
    const [states, rhs] = [this.states, this.equations.rhs.values];
    return this.limits.map(({ entry, state, lower, upper }) => {
      if (states[state] === lower && rhs[entry] <= 0) return -1;
      return states[state] === upper && rhs[entry] >= 0 ? 1 : 0;
    });
  }

  /** With the moves d that take the pinned entries to their sides, s = d + (H + damping + pins)⁻¹·(rhs − H·d). */
  private *solveOnSides(
    step: DenseVector,
    linear: LinearSolver,
    sides: readonly Side[],
    damping: DenseVector | undefined,
    rhs: DenseVector,
  ): Solving<void> {
    const { equations, limits, diagonal, pins, spare, pull } = this;
    equations.diagonalInto(diagonal);
    if (sides.every((side) => side === 0)) return void (yield linear.solveInto(step, damping, rhs));
    const [states, stiffness, added, moves] = [this.states, diagonal.values, pins.values.fill(0), spare.values.fill(0)];
    if (damping) added.set(damping.values);
    limits.forEach(({ entry, state, lower, upper }, at) => {
      if (sides[at] === 0) return;
      added[entry] += PINNED * (stiffness[entry] || 1);
      moves[entry] = (sides[at] < 0 ? lower : upper) - states[state];
    });
    const isMoving = limits.some(({ entry }) => moves[entry] !== 0);
    if (isMoving) {
      pull.values.set(rhs.values);
      addProduct(pull, -1, equations.hessian, spare);
    }
    yield linear.solveInto(step, pins, isMoving ? pull : rhs);
    const [values, moved] = [step.values, spare.values];
    limits.forEach(({ entry }, at) => sides[at] !== 0 && (values[entry] = moved[entry]));
  }

  /** b − (H + damping)·s */
  private findPull(step: DenseVector, damping: DenseVector | undefined): void {
    const { equations, pull } = this;
    pull.values.fill(0);
    if (damping) pull.addProducts(damping, step);
    pull.scale(-1);
    pull.addMultiple(1, equations.rhs);
    addProduct(pull, -1, equations.hessian, step);
  }

  /** The limits that are to change sides. */
  private wrongSides(step: DenseVector, sides: readonly Side[]): { at: number; side: Side }[] {
    const { equations } = this;
    const negligible = LEAST_WORTH.ofGain * Math.abs(step.dot(equations.rhs)) + LEAST_WORTH.ofCost * equations.cost;
    const [states, values, pull, stiffness] = [this.states, step.values, this.pull.values, this.diagonal.values];
    return this.limits.flatMap(({ entry, state, lower, upper }, at) => {
      const [least, most] = [lower - states[state], upper - states[state]];
      const solved = {
        side: sides[at],
        step: values[entry],
        least,
        most,
        pull: pull[entry],
        stiffness: stiffness[entry],
      };
      const side = dueSide(solved, negligible);
      return side === sides[at] ? [] : [{ at, side }];
    });
  }

  /** Takes the projection of the step, or the steepest descent if that is lower. Returns its surplus, sᵀ·pull. */
  private makeDo(step: DenseVector, damping: DenseVector | undefined): number {
    const { spare, pull, equations } = this;
    this.project(step);
    this.steepestInto(spare, damping);
    const [own, steepest] = [step, spare].map((candidate) => {
      this.findPull(candidate, damping);
      return { surplus: candidate.dot(pull), slope: candidate.dot(equations.rhs) };
    });
    if (own.slope + own.surplus >= steepest.slope + steepest.surplus) return own.surplus;
    step.values.set(spare.values);
    return steepest.surplus;
  }
}
