/**
 * Generates the up-looking Cholesky factorisation of a scalar matrix: each row of L is a sparse triangular solve with
 * the rows above it, and its entries lie on the paths that lead up the elimination tree from the matrix's own.
 */

import type { Callee, FunctionBuilder } from '../../blockmatrix/wasm/function.ts';
import { ModuleBuilder, programsBySize } from '../../blockmatrix/wasm/module.ts';
import { F64, I32 } from '../../blockmatrix/wasm/values.ts';
import { PIVOT_TOLERANCE } from '../cholesky/workspace.ts';

/** An unknown. These are in an array, in the order of elimination, and are referred to by their addresses. */
export const NODE = {
  /** A double: its entry in the row, or the vector, at hand. */
  sum: 0,
  /** A double: the matrix's diagonal entry, and then the reciprocal of the factor's. */
  diagonal: 8,
  /** The first `LINK` of its row of the matrix, or 0. */
  links: 16,
  /** In the elimination tree, or 0. */
  parent: 20,
  /** The last row that has an entry in its column. */
  reachedBy: 24,
  /** Where its row starts in the list of the factor's rows. The next node's `row` ends it. */
  row: 28,
  /** Its column's `ENTRY` records. Until those have a place, `end` counts their bytes. */
  begin: 32,
  end: 36,
  bytes: 40,
};

/** An entry of the matrix, left of the diagonal. */
export const LINK = { value: 0, node: 8, next: 12, bytes: 16 };

/** An entry of the factor, below the diagonal. */
export const ENTRY = { value: 0, node: 8, bytes: 12 };

/** The nodes run from `first` up to `end`, where there is a spare one. `nodeOf` has the node of each column. */
export interface SimplicialKernels {
  /** Takes the upper triangle from compressed columns into nodes of zeros. */
  link(nodeOf: number, count: number, start: number, rows: number, values: number, links: number): void;
  /** Lists each row of the factor in `rows`, and gives each column a place in `entries`. `path` is work space. */
  analyze(first: number, end: number, rows: number, entries: number, path: number): void;
  /** Returns `end`, or the first node whose pivot is negative or lost in rounding. */
  factorize(first: number, end: number): number;
  /** Solves in place. */
  solve(first: number, end: number, nodeOf: number, count: number, vector: number): void;
}

export const simplicialProgram = programsBySize(() => {
  const module = new ModuleBuilder();
  return module.compile<SimplicialKernels>({
    link: link(module),
    analyze: analyze(module),
    factorize: factorize(module),
    solve: solve(module),
  });
});

function link(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('link', (f, nodeOf, count, start, rows, values, free) => {
    const integer = (array: I32, index: I32, offset = 0) => I32.load(array.add(index.mul(4)), offset);
    f.for(0, count, 1, (column) => {
      const own = f.let(integer(nodeOf, column));
      const [entry, end] = [0, 4].map((offset) => f.let(integer(start, column, offset)));
      const value = F64.load(values.add(entry.mul(8)));
      f.while(entry.less(end).and(integer(rows, entry).less(column)), () => {
        const other = f.let(integer(nodeOf, integer(rows, entry)));
        const later = f.let(own.max(other));
        f.store(free, LINK.value, value);
        f.store(free, LINK.node, own.min(other));
        f.store(free, LINK.next, I32.load(later, NODE.links));
        f.store(later, NODE.links, free);
        f.increase(free, LINK.bytes);
        f.increase(entry, 1);
      });
      f.if(entry.less(end).and(integer(rows, entry).equals(column)), () => f.store(own, NODE.diagonal, value));
    });
  });
}

/** A row's list is read from its end, and then has every node before its ancestors. */
function analyze(module: ModuleBuilder): Callee<undefined> {
  const listRow = module.procedure('listRow', (f, own, path) => {
    const listed = f.let(I32.load(own, NODE.row));
    f.store(own, NODE.reachedBy, own);
    forLinks(f, own, (link) => {
      const node = f.let(I32.load(link, LINK.node));
      const top = f.let(path);
      f.while(I32.load(node, NODE.reachedBy).less(own), () => {
        f.store(node, NODE.reachedBy, own);
        f.accumulate(node, NODE.end, I32.of(ENTRY.bytes));
        f.store(top, 0, node);
        f.increase(top, 4);
        const known = f.let(I32.load(node, NODE.parent));
        const parent = f.let(known.choose(known, own));
        f.store(node, NODE.parent, parent);
        f.set(node, parent);
      });
      f.while(top.greater(path), () => {
        f.increase(top, -4);
        f.store(listed, 0, I32.load(top));
        f.increase(listed, 4);
      });
    });
    f.store(own, NODE.bytes + NODE.row, listed);
  });
  return module.procedure('analyze', (f, first, end, rows, entries, path) => {
    f.store(first, NODE.row, rows);
    f.for(first, end, NODE.bytes, (own) => f.run(listRow, own, path));
    f.for(first, end, NODE.bytes, (node) => {
      const bytes = f.let(I32.load(node, NODE.end));
      f.store(node, NODE.begin, entries);
      f.store(node, NODE.end, entries);
      f.increase(entries, bytes);
    });
  });
}

