import { eigensystem, mapEigenvalues, triangleSize, unpack } from './symmetric.ts';

/** With the diagonal scaled to 1, a pivot or an eigenvalue within this of zero is zero but for rounding. */
const ROUNDING = 1e-13;

export type Definiteness = 'definite' | 'singular' | 'indefinite';

let work = new Float64Array(triangleSize(6));

/** Classifies the information matrix packed at `offset`. The units of its rows do not matter. */
export function definiteness(packed: Float64Array, offset: number, size: number): Definiteness {
  if (hasCholesky(packed, offset, size)) return 'definite';
  const full = unpack(packed, offset, size);
  const scales = Array.from({ length: size }, (_, row) => Math.sqrt(full[row * size + row]));
  const scaled = full.map((entry, at) => (entry === 0 ? 0 : entry / scales[at % size] / scales[Math.floor(at / size)]));
  if (!scaled.every(Number.isFinite)) return 'indefinite';
  return Math.min(...eigensystem(scaled, size).values) < -ROUNDING * size ? 'indefinite' : 'singular';
}

function hasCholesky(packed: Float64Array, offset: number, size: number): boolean {
  const count = triangleSize(size);
  if (work.length < count) work = new Float64Array(count);
  const matrix = work;
  for (let at = 0; at < count; at++) matrix[at] = packed[offset + at];
  for (let width = size, diagonal = 0; width > 0; diagonal += width--) {
    const pivot = matrix[diagonal];
    if (!(pivot > 0 && pivot > ROUNDING * packed[offset + diagonal])) return false;
    for (let row = 1, at = diagonal + width; row < width; row++) {
      const multiple = matrix[diagonal + row] / pivot;
      for (let column = row; column < width; column++) matrix[at++] -= multiple * matrix[diagonal + column];
    }
  }
  return true;
}

/** Replaces the matrix by the nearest positive semidefinite one, which has its negative eigenvalues set to zero. */
export function clampToSemidefinite(packed: Float64Array, offset: number, size: number): void {
  mapEigenvalues(packed, offset, size, (value) => Math.max(0, value));
}
