/**
 * The arrays of a pass. Each is the address of its first entry, with its length stored just before that. No index is
 * checked. `a[i] += x` and `a[i]++` compute `i` twice, so it must have no side effect.
 */

import { allocate } from './host.ts';

/** Room for the length, which leaves the entries aligned for SIMD. */
const HEADER = 16;

@unmanaged
export class Ints {
  [key: number]: i32;

  @inline get length(): i32 {
    return load<i32>(changetype<usize>(this) - 4);
  }

  /** It must stay within the room that the array was made with. */
  @inline set length(length: i32) {
    store<i32>(changetype<usize>(this) - 4, length);
  }

  @inline @operator('[]') get(index: i32): i32 {
    return load<i32>(changetype<usize>(this) + (usize(index) << 2));
  }

  @inline @operator('[]=') set(index: i32, value: i32): void {
    store<i32>(changetype<usize>(this) + (usize(index) << 2), value);
  }

  @inline push(value: i32): void {
    this[this.length] = value;
    this.length += 1;
  }

  fill(value: i32): Ints {
    if (value === 0 || value === -1) memory.fill(changetype<usize>(this), value as u8, usize(this.length) << 2);
    else for (let at = 0, end = this.length; at < end; at++) this[at] = value;
    return this;
  }

  /** Tells the three kinds of array apart, for the type checker. */
  @inline get bytesPerInt(): i32 {
    return 4;
  }
}

@unmanaged
export class Doubles {
  [key: number]: f64;

  @inline get length(): i32 {
    return load<i32>(changetype<usize>(this) - 4);
  }

  @inline set length(length: i32) {
    store<i32>(changetype<usize>(this) - 4, length);
  }

  @inline @operator('[]') get(index: i32): f64 {
    return load<f64>(changetype<usize>(this) + (usize(index) << 3));
  }

  @inline @operator('[]=') set(index: i32, value: f64): void {
    store<f64>(changetype<usize>(this) + (usize(index) << 3), value);
  }

  @inline push(value: f64): void {
    this[this.length] = value;
    this.length += 1;
  }

  @inline get bytesPerDouble(): i32 {
    return 8;
  }
}

@unmanaged
export class Bytes {
  [key: number]: i32;

  @inline get length(): i32 {
    return load<i32>(changetype<usize>(this) - 4);
  }

  @inline set length(length: i32) {
    store<i32>(changetype<usize>(this) - 4, length);
  }

  @inline @operator('[]') get(index: i32): i32 {
    return load<u8>(changetype<usize>(this) + usize(index));
  }

  @inline @operator('[]=') set(index: i32, value: i32): void {
    store<u8>(changetype<usize>(this) + usize(index), value);
  }

  @inline push(value: i32): void {
    this[this.length] = value;
    this.length += 1;
  }

  @inline get bytesPerByte(): i32 {
    return 1;
  }
}

export function ints(length: i32, value: i32 = 0): Ints {
  return changetype<Ints>(newArray(length, 4)).fill(value);
}

/** A copy of an array, with zeros after it. */
export function lengthened(array: Ints, length: i32): Ints {
  const longer = ints(length);
  memory.copy(changetype<usize>(longer), changetype<usize>(array), usize(array.length) << 2);
  return longer;
}

/** Of zeros. */
export function doubles(length: i32): Doubles {
  const address = newArray(length, 8);
  memory.fill(address, 0, usize(length) << 3);
  return changetype<Doubles>(address);
}

/** Of zeros. */
export function bytes(length: i32): Bytes {
  const address = newArray(length, 1);
  memory.fill(address, 0, usize(length));
  return changetype<Bytes>(address);
}

/** Of length 0, with room for so many entries. */
export function emptyInts(room: i32): Ints {
  return changetype<Ints>(emptyArray(room, 4));
}

/** A copy with room for so many entries. */
export function intsWithRoom(array: Ints, room: i32): Ints {
  const copy = emptyInts(room);
  memory.copy(changetype<usize>(copy), changetype<usize>(array), usize(array.length) << 2);
  copy.length = array.length;
  return copy;
}

export function emptyDoubles(room: i32): Doubles {
  return changetype<Doubles>(emptyArray(room, 8));
}

export function emptyBytes(room: i32): Bytes {
  return changetype<Bytes>(emptyArray(room, 1));
}

function emptyArray(room: i32, entryBytes: i32): usize {
  const address = newArray(room, entryBytes);
  store<i32>(address - 4, 0);
  return address;
}

function newArray(length: i32, entryBytes: i32): usize {
  const address = allocate(f64(length) * entryBytes + HEADER) + HEADER;
  store<i32>(address - 4, length);
  return address;
}
