import { counted } from '../source.ts';
import { quote, type Scanner } from '../text/scanner.ts';
import { TextArena, type TextPasses } from '../text/text-arena.ts';

/** The most records that a pass reads at a time. */
const LONGEST_RUN = 2 ** 11;

/** Reads numbers whose places in the file are known from a header, so that line breaks carry no meaning. */
export class NumberStream {
  readonly scanner: Scanner;
  /** What the header promises, for messages. */
  private promise = '';
  private hasEnded = false;
  private readonly one = new Float64Array(1);

  constructor(scanner: Scanner) {
    this.scanner = scanner;
  }

  /**
   * Reads a count for each of `things`, which have a name, a limit, and so many numbers each at least. Counts that the
   * size of the file cannot bear out are refused here, before anything is allocated for them.
   */
  header(things: readonly { name: string; most: number; numbers: number }[]): number[] {
    const { scanner } = this;
    const counts = things.map(({ name }) => this.whole(`the number of ${name}s`));
    const parts = things.map(({ name }, at) => counted(counts[at], name));
    this.promise = `The header announces ${parts.slice(0, -1).join(', ')} and ${parts.at(-1)}.`;
    const numbers = things.reduce((sum, thing, at) => sum + thing.numbers * counts[at], 0);
    if (2 * numbers > scanner.file.size) {
      scanner.refuse(
        `the file is too short, with ${counted(scanner.file.size, 'byte')}. ${this.promise} Is it cut short?`,
      );
    }
    things.forEach(({ name, most }, at) => {
      if (counts[at] > most) scanner.refuse(`${counted(counts[at], name)} are more than the limit of ${most}.`);
    });
    return counts;
  }

  /** Reads so many numbers. `what` and `number` name the thing that they are part of. */
  numbersInto(target: Float64Array, count: number, what: string, number?: number): void {
    for (let at = 0; at < count; at++) {
      if (!this.hasField()) {
        const thing = number === undefined ? what : `${what} ${number}`;
        this.scanner.refuse(`the file ends too early for ${thing}. Is it cut short? ${this.promise}`.trim());
      }
      this.scanner.numberInto(target, at);
    }
  }

  /**
   * Reads `count` records. `readRun` has a pass read up to `most` of them, from number `first` on, and returns how many
   * were usual. `readOne` reads each of the others.
   */
  records(
    count: number,
    readRun: (passes: TextPasses, first: number, most: number) => number,
    readOne: (record: number) => void,
  ): void {
    const text = TextArena.shared;
    for (let done = 0; done < count;) {
      readOne(done++);
      const most = Math.min(LONGEST_RUN, count - done);
      if (most > 0 && this.scanner.isRunDue())
        done += this.scanner.run(text, () => text.briefly((passes) => readRun(passes, done, most)));
    }
  }

  whole(what: string): number {
    this.numbersInto(this.one, 1, what);
    const value = this.one[0];
    if (Number.isSafeInteger(value) && value >= 0) return value;
    return this.scanner.refuse(`${what} must be a whole number from 0 up, not ${value}. ${this.promise}`.trim());
  }

  /** An index of one of `count` things. */
  index(what: string, count: number): number {
    const index = this.whole(what);
    if (index < count) return index;
    return this.scanner.refuse(`${what} is ${index}, which is out of range: they count from 0. ${this.promise}`);
  }

  /** The line of the next number. */
  nextLine(): number {
    this.hasField();
    return this.scanner.line;
  }

  finish(): void {
    if (this.hasField())
      this.scanner.refuse(`${quote(this.scanner.field())} comes after the last point. ${this.promise}`);
  }

  private hasField(): boolean {
    while (!this.hasEnded && !this.scanner.hasField()) this.hasEnded = !this.scanner.nextLine();
    return !this.hasEnded;
  }
}
