/** Seeded symmetric block systems, with dense copies for an oracle. */

import { Matrix } from 'ml-matrix';
import { BlockMatrix } from '../../../blockmatrix/block-matrix.ts';
import { Layout } from '../../../blockmatrix/layout.ts';
import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import type { Random } from '../../../datasets/simulate/random.ts';

export interface System {
  readonly matrix: BlockMatrix;
  readonly dense: Matrix;
}

export type Link = readonly [row: number, column: number];

/** Σ JᵀJ for a random J on each link, plus `ridge` times the identity. A link's block goes where the link says. */
export function linkedSystem(random: Random, sizes: readonly number[], links: readonly Link[], ridge = 1): System {
  const layout = new Layout(sizes);
  const matrix = new BlockMatrix(new Arena(), layout, new Layout(sizes));
  const dense = Matrix.zeros(layout.length, layout.length);
  const add = (row: number, column: number, values: Matrix) => {
    const block = matrix.block(row, column);
    values.apply((i, j) => {
      const [r, c] = [layout.start(row) + i, layout.start(column) + j];
      block[j * sizes[row] + i] += values.get(i, j);
      dense.set(r, c, dense.get(r, c) + values.get(i, j));
      if (row !== column) dense.set(c, r, dense.get(r, c));
    });
  };
  sizes.forEach((size, node) => add(node, node, Matrix.eye(size, size, ridge)));
  for (const [row, column] of links) {
    const [a, b] = [row, column].map((node) => Matrix.rand(2, sizes[node], { random: () => random.normal() }));
    add(row, row, a.transpose().mmul(a));
    add(column, column, b.transpose().mmul(b));
    add(row, column, a.transpose().mmul(b));
  }
  return { matrix, dense };
}

/** Any graph: links may repeat, and lie in either triangle or both. */
export function randomSystem(random: Random, palette: readonly number[]): System {
  const sizes = Array.from({ length: 1 + random.below(24) }, () => palette[random.below(palette.length)]);
  const anyLink = (): Link => [random.below(sizes.length), random.below(sizes.length)];
  const links = Array.from({ length: random.below(3 * sizes.length) }, anyLink);
  return linkedSystem(
    random,
    sizes,
    links.filter(([row, column]) => row !== column),
  );
}

/** Cameras first, some of them linked to each other, and then points that are linked to cameras alone. */
export function bundleSystem(random: Random, cameraSizes: readonly number[], pointSize: number): System {
  const cameras = 2 + random.below(7);
  const sizes = Array.from({ length: cameras }, () => cameraSizes[random.below(cameraSizes.length)]);
  const links: Link[] = [[0, 1]];
  for (let point = cameras; point < cameras + 25; point++) {
    sizes.push(pointSize);
    for (let views = random.below(6); views > 0; views--) {
      const camera = random.below(cameras);
      links.push(random.below(4) > 0 ? [camera, point] : [point, camera]);
    }
  }
  return linkedSystem(random, sizes, links);
}

export function largestDifference(one: ArrayLike<number>, other: ArrayLike<number>): number {
  return Math.max(0, ...Array.from(one, (value, at) => Math.abs(value - other[at])));
}
