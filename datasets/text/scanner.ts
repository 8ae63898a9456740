import { InputError } from '../../graph/errors.ts';
import { canonicalId, LARGEST_ID, type VertexId } from '../../graph/ids.ts';
import { EXACT_POWER, EXACT_WHOLE, nearestDouble, POWERS_OF_TEN } from './decimal.ts';
import { CR, LF, type TextFile } from './text-file.ts';

const PLUS = 43;
const COMMA = 44;
const MINUS = 45;
const POINT = 46;
const SLASH = 47;
const ZERO = 48;
const NINE = 57;
const NO_MARK = -1;
const LOWER_E = 101;
const LOWER_CASE = 32;

/** What each byte is. 0xc2 and 0xa0 make up a no-break space, and 0x1a is the end-of-file mark of DOS. */
const FIELD = 0;
const BLANK = 1;
const END = 2;
const KINDS = new Uint8Array(256);
for (const blank of ' \t\v\f\x1a\xc2\xa0') KINDS[blank.charCodeAt(0)] = BLANK;
for (const end of '\n\r#%') KINDS[end.charCodeAt(0)] = END;

/** A head or a tail of a number takes another digit only while it is below this. */
const ROOM_FOR_A_DIGIT = 9e14;
const MOST_TAIL_DIGITS = 15;
const KEPT_WORDS = 64;
const LONGEST_QUOTE = 40;

const utf8 = new TextDecoder();

/** Walks through a text line by line, and through a line field by field. `#`, `%` and `//` start a comment. */
export class Scanner {
  readonly file: TextFile;
  /** Counted from 1. */
  line = 0;
  /** The page that holds the line, where in it the line starts, and how far it has been read. */
  bytes: Uint8Array = new Uint8Array(0);
  lineStart = 0;
  at = 0;
  private nextPage = 0;
  private readonly onPage: ((bytes: number) => void) | undefined;
  /** The decimal mark of the file, once one has been met. */
  private mark = NO_MARK;
  /** Recent words by their hash, so that a tag is decoded only once. */
  private readonly words = new Array<{ bytes: Uint8Array; text: string } | undefined>(KEPT_WORDS).fill(undefined);

  constructor(file: TextFile, onPage?: (bytes: number) => void) {
    this.file = file;
    this.onPage = onPage;
  }

  get decimalMark(): string | undefined {
    return this.mark === NO_MARK ? undefined : String.fromCharCode(this.mark);
  }

  /** Moves to the start of the next line, if there is one. */
  nextLine(): boolean {
    this.at = this.line === 0 ? 0 : this.lineEnd();
    if (this.at === this.bytes.length) {
      this.onPage?.(this.bytes.length);
      if (this.nextPage === this.file.pages.length) return false;
      this.bytes = this.file.pages[this.nextPage++];
      this.at = 0;
    }
    this.lineStart = this.at;
    this.line++;
    return true;
  }

  /** Skips the rest of the line, and returns where in the page the next one starts. */
  lineEnd(): number {
    const { bytes } = this;
    let at = this.at;
    while (bytes[at] !== LF && bytes[at] !== CR) at++;
    this.at = at;
    return bytes[at] === CR && at + 1 < bytes.length && bytes[at + 1] === LF ? at + 2 : at + 1;
  }

  /** Moves to the start of the line's next field, if there is one. Call it before `word`, `id` and `numberInto`. */
  hasField(): boolean {
    const { bytes } = this;
    let at = this.at;
    while (KINDS[bytes[at]] === BLANK) at++;
    this.at = at;
    return KINDS[bytes[at]] === FIELD && !(bytes[at] === SLASH && bytes[at + 1] === SLASH);
  }

  /** Whether a comment follows, once there is no field left. */
  hasComment(): boolean {
    return this.bytes[this.at] !== LF && this.bytes[this.at] !== CR;
  }

  startsWithDigit(): boolean {
    return isDigit(this.bytes[this.at]);
  }

  /** The field as it is written. */
  field(): string {
    const start = this.at;
    while (!this.endsField(this.at)) this.at++;
    return utf8.decode(this.bytes.subarray(start, this.at));
  }

  /** The field in upper case. It is quick for one that comes often. */
  word(): string {
    const { bytes, at: start } = this;
    let end = start;
    let hash = 0;
    while (KINDS[bytes[end]] === FIELD) hash = (hash * 31 + bytes[end++]) & 0xffff;
    this.at = end;
    const known = this.words[hash % KEPT_WORDS];
    if (known?.bytes.length === end - start) {
      let at = start;
      while (at < end && bytes[at] === known.bytes[at - start]) at++;
      if (at === end) return known.text;
    }
    const own = bytes.subarray(start, end);
    const text = utf8.decode(own).toUpperCase();
    this.words[hash % KEPT_WORDS] = { bytes: own, text };
    return text;
  }

  id(): VertexId {
    const { bytes } = this;
    let at = this.at;
    let id = 0;
    while (isDigit(bytes[at])) id = id * 10 + (bytes[at++] - ZERO);
    if (KINDS[bytes[at]] === FIELD || id >= EXACT_WHOLE) return this.unusualId();
    this.at = at;
    return id;
  }

