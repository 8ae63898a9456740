/**
 * Calls *passes*: the long loops over every byte, edge or block, which are written in AssemblyScript so that they are
 * quick from their first call. To JavaScript a pass is a plain function. Its arrays and records are copied into an arena,
 * its result is copied out, and what it has allocated is freed.
 */

import type { Arena } from './arena.ts';
import type { Bytes, Doubles, Ints } from './assembly/arrays.ts';
import { fromBase64 } from './encoding.ts';
import { binaryAround, programOf, type Program } from './module.ts';

type ArrayShape = 'Ints' | 'Doubles' | 'Bytes';
interface RecordShape {
  readonly bytes: number;
  readonly fields: readonly (readonly [name: string, offset: number, shape: Shape])[];
}
type Shape = 'void' | 'bool' | 'i32' | 'address' | 'f64' | ArrayShape | RecordShape;

/** What an import of `file.ts?wasm` gives. */
export interface CompiledPasses {
  /** In base64, for `binaryAround`. */
  readonly parts: readonly string[];
  /** The shape of each function's result, and then those of its parameters. */
  readonly signatures: Readonly<Record<string, readonly Shape[]>>;
}

type Fields<Of> = { [Key in keyof Of as Of[Key] extends (...values: never[]) => unknown ? never : Key]: Of[Key] };
type TypedArrayFor<Of> = Of extends Ints ? Int32Array : Of extends Doubles ? Float64Array : Uint8Array;

/** A value of a pass, as JavaScript gets it. */
export type Copied<Of> = Of extends Ints | Doubles | Bytes
  ? TypedArrayFor<Of>
  : Of extends object
    ? { readonly [Key in keyof Fields<Of>]: Copied<Fields<Of>[Key]> }
    : Of;

/** The same as JavaScript gives it. What is in the arena already goes by its address, and is not copied. */
export type Given<Of> = Of extends Ints | Doubles | Bytes
  ? TypedArrayFor<Of> | number
  : Of extends object
    ? { readonly [Key in keyof Fields<Of>]: Given<Fields<Of>[Key]> } | number
    : Of extends null
      ? undefined
      : Of;

export type Passes<Source> = {
  readonly [Name in keyof Source]: Source[Name] extends (...values: infer Values) => infer Result
    ? (arena: Arena, ...values: { [At in keyof Values]: Given<Values[At]> }) => Copied<Result>
    : never;
};

export type BoundPasses<Source> = {
  readonly [Name in keyof Source]: Source[Name] extends (...values: infer Values) => infer Result
    ? (...values: { [At in keyof Values]: Given<Values[At]> }) => Copied<Result>
    : never;
};

/** The same on plain numbers: arrays and records go by their addresses, which come back signed. */
export type InPlace<Source> = {
  readonly [Name in keyof Source]: Source[Name] extends (...values: infer Values) => unknown
    ? (...values: { [At in keyof Values]: number }) => number
    : never;
};

type Exports = Record<string, (...values: number[]) => number>;

/** As in assembly/arrays.ts. */
const HEADER = 16;
const ARRAY_TYPES = { Ints: Int32Array, Doubles: Float64Array, Bytes: Uint8Array };

/** The functions of a compiled file, whose type is `Source`. It is compiled for the engine when one is first called. */
export function passesOf<Source>(compiled: CompiledPasses): Passes<Source> {
  const { signatures } = compiled;
  const program = programOfPasses(compiled) as () => Program<Exports>;
  const passes: Record<string, (arena: Arena, ...values: unknown[]) => unknown> = {};
  for (const name in signatures) {
    const shapes = signatures[name];
    passes[name] = (arena, ...values) => {
      const pass = arena.instance(program())[name];
      const mark = arena.mark();
      try {
        return copyOut(arena, shapes[0], pass(...values.map((value, at) => copyIn(arena, shapes[at + 1], value))));
      } finally {
        arena.release(mark);
      }
    };
  }
  return passes as Passes<Source>;
}

