import { emptyBytes, type Bytes } from '../../../blockmatrix/wasm/assembly/arrays.ts';
import {
  byteAt,
  CR,
  EACH_BYTE,
  HASH,
  isDigit,
  LF,
  LOWER_CASE,
  LOWER_E,
  MINUS,
  PERCENT,
  PLUS,
  SPACE,
  TAB,
  ZERO,
} from './ascii.ts';
import {
  EXACT_POWER,
  EXACT_WHOLE,
  LARGEST_EXPONENT,
  powersOfTen,
  remainder,
  timesPowerOfTen,
  UNCERTAINTY,
} from './decimal.ts';

export const NO_ID = -1;

/** Another digit fits in 63 bits while a number is below the first, and in 31 bits below the second. */
const ROOM_IN_A_LONG: i64 = 900000000000000000;
const ROOM_IN_AN_INT = 214748364;
const ROOM_FOR_EIGHT: i64 = ROOM_IN_A_LONG / 10000000;

/**
 * A place in a text. It reads what is usual and says so of anything else, which is then for a `Scanner` to read or refuse.
 * A zero and a line break follow the text, so a field that is cut off is unusual.
 */
export class Cursor {
  at: usize = 0;
  /** Where the last whole line ends. */
  end: usize = 0;
  line: i32 = 0;
  /** The decimal mark, or a negative number while it is not known. */
  mark: i32 = 0;

  /** Moves to the line break, and returns where the next line starts. */
  lineEnd(): usize {
    let at = this.at;
    while (byteAt(at) !== LF && byteAt(at) !== CR) at++;
    this.at = at;
    return byteAt(at) === CR && byteAt(at + 1) === LF ? at + 2 : at + 1;
  }

  /** Moves to the start of the next line, if there is one. */
  nextLine(): bool {
    const start = this.lineEnd();
    if (start >= this.end) return false;
    this.at = start;
    this.line++;
    return true;
  }

  /** Undoes `nextLine`, given where it was called. */
  backTo(at: usize): void {
    this.at = at;
    this.line--;
  }

  /** Moves to the start of the line's next field, if there is one. */
  @inline hasField(): bool {
    let at = this.at;
    while (byteAt(at) === SPACE || byteAt(at) === TAB) at++;
    this.at = at;
    return !endsField(byteAt(at));
  }

  /** Whether a comment follows, once there is no field left. */
  hasComment(): bool {
    return byteAt(this.at) !== LF && byteAt(this.at) !== CR;
  }

  /** Moves past the next fields if they are the bytes from `from` up to `to`. */
  skipCopyOf(from: usize, to: usize): bool {
    let at = this.at;
    for (; from + 8 <= to; from += 8, at += 8) if (load<u64>(at) !== load<u64>(from)) return false;
    for (; from < to; from++, at++) if (byteAt(at) !== byteAt(from)) return false;
    if (!endsField(byteAt(at))) return false;
    this.at = at;
    return true;
  }

  @inline skip(word: Bytes): bool {
    return this.skipCopyOf(changetype<usize>(word), changetype<usize>(word) + word.length);
  }

  /** Reads the line's next field as an id of 31 bits, or returns `NO_ID`. */
  id(): i32 {
    if (!this.hasField()) return NO_ID;
    let at = this.at;
    let id = 0;
    while (isDigit(byteAt(at)) && id < ROOM_IN_AN_INT) id = 10 * id + byteAt(at++) - ZERO;
    this.at = at;
    return endsField(byteAt(at)) ? id : NO_ID;
  }

