import { GrowingComplement, NODE } from '../../../factor/schur/growing.ts';
import { isPointType } from '../../../graph/bundle/reprojection.ts';
import type { GraphStore } from '../../../graph/store.ts';
import { VERTEX, vertexProgram } from '../../../graph/trace/vertex-kernels.ts';
import { Point3 } from '../../../graph/vertices.ts';
import type { Score } from '../../objective.ts';
import { stretch } from '../along-rays.ts';
import { EdgeRecords } from './edge-records.ts';

/** Room for the numbers of any camera or point. */
const STATE_BYTES = 8 * 12;
/** A vertex has three copies of its numbers side by side. This one is where it is linearised. */
const LINEARIZED = 0;
/** The node of a fixed vertex. */
export const NO_NODE = 0;

export type Copy = 'linearized' | 'current' | 'trial';

/**
 * The linear model of a growing bundle problem, with its points eliminated. A vertex's estimate is where it is
 * linearised, moved by its node's solution.
 */
export class BundleModel {
  readonly complement = new GrowingComplement(Point3.dimension);
  readonly edges: EdgeRecords;
  /** The vertices that are in it, in the order of their arrival. */
  readonly vertices: number[] = [];
  /** By vertex index, its node or `NO_NODE`, and the number of its edges. */
  readonly nodeOf: number[] = [];
  readonly degreeOf: number[] = [];
  private readonly store: GraphStore;
  /** By vertex index, the address of its `VERTEX` record, which its copies follow. */
  private readonly recordOf: number[] = [];
  /** For `stretch`. */
  private readonly rays: number[] = [];
  /** Where an edge adds what belongs to a fixed vertex. */
  private readonly waste: number;
  private current = STATE_BYTES;
  private trial = 2 * STATE_BYTES;
  /** What the edges' records hold, until an edge is added or an estimate loaded. */
  private evaluated: { copy: number; score: Score } | undefined;

  constructor(store: GraphStore) {
    this.store = store;
    this.edges = new EdgeRecords(store, this.complement);
    this.waste = this.complement.allocate(12 * STATE_BYTES);
  }

  has(vertex: number): boolean {
    return this.recordOf[vertex] > 0;
  }

  /** Also adds its vertices that are new, at the store's estimates. The term of its point must be out. */
  addEdge(edge: number): void {
    const { store, complement, nodeOf, waste } = this;
    const arity = store.edges.arity(edge);
    this.evaluated = undefined;
    for (let position = arity - 1; position >= 0; position--) {
      const vertex = store.edges.end(edge, position);
      if (!this.has(vertex))
        this.addVertex(vertex, position + 1 < arity ? store.edges.end(edge, position + 1) : undefined);
      this.degreeOf[vertex]++;
    }
    const { record, layout } = this.edges.add(edge);
    for (let later = 0, field = (record + layout.blocks) >>> 2; later < arity; later++) {
      const vertex = store.edges.end(edge, later);
      const node = nodeOf[vertex];
      for (let earlier = 0; earlier < later; earlier++) {
        const other = nodeOf[store.edges.end(edge, earlier)];
        const isFixed = node === NO_NODE || other === NO_NODE;
        const block = isFixed ? waste : earlier === 0 ? complement.link(other, node) : complement.between(node, other);
        complement.arena.i32[field++] = block;
      }
      const { i32 } = complement.arena;
      i32[((record + layout.states) >>> 2) + later] = this.stateOf(vertex);
      i32[((record + layout.diagonals) >>> 2) + later] = node === NO_NODE ? waste : node + NODE.block;
      i32[((record + layout.rhs) >>> 2) + later] = node === NO_NODE ? waste : node + NODE.rhs;
    }
  }

  /** Adds the edges' terms to the system, or with the sign −1 takes them out. Without a list, all edges'. */
  linearize(edges: readonly number[] | undefined, sign = 1): void {
    this.edges.linearize(edges, LINEARIZED, sign);
  }

