/** Replacements in a page of text, from front to back. They are encoded together, which is much the quickest. */
export class Patch {
  private readonly page: Uint8Array;
  /** How much of the page has been taken. */
  private taken = 0;
  /** For each replacement, the range that it replaces and the length of its own text. */
  private ranges: number[] = [];
  private text = '';

  constructor(page: Uint8Array) {
    this.page = page;
  }

  /** `text` is ASCII. */
  replace(from: number, to: number, text: string): void {
    this.ranges.push(from - this.taken, to - this.taken, text.length);
    this.text += text;
  }

  /** Leaves out the text from where the last `take` ended up to `end`. */
  skip(end: number): void {
    this.taken = end;
  }

  /** The patched text from where the last call ended up to `end`, which is behind every replacement so far. */
  take(end = this.page.length): Uint8Array {
    const { ranges, text } = this;
    const old = this.page.subarray(this.taken, end);
    this.taken = end;
    this.ranges = [];
    this.text = '';
    if (ranges.length === 0) return old;

    // One buffer holds the new text, the old, and then the result, so that no copy needs a view of its own.
    const resultStart = text.length + old.length;
    const buffer = new Uint8Array(2 * resultStart);
    new TextEncoder().encodeInto(text, buffer);
    buffer.set(old, text.length);
    let [newAt, oldAt, length] = [0, text.length, resultStart];
    for (let at = 0; at < ranges.length; at += 3) {
      const keptEnd = text.length + ranges[at];
      buffer.copyWithin(length, oldAt, keptEnd);
      length += keptEnd - oldAt;
      buffer.copyWithin(length, newAt, (newAt += ranges[at + 2]));
      length += ranges[at + 2];
      oldAt = text.length + ranges[at + 1];
    }
    buffer.copyWithin(length, oldAt, resultStart);
    return buffer.subarray(resultStart, length + resultStart - oldAt);
  }
}
