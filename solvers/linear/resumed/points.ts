import type { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import { withRoom } from '../../../blockmatrix/wasm/growth.ts';
import type { ResumedCholesky } from '../../../factor/resumed/resumed-cholesky.ts';
import { clamp, stepWithin } from '../../../graph/bounds.ts';
import { VERTEX, vertexProgram, type VertexKernels } from '../../../graph/trace/vertex-kernels.ts';
import type { VertexStore } from '../../../graph/vertex-store.ts';
import { IndexSet } from '../../../blockmatrix/wasm/index-set.ts';

/**
 * The vertices' linearisation points. A vertex's estimate is its point moved by its part of the factor's solution; the
 * factor's variables are named by vertex index. Each vertex has a cell in the heap: its point, its `VERTEX` record, and
 * room for a second copy of its numbers.
 */
export class Points {
  private readonly vertices: VertexStore;
  private readonly factor: ResumedCholesky;
  private cells = new Int32Array(0);
  /** By table. */
  private readonly kernels: VertexKernels[] = [];
  /** The vertices whose second copy holds their estimate as it was before this update. */
  private readonly saved = new IndexSet();
  private scratch = { address: 0, size: 0 };

  constructor(vertices: VertexStore, factor: ResumedCholesky) {
    this.vertices = vertices;
    this.factor = factor;
  }

  has(vertex: number): boolean {
    return vertex < this.cells.length && this.cells[vertex] !== 0;
  }

  /** Where the vertex's point is. */
  address(vertex: number): number {
    return this.cells[vertex] >>> 0;
  }

  /** Whether the vertex's estimate is its point. */
  isCentered(vertex: number): boolean {
    return this.isZero(vertex, this.factor.variables.solution);
  }

  /** Starts at the store's estimate. */
  add(vertex: number): void {
    const { factor, vertices } = this;
    const { arena } = factor.heap;
    const { type, size } = vertices.table(vertex);
    this.kernels[vertices.tableIndex(vertex)] ??= arena.instance(vertexProgram(type));
    if (size > this.scratch.size) this.scratch = { address: arena.allocate(8 * size), size };
    factor.addVariable(vertex, type.dimension);
    const cell = factor.heap.allocate(this.cellBytes(vertex));
    this.cells = withRoom(this.cells, vertex + 1);
    this.cells[vertex] = cell;
    vertices.estimateInto(arena.f64, cell >>> 3, vertex);
    arena.i32[(cell + 8 * size + VERTEX.state) >>> 2] = cell;
    arena.i32[(cell + 8 * size + VERTEX.increment) >>> 2] = 8 * factor.variables.start(vertex);
  }

  remove(vertex: number): void {
    this.factor.heap.free(this.address(vertex), this.cellBytes(vertex));
    this.factor.removeVariable(vertex);
    this.cells[vertex] = 0;
  }

  /** Writes the vertex's estimate to the store, which otherwise falls behind. */
  publish(vertex: number): void {
    if (!this.has(vertex)) return;
    this.retract(vertex, this.factor.variables.solution, this.scratch.address);
    this.vertices.setEstimate(vertex, this.factor.heap.arena.f64, this.scratch.address >>> 3);
  }

  /** A view of its numbers, until the arena's next allocation. */
  pointOf(vertex: number): Float64Array {
    return this.factor.heap.arena.doubles(this.address(vertex), this.vertices.table(vertex).size);
  }

  /** A copy of the point's numbers after its part of some increments. */
  movedBy(vertex: number, increments: DenseVector): Float64Array {
    this.retract(vertex, increments, this.scratch.address);
    return this.factor.heap.arena.doubles(this.scratch.address, this.vertices.table(vertex).size).slice();
  }

  /** Moves the point to the estimate, or to the given numbers, and the increment to zero. */
  recenter(vertex: number, values?: ArrayLike<number>): void {
    if (values) this.factor.heap.arena.f64.set(values, this.address(vertex) >>> 3);
    else this.retract(vertex, this.factor.variables.solution, this.address(vertex));
    const bounds = values && this.vertices.bounds.get(vertex);
    if (bounds) clamp(bounds, this.pointOf(vertex), 0);
    this.factor.variables.clear(vertex);
  }

  /** Keeps the estimate that these increments give for a failed update to put back, unless one is kept already. */
  save(vertex: number, increments: DenseVector): void {
    if (this.saved.add(vertex)) this.retract(vertex, increments, this.copyOf(vertex));
  }

  /** After `saveSolved`, they include all that this update has moved. */
  get savedVertices(): readonly number[] {
    return this.saved.items;
  }

  publishSaved(vertex: number): void {
    this.vertices.setEstimate(vertex, this.factor.heap.arena.f64, this.copyOf(vertex) >>> 3);
  }

  forgetSaved(): void {
    this.saved.clear();
  }

  /** A zero increment copies the point, because a retraction may round it. */
  private retract(vertex: number, increments: DenseVector, to: number): void {
    const { f64 } = this.factor.heap.arena;
    const cell = this.address(vertex);
    const { size } = this.vertices.table(vertex);
    const bounds = this.vertices.bounds.size > 0 && this.vertices.bounds.get(vertex);
    if (bounds) {
      const first = (increments.address >>> 3) + this.factor.variables.start(vertex);
      for (let at = 0; at < size; at++)
        f64[(to >>> 3) + at] = stepWithin(f64[(cell >>> 3) + at], f64[first + at], bounds.lower[at], bounds.upper[at]);
    } else if (this.isZero(vertex, increments))
      for (let at = 0; at < size; at++) f64[(to >>> 3) + at] = f64[(cell >>> 3) + at];
    else this.kernels[this.vertices.tableIndex(vertex)].retract(cell + 8 * size, 1, 0, increments.address, to - cell);
  }

  private isZero(vertex: number, increments: DenseVector): boolean {
    const { variables, heap } = this.factor;
    const { f64 } = heap.arena;
    const first = (increments.address >>> 3) + variables.start(vertex);
    for (let at = first, end = first + variables.size(vertex); at < end; at++) if (f64[at] !== 0) return false;
    return true;
  }

  private copyOf(vertex: number): number {
    return this.address(vertex) + 8 * this.vertices.table(vertex).size + VERTEX.bytes;
  }

  private cellBytes(vertex: number): number {
    return 16 * this.vertices.table(vertex).size + VERTEX.bytes;
  }
}
