import { BlockMatrix } from '../../blockmatrix/block-matrix.ts';
import { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { BlockCholesky } from '../../factor/cholesky/block-cholesky.ts';
import { planCholesky, planInOrder } from '../../factor/cholesky/plan-matrix.ts';
import type { PoseGraph } from './pose-graph.ts';

export const KNOWN = -1;

/**
 * Linear least squares on a vector for each pose, of two or three numbers, where each link asks for to = M·from + b with
 * an orthogonal M. Rotations and translations are both of this form, so they share one ordering and one factor.
 */
export class LinkSystem {
  private readonly graph: PoseGraph;
  private readonly variableOf: Int32Array;
  private readonly matrix: BlockMatrix;
  private readonly cholesky: BlockCholesky;
  /** The diagonal blocks, and then each link's block, with the rows of `to`. */
  private readonly addresses: Int32Array;
  private readonly linkBlock: Int32Array;
  private readonly sides: DenseVector[];

  /** `variableOf` numbers the nodes that are not `KNOWN`, of which there are `count`. An `order` of vertices in which to eliminate saves finding one, if it has them all. */
  constructor(arena: Arena, graph: PoseGraph, variableOf: Int32Array, count: number, order?: Int32Array) {
    this.graph = graph;
    this.variableOf = variableOf;
    this.linkBlock = new Int32Array(graph.count);
    const rows = new Int32Array(count + graph.count);
    const columns = new Int32Array(rows.length);
    let blocks = 0;
    for (; blocks < count; blocks++) rows[blocks] = columns[blocks] = blocks;
    for (let link = 0; link < graph.count; link++) {
      rows[blocks] = variableOf[graph.to[link]];
      columns[blocks] = variableOf[graph.from[link]];
      if (rows[blocks] !== KNOWN && columns[blocks] !== KNOWN) this.linkBlock[link] = blocks++;
    }
    const sizes = new Int32Array(count).fill(graph.space);
    const coordinates = { rows: rows.subarray(0, blocks), columns: columns.subarray(0, blocks) };
    const { matrix, addresses } = BlockMatrix.withPattern(arena, new Layout(sizes), new Layout(sizes), coordinates);
    this.matrix = matrix;
    this.addresses = addresses;
    const own = order?.map((vertex) => variableOf[vertex]).filter((variable) => variable !== KNOWN);
    const plan = own?.length === count ? planInOrder(matrix, own) : planCholesky(matrix);
    this.cholesky = new BlockCholesky(plan, matrix);
    this.sides = Array.from({ length: graph.space }, () => new DenseVector(arena, matrix.rows.length));
  }

  /** Starts a problem, and returns its right-hand sides, which are zero. */
  clear(): Float64Array[] {
    this.matrix.clear();
    return this.sides.map((side) => side.values.fill(0));
  }

  /** Adds a link to the matrix. `transposed` is Mᵀ, as 3×3 by rows. */
  addLink(link: number, weight: number, transposed: Float64Array): void {
    const { space, from, to } = this.graph;
    const { f64 } = this.matrix.arena;
    this.addToDiagonal(from[link], weight);
    this.addToDiagonal(to[link], weight);
    if (this.linkBlock[link] === 0) return;
    for (let column = 0, at = this.addresses[this.linkBlock[link]] >>> 3; column < space; column++) {
      for (let row = 0; row < space; row++) f64[at++] -= weight * transposed[3 * column + row];
    }
  }

  /** Turns the first `count` right-hand sides into their solutions. */
  solve(count: number): void {
    this.cholesky.factorize();
    for (const side of this.sides.slice(0, count)) this.cholesky.solveInto(side, side);
  }

  private addToDiagonal(node: number, weight: number): void {
    if (this.variableOf[node] === KNOWN) return;
    const { space } = this.graph;
    const first = this.addresses[this.variableOf[node]] >>> 3;
    for (let at = 0; at < space; at++) this.matrix.arena.f64[first + at * (space + 1)] += weight;
  }
}
