/** The two ways to invert a batch problem's normal equations, which have been linearised. */

import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { DiagonalBlocks } from '../../factor/covariance/diagonal-blocks.ts';
import { freeVariables } from '../../factor/covariance/free-variables.ts';
import { frontTreeOf } from '../../factor/covariance/front-tree.ts';
import { timesInverse } from '../../factor/covariance/lanes.ts';
import { SchurInverse } from '../../factor/covariance/schur-inverse.ts';
import { CholeskySolver } from '../linear/direct.ts';
import type { NormalEquations } from '../linear/normal-equations.ts';
import { splitByType } from '../linear/split.ts';
import type { Posing } from '../structure/diagnose.ts';
import type { CovarianceSource } from './source.ts';

export interface Inverse extends Pick<CovarianceSource, 'tree' | 'hasDiagonal' | 'diagonal' | 'timesCovariance'> {
  /** The variables of which it says nothing, because the matrix is singular to working precision. */
  readonly free: readonly number[];
  readonly factorBytes: number;
  readonly workBytes: number;
}

export function choleskyInverse(equations: NormalEquations, { roots }: Posing): Inverse {
  const { cholesky } = new CholeskySolver(equations, roots);
  cholesky.factorize();
  const tree = frontTreeOf(cholesky);
  let blocks: DiagonalBlocks | undefined;
  const recover = () => {
    const { tables } = equations.objective.store.vertices;
    const recovered = new DiagonalBlocks(tree.workspace);
    recovered.reserve(equations.rhs.length, Math.max(0, ...tables.map(({ type }) => type.dimension)));
    recovered.recover(tree);
    return recovered;
  };
  return {
    tree,
    free: freeVariables(tree, cholesky.heldPivots()),
    factorBytes: cholesky.factorBytes,
    get workBytes() {
      return blocks?.workBytes ?? 0;
    },
    get hasDiagonal() {
      return blocks !== undefined;
    },
    diagonal: () => (blocks ??= recover()),
    timesCovariance: (rows, wanted) => timesInverse(tree, rows, wanted),
  };
}

/** For bundle problems. It recovers all diagonal blocks at once, which costs little more than one would. */
export function schurInverse(equations: NormalEquations, { holds }: Posing): Inverse {
  const { source, guided } = splitByType(equations);
  const diagonal = new DenseVector(equations.rhs.arena, equations.rhs.length);
  equations.diagonalInto(diagonal);
  const inverse = new SchurInverse(guided, source, diagonal);
  for (const { vertex, entries } of holds?.pinned ?? [])
    for (const entry of entries) inverse.clear(equations.variableOf[vertex], entry);
  return {
    free: inverse.freeNodes,
    factorBytes: inverse.cholesky.factorBytes,
    workBytes: 0,
    hasDiagonal: true,
    diagonal: () => inverse,
    timesCovariance: (rows, wanted) => inverse.times(rows, wanted),
  };
}
