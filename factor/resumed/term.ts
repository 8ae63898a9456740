/** The matrix and the right-hand side of a resumed factor are sums of *terms*, each dense over a few variables. */

import type { Heap } from '../../blockmatrix/wasm/heap.ts';
import { LINK, VARIABLE } from '../cholesky/records.ts';
import type { Workspace } from '../cholesky/workspace.ts';
import { LEFT_OUT, type RowBlock } from '../qr/row-blocks.ts';

/** In a term's variables: this one's rows and columns are left out. */
export { LEFT_OUT };

/** Where the numbers of a term are, in bytes from its address. Blocks are column-major. */
export class TermShape {
  readonly sizes: readonly number[];
  /** Each variable's share of the right-hand side. */
  readonly rhs: number[] = [];
  /** `blocks[i][j]`, for j ≤ i, has the rows of variable i and the columns of variable j. */
  readonly blocks: number[][] = [];
  readonly bytes: number;

  constructor(sizes: readonly number[]) {
    let bytes = 0;
    const take = (count: number) => (bytes += 8 * count) - 8 * count;
    sizes.forEach((size, row) => {
      this.rhs.push(take(size));
      this.blocks.push(sizes.slice(0, row + 1).map((columns) => take(size * columns)));
    });
    this.sizes = sizes;
    this.bytes = bytes;
  }
}

export interface Term {
  readonly shape: TermShape;
  /** Distinct variables, or `LEFT_OUT`. */
  readonly variables: readonly number[];
  /** Where its numbers are. They belong to whoever made the term. */
  readonly address: number;
  /** The rows [A b] whose squares those are, over the same variables. Only a factor that has gone over to QR needs them. */
  rows?: RowBlock;
}

/** A term that is in a factor. */
export interface LinkedTerm extends Term {
  /** One link for each ordered pair of its variables. */
  readonly links: number;
}

export function linkTerm(workspace: Workspace, heap: Heap, { shape, variables, address, rows }: Term): LinkedTerm {
  const links = heap.allocate(LINK.bytes * variables.length ** 2);
  const { i32 } = heap.arena;
  for (let own = 0; own < variables.length; own++) {
    if (variables[own] === LEFT_OUT) continue;
    const head = (workspace.variable(variables[own]) + VARIABLE.links) >>> 2;
    for (let other = 0; other < variables.length; other++) {
      if (variables[other] === LEFT_OUT) continue;
      const link = links + LINK.bytes * (own * variables.length + other);
      i32[(link + LINK.next) >>> 2] = i32[head];
      i32[(link + LINK.other) >>> 2] = variables[other];
      i32[(link + LINK.block) >>> 2] = address + shape.blocks[Math.max(own, other)][Math.min(own, other)];
      if (own === other) i32[(link + LINK.rhs) >>> 2] = address + shape.rhs[own];
      else i32[(link + LINK.transposed) >>> 2] = own > other ? 1 : 0;
      i32[head] = link;
    }
  }
  return { shape, variables, address, rows, links };
}

/** O(links of its variables). */
export function unlinkTerm(workspace: Workspace, heap: Heap, { variables, links }: LinkedTerm): void {
  const { i32 } = heap.arena;
  const bytes = LINK.bytes * variables.length ** 2;
  const isOwn = (link: number) => link >>> 0 >= links && link >>> 0 < links + bytes;
  for (const variable of variables) {
    if (variable === LEFT_OUT) continue;
    let pointer = (workspace.variable(variable) + VARIABLE.links) >>> 2;
    while (!isOwn(i32[pointer])) pointer = (i32[pointer] + LINK.next) >>> 2;
    while (isOwn(i32[pointer])) i32[pointer] = i32[(i32[pointer] + LINK.next) >>> 2];
  }
  heap.free(links, bytes);
}

/** A term as one symmetric matrix and one vector, over all its variables in turn. */
export interface DenseTerm {
  readonly size: number;
  readonly matrix: Float64Array;
  readonly rhs: Float64Array;
}

export function readTerm(f64: Float64Array, { shape, address }: Pick<Term, 'shape' | 'address'>): DenseTerm {
  const size = shape.sizes.reduce((sum, own) => sum + own, 0);
  const dense = { size, matrix: new Float64Array(size * size), rhs: new Float64Array(size) };
  forEachNumber(
    shape,
    (row, at) => (dense.rhs[row] = f64[(address + at) >>> 3]),
    (row, column, at) =>
      (dense.matrix[row * size + column] = dense.matrix[column * size + row] = f64[(address + at) >>> 3]),
  );
  return dense;
}

export function writeTerm(
  f64: Float64Array,
  { shape, address }: Pick<Term, 'shape' | 'address'>,
  dense: DenseTerm,
): void {
  forEachNumber(
    shape,
    (row, at) => (f64[(address + at) >>> 3] = dense.rhs[row]),
    (row, column, at) => (f64[(address + at) >>> 3] = dense.matrix[row * dense.size + column]),
  );
}

/** yᵀ·H·y for the term's matrix. `starts` says where in y each variable's entries are. */
export function quadraticForm(
  f64: Float64Array,
  { shape: { sizes, blocks }, variables, address }: Term,
  y: readonly number[],
  starts: ReadonlyMap<number, number>,
): number {
  let sum = 0;
  for (let own = 0; own < sizes.length; own++) {
    const firstRow = starts.get(variables[own]);
    for (let other = 0; firstRow !== undefined && other <= own; other++) {
      const firstColumn = starts.get(variables[other]);
      const block = (address + blocks[own][other]) >>> 3;
      for (let column = 0; firstColumn !== undefined && column < sizes[other]; column++) {
        for (let row = 0; row < sizes[own]; row++) {
          const entry = f64[block + column * sizes[own] + row];
          sum += (own === other ? 1 : 2) * y[firstRow + row] * entry * y[firstColumn + column];
        }
      }
    }
  }
  return sum;
}

/** Of one row of the term, in its variable at the position `own`: b − H·x, and H's diagonal. `startOf` says where a variable is in x. */
export function pullOf(
  f64: Float64Array,
  { shape: { sizes, rhs, blocks }, variables, address }: Term,
  own: number,
  row: number,
  x: Float64Array,
  startOf: (variable: number) => number,
): { pull: number; stiffness: number } {
  let pull = f64[((address + rhs[own]) >>> 3) + row];
  for (let other = 0; other < sizes.length; other++) {
    if (variables[other] === LEFT_OUT) continue;
    const block = (address + blocks[Math.max(own, other)][Math.min(own, other)]) >>> 3;
    const [first, stride] = other <= own ? [block + row, sizes[own]] : [block + row * sizes[other], 1];
    for (let column = 0, start = startOf(variables[other]); column < sizes[other]; column++)
      pull -= f64[first + column * stride] * x[start + column];
  }
  return { pull, stiffness: f64[((address + blocks[own][own]) >>> 3) + row * (sizes[own] + 1)] };
}

function forEachNumber(
  { sizes, rhs, blocks }: TermShape,
  inRhs: (row: number, offset: number) => void,
  inMatrix: (row: number, column: number, offset: number) => void,
): void {
  for (let own = 0, firstRow = 0; own < sizes.length; firstRow += sizes[own++]) {
    for (let row = 0; row < sizes[own]; row++) inRhs(firstRow + row, rhs[own] + 8 * row);
    for (let other = 0, column = 0; other <= own; other++) {
      for (let offset = blocks[own][other], end = column + sizes[other]; column < end; column++) {
        for (let row = 0; row < sizes[own]; row++, offset += 8) inMatrix(firstRow + row, column, offset);
      }
    }
  }
}
