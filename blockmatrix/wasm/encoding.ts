/** Bytes of a WebAssembly binary. Nesting is free, so that joining pieces copies nothing. */
export type Code = number | readonly Code[];

/** Unsigned LEB128. */
export function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

/** The opcode of a vector instruction, behind their common prefix. */
export function simd(opcode: number): Code {
  return [0xfd, unsigned(opcode)];
}

/** Signed LEB128 of a 32-bit integer. */
export function signed(value: number): Code {
  return value >= -0x40 && value < 0x40 ? value & 0x7f : [(value & 0x7f) | 0x80, signed(value >> 7)];
}

const floatBytes = new DataView(new ArrayBuffer(8));

export function float64(value: number): Code {
  floatBytes.setFloat64(0, value, true);
  return Array.from(new Uint8Array(floatBytes.buffer));
}

export function counted(items: readonly Code[]): Code {
  return [unsigned(items.length), items];
}

/** An ASCII name. */
export function name(text: string): Code {
  return counted(Array.from(text, (character) => character.charCodeAt(0)));
}

export function flatten(code: readonly Code[], bytes: number[] = []): number[] {
  for (let at = 0; at < code.length; at++) {
    const part = code[at];
    if (typeof part === 'number') bytes.push(part);
    else flatten(part, bytes);
  }
  return bytes;
}

/** The pieces end to end, after their length in bytes. They stay apart, so that a long one is copied only once. */
export function sized(pieces: readonly number[][]): number[][] {
  return [flatten([unsigned(pieces.reduce((sum, piece) => sum + piece.length, 0))]), ...pieces];
}

export function concatenate(pieces: readonly ArrayLike<number>[]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    bytes.set(piece, at);
    at += piece.length;
  }
  return bytes;
}

/** Node's own decoder is used in Node, since a loop that V8 has not optimised takes a millisecond for a module. */
export function fromBase64(text: string): Uint8Array {
  if (globalThis.process?.versions?.node) return globalThis.Buffer.from(text, 'base64');
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return bytes;
}
