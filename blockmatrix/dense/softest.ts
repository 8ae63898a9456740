import { orthonormal } from './qr.ts';
import { scaled } from './rows.ts';
import { eigensystem } from './symmetric.ts';

/**
 * Adds stiffness to a symmetric block along its `count` softest directions, of the size that its diagonal has there. They
 * are found with the diagonal scaled to 1, so that units do not matter. Returns the rows whose squares it has added.
 */
export function stiffenSoftest(block: Float64Array, count: number): number[][] {
  const size = Math.sqrt(block.length);
  const diagonal = Array.from({ length: size }, (_, row) => block[row * (size + 1)]);
  const scales = diagonal.map((entry) => Math.sqrt(entry) || 1);
  const unitless = block.map((entry, at) => entry / scales[at % size] / scales[Math.floor(at / size)]);
  const { values, vectors } = eigensystem(unitless, size);
  const softest = scales
    .map((_, mode) => mode)
    .sort((one, other) => values[one] - values[other])
    .slice(0, count);
  const directions = softest.map((mode) => scales.map((scale, at) => vectors[mode * size + at] / scale));
  return orthonormal(directions, 0).map((direction) => {
    const stiffness = direction.reduce((sum, entry, at) => sum + entry * entry * diagonal[at], 0) || 1;
    for (let at = 0; at < block.length; at++)
      block[at] += stiffness * direction[at % size] * direction[Math.floor(at / size)];
    return scaled(direction, Math.sqrt(stiffness));
  });
}
