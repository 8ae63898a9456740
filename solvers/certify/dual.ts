/**
 * Lagrangian duality for pose graphs (Carlone and Dellaert 2015; Rosen, Carlone, Bandeira and Leonard 2019). Where
 * chi2 ≥ constant + tr(X·Q·Xᵀ), and all n rotations of d dimensions in X are orthogonal, any block-diagonal Λ gives
 *
 *     chi2 ≥ constant + tr(X·(Q − Λ + σ·I)·Xᵀ) + tr Λ − σ·d·n,
 *
 * with I on the rotations alone. If that matrix has a Cholesky factor, its term is not negative, and the rest is a bound.
 * assembly/minorant.ts finds Q, and assembly/matrix.ts finds Λ.
 */

import { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { resident, type Copied } from '../../blockmatrix/wasm/pass.ts';
import { BlockCholesky } from '../../factor/cholesky/block-cholesky.ts';
import { planCholesky } from '../../factor/cholesky/plan-matrix.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Sums } from './assembly/matrix.ts';
import { BLOCK } from './layout.ts';
import { Links } from './links.ts';
import { certifyPasses } from './passes.ts';
import type { Batch } from './selection.ts';

/**
 * The share of chi2 that the shift gives away, so that estimates need not be a minimum to the last digit. As `optimize`
 * leaves them, the public pose graphs that pass at all do so with 1e-7 in the plane and with 1e-5 in space.
 */
const MARGIN = 5e-5;
/** The share of chi2 that the allowance for rounding may take before weights are capped. A proof has 1e-3 to spend. */
const ROUNDING_BUDGET = 3e-4;
/** What the translations' diagonal loses is predicted to first order, and the shift makes up for this much more. */
const SECOND_ORDER = 1.25;
/** For the sum of the minorants itself, and for the isotropic weights. */
const SUM_ROUNDING = 1e-8;

/** The dual problem of some edges of one space, with its multipliers taken at a store's estimates. */
export class Dual {
  readonly links: Links;
  /** The minorants at those estimates: the edges' chi2, unless some of those are just the chordal cost. */
  readonly cost: number;
  /** Whether rounding has forced lower weights on it. */
  readonly isCapped: boolean;
  private readonly arena: Arena;
  private readonly matrix;
  private readonly cholesky: BlockCholesky;
  /** Those of the full strength, while the matrix is still as it was assembled. */
  private fresh: Copied<Sums> | undefined;

  constructor(arena: Arena, store: GraphStore, batches: readonly Batch[]) {
    const links = new Links(arena, store, batches);
    const nodes = certifyPasses.placeNodes(arena, links, store.vertices.allFixed());
    const layout = Layout.uniform(nodes.count, BLOCK);
    const coordinates = certifyPasses.blockCoordinates(arena, links, nodes);
    const { matrix, addresses } = BlockMatrix.withPattern(arena, layout, layout, coordinates);
    // The world goes last, since priors may join it to every node.
    const plan = planCholesky(matrix, new Int32Array(nodes.count).fill(1, -1));
    const shares = resident(arena, certifyPasses.roundingShares(arena, links, nodes, plan.variables, plan.pivotCount));
    this.arena = arena;
    this.links = links;
    this.cholesky = new BlockCholesky(plan, matrix);
    this.matrix = {
      ...{ nodes, addresses: resident(arena, addresses), roundingShares: shares },
      ...{ values: matrix.index.addresses[0], blockCount: matrix.index.count },
    };
    this.fresh = this.assemble(1);
    this.cost = this.fresh.minorant;
    const budget = ROUNDING_BUDGET * Math.max(0, this.cost);
    this.isCapped = this.fresh.rotationRounding + this.madeUp(this.fresh) > budget;
    if (!this.isCapped) return;
    certifyPasses.capWeights(arena, links, nodes, shares, budget / links.count);
    this.fresh = this.assemble(1);
  }

  /**
   * A bound on the edges' chi2 that is a little under `strength` times the `cost`, or nothing if the test fails.
   * A lower strength passes more easily, and only a global minimum passes with 1. It takes one factorisation.
   */
  bound(strength: number): number | undefined {
    const { arena, links, matrix } = this;
    const sums = (strength === 1 && this.fresh) || this.assemble(strength);
    this.fresh = undefined;
    const given = MARGIN * strength * sums.minorant + this.madeUp(sums);
    const bound = (1 - SUM_ROUNDING) * strength * sums.minorant - given - sums.rotationRounding;
    if (bound <= 0) return 0;
    const shift = (strength * sums.imbalance + given) / (links.space * matrix.nodes.rotationCount);
    certifyPasses.finishMatrix(arena, matrix, links.space, shift);
    return Number.isFinite(bound + shift) && this.cholesky.factorize() === 0 ? bound : undefined;
  }

  private assemble(strength: number): Copied<Sums> {
    return certifyPasses.assemble(this.arena, this.links, this.matrix, strength);
  }

  /** In space, all of that loss may fall on one of the three rows of X, and the shift is the same for each. */
  private madeUp({ translationRounding }: Copied<Sums>): number {
    return SECOND_ORDER * (this.links.space === 3 ? 3 : 1) * translationRounding;
  }
}