  /** Reads the rest of the line, and returns how many numbers it has. Those that do not fit are only counted. */
  numbersInto(target: Float64Array): number {
    let count = 0;
    while (this.hasField()) this.numberInto(target, count++);
    return count;
  }

  /** Reads a finite number, rounded exactly as `Number` rounds it. */
  numberInto(target: Float64Array, index: number): void {
    const { bytes } = this;
    const sign = bytes[this.at] === MINUS ? -1 : 1;
    const start = sign < 0 || bytes[this.at] === PLUS ? this.at + 1 : this.at;
    let at = start;
    let byte = bytes[at];
    let head = 0;
    let places = 0;
    for (; byte >= ZERO && byte <= NINE && head < ROOM_FOR_A_DIGIT; byte = bytes[++at])
      head = head * 10 + (byte - ZERO);
    const hasMark = byte === this.mark && isDigit(bytes[at + 1]);
    if (hasMark) {
      for (byte = bytes[++at]; byte >= ZERO && byte <= NINE && head < ROOM_FOR_A_DIGIT; byte = bytes[++at], places++) {
        head = head * 10 + (byte - ZERO);
      }
    }
    // Both numbers of this quotient are exact, so it is rounded once. Most numbers end here.
    if (KINDS[byte] !== FIELD && at > start && places <= EXACT_POWER) {
      target[index] = (sign * head) / POWERS_OF_TEN[places];
      this.at = at;
    } else {
      const value = at > start ? this.longNumber(head, at, hasMark ? places : -1) : NaN;
      target[index] = Number.isNaN(value) ? this.unusualNumber() : sign * value;
    }
  }

  refuse(cause: string): never {
    throw new InputError(cause, { file: this.file.name, line: this.line });
  }

  private endsField(at: number): boolean {
    return KINDS[this.bytes[at]] !== FIELD || (this.bytes[at] === SLASH && this.bytes[at + 1] === SLASH);
  }

  /** Goes on from `at` with the digits that `head` had no room for, and an exponent. NaN if that does not settle it. */
  private longNumber(head: number, at: number, places: number): number {
    const { bytes } = this;
    let tail = 0;
    let tailDigits = 0;
    for (; isDigit(bytes[at]); tailDigits++) tail = tail * 10 + (bytes[at++] - ZERO);
    let exponent = places < 0 ? 0 : -(places + tailDigits);
    if ((bytes[at] | LOWER_CASE) === LOWER_E) {
      const sign = bytes[++at] === MINUS ? -1 : 1;
      if (sign < 0 || bytes[at] === PLUS) at++;
      if (!isDigit(bytes[at])) return NaN;
      let power = 0;
      while (isDigit(bytes[at])) power = power * 10 + (bytes[at++] - ZERO);
      exponent += sign * power;
    }
    if (KINDS[bytes[at]] === FIELD || tailDigits > MOST_TAIL_DIGITS) return NaN;
    const value = nearestDouble(head, tail, tailDigits, exponent);
    if (!Number.isNaN(value)) this.at = at;
    return value;
  }

  /** Any number that the quick ways leave, such as the first with a decimal mark, and anything that is not one. */
  private unusualNumber(): number {
    const field = this.field();
    const plain = field.replaceAll('−', '-').replace(/,(?=\d)/, '.');
    const isNumber = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(plain);
    if (!isNumber || !Number.isFinite(Number(plain))) {
      const isInfinite = isNumber || /^[-+]?(nan|inf)/i.test(field);
      this.refuse(`${quote(field)} is not a ${isInfinite ? 'finite ' : ''}number.`);
    }
    const mark = field.includes(',') ? COMMA : field.includes('.') ? POINT : this.mark;
    // With both marks in one file, one of them may be there to group thousands.
    if (this.mark !== NO_MARK && this.mark !== mark) {
      const [own, others] = mark === COMMA ? ['comma', 'points'] : ['point', 'commas'];
      const advice = 'Use one decimal mark, and do not group thousands.';
      this.refuse(`${quote(field)} has a ${own}, but the file has decimal ${others}. ${advice}`);
    }
    this.mark = mark;
    return Number(plain);
  }

  /** An id above 2⁵³, or one that a program has written as a float: 7.0 or 7.000000e+00. */
  private unusualId(): VertexId {
    const field = this.field();
    if (/^\+?\d{1,40}$/.test(field) && BigInt(field) <= LARGEST_ID) return canonicalId(BigInt(field));
    const value = /^\d+[.,](0*|\d+e\+?\d+)$/i.test(field) ? Number(field.replace(',', '.')) : NaN;
    if (Number.isSafeInteger(value)) return value;
    return this.refuse(`${quote(field)} is not an id, which is a whole number from 0 to 2^64 - 1.`);
  }
}

/** Part of a file, made short and printable for a message. */
export function quote(text: string): string {
  const short = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
  return `"${short.replace(/\p{C}/gu, '�')}"`;
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= NINE;
}
