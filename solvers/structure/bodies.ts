import { leastSquares } from '../../blockmatrix/dense/qr.ts';
import { addMultiple, identity, norm, scaled, tabulate, times, transposed } from '../../blockmatrix/dense/rows.ts';
import type { Rows } from '../../blockmatrix/dense/rows.ts';
import { ROUNDING } from '../../blockmatrix/dense/tolerances.ts';
import { canPlace } from '../../graph/placement.ts';
import type { Vec3 } from '../../graph/poses/vec3.ts';
import type { GraphStore } from '../../graph/store.ts';
import type { Actions } from '../../graph/symmetry/actions.ts';
import { isRelative, possibleMotions } from '../../graph/symmetry/invariance.ts';
import { TWIST } from '../../graph/symmetry/motions.ts';
import { CANCELLED, constraintsOf, pinRows, rankOf } from '../../graph/symmetry/constraints.ts';

/** Some vertices that are not known to be determined. All other vertices of their edges stand still. */
export interface Region {
  readonly store: GraphStore;
  readonly actions: Actions;
  /** In the order in which they stand for a part. */
  readonly vertices: readonly number[];
  readonly edges: readonly number[];
  edgesOf(vertex: number): readonly number[];
  pinOf(vertex: number): readonly number[] | undefined;
}

/** For some bodies, the same rows over their motions. */
export type Constraint = Map<number, number[][]>;

/** A vertex is tried with the rows of at most so many edges. One that needs more is left to the joint test. */
const MOST_EDGES = 16;

/**
 * Groups the vertices that can only move as one, such as a chain of odometry and the landmarks that it sees. A body's
 * motion is the increment of its first vertex, its *seed*. A test of rank on bodies is small, and is as sharp for a million
 * poses as for ten, where the pivots of the whole system would drown in rounding.
 */
export class Bodies {
  readonly seeds: number[] = [];
  /** By vertex, its body. */
  readonly of = new Map<number, number>();
  private readonly region: Region;
  private readonly open: ReadonlySet<number>;
  /** By vertex, its increment as a linear function of its body's motion. */
  private readonly motions = new Map<number, Rows>();
  /** The vertices that move as the world would, whose motions follow from their types. */
  private readonly carried = new Set<number>();
  private readonly twists: Rows[] = [];
  /** The edges that say no more than that a vertex is part of its body. */
  private readonly spent = new Set<number>();
  private readonly jacobians = new Map<number, number[][][]>();

  /** The vertices in `together` are taken to move as the world would, with the region's first. */
  constructor(region: Region, together: readonly number[] = []) {
    this.region = region;
    this.open = new Set(region.vertices);
    for (const vertex of region.vertices) {
      if (this.of.has(vertex)) continue;
      const body = this.seeds.push(vertex) - 1;
      const members = body === 0 ? [vertex, ...together] : [vertex];
      for (const member of members) {
        this.of.set(member, body);
        if (region.actions.isRigidPose(vertex)) this.carried.add(member);
      }
      this.motions.set(vertex, identity(region.store.vertices.type(vertex).dimension));
      this.grow(body, members);
    }
  }

  /** A vertex's increment as a linear function of its body's motion. */
  motionOf(vertex: number): Rows {
    const known = this.motions.get(vertex);
    if (known) return known;
    const motion = this.worldMotionOf(vertex, this.of.get(vertex) as number);
    this.motions.set(vertex, motion);
    return motion;
  }

  /** The same for any vertex, if it moved as the world would with a body whose seed is a rigid pose. */
  worldMotionOf(vertex: number, body: number): number[][] {
    const { actions } = this.region;
    return times(actions.generators(vertex, actions.locate(this.seeds[body]) as Vec3), this.twistOf(body));
  }

  /** The twist about such a body's seed, as a linear function of its motion. */
  twistOf(body: number): Rows {
    const { actions } = this.region;
    const seed = this.seeds[body];
    const rigid = () => actions.generators(seed, actions.locate(seed) as Vec3).map((row) => row.with(TWIST.scale, 0));
    return (this.twists[body] ??= leastSquares(rigid(), this.motionOf(seed)));
  }

  /** Whether every motion of its body moves it. */
  alwaysMoves(vertex: number): boolean {
    return this.carried.has(vertex) && this.region.actions.isPose(vertex);
  }

  /** What the pins and edges say of the bodies' motions, but for what rigidity meets. A lone body needs only what stops it. */
  constraints(): Constraint[] {
    const { store, vertices, edges } = this.region;
    const all: Constraint[] = [];
    for (const vertex of vertices) {
      const rows = pinRows(this.region.pinOf(vertex), store.vertices.type(vertex).dimension);
      if (rows.length === 0) continue;
      const motion = this.motionOf(vertex);
      all.push(new Map([[this.of.get(vertex) as number, withoutCancelled(times(rows, motion), motion)]]));
    }
    const type = store.vertices.type(this.seeds[0]);
    let nextTry = this.seeds.length === 1 ? MOST_EDGES : Infinity;
    for (const edge of edges) {
      if (this.spent.has(edge) || this.isMet(edge) || all.push(this.byBody(edge)) < nextTry) continue;
      const rows = all.flatMap((constraint) => constraint.get(0) ?? []);
      if (rankOf(type, rows) === type.dimension) break;
      nextTry *= 2;
    }
    return all;
  }

