/** The records of ../records.ts, for passes. */

import type { Ints } from '../../../blockmatrix/wasm/assembly/arrays.ts';

@unmanaged
export class Variable {
  size!: i32;
  offset!: i32;
  links!: usize;
  front!: usize;
}

@unmanaged
export class Link {
  next!: usize;
  other!: i32;
  block!: i32;
  transposedOrRhs!: i32;
}

@unmanaged
export class Front {
  columns!: i32;
  rows!: i32;
  panel!: usize;
  update!: usize;
  pivotCount!: i32;
  variableCount!: i32;
  childCount!: i32;

  /** Its variables, and then the addresses of its children. They have no `length`. */
  @inline get lists(): Ints {
    return changetype<Ints>(changetype<usize>(this) + offsetof<Front>());
  }

  @inline child(index: i32): Front {
    return changetype<Front>(this.lists[this.variableCount + index]);
  }

  /** The record must have been given room for it. */
  @inline addChild(child: Front): void {
    this.lists[this.variableCount + this.childCount++] = changetype<i32>(child);
  }
}

// The sizes of strips.ts, as doubles: they may be far beyond any memory.

function triangleBytes(size: i32): f64 {
  const strips = f64((size + 3) >> 2);
  return 64 * strips * (strips + 1);
}

/** Of a front with so many rows below its pivots, and the right-hand side. */
export function panelBytes(columns: i32, rows: i32): f64 {
  return triangleBytes(columns) + 32 * f64((rows + 4) >> 2) * f64(columns);
}

/** Of its update matrix, or with QR of its contribution. */
export function updateBytes(rows: i32, isQr: bool): f64 {
  return triangleBytes(rows + 1) + f64(isQr ? 32 * ((rows + 1) >> 1) : 0);
}
