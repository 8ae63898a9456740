import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { DenseVector } from '../../../blockmatrix/dense-vector.ts';
import { Arena } from '../../../blockmatrix/wasm/arena.ts';
import { Random } from '../../../datasets/simulate/random.ts';
import { GrowingComplement, NODE } from '../../../factor/schur/growing.ts';
import { PivotChunk } from '../../../factor/schur/pivot-chunk.ts';
import { largestDifference } from './systems.ts';

const FIELDS = { block: 0, rhs: 72, damping: 96 };

/** A pivot of three unknowns, with two random rows for each of some nodes, which may repeat. */
function randomTerm(random: Random, sizes: number[]) {
  const draw = (rows: number, columns: number) => Matrix.rand(rows, columns, { random: () => random.normal() });
  return Array.from({ length: random.below(6) }, () => {
    const node = random.below(sizes.length);
    return { node, own: draw(2, 3), other: draw(2, sizes[node]), error: draw(2, 1) };
  });
}

test('a complement with terms added and taken out solves as the dense system of those that are left', () => {
  const property = fc.property(fc.nat(), (seed) => {
    const random = new Random(seed);
    const arena = new Arena();
    const complement = new GrowingComplement(arena);
    const chunk = new PivotChunk(complement, 3, FIELDS);
    const sizes = Array.from({ length: 1 + random.below(5) }, () => [4, 6, 9][random.below(3)]);
    const nodes = sizes.map((size) => complement.addNode(size));
    const add = (address: number, block: Matrix) =>
      block
        .transpose()
        .to1DArray()
        .forEach((entry, at) => (arena.f64[(address >>> 3) + at] += entry));
    const put = (terms: ReturnType<typeof randomTerm>[]) => {
      for (const term of terms) {
        const { address } = new DenseVector(arena, 15);
        arena.doubles(address + FIELDS.damping, 3).fill(1);
        for (const { node, own, other, error } of term) {
          add(address + FIELDS.block, own.transpose().mmul(own));
          add(address + FIELDS.rhs, own.transpose().mmul(error));
          add(nodes[node] + NODE.block, other.transpose().mmul(other));
          add(nodes[node] + NODE.rhs, other.transpose().mmul(error));
          add(chunk.linkTo(nodes[node]), other.transpose().mmul(own));
        }
        chunk.add(address);
        if (chunk.isFull) chunk.eliminate();
      }
      chunk.eliminate();
    };
    const [kept, dropped] = [12, 60].map((count) => Array.from({ length: count }, () => randomTerm(random, sizes)));
    put([...dropped, ...kept]);
    complement.negate();
    put(dropped);
    complement.negate();
    nodes.forEach((node, at) => arena.doubles(node + NODE.damping, sizes[at]).fill(1));
    complement.solve();

    const starts = sizes.reduce((list, size, at) => [...list, list[at] + size], [0]);
    const width = starts[sizes.length] + 3 * kept.length;
    const [hessian, rhs] = [Matrix.eye(width), Matrix.zeros(width, 1)];
    kept.forEach((term, pivot) => {
      for (const { node, own, other, error } of term) {
        const jacobian = Matrix.zeros(2, width).setSubMatrix(other, 0, starts[node]);
        jacobian.setSubMatrix(own, 0, starts[sizes.length] + 3 * pivot);
        hessian.add(jacobian.transpose().mmul(jacobian));
        rhs.add(jacobian.transpose().mmul(error));
      }
    });
    const found = nodes.flatMap((node, at) => [...arena.doubles(node + NODE.solution, sizes[at])]);
    expect(largestDifference(found, solve(hessian, rhs).to1DArray())).toBeLessThan(1e-10);
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});
