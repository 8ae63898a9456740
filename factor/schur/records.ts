/** The structures that the Schur kernels read from memory, as byte offsets of 32-bit fields. */

/** A block of D. An array of these, for the pivots of one size. */
export const PIVOT = {
  /** The address of its block. */
  block: 0,
  /** Where its entries start in a whole vector, in bytes. */
  offset: 4,
  /** Its links are the `LINK` records from the first address up to the second. */
  links: 8,
  linksEnd: 12,
  /** Where its pairs start in the array of their targets, in bytes. */
  pairs: 16,
  /** The address of its factor L·E·Lᵀ: the rows of L, with 1/E in place of their ones, or 0 where a pivot is held. */
  factor: 20,
  bytes: 24,
};

/** A block of W. A pivot's links are in ascending order of `offset`. */
export const LINK = {
  block: 0,
  /** Where the kept node's entries start in a reduced vector, in bytes. */
  offset: 4,
  /** See `shapeCode`. */
  shape: 8,
  /** The address of the kept node's diagonal block of S. */
  diagonal: 12,
  bytes: 16,
};

/** What an elimination works on. */
export const PASS = {
  /** A double: a scalar pivot is held unless it is above this share of its diagonal entry. */
  tolerance: 0,
  /** Whole vectors, or `ABSENT`. */
  rhs: 16,
  damping: 20,
  reducedRhs: 24,
  /** The array of the pairs' blocks of S. If it is `ABSENT`, only the diagonal blocks are formed. */
  targets: 28,
  /** As many zeros as the largest pivot has rows. */
  zeros: 32,
  /** Whether the pivots are factored already. */
  isFactored: 36,
  /** Only the terms in these rows of S are formed: a range of offsets in a reduced vector. */
  firstRow: 40,
  endRow: 44,
  /** Added to the address of every block of S, which leads to a copy of it. */
  shift: 48,
  /** From here on, room for the largest link. */
  scaledLink: 64,
};

/** How a link's block is stored. */
export interface Shape {
  /** The size of the kept node. */
  readonly size: number;
  /** Whether the block's rows, and not its columns, are the pivot's. */
  readonly isTransposed: boolean;
}

export function shapeCode(size: number, isTransposed: boolean): number {
  return 2 * size + (isTransposed ? 1 : 0);
}

export function shapeOf(code: number): Shape {
  return { size: code >> 1, isTransposed: (code & 1) === 1 };
}

/** Where an entry is in a pivot's factor. The factor of a pivot of some size takes `factorOffset(size, 0)` bytes. */
export function factorOffset(row: number, column: number): number {
  return 4 * row * (row + 1) + 8 * column;
}

/** For an address that is not given. */
export const ABSENT = 0;

/** Pivots of one size. */
export interface PivotBatch {
  /** The addresses of their `PIVOT` records. */
  readonly begin: number;
  readonly end: number;
  /** Their size and then the shapes of their links, as the programs take them. */
  readonly signature: readonly number[];
}
