/** What a writer yields: new text, or bytes that it passes on as they were read. */
export type Piece = string | Uint8Array;

const CHUNK_BYTES = 2 ** 20;
/** The most bytes of UTF-8 for one unit of a string. */
const MOST_BYTES_PER_UNIT = 3;

/** The shortest digits that read back as the same double. */
export function formatNumber(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

/** Each number with a blank before it. */
export function formatFields(values: ArrayLike<number>, from = 0, to = values.length): string {
  let text = '';
  for (let at = from; at < to; at++) text += ` ${formatNumber(values[at])}`;
  return text;
}

/** Gathers small pieces into chunks of UTF-8 that are worth a write each. A large one is passed on without a copy. */
export function* chunks(pieces: Iterable<Piece>): Generator<Uint8Array> {
  const encoder = new TextEncoder();
  let chunk = new Uint8Array(CHUNK_BYTES);
  let length = 0;
  for (const piece of pieces) {
    const room = typeof piece === 'string' ? MOST_BYTES_PER_UNIT * piece.length : piece.length;
    const isLarge = typeof piece !== 'string' && room >= CHUNK_BYTES / 2;
    if (isLarge || length + room > chunk.length) {
      if (length > 0) yield chunk.subarray(0, length);
      chunk = isLarge ? chunk.subarray(length) : new Uint8Array(Math.max(CHUNK_BYTES, room));
      length = 0;
    }
    if (typeof piece === 'string') length += encoder.encodeInto(piece, chunk.subarray(length)).written;
    else if (isLarge) yield piece;
    else {
      chunk.set(piece, length);
      length += piece.length;
    }
  }
  if (length > 0) yield chunk.subarray(0, length);
}
