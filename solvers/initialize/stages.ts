import { likeEnds } from '../../graph/odometry.ts';
import { canPlace, place, placingOrder } from '../../graph/placement.ts';
import { PLANAR, SPATIAL } from '../../graph/poses/algebra.ts';
import type { GraphStore } from '../../graph/store.ts';
import { rigidSpace } from '../../graph/symmetry/traits.ts';
import type { VertexStore } from '../../graph/vertex-store.ts';
import { fitVertices } from './fit.ts';
import { pathOf } from './path.ts';
import { placeAlongTree } from './tree.ts';

/** A graph's edges in the order in which a robot would have met them, and its vertices placed as they come. */
export class Stages {
  /** Each comes with the last of its poses, and the odometry first. Those with no pose come at the end. */
  readonly edges: Int32Array;
  private readonly store: GraphStore;
  /** The estimates as they were at first. */
  private readonly given: VertexStore;
  private readonly path: Int32Array;
  /** By vertex index, its place on the path from 1 on, or 0. */
  private readonly timeOfPose: Int32Array;
  /** By edge index, 1 for those that join a pose to the next. */
  private readonly odometry: Uint8Array;
  /** By vertex index, the place in `edges` of its first. */
  private readonly firstEdge: Int32Array;

  constructor(store: GraphStore, edges: Int32Array) {
    this.store = store;
    this.given = store.vertices.clone();
    this.path = pathOf(store, edges);
    this.timeOfPose = new Int32Array(store.vertices.slots.end);
    this.path.forEach((pose, at) => (this.timeOfPose[pose] = at + 1));
    // Sorting numbers that hold both is several times faster than sorting with a function.
    const span = store.edges.slots.end;
    this.odometry = new Uint8Array(span);
    const keys = Float64Array.from(edges, (edge) => {
      const [from, to] = likeEnds(store.edges.type(edge)).map((end) => this.timeOfPose[store.edges.end(edge, end)]);
      if (from > 0 && to > 0 && Math.abs(to - from) === 1) this.odometry[edge] = 1;
      return (2 * this.timeOf(edge) - this.odometry[edge]) * span + edge;
    });
    this.edges = Int32Array.from(keys.sort(), (key) => key % span);
    this.firstEdge = new Int32Array(this.timeOfPose.length).fill(edges.length);
    for (let at = edges.length - 1; at >= 0; at--) {
      for (let end = 0; end < store.edges.arity(this.edges[at]); end++)
        this.firstEdge[store.edges.end(this.edges[at], end)] = at;
    }
  }

  /** Places the vertices that the edges from `begin` up to `end` bring, from those that were there before. */
  place(begin: number, end: number): void {
    const { store, odometry } = this;
    const edges = this.edges.subarray(begin, end);
    const reckoned = new Set<number>();
    const keeps = (vertex: number) => this.firstEdge[vertex] < begin || reckoned.has(vertex);
    const steps = edges.filter((edge) => odometry[edge] === 1);
    // A tree follows only formulas, and would wait for a bias that none of those places.
    const isPlain = (edge: number) => store.edges.arity(edge) === 2 && canPlace(store.edges.type(edge), 1);
    for (let at = steps.every(isPlain) ? steps.length : 0; at < steps.length;) {
      const first = at;
      while (at < steps.length && this.timeOf(steps[at]) === this.timeOf(steps[first])) at++;
      const step = Array.from(steps.subarray(first, at));
      this.reckon(step, (vertex) => keeps(vertex) || store.vertices.hasHolds(vertex));
      for (const edge of step) for (const vertex of store.edges.ends(edge)) reckoned.add(vertex);
    }
    placeAlongTree(store, edges, { keeps, preferred: odometry });
  }

  /** For each of the `edges`, by how many the equations up to it outnumber their unknowns. */
  spareEquations(): Int32Array {
    const { vertices, edges } = this.store;
    let spare = 0;
    return this.edges.map((edge, at) => {
      for (const vertex of edges.ends(edge)) {
        const isUnknown = this.firstEdge[vertex] === at && !vertices.isFixed(vertex);
        if (isUnknown) spare -= vertices.type(vertex).dimension;
      }
      return (spare += edges.table(edge).dimension);
    });
  }

  /** The vertices off the path that its first step shares with its last, such as a bias. */
  calibration(): number[] {
    const { edges } = this.store;
    const steps = this.edges.filter((edge) => this.odometry[edge] === 1 && edges.arity(edge) > 2);
    if (steps.length === 0) return [];
    const last = edges.ends(steps[steps.length - 1]);
    return Array.from(edges.ends(steps[0])).filter((end) => this.timeOfPose[end] === 0 && last.includes(end));
  }

  private timeOf(edge: number): number {
    const { edges } = this.store;
    let time = 0;
    for (let end = 0; end < edges.arity(edge); end++) time = Math.max(time, this.timeOfPose[edges.end(edge, end)]);
    return time || this.path.length + 1;
  }

  /**
   * Dead reckoning with the latest biases: puts a pose where the odometry from the one before it is met, together with
   * what else is new there, such as a velocity. Where a path begins, those others have no forerunners, and stay.
   */
  private reckon(step: readonly number[], isKnown: (vertex: number) => boolean): void {
    const { store, given } = this;
    const { vertices, edges } = store;
    const time = this.timeOf(step[0]);
    const [last, pose] = [this.path[time - 2], this.path[time - 1]];
    if (isKnown(pose)) return;
    const ends = new Set(step.flatMap((edge) => [...edges.ends(edge)]));
    const unknown = isKnown(last) ? [...ends].filter((vertex) => !isKnown(vertex)) : [pose];
    const [edge] = step;
    const order = placingOrder(edges.type(edge), (position) => !unknown.includes(edges.end(edge, position)));
    if (order.length === unknown.length && order.every((position) => place(store, edge, position))) return;
    // What the edges leave open, the first estimates say.
    const space = rigidSpace(vertices.type(pose));
    const { compose, inverse } = space === 2 ? PLANAR : SPATIAL;
    const before = vertices.estimate(last);
    vertices.setEstimate(
      pose,
      space > 0 ? compose(before, compose(inverse(given.estimate(last)), given.estimate(pose))) : before,
    );
    fitVertices(store, unknown, step);
  }
}
