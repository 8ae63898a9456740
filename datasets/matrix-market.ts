/** Matrix Market files: real, integer and pattern matrices, as coordinates or as arrays, with or without symmetry. */

import { LONGEST_SIDE, type Triplets } from '../blockmatrix/packed/convert.ts';
import { InputError } from '../graph/errors.ts';
import { counted } from './source.ts';
import { formatNumber } from './text/output.ts';
import { quote, Scanner } from './text/scanner.ts';
import type { TextFile } from './text/text-file.ts';

/** The factor from an entry to its mirror image, which the file leaves out. */
const MIRRORS: Record<string, number | undefined> = { general: 0, symmetric: 1, 'skew-symmetric': -1 };
const EXAMPLE = '"%%MatrixMarket matrix coordinate real general"';

interface Banner {
  readonly isArray: boolean;
  readonly hasValues: boolean;
  readonly mirror: number;
}

interface Header extends Banner {
  readonly rows: number;
  readonly columns: number;
  readonly entries: number;
}

/** Both triangles of a symmetric matrix come out. An array's zeros are left out. */
export function readMatrixMarket(file: TextFile): Triplets {
  const scanner = new Scanner(file);
  const header = readSizes(scanner, readBanner(scanner));
  const { rows, columns, entries, mirror, isArray } = header;
  // An entry takes at least two bytes, so a false count cannot claim much memory.
  const room = Math.min(entries, file.size >>> 1) * (mirror === 0 ? 1 : 2);
  const [rowIndices, columnIndices, values] = [new Int32Array(room), new Int32Array(room), new Float64Array(room)];
  let count = 0;
  const add = (row: number, column: number, value: number) => {
    rowIndices[count] = row;
    columnIndices[count] = column;
    values[count++] = value;
  };

  const readEntry = (isArray ? arrayReader : coordinateReader)(scanner, header);
  const entry = new Float64Array(3);
  for (let done = 0; done < entries; done++) {
    if (!nextRecord(scanner)) scanner.refuse(`the file ends after ${done} of its ${entries} entries. Is it cut short?`);
    readEntry(entry);
    if (isArray && entry[2] === 0) continue;
    add(entry[0], entry[1], entry[2]);
    if (mirror !== 0 && entry[0] !== entry[1]) add(entry[1], entry[0], mirror * entry[2]);
  }
  if (nextRecord(scanner))
    scanner.refuse(`the header promises ${counted(entries, 'entry', 'entries')}, but there are more.`);
  const used = { rowIndices: rowIndices.subarray(0, count), columnIndices: columnIndices.subarray(0, count) };
  return { rows, columns, ...used, values: values.subarray(0, count) };
}

export function* coordinateLines({ rows, columns, rowIndices, columnIndices, values }: Triplets): Generator<string> {
  yield `%%MatrixMarket matrix coordinate real general\n${rows} ${columns} ${values.length}\n`;
  for (let at = 0; at < values.length; at++) {
    yield `${rowIndices[at] + 1} ${columnIndices[at] + 1} ${formatNumber(values[at])}\n`;
  }
}

export function* arrayLines(rows: number, columns: readonly Float64Array[]): Generator<string> {
  yield `%%MatrixMarket matrix array real general\n${rows} ${columns.length}\n`;
  for (const column of columns) for (const value of column) yield `${formatNumber(value)}\n`;
}

function readBanner(scanner: Scanner): Banner {
  if (!scanner.nextLine()) throw new InputError('the file is empty.', { file: scanner.file.name });
  const line = new TextDecoder().decode(scanner.bytes.subarray(scanner.lineStart, scanner.lineEnd()));
  const [mark, object, layout, field, symmetry] = line.trim().toLowerCase().split(/\s+/);
  if (!/^%%?matrixmarket$/.test(mark) || object !== 'matrix' || symmetry === undefined) {
    scanner.refuse(`a Matrix Market file starts with a line like ${EXAMPLE}.`);
  }
  const check = (word: string, known: string[]) => {
    if (!known.includes(word)) scanner.refuse(`${quote(word)} matrices cannot be read, only ${known.join(', ')}.`);
  };
  check(layout, ['coordinate', 'array']);
  check(field, ['real', 'double', 'integer', ...(layout === 'array' ? [] : ['pattern'])]);
  check(symmetry, Object.keys(MIRRORS));
  return { isArray: layout === 'array', hasValues: field !== 'pattern', mirror: MIRRORS[symmetry] ?? 0 };
}

function readSizes(scanner: Scanner, banner: Banner): Header {
  if (!nextRecord(scanner)) scanner.refuse('the line with the sizes is missing.');
  const sizes = new Float64Array(banner.isArray ? 2 : 3);
  if (scanner.numbersInto(sizes) !== sizes.length || !sizes.every((size) => Number.isSafeInteger(size) && size >= 0)) {
    scanner.refuse(
      `this line must give the numbers of ${banner.isArray ? 'rows and columns' : 'rows, columns and entries'}.`,
    );
  }
  const [rows, columns] = sizes;
  if (Math.max(rows, columns) > LONGEST_SIDE) scanner.refuse(`the limit is ${LONGEST_SIDE} rows or columns.`);
  if (banner.mirror !== 0 && rows !== columns) scanner.refuse(`a ${rows} × ${columns} matrix can have no symmetry.`);
  const stored = banner.mirror === 0 ? rows * columns : (rows * (rows + banner.mirror)) / 2;
  return { ...banner, rows, columns, entries: banner.isArray ? stored : sizes[2] };
}

/** Moves to the next line that is neither blank nor a comment. */
function nextRecord(scanner: Scanner): boolean {
  while (scanner.nextLine()) if (scanner.hasField()) return true;
  return false;
}

/** Reads the scanner's line as a row and a column, from 0, and a value. */
type EntryReader = (entry: Float64Array) => void;

function coordinateReader(scanner: Scanner, { rows, columns, hasValues, mirror }: Header): EntryReader {
  const needed = hasValues ? 3 : 2;
  const index = (what: string, value: number, most: number) =>
    Number.isInteger(value) && value >= 1 && value <= most
      ? value - 1
      : scanner.refuse(`there is no ${what} ${value}: they go from 1 to ${most}.`);
  let triangle = 0;
  return (entry) => {
    entry[2] = 1;
    const found = scanner.numbersInto(entry);
    if (found !== needed) scanner.refuse(`an entry needs ${needed} numbers, found ${found}.`);
    entry[0] = index('row', entry[0], rows);
    entry[1] = index('column', entry[1], columns);
    const side = Math.sign(entry[0] - entry[1]);
    if (mirror < 0 && side === 0 && entry[2] !== 0) scanner.refuse('a skew-symmetric matrix has no diagonal.');
    if (mirror !== 0 && side * triangle < 0) {
      scanner.refuse('a file with symmetry holds one triangle, and this entry is in the other. Is it "general"?');
    }
    triangle ||= side;
  };
}

function arrayReader(scanner: Scanner, { rows, mirror }: Header): EntryReader {
  const firstRow = (column: number) => (mirror === 0 ? 0 : mirror > 0 ? column : column + 1);
  let column = 0;
  let row = firstRow(column);
  return (entry) => {
    const found = scanner.numbersInto(entry);
    if (found !== 1) scanner.refuse(`an array has one number a line, found ${found}.`);
    entry[2] = entry[0];
    entry[0] = row;
    entry[1] = column;
    if (++row === rows) row = firstRow(++column);
  };
}
