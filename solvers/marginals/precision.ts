/** Says where covariances are missing or wrong for want of precision. */

import type { Pivot } from '../../factor/cholesky/fronts.ts';
import { DiagonalBlocks } from '../../factor/covariance/diagonal-blocks.ts';
import { freeVariables } from '../../factor/covariance/free-variables.ts';
import type { FrontTree } from '../../factor/covariance/front-tree.ts';
import { MOST_LOSS } from '../../factor/rounding.ts';
import { collapsedAmong, precisionWarning } from '../linear/lost-precision.ts';
import { NOT_FREE } from '../linear/normal-equations.ts';
import { nameVertices } from '../structure/messages.ts';
import type { CovarianceSource } from './source.ts';

/** Covariances are to be right to 1e-5, and two results that are that far off can agree more closely by chance. */
const MOST_DISAGREEMENT = 3e-6;
/** The error is up to half the loss. This is well above the loss at which `auto` switches, which is only sampled. */
const WARNED_LOSS = 4 * MOST_LOSS.covariances;
/** Rows times this have other digits, and so other rounding errors. */
const RESCALING = Math.PI / 3;

/** The variables of which a factor's inverse says nothing. */
export interface Gaps {
  /** Those that can move with an unknown on which the matrix has no information at all. */
  readonly uninformed: readonly number[];
  /** Those that can move with one whose information has cancelled to rounding. */
  readonly lost: readonly number[];
  /** The variable of the first such unknown. */
  readonly culprit: number | undefined;
}

export function gapsOf(
  tree: FrontTree,
  held: readonly Pivot[],
  stiffnessOf: (variable: number) => ArrayLike<number>,
): Gaps {
  const collapsed = new Set(collapsedAmong(held, stiffnessOf));
  const [first] = collapsed;
  return {
    uninformed: freeVariables(
      tree,
      held.filter((pivot) => !collapsed.has(pivot)),
    ),
    lost: freeVariables(tree, [...collapsed]),
    culprit: first?.variable,
  };
}

/** Why some vertices, which are determined, have no covariance. */
export function lostWarning(source: CovarianceSource, vertices: readonly number[]): string {
  const what = `there is no covariance of ${nameVertices(source.store, vertices)}`;
  return precisionWarning(source.store, source.culprit ?? vertices[0], what, source.linear);
}

/**
 * It recovers every diagonal block. A Cholesky factor is judged by its loss (factor/rounding.ts). That says little of a QR
 * factor, whose errors depend on how its heavy rows lie, so that one is computed again with other rounding, and compared.
 */
export function precisionWarnings(source: CovarianceSource): string[] {
  const { store } = source;
  const determined = Array.from(store.vertices.all()).filter((vertex) => source.isDetermined(vertex));
  const lost = determined.filter((vertex) => source.isLost(vertex));
  if (lost.length > 0) return [lostWarning(source, lost)];

  const vertices = determined.filter((vertex) => source.variableOf(vertex) !== NOT_FREE);
  const variables = vertices.map((vertex) => source.variableOf(vertex));
  const variances = variables.map((variable) => variancesOf(source.diagonal(), variable));
  const losses = variances.map((own, at) => {
    const stiffness = source.stiffnessOf(variables[at]);
    return own.reduce((sum, variance, entry) => sum + Number.EPSILON * Math.abs(variance) * stiffness[entry], 0);
  });
  if (losses.reduce((sum, loss) => sum + loss, 0) <= WARNED_LOSS) return [];
  if (source.linear === 'qr' && isReproducible(source, variables, variances)) return [];
  const worst = losses.reduce((most, loss, at) => (loss > losses[most] ? at : most), 0);
  return [precisionWarning(store, vertices[worst], 'covariances may be wrong', source.linear)];
}

function isReproducible(
  source: CovarianceSource,
  variables: readonly number[],
  variances: readonly number[][],
): boolean {
  const { tree } = source;
  if (!tree || !source.refactorize) return false;
  const { arena } = tree.workspace;
  source.refactorize(RESCALING);
  const { size } = arena;
  try {
    const again = DiagonalBlocks.of(tree);
    return variables.every((variable, at) =>
      variancesOf(again, variable).every(
        (variance, entry) =>
          Math.abs(variance * RESCALING ** 2 - variances[at][entry]) <= MOST_DISAGREEMENT * variances[at][entry],
      ),
    );
  } finally {
    arena.rewind(size);
    source.refactorize(1);
  }
}

function variancesOf(blocks: Pick<DiagonalBlocks, 'get'>, variable: number): number[] {
  return blocks.get(variable).map((row, at) => row[at]);
}
