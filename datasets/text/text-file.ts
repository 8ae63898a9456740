import { InputError } from '../../graph/errors.ts';
import { describeBytes, LIMITS } from '../limits.ts';

export const LF = 10;
export const CR = 13;

/** The encoding, and whether a file is text at all, are told from this many bytes. */
const HEAD_BYTES = 512;
const PAGE_BYTES = 2 ** 22;

const SIGNATURES = { gzip: '\x1f\x8b', bzip2: 'BZh', zip: 'PK\x03\x04', xz: '\xfd7zXZ', Zstandard: '\x28\xb5\x2f\xfd' };

/** A text as bytes, without a byte-order mark. It is never one string, so it can be longer than a string can. */
export interface TextFile {
  readonly name: string | undefined;
  /** Each holds whole lines, and ends in a line break. */
  readonly pages: readonly Uint8Array[];
  readonly size: number;
}

/** Cuts a stream of chunks into pages, and turns UTF-16 into UTF-8. It keeps the chunks, so do not reuse them. */
export class TextFileBuilder {
  private readonly name: string | undefined;
  private readonly pages: Uint8Array[] = [];
  private size = 0;
  /** The first chunks, until there are enough to tell the encoding. */
  private head: Uint8Array[] | undefined = [];
  private utf16: TextDecoder | undefined;
  /** The pieces of a line whose end has not come yet. */
  private open: Uint8Array[] = [];
  private openBytes = 0;

  constructor(name?: string) {
    this.name = name;
  }

  push(chunk: Uint8Array): void {
    if (this.head) {
      this.head.push(chunk);
      if (lengthOf(this.head) >= HEAD_BYTES) this.begin(concatenate(this.head));
      return;
    }
    for (let from = 0; from < chunk.length; from += PAGE_BYTES) {
      // A plain view, since code that sees both Node's Buffers and Uint8Arrays is slower.
      const piece = new Uint8Array(chunk.buffer, chunk.byteOffset + from, Math.min(PAGE_BYTES, chunk.length - from));
      this.append(this.utf16 ? new TextEncoder().encode(this.utf16.decode(piece, { stream: true })) : piece);
    }
  }

  finish(): TextFile {
    if (this.head) this.begin(concatenate(this.head));
    if (this.openBytes > 0) {
      const last = concatenate(this.open);
      this.pages.push(last.at(-1) === CR ? last : concatenate([last, Uint8Array.of(LF)]));
    }
    return { name: this.name, pages: this.pages, size: this.size };
  }

  private begin(bytes: Uint8Array): void {
    this.head = undefined;
    const head = String.fromCharCode(...bytes.subarray(0, HEAD_BYTES));
    for (const [kind, signature] of Object.entries(SIGNATURES)) {
      if (head.startsWith(signature)) this.refuse(`this is a ${kind} archive. Unpack it first.`);
    }
    const encoding = utf16Order(head);
    if (encoding) this.utf16 = new TextDecoder(encoding);
    else if (head.includes('\0')) this.refuse('this is not a text file in UTF-8, UTF-16 or a one-byte code page.');
    this.push(bytes.subarray(head.startsWith('\xef\xbb\xbf') ? 3 : 0));
  }

  private append(piece: Uint8Array): void {
    this.size += piece.length;
    // A CR at the very end may be half of a CRLF, so it does not end the page.
    let end = piece.length - (piece.at(-1) === CR ? 1 : 0);
    while (end > 0 && piece[end - 1] !== LF && piece[end - 1] !== CR) end--;
    let start = 0;
    if (end > 0 && this.openBytes > 0) {
      while (piece[start] !== LF && piece[start] !== CR) start++;
      start += piece[start] === CR && piece[start + 1] === LF ? 2 : 1;
      this.extendLine(piece.subarray(0, start));
      this.pages.push(concatenate(this.open));
      this.open = [];
      this.openBytes = 0;
    }
    if (start < end) this.pages.push(piece.subarray(start, end));
    if (end < piece.length) this.extendLine(piece.subarray(end));
  }

  private extendLine(piece: Uint8Array): void {
    this.open.push(piece);
    this.openBytes += piece.length;
    if (this.openBytes <= LIMITS.lineBytes) return;
    const line = this.pages.reduce((count, page) => count + countLines(page), 1);
    this.refuse(`the line is longer than the limit of ${describeBytes(LIMITS.lineBytes)}.`, line);
  }

  private refuse(cause: string, line?: number): never {
    throw new InputError(cause, { file: this.name, line });
  }
}

export function textFile(content: string | Uint8Array, name?: string): TextFile {
  const builder = new TextFileBuilder(name);
  builder.push(typeof content === 'string' ? new TextEncoder().encode(content) : new Uint8Array(content));
  return builder.finish();
}

export function concatenate(pieces: readonly Uint8Array[]): Uint8Array {
  if (pieces.length === 1) return new Uint8Array(pieces[0].buffer, pieces[0].byteOffset, pieces[0].length);
  const whole = new Uint8Array(lengthOf(pieces));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}

/** By the byte-order mark or, without one, by the zero halves of the first two characters. */
function utf16Order(head: string): string | undefined {
  if (/^(\xff\xfe[^\0]|[^\0]\0[^\0]\0)/.test(head)) return 'utf-16le';
  return /^(\xfe\xff|\0[^\0]\0[^\0])/.test(head) ? 'utf-16be' : undefined;
}

function lengthOf(pieces: readonly Uint8Array[]): number {
  return pieces.reduce((sum, piece) => sum + piece.length, 0);
}

function countLines(page: Uint8Array): number {
  let count = 0;
  for (let at = 0; at < page.length; at++) if (page[at] === LF || (page[at] === CR && page[at + 1] !== LF)) count++;
  return count;
}
