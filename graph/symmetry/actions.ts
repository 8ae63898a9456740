import { identity, scaled } from '../../blockmatrix/dense/rows.ts';
import { POSE_RANK, UNMOVED_RANK } from '../assembly/ranks.ts';
import type { EdgeType } from '../edge-type.ts';
import { compareIds } from '../ids.ts';
import { memoized } from '../memoized.ts';
import { rotate } from '../poses/rotations.ts';
import type { Vec3 } from '../poses/vec3.ts';
import type { GraphStore } from '../store.ts';
import type { Action, VertexType } from '../vertex-type.ts';
import { comparesLikes, ignoresShifts, invarianceOf, invarianceUnder, type Invariance } from './invariance.ts';
import { generators, isPosition, locate, moved } from './motions.ts';
import { directionStarts, isPose, isTurning, traitsOf, turning } from './traits.ts';

/** What a motion of the world does to each vertex of a graph: what its type says, unless an edge has shown otherwise. */
export class Actions {
  private readonly store: GraphStore;
  /** By table of vertices. A direction that is stored with a pose is one in all vertices of that type. */
  private readonly usual: Action[] = [];
  private hasTurning = false;
  private readonly inferred = new Map<number, Action>();

  /** The poses that an edge has shown to take the body to the world. It is kept only where another may say otherwise. */
  private readonly upright = new Set<number>();

  constructor(store: GraphStore) {
    this.store = store;
  }

  of(vertex: number): Action {
    const inferred = this.inferred.size === 0 ? undefined : this.inferred.get(vertex);
    return (
      inferred ??
      (this.usual[this.store.vertices.tableIndex(vertex)] ??= traitsOf(this.store.vertices.type(vertex)).action)
    );
  }

  isPose(vertex: number): boolean {
    return isPose(this.store.vertices.type(vertex), this.of(vertex));
  }

  /** Whether it is a pose and nothing else, so that each of its increments is a motion of the world. */
  isRigidPose(vertex: number): boolean {
    const type = this.store.vertices.type(vertex);
    return this.isPose(vertex) && type.dimension === traitsOf(type).poseDimension;
  }

  /** Whether it is known to have nothing to do with the world, as a lens or a switch. */
  isUnmoved(vertex: number): boolean {
    return this.of(vertex) === 'still' && traitsOf(this.store.vertices.type(vertex)).isDeclared;
  }

  /** Whether it moves with the world, and all its numbers are known to move as its action says. */
  isKnown(vertex: number): boolean {
    const [type, action] = [this.store.vertices.type(vertex), this.of(vertex)];
    if (!isPose(type, action)) return action !== 'still';
    return type.act !== undefined || isTurning(action) || this.isRigidPose(vertex);
  }

  locate(vertex: number): Vec3 | undefined {
    const { vertices } = this.store;
    return locate(vertices.type(vertex), this.of(vertex), vertices.estimate(vertex));
  }

  generators(vertex: number, center: Vec3): number[][] {
    const { vertices } = this.store;
    return generators(vertices.type(vertex), this.of(vertex), vertices.estimate(vertex), center);
  }

  /** Moves vertices in the store by the numbers of a `Motion`. */
  move(members: Iterable<number>, motion: readonly number[]): void {
    const { vertices } = this.store;
    // Positions are the many, and are moved by the images of the axes.
    const [x, y, z] = identity(3).map((axis) => scaled(rotate(motion.slice(6, 10), axis), motion[10]));
    const positions = vertices.tables.map(({ type }) => type.dimension === 3 && isPosition(type));
    for (const vertex of members) {
      const { type, values } = vertices.table(vertex);
      const action = this.of(vertex);
      const at = vertices.offset(vertex);
      if (action === 'declared' && positions[vertices.tableIndex(vertex)]) {
        const a = values[at] - motion[0];
        const b = values[at + 1] - motion[1];
        const c = values[at + 2] - motion[2];
        for (let axis = 0; axis < 3; axis++)
          values[at + axis] = motion[3 + axis] + a * x[axis] + b * y[axis] + c * z[axis];
      } else {
        values.set(moved(type, action, vertices.estimate(vertex), motion), at);
        type.normalize?.(values, at);
      }
    }
  }

  /** The first edge to infer an action for a vertex decides. Returns the vertices that have got one. */
  learn(edges: ArrayLike<number>): number[] {
    const { edges: store } = this.store;
    const changed: number[] = [];
    if (store.tables.length < edges.length && !store.tables.some(({ type }) => infersActions(type))) return changed;
    if (store.tables.some(({ type }) => invertsPoses(type))) this.learnUpright(edges, changed);
    for (let at = 0; at < edges.length; at++) {
      const type = store.type(edges[at]);
      if (!infersActions(type) || this.contradicts(edges[at])) continue;
      invarianceOf(type).actions.forEach((action, position) => {
        const vertex = store.end(edges[at], position);
        if (isTurning(action)) return this.learnDirections(vertex, action, changed);
        if (action === traitsOf(type.vertices[position]).action || this.inferred.has(vertex)) return;
        this.inferred.set(vertex, action);
        changed.push(vertex);
      });
    }
    for (let at = 0; !this.isUniform && at < edges.length; at++) this.passOn(edges[at], changed);
    return changed;
  }