/**
 * For passes that keep state between calls, in an arena of their own. What they are given and what they allocate stays
 * there, and the arrays that they return are views, valid until the next allocation. A call on plain numbers is direct.
 */
export function binderOf<Source>(compiled: CompiledPasses): (arena: Arena) => BoundPasses<Source> {
  const { signatures } = compiled;
  const program = programOfPasses(compiled) as () => Program<Exports>;
  return (arena) => {
    const passes: Record<string, unknown> = {};
    const exports = arena.instance(program());
    for (const name in signatures) {
      const shapes = signatures[name];
      const pass = exports[name];
      const wrapped = (...values: unknown[]) =>
        copyOut(arena, shapes[0], pass(...values.map((value, at) => copyIn(arena, shapes[at + 1], value))), true);
      passes[name] = shapes.every((shape) => shape === 'i32' || shape === 'f64' || shape === 'void') ? pass : wrapped;
    }
    return passes as BoundPasses<Source>;
  };
}

/** For passes that are called too often for any copying. Nothing is freed when one returns. */
export function programOfPasses<Source>({ parts }: CompiledPasses): () => Program<InPlace<Source>> {
  let program: Program<InPlace<Source>> | undefined;
  return () => (program ??= programOf(binaryAround(parts.map(fromBase64))));
}

/** Copies an array into the arena to stay, for passes that share it or change it. It must not be a view of that arena. */
export function resident(arena: Arena, array: Int32Array | Float64Array | Uint8Array): number {
  const address = allocateArray(arena, array.length, array.BYTES_PER_ELEMENT);
  if (array instanceof Int32Array) arena.i32.set(array, address >>> 2);
  else if (array instanceof Float64Array) arena.f64.set(array, address >>> 3);
  else new Uint8Array(arena.i32.buffer).set(array, address);
  return address;
}

/** A copy of the integers that a pass has at this address, from the given one on. */
export function listAt({ i32 }: Arena, address: number, first = 0): number[] {
  const list = [];
  for (let at = first, count = i32[(address >>> 2) - 1]; at < count; at++) list.push(i32[(address >>> 2) + at]);
  return list;
}

/** The address of an array that holds anything, and whose `length` a pass can read. */
export function allocateArray(arena: Arena, length: number, entryBytes: number): number {
  const address = arena.allocate(HEADER + length * entryBytes) + HEADER;
  arena.i32[(address >>> 2) - 1] = length;
  return address;
}

function copyIn(arena: Arena, shape: Shape, value: unknown): number {
  if (typeof value !== 'object' || value === null) return Number(value ?? 0);
  if (typeof shape === 'string') return resident(arena, value as Int32Array);
  const address = arena.allocate(shape.bytes);
  for (const [name, offset, own] of shape.fields) {
    const field = copyIn(arena, own, (value as Record<string, unknown>)[name]);
    if (own === 'f64') arena.f64[(address + offset) >>> 3] = field;
    else if (own === 'bool') new Uint8Array(arena.i32.buffer)[address + offset] = field;
    else arena.i32[(address + offset) >>> 2] = field;
  }
  return address;
}

function copyOut(arena: Arena, shape: Shape, value: number, asView = false): unknown {
  if (shape === 'i32' || shape === 'f64' || shape === 'void') return value;
  if (shape === 'bool') return (value & 0xff) !== 0;
  const address = value >>> 0;
  if (shape === 'address') return address;
  if (address === 0) return null;
  const { i32, f64 } = arena;
  if (typeof shape === 'string') {
    const view = new ARRAY_TYPES[shape](i32.buffer, address, i32[(address >>> 2) - 1]);
    return asView ? view : view.slice();
  }
  const record: Record<string, unknown> = {};
  for (const [name, offset, own] of shape.fields) {
    const at = address + offset;
    record[name] = copyOut(arena, own, own === 'f64' ? f64[at >>> 3] : i32[at >>> 2] >> (8 * (at & 3)), asView);
  }
  return record;
}
