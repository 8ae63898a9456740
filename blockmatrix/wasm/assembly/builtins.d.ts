/**
 * What AssemblyScript has built in, as far as the passes use it. Its own declarations replace the standard library's, and
 * these let one type checker see the passes together with their callers. Only files in an `assembly/` folder may use them.
 */

type bool = boolean;
type u8 = number;
type i32 = number;
type u32 = number;
type i64 = number;
type u64 = number;
type usize = number;
type f32 = number;
type f64 = number;

declare function i32(value: number | boolean): i32;
declare function u32(value: number): u32;
declare function i64(value: number): i64;
declare function u64(value: number): u64;
declare function usize(value: number): usize;
declare function f32(value: number): f32;
declare function f64(value: number): f64;
declare function changetype<To>(value: unknown): To;
declare function reinterpret<To extends number>(value: number): To;
declare function offsetof<Record>(field?: keyof Record): usize;

declare function load<Of>(address: usize, offset?: usize): Of;
declare function store<Of>(address: usize, value: Of, offset?: usize): void;
declare const memory: {
  copy(target: usize, source: usize, bytes: usize): void;
  fill(target: usize, byte: u8, bytes: usize): void;
};

declare function min(one: number, other: number): number;
declare function max(one: number, other: number): number;
declare function abs(value: number): number;
declare function sqrt(value: number): number;
declare function floor(value: number): number;
declare function nearest(value: number): number;
declare function clz(value: number): number;
declare function ctz(value: number): number;

declare function unmanaged(target: unknown, context: unknown): void;
declare function inline(target: unknown, context: unknown): void;
declare function operator(symbol: string): (target: unknown, context: unknown) => void;

/** Two doubles in a SIMD register. */
interface v128 {
  readonly lanes: 2;
}
declare const f64x2: {
  (low: f64, high: f64): v128;
  splat(value: f64): v128;
  add(one: v128, other: v128): v128;
  mul(one: v128, other: v128): v128;
  extract_lane(pair: v128, lane: 0 | 1): f64;
};