  forget(vertex: number): void {
    this.inferred.delete(vertex);
    this.upright.delete(vertex);
  }

  /** Whether every edge has the invariance of its type. */
  get isUniform(): boolean {
    return this.inferred.size + this.upright.size === 0 && !this.hasTurning;
  }

  /** Of an edge's type, under the actions of its own vertices. */
  invarianceOf(edge: number): Invariance {
    const { edges } = this.store;
    const usual = invarianceOf(edges.type(edge));
    if (this.isUniform || usual.actions.every((action, at) => action === this.of(edges.end(edge, at)))) return usual;
    return invarianceUnder(
      edges.type(edge),
      Array.from(edges.ends(edge), (vertex) => this.of(vertex)),
    );
  }

  /** The order in which vertices stand for their part of the graph: poses, then what may move by its dimension, then by id. */
  compare(vertex: number, other: number): number {
    const { ids } = this.store.vertices;
    return this.compareKinds(vertex, other) || compareIds(ids[vertex], ids[other]);
  }

  compareKinds(vertex: number, other: number): number {
    const { vertices } = this.store;
    if (this.isUniform && vertices.tableIndex(vertex) === vertices.tableIndex(other)) return 0;
    return this.rankOf(vertex) - this.rankOf(other);
  }

  /** The ranks of the vertices, by table, and then each that differs from its table's, followed by its own. */
  get ranks(): { usual: Int32Array; exceptions: Int32Array } {
    const { tables } = this.store.vertices;
    return {
      usual: Int32Array.from(tables, ({ type }, table) => rankOf(type, this.usual[table] ?? traitsOf(type).action)),
      exceptions: Int32Array.from([...this.inferred.keys()].flatMap((vertex) => [vertex, this.rankOf(vertex)])),
    };
  }

  private rankOf(vertex: number): number {
    return rankOf(this.store.vertices.type(vertex), this.of(vertex));
  }

  /** Each edge type shows only the directions that it reads, so they add up. */
  private learnDirections(vertex: number, action: Action, changed: number[]): void {
    const { vertices } = this.store;
    const table = vertices.tableIndex(vertex);
    if (this.usual[table] === action) return;
    const known = directionStarts(this.usual[table] ?? 'declared');
    const { space } = traitsOf(vertices.type(vertex));
    const added = directionStarts(action).filter((start) => known.every((other) => Math.abs(start - other) >= space));
    if (added.length === 0) return;
    this.usual[table] = turning([...known, ...added]);
    this.hasTurning = true;
    for (const other of vertices.all()) if (vertices.tableIndex(other) === table) changed.push(other);
  }

  /** An edge between two poses may allow both readings, as an antenna's does, so those that keep a pose as it is go first. */
  private learnUpright(list: ArrayLike<number>, changed: number[]): void {
    const { edges } = this.store;
    for (let at = 0; at < list.length; at++) {
      const type = edges.type(list[at]);
      const invariance = invarianceOf(type);
      if (!type.marginal && (type.vertices.length === 1 || invertsPoses(type) || !ignoresShifts(invariance))) continue;
      edges.ends(list[at]).forEach((vertex, position) => {
        if (invariance.actions[position] !== 'declared') return;
        this.upright.add(vertex);
        if (this.of(vertex) === 'inverse' && this.inferred.delete(vertex)) changed.push(vertex);
      });
    }
  }

  /** A vector that is compared with a bias is one too. Known at once, that spares a growing graph a new gauge at each step. */
  private passOn(edge: number, changed: number[]): void {
    const { edges } = this.store;
    const type = edges.type(edge);
    if (type.vertices.length !== 2 || type.vertices[0].pose || type.marginal) return;
    const [one, other] = edges.ends(edge);
    if (this.inferred.has(one) === this.inferred.has(other) || !comparesLikes(type)) return;
    const [known, next] = this.inferred.has(one) ? [one, other] : [other, one];
    this.inferred.set(next, this.of(known));
    changed.push(next);
  }

  private contradicts(edge: number): boolean {
    const { edges } = this.store;
    const { actions } = invarianceOf(edges.type(edge));
    return actions.some((action, at) => action === 'inverse' && this.upright.has(edges.end(edge, at)));
  }
}

function rankOf(type: VertexType, action: Action): number {
  if (isPose(type, action)) return POSE_RANK;
  const isStill = action === 'still';
  return (isStill && traitsOf(type).isDeclared ? 2 : 1) * UNMOVED_RANK - 2 * type.dimension + Number(isStill);
}

const infersActions = memoized((type: EdgeType) =>
  invarianceOf(type).actions.some((action, at) => action !== traitsOf(type.vertices[at]).action),
);

const invertsPoses = memoized((type: EdgeType) => invarianceOf(type).actions.includes('inverse'));