  /** Reads the line's next field as the double that is nearest to it, or returns NaN. */
  number(): f64 {
    this.hasField();
    let at = this.at;
    const sign: f64 = byteAt(at) === MINUS ? -1 : 1;
    if (sign < 0 || byteAt(at) === PLUS) at++;
    const start = at;

    // The number is (head + tail) · 10^exponent. The digits for which the head has no room make a tail below 1.
    let head: i64 = 0;
    let tail: f64 = 0;
    let tailUnit: f64 = 1;
    let exponent = 0;
    for (; isDigit(byteAt(at)); at++) {
      if (head < ROOM_IN_A_LONG) head = 10 * head + (byteAt(at) - ZERO);
      else {
        tail += (byteAt(at) - ZERO) * (tailUnit /= 10);
        exponent++;
      }
    }
    if (byteAt(at) === this.mark && isDigit(byteAt(at + 1))) {
      const first = ++at;
      for (let count = 8; count === 8 && head < ROOM_FOR_EIGHT; at += count) {
        const eight = load<u64>(at) ^ (EACH_BYTE * ZERO);
        count = leadingDigits(eight);
        if (count > 0) head = head * i64(powersOfTen[count]) + valueOfDigits(eight << (64 - 8 * count));
      }
      while (isDigit(byteAt(at)) && head < ROOM_IN_A_LONG) head = 10 * head + (byteAt(at++) - ZERO);
      exponent -= i32(at - first);
      while (isDigit(byteAt(at))) tail += (byteAt(at++) - ZERO) * (tailUnit /= 10);
    }
    if (at === start) return NaN;

    if ((byteAt(at) | LOWER_CASE) === LOWER_E) {
      const isNegative = byteAt(++at) === MINUS;
      if (isNegative || byteAt(at) === PLUS) at++;
      if (!isDigit(byteAt(at))) return NaN;
      let power = 0;
      while (isDigit(byteAt(at)) && power <= LARGEST_EXPONENT) power = 10 * power + byteAt(at++) - ZERO;
      exponent += isNegative ? -power : power;
    }
    if (!endsField(byteAt(at))) return NaN;
    this.at = at;
    // Both numbers of this quotient are exact, so it is rounded once. Most numbers end here.
    if (head <= i64(EXACT_WHOLE) && exponent <= 0 && exponent >= -EXACT_POWER) {
      return (sign * f64(head)) / powersOfTen[-exponent];
    }
    return sign * nearestDouble(head, tail, exponent);
  }
}

/** Where the passes read. */
export let cursor = changetype<Cursor>(0);
let text = changetype<Bytes>(0);

/** Returns the address of the room for the text, which the places of the next functions count from. */
export function prepareCursor(room: i32): usize {
  cursor = new Cursor();
  text = emptyBytes(room);
  return changetype<usize>(text);
}

export function placeCursor(at: i32, end: i32, line: i32, mark: i32): void {
  cursor.at = changetype<usize>(text) + at;
  cursor.end = changetype<usize>(text) + end;
  cursor.line = line;
  cursor.mark = mark;
}

export function scanNumber(at: i32, mark: i32): f64 {
  cursor.at = changetype<usize>(text) + at;
  cursor.mark = mark;
  return cursor.number();
}

export function cursorPlace(): i32 {
  return i32(cursor.at - changetype<usize>(text));
}

export function cursorLine(): i32 {
  return cursor.line;
}

/** NaN in the rare case that it is too close to call, or near the ends of the range. */
function nearestDouble(head: i64, tail: f64, exponent: i32): f64 {
  if (abs(exponent) > LARGEST_EXPONENT) return NaN;
  const rounded = f64(head);
  const high = timesPowerOfTen(rounded, f64(head - i64(rounded)) + tail, exponent);
  const margin = high * UNCERTAINTY;
  const above = high + (remainder + margin);
  return above === high + (remainder - margin) ? above : NaN;
}

/** How many of eight bytes, from the lowest up, are below 10 before one is not. */
function leadingDigits(eight: u64): i32 {
  return i32(ctz(((eight + EACH_BYTE * (0x80 - 10)) | eight) & (EACH_BYTE * 0x80))) >> 3;
}

/** Of eight digits, with the first in the lowest byte. They are joined into pairs, then fours, and then all. */
function valueOfDigits(eight: u64): i64 {
  const pairs = (10 * eight + (eight >> 8)) & (~u64(0) / 0x101);
  const fours = (100 * pairs + (pairs >> 16)) & (~u64(0) / 0x10001);
  return i64((10000 * fours + (fours >> 32)) & 0xffffffff);
}

const FIELD_ENDS: u64 =
  (u64(1) << TAB) | (u64(1) << LF) | (u64(1) << CR) | (u64(1) << SPACE) | (u64(1) << HASH) | (u64(1) << PERCENT);

function endsField(byte: i32): bool {
  return byte < 64 && ((FIELD_ENDS >> byte) & 1) !== 0;
}
