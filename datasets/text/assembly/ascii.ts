export const TAB = 9;
export const LF = 10;
export const CR = 13;
export const SPACE = 32;
export const HASH = 35;
export const PERCENT = 37;
export const PLUS = 43;
export const MINUS = 45;
export const ZERO = 48;
export const LOWER_E = 101;
/** The bit that makes a capital a small letter. */
export const LOWER_CASE = 32;

/** A 1 in each of eight bytes. */
export const EACH_BYTE: u64 = ~u64(0) / 0xff;

export function byteAt(address: usize): i32 {
  return load<u8>(address);
}

export function isDigit(byte: i32): bool {
  return u32(byte - ZERO) < 10;
}
