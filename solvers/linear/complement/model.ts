import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { GrowingComplement, NODE } from '../../../factor/schur/growing.ts';
import { LARGEST_PIVOT } from '../../../factor/schur/independent-sets.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { viewOf } from '../../../graph/symmetry/views.ts';
import { VERTEX, vertexProgram } from '../../../graph/trace/vertex-kernels.ts';
import { EdgeRecords } from './edge-records.ts';
import { Estimates } from './estimates.ts';
import { POINT_RECORD, Points } from './points.ts';
import { Terms } from './terms.ts';
import { ViewEnds } from './view-ends.ts';

/**
 * A growing bundle problem in an arena. Its free cameras and intrinsics are the nodes of a kept Schur complement, whose
 * solution moves them from where they are linearised. Its free points follow them by steps of their own.
 */
export class BundleModel {
  readonly arena = new Arena();
  readonly complement = new GrowingComplement(this.arena);
  readonly points = new Points(this.arena);
  /** Where an edge adds what belongs to a fixed vertex. */
  readonly waste = this.arena.allocate(8 * LARGEST_PIVOT ** 2);
  readonly estimates: Estimates;
  readonly edges: EdgeRecords;
  readonly terms: Terms;
  readonly ends: ViewEnds;
  /** The vertices that are in it, in the order of their arrival: all, those with a node, and the free points. */
  readonly vertices: number[] = [];
  readonly cameras: number[] = [];
  readonly freePoints: number[] = [];
  /** By vertex index: its node or 0, its record in `points` or 0, and the number of its edges that have joined. */
  readonly nodeOf: number[] = [];
  readonly pointOf: number[] = [];
  readonly degreeOf: number[] = [];
  private readonly store: GraphStore;
  private readonly vertexRecord = this.arena.allocate(VERTEX.bytes);

  constructor(store: GraphStore) {
    this.store = store;
    this.estimates = new Estimates(this.arena, store.vertices);
    this.ends = new ViewEnds(store);
    this.edges = new EdgeRecords(this.arena, store.edges, this.ends);
    this.terms = new Terms(this);
  }

  has(vertex: number): boolean {
    return this.estimates.has(vertex);
  }

  publish(vertex: number): void {
    this.estimates.publish(vertex);
  }

  /** Gives the edge a record, and takes in its vertices that are new, at the store's estimates. It does not count yet. */
  admit(edge: number): void {
    const { arena, complement, estimates, nodeOf, waste } = this;
    const { arity, ends } = this.store.edges.table(edge);
    const first = this.store.edges.row(edge) * arity;
    const { positions } = this.ends.formOf(edge);
    for (let at = arity - 1; at >= 0; at--)
      if (!estimates.has(ends[first + positions[at]])) this.addVertex(ends[first + positions[at]], edge);
    const record = this.edges.add(edge);
    const { layout } = this.edges.groupOf(edge);
    for (let later = 0, field = (record + layout.blocks) >>> 2; later < arity; later++) {
      const vertex = ends[first + positions[later]];
      const [node, point] = [nodeOf[vertex], this.pointOf[vertex]];
      for (let earlier = 0; earlier < later; earlier++) {
        const other = nodeOf[ends[first + positions[earlier]]];
        const block = node !== 0 && other !== 0 ? complement.between(node, other) : waste;
        arena.i32[field++] = block;
      }
      const { i32 } = arena;
      i32[((record + layout.states) >>> 2) + later] = estimates.addresses[vertex];
      i32[((record + layout.diagonals) >>> 2) + later] = node
        ? node + NODE.block
        : point
          ? point + POINT_RECORD.block
          : waste;
      i32[((record + layout.rhs) >>> 2) + later] = node ? node + NODE.rhs : point ? point + POINT_RECORD.rhs : waste;
    }
  }

  /** Makes an admitted edge count. The term of its owner must be out. */
  join(edge: number): void {
    const { edges } = this.store;
    for (let position = edges.arity(edge) - 1; position >= 0; position--) this.degreeOf[edges.end(edge, position)]++;
    this.edges.join(edge);
    this.terms.addEdge(this.ends.ownerOf(edge), edge);
  }

