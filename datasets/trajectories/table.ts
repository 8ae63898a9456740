/** A table of numbers as programs and spreadsheets save it: with any separator, quotes, a title and column names. */

import { Scanner } from '../text/scanner.ts';
import { CR, LF, type TextFile } from '../text/text-file.ts';

/** A table is told by so many rows, which must come within so many lines. Only so much of a line is looked at. */
const SAMPLE_ROWS = 4;
const MOST_LEADING_LINES = 1000;
const MOST_LINE_BYTES = 4096;

const [BLANK, QUOTE, COMMA, SEMICOLON, BAR] = [0x20, 0x22, 0x2c, 0x3b, 0x7c];

const COMMENT = /(#|%|\/\/).*/s;
const NUMBER = /^[-+−]?([.,]?\d|(nan|inf|infinity)$)/i;
/** A decimal comma has a digit after it, and is the only one in its field. */
const SEPARATING_COMMA = /,(?!\d)|,[^\s;|]*,/;

/** The beginning of a table. */
export interface TableHead {
  /** The lines before the first row: comments, a title, the names of the columns. */
  readonly headings: readonly string[];
  /** The first few. A field that is no number is NaN. */
  readonly rows: readonly (readonly number[])[];
  /** Whether commas separate the fields, and so are no decimal marks. */
  readonly hasCommas: boolean;
  /** Whether anything but white space separates them. */
  readonly isDelimited: boolean;
  /** A field of the first row that a blank within it would make two, such as `1 234` between semicolons. */
  readonly splitField: string | undefined;
}

export function headOf(file: TextFile): TableHead {
  const headings: string[] = [];
  const lines: string[] = [];
  const decoder = new TextDecoder();
  const scanner = new Scanner(file);
  while (lines.length < SAMPLE_ROWS && scanner.line < MOST_LEADING_LINES && scanner.nextLine()) {
    const { bytes, lineStart } = scanner;
    const line = decoder.decode(bytes.subarray(lineStart, Math.min(scanner.lineEnd(), lineStart + MOST_LINE_BYTES)));
    const content = line.replace(COMMENT, '');
    const fields = fieldsOf(content, true);
    if (lines.length === 0 && isHeading(fields)) headings.push(line);
    else if (fields.length > 0) lines.push(content);
  }
  const first = lines.at(0) ?? '';
  const hasCommas = SEPARATING_COMMA.test(first.replace(/"[^"]*"/g, '0'));
  const cells = first.split(hasCommas ? /[,;|]/ : /[;|]/).filter((cell) => cell.trim() !== '');
  const isDelimited = cells.length > 1;
  const splitField = isDelimited ? cells.find((cell) => /\d\s+\d/.test(cell)) : undefined;
  const numberOf = (field: string) => Number(field.replace(',', '.').replaceAll('−', '-'));
  const rows = lines.map((line) => fieldsOf(line, hasCommas).map(numberOf));
  return { headings, rows, hasCommas, isDelimited, splitField };
}

/** A copy with blanks in place of separators and quotes, which a `Scanner` can read. Its lines are the same. */
export function withBlanks(file: TextFile, { hasCommas }: TableHead): TextFile {
  const pages = file.pages.map((page) => {
    const copy = page.slice();
    let isQuoted = false;
    for (let at = 0; at < copy.length; at++) {
      const byte = copy[at];
      if (byte === QUOTE) isQuoted = !isQuoted;
      else if (byte === LF || byte === CR) isQuoted = false;
      const isSeparator = byte === SEMICOLON || byte === BAR || (byte === COMMA && hasCommas && !isQuoted);
      if (isSeparator || byte === QUOTE) copy[at] = BLANK;
    }
    return copy;
  });
  return { ...file, pages };
}

function fieldsOf(line: string, hasCommas: boolean): string[] {
  const parts = line.split('"').map((part, at) => (hasCommas && at % 2 === 0 ? part.replaceAll(',', ' ') : part));
  return parts.join(' ').match(/[^\s;|]+/g) ?? [];
}

/** A line that is mostly numbers is a row, however damaged, so that no row is skipped in silence. */
function isHeading(fields: readonly string[]): boolean {
  return (
    2 * fields.filter((field) => NUMBER.test(field)).length <= fields.length && !Number.isFinite(Number(fields[0]))
  );
}
