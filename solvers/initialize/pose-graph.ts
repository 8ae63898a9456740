import { triangleIndex } from '../../blockmatrix/dense/symmetric.ts';
import type { EdgeTable } from '../../graph/edge-store.ts';
import type { EdgeType } from '../../graph/edge-type.ts';
import { Between2, Between3 } from '../../graph/edges.ts';
import { canPlace, placer } from '../../graph/placement.ts';
import { liftInto, lowerInto, POSE_SIZE } from '../../graph/poses/packed.ts';
import type { GraphStore } from '../../graph/store.ts';
import { entryKinds } from '../../graph/symmetry/motions.ts';
import { rigidSpace } from '../../graph/symmetry/traits.ts';
import { linearizedFormula } from '../../graph/trace/formulas.ts';
import { ZERO } from '../../graph/trace/tape.ts';
import { byTable } from '../linear/edge-batch.ts';

/** Whether the type measures a rigid pose, in the world or from another. Any type with a `place` formula will do. */
export function isLink(type: EdgeType): boolean {
  const { vertices } = type;
  const isRigid = vertices.length <= 2 && rigidSpace(vertices[0]) > 0 && vertices[0] === vertices.at(-1);
  return isRigid && canPlace(type, vertices.length - 1);
}

/**
 * The rigid poses of a graph, in the plane or in space, and its *links*: the edges that measure one from another, each
 * reduced to that relative pose and two weights. Nodes are vertex indices, and one more, the world, for the priors.
 */
export class PoseGraph {
  readonly store: GraphStore;
  readonly space: number;
  readonly world: number;
  /** By node, its pose. */
  readonly poses: Float64Array;
  count = 0;
  readonly edges: Int32Array;
  readonly from: Int32Array;
  readonly to: Int32Array;
  /** By link, the pose of `to` in the frame of `from`. */
  readonly measured: Float64Array;
  readonly rotationWeights: Float64Array;
  readonly translationWeights: Float64Array;

  /** An edge with no information on some axis of its rotation makes no link. */
  constructor(store: GraphStore, edges: Int32Array, space: number) {
    const { vertices } = store;
    this.store = store;
    this.space = space;
    this.world = vertices.slots.end;
    this.poses = new Float64Array(POSE_SIZE * (this.world + 1));
    this.poses[this.poses.length - 1] = 1;
    for (let vertex = 0; vertex < this.world; vertex++) {
      if (!this.has(vertex)) continue;
      liftInto(this.poses, POSE_SIZE * vertex, space, vertices.table(vertex).values, vertices.offset(vertex));
    }
    this.edges = new Int32Array(edges.length);
    this.from = new Int32Array(edges.length);
    this.to = new Int32Array(edges.length);
    this.measured = new Float64Array(POSE_SIZE * edges.length);
    this.rotationWeights = new Float64Array(edges.length);
    this.translationWeights = new Float64Array(edges.length);
    for (const part of byTable(edges, store.edges)) {
      const table = store.edges.table(part[0]);
      if (isLink(table.type) && rigidSpace(table.type.vertices[0]) === space) this.addLinks(table, part);
    }
  }

  /** One for each space in which the graph has links. */
  static allOf(store: GraphStore, edges: Int32Array): PoseGraph[] {
    const spaces = store.edges.tables
      .filter(({ type }) => isLink(type))
      .map(({ type }) => rigidSpace(type.vertices[0]));
    return [...new Set(spaces)].map((space) => new PoseGraph(store, edges, space));
  }

  has(vertex: number): boolean {
    const { vertices } = this.store;
    return vertices.isAlive(vertex) && rigidSpace(vertices.type(vertex)) === this.space;
  }

  /** Gives the vertices of `target` that are not fixed their poses. */
  saveTo({ vertices }: GraphStore): void {
    const values = new Float64Array(POSE_SIZE);
    for (let vertex = 0; vertex < this.world; vertex++) {
      if (!this.has(vertex) || vertices.isFixed(vertex)) continue;
      lowerInto(values, this.space, this.poses, POSE_SIZE * vertex);
      vertices.setEstimate(vertex, values);
    }
  }

  private addLinks(table: EdgeTable, edges: Int32Array): void {
    const { type, arity, ends, values, rowLength, constantCount, dimension } = table;
    const isPlain = type === Between2 || type === Between3;
    const turns = isPlain ? Array.from({ length: dimension }, (_, row) => row >= this.space) : rotationRows(type);
    const diagonal = turns.map((_, row) => constantCount + triangleIndex(dimension, row, row));
    const rotation = diagonal.filter((_, row) => turns[row]);
    const translation = diagonal.filter((_, row) => !turns[row]);
    for (let at = 0; at < edges.length; at++) {
      const row = this.store.edges.row(edges[at]);
      const link = this.count;
      this.rotationWeights[link] = harmonicMean(values, row * rowLength, rotation.length > 0 ? rotation : translation);
      if (!(this.rotationWeights[link] > 0)) continue;
      this.translationWeights[link] = harmonicMean(values, row * rowLength, translation);
      this.edges[link] = edges[at];
      this.from[link] = arity === 1 ? this.world : ends[row * arity];
      this.to[link] = ends[row * arity + arity - 1];
      if (isPlain) liftInto(this.measured, POSE_SIZE * link, this.space, values, row * rowLength);
      else liftInto(this.measured, POSE_SIZE * link, this.space, placedFromOrigin(table, row), 0);
      this.count++;
    }
  }
}

/** Which entries of the residual no translation changes. */
function rotationRows(type: EdgeType): boolean[] {
  const [pose] = type.vertices;
  return linearizedFormula(type).jacobian.map((row) =>
    row.every((slope, column) => slope === ZERO || entryKinds(pose)[column % pose.dimension] === 'turn'),
  );
}

/** Where the edge puts its last vertex when its first is the identity. */
function placedFromOrigin({ type, arity, values, rowLength, constantCount }: EdgeTable, row: number): Float64Array {
  const interpreter = placer(type, arity - 1);
  const { identity } = type.vertices[0];
  interpreter.inputs.set(identity);
  for (let at = 0; at < constantCount; at++)
    interpreter.inputs[arity * identity.length + at] = values[row * rowLength + at];
  return interpreter.run();
}

/** The weight of the mean variance, so that an axis with little information counts for much. */
function harmonicMean(values: Float64Array, first: number, offsets: readonly number[]): number {
  let variance = 0;
  for (let at = 0; at < offsets.length; at++) variance += 1 / Math.abs(values[first + offsets[at]]);
  return offsets.length / variance || 0;
}