  /**
   * Makes the trial estimates: the cameras' from the complement's solution, and then the points' by a step towards those.
   * Returns the points that this leaves with more than `limit` for each edge of energy, as `Points.step` has it.
   */
  makeTrial(limit: number): number[] {
    const { arena, estimates, points, pointOf, degreeOf, freePoints, vertexRecord } = this;
    const { trial, linearized } = estimates;
    estimates.copyAll(trial, estimates.current);
    for (const camera of this.cameras) {
      for (const entry of this.store.vertices.held.get(camera) ?? [])
        arena.f64[((this.nodeOf[camera] + NODE.solution) >>> 3) + entry] = 0;
      arena.i32[(vertexRecord + VERTEX.state) >>> 2] = estimates.addresses[camera];
      arena.i32[(vertexRecord + VERTEX.increment) >>> 2] = this.nodeOf[camera] + NODE.solution;
      arena.instance(vertexProgram(this.store.vertices.type(camera))).retract(vertexRecord, 1, linearized, 0, trial);
    }
    this.edges.runJoined('linearizeFirst', trial);
    const far = [];
    for (let at = 0; at < freePoints.length; at++) {
      const vertex = freePoints[at];
      if (points.step(pointOf[vertex], trial, linearized) > limit * degreeOf[vertex]) far.push(vertex);
    }
    return far;
  }

  /**
   * One step in a `copy` for the points whose edges these are, an owner's together, with a `multiple` of their diagonal
   * added. Each is kept if it lowers its own cost.
   */
  improvePoints(own: readonly number[], copy: number, multiple: number): void {
    const { arena, estimates, edges, points, pointOf, ends } = this;
    const owners: number[] = [];
    const costs = () => {
      const sums = new Float64Array(owners.length);
      for (let at = 0, owner = 0; at < own.length; at++) {
        if (ends.ownerOf(own[at]) !== owners[owner]) owner++;
        sums[owner] += edges.cost(own[at]);
      }
      return sums;
    };
    for (const edge of own) if (owners.at(-1) !== ends.ownerOf(edge)) owners.push(ends.ownerOf(edge));
    edges.run(own, 'linearizeFirst', copy);
    const [before, saved] = [costs(), new Float64Array(3 * owners.length)];
    const firstOf = (owner: number) => (estimates.addresses[owner] + copy) >>> 3;
    owners.forEach((owner, at) => {
      for (let axis = 0; axis < 3; axis++) saved[3 * at + axis] = arena.f64[firstOf(owner) + axis];
      points.step(pointOf[owner], copy, copy, multiple);
    });
    edges.run(own, 'evaluate', copy);
    costs().forEach((cost, at) => {
      if (!(cost < before[at])) arena.f64.set(saved.subarray(3 * at, 3 * at + 3), firstOf(owners[at]));
    });
  }

  /** If a point comes with a view, that edge's camera is there already. */
  private addVertex(vertex: number, edge: number): void {
    const { store, estimates, nodeOf, pointOf, degreeOf } = this;
    const type = store.vertices.type(vertex);
    while (nodeOf.length <= vertex) {
      nodeOf.push(0);
      pointOf.push(0);
      degreeOf.push(0);
    }
    this.vertices.push(vertex);
    estimates.add(vertex);
    if (store.vertices.isFixed(vertex)) return;
    if (this.ends.isPoint(type)) {
      const view = viewOf(store.edges.type(edge));
      const ray = view?.hasPlainPoint && view.hasCameraPose ? estimates.addresses[this.ends.cameraOf(edge)] : 0;
      pointOf[vertex] = this.points.add(estimates.addresses[vertex], ray);
      this.freePoints.push(vertex);
    } else {
      nodeOf[vertex] = this.complement.addNode(type.dimension);
      this.cameras.push(vertex);
    }
  }
}
