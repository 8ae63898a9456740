/** Integer instructions that the optimizer has no use for, and so does not load. */

import { simd } from './encoding.ts';
import { F64x2, I32, Value, type Int } from './values.ts';

/** Four integers in one SIMD register. */
export class I32x4 extends Value {
  static readonly typeCode = F64x2.typeCode;
  static readonly storeCode = F64x2.storeCode;

  static splat(value: Int): I32x4 {
    return new I32x4([I32.of(value).code, simd(0x11)]);
  }

  static load(address: I32, offset = 0): I32x4 {
    return new I32x4(F64x2.load(address, offset).code);
  }

  /** Bit `i` says whether the two are equal in lane `i`. */
  equalLanes(other: I32x4): I32 {
    return new I32([this.code, other.code, simd(0x37), simd(0xa4)]);
  }
}

export function trailingZeros(value: I32): I32 {
  return new I32([value.code, 0x68]);
}

/** The word in which only bit `index` modulo 32 is set. */
export function bitAt(index: I32): I32 {
  return new I32([I32.of(1).code, index.code, 0x74]);
}
