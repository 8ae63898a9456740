/** Generates the kernel for the pivots' blocks of the inverse: D⁻¹ + Yᵀ·S⁻¹·Y, where Y = W·D⁻¹. */

import { addFixedProduct } from '../../blockmatrix/kernels/block-product.ts';
import type { Callee, FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import { ModuleBuilder, programsBySize } from '../../blockmatrix/wasm/module.ts';
import { F64, F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import { byShape, dot, forLinks, haveOneNode, pivotSolver, range, RowPair } from './block-code.ts';
import { LINK, PIVOT, shapeOf } from './records.ts';

export interface InvertKernel {
  /**
   * For an array of `PIVOT` records, writes one block after another from `blocks` on. The pairs' `targets` hold S⁻¹, with
   * its diagonal blocks halved. `work` has room for one more of the largest link than any pivot has links.
   */
  invert(begin: number, end: number, targets: number, work: number, blocks: number): void;
}

/** Takes the size of the pivots, and then the shapes of their links. */
export const invertProgram = programsBySize((depth, ...shapes) => {
  const module = new ModuleBuilder();
  const sizes = shapes.map((shape) => shapeOf(shape).size);
  const slot = 8 * depth * Math.max(0, ...sizes);
  /** The sum for the link at hand comes first in the work space, and then each link's Y. */
  const scaledOf = (work: I32, pivot: I32, link: I32) =>
    work.add(link.sub(I32.load(pivot, PIVOT.links)).div(LINK.bytes).add(1).mul(slot));

  const products = sizes.map((height) => sizes.map((inner) => addProduct(module, height, inner, depth)));
  const addLinks = sizes.map((size, own) =>
    module.procedure(`invertLink${size}x${depth}`, (f, pivot, link, targets, work, half) => {
      for (let at = 0; at < size * depth; at++) f.store(work, 8 * at, F64.of(0));
      const other = f.let(I32.load(pivot, PIVOT.links));
      const isUpToOwn = I32.load(other, LINK.offset).greater(I32.load(link, LINK.offset)).isZero();
      f.doWhile(
        () => {
          const inverse = f.let(I32.load(link, LINK.diagonal));
          f.if(haveOneNode(link, other).isZero(), () => {
            f.set(inverse, I32.load(targets));
            f.increase(targets, 4);
          });
          byShape(f, other, shapes, (at) => f.run(products[own][at], inverse, scaledOf(work, pivot, other), work));
          f.increase(other, LINK.bytes);
        },
        other.less(I32.load(pivot, PIVOT.linksEnd)).and(isUpToOwn),
      );
      addTransposedProduct(f, half, f.let(scaledOf(work, pivot, link)), work, size, depth);
      return targets;
    }),
  );

  // The block first gathers one half of the answer, to which its transpose is the other.
  const invertPivot = module.procedure(`invert${depth}`, (f, pivot, allTargets, work, block) => {
    const entry = (row: number, column: number) => 8 * (column * depth + row);
    const solve = pivotSolver(f, pivot, depth);
    for (const column of range(depth)) {
      const halfUnit = range(depth).map((row) => F64x2.of(row === column ? 0.5 : 0));
      solve(halfUnit).forEach((value, row) => f.store(block, entry(row, column), value.lane(0)));
    }
    forLinks(f, pivot, depth, shapes, (own, link) => {
      const scaled = f.let(scaledOf(work, pivot, link));
      for (const pair of own.rowPairs) {
        solve(own.rows(pair)).forEach((value, column) => pair.store(f, scaled, 8 * own.size * column, value));
      }
    });
    const targets = f.let(allTargets.add(I32.load(pivot, PIVOT.pairs)));
    f.for(I32.load(pivot, PIVOT.links), I32.load(pivot, PIVOT.linksEnd), LINK.bytes, (link) =>
      byShape(f, link, shapes, (at) => f.set(targets, f.call(addLinks[at], pivot, link, targets, work, block))),
    );
    for (const column of range(depth)) {
      for (const row of range(column + 1)) {
        const sum = f.let(F64.load(block, entry(row, column)).add(F64.load(block, entry(column, row))));
        f.store(block, entry(row, column), sum);
        f.store(block, entry(column, row), sum);
      }
    }
  });

  return module.compile<InvertKernel>({
    invert: module.procedure('invert', (f, begin, end, targets, work, blocks) => {
      f.for(begin, end, PIVOT.bytes, (pivot) => {
        f.run(invertPivot, pivot, targets, work, blocks);
        f.increase(blocks, 8 * depth * depth);
      });
    }),
  });
});

function addProduct(module: ModuleBuilder, height: number, depth: number, width: number): Callee<undefined> {
  return module.procedure(`product${height}x${depth}x${width}`, (f, a, b, c) =>
    addFixedProduct(f, { a, b, c, height, depth, width }),
  );
}

/** target += leftᵀ·right, for two blocks of `rows` × `columns`. */
function addTransposedProduct(f: FunctionBuilder, target: I32, left: I32, right: I32, rows: number, columns: number) {
  const pairs = RowPair.all(rows);
  for (const column of range(columns)) {
    const known = pairs.map((pair) => f.let(pair.loadPadded(right, 8 * rows * column)));
    for (const row of range(columns)) {
      const own = pairs.map((pair) => pair.load(left, 8 * rows * row));
      f.accumulate(target, 8 * (column * columns + row), f.let(dot(own, known)).sum());
    }
  }
}
