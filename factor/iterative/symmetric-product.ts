import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { addFixedProduct } from '../../blockmatrix/kernels/block-product.ts';
import { Layout } from '../../blockmatrix/layout.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { ModuleBuilder, programsBySize } from '../../blockmatrix/wasm/module.ts';
import { I32 } from '../../blockmatrix/wasm/values.ts';
import type { BlockPattern } from '../schur/pattern.ts';

/** A block's address, and where its rows and its columns start in a vector, in bytes. */
const TERM = { block: 0, row: 4, column: 8, bytes: 12 };

interface Kernel {
  addTerms(begin: number, end: number, vector: number, product: number): void;
}

/** Multiplies by a symmetric matrix, each of whose blocks off the diagonal stands for its mirror image too. */
export class SymmetricProduct {
  private readonly batches: { kernel: Kernel; begin: number; end: number }[] = [];

  constructor(arena: Arena, { sizes, rows, columns }: BlockPattern, addresses: Int32Array) {
    const layout = new Layout(sizes);
    const byShape = new Map<Kernel, number[]>();
    rows.forEach((row, block) => {
      const kernel = arena.instance(program(sizes[row], sizes[columns[block]]));
      const fields = byShape.get(kernel) ?? [];
      fields.push(addresses[block], 8 * layout.start(row), 8 * layout.start(columns[block]));
      byShape.set(kernel, fields);
    });
    for (const [kernel, fields] of byShape) {
      const begin = arena.allocate(4 * fields.length);
      arena.integers(begin, fields.length).set(fields);
      this.batches.push({ kernel, begin, end: begin + 4 * fields.length });
    }
  }

  /** product ← product + A·vector */
  addProduct(product: DenseVector, vector: DenseVector): void {
    for (const { kernel, begin, end } of this.batches) kernel.addTerms(begin, end, vector.address, product.address);
  }
}

const program = programsBySize((height, width) => {
  const module = new ModuleBuilder();
  return module.compile<Kernel>({
    addTerms: module.procedure(`addTerms${height}x${width}`, (f, begin, end, vector, product) => {
      f.for(begin, end, TERM.bytes, (term) => {
        const [block, row, column] = [TERM.block, TERM.row, TERM.column].map((field) => f.let(I32.load(term, field)));
        addFixedProduct(f, { a: block, b: vector.add(column), c: product.add(row), height, depth: width, width: 1 });
        f.if(row.equals(column).isZero(), () =>
          addFixedProduct(f, { a: vector.add(row), b: block, c: product.add(column), height: 1, depth: height, width }),
        );
      });
    }),
  });
});
