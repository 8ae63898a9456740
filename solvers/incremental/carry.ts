/**
 * Carries a marginal prior over to new linearisation points. Merely shifting it would leave it pulling in the old
 * directions after the map has turned, and a window that little else ties to the world would spin to relieve that. So its
 * poses and points are taken relative to its first pose, where turning them all together changes nothing.
 */

import { defineEdge, type EdgeType } from '../../graph/edge-type.ts';
import type { Rigid } from '../../graph/edges.ts';
import type { Vector } from '../../graph/trace/vector.ts';
import type { VertexType } from '../../graph/vertex-type.ts';
import { Point2, Point3, Pose2, Pose3 } from '../../graph/vertices.ts';
import { linearize } from '../../graph/linearize.ts';
import { dot, tabulate, times } from '../../blockmatrix/dense/rows.ts';
import { shifted, substitute, type Quadratic } from './quadratic.ts';

/** How one of a prior's vertices has moved. */
export interface Move {
  readonly type: VertexType;
  readonly from: ArrayLike<number>;
  readonly to: ArrayLike<number>;
}

/** How far a vertex has moved as seen from a pose. Where nothing has moved, the derivative by the vertex is orthogonal. */
function relativeMoves<Pose extends Rigid<Pose>>(pose: VertexType<Pose>, point: VertexType<Vector>): EdgeType[] {
  return [
    defineEdge({
      name: `Relative${pose.name}`,
      vertices: [pose, pose],
      measurement: pose,
      parameters: [pose],
      residual: ([base, other], oldBase, [oldOther]) =>
        oldBase.between(oldOther).between(base.between(other)).toMinimal(),
    }),
    defineEdge({
      name: `Relative${point.name}`,
      vertices: [pose, point],
      measurement: pose,
      parameters: [point],
      residual: ([base, other], oldBase, [oldOther]) =>
        base.inverseTransform(other).sub(oldBase.inverseTransform(oldOther)),
    }),
  ];
}

const RELATIVE_MOVES = [...relativeMoves(Pose2, Point2), ...relativeMoves(Pose3, Point3)];

/** The prior in the increments from the new points. `increments` led there from the old ones, and is overwritten. */
export function carried(quadratic: Quadratic, increments: Float64Array, moves: readonly Move[]): Quadratic {
  const baseAt = moves.findIndex(({ type }) => type === Pose2 || type === Pose3);
  if (baseAt < 0) return shifted(quadratic, increments);
  const base = moves[baseAt];
  const startOf = (position: number) => quadratic.sizes.slice(0, position).reduce((sum, size) => sum + size, 0);
  const baseStart = startOf(baseAt);
  const baseSize = base.type.dimension;

  const substitutions = moves.flatMap(({ type, from, to }, position) => {
    const relative = RELATIVE_MOVES.find(({ vertices }) => vertices[0] === base.type && vertices[1] === type);
    if (!relative || position === baseAt) return [];
    const size = type.dimension;
    const before = linearize(relative, [base.from, from, base.from, from]).jacobian;
    const { residual, jacobian } = linearize(relative, [base.to, to, base.from, from]);
    const undo = tabulate(size, size, (row, column) => before[column][baseSize + row]);
    const own = residual.map(
      (entry, row) => entry - dot(before[row].slice(0, baseSize), increments.subarray(baseStart)),
    );
    increments.set(
      undo.map((row) => dot(row, own)),
      startOf(position),
    );
    const change = jacobian.map((row, at) =>
      row.map((entry, column) => (column < baseSize ? entry - before[at][column] : entry)),
    );
    return [{ start: startOf(position), map: times(undo, change) }];
  });

  const result = { ...shifted(quadratic, increments), matrix: quadratic.matrix.slice() };
  for (const { start, map } of substitutions) substitute(result, start, baseStart, map);
  return result;
}