  /** Moves the vertex's linearisation to its estimate. Its edges' terms must be out. */
  recentre(vertex: number): void {
    this.copyEstimate(vertex, LINEARIZED);
  }

  evaluate(): Score {
    return (this.evaluated?.copy === this.current ? this.evaluated : this.evaluateAt(this.current)).score;
  }

  /** The score at the nodes' solutions, which it spoils. `accept` makes those the estimates. */
  try(): Score {
    const { arena } = this.complement;
    const { vertices } = this.store;
    stretch(arena.f64, arena.f64, this.rays);
    const kernels = vertices.tables.map(({ type }) => arena.instance(vertexProgram(type)));
    for (const vertex of this.vertices) {
      if (this.nodeOf[vertex] === NO_NODE) continue;
      kernels[vertices.tableIndex(vertex)].retract(this.recordOf[vertex], 1, LINEARIZED, 0, this.trial);
    }
    return this.evaluateAt(this.trial).score;
  }

  /** The score of the trial, once these vertices are back at their estimates in it. */
  retryWithout(vertices: readonly number[]): Score {
    for (const vertex of vertices) this.copyEstimate(vertex, this.trial);
    return this.evaluateAt(this.trial).score;
  }

  accept(): void {
    [this.current, this.trial] = [this.trial, this.current];
  }

  numberOf(vertex: number, at: number, copy: Copy): number {
    return this.complement.arena.f64[
      ((this.stateOf(vertex) + (copy === 'linearized' ? LINEARIZED : this[copy])) >>> 3) + at
    ];
  }

  /** Takes the store's estimate. */
  load(vertex: number): void {
    this.evaluated = undefined;
    const { f64 } = this.complement.arena;
    this.store.vertices.estimateInto(f64, (this.stateOf(vertex) + this.current) >>> 3, vertex);
    this.store.vertices.estimateInto(f64, (this.stateOf(vertex) + this.trial) >>> 3, vertex);
  }

  /** Gives the store the estimate, if there is one here. */
  publish(vertex: number): void {
    if (!this.has(vertex)) return;
    this.store.vertices.setEstimate(vertex, this.complement.arena.f64, (this.stateOf(vertex) + this.current) >>> 3);
  }

  private evaluateAt(copy: number) {
    return (this.evaluated = { copy, score: this.edges.evaluate(copy) });
  }

  private copyEstimate(vertex: number, copy: number): void {
    const { f64 } = this.complement.arena;
    const from = (this.stateOf(vertex) + this.current) >>> 3;
    const to = (this.stateOf(vertex) + copy) >>> 3;
    for (let at = this.store.vertices.table(vertex).size - 1; at >= 0; at--) f64[to + at] = f64[from + at];
  }

  private stateOf(vertex: number): number {
    return this.recordOf[vertex] + VERTEX.bytes;
  }

  /** A point comes with a `camera` that is there already, unless it comes with a prior. */
  private addVertex(vertex: number, camera: number | undefined): void {
    const { store, complement, recordOf, nodeOf, degreeOf } = this;
    const type = store.vertices.type(vertex);
    while (recordOf.length <= vertex) for (const list of [recordOf, nodeOf, degreeOf]) list.push(0);
    const record = (recordOf[vertex] = complement.allocate(VERTEX.bytes + 3 * STATE_BYTES));
    this.vertices.push(vertex);
    this.load(vertex);
    this.recentre(vertex);
    if (store.vertices.isFixed(vertex)) return;
    const node = (nodeOf[vertex] = isPointType(type) ? complement.addPivot() : complement.addKept(type.dimension));
    complement.arena.i32[(record + VERTEX.state) >>> 2] = this.stateOf(vertex);
    complement.arena.i32[(record + VERTEX.increment) >>> 2] = node + NODE.solution;
    if (type === Point3 && camera !== undefined) {
      this.rays.push((node + NODE.solution) >>> 3, this.stateOf(vertex) >>> 3, this.stateOf(camera) >>> 3);
    }
  }
}
