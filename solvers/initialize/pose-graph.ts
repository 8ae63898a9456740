import { triangleIndex } from '../../blockmatrix/dense/symmetric.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { allocateArray } from '../../blockmatrix/wasm/pass.ts';
import type { EdgeTable } from '../../graph/edge-store.ts';
import type { EdgeType } from '../../graph/edge-type.ts';
import { Between2, Between3 } from '../../graph/edges.ts';
import { liftToSpace } from '../../graph/poses/algebra.ts';
import { canPlace, placer } from '../../graph/placement.ts';
import type { GraphStore } from '../../graph/store.ts';
import { entryKinds } from '../../graph/symmetry/motions.ts';
import { rigidSpace } from '../../graph/symmetry/traits.ts';
import { linearizedFormula } from '../../graph/trace/formulas.ts';
import { ZERO } from '../../graph/trace/tape.ts';
import { byTable } from '../linear/edge-batch.ts';
import type { Selection } from '../structure/diagnose.ts';
import { startPasses } from './passes.ts';

/** x, y, z and a quaternion, in the plane too. */
export const POSE_SIZE = 7;

/** Whether the type measures a rigid pose, in the world or from another. Any type with a `place` formula will do. */
export function isLink(type: EdgeType): boolean {
  const { vertices } = type;
  const isRigid = vertices.length <= 2 && rigidSpace(vertices[0]) > 0 && vertices[0] === vertices.at(-1);
  return isRigid && canPlace(type, vertices.length - 1);
}

/** One link of a `PoseGraph`. `measured` is stored as a `Pose2` or a `Pose3` is. */
export interface Link {
  readonly from: number;
  readonly to: number;
  readonly measured: ArrayLike<number>;
  readonly rotationWeight: number;
  readonly translationWeight: number;
}

/**
 * The rigid poses of a graph, in the plane or in space, and its *links*: the edges that measure one from another, each
 * reduced to that relative pose and two weights. Nodes are vertex indices, and one more, the world, for the priors.
 * Its arrays are in an arena, and it holds their addresses.
 */
export class PoseGraph {
  readonly arena: Arena;
  readonly store: GraphStore;
  readonly space: number;
  readonly world: number;
  /** By node: whether it is a pose of this space, and a free one; and its pose. */
  readonly kinds: number;
  readonly poses: number;
  count = 0;
  readonly from: number;
  readonly to: number;
  /** By link, the pose of `to` in the frame of `from`. */
  readonly measured: number;
  readonly rotationWeights: number;
  readonly translationWeights: number;
  /** The poses, by table. */
  private readonly members: Int32Array[];

  /** An edge with no information on some axis of its rotation makes no link. The `others` are added as they are. */
  constructor(
    arena: Arena,
    store: GraphStore,
    { edges, free }: Selection,
    space: number,
    others: readonly Link[] = [],
  ) {
    const { vertices } = store;
    const room = edges.length + others.length;
    this.arena = arena;
    this.store = store;
    this.space = space;
    this.world = vertices.slots.end;
    this.kinds = allocateArray(arena, this.world, 1);
    this.poses = allocateArray(arena, POSE_SIZE * (this.world + 1), 8);
    new Uint8Array(arena.f64.buffer, this.kinds, this.world).fill(0);
    this.pose(this.world).set([0, 0, 0, 0, 0, 0, 1]);
    [this.from, this.to] = [0, 1].map(() => allocateArray(arena, room, 4));
    [this.rotationWeights, this.translationWeights] = [0, 1].map(() => allocateArray(arena, room, 8));
    this.measured = allocateArray(arena, POSE_SIZE * room, 8);
    this.members = byTable(arena, vertices.all(), vertices).filter(([first]) => this.has(first));
    const movable = vertices.held.size > 0 ? free.filter((vertex) => !vertices.hasHolds(vertex)) : free;
    for (const part of this.members) startPasses.liftPoses(arena, this, posesOf(store, part), movable);
    for (const part of byTable(arena, edges, store.edges)) {
      const table = store.edges.table(part[0]);
      if (isLink(table.type) && rigidSpace(table.type.vertices[0]) === space) this.addLinks(table, part);
    }
    for (const link of others) this.addLink(link);
  }

