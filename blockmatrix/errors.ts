/** The sizes or the block boundaries of the operands do not fit the operation. */
export class ShapeError extends RangeError {
  override readonly name = 'ShapeError';
  /** Where block layouts clash: the scalar index, from 0, at which one operand starts a block inside the other's. */
  readonly boundary?: number;

  constructor(message: string, boundary?: number) {
    super(message);
    this.boundary = boundary;
  }
}

/** A system cannot be solved in the way that was asked: its matrix is singular, indefinite or not symmetric. */
export class NumericalError extends Error {
  override readonly name = 'NumericalError';
  /** The scalar column, from 0, where that showed. */
  readonly column?: number;

  constructor(message: string, column?: number) {
    super(message);
    this.column = column;
  }
}
