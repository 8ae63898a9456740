import { InputError, located, type Place } from '../graph/errors.ts';
import { LIMITS } from './limits.ts';
import { Scanner } from './text/scanner.ts';
import type { TextFile } from './text/text-file.ts';

/** Words a warning, given how many lines it is about. */
type Wording = (count: number) => string;

/** The files that make one graph, with their lines numbered through, and the warnings about those lines. */
export class Source {
  readonly files: readonly TextFile[];
  /** For each file that has been reached, the lines of the files before it. */
  private readonly linesBefore: number[] = [];
  private readonly tallies = new Map<string, { line: number; count: number; wording: Wording }>();

  constructor(files: readonly TextFile[]) {
    this.files = files;
  }

  /** A scanner for each file in turn, with the number of lines before it. The first pass runs each to its end. */
  *scanners(onProgress?: (share: number) => void): Generator<[scanner: Scanner, linesBefore: number]> {
    const size = this.files.reduce((sum, file) => sum + file.size, 0);
    let bytesDone = 0;
    let lines = 0;
    for (const [index, file] of this.files.entries()) {
      const scanner: Scanner = new Scanner(file, (bytes) => {
        if (lines + scanner.line > LIMITS.lines) scanner.refuse(`there are more than ${LIMITS.lines} lines.`);
        bytesDone += bytes;
        if (bytes > 0) onProgress?.(Math.min(1, bytesDone / size));
      });
      this.linesBefore[index] ??= lines;
      yield [scanner, lines];
      lines += scanner.line;
    }
  }

  /** The file and its own line number. Line 0 stands for the whole input. */
  locate(line: number): Pick<Place, 'file' | 'line'> {
    if (line === 0) return { file: this.files.length === 1 ? this.files[0].name : undefined };
    const index = this.linesBefore.findLastIndex((before) => before < line);
    return { file: this.files[index].name, line: line - this.linesBefore[index] };
  }

  /** A copy that can only locate lines, and lets the collector take the text. */
  withoutText(): Source {
    const copy = new Source(this.files.map(({ name, size }) => ({ name, size, pages: [] })));
    copy.linesBefore.push(...this.linesBefore);
    return copy;
  }

  /** For messages: "line 7", with the file's name where there are several. */
  describeLine(line: number): string {
    const place = this.locate(line);
    return this.files.length === 1 ? `line ${place.line}` : `line ${place.line} of ${place.file}`;
  }

  refuse(cause: string, line: number): never {
    throw new InputError(cause, this.locate(line));
  }

  /** All calls with the same `topic` make one warning, at the first one's line. */
  warn(topic: string, line: number, wording: Wording): void {
    const tally = this.tallies.get(topic);
    if (tally) tally.count++;
    else this.tallies.set(topic, { line, count: 1, wording });
  }

  /** In the order of their lines. With `strict`, the first is thrown. */
  warnings(strict = false): string[] {
    return [...this.tallies.values()]
      .sort((first, second) => first.line - second.line)
      .map(({ line, count, wording }) => {
        if (strict) this.refuse(`${wording(count)} Strict reading refuses this.`, line);
        return located(wording(count), this.locate(line));
      });
  }
}

/** "1 edge", "2 edges". */
export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${count} ${count === 1 ? singular : plural}`;
}

/** For a warning that stands at the first of its lines: "1 line", "2 lines, the first here". */
export function countedFromHere(count: number, singular: string, plural?: string): string {
  return counted(count, singular, plural) + (count === 1 ? '' : ', the first here');
}
