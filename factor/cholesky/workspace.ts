import { STRIP_ROWS } from '../../blockmatrix/kernels/strips.ts';
import type { Arena } from '../../blockmatrix/wasm/arena.ts';
import { NO_VECTOR, PLACE, ROW, VARIABLE, WORK } from './records.ts';

/**
 * A pivot below this share of its diagonal entry is rounding noise: in a singular direction, what is left is a few
 * times 2⁻⁵² of it.
 */
export const PIVOT_TOLERANCE = 1e-14;

/** A `WORK` record, and the arrays that it points to. They grow on request. */
export class Workspace {
  readonly arena: Arena;
  readonly address: number;
  /** No front has more rows, even with its pivots and its rows below each padded to a whole strip. */
  rowCapacity = 0;
  private variableCapacity = 0;

  constructor(arena: Arena) {
    this.arena = arena;
    this.address = arena.allocate(WORK.bytes);
    arena.integers(this.address, WORK.bytes / 4).fill(0);
    this.set(WORK.rhs, NO_VECTOR);
    this.set(WORK.damping, NO_VECTOR);
    this.set(WORK.diagonal, NO_VECTOR);
    this.tolerance = PIVOT_TOLERANCE;
  }

  get tolerance(): number {
    return this.arena.f64[(this.address + WORK.tolerance) >>> 3];
  }

  set tolerance(share: number) {
    this.arena.f64[(this.address + WORK.tolerance) >>> 3] = share;
  }

  /** What the matrix is multiplied by on its way into a factor of floats. */
  get scale(): number {
    return this.arena.f64[(this.address + WORK.scale) >>> 3];
  }

  set scale(factor: number) {
    this.arena.f64[(this.address + WORK.scale) >>> 3] = factor;
  }

  get(field: number): number {
    return this.arena.i32[(this.address + field) >>> 2] >>> 0;
  }

  set(field: number, value: number): void {
    this.arena.i32[(this.address + field) >>> 2] = value;
  }

  /** The address of a variable's record, until the next `reserveVariables`. */
  variable(index: number): number {
    return this.get(WORK.variables) + VARIABLE.bytes * index;
  }

  /** New records are zero. */
  reserveVariables(count: number): void {
    if (count <= this.variableCapacity) return;
    const capacity = Math.max(count, 2 * this.variableCapacity);
    this.enlarge(WORK.variables, VARIABLE.bytes * this.variableCapacity, VARIABLE.bytes * capacity);
    this.enlarge(WORK.places, 0, PLACE.bytes * capacity);
    this.variableCapacity = capacity;
  }

  /** Makes room for a front of so many scalar rows, with its pivots'. */
  reserveRows(count: number): void {
    const padded = count + 2 * STRIP_ROWS;
    if (padded <= this.rowCapacity) return;
    const capacity = Math.max(padded, 2 * this.rowCapacity);
    this.enlarge(WORK.rows, 0, ROW.bytes * capacity);
    this.enlarge(WORK.map, 0, 4 * capacity);
    this.enlarge(WORK.top, 0, 8 * capacity);
    this.enlarge(WORK.bottom, 0, 8 * capacity);
    this.enlarge(WORK.sums, 0, 16 * capacity);
    this.rowCapacity = capacity;
  }

  /** Work space for another thread, on the same variables. They may not grow afterwards. */
  twin(): Workspace {
    const twin = new Workspace(this.arena);
    twin.set(WORK.variables, this.get(WORK.variables));
    twin.enlarge(WORK.places, 0, PLACE.bytes * this.variableCapacity);
    twin.reserveRows(this.rowCapacity);
    return twin;
  }

  copySettings(source: Workspace): void {
    this.tolerance = source.tolerance;
    this.scale = source.scale;
    for (const field of [WORK.rhs, WORK.damping, WORK.diagonal]) this.set(field, source.get(field));
  }

  private enlarge(field: number, keptBytes: number, bytes: number): void {
    const address = this.arena.allocate(bytes);
    const old = this.get(field) >>> 2;
    this.arena.integers(address, bytes / 4).fill(0);
    this.arena.i32.copyWithin(address >>> 2, old, old + keptBytes / 4);
    this.set(field, address);
  }
}