  /** Placing edges go first, because they need no arithmetic. */
  private grow(body: number, members: number[]): void {
    const { store } = this.region;
    const hard = new Set<number>();
    for (let next = 0; next < members.length || hard.size > 0;) {
      if (next === members.length) {
        const [vertex] = hard;
        hard.delete(vertex);
        if (!this.of.has(vertex) && this.solveFor(vertex, body)) members.push(vertex);
        continue;
      }
      for (const edge of this.region.edgesOf(members[next++])) {
        const position = this.onlyOutsider(edge, body);
        if (position < 0) continue;
        const vertex = store.edges.end(edge, position);
        if (store.edges.isDefinite(edge) && canPlace(store.edges.type(edge), position) && this.isMet(edge, position)) {
          this.of.set(vertex, body);
          this.carried.add(vertex);
          members.push(vertex);
        } else hard.add(vertex);
      }
    }
  }

  /** The position of the edge's one vertex that is in no body, if all its others are in this one or stand still. Else −1. */
  private onlyOutsider(edge: number, body: number): number {
    const { edges } = this.region.store;
    let found = -1;
    for (let position = 0; position < edges.arity(edge); position++) {
      const vertex = edges.end(edge, position);
      if (!this.open.has(vertex) || this.of.get(vertex) === body) continue;
      if (found >= 0 || this.of.has(vertex)) return -1;
      found = position;
    }
    return found;
  }

  /** Whether the edge is relative, and one body carries all its vertices, but for the one at `skipped`. */
  private isMet(edge: number, skipped = -1): boolean {
    const { store, actions } = this.region;
    const invariance = actions.invarianceOf(edge);
    if (!isRelative(invariance, store.edges.isDefinite(edge))) return false;
    let body: number | undefined;
    for (let position = 0; position < store.edges.arity(edge); position++) {
      const vertex = store.edges.end(edge, position);
      if (position === skipped || (!this.open.has(vertex) && invariance.actions[position] === 'still')) continue;
      if (!this.carried.has(vertex) || (body ??= this.of.get(vertex)) !== this.of.get(vertex)) return false;
    }
    if (body === undefined) return false;
    return (possibleMotions(store.vertices.type(this.seeds[body]), 'declared') & ~invariance.possible) === 0;
  }

  /** Adds the vertex to the body if its edges to that determine it. */
  private solveFor(vertex: number, body: number): boolean {
    const { store } = this.region;
    const type = store.vertices.type(vertex);
    const width = store.vertices.type(this.seeds[body]).dimension;
    const joins = (edge: number) => store.edges.ends(edge).some((end) => this.of.get(end) === body);
    const edges = this.region.edgesOf(vertex).filter((edge) => this.onlyOutsider(edge, body) >= 0 && joins(edge));
    if (edges.reduce((sum, edge) => sum + store.edges.table(edge).dimension, 0) < type.dimension) return false;
    const [own, pushes]: number[][][] = [[], []];
    for (const [count, edge] of edges.slice(0, MOST_EDGES).entries()) {
      const rows = this.jacobianOf(edge)[store.edges.ends(edge).indexOf(vertex)];
      own.push(...rows);
      pushes.push(
        ...(this.byBody(edge).get(body) ?? tabulate(rows.length, width, () => 0)).map((row) => scaled(row, -1)),
      );
      if (own.length < type.dimension || rankOf(type, own) < type.dimension) continue;
      this.of.set(vertex, body);
      this.motions.set(vertex, leastSquares(own, pushes));
      for (const used of own.length === type.dimension ? edges.slice(0, count + 1) : []) {
        this.spent.add(used);
        this.jacobians.delete(used);
      }
      return true;
    }
    return false;
  }

  private byBody(edge: number): Constraint {
    const sums: Constraint = new Map();
    const ends = this.region.store.edges.ends(edge);
    this.jacobianOf(edge).forEach((rows, position) => {
      const body = this.of.get(ends[position]);
      if (body === undefined) return;
      const product = times(rows, this.motionOf(ends[position]));
      sums.get(body)?.forEach((row, at) => addMultiple(product[at], 1, row));
      sums.set(body, product);
    });
    // Plain unknowns have any units, so a tiny slope times a huge motion may be an ordinary term.
    const isPlain = ends.every((vertex) => !this.region.store.vertices.type(vertex).pose);
    for (const [position, vertex] of ends.entries()) {
      const body = this.of.get(vertex);
      if (body === undefined || vertex === this.seeds[body]) continue;
      withoutCancelled(sums.get(body) ?? [], this.motionOf(vertex), isPlain ? this.jacobianOf(edge)[position] : []);
    }
    return sums;
  }

  private jacobianOf(edge: number): number[][][] {
    const known = this.jacobians.get(edge) ?? constraintsOf(this.region.store, edge);
    this.jacobians.set(edge, known);
    return known;
  }
}

/** For `factors` times a motion, in place. Rows that are not given have length 1. */
function withoutCancelled(rows: number[][], motion: Rows, factors: Rows = []): number[][] {
  const shares = rows.map((_, row) => Math.max(ROUNDING, CANCELLED * norm(factors[row] ?? [1])));
  const lengths = transposed(motion).map(norm);
  rows.forEach((sums, row) => lengths.forEach((own, at) => Math.abs(sums[at]) < shares[row] * own && (sums[at] = 0)));
  return rows;
}
