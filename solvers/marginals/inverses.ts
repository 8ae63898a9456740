/** The ways to invert a batch problem's normal equations, which have been linearised. */

import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import type { FrontalFactor } from '../../factor/cholesky/frontal-factor.ts';
import { DiagonalBlocks } from '../../factor/covariance/diagonal-blocks.ts';
import { frontTreeOf } from '../../factor/covariance/front-tree.ts';
import { timesInverse } from '../../factor/covariance/lanes.ts';
import { SchurInverse } from '../../factor/covariance/schur-inverse.ts';
import { FAINT, lostEntry, MOST_LOSS } from '../../factor/rounding.ts';
import { isBundleProblem } from '../../graph/symmetry/views.ts';
import { CholeskySolver } from '../linear/direct.ts';
import type { FactorChoice } from '../linear/linear-solver.ts';
import type { NormalEquations } from '../linear/normal-equations.ts';
import { QrSolver } from '../linear/qr.ts';
import { splitByType } from '../linear/split.ts';
import type { Posing } from '../structure/diagnose.ts';
import { gapsOf, type Gaps } from './precision.ts';
import type { CovarianceSource } from './source.ts';

export interface Inverse extends Pick<
  CovarianceSource,
  'linear' | 'tree' | 'hasDiagonal' | 'diagonal' | 'timesCovariance' | 'refactorize'
> {
  readonly gaps: Gaps;
  readonly factorBytes: number;
  readonly workBytes: number;
}

/** An inverse of the normal equations themselves. */
interface Attempt {
  readonly inverse: Inverse;
  /** Whether rounding has left its covariances right. */
  isPrecise(): boolean;
}

/** With `auto`, by QR if the normal equations lose too much. `isDetermined` says for which variables that counts. */
export function invert(
  equations: NormalEquations,
  posing: Posing,
  choice: FactorChoice,
  isDetermined: (variable: number) => boolean,
): Inverse {
  const { arena, store } = equations.objective;
  if (choice !== 'qr') {
    const { size } = arena;
    const diagonal = new DenseVector(arena, equations.rhs.length);
    equations.diagonalInto(diagonal);
    const { inverse, isPrecise } = (isBundleProblem(store) ? bySchur : byCholesky)(equations, posing, diagonal);
    if (choice === 'cholesky' || (!inverse.gaps.lost.some(isDetermined) && isPrecise())) return inverse;
    arena.rewind(size);
  }
  const { qr } = new QrSolver(equations, posing.roots);
  qr.factorize();
  return fromFronts(equations, qr, { linear: 'qr', refactorize: (scale) => qr.factorize({ scale }) });
}

function byCholesky(equations: NormalEquations, { roots }: Posing, diagonal: DenseVector): Attempt {
  const { cholesky } = new CholeskySolver(equations, roots);
  cholesky.factorize();
  return {
    inverse: fromFronts(equations, cholesky, { linear: 'cholesky' }),
    isPrecise: () => lostEntry(cholesky, diagonal, MOST_LOSS.covariances) === undefined,
  };
}

function fromFronts(
  equations: NormalEquations,
  factor: FrontalFactor,
  kind: Pick<Inverse, 'linear' | 'refactorize'>,
): Inverse {
  const tree = frontTreeOf(factor);
  let blocks: DiagonalBlocks | undefined;
  return {
    ...kind,
    tree,
    gaps: gapsOf(tree, factor.heldPivots(), (variable) => equations.stiffnessOf(variable)),
    factorBytes: factor.factorBytes,
    get workBytes() {
      return blocks?.workBytes ?? 0;
    },
    get hasDiagonal() {
      return blocks !== undefined;
    },
    diagonal: () => (blocks ??= DiagonalBlocks.of(tree)),
    timesCovariance: (rows, wanted) => timesInverse(tree, rows, wanted),
  };
}

/** For bundle problems. It recovers all diagonal blocks at once, which costs little more than one would. */
function bySchur(equations: NormalEquations, { holds }: Posing, diagonal: DenseVector): Attempt {
  const { source, guided } = splitByType(equations);
  const inverse = new SchurInverse(guided, source, diagonal);
  for (const { vertex, entries } of holds?.pinned ?? [])
    for (const entry of entries) inverse.clear(equations.variableOf[vertex], entry);
  const isFaint = (variable: number) => equations.stiffnessOf(variable).some((entry) => entry < FAINT);
  const { freeNodes } = inverse;
  const lost = freeNodes.filter((variable) => !isFaint(variable));
  return {
    inverse: {
      linear: 'schur',
      gaps: { uninformed: freeNodes.filter(isFaint), lost, culprit: lost.at(0) },
      factorBytes: inverse.cholesky.factorBytes,
      workBytes: 0,
      hasDiagonal: true,
      diagonal: () => inverse,
      timesCovariance: (rows, wanted) => inverse.times(rows, wanted),
    },
    isPrecise: () => inverse.loss <= MOST_LOSS.covariances,
  };
}
