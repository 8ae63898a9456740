import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { RobustKernel } from '../../graph/robust.ts';
import { chooseGauge } from '../structure/gauge.ts';
import type { Run } from '../minimize/minimize.ts';
import type { LossOf } from '../linear/objective.ts';
import { Problem, type Method } from '../minimize/problem.ts';
import type { Rounds } from '../minimize/rounds.ts';
import type { Jury } from './jury.ts';

/** Widths are of a Geman-McClure kernel, in units of an edge's gate. At this one, a false edge nearby has little pull. */
const NARROW = 0.25;
/** Each round of annealing divides the width by this. */
const COOLING = 4;
/** An edge further off than so many widths has a weight below 1/289, and is left out of the matrix. */
const REACH = 16;
/** Each round changes the structure, and a second step on the same one costs much less than the first. */
const ROUND = { iterations: 2, tolerance: 1e-3 };
const SETTLING = { iterations: 10, tolerance: 1e-3 };
const MOST_SETTLINGS = 8;

/** Solves in rounds, each on only the edges that then have weight, so that false ones cause no fill. */
export class Annealer {
  /** Whether the jury may find the noise smaller than the information says. */
  isStrict = false;
  private readonly arena: Arena;
  private readonly jury: Jury;
  private readonly method: Method;
  private readonly rounds: Rounds;

  constructor(arena: Arena, jury: Jury, method: Method, rounds: Rounds) {
    this.arena = arena;
    this.jury = jury;
    this.method = method;
    this.rounds = rounds;
  }

  /** Whether optional work may go on, and leave enough steps for the solves that must follow. */
  get hasStepsToSpare(): boolean {
    return this.rounds.spent < 0.5;
  }

  /** Graduated non-convexity on a pool of edges: from a kernel so wide that all pull, down to one as wide as the gate. */
  *cool(pool: Int32Array): Run<void> {
    const { jury, rounds } = this;
    const widest = () =>
      pool.reduce((most, edge) => (jury.trusted[edge] ? most : Math.max(most, jury.excess[edge])), 0);
    for (let width = widest(); width > 1 && !rounds.isOver; width = Math.min(width / COOLING, widest())) {
      yield* this.solve(jury.within(REACH * width, pool), ROUND, width);
    }
  }

  /** With a narrow kernel, the loops that nearly fit pull the next ones within reach, until no more come. */
  *zip(): Run<void> {
    const { jury, rounds } = this;
    for (let mostNear = 0, mostFit = 0; !rounds.isOver;) {
      const near = jury.within(REACH * NARROW);
      const fit = jury.within(1).length;
      if (near.length <= mostNear && fit <= mostFit) return;
      [mostNear, mostFit] = [Math.max(mostNear, near.length), Math.max(mostFit, fit)];
      yield* this.solve(near, ROUND, NARROW);
    }
  }

  /** Plain least squares on the `kept` edges, and then on those within their gates, until that set stands. */
  *settle(kept = this.jury.within(1)): Run<void> {
    for (let round = 0; round < MOST_SETTLINGS && !this.rounds.isOver; round++) {
      yield* this.fit(kept);
      const last = kept;
      kept = this.jury.within(1);
      if (kept.length === last.length && kept.every((edge, at) => edge === last[at])) return;
    }
  }

  /** Plain least squares. */
  fit(edges: Int32Array): Run<void> {
    return this.solve(edges, SETTLING);
  }

  private *solve(edges: Int32Array, { iterations, tolerance }: typeof ROUND, width?: number): Run<void> {
    const { arena, jury, method } = this;
    const size = arena.size;
    const problem = new Problem(
      arena,
      jury.store,
      chooseGauge(jury.store, edges),
      width ? this.kernels(width) : undefined,
    );
    yield* this.rounds.run((left) =>
      problem.minimize({ ...method, tolerance, iterations: Math.min(left, iterations) }),
    );
    arena.rewind(size);
    jury.calibrate(edges, this.isStrict);
  }

  private kernels(width: number): LossOf {
    const { jury } = this;
    let kernel: RobustKernel | undefined;
    return (edge) => {
      if (jury.trusted[edge]) return undefined;
      const own = width * jury.gateOf(edge);
      return kernel?.width === own ? kernel : (kernel = new RobustKernel({ kernel: 'geman-mcclure', width: own }));
    };
  }
}
