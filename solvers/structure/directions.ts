/** Small dense algebra on the directions in which one vertex can move. Blocks are square and symmetric. */

import { eigensystem } from '../../blockmatrix/dense/symmetric.ts';

/** With the diagonal scaled to 1, an eigenvalue below this is zero but for rounding. */
const ZERO_STIFFNESS = 1e-12;

export type Direction = Float64Array;

export function dot(one: Float64Array, other: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < one.length; at++) sum += one[at] * other[at];
  return sum;
}

export function addMultiple(target: Float64Array, factor: number, other: Float64Array): void {
  for (let at = 0; at < target.length; at++) target[at] += factor * other[at];
}

/** An orthonormal basis of the vectors' span. What is left of a vector counts if it is longer than `noise`. */
export function orthonormal(vectors: readonly Float64Array[], noise = 0): Direction[] {
  const basis: Direction[] = [];
  for (const vector of vectors) {
    const rest = vector.slice();
    for (const known of basis) addMultiple(rest, -dot(rest, known), known);
    const length = Math.sqrt(dot(rest, rest));
    if (length > noise && basis.length < rest.length) basis.push(rest.map((entry) => entry / length));
  }
  return basis;
}

/** The eigenpairs, softest first, of the block with its diagonal scaled to 1, so that units do not matter. */
function scaledModes(block: Float64Array) {
  const size = Math.sqrt(block.length);
  const scales = Float64Array.from({ length: size }, (_, row) => Math.sqrt(block[row * (size + 1)]) || 1);
  const scaled = block.map((entry, at) => entry / scales[at % size] / scales[Math.floor(at / size)]);
  const { values, vectors } = eigensystem(scaled, size);
  const modes = Array.from(values, (value, at) => ({ value, vector: vectors.subarray(at * size, (at + 1) * size) }));
  return { scales, modes: modes.sort((one, other) => one.value - other.value) };
}

/** A basis of the `count` softest directions of a block or, with no count, of those that have no stiffness. */
export function softestDirections(block: Float64Array, count?: number): Direction[] {
  const { scales, modes } = scaledModes(block);
  const softest = modes.filter(({ value }, rank) => (count === undefined ? value < ZERO_STIFFNESS : rank < count));
  return orthonormal(softest.map(({ vector }) => vector.map((entry, at) => entry / scales[at])));
}

/** A basis of the directions in which a block has stiffness. */
export function stiffDirections(block: Float64Array): Direction[] {
  const { scales, modes } = scaledModes(block);
  const stiff = modes.filter(({ value }) => value >= ZERO_STIFFNESS);
  return orthonormal(stiff.map(({ vector }) => vector.map((entry, at) => entry * scales[at])));
}

/** Adds stiffness along each direction, of the size that the diagonal has there. */
export function stiffen(block: Float64Array, directions: readonly Direction[]): void {
  const size = Math.sqrt(block.length);
  const diagonal = Float64Array.from({ length: size }, (_, row) => block[row * (size + 1)]);
  for (const direction of directions) {
    const stiffness = direction.reduce((sum, entry, at) => sum + entry * entry * diagonal[at], 0) || 1;
    direction.forEach((entry, row) =>
      addMultiple(block.subarray(row * size, (row + 1) * size), stiffness * entry, direction),
    );
  }
}

/** One entry for each direction, such that holding those entries stops them all. `merit` ranks an entry's size. */
export function entriesThatStop(directions: readonly Direction[], merit: (entry: number) => number): number[] {
  const rest = directions.map((direction) => direction.slice());
  return rest.map((direction, index) => {
    const scores = direction.map((value, entry) => Math.abs(value) * merit(entry));
    const best = scores.indexOf(Math.max(...scores));
    for (const later of rest.slice(index + 1)) addMultiple(later, -later[best] / direction[best], direction);
    return best;
  });
}
