import { expect, test } from 'vitest';
import { InputError, Matrix } from '../../src/matrix.ts';

/** Lines are parted by semicolons. */
const read = (text: string) =>
  Matrix.fromMatrixMarket(`%%MatrixMarket matrix ${text.replaceAll('; ', '\n')}`).toDense();

test.each([
  [
    'coordinate real general; % a comment; ; 2 3 3; 2 3 -1.5e1; 1 1 2; 1 1 .5',
    [
      [2.5, 0, 0],
      [0, 0, -15],
    ],
  ],
  [
    'COORDINATE Integer Symmetric\r; 2 2 2\r; 1 1 4\r; 2 1 7\r',
    [
      [4, 7],
      [7, 0],
    ],
  ],
  [
    'coordinate real symmetric; 2 2 1; 1 2 7',
    [
      [0, 7],
      [7, 0],
    ],
  ],
  [
    'coordinate pattern symmetric; 2 2 2; 2 1; 2 2',
    [
      [0, 1],
      [1, 1],
    ],
  ],
  [
    'coordinate real skew-symmetric; 2 2 1; 2 1 3',
    [
      [0, -3],
      [3, 0],
    ],
  ],
  ['coordinate real general; 1 2 0', [[0, 0]]],
  [
    'array real general; 2 2; 1; 2; 0; 4',
    [
      [1, 0],
      [2, 4],
    ],
  ],
  [
    'array real symmetric; 2 2; 1; 2; 3',
    [
      [1, 2],
      [2, 3],
    ],
  ],
  [
    'array real skew-symmetric; 3 3; 1; 2; 3',
    [
      [0, -1, -2],
      [1, 0, -3],
      [2, 3, 0],
    ],
  ],
])('reads %s', (text, expected) => expect(read(text)).toEqual(expected));

test.each([
  ['coordinate complex general; 1 1 0', 'line 1: "complex" matrices cannot be read'],
  ['coordinate real hermitian; 1 1 0', 'line 1: "hermitian"'],
  ['array pattern general; 1 1', 'line 1: "pattern"'],
  ['coordinate real', 'line 1: a Matrix Market file starts with'],
  ['coordinate real general', 'the line with the sizes is missing'],
  ['coordinate real general; 2 2', 'line 2: this line must give'],
  ['coordinate real general; 4000000000 1 0', 'line 2: the limit is'],
  ['coordinate real symmetric; 2 3 0', 'line 2: a 2 × 3 matrix can have no symmetry'],
  ['coordinate real general; 2 2 99999999999; 1 1 1', 'line 3: the file ends after 1 of its 99999999999 entries'],
  ['coordinate real general; 2 2 1; 1 1 1; 2 2 1', 'line 4: the header promises 1 entry'],
  ['coordinate real general; 2 2 1; 0 1 1', 'line 3: there is no row 0'],
  ['coordinate real general; 2 2 1; 1 3 1', 'line 3: there is no column 3'],
  ['coordinate real general; 2 2 1; 1 1', 'line 3: an entry needs 3 numbers, found 2'],
  ['coordinate real general; 2 2 1; 1 1 nan', 'line 3: "nan" is not a finite number'],
  ['coordinate real symmetric; 2 2 2; 2 1 1; 1 2 1', 'line 4: a file with symmetry holds one triangle'],
  ['coordinate real skew-symmetric; 2 2 1; 1 1 1', 'line 3: a skew-symmetric matrix has no diagonal'],
  ['array real general; 2 1; 1 2', 'line 3: an array has one number a line'],
])('refuses %s', (text, message) => {
  expect(() => read(text)).toThrow(InputError);
  expect(() => read(text)).toThrow(message);
});