function factorize(module: ModuleBuilder): Callee<I32> {
  const factorRow = module.procedure('factorRow', (f, own) => {
    forLinks(f, own, (link) => f.store(I32.load(link, LINK.node), NODE.sum, F64.load(link, LINK.value)));
    const pivot = f.let(F64.load(own, NODE.diagonal));
    const floor = f.let(pivot.abs().mul(F64.of(PIVOT_TOLERANCE)));
    const [begin, at] = [0, NODE.bytes].map((next) => f.let(I32.load(own, next + NODE.row)));
    f.while(at.greater(begin), () => {
      f.increase(at, -4);
      const node = f.let(I32.load(at));
      const value = f.let(F64.load(node, NODE.sum).mul(F64.load(node, NODE.diagonal)));
      f.store(node, NODE.sum, F64.of(0));
      subtractColumn(f, node, value);
      f.set(pivot, pivot.sub(value.mul(value)));
      const entry = f.let(I32.load(node, NODE.end));
      f.store(entry, ENTRY.value, value);
      f.store(entry, ENTRY.node, own);
      f.store(node, NODE.end, entry.add(ENTRY.bytes));
    });
    f.store(own, NODE.diagonal, F64.of(1).div(pivot.sqrt()));
    return pivot.greater(floor);
  });
  return module.procedure('factorize', (f, node, end) => {
    f.while(node.less(end), () => {
      f.if(
        f.call(factorRow, node),
        () => f.increase(node, NODE.bytes),
        () => f.set(end, node),
      );
    });
    return end;
  });
}

function solve(module: ModuleBuilder): Callee<undefined> {
  return module.procedure('solve', (f, first, end, nodeOf, count, vector) => {
    const forUnknowns = (body: (node: I32, entry: I32) => void) =>
      f.for(0, count, 1, (column) => body(I32.load(nodeOf.add(column.mul(4))), vector.add(column.mul(8))));
    forUnknowns((node, entry) => f.store(node, NODE.sum, F64.load(entry)));
    f.for(first, end, NODE.bytes, (node) => {
      const value = f.let(F64.load(node, NODE.sum).mul(F64.load(node, NODE.diagonal)));
      f.store(node, NODE.sum, value);
      subtractColumn(f, node, value);
    });
    const node = f.let(end);
    f.while(node.greater(first), () => {
      f.increase(node, -NODE.bytes);
      const rest = f.let(F64.load(node, NODE.sum));
      forColumn(f, node, (row, value) => f.set(rest, rest.sub(value.mul(F64.load(row, NODE.sum)))));
      f.store(node, NODE.sum, rest.mul(F64.load(node, NODE.diagonal)));
    });
    forUnknowns((node, entry) => f.store(entry, 0, F64.load(node, NODE.sum)));
  });
}

function forLinks(f: FunctionBuilder, node: I32, body: (link: I32) => void): void {
  const link = f.let(I32.load(node, NODE.links));
  f.while(link, () => {
    body(link);
    f.set(link, I32.load(link, LINK.next));
  });
}

/** The entries that a node's column of the factor has so far. */
function forColumn(f: FunctionBuilder, node: I32, body: (row: I32, value: F64) => void): void {
  f.for(I32.load(node, NODE.begin), I32.load(node, NODE.end), ENTRY.bytes, (entry) =>
    body(f.let(I32.load(entry, ENTRY.node)), F64.load(entry, ENTRY.value)),
  );
}

function subtractColumn(f: FunctionBuilder, node: I32, factor: F64): void {
  forColumn(f, node, (row, value) => f.store(row, NODE.sum, F64.load(row, NODE.sum).sub(value.mul(factor))));
}
