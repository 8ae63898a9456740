import { formatNumber } from './output.ts';
import { Patch } from './patch.ts';
import { OUTPUT_BYTES, TextArena } from './text-arena.ts';
import { concatenate } from './text-file.ts';

/** As in assembly/output.ts: what stands in a pattern for a number and for a blank and a number, and their most bytes. */
const NUMBER = 0;
const FIELD = 1;
const FIELD_BYTES = 26;
const PATTERN_BYTES = Math.floor(OUTPUT_BYTES / FIELD_BYTES);

/** What a pass has written, but for the numbers that it has skipped. */
interface Printed {
  readonly text: Uint8Array;
  readonly skipped: Float64Array;
  readonly places: Int32Array;
}

/** Gathers ASCII text and numbers, and has a pass print many at a time, as `formatNumber` would. */
export class Printer {
  private readonly mark: string;
  private readonly pattern = new Uint8Array(PATTERN_BYTES);
  private readonly numbers = new Float64Array(PATTERN_BYTES);
  private length = 0;
  private count = 0;
  private readonly printed: Uint8Array[] = [];

  constructor(decimalMark = '.') {
    this.mark = decimalMark;
  }

  /** Whether there is enough to be worth a `take`. */
  get isFull(): boolean {
    return this.printed.length > 0 || this.length > 0.9 * PATTERN_BYTES;
  }

  text(text: string): void {
    for (let at = 0; at < text.length; at++) {
      if (this.length === PATTERN_BYTES) this.print();
      this.pattern[this.length++] = text.charCodeAt(at);
    }
  }

  number(value: number): void {
    this.add(NUMBER, value);
  }

  /** With a blank before it. */
  field(value: number | bigint): void {
    if (typeof value === 'number') this.add(FIELD, value);
    else this.text(` ${value}`);
  }

  fields(values: ArrayLike<number>, from = 0, to = values.length): void {
    for (let at = from; at < to; at++) this.add(FIELD, values[at]);
  }

  /** All that has been given since the last call. */
  take(): Uint8Array {
    if (this.length > 0) this.print();
    return concatenate(this.printed.splice(0));
  }

  private add(kind: number, value: number): void {
    if (this.length === PATTERN_BYTES) this.print();
    this.pattern[this.length++] = kind;
    this.numbers[this.count++] = value;
  }

  private print(): void {
    const { pattern, numbers, length, count, mark } = this;
    TextArena.shared.briefly((passes) => {
      passes.clearOutput(mark.charCodeAt(0));
      this.printed.push(completed(passes.printPattern(pattern.subarray(0, length), numbers.subarray(0, count)), mark));
    });
    this.length = this.count = 0;
  }
}

/** A copy of the text, with the skipped numbers in their places. */
export function completed({ text, skipped, places }: Printed, decimalMark: string): Uint8Array {
  if (skipped.length === 0) return text.slice();
  const patch = new Patch(text);
  skipped.forEach((value, at) => patch.replace(places[at], places[at], formatNumber(value).replace('.', decimalMark)));
  return patch.take();
}
