/** What some edges still say about their other vertices once a few are eliminated, to first order. */

import { pooledCopy, pooledDoubles } from '../../blockmatrix/dense/pool.ts';
import { copied } from '../../blockmatrix/dense/rows.ts';
import { withRoom } from '../../blockmatrix/wasm/growth.ts';
import { diagonalRoots, jacobianFormula, numbersOf, whitener } from '../linearize.ts';
import type { GraphStore } from '../store.ts';
import { withPasses } from './passes.ts';
import type { PriorFormula } from './prior.ts';

/** Whitened rows over the increments of the vertices that stay, each followed by its right-hand side. */
export class ReducedRows {
  /** End to end. */
  readonly rows: Float64Array;
  /** Of one row. */
  readonly length: number = 1;
  private readonly store: GraphStore;
  private readonly starts = new Map<number, number>();

  /**
   * Of the `eliminated`, those with the fewest edges should come first. Ends that are in neither list stand still,
   * and so do the entries of the eliminated that are held or on a bound.
   */
  constructor(
    store: GraphStore,
    sources: readonly number[],
    eliminated: readonly number[],
    staying: readonly number[],
  ) {
    this.store = store;
    for (const vertex of staying) {
      this.starts.set(vertex, this.length - 1);
      this.length += store.vertices.type(vertex).dimension;
    }
    const blocks = rowBlocks(store, sources, eliminated, staying);
    this.rows = pooledCopy(withPasses((passes) => passes.eliminate(blocks, eliminated.length)));
  }

  start(vertex: number): number {
    return this.starts.get(vertex) as number;
  }

  isUsed(vertex: number): boolean {
    const { rows, length } = this;
    const size = this.store.vertices.type(vertex).dimension;
    for (let first = this.start(vertex); first < rows.length; first += length) {
      for (let at = first; at < first + size; at++) if (rows[at] !== 0) return true;
    }
    return false;
  }

  /** For each row, a block for each of the vertices. */
  blocks(vertices: readonly number[]): number[][][] {
    const { rows, length, store } = this;
    return Array.from({ length: rows.length / length }, (_, row) =>
      vertices.map((vertex) => copied(rows, row * length + this.start(vertex), store.vertices.type(vertex).dimension)),
    );
  }

  rightHandSide(): Float64Array {
    return this.rows.filter((_, at) => (at + 1) % this.length === 0);
  }
}

/** The edges' √w·W·[J −e] over some vertices. What the robust weight w takes off an edge's chi2 goes to the graph's constant. */
function rowBlocks(
  store: GraphStore,
  sources: readonly number[],
  eliminated: readonly number[],
  staying: readonly number[],
) {
  const { vertices, edges } = store;
  const unknowns = eliminated.concat(staying);
  const variableOf = new Map<number, number>();
  const sizes = new Int32Array(unknowns.length);
  unknowns.forEach((vertex, at) => {
    variableOf.set(vertex, at);
    sizes[at] = vertices.type(vertex).dimension;
  });
  const heights = new Int32Array(sources.length);
  const starts = new Int32Array(sources.length + 1);
  const variables: number[] = [];
  let valueCount = 0;
  sources.forEach((edge, block) => {
    let length = 1;
    for (let position = 0; position < edges.arity(edge); position++) {
      const variable = variableOf.get(edges.end(edge, position));
      if (variable === undefined) continue;
      variables.push(variable);
      length += sizes[variable];
    }
    heights[block] = edges.table(edge).dimension;
    starts[block + 1] = variables.length;
    valueCount += heights[block] * length;
  });

  const values = pooledDoubles(valueCount);
  const isEliminated = (vertex: number) => (variableOf.get(vertex) ?? Infinity) < eliminated.length;
  let to = 0;
  for (const edge of sources) {
    const { vertices: types, dimension } = edges.type(edge);
    const length = types.reduce((sum, type) => sum + type.dimension, 1);
    const rows = whitenedRows(store, edge, length);
    let chi2 = 0;
    for (let row = 1; row <= dimension; row++) chi2 += rows[row * length - 1] ** 2;
    const weight = edges.kernels.get(edge)?.weight(chi2) ?? 1;
    store.marginalizedChi2 += (1 - weight) * chi2;
    const root = Math.sqrt(weight);
    const columns = columnsAmong(store, edge, variableOf);
    if (vertices.held.size + vertices.bounds.size > 0) clearHeld(store, edge, rows, length, isEliminated);
    for (let first = 0; first < dimension * length; first += length) {
      for (let at = 0; at < columns.length; at++) values[to++] = root * rows[first + columns[at]];
      values[to++] = root * rows[first + length - 1];
    }
  }
  return { sizes, heights, starts, variables: new Int32Array(variables), values };
}

/** The columns of an edge's Jacobian that belong to some vertices. */
function columnsAmong({ edges }: GraphStore, edge: number, vertices: ReadonlyMap<number, unknown>): number[] {
  const columns: number[] = [];
  let first = 0;
  edges.type(edge).vertices.forEach(({ dimension }, position) => {
    if (vertices.has(edges.end(edge, position)))
      for (let entry = 0; entry < dimension; entry++) columns.push(first + entry);
    first += dimension;
  });
  return columns;
}

/** Makes zeros of the columns of an edge's rows that belong to entries of some vertices which are held or on a bound. */
function clearHeld(
  { vertices, edges }: GraphStore,
  edge: number,
  rows: Float64Array,
  length: number,
  isAmong: (vertex: number) => boolean,
): void {
  let first = 0;
  for (const vertex of edges.ends(edge)) {
    for (const entry of (isAmong(vertex) && vertices.heldOrOnBounds(vertex)) || [])
      for (let row = 0; row < edges.table(edge).dimension; row++) rows[row * length + first + entry] = 0;
    first += vertices.type(vertex).dimension;
  }
}

let work = new Float64Array(0);

/** The rows of W·[J −e] at the estimates, each of this `length`. The next call, or `withPasses`, may overwrite them. */
function whitenedRows(store: GraphStore, edge: number, length: number): Float64Array {
  const type = store.edges.type(edge);
  const numbers = numbersOf(store, edge);
  const constants = numbers[type.vertices.length];
  const prior = type.marginal as PriorFormula | undefined;
  if (prior) return prior.rows(constants, prior.coordinates.tangent(numbers, prior.frameOf(constants)));
  const height = type.dimension;
  const outputs = jacobianFormula(type).runOn(numbers);
  const rows = (work = withRoom(work, height * length)).fill(0, 0, height * length);
  const add = (row: number, weight: number, own: number) => {
    const from = height + own * (length - 1);
    for (let at = 0; at < length - 1; at++) rows[row * length + at] += weight * outputs[from + at];
    rows[(row + 1) * length - 1] -= weight * outputs[own];
  };
  const roots = diagonalRoots(type, constants);
  if (roots) roots.forEach((root, row) => add(row, root, row));
  else
    whitener(type, constants).forEach((own, row) => own.forEach((weight, at) => weight !== 0 && add(row, weight, at)));
  return rows;
}
