/**
 * Typed WebAssembly expressions. A value is the code that computes it, and runs wherever it is used: keep one that is
 * used twice, or that must be read before a store, in a local (`FunctionBuilder.let`).
 */

import { float64, signed, simd, unsigned, type Code } from './encoding.ts';

export interface Kind<Of extends Value = Value> {
  new (code: Code): Of;
  readonly typeCode: number;
  readonly storeCode: Code;
}

export abstract class Value {
  readonly code: Code;

  constructor(code: Code) {
    this.code = code;
  }

  get kind(): Kind<this> {
    return this.constructor as Kind<this>;
  }
}

export type Int = I32 | number;

/** The alignment hint is always one byte, which costs nothing and is never wrong. */
export function memoryArgument(offset: number): Code {
  return [0, unsigned(offset)];
}

/** An integer or an address. Comparisons and shifts are unsigned, so addresses above 2 GiB work. */
export class I32 extends Value {
  static readonly typeCode = 0x7f;
  static readonly storeCode = 0x36;

  static of(value: Int): I32 {
    return typeof value === 'number' ? new I32([0x41, signed(value | 0)]) : value;
  }

  static load(address: I32, offset = 0): I32 {
    return new I32([address.code, 0x28, memoryArgument(offset)]);
  }

  add(other: Int): I32 {
    return other === 0 ? this : this.binary(other, 0x6a);
  }

  sub(other: Int): I32 {
    return this.binary(other, 0x6b);
  }

  mul(other: Int): I32 {
    return this.binary(other, 0x6c);
  }

  div(other: Int): I32 {
    return this.binary(other, 0x6e);
  }

  and(other: Int): I32 {
    return this.binary(other, 0x71);
  }

  or(other: Int): I32 {
    return this.binary(other, 0x72);
  }

  shiftRight(bits: Int): I32 {
    return this.binary(bits, 0x76);
  }

  isZero(): I32 {
    return new I32([this.code, 0x45]);
  }

  equals(other: Int): I32 {
    return this.binary(other, 0x46);
  }

  less(other: Int): I32 {
    return this.binary(other, 0x49);
  }

  greater(other: Int): I32 {
    return this.binary(other, 0x4b);
  }

  /** Computes both operands twice. */
  min(other: Int): I32 {
    return this.less(other).choose(this, I32.of(other));
  }

  /** Computes both operands twice. */
  max(other: Int): I32 {
    return this.greater(other).choose(this, I32.of(other));
  }

  /** `then` unless this is zero. Both are computed, and there is no branch. */
  choose<Of extends Value>(then: Of, otherwise: Of): Of {
    return new then.kind([then.code, otherwise.code, this.code, 0x1b]);
  }

  private binary(other: Int, opcode: number): I32 {
    return new I32([this.code, I32.of(other).code, opcode]);
  }
}

export class F64 extends Value {
  static readonly typeCode = 0x7c;
  static readonly storeCode = 0x39;

  static of(value: number): F64 {
    return new F64([0x44, float64(value)]);
  }

  static load(address: I32, offset = 0): F64 {
    return new F64([address.code, 0x2b, memoryArgument(offset)]);
  }

  add(other: F64): F64 {
    return new F64([this.code, other.code, 0xa0]);
  }

  sub(other: F64): F64 {
    return new F64([this.code, other.code, 0xa1]);
  }

  mul(other: F64): F64 {
    return new F64([this.code, other.code, 0xa2]);
  }

  div(other: F64): F64 {
    return new F64([this.code, other.code, 0xa3]);
  }

  abs(): F64 {
    return new F64([this.code, 0x99]);
  }

  neg(): F64 {
    return new F64([this.code, 0x9a]);
  }

  sqrt(): F64 {
    return new F64([this.code, 0x9f]);
  }

  greater(other: F64): I32 {
    return new I32([this.code, other.code, 0x64]);
  }

  /** In both lanes. */
  splat(): F64x2 {
    return new F64x2([this.code, simd(0x14)]);
  }
}

/** Two doubles in one SIMD register. */
export class F64x2 extends Value {
  static readonly typeCode = 0x7b;
  static readonly storeCode = simd(0x0b);

  static of(value: number): F64x2 {
    const bytes = float64(value);
    return new F64x2([simd(0x0c), bytes, bytes]);
  }

  static load(address: I32, offset = 0): F64x2 {
    return new F64x2([address.code, simd(0x00), memoryArgument(offset)]);
  }

  /** One double, in both lanes. */
  static loadSplat(address: I32, offset = 0): F64x2 {
    return new F64x2([address.code, simd(0x0a), memoryArgument(offset)]);
  }

  /** One double from each address. */
  static gather(first: I32, second: I32, offset = 0): F64x2 {
    return new F64x2([second.code, F64x2.loadSplat(first, offset).code, simd(0x57), memoryArgument(offset), 1]);
  }

  static pair(first: F64, second: F64): F64x2 {
    return new F64x2([first.splat().code, second.code, simd(0x22), 1]);
  }

  add(other: F64x2): F64x2 {
    return new F64x2([this.code, other.code, ADD]);
  }

  sub(other: F64x2): F64x2 {
    return new F64x2([this.code, other.code, SUB]);
  }

  mul(other: F64x2): F64x2 {
    return new F64x2([this.code, other.code, MUL]);
  }

  div(other: F64x2): F64x2 {
    return new F64x2([this.code, other.code, simd(0xf3)]);
  }

  abs(): F64x2 {
    return new F64x2([this.code, simd(0xec)]);
  }

  neg(): F64x2 {
    return new F64x2([this.code, simd(0xed)]);
  }

  sqrt(): F64x2 {
    return new F64x2([this.code, simd(0xef)]);
  }

  ceil(): F64x2 {
    return new F64x2([this.code, simd(0x74)]);
  }

  /** To the nearest whole number. */
  round(): F64x2 {
    return new F64x2([this.code, simd(0x94)]);
  }

  /** This, where either is NaN. */
  min(other: F64x2): F64x2 {
    return new F64x2([this.code, other.code, simd(0xf6)]);
  }

  /** This, where either is NaN. */
  max(other: F64x2): F64x2 {
    return new F64x2([this.code, other.code, simd(0xf7)]);
  }

  /** Lane by lane. */
  ifLess(bound: F64x2, then: F64x2, otherwise: F64x2): F64x2 {
    return new F64x2([then.code, otherwise.code, this.code, bound.code, simd(0x49), simd(0x52)]);
  }

  lane(index: number): F64 {
    return new F64([this.code, simd(0x21), index]);
  }

  /** The same lane of this and of `other`, as a pair. */
  zip(other: F64x2, lane: number): F64x2 {
    return new F64x2([this.code, other.code, ZIP[lane]]);
  }

  /** Computes this twice. */
  sum(): F64 {
    return this.lane(0).add(this.lane(1));
  }
}

const ADD = simd(0xf0);
const SUB = simd(0xf1);
const MUL = simd(0xf2);
const ZIP = [0, 8].map((first) => [simd(0x0d), Array.from({ length: 16 }, (_, at) => first + at + (at < 8 ? 0 : 8))]);
