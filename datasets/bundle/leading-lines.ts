import { Scanner } from '../text/scanner.ts';
import type { TextFile } from '../text/text-file.ts';

const MOST_FIELDS = 4;

/** The starts of the first lines that have fields, with one blank between those, for telling a format. */
export function leadingLines(file: TextFile | undefined, count: number): string[] {
  const lines: string[] = [];
  for (const scanner = file && new Scanner(file); lines.length < count && scanner?.nextLine();) {
    const fields = [];
    while (fields.length < MOST_FIELDS && scanner.hasField()) fields.push(scanner.field());
    if (fields.length > 0) lines.push(fields.join(' '));
  }
  return lines;
}
