/** Plans a direct solve on the structure alone, predicts its work, and binds the plan to a matrix. */

import type { Plan } from '../cholesky/analyze.ts';
import { BlockCholesky } from '../cholesky/block-cholesky.ts';
import { planGraph } from '../cholesky/plan-matrix.ts';
import type { Factorization } from '../factorization.ts';
import { guidedSet, independentCliques, maximalSet } from './independent-sets.ts';
import { mergeCliques, MergedFactorization, type Merging } from './merged.ts';
import { partition, type Partition } from './partition.ts';
import { schurPasses } from './passes.ts';
import { entryCount, graphOf, inArenaOf, type BlockPattern, type NumberedMatrix } from './pattern.ts';
import { schedule, type Schedule } from './schedule.ts';
import { SchurComplement } from './schur-complement.ts';

export const SCHUR_ORDERINGS = ['guided', 'mis', 'amics'] as const;
export type SchurOrdering = (typeof SCHUR_ORDERINGS)[number];

/** What things cost besides their arithmetic, in flops. These are estimates. */
const COSTS = { pivot: 600, link: 400, pair: 80, copiedEntry: 40 };
/** A level is added only if it leaves at most this share of the predicted work, since predictions are rough. */
const WORTHWHILE = 0.9;
/** Where more than this share of the reduced blocks is there, independent sets are too small to try. */
const DENSE = 0.25;

/** `work` is the predicted cost of one factorisation and solve, in flops of the dense kernel. */
export type DirectPlan = { readonly work: number } & (
  | { readonly cholesky: Plan }
  | { readonly partition: Partition; readonly schedule: Schedule; readonly inner: DirectPlan }
  | { readonly merging: Merging; readonly inner: DirectPlan }
);

export interface SchurOptions {
  readonly ordering: SchurOrdering;
  /** How many complements to nest. Without it, one, and then as many as pay. */
  readonly levels?: number;
  /** By node, its kind for the guided ordering. Without them, nodes of one size are of one kind. */
  readonly kinds?: Int32Array;
  /** As for `planCholesky`. A kept node takes on the groups of its pivots. */
  readonly groups?: Int32Array;
}

export function planSparseCholesky(pattern: BlockPattern, groups?: Int32Array): DirectPlan {
  const cholesky = planGraph(graphOf(pattern), groups);
  return { cholesky, work: cholesky.cost };
}

/** Where the ordering finds nothing to eliminate, this is the plan of a plain Cholesky factorisation. */
export function planSchur(pattern: BlockPattern, options: SchurOptions): DirectPlan {
  const { ordering, kinds = pattern.sizes, groups } = options;
  if (ordering === 'guided') return planPartition(partition(pattern, guidedSet(pattern, kinds)), options);
  const graph = graphOf(pattern);
  if (ordering === 'mis') return planPartition(partition(pattern, maximalSet(graph)), options);

  const merging = mergeCliques(pattern, independentCliques(graph));
  const mergedGroups = new Int32Array(merging.isClique.length);
  groups?.forEach((group, node) => (mergedGroups[merging.nodeOf[node]] ||= group));
  const inner = planPartition(partition(merging.merged, merging.isClique), { ...options, groups: mergedGroups });
  return { merging, inner, work: inner.work + COSTS.copiedEntry * entryCount(pattern) };
}

/** `planSchur`, once the first level's pivots are chosen. */
export function planPartition(parts: Partition, options: SchurOptions): DirectPlan {
  if (parts.pivots.length === 0) return planSparseCholesky(parts.pattern, options.groups);
  const terms = schedule(parts);
  const inner = planReduced(terms.reduced, options, options.groups && keptGroups(parts, options.groups));
  const work = eliminationWork(parts) + COSTS.copiedEntry * entryCount(parts.pattern, parts.keptBlocks) + inner.work;
  return { partition: parts, schedule: terms, inner, work };
}

/** The predicted work of forming the complement. */
export function eliminationWork({ flops, pairCount, linkBlocks, pivots }: Partition): number {
  return flops + COSTS.pair * pairCount + COSTS.link * linkBlocks.length + COSTS.pivot * pivots.length;
}

export function bindPlan(plan: DirectPlan, source: NumberedMatrix): Factorization {
  if ('cholesky' in plan) return new BlockCholesky(plan.cholesky, source.matrix);
  const makeInner = (matrix: NumberedMatrix) => bindPlan(plan.inner, matrix);
  if ('merging' in plan) return new MergedFactorization(plan.merging, source, makeInner);
  return new SchurComplement(plan.partition, plan.schedule, source, makeInner);
}

/** The number of nested complements. */
export function levelCount(plan: DirectPlan): number {
  return 'cholesky' in plan ? 0 : levelCount(plan.inner) + Number('partition' in plan);
}

/** A reduced system has few kinds left, so below a guided level comes a maximal set. */
function planReduced(reduced: BlockPattern, { ordering, levels }: SchurOptions, groups?: Int32Array): DirectPlan {
  const next = { ordering: ordering === 'guided' ? 'mis' : ordering, groups } as const;
  if (levels !== undefined && levels > 1) return planSchur(reduced, { ...next, levels: levels - 1 });
  const plain = planSparseCholesky(reduced, groups);
  if (levels !== undefined || 2 * reduced.rows.length >= DENSE * reduced.sizes.length ** 2) return plain;
  if (planSchur(reduced, { ...next, levels: 1 }).work > WORTHWHILE * plain.work) return plain;
  return planSchur(reduced, next);
}

function keptGroups({ pattern, pivots, kept, links }: Partition, groups: Int32Array): Int32Array {
  return inArenaOf(pattern, (arena) => schurPasses.keptGroups(arena, pivots, kept, links, groups));
}
