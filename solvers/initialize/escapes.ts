/** Other starts for a solve whose result is in doubt. They work on drafts, so one that fails leaves no trace. */

import { MemoryLimitError } from '../../blockmatrix/wasm/arena.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { LossOf, Objective } from '../linear/objective.ts';
import type { Method } from '../minimize/method.ts';
import type { Outcome, Progress } from '../minimize/minimize.ts';
import type { Problem } from '../minimize/problem.ts';
import { FITTING } from '../minimize/saddles.ts';
import type { Selection } from '../structure/diagnose.ts';
import { isAdrift, isHonest, isTwisted, mayHideTwist, type Arrival } from './doubt.ts';
import { draftOf, improve } from './draft.ts';
import { growInStages } from './grow.ts';
import { impliedSpace } from './implied-links.ts';
import { liftedStart } from './lifted-start.ts';
import { hasCalibration, pathTypes } from './path.ts';
import { isLink } from './pose-graph.ts';
import { CLEARLY_LOWER, type Rival, type Start } from './start.ts';
import { largestTurn, SAFE_TWIST } from './twist.ts';

/**
 * A solve is judged after so many steps if it has not ended, since in space all of them can go into a wrong minimum. An
 * escape has as many to get lower.
 */
const PATIENCE = 16;
/**
 * So few steps from a sound start clear a result. They converge quickly only where the residuals hardly bend the cost: the
 * public pose graphs take 3 to 7, and none of 190 wrong minima of simulated ones was reached in under 8.
 */
const BRISK = 7;
/** As a share of the edges. False edges turn the map in every stage, however short, so this bounds the work on them. */
const SHORTEST_STAGE = 1 / 32;

/** The solve that may need an escape. */
export interface Descent {
  readonly store: GraphStore;
  readonly problem: Problem;
  readonly lossOf: LossOf | undefined;
  /** The edges that no robust kernel has given up, at the problem's current states. */
  inliers(): Int32Array;
}

/** The lifted relaxation, and then growth. Each is tried once at most, and only while there is a doubt that it can answer. */
export class Escapes {
  private readonly descent: Descent;
  private readonly method: Method;
  private readonly isSound: boolean;
  private readonly untried = new Set<Start>(['chordal', 'stages']);
  /** The estimates before the first step, unless links alone can judge the result. A wrong minimum has wrong biases too. */
  private readonly first: GraphStore | undefined;

  /** To be made before the first step. `isSound` is as in the `Choice` of the start. */
  constructor(descent: Descent, method: Method, isSound: boolean) {
    this.descent = descent;
    // As in any start, the steps on a draft are taken on the CPU.
    this.method = { ...method, makeLinear: undefined, iterations: Math.min(PATIENCE, method.iterations) };
    this.isSound = isSound;
    this.first = mayHideTwist(descent.store) ? draftOf(descent.store) : undefined;
    const types = pathTypes(descent.store);
    if (types.length === 0) this.untried.clear();
    // Growth adds nothing where the relaxation sees all that the path's edges say.
    if (!hasCalibration(descent.store) && types.every((type) => isLink(type) || impliedSpace(type))) this.skipGrowth();
  }

  skipGrowth(): void {
    this.untried.delete('stages');
  }

  /** A lower start for estimates that are known to be far off, if the first relaxation could not use the graph's path. */
  fromMisfit(): Rival | undefined {
    const { objective, descent } = this;
    if (!pathTypes(descent.store).some(impliedSpace)) return undefined;
    const draft = liftedStart(objective.arena, descent.store, this.selection(), this.first);
    const cost = improve(objective.arena, draft, objective.selection.edges, this.method, descent.lossOf);
    return cost < this.goalBelow(objective.costAt(descent.store)) ? { start: 'chordal', draft } : undefined;
  }

  /** A start that is lower than this step of a run, which can go on if there is none. */
  fromStep({ iteration, cost, states }: Progress): Rival | undefined {
    if (iteration !== PATIENCE || this.untried.size === 0) return undefined;
    const store = draftOf(this.descent.store);
    states?.copyTo(store.vertices);
    return this.from({ store, cost, iterations: iteration, isUnfinished: true });
  }

  /** A start that is lower than where a run has ended. */
  fromEnd({ cost, iterations }: Outcome): Rival | undefined {
    return this.from({ store: this.descent.store, cost, iterations, isUnfinished: false });
  }

  private get objective(): Objective {
    return this.descent.problem.objective;
  }

  private from(arrival: Arrival): Rival | undefined {
    for (let start = this.choose(arrival); start; start = this.choose(arrival)) {
      this.untried.delete(start);
      const draft = this.attempt(start, arrival);
      if (draft) return { start, draft };
    }
    return undefined;
  }

  private choose(arrival: Arrival): Start | undefined {
    const { untried, first } = this;
    const isBrisk = arrival.iterations <= BRISK;
    if (untried.size === 0 || arrival.cost < FITTING || (isBrisk && this.isSound && !first)) return undefined;
    const { objective } = this;
    // A wrong scale can shrink a wound-up path onto its priors without turning it.
    if (first && (isAdrift(objective, arrival, first) || (!isBrisk && hasCalibration(first)))) {
      if (!isHonest(objective, arrival.cost)) return [...untried][0];
      // A few loops with a turn too many can hide in an honest cost, which a wrong bias cannot.
      if (!isBrisk && untried.has('chordal')) return 'chordal';
    }
    return untried.has('chordal') && isTwisted(objective.arena, arrival.store, this.selection())
      ? 'chordal'
      : undefined;
  }

  /** The start's estimates if they get below the arrival, at once or after some steps, and there is room to find that out. */
  private attempt(start: Start, { store, cost, isUnfinished }: Arrival): GraphStore | undefined {
    const { first, method } = this;
    const { lossOf } = this.descent;
    const { arena, selection } = this.objective;
    try {
      const draft = start === 'chordal' ? liftedStart(arena, store, this.selection(), first) : draftOf(first ?? store);
      if (start === 'stages') growInStages(arena, draft, selection.edges, lossOf, SHORTEST_STAGE);
      const isSameMinimum = !isUnfinished && !first && largestTurn(store.vertices, draft.vertices) < SAFE_TWIST;
      const goal = this.goalBelow(cost);
      return !isSameMinimum && improve(arena, draft, selection.edges, method, lossOf, goal) < goal ? draft : undefined;
    } catch (error) {
      if (error instanceof MemoryLimitError) return undefined;
      throw error;
    }
  }

  private goalBelow(cost: number): number {
    return cost * (1 - Math.max(CLEARLY_LOWER, 10 * this.method.tolerance));
  }

  private selection(): Selection {
    return { free: this.objective.selection.free, edges: this.descent.inliers() };
  }
}
