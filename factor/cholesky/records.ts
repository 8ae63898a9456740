/**
 * The structures that the factorisation's kernels read from memory, as byte offsets of 32-bit fields. A *variable* is a
 * block column of the matrix. Once written, a front's record does not depend on the order of the variables above it,
 * which is what lets a resumed factorisation keep it. assembly/records.ts declares the first three again.
 */

/** An array of these, by variable. */
export const VARIABLE = {
  size: 0,
  /** Where its entries start in a vector, in bytes. */
  offset: 4,
  /** The address of its first link, or 0. */
  links: 8,
  /** In a resumed factor, the front of which it is a pivot, or 0. */
  front: 12,
  bytes: 16,
};

/**
 * A column-major block of the matrix, in a list of a variable's. The matrix is the sum of its links' blocks. A link
 * counts only if the other variable is not eliminated first, so a block may be listed at both of its ends.
 */
export const LINK = {
  next: 0,
  other: 4,
  block: 8,
  /** Off the diagonal: whether the block's rows, and not its columns, are this variable's. */
  transposed: 12,
  /** On the diagonal: where the share of the right-hand side that goes with the block is, counted from `WORK.rhs`. */
  rhs: 12,
  bytes: 16,
};

/**
 * A front: some *pivot* variables, and the rows that their columns of the factor have below them. One more row, the
 * last, carries the right-hand side, so that factorising also does the forward substitution.
 */
export const FRONT = {
  /** Scalar columns that it eliminates. */
  columns: 0,
  /** Scalar rows below the pivots, without the right-hand side. */
  rows: 4,
  /** Its part of the factor (strips.ts). */
  panel: 8,
  /** The triangle that it adds to its parent. */
  update: 12,
  pivotCount: 16,
  variableCount: 20,
  childCount: 24,
  /** From here on: the pivot variables, the variables of the rows below, and the addresses of the children. */
  lists: 28,
};

/** Where a variable is in the front at hand. An array of these, by variable. */
export const PLACE = {
  /** Its first row, times the bytes of a strip's column. */
  position: 0,
  /** The position holds only if this is the address of the front at hand. */
  front: 4,
  bytes: 8,
};

/** For a row of the front at hand, the address of its entry in column 0. An array of these, by row. */
export const ROW = {
  panel: 0,
  /** As if the update matrix had the pivots' columns too. */
  update: 4,
  bytes: 8,
};

/** One factorisation's settings and work space. */
export const WORK = {
  /** A double: a pivot is held unless it is above this share of the matrix's own diagonal entry. */
  tolerance: 0,
  /** A double: what the matrix is multiplied by on its way into a factor of floats. */
  scale: 8,
  variables: 16,
  places: 20,
  /** The address of the right-hand side, or `NO_VECTOR`. */
  rhs: 24,
  /** The address of a vector that is added to the diagonal, or `NO_VECTOR`. */
  damping: 28,
  /** The address of a vector that receives the diagonal, without the damping, or `NO_VECTOR`. */
  diagonal: 32,
  rows: 36,
  /** The position in the front at hand of each row of a child's update matrix. */
  map: 40,
  /** Three dense vectors, the last of twice the length. */
  top: 44,
  bottom: 48,
  sums: 52,
  /** Of the map: where its entries for the parent's pivots end, the position after those pivots, and a `MAP` kind. */
  mapSplit: 56,
  pivotsEnd: 60,
  mapKind: 64,
  bytes: 68,
};

/** A map of a child's rows ascends in pairs that start on even rows, or ascends, or is in any order. */
export const MAP = { pairs: 0, ascending: 1, permuted: 2 };

export const NO_VECTOR = -1;
