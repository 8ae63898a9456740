/**
 * The numbers that a panel is made of. A panel of floats is laid out as strips.ts says, with every offset halved, so a
 * strip's column is one register in place of two.
 */

import { F32, F32x4 } from '../wasm/floats.ts';
import type { FunctionBuilder } from '../wasm/function.ts';
import { F64, F64x2, type I32, type Value } from '../wasm/values.ts';
import { COLUMN, STRIP_ROWS, stripOffset, TILE, triangleOffset } from './strips.ts';

export interface Lanes extends Value {
  add(other: Lanes): Lanes;
  sub(other: Lanes): Lanes;
  mul(other: Lanes): Lanes;
}

export interface Real extends Value {
  add(other: Real): Real;
  sub(other: Real): Real;
  mul(other: Real): Real;
  div(other: Real): Real;
  sqrt(): Real;
  greater(other: Real): I32;
}

interface Loadable<Of> {
  of(value: number): Of;
  load(address: I32, offset?: number): Of;
}

export interface Precision<Vector extends Lanes = Lanes> {
  /** The bytes of an entry, and `COLUMN` and `TILE` for such entries. */
  readonly entry: number;
  readonly column: number;
  readonly tile: number;
  /** The offsets of the registers in a strip's column. */
  readonly registers: readonly number[];
  /** So many strips fill the eight registers of a tile. */
  readonly band: number;
  readonly Scalar: Loadable<Real>;
  readonly Vector: Loadable<Vector> & { loadSplat(address: I32, offset?: number): Vector };
  stripOffset(strip: I32): I32;
  triangleOffset(row: number, column: number): number;
  rounded(value: F64): Real;
  /** Entries of a factor as they are kept. */
  kept(value: Vector): Vector;
  /** An entry, or two that follow each other, as doubles. */
  loadDouble(address: I32, offset?: number): F64;
  loadDoubles(address: I32, offset?: number): F64x2;
  /** Adds two entries that follow each other to those at `target`. */
  addPair(f: FunctionBuilder, target: I32, source: I32, offset: number): void;
}

export const DOUBLE: Precision<F64x2> = {
  ...{ entry: 8, column: COLUMN, tile: TILE, registers: [0, 16], band: 1 },
  ...{ Scalar: F64, Vector: F64x2, stripOffset, triangleOffset, loadDouble: F64.load, loadDoubles: F64x2.load },
  rounded: (value) => value,
  kept: (value) => value,
  addPair: (f, target, source, offset) => f.accumulate(target, 0, F64x2.load(source, offset)),
};

/**
 * Fill decays with distance, and WebAssembly cannot turn off denormal numbers, which some processors take a hundred
 * cycles for. Adding this and taking it away makes zeros of entries below 2⁻⁴⁴, so that no product is below 2⁻⁸⁸. The
 * matrix has to be scaled so that its diagonal is at least 1.
 */
const FLUSH = 2 ** -20;

export const SINGLE: Precision<F32x4> = {
  ...{ entry: 4, column: 4 * STRIP_ROWS, tile: 4 * STRIP_ROWS ** 2, registers: [0], band: 2 },
  ...{ Scalar: F32, Vector: F32x4, rounded: F32.rounded },
  stripOffset: (strip) => strip.mul(strip.add(1)).mul(TILE / 4),
  triangleOffset: (row, column) => triangleOffset(row, column) / 2,
  kept: (value) => value.add(F32x4.of(FLUSH)).sub(F32x4.of(FLUSH)),
  loadDouble: (address, offset) => F32.load(address, offset).widened(),
  loadDoubles: (address, offset) => F32x4.loadPair(address, offset).widened(),
  addPair: (f, target, source, offset) =>
    f.store(target, 0, F32x4.loadPair(target).add(F32x4.loadPair(source, offset)).firstPair()),
};
