import { addMultiple, arbitraryNumbers, dot, norm } from '../../blockmatrix/dense/rows.ts';
import { DEPENDENT, ROUNDING } from '../../blockmatrix/dense/tolerances.ts';
import { sizeOf, type EdgeType } from '../../graph/edge-type.ts';
import { residualAt } from '../../graph/linearize.ts';
import { memoized } from '../../graph/memoized.ts';
import { rotationMatrix } from '../../graph/poses/rotations.ts';
import { sampleConstants, sampleOf } from '../../graph/symmetry/samples.ts';
import { rigidSpace } from '../../graph/symmetry/traits.ts';
import { startPasses } from './passes.ts';
import { POSE_SIZE, type PoseGraph } from './pose-graph.ts';

/**
 * How many coordinates of a rigid pose's position a prior measures: it is met wherever those equal its measurement. It may have
 * a lever arm among its parameters, which a start ignores. That shows as an error that depends on how the pose is turned.
 */
export const measuredAxes = memoized((type: EdgeType): number => {
  const { vertices, dimension, parameters, measurement, marginal } = type;
  const isShaped = vertices.length === 1 && sizeOf(measurement) === dimension;
  if (marginal || !isShaped || dimension < 2 || dimension > rigidSpace(vertices[0])) return 0;
  const random = arbitraryNumbers();
  const [pose, other] = [sampleOf(vertices[0], random), sampleOf(vertices[0], random)];
  const errorAt = (own: number[], given: number[]) => residualAt(type, [own, [...own.slice(0, dimension), ...given]]);
  const neutral = parameters.flatMap((own) =>
    typeof own === 'number' ? new Array<number>(own).fill(0) : own.identity,
  );
  if (!(norm(errorAt(pose, neutral)) < ROUNDING)) return 0;
  if (parameters.length === 0) return dimension;
  const generic = sampleConstants(type, random).slice(dimension);
  const change = errorAt(pose, generic);
  addMultiple(change, -1, errorAt(other, generic));
  return norm(change) > DEPENDENT ? dimension : 0;
});

/** Positions on one line leave the roll about it open. This much of the identity settles it for no roll. */
const RELUCTANCE = 1e-2;

/** Where a pose is, and where a prior wants it. */
interface Match {
  readonly actual: Float64Array;
  readonly wanted: Float64Array;
}

/** Moves each piece rigidly onto its position priors (Horn 1987). `pieceOf` is −1 for the nodes that must stay. */
export function alignToPositions(graph: PoseGraph, edges: Int32Array, pieceOf: Int32Array, pieces: number): void {
  const { arena, store } = graph;
  if (!store.edges.tables.some(({ type }) => measuredAxes(type) > 0)) return;
  const matches = new Map<number, Match[]>();
  for (const edge of edges) {
    const count = measuredAxes(store.edges.type(edge));
    const vertex = store.edges.end(edge, 0);
    if (count === 0 || pieceOf[vertex] < 0) continue;
    const actual = graph.pose(vertex).slice(0, 3);
    const wanted = actual.map((entry, axis) => (axis < count ? store.edges.values(edge)[axis] : entry));
    if (!matches.has(pieceOf[vertex])) matches.set(pieceOf[vertex], []);
    matches.get(pieceOf[vertex])?.push({ actual, wanted });
  }
  const motions = new Float64Array(POSE_SIZE * pieces);
  for (const [piece, list] of matches) motions.set(bestMotion(graph, list), POSE_SIZE * piece);
  startPasses.movePieces(
    arena,
    graph,
    pieceOf.map((piece) => (matches.has(piece) ? piece : -1)),
    motions,
  );
}

/** As a pose. */
function bestMotion({ arena, space }: PoseGraph, matches: readonly Match[]): number[] {
  const centerOf = (side: keyof Match) =>
    Float64Array.from([0, 1, 2], (axis) => matches.reduce((sum, match) => sum + match[side][axis], 0) / matches.length);
  const [from, to] = [centerOf('actual'), centerOf('wanted')];
  const matrix = new Float64Array(9).map((_, at) => {
    const [row, column] = [Math.floor(at / 3), at % 3];
    return matches.reduce(
      (sum, { actual, wanted }) => sum + (wanted[row] - to[row]) * (actual[column] - from[column]),
      0,
    );
  });
  if (space === 3) matrix[8] += RELUCTANCE * Math.hypot(...matrix);
  const [x, y, z, w] = startPasses.nearestRotation(arena, space, matrix);
  const rotation = rotationMatrix([x, y, z, w]);
  return [...to.map((entry, axis) => entry - dot(rotation.slice(3 * axis, 3 * axis + 3), from)), x, y, z, w];
}
