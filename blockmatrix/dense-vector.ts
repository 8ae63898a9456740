import type { Arena } from './wasm/arena.ts';

/** A vector of doubles that kernels can reach. It starts as zeros. */
export class DenseVector {
  readonly arena: Arena;
  readonly address: number;
  readonly length: number;

  constructor(arena: Arena, length: number) {
    this.arena = arena;
    this.address = arena.allocate(8 * length);
    this.length = length;
    this.values.fill(0);
  }

  static from(arena: Arena, values: ArrayLike<number>): DenseVector {
    const vector = new DenseVector(arena, values.length);
    vector.values.set(values);
    return vector;
  }

  /** A view that is valid until the arena's next allocation. */
  get values(): Float64Array {
    return this.arena.doubles(this.address, this.length);
  }

  dot(other: DenseVector): number {
    const own = this.values;
    const theirs = other.values;
    let sum = 0;
    for (let at = 0; at < own.length; at++) sum += own[at] * theirs[at];
    return sum;
  }

  /** Σ weights[i]·this[i]². */
  weightedSquare(weights: DenseVector): number {
    const own = this.values;
    const theirs = weights.values;
    let sum = 0;
    for (let at = 0; at < own.length; at++) sum += own[at] * own[at] * theirs[at];
    return sum;
  }

  scale(factor: number): void {
    const own = this.values;
    for (let at = 0; at < own.length; at++) own[at] *= factor;
  }

  addMultiple(factor: number, other: DenseVector): void {
    const own = this.values;
    const theirs = other.values;
    for (let at = 0; at < own.length; at++) own[at] += factor * theirs[at];
  }
}

/** Adds so many doubles at the address `source` to those at `target`, and leaves zeros behind. */
export function moveInto(f64: Float64Array, target: number, source: number, length: number): void {
  for (let to = target >>> 3, from = source >>> 3, end = from + length; from < end; to++, from++) {
    f64[to] += f64[from];
    f64[from] = 0;
  }
}
