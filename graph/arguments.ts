/** Checks what a caller passes for a vertex or an edge, and turns it into the numbers that are stored. */

import { constantCount, sizeOf, type EdgeType, type Quantity } from './edge-type.ts';
import { InputError, type Place } from './errors.ts';
import { definiteness } from '../blockmatrix/dense/cholesky.ts';
import type { Robust } from './robust.ts';
import { zeroAmong } from './unit-constants.ts';
import { mapEigenvalues, triangleIndex, triangleSize } from '../blockmatrix/dense/symmetric.ts';

/** Entries that mirror each other may differ by this share of their diagonal's scale, as after an inversion. */
const ASYMMETRY = 1e-8;

/** A symmetric matrix: its rows, or all its entries, or its upper triangle row by row. */
export type SymmetricMatrix = ArrayLike<number> | readonly ArrayLike<number>[];

/** Give at most one of `sigmas`, `information` and `covariance`. With none, the information is the identity. */
export interface EdgeOptions {
  /** The standard deviation of each entry of the residual. `Infinity` leaves that entry out. */
  readonly sigmas?: ArrayLike<number>;
  readonly information?: SymmetricMatrix;
  readonly covariance?: SymmetricMatrix;
  /** The values of the edge type's parameters, such as `[sensorOffset]`. */
  readonly parameters?: readonly ArrayLike<number>[];
  readonly robust?: Robust;
}

const OPTION_NAMES = ['sigmas', 'information', 'covariance', 'parameters', 'robust'];

/** Throws an `InputError` that says what the cause is about. */
export type Refuse = (cause: string) => never;

export function refusal(subject: () => string, place?: Place): Refuse {
  return (cause) => {
    throw new InputError(`${subject()}: ${cause}.`, place);
  };
}

/** Writes an estimate, a measurement or a parameter to `target[to]` on, normalised. */
export function quantityInto(
  target: Float64Array,
  to: number,
  quantity: Quantity,
  values: ArrayLike<number>,
  what: string,
  refuse: Refuse,
): void {
  const size = sizeOf(quantity);
  if (values?.length !== size) refuse(`${what} needs ${size} numbers, found ${values?.length ?? String(values)}`);
  for (let at = 0; at < size; at++) {
    if (!Number.isFinite(values[at])) refuse(`entry ${at} of ${what} is ${values[at]}, not a finite number`);
    target[to + at] = values[at];
  }
  const fault = typeof quantity === 'number' ? undefined : quantity.normalize?.(target, to);
  if (fault !== undefined) refuse(`in ${what}, ${fault}`);
}

/** A row of an `EdgeTable`. */
export function edgeRow(
  type: EdgeType,
  measurement: ArrayLike<number>,
  options: EdgeOptions,
  refuse: Refuse,
): Float64Array {
  for (const name in options) {
    if (!OPTION_NAMES.includes(name)) refuse(`there is no option "${name}"; there are ${OPTION_NAMES.join(', ')}`);
  }
  const row = new Float64Array(constantCount(type) + triangleSize(type.dimension));
  quantityInto(row, 0, type.measurement, measurement, 'the measurement', refuse);

  const { parameters = [] } = options;
  if (parameters.length > type.parameters.length) {
    refuse(`it takes ${type.parameters.length} parameters, each an array, found ${parameters.length}`);
  }
  let to = sizeOf(type.measurement);
  type.parameters.forEach((quantity, index) => {
    const values = parameters[index] ?? (typeof quantity === 'number' ? [] : quantity.identity);
    quantityInto(row, to, quantity, values, `parameter ${index}`, refuse);
    to += sizeOf(quantity);
  });
  const fault = zeroAmong(type.units, row);
  if (fault !== undefined) refuse(fault);
  informationInto(row, to, type.dimension, options, refuse);
  return row;
}

function informationInto(row: Float64Array, to: number, size: number, options: EdgeOptions, refuse: Refuse): void {
  const { sigmas, information, covariance } = options;
  if ([sigmas, information, covariance].filter((given) => given !== undefined).length > 1) {
    refuse('give only one of sigmas, information and covariance');
  }
  if (information !== undefined) {
    packInto(row, to, size, information, 'the information', refuse);
    if (definiteness(row, to, size) === 'indefinite') refuse('the information has a negative eigenvalue');
  } else if (covariance !== undefined) {
    packInto(row, to, size, covariance, 'the covariance', refuse);
    if (definiteness(row, to, size) !== 'definite') refuse('the covariance is not positive definite');
    mapEigenvalues(row, to, size, (variance) => 1 / variance);
  } else {
    if (sigmas !== undefined && sigmas?.length !== size) {
      refuse(`sigmas needs ${size} numbers, found ${sigmas?.length ?? String(sigmas)}`);
    }
    for (let at = 0; at < size; at++) {
      const sigma = sigmas === undefined ? 1 : sigmas[at];
      if (!(typeof sigma === 'number' && sigma > 0)) refuse(`sigma ${at} is ${sigma}, not a positive number`);
      row[to + triangleIndex(size, at, at)] = (1 / sigma) ** 2;
    }
  }
  for (let at = to; at < row.length; at++) if (!Number.isFinite(row[at])) refuse('the information overflows');
}

function packInto(
  target: Float64Array,
  to: number,
  size: number,
  matrix: SymmetricMatrix,
  what: string,
  refuse: Refuse,
) {
  const entries = entriesOf(matrix, size) ?? refuse(`${what} must be ${size} by ${size}`);
  if (entries.length === triangleSize(size)) return quantityInto(target, to, entries.length, entries, what, refuse);
  const full = new Float64Array(size * size);
  quantityInto(full, 0, full.length, entries, what, refuse);
  for (let row = 0; row < size; row++) {
    for (let column = row; column < size; column++) {
      const upper = full[row * size + column];
      const lower = full[column * size + row];
      const scale = Math.sqrt(Math.abs(full[row * size + row])) * Math.sqrt(Math.abs(full[column * size + column]));
      if (Math.abs(upper - lower) > ASYMMETRY * scale) {
        refuse(`${what} is not symmetric: (${row}, ${column}) is ${upper} and (${column}, ${row}) is ${lower}`);
      }
      target[to++] = upper;
    }
  }
}

/** Nothing if the matrix has none of the shapes of a `SymmetricMatrix` of this size. */
function entriesOf(matrix: SymmetricMatrix, size: number): ArrayLike<number> | undefined {
  if (typeof matrix?.[0] === 'object') {
    const rows = matrix as readonly ArrayLike<number>[];
    const fits = rows.length === size && rows.every((row) => row?.length === size);
    return fits ? rows.flatMap((row) => Array.from(row)) : undefined;
  }
  const fits = matrix?.length === size * size || matrix?.length === triangleSize(size);
  return fits ? (matrix as ArrayLike<number>) : undefined;
}
