import type { Coordinates } from '../../blockmatrix/block-matrix.ts';
import type { DenseVector } from '../../blockmatrix/dense-vector.ts';
import { addFixedProduct } from '../../blockmatrix/kernels/block-product.ts';
import type { Layout } from '../../blockmatrix/layout.ts';
import { blockPasses } from '../../blockmatrix/passes.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { ModuleBuilder, programsBySize, type Program } from '../../blockmatrix/wasm/module.ts';
import { shelved } from '../../blockmatrix/wasm/shelf.ts';
import { I32 } from '../../blockmatrix/wasm/values.ts';

/** A block's address, and where its rows and its columns start in a vector, in bytes. */
const TERM = { block: 0, row: 4, column: 8, bytes: 12 };

interface Kernel {
  addTerms(begin: number, end: number, vector: number, product: number): void;
}

/** Multiplies by a symmetric matrix, each of whose blocks off the diagonal stands for its mirror image too. */
export class SymmetricProduct {
  private readonly batches: { kernel: Kernel; begin: number; end: number }[] = [];

  constructor(arena: Arena, layout: Layout, { rows, columns }: Coordinates, addresses: Int32Array) {
    let begin = arena.allocate(TERM.bytes * rows.length);
    const shapes = blockPasses.listTerms(arena, begin, layout.allStarts, rows, columns, addresses);
    for (let at = 0; at < shapes.length; at += 3) {
      const end = begin + TERM.bytes * shapes[at + 2];
      this.batches.push({ kernel: arena.instance(program(shapes[at], shapes[at + 1])), begin, end });
      begin = end;
    }
  }

  /** product ← A·vector */
  multiplyInto(product: DenseVector, vector: DenseVector): void {
    product.values.fill(0);
    this.addProduct(product, vector);
  }

  /** product ← product + A·vector */
  addProduct(product: DenseVector, vector: DenseVector): void {
    for (const { kernel, begin, end } of this.batches) kernel.addTerms(begin, end, vector.address, product.address);
  }
}

const program = programsBySize((height, width) =>
  shelved(`symmetric ${height}x${width}`, () => generate(height, width)),
);

function generate(height: number, width: number): Program<Kernel> {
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
}
