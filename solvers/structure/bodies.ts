import type { GraphStore } from '../../graph/store.ts';
import type { Spread } from './spread.ts';
import { addProduct, constraintsOf, zeros, type Dense } from './constraints.ts';

/** The body of the vertices that cannot move at all. */
export const GROUND = -1;

/** An edge carries a vertex along only if no column of its constraints is closer than this to the others' span. */
const INDEPENDENT = 1e-6;
/** A sum this small beside its terms has cancelled. Their rounding grows with the length of a chain. */
const CANCELLED = 1e-9;

/**
 * Groups the vertices that can only move as one, such as a chain of odometry and the landmarks that it sees. A body's
 * motion is its first vertex's increment. A test of rank on bodies is small, and is as sharp for a million poses as for
 * ten, where the pivots of the whole system would drown in rounding.
 */
export class Bodies {
  /** Each body's first vertex. */
  readonly seeds: number[] = [];
  /** By vertex index, a body or `GROUND`. */
  readonly of: Int32Array;
  /** By vertex index, its increment as a linear function of its body's motion. */
  readonly motions: Dense[] = [];
  /** By edge index, 1 if all that the edge says is that a vertex is part of its body. */
  readonly isSpent: Uint8Array;
  private readonly store: GraphStore;
  private readonly spread: Spread;

  /** What `spread` has reached is the ground. */
  constructor(store: GraphStore, spread: Spread) {
    this.store = store;
    this.spread = spread;
    this.of = new Int32Array(store.vertices.slots.end).fill(GROUND);
    this.isSpent = new Uint8Array(store.edges.slots.end);
  }

  /** Makes a body of the vertex alone. */
  seed(vertex: number): void {
    const { dimension } = this.store.vertices.type(vertex);
    const identity = zeros(dimension, dimension);
    for (let at = 0; at < dimension; at++) identity.values[at * (dimension + 1)] = 1;
    this.of[vertex] = this.seeds.push(vertex) - 1;
    this.motions[vertex] = identity;
    this.spread.add(vertex);
  }

  /** A `Crossing`: adds a vertex to the one body that the edge's other vertices are in, if the edge determines it. */
  readonly join = (edge: number, position: number): boolean => {
    const { edges, vertices } = this.store;
    const vertex = edges.end(edge, position);
    const { dimension } = vertices.type(vertex);
    if (edges.table(edge).dimension < dimension) return false;
    const parts = constraintsOf(this.store, edge);
    const pushes = this.byBody(edge, parts);
    if (pushes.size > 1) return false;
    const [[body, push] = [GROUND, zeros(parts[position].rows, 0)]] = pushes;
    const motion = balance(parts[position], push);
    if (!motion) return false;
    this.of[vertex] = body;
    this.motions[vertex] = motion;
    if (push.rows === dimension) this.isSpent[edge] = 1;
    return true;
  };

  /** The edge's constraints on the motions of its bodies. Those that a body meets by being rigid are exactly zero. */
  constraints(edge: number): Map<number, Dense> {
    const ends = this.store.edges.ends(edge);
    const sums = this.byBody(edge, constraintsOf(this.store, edge));
    for (const vertex of ends) {
      const sum = sums.get(this.of[vertex]);
      if (sum) dropCancelled(sum, this.motions[vertex]);
    }
    return sums;
  }

  private byBody(edge: number, parts: readonly Dense[]): Map<number, Dense> {
    const sums = new Map<number, Dense>();
    parts.forEach((part, position) => {
      const vertex = this.store.edges.end(edge, position);
      if (this.of[vertex] === GROUND) return;
      const sum = sums.get(this.of[vertex]) ?? zeros(part.rows, this.motions[vertex].columns);
      addProduct(sum, part, this.motions[vertex]);
      sums.set(this.of[vertex], sum);
    });
    return sums;
  }
}

function dropCancelled({ values, columns }: Dense, motion: Dense): void {
  for (let column = 0; column < columns; column++) {
    let largest = 0;
    for (let at = column; at < motion.values.length; at += columns)
      largest = Math.max(largest, Math.abs(motion.values[at]));
    for (let at = column; at < values.length; at += columns)
      if (Math.abs(values[at]) < CANCELLED * largest) values[at] = 0;
  }
}

/** The X with own·X + push = 0 in as many rows as it takes, if there is just one. Gauss-Jordan, which spoils both. */
function balance(own: Dense, push: Dense): Dense | undefined {
  const { rows, columns, values } = own;
  const pivotRows: number[] = [];
  for (let column = 0; column < columns; column++) {
    let [pivot, largest] = [-1, INDEPENDENT];
    for (let row = 0; row < rows; row++) {
      const size = Math.abs(values[row * columns + column]);
      if (size > largest && !pivotRows.includes(row)) [pivot, largest] = [row, size];
    }
    if (pivot < 0) return undefined;
    pivotRows.push(pivot);
    for (let row = 0; row < rows; row++) {
      const factor = values[row * columns + column] / values[pivot * columns + column];
      if (row === pivot || factor === 0) continue;
      subtractRow(own, row, factor, pivot);
      subtractRow(push, row, factor, pivot);
    }
  }
  const result = zeros(columns, push.columns);
  pivotRows.forEach((pivot, row) => {
    for (let at = 0; at < push.columns; at++) {
      result.values[row * push.columns + at] = -push.values[pivot * push.columns + at] / values[pivot * columns + row];
    }
  });
  return result;
}

function subtractRow({ columns, values }: Dense, row: number, factor: number, other: number): void {
  for (let at = 0; at < columns; at++) values[row * columns + at] -= factor * values[other * columns + at];
}
