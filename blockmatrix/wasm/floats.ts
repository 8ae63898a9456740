/** Single-precision expressions, as far as a factorisation needs them. */

import { simd, type Code } from './encoding.ts';
import { F64, F64x2, I32, memoryArgument, Value } from './values.ts';

function float32(value: number): Code {
  const bytes = new DataView(new ArrayBuffer(4));
  bytes.setFloat32(0, value, true);
  return Array.from(new Uint8Array(bytes.buffer));
}

export class F32 extends Value {
  static readonly typeCode = 0x7d;
  static readonly storeCode = 0x38;

  static of(value: number): F32 {
    return new F32([0x43, float32(value)]);
  }

  static load(address: I32, offset = 0): F32 {
    return new F32([address.code, 0x2a, memoryArgument(offset)]);
  }

  static rounded(value: F64): F32 {
    return new F32([value.code, 0xb6]);
  }

  add(other: F32): F32 {
    return new F32([this.code, other.code, 0x92]);
  }

  sub(other: F32): F32 {
    return new F32([this.code, other.code, 0x93]);
  }

  mul(other: F32): F32 {
    return new F32([this.code, other.code, 0x94]);
  }

  div(other: F32): F32 {
    return new F32([this.code, other.code, 0x95]);
  }

  sqrt(): F32 {
    return new F32([this.code, 0x91]);
  }

  greater(other: F32): I32 {
    return new I32([this.code, other.code, 0x5e]);
  }

  widened(): F64 {
    return new F64([this.code, 0xbb]);
  }
}

/** Four floats in one SIMD register. */
export class F32x4 extends Value {
  static readonly typeCode = F64x2.typeCode;
  static readonly storeCode = F64x2.storeCode;

  static of(value: number): F32x4 {
    return new F32x4([simd(0x0c), new Array<Code>(4).fill(float32(value))]);
  }

  static load(address: I32, offset = 0): F32x4 {
    return new F32x4(F64x2.load(address, offset).code);
  }

  static loadSplat(address: I32, offset = 0): F32x4 {
    return new F32x4([address.code, simd(0x09), memoryArgument(offset)]);
  }

  /** Two floats, and two zeros. */
  static loadPair(address: I32, offset = 0): F32x4 {
    return new F32x4([address.code, simd(0x5d), memoryArgument(offset)]);
  }

  add(other: F32x4): F32x4 {
    return new F32x4([this.code, other.code, simd(0xe4)]);
  }

  sub(other: F32x4): F32x4 {
    return new F32x4([this.code, other.code, simd(0xe5)]);
  }

  mul(other: F32x4): F32x4 {
    return new F32x4([this.code, other.code, simd(0xe6)]);
  }

  /** The first two. */
  widened(): F64x2 {
    return new F64x2([this.code, simd(0x5f)]);
  }

  /** The eight bytes of the first two, to be stored. */
  firstPair(): F64 {
    return new F64x2(this.code).lane(0);
  }
}
