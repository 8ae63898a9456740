import { triangleOffset } from '../../blockmatrix/kernels/strips.ts';
import type { Pivot } from '../cholesky/fronts.ts';
import { FRONT } from '../cholesky/records.ts';
import { allFronts, fieldOf, pivotsOf, sizeOf, type FrontTree } from './front-tree.ts';
import { LANES, Lanes } from './lanes.ts';

/** A variable that moves less than this, while the held unknowns move by about 1, stands still but for rounding. */
const STILL = 1e-7;

/**
 * The variables that a null vector of the matrix moves, so that the inverse says nothing about them. With ones on the
 * diagonal in place of the `held` pivots, a solve completes any motion of those to a null vector, and a few arbitrary
 * mixtures move all that can move.
 */
export function freeVariables(tree: FrontTree, held: readonly Pivot[]): number[] {
  if (held.length === 0) return [];
  const { workspace } = tree;
  const rows = Array.from({ length: LANES }, (_, lane) =>
    held.flatMap(({ variable, entry }, at) =>
      Array.from({ length: sizeOf(workspace, variable) }, (_, own) =>
        own === entry ? Math.cos((lane + 1) * (at + 1) ** 2) : 0,
      ),
    ),
  );
  const fronts = allFronts(tree);
  return Lanes.lend(tree, fronts, (lanes) => {
    const diagonal = held.map((pivot) => diagonalEntry(tree, pivot) >>> 3);
    for (const entry of diagonal) workspace.arena.f64[entry] = 1;
    lanes.solve({ variables: held.map(({ variable }) => variable), rows }, fronts);
    for (const entry of diagonal) workspace.arena.f64[entry] = 0;
    const moves = (variable: number) =>
      rows.some((_, lane) => lanes.read(lane, [variable]).some((entry) => !(Math.abs(entry) < STILL)));
    return fronts.flatMap((front) => Array.from(pivotsOf(workspace, front)).filter(moves));
  });
}

function diagonalEntry(tree: FrontTree, { variable, entry }: Pivot): number {
  const { workspace } = tree;
  const front = tree.frontOf(variable);
  const pivots = pivotsOf(workspace, front);
  const column = pivots.subarray(0, pivots.indexOf(variable)).reduce((sum, own) => sum + sizeOf(workspace, own), entry);
  return fieldOf(workspace.arena.i32, front, FRONT.panel) + triangleOffset(column, column);
}
