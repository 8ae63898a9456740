import { InputError } from '../../graph/errors.ts';
import { canonicalId, LARGEST_ID, type VertexId } from '../../graph/ids.ts';
import { TextArena } from './text-arena.ts';
import { CR, LF, type TextFile } from './text-file.ts';

const COMMA = 44;
const POINT = 46;
const SLASH = 47;
const ZERO = 48;
const NINE = 57;
const NO_MARK = -1;

/** What each byte is. 0xc2 and 0xa0 make up a no-break space, and 0x1a is the end-of-file mark of DOS. */
const FIELD = 0;
const BLANK = 1;
const END = 2;
const KINDS = new Uint8Array(256);
for (const blank of ' \t\v\f\x1a\xc2\xa0') KINDS[blank.charCodeAt(0)] = BLANK;
for (const end of '\n\r#%') KINDS[end.charCodeAt(0)] = END;

/** A run of fewer lines costs more than it saves, and after one, ever more lines pass before the next is tried. */
const SHORT_RUN = 8;
const LONGEST_PAUSE = 256;
const KEPT_WORDS = 64;
const LONGEST_QUOTE = 40;

const utf8 = new TextDecoder();
let pagesOpened = 0;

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
  /** Stands for the page in a `TextArena`. */
  private pageKey = 0;
  private bytesBefore = 0;
  /** The lines that the last short run is to be followed by, and the line from which runs are tried again. */
  private pause = 0;
  private nextRunLine = 0;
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

  get bytesLeft(): number {
    return Math.max(0, this.file.size - this.bytesBefore - this.at);
  }

  /** Moves to the start of the next line, if there is one. */
  nextLine(): boolean {
    this.at = this.line === 0 ? 0 : this.lineEnd();
    if (this.at === this.bytes.length) {
      this.onPage?.(this.bytes.length);
      if (this.nextPage === this.file.pages.length) return false;
      this.bytesBefore += this.bytes.length;
      this.bytes = this.file.pages[this.nextPage++];
      this.pageKey = ++pagesOpened;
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

  /** The bytes of the word that has just been read. */
  spelling(): Uint8Array {
    let start = this.at;
    while (start > this.lineStart && KINDS[this.bytes[start - 1]] === FIELD) start--;
    return this.bytes.subarray(start, this.at);
  }

  id(): VertexId {
    const { bytes } = this;
    let at = this.at;
    let id = 0;
    while (isDigit(bytes[at])) id = id * 10 + (bytes[at++] - ZERO);
    if (KINDS[bytes[at]] === FIELD || id > Number.MAX_SAFE_INTEGER) return this.unusualId();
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
    const text = TextArena.shared;
    const value = text.passes.scanNumber(text.show(this.bytes, this.pageKey, this.at), this.mark);
    if (Number.isNaN(value)) target[index] = this.unusualNumber();
    else {
      target[index] = value;
      this.at = text.start + text.passes.cursorPlace();
    }
  }

  /** Whether a `run` is worth trying. */
  isRunDue(): boolean {
    return this.line >= this.nextRunLine;
  }

  /** Lets a pass read on from here, within the page, and goes on from where that has stopped. */
  run<Result>(text: TextArena, pass: () => Result): Result {
    const { passes } = text;
    const { line } = this;
    const from = text.show(this.bytes, this.pageKey, this.at);
    passes.placeCursor(from, text.linesEnd, line, this.mark);
    const result = pass();
    this.at = text.start + passes.cursorPlace();
    this.line = passes.cursorLine();
    this.pause = this.line - line < SHORT_RUN ? Math.min(2 * this.pause + 1, LONGEST_PAUSE) : 0;
    this.nextRunLine = this.line + this.pause;
    return result;
  }

  refuse(cause: string): never {
    throw new InputError(cause, { file: this.file.name, line: this.line });
  }

  private endsField(at: number): boolean {
    return KINDS[this.bytes[at]] !== FIELD || (this.bytes[at] === SLASH && this.bytes[at + 1] === SLASH);
  }

  /** Any number that the pass leaves, such as the first with a decimal mark, and anything that is not one. */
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
