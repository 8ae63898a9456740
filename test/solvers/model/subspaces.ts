/** Ranks and null spaces by the SVD, for matrices whose entries are about 1. */

import { Matrix, SingularValueDecomposition } from 'ml-matrix';

/** Thrown where the oracle cannot tell, so that the seed is skipped. */
export class Unclear extends Error {}

/** Finite differences leave errors of about 1e-11, which a null space has magnified by up to 1 / `NONZERO`. */
const ZERO = 1e-7;
const NONZERO = 3e-4;

export function isNonzero(size) {
  if (size < ZERO || size > NONZERO) return size > NONZERO;
  throw new Unclear(`${size} is neither zero nor clearly more.`);
}

export const dot = (first, second) => first.reduce((sum, entry, at) => sum + entry * second[at], 0);

/** The sum of the vectors, each times its weight. */
export function combination(vectors, weights, size) {
  return Array.from({ length: size }, (_, at) =>
    vectors.reduce((sum, vector, own) => sum + weights[own] * vector[at], 0),
  );
}

/** Each singular value of the rows with its right singular vector: `size` of them, however few the rows are. */
export function singularPairs(rows, size) {
  if (size === 0) return [];
  const padding = Array.from({ length: Math.max(0, size - rows.length) }, () => new Array(size).fill(0));
  const svd = new SingularValueDecomposition(new Matrix([...rows, ...padding]), { computeLeftSingularVectors: false });
  return svd.diagonal.map((value, at) => ({ value, vector: svd.rightSingularVectors.getColumn(at) }));
}

/** An orthonormal basis. */
export function nullSpace(rows, size) {
  return singularPairs(rows, size).flatMap(({ value, vector }) => (isNonzero(value) ? [] : [vector]));
}

/** The dimension that the vectors span in some of their entries. */
export function rankAt(vectors, entries) {
  const rows = entries.map((entry) => vectors.map((vector) => vector[entry]));
  return vectors.length - nullSpace(rows, vectors.length).length;
}
