/** Generated code for one pivot and for one link. Rows go two to a SIMD register, and an odd last one fills both lanes. */

import type { FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import { F64, F64x2, I32 } from '../../blockmatrix/wasm/values.ts';
import { factorOffset, LINK, PIVOT, shapeOf, type Shape } from './records.ts';

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, at) => at);
}

export function dot(a: readonly F64x2[], b: readonly F64x2[]): F64x2 {
  return a.map((entry, at) => entry.mul(b[at])).reduce((sum, term) => sum.add(term));
}

/** Each entry of a vector in memory, in both lanes. */
export function splats(f: FunctionBuilder, address: I32, count: number): F64x2[] {
  return range(count).map((at) => f.let(F64x2.loadSplat(address, 8 * at)));
}

/** One or two consecutive rows of a block or a vector. */
export class RowPair {
  readonly row: number;
  readonly isSingle: boolean;

  constructor(row: number, isSingle: boolean) {
    this.row = row;
    this.isSingle = isSingle;
  }

  static all(rows: number): RowPair[] {
    return range(Math.ceil(rows / 2)).map((at) => new RowPair(2 * at, 2 * at + 1 === rows));
  }

  /** From the column that starts at `offset`. */
  load(address: I32, offset = 0): F64x2 {
    return (this.isSingle ? F64x2.loadSplat : F64x2.load)(address, offset + 8 * this.row);
  }

  /** With zero beside a single row, for sums across the lanes. */
  loadPadded(address: I32, offset = 0): F64x2 {
    return this.isSingle ? F64x2.pair(F64.load(address, offset + 8 * this.row), F64.of(0)) : this.load(address, offset);
  }

  store(f: FunctionBuilder, address: I32, offset: number, value: F64x2): void {
    f.store(address, offset + 8 * this.row, this.isSingle ? value.lane(0) : value);
  }

  subtract(f: FunctionBuilder, address: I32, offset: number, value: F64x2): void {
    this.store(f, address, offset, this.load(address, offset).sub(value));
  }
}

/** A block of W in memory, with the kept node's rows and the pivot's `depth` columns, however it is stored. */
export class LinkBlock {
  readonly size: number;
  readonly rowPairs: RowPair[];
  private readonly f: FunctionBuilder;
  private readonly address: I32;
  private readonly depth: number;
  private readonly isTransposed: boolean;

  constructor(f: FunctionBuilder, address: I32, { size, isTransposed }: Shape, depth: number) {
    this.f = f;
    this.address = address;
    this.size = size;
    this.depth = depth;
    this.isTransposed = isTransposed;
    this.rowPairs = RowPair.all(size);
  }

  /** The entries of a row, each in both lanes. */
  row(row: number): F64x2[] {
    return range(this.depth).map((column) => this.f.let(F64x2.loadSplat(this.address, this.offset(row, column))));
  }

  rows({ row, isSingle }: RowPair): F64x2[] {
    if (isSingle) return this.row(row);
    const { address } = this;
    return range(this.depth).map((column) => {
      const offset = this.offset(row, column);
      return this.f.let(
        this.isTransposed ? F64x2.gather(address, address.add(8 * this.depth), offset) : F64x2.load(address, offset),
      );
    });
  }

  private offset(row: number, column: number): number {
    return 8 * (this.isTransposed ? row * this.depth + column : column * this.size + row);
  }
}

/** Loops over the links of a pivot, with a copy of the body for each shape. */
export function forLinks(
  f: FunctionBuilder,
  pivot: I32,
  depth: number,
  shapes: readonly number[],
  body: (block: LinkBlock, link: I32) => void,
): void {
  f.for(I32.load(pivot, PIVOT.links), I32.load(pivot, PIVOT.linksEnd), LINK.bytes, (link) => {
    const address = f.let(I32.load(link, LINK.block));
    byShape(f, link, shapes, (at) => body(new LinkBlock(f, address, shapeOf(shapes[at]), depth), link));
  });
}

/** Whether two links of a pivot go to the same kept node. */
export function haveOneNode(link: I32, other: I32): I32 {
  return I32.load(link, LINK.offset).equals(I32.load(other, LINK.offset));
}

/** Branches on which of `shapes` a link has. */
export function byShape(f: FunctionBuilder, link: I32, shapes: readonly number[], body: (at: number) => void): void {
  if (shapes.length === 0) return;
  const cases = shapes.slice(1).map((shape, at) => [shape, () => body(at + 1)] as const);
  f.switch(I32.load(link, LINK.shape), cases, () => body(0));
}

/**
 * Factors a pivot's block with `damping` added to its diagonal, and returns how many scalar pivots it held: those that
 * are not above `tolerance` times their diagonal entry.
 */
export function factorPivot(f: FunctionBuilder, pivot: I32, damping: readonly F64[], tolerance: F64): I32 {
  const size = damping.length;
  const block = f.let(I32.load(pivot, PIVOT.block));
  const factor = f.let(I32.load(pivot, PIVOT.factor));
  const held = f.let(0);
  const lower: F64[][] = damping.map(() => []);
  const scaled: F64[][] = damping.map(() => []);
  const reduced = (entry: F64, row: number, column: number) =>
    f.let(lower[row].reduce((rest, known, earlier) => rest.sub(known.mul(scaled[column][earlier])), entry));
  for (let column = 0; column < size; column++) {
    const diagonal = f.let(F64.load(block, 8 * column * (size + 1)).add(damping[column]));
    const rest = reduced(diagonal, column, column);
    const reciprocal = f.let(F64.of(0));
    f.if(
      rest.greater(diagonal.abs().mul(tolerance)),
      () => f.set(reciprocal, F64.of(1).div(rest)),
      () => f.increase(held, 1),
    );
    f.store(factor, factorOffset(column, column), reciprocal);
    for (let row = column + 1; row < size; row++) {
      scaled[row].push(reduced(F64.load(block, 8 * (column * size + row)), row, column));
      lower[row].push(f.let(scaled[row][column].mul(reciprocal)));
      f.store(factor, factorOffset(row, column), lower[row][column]);
    }
  }
  return held;
}

/** Loads a pivot's factor, and returns what multiplies a vector in each lane by the inverse of its block. */
export function pivotSolver(f: FunctionBuilder, pivot: I32, size: number): (vector: readonly F64x2[]) => F64x2[] {
  const address = f.let(I32.load(pivot, PIVOT.factor));
  const factor = range(size).map((row) =>
    range(row + 1).map((column) => f.let(F64x2.loadSplat(address, factorOffset(row, column)))),
  );
  return (vector) => {
    const solved: F64x2[] = [];
    vector.forEach((entry, row) =>
      solved.push(f.let(solved.reduce((rest, known, column) => rest.sub(known.mul(factor[row][column])), entry))),
    );
    for (let row = size - 1; row >= 0; row--) {
      const subtract = (rest: F64x2, later: number) => rest.sub(solved[later].mul(factor[later][row]));
      const laterRows = range(size).slice(row + 1);
      solved[row] = f.let(laterRows.reduce(subtract, solved[row].mul(factor[row][row])));
    }
    return solved;
  };
}