  /** The spaces in which a graph may have links. */
  static spacesOf({ edges }: GraphStore): number[] {
    return [
      ...new Set(edges.tables.filter(({ type }) => isLink(type)).map(({ type }) => rigidSpace(type.vertices[0]))),
    ];
  }

  has(vertex: number): boolean {
    const { vertices } = this.store;
    return vertices.isAlive(vertex) && rigidSpace(vertices.type(vertex)) === this.space;
  }

  /** A view that is valid until the next allocation. */
  pose(node: number): Float64Array {
    return this.arena.doubles(this.poses + 8 * POSE_SIZE * node, POSE_SIZE);
  }

  /** Gives the free vertices of `target` their poses. */
  saveTo(target: GraphStore): void {
    for (const part of this.members) {
      target.vertices.table(part[0]).values.set(startPasses.lowerPoses(this.arena, this, posesOf(target, part)));
    }
  }

  private addLink({ from, to, measured, rotationWeight, translationWeight }: Link): void {
    const { i32, f64 } = this.arena;
    const at = this.count++;
    i32[(this.from >>> 2) + at] = from;
    i32[(this.to >>> 2) + at] = to;
    f64[(this.rotationWeights >>> 3) + at] = rotationWeight;
    f64[(this.translationWeights >>> 3) + at] = translationWeight;
    f64.set(this.space === 2 ? liftToSpace(measured) : measured, (this.measured >>> 3) + POSE_SIZE * at);
  }

  private addLinks(table: EdgeTable, edges: Int32Array): void {
    const { type, arity, ends, values, rows, rowLength, constantCount, dimension } = table;
    const isPlain = type === Between2 || type === Between3;
    const isTurn = isPlain ? Array.from({ length: dimension }, (_, row) => row >= this.space) : rotationRows(type);
    const diagonal = Int32Array.from(isTurn, (_, row) => constantCount + triangleIndex(dimension, row, row));
    const rowOf = this.store.edges.rows;
    this.count = startPasses.addLinks(this.arena, this, {
      ...{ edges, rowOf, arity, ends, values: values.subarray(0, rows.end * rowLength), rowLength },
      turns: diagonal.filter((_, row) => isTurn[row]),
      shifts: diagonal.filter((_, row) => !isTurn[row]),
      placed: isPlain
        ? undefined
        : placedFromOrigin(
            table,
            edges.map((edge) => rowOf[edge]),
          ),
    });
  }
}

function posesOf({ vertices }: GraphStore, part: Int32Array) {
  const { values, rows, size } = vertices.table(part[0]);
  return { vertices: part, offsets: vertices.offsets, values: values.subarray(0, rows.end * size) };
}

/** Which entries of the residual no translation changes. */
function rotationRows(type: EdgeType): boolean[] {
  const [pose] = type.vertices;
  return linearizedFormula(type).jacobian.map((row) =>
    row.every((slope, column) => slope === ZERO || entryKinds(pose)[column % pose.dimension] === 'turn'),
  );
}

/** Where the edge of each row puts its last vertex when its first is the identity, end to end. */
function placedFromOrigin(
  { type, arity, values, rowLength, constantCount }: EdgeTable,
  rows: Int32Array,
): Float64Array {
  const interpreter = placer(type, arity - 1);
  const { identity } = type.vertices[0];
  const placed = new Float64Array(rows.length * identity.length);
  rows.forEach((row, at) => {
    interpreter.inputs.set(identity);
    interpreter.inputs.set(values.subarray(row * rowLength, row * rowLength + constantCount), arity * identity.length);
    placed.set(interpreter.run(), at * identity.length);
  });
  return placed;
}
