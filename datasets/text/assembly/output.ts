import {
  emptyBytes,
  emptyDoubles,
  emptyInts,
  type Bytes,
  type Doubles,
  type Ints,
} from '../../../blockmatrix/wasm/assembly/arrays.ts';
import { byteAt, EACH_BYTE, LOWER_E, MINUS, SPACE, ZERO } from './ascii.ts';
import { EXACT_WHOLE, powersOfTen, remainder, timesPowerOfTen } from './decimal.ts';

/** A blank and a number take no more than this, as in printer.ts. */
export const FIELD_BYTES = 26;

const EIGHT_PLACES: u64 = 100000000;
const FRACTION_BITS = 52;
const EXPONENT_BIAS = 1023;
const LOG10_OF_2: f64 = 0.3010299956639812;
/** With so many digits before the point, some whole number rounds to a given double. */
const ENOUGH_DIGITS = 17;
/** Its digits are within the reach of `timesPowerOfTen`. */
const SMALLEST: f64 = 1e-200;
/** In units of the 17th digit, well above the error of `timesPowerOfTen`. */
const TOO_CLOSE: f64 = 1e-9;
/** JavaScript writes 0.000001, but 1e-7. */
const MOST_LEADING_ZEROS = 5;

/** In a pattern, as in printer.ts: a number, and a blank and a number. */
const NUMBER = 0;
const FIELD = 1;

/** Text in the making. */
export class Output {
  text: Bytes;
  /** The numbers that are left to JavaScript, and where in the text they belong. */
  skipped: Doubles;
  places: Ints;
  /** The decimal mark. */
  mark: i32 = 0;
  private room: i32;

  constructor(room: i32) {
    this.text = emptyBytes(room + 8);
    this.skipped = emptyDoubles(room / FIELD_BYTES);
    this.places = emptyInts(room / FIELD_BYTES);
    this.room = room;
  }

  /** Whether so many more bytes fit, even if the skipped numbers were in the text. */
  hasRoom(bytes: i32): bool {
    return this.text.length + FIELD_BYTES * this.skipped.length + bytes <= this.room;
  }

  @inline byte(byte: i32): void {
    this.text.push(byte);
  }

  copy(from: usize, to: usize): void {
    memory.copy(this.end, from, to - from);
    this.text.length += i32(to - from);
  }

  /** The shortest digits that read back as the same double, as JavaScript writes them, and -0 with its sign. */
  number(value: f64): void {
    const start = this.text.length;
    const size = abs(value);
    if (reinterpret<i64>(value) < 0) this.byte(MINUS);
    if (size < EXACT_WHOLE && size === floor(size)) this.digits(i64(size), digitCount(i64(size)));
    else if (!(size > SMALLEST && size < EXACT_WHOLE && this.fraction(size))) {
      this.text.length = start;
      this.skipped.push(value);
      this.places.push(start);
    }
  }

  @inline private get end(): usize {
    return changetype<usize>(this.text) + this.text.length;
  }

  /**
   * Of the decimals that round to `size`, takes those with the fewest digits, and of them the nearest. It works on
   * `size` · 10^`places`, and returns false in the rare case that this is too close to call.
   */
  private fraction(size: f64): bool {
    const bits = reinterpret<i64>(size);
    const one = i64(1) << FRACTION_BITS;
    const significand = one | (bits & (one - 1));
    let places = ENOUGH_DIGITS - 1 - i32(floor((i32(bits >> FRACTION_BITS) - EXPONENT_BIAS) * LOG10_OF_2));
    const scaled = timesPowerOfTen(size, 0, places);
    const whole = i64(scaled);

    // What rounds to it reaches halfway to its neighbours. Below a power of two, those are closer.
    const reach = scaled / (2 * f64(significand));
    const from = remainder - (significand === one ? reach / 2 : reach);
    const to = remainder + reach;
    if (isNearlyWhole(from) || isNearlyWhole(to)) return false;

    // The candidates are the multiples of `unit`, from above `below` up to `last`.
    let below = u64(whole + i64(floor(from)));
    let last = u64(whole + i64(floor(to)));
    let unit: i64 = 1;
    for (; last / 10 > below / 10; places--) {
      below /= 10;
      last /= 10;
      unit *= 10;
    }
    let digits = i64(last);
    if (last > below + 1) {
      const steps = (f64(whole - digits * unit) + remainder) / f64(unit);
      if (isNearlyWhole(steps + 0.5)) return false;
      digits = max(i64(below) + 1, min(digits, digits + i64(nearest(steps))));
    }
    this.decimal(digits, places);
    return true;
  }

  /** `digits` / 10^`places`, which is not whole. */
  private decimal(digits: i64, places: i32): void {
    const count = digitCount(digits);
    if (places - count <= MOST_LEADING_ZEROS) {
      this.withMark(digits, max(count, places + 1), places);
      return;
    }
    if (count > 1) this.withMark(digits, count, count - 1);
    else this.digits(digits, 1);
    this.byte(LOWER_E);
    this.byte(MINUS);
    this.digits(places - count + 1, digitCount(places - count + 1));
  }

  private withMark(digits: i64, count: i32, places: i32): void {
    let at = this.end;
    this.text.length++;
    this.digits(digits, count);
    for (const mark = at + count - places; at < mark; at++) store<u8>(at, byteAt(at + 1));
    store<u8>(at, this.mark);
  }

  /** With zeros in front, to make so many. It writes eight bytes at a time. */
  private digits(value: u64, count: i32): void {
    if (count > 8) {
      const leading = value / EIGHT_PLACES;
      this.digits(leading, count - 8);
      value -= leading * EIGHT_PLACES;
      count = 8;
    }
    store<u64>(this.end, (eightDigits(value) + EACH_BYTE * ZERO) >> (64 - 8 * count));
    this.text.length += count;
  }
}

/** Where the passes write. */
export let output = changetype<Output>(0);

export function prepareOutput(room: i32): void {
  output = new Output(room);
}

export function clearOutput(mark: i32): void {
  output.text.length = 0;
  output.skipped.length = 0;
  output.places.length = 0;
  output.mark = mark;
}

/** Copies the pattern, with the numbers in their places. There must be room for them. */
export function printPattern(pattern: Bytes, numbers: Doubles): Output {
  for (let at = 0, next = 0; at < pattern.length; at++) {
    const byte = pattern[at];
    if (byte === FIELD) output.byte(SPACE);
    if (byte === FIELD || byte === NUMBER) output.number(numbers[next++]);
    else output.byte(byte);
  }
  return output;
}

/**
 * A digit in each byte, with the first in the lowest. They are split into fours, then pairs, and then single ones. For
 * such small numbers, x·10486 / 2²⁰ rounds down to x / 100, and x·103 / 2¹⁰ to x / 10.
 */
function eightDigits(value: u64): u64 {
  const leading = u64(u32(value) / 10000);
  const fours = leading | ((value - 10000 * leading) << 32);
  const hundreds = ((fours * 10486) >> 20) & ((u64(0x7f) << 32) | 0x7f);
  const pairs = hundreds | ((fours - 100 * hundreds) << 16);
  const tens = ((pairs * 103) >> 10) & ((~u64(0) / 0xffff) * 0xf);
  return tens | ((pairs - 10 * tens) << 8);
}

function isNearlyWhole(value: f64): bool {
  return abs(value - nearest(value)) < TOO_CLOSE;
}

function digitCount(value: i64): i32 {
  // The bits tell it but for one.
  const count = i32((64 - f64(clz(value))) * LOG10_OF_2);
  return max(1, value >= i64(powersOfTen[count]) ? count + 1 : count);
}
